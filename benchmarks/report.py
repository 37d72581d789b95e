"""Size of the report, and the time until headless Chromium has drawn all of it.

python benchmarks/report.py [--fields 2400 20000] [--opens 5] [--screenshot docs/report.png]
"""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from canefront.demo.mill import write_demo_mill
from canefront.pipeline.finish import check_plan, solve_prepared
from canefront.pipeline.prepare import prepare
from canefront.publishing import new_run_id
from canefront.replanning.orders import settle_orders
from canefront.tables.outputs import build_outputs, write_outputs

SCREEN = {"width": 1360, "height": 1000}


def publish(folder: Path, fields: int, solve_s: float) -> float:
    """Returns the seconds taken to build and write every table, workbook and the report."""
    write_demo_mill(folder, fields=fields)
    prepared = prepare(folder, overrides={"solver.time_limit_s": solve_s})
    result = solve_prepared(prepared)
    verdict, settled = check_plan(prepared, result), settle_orders(prepared, result.lots)
    began = time.perf_counter()
    write_outputs(build_outputs(settled, result, verdict, new_run_id()), folder)
    return time.perf_counter() - began


def open_once(report: Path, screenshot: Path | None) -> float:
    """In a new browser, so that nothing is cached."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport=SCREEN)
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        painted = "new Promise(done => requestAnimationFrame(() => done(performance.now())))"
        seconds = page.evaluate(painted) / 1000
        if screenshot:
            gantt = page.locator("#gantt").bounding_box()
            clip = {
                "x": 0,
                "y": 0,
                "width": SCREEN["width"],
                "height": gantt["y"] + gantt["height"] + 6,
            }
            page.screenshot(path=screenshot, full_page=True, clip=clip)
        return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fields", type=int, nargs="+", default=[2400, 20_000])
    parser.add_argument("--opens", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=15)
    parser.add_argument("--screenshot", type=Path, help="Saves the top of the last report.")
    args = parser.parse_args()
    print("| fields | all outputs written, s | report, MB | opens in, s (median) | slowest, s |")
    print("|---|---|---|---|---|")
    for fields in args.fields:
        with tempfile.TemporaryDirectory() as folder:
            written_s = publish(Path(folder), fields, args.time_limit)
            report = Path(folder, "report.html")
            opens = [open_once(report, args.screenshot) for _ in range(args.opens)]
            figures = (written_s, report.stat().st_size / 1e6, statistics.median(opens), max(opens))
            print(f"| {fields:,} | {' | '.join(f'{x:.1f}' for x in figures)} |", flush=True)


if __name__ == "__main__":
    main()
