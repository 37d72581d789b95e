"""The demo's true sugar with and without its samples."""

import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
from harness import parser, print_table
from sugar import YEAR, by_steps

from canefront.demo.exports import write_samples
from canefront.demo.mill import FIELDS, make_crop, write_demo_mill
from canefront.demo.samples import THIS_SEASON, take_samples
from canefront.demo.truth import true_sugar_kg_per_t
from canefront.forecast.records import age_on
from canefront.pipeline.prepare import prepare
from canefront.replanning.timing import days_of
from canefront.solving import solve_prepared

# Other differences than the demo's own: whole curves that come some 19 days early or late.
SHIFTED = true_sugar_kg_per_t(days_ahead=120 * pl.col("ripeness"))


def planned_cane(project: Path, iterations: int) -> pl.DataFrame:
    """Each lot's tonnes on its period's middle day, shared among its block's fields."""
    prepared = prepare(project, overrides=by_steps(iterations))
    days = {period.id: days_of(period) for period in prepared.instance.periods}
    rows = [
        (lot.block, days[lot.period][len(days[lot.period]) // 2], lot.tonnes)
        for lot in solve_prepared(prepared).lots
    ]
    lots = pl.DataFrame(rows, ["block", "date", "lot_t"], orient="row")
    share = pl.col("tonnes") / pl.col("tonnes").sum().over("block")
    fields = prepared.fields.filter(pl.col("tonnes") > 0).select("field", "block", share=share)
    return fields.join(lots, "block").with_columns(tonnes=pl.col("share") * pl.col("lot_t"))


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--iterations", type=int, default=2_000_000)
    iterations, plans = arguments.parse_args().iterations, {}
    fields = make_crop(FIELDS, 0, YEAR).fields
    grown = fields.select(
        *("cycle", "variety", "farm_kg_per_t", "ripeness"),
        field=pl.format("{}-{}", "farm", "field"),
        growing_since=pl.coalesce("last_cut", "planted"),
    )
    with tempfile.TemporaryDirectory() as name:
        project = Path(name)
        day = write_demo_mill(project, year=YEAR) - timedelta(3)
        real = take_samples(fields, day, 0)
        noise = np.random.default_rng(0).normal(0, 7, real.height)
        usual = take_samples(fields, day, 0, true_sugar_kg_per_t())
        cases = {
            "the demo's": real,
            "none": real.clear(),
            "pure noise": usual.with_columns(pl.col("sugar_kg_per_t") + noise),
            "of shifted curves": take_samples(fields, day, 0, SHIFTED),
        }
        for label, samples in cases.items():
            write_samples(samples, project / "dados" / "amostras.csv")
            cut = planned_cane(project, iterations).join(grown, "field")
            plans[label] = cut.with_columns(age_months=age_on(pl.col("date")))
    rows = []
    for difference, truth, label in (
        ("How much is left to gain", THIS_SEASON, "the demo's"),
        ("The same", THIS_SEASON, "pure noise"),
        ("Whole curves come some 19 days early or late", SHIFTED, "of shifted curves"),
    ):
        without, sampled = (
            np.average(cut.select(truth).to_series(), weights=cut["tonnes"])
            for cut in (plans["none"], plans[label])
        )
        figures = f"{without:.2f}", f"{sampled:.2f}", f"{sampled - without:+.2f}"
        rows.append([difference, label, *figures])
    columns = ["hidden difference between fields", "samples", "true kg/t without", "with", "change"]
    print_table(columns, rows, labels=2)


if __name__ == "__main__":
    main()
