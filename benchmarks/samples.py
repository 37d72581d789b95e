"""The demo's true sugar with and without its samples, for docs/sugar.md.

python benchmarks/samples.py [--seeds 3]
"""

import argparse
import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl

from canefront.demo.exports import write_samples
from canefront.demo.mill import FIELDS, make_crop, write_demo_mill
from canefront.demo.samples import take_samples
from canefront.demo.truth import true_sugar_kg_per_t
from canefront.forecast.records import age_on
from canefront.pipeline.prepare import prepare
from canefront.solving import solve_prepared

YEAR = 2027
BY_STEPS = {"solver.iterations": 2_000_000, "solver.method": "search", "solver.threads": 1}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(parser.parse_args().seeds)
    fields = make_crop(FIELDS, 0, YEAR).fields
    grown = fields.select(
        *("cycle", "variety", "farm_kg_per_t", "days_ahead"),
        field=pl.format("{}-{}", "farm", "field"),
        growing_since=pl.coalesce("last_cut", "planted"),
    )
    print("| samples | seed | cane, t | true kg/t | true kg/t, without the hidden differences |")
    with tempfile.TemporaryDirectory() as name:
        project = Path(name)
        real = take_samples(fields, write_demo_mill(project, year=YEAR) - timedelta(3), 0)
        noise = real.with_columns(pl.col("sugar_kg_per_t").shuffle(0).over("date"))
        for label, samples in (("none", real.clear()), ("real", real), ("shuffled", noise)):
            write_samples(samples, project / "dados" / "amostras.csv")
            for seed in seeds:
                prepared = prepare(project, overrides=BY_STEPS | {"solver.seed": seed})
                days = {p.id: p.start + (p.end - p.start) / 2 for p in prepared.instance.periods}
                lots = pl.DataFrame(
                    [
                        (lot.block, days[lot.period].date(), lot.tonnes)
                        for lot in solve_prepared(prepared).lots
                    ],
                    ["block", "date", "lot_t"],
                    orient="row",
                )
                share = pl.col("tonnes") / pl.col("tonnes").sum().over("block")
                cut = (
                    prepared.fields.filter(pl.col("tonnes") > 0)
                    .select("field", "block", share=share)
                    .join(lots, "block")
                    .join(grown, "field")
                    .with_columns(age_months=age_on(pl.col("date")))
                )
                tonnes = cut["share"] * cut["lot_t"]
                means = (
                    np.average(cut.select(true_sugar_kg_per_t(ahead)).to_series(), weights=tonnes)
                    for ahead in ("days_ahead", None)
                )
                figures = " | ".join(f"{mean:.3f}" for mean in means)
                print(f"| {label} | {seed} | {tonnes.sum():,.0f} | {figures} |", flush=True)
            print(*(f.message for f in prepared.findings if f.check == "samples"))


if __name__ == "__main__":
    main()
