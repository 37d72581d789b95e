"""The figures on sugar in docs/benchmarks.md.

python benchmarks/sugar.py errors RIOPAILA_FOLDER
python benchmarks/sugar.py backtests FOLDER_OF_BOTH_MILLS
python benchmarks/sugar.py demo
"""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import example, parser, print_table

from canefront.demo.mill import FIELDS, make_crop, write_demo_mill
from canefront.demo.truth import true_sugar_kg_per_t
from canefront.forecast.records import age_on
from canefront.forecast.sugar import CYCLES, forecast_sugar
from canefront.forecast.yields import forecast_yields
from canefront.pipeline.prepare import prepare
from canefront.settings.load import load_settings
from canefront.settings.sugar import DefaultCurves
from canefront.solving import check_plan, solve_prepared
from canefront.studies.backtest_project import backtest_project, read_harvests
from canefront.tables.outputs import build_outputs

YEAR, LAST_WHOLE_SEASON = 2027, 2025
PAIR = "{real:.1f}, {plan:.1f}"


def by_steps(iterations: int) -> dict[str, object]:
    return {"solver.iterations": iterations, "solver.method": "search", "solver.threads": 1}


def errors(project: Path) -> None:
    settings = load_settings(project)
    harvests = read_harvests(project, settings).filter(pl.col("season") <= LAST_WHOLE_SEASON)
    sugar = forecast_sugar(harvests, settings.sugar, YEAR, settings.yields.history_seasons)
    rows = []
    for name, forecast in (("t/ha", forecast_yields(harvests, settings.yields)), ("kg/t", sugar)):
        for trial in forecast.trials:
            fit, mean = trial.errors["fit"], trial.errors["mean"]
            pairs = (mean.overall, fit.overall), (mean.in_season, fit.in_season)
            cells = [f"{b:.1f} against {a:.1f} ({b / a - 1:+.0%})" for a, b in pairs]
            rows.append([name, trial.held_out, trial.records, *cells])
    columns = ["forecast", "season", "harvests", "fit against mean", "with the season's bias off"]
    print_table(columns, rows)


def neutral_curves() -> dict[str, dict[str, float]]:
    """Settings that give every cycle the mean of the three default curves.

    The default gaps between cycles were taken from Aralco's months of the backtest, so a plan that
    used them would be judged on data that it had already seen.
    """
    defaults = DefaultCurves()
    curves = [getattr(defaults, cycle) for cycle in CYCLES]
    mean = {str(month): sum(c[month] for c in curves) / len(curves) for month in range(1, 13)}
    return {f"sugar.defaults.{cycle}": mean for cycle in CYCLES}


def backtests(real: Path, folder: Path, iterations: int) -> None:
    found = []
    for mill in ("riopaila", "aralco"):
        project = example(mill, real / mill, folder / mill)
        settings = load_settings(project, by_steps(iterations) | neutral_curves())
        result = backtest_project(project, settings, LAST_WHOLE_SEASON)
        found.append({row["measure"]: row for row in result.rows})
    lines = (
        ("cane, t", "cane", "{real:,.0f}"),
        ("sugar as cut, kg/t", "sugar_kg_per_t", "{real:.2f}"),
        ("replanned, difference in kg/t", "sugar_kg_per_t", "{difference:+.2f}"),
        ("its 95% interval", "sugar_kg_per_t", "{low:+.2f} to {high:+.2f}"),
        ("youngest tenth, months, as cut and replanned", "youngest_tenth_age", PAIR),
        ("oldest tenth", "oldest_tenth_age", PAIR),
        ("verdict", "sugar_kg_per_t", "{verdict}"),
    )
    rows = ([name, *(form.format(**mill[key]) for mill in found)] for name, key, form in lines)
    print_table(["", "Riopaila", "Aralco"], rows)


def demo(project: Path, iterations: int) -> None:
    write_demo_mill(project, year=YEAR)
    # The samples have a benchmark of their own.
    (project / "dados" / "amostras.csv").write_text("TALHAO;DATA_COLETA;ATR\n")
    grown = make_crop(FIELDS, 0, YEAR).fields.select(
        *("cycle", "variety", "farm_kg_per_t"),
        field=pl.format("{}-{}", "farm", "field"),
        growing_since=pl.coalesce("last_cut", "planted"),
    )
    middle = pl.col("start_time") + (pl.col("end_time") - pl.col("start_time")) / 2
    rows = []
    for model in ("balanced", "value"):
        prepared = prepare(project, overrides=by_steps(iterations) | {"solver.model": model})
        result = solve_prepared(prepared)
        outputs = build_outputs(prepared, result, check_plan(prepared, result), "benchmark")
        cut = outputs.tables["field_order"].join(grown, "field").with_columns(date=middle.dt.date())
        true = cut.with_columns(age_months=age_on(pl.col("date"))).select(true_sugar_kg_per_t())
        kg_per_t, tonnes = np.average(true.to_series(), weights=cut["tonnes"]), cut["tonnes"].sum()
        costs = (f"{outputs.summary['costs'].get(key, 0):,.0f}" for key in ("moves", "rain"))
        sugar = f"{kg_per_t:.2f}", f"{kg_per_t * tonnes / 1000:,.0f}"
        rows.append([f"`{model}`", f"{tonnes:,.0f}", *sugar, *costs])
    columns = ["model", "cane, t", "true sugar, kg/t", "true sugar, t", "cost of moves"]
    print_table([*columns, "price of cutting wet ground"], rows)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("what", choices=("errors", "backtests", "demo"))
    arguments.add_argument("files", type=Path, nargs="?")
    arguments.add_argument("--iterations", type=int, default=2_000_000)
    options = arguments.parse_args()
    if options.what != "demo" and not options.files:
        arguments.error(f"{options.what} needs a folder")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.what == "errors":
            errors(example("riopaila", options.files, folder))
        elif options.what == "backtests":
            backtests(options.files, folder, options.iterations)
        else:
            demo(folder, options.iterations)


if __name__ == "__main__":
    main()
