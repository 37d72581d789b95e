"""The figures on sugar in docs/benchmarks.md.

python benchmarks/sugar.py errors RIOPAILA_FOLDER
python benchmarks/sugar.py backtest riopaila|aralco FOLDER
python benchmarks/sugar.py demo
python benchmarks/sugar.py speed [--records 200000]
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

from canefront.demo.mill import FIELDS, make_crop, write_demo_mill
from canefront.demo.truth import true_sugar_kg_per_t
from canefront.forecast.records import age_on
from canefront.forecast.steps import fitted_once
from canefront.forecast.sugar import CYCLES, SugarForecast, forecast_sugar
from canefront.forecast.yields import YieldForecast, forecast_yields
from canefront.pipeline.prepare import prepare
from canefront.settings.load import load_settings
from canefront.settings.sugar import DefaultCurves
from canefront.solving import check_plan, solve_prepared
from canefront.sql.warehouse import Warehouse
from canefront.studies.backtest_project import backtest_project, read_harvests
from canefront.tables.outputs import build_outputs

EXAMPLES = Path(__file__).parent.parent / "examples"
YEAR, LAST_WHOLE_SEASON = 2027, 2025
BY_STEPS = {"solver.iterations": 2_000_000, "solver.method": "search", "solver.threads": 1}


def example(name: str, files: Path, folder: Path) -> Path:
    for path in (*files.iterdir(), EXAMPLES / name / "mill.toml"):
        if path.is_file():
            shutil.copyfile(path, folder / path.name)
    return folder


def errors(project: Path) -> None:
    settings = load_settings(project)
    harvests = read_harvests(project, settings).filter(pl.col("season") <= LAST_WHOLE_SEASON)
    sugar = forecast_sugar(harvests, settings.sugar, YEAR, settings.yields.history_seasons)
    print("| forecast | season | harvests | mean | fit | change | mean, in season | fit | change |")
    for name, forecast in (("t/ha", forecast_yields(harvests, settings.yields)), ("kg/t", sugar)):
        for trial in forecast.trials:
            fit, mean = trial.errors["fit"], trial.errors["mean"]
            pairs = (mean.overall, fit.overall), (mean.in_season, fit.in_season)
            cells = " | ".join(f"{a:.1f} | {b:.1f} | {b / a - 1:+.0%}" for a, b in pairs)
            print(f"| {name} | {trial.held_out} | {trial.records} | {cells} |")
    print(f"Sugar is forecast by: {sugar.basis}")


def neutral_curves() -> dict[str, dict[str, float]]:
    """Settings that give every cycle the mean of the three default curves.

    The default gaps between cycles were taken from Aralco's months of the backtest, so a plan that
    used them would be judged on data that it had already seen.
    """
    defaults = DefaultCurves()
    curves = [getattr(defaults, cycle) for cycle in CYCLES]
    mean = {str(month): sum(c[month] for c in curves) / len(curves) for month in range(1, 13)}
    return {f"sugar.defaults.{cycle}": mean for cycle in CYCLES}


def backtest(project: Path) -> None:
    settings = load_settings(project, BY_STEPS | neutral_curves())
    result = backtest_project(project, settings, LAST_WHOLE_SEASON)
    for row in result.rows:
        amounts = (row[name] for name in ("real", "plan", "difference", "low", "high"))
        print(row["measure"], *("" if x is None else f"{x:,.2f}" for x in amounts), sep=" | ")
    print(*result.conclusion, sep="\n")


def demo(project: Path) -> None:
    write_demo_mill(project, year=YEAR)
    # The samples have a benchmark of their own.
    (project / "dados" / "amostras.csv").write_text("TALHAO;DATA_COLETA;ATR\n")
    grown = make_crop(FIELDS, 0, YEAR).fields.select(
        *("cycle", "variety", "farm_kg_per_t"),
        field=pl.format("{}-{}", "farm", "field"),
        growing_since=pl.coalesce("last_cut", "planted"),
    )
    middle = pl.col("start_time") + (pl.col("end_time") - pl.col("start_time")) / 2
    print("| model | seed | cane, t | true kg/t | true sugar, t | forecast kg/t | costs |")
    for model in ("balanced", "value"):
        for seed in (0, 1):
            prepared = prepare(
                project, overrides=BY_STEPS | {"solver.model": model, "solver.seed": seed}
            )
            result = solve_prepared(prepared)
            outputs = build_outputs(prepared, result, check_plan(prepared, result), "benchmark")
            cut = (
                outputs.tables["field_order"]
                .join(grown, "field")
                .with_columns(date=middle.dt.date())
            )
            true = cut.with_columns(age_months=age_on(pl.col("date"))).select(true_sugar_kg_per_t())
            kg_per_t = np.average(true.to_series(), weights=cut["tonnes"])
            summary, tonnes = outputs.summary, cut["tonnes"].sum()
            costs = {
                k: round(summary["costs"].get(k, 0))
                for k in ("lost_crush", "standover", "moves", "rain")
            }
            print(
                f"| {model} | {seed} | {tonnes:,.0f} | {kg_per_t:.2f} |",
                f"{kg_per_t * tonnes / 1000:,.0f} | {summary['sugar_kg_per_t']:.2f} | {costs} |",
            )


def speed(project: Path, records: int) -> None:
    """The demo's history over and over, each time on other farms."""
    write_demo_mill(project, year=YEAR)
    settings = load_settings(project)
    history = read_harvests(project, settings)
    copies = range(records // history.height + 1)
    harvests = pl.concat(history.with_columns(pl.col("farm", "field") + f"/{n}") for n in copies)
    harvests = harvests.head(records)
    with Warehouse() as warehouse:
        for run in ("first", "unchanged"):
            began = time.perf_counter()
            fitted_once(
                warehouse,
                YieldForecast,
                harvests,
                "",
                lambda: forecast_yields(harvests, settings.yields),
            )
            fitted_once(
                warehouse,
                SugarForecast,
                harvests,
                "",
                lambda: forecast_sugar(harvests, settings.sugar, YEAR, 5),
            )
            print(f"{records:,} records, {run}: {time.perf_counter() - began:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("errors").add_argument("files", type=Path)
    past = commands.add_parser("backtest")
    past.add_argument("mill", choices=("riopaila", "aralco"))
    past.add_argument("files", type=Path)
    commands.add_parser("demo")
    commands.add_parser("speed").add_argument("--records", type=int, default=200_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.command == "errors":
            errors(example("riopaila", options.files, folder))
        elif options.command == "backtest":
            backtest(example(options.mill, options.files, folder))
        elif options.command == "demo":
            demo(folder)
        else:
            speed(folder, options.records)


if __name__ == "__main__":
    main()
