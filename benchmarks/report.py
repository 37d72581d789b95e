"""Size of the report, and the time until headless Chromium has drawn all of it.

python benchmarks/report.py [--fields 2400] [--opens 3] [--screenshot docs/report.png]
"""

import argparse
import shutil
import statistics
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import polars as pl
from playwright.sync_api import sync_playwright

from canefront.demo.mill import write_demo_mill
from canefront.orders.results import settle_orders
from canefront.pipeline.prepare import prepare
from canefront.runs import current_run, new_run_id, staged_run
from canefront.runs.budget import write_budgets
from canefront.solving import check_plan, solve_prepared
from canefront.tables.outputs import Outputs, build_outputs, write_outputs

SCREEN = {"width": 1400, "height": 1000}
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-sync"]
DAYS_GONE = 70


def publish(folder: Path, as_of: date, solve_s: float) -> tuple[Outputs, float]:
    """Also returns the seconds taken to write every table, the crews' files and the report."""
    prepared = prepare(folder, as_of=as_of, overrides={"solver.time_limit_s": solve_s})
    result, run_id = solve_prepared(prepared), new_run_id()
    verdict, settled = check_plan(prepared, result), settle_orders(prepared, result.lots)
    outputs = build_outputs(settled, result, verdict, run_id)
    with staged_run(folder, run_id, prepared.settings.publishing) as run:
        began = time.perf_counter()
        write_outputs(outputs, run)
        seconds = time.perf_counter() - began
        prepared.memory.write(run)
    return outputs, seconds


def mid_season(folder: Path, fields: int, solve_s: float) -> tuple[Outputs, float]:
    """The demo after ten weeks cut as its budget planned, at 97% of the estimates.

    Its last night has a fire, rain to come and an outage.
    """
    start = write_demo_mill(folder, fields=fields)
    today = start + timedelta(DAYS_GONE)
    budget, _ = publish(folder, start, solve_s)
    write_budgets(folder, {start: budget.summary["run_id"]})
    day = pl.col("end_time").dt.date()
    actuals = (
        budget.tables["field_order"]
        .group_by("front", "field", date=day)
        .agg(tonnes=(0.97 * pl.col("tonnes").sum()).round(1))
        .with_columns(finished=pl.col("date") == pl.col("date").max().over("field"))
    )
    actuals.filter(pl.col("date") < today).sort("date", "field").write_csv(folder / "cut.csv")
    burnt = budget.tables["field_order"].filter(day > today + timedelta(20))["field"][0]
    tomorrow = today + timedelta(1)
    news = {
        "orders": f"kind,field,burnt_at,deadline_h\nburnt,{burnt},{today} 00:00,48",
        "stops": f"kind,start,end\nrain,{today + timedelta(3)} 14:00,{today + timedelta(4)} 06:00",
        "outages": f"front,harvesters,start,end\nF2,2,{tomorrow},{tomorrow + timedelta(1)}",
    }
    with (folder / "mill.toml").open("a", encoding="utf-8") as settings:
        settings.write('\n[inputs.actuals]\nfile = "cut.csv"\n')
        for name, rows in news.items():
            (folder / f"{name}.csv").write_text(rows + "\n", encoding="utf-8")
            settings.write(f'\n[inputs.{name}]\nfile = "{name}.csv"\n')
    return publish(folder, today, solve_s)


def open_once(report: Path, farm: str, screenshot: Path | None) -> float:
    """In a new browser, so that nothing is cached."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        page = browser.new_page(viewport=SCREEN)
        page.goto(report.as_uri(), timeout=120_000)
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        painted = "new Promise(done => requestAnimationFrame(() => done(performance.now())))"
        seconds = page.evaluate(painted) / 1000
        if screenshot:
            page.fill("#search input", farm)
            page.press("#search input", "Enter")
            page.evaluate("scrollTo(0, 0)")
            page.screenshot(path=screenshot, full_page=True)
        return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fields", type=int, nargs="+", default=[2400])
    parser.add_argument("--opens", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=3)
    parser.add_argument("--screenshot", type=Path, help="Saves a picture of the last report.")
    args = parser.parse_args()
    print("| fields | all outputs written, s | report, MB | opens in, s (median) | slowest, s |")
    print("|--:|--:|--:|--:|--:|")
    for fields in args.fields:
        with tempfile.TemporaryDirectory() as folder:
            outputs, written_s = mid_season(Path(folder), fields, args.time_limit)
            report = current_run(folder).folder / "report.html"
            farm = outputs.tables["cutting_orders"]["farm"][0]
            opens = [open_once(report, farm, args.screenshot) for _ in range(args.opens)]
            figures = (written_s, report.stat().st_size / 1e6, statistics.median(opens), max(opens))
            print(f"| {fields:,} | {' | '.join(f'{x:.1f}' for x in figures)} |", flush=True)


if __name__ == "__main__":
    main()
