"""What planning for rain saves on the demo mill, in years that the plan has not seen.

    python benchmarks/rain.py campinas_1980-2023.csv

Plans from the file's rain up to --last-known, and plays the plans through each later year. Solves
stop by iterations, so the figures repeat on a busy machine too.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from canefront.demo.mill import FIELDS, write_demo_mill
from canefront.flows.runtime import send_no_usage_data
from canefront.readers.rain.days import day_totals
from canefront.readers.rain.read import read_rain
from canefront.settings.sources import TableSource
from canefront.simulation.play import play
from canefront.studies.cases import derive_case
from canefront.studies.jobs import run
from canefront.weather.ground import ORDINARY, Store

YEAR = 2027
DRY_SHARE = 0.96
# Whether the season plan counts on rain, and whether a stuck front goes to workable cane.
ROWS = {
    "Neither": (False, False),
    "The season plan counts on rain": (True, False),
    "A stuck front goes to workable cane": (False, True),
    "Both": (True, True),
}
FIGURES = ("lost_crush_t", "standover_t", "machine_km", "total_cost")


def split_rain(path: Path, last_known: int, folder: Path) -> None:
    loaded = read_rain(path.parent, TableSource(file=path.name))
    if loaded.errors:
        sys.exit("\n".join(map(str, loaded.errors)))
    rain = day_totals(loaded.clean).select(date="day", mm="mm")
    known = pl.col("date").dt.year() <= last_known
    rain.filter(known).write_parquet(folder / "known.parquet")
    rain.filter(~known).write_parquet(folder / "unseen.parquet")


def usable_shares(path: Path) -> dict[str, float]:
    """What a careful mill would set, by month, if its plan could not read the rain."""
    rain = pl.read_parquet(path).sort("date")
    shares = DRY_SHARE * Store().workable(rain["mm"].to_numpy())[:, ORDINARY]
    months = rain["date"].dt.month().to_numpy()
    return {str(month): float(shares[months == month].mean()) for month in range(1, 13)}


def measure(options: argparse.Namespace, folder: Path) -> dict[str, np.ndarray]:
    """For each row, the figures by year: the mean over the plans of each seed."""
    write_demo_mill(folder, options.fields, 0, YEAR)
    split_rain(options.rain.resolve(), options.last_known, folder)
    settings = {"solver.iterations": options.iterations, "rain.dry_usable_share": DRY_SHARE}
    if options.model:
        settings["solver.model"] = options.model
    unseen = settings | {"inputs.rain.file": "unseen.parquet"}
    seasons = derive_case(folder, overrides=unseen, simulate=True).seasons
    years, found = range(len(seasons.years)), {name: [] for name in ROWS}
    known = settings | {"inputs.rain.file": "known.parquet"}
    known["season.usable_share"] = usable_shares(folder / "known.parquet")
    for in_plan in (False, True):
        first = derive_case(folder, overrides=known | {"rain.in_plan": in_plan}).job("benchmark")
        for job in first.reseeded()[: options.seeds]:
            lots = run(job).lots
            for name, (planned, divert) in ROWS.items():
                if planned == in_plan:
                    world = replace(seasons, divert=divert)
                    played = play(job.instance, lots, job.model, world, years)
                    found[name].append([[getattr(p, key) for key in FIGURES] for p in played])
    return {name: np.mean(figures, axis=0) for name, figures in found.items()}


def paired(differences: np.ndarray, unit: float = 1) -> str:
    error = differences.std(ddof=1) / np.sqrt(len(differences))
    return f"{differences.mean() / unit:+,.0f} ± {error / unit:,.0f}"


def report(found: dict[str, np.ndarray]) -> None:
    print(
        "| | crush lost, t | paired difference, t | share | left standing, t | machine-km"
        " | cost, difference in thousands |\n|---|--:|--:|--:|--:|--:|--:|"
    )
    base = found["Neither"]
    for name, figures in found.items():
        lost, standing, km, _ = figures.mean(axis=0)
        more = figures - base
        share = f"{more[:, 0].mean() / base[:, 0].mean():+.0%}"
        crush, cost = f"{paired(more[:, 0])} | {share}", paired(more[:, 3], 1000)
        crush, cost = (" | ", "") if figures is base else (crush, cost)
        print(f"| {name} | {lost:,.0f} | {crush} | {standing:,.0f} | {km:,.0f} | {cost} |")
    # Mills already move a stuck front, so this is the gain that the plan itself can claim.
    usual = found["A stuck front goes to workable cane"]
    gain = found["Both"] - usual
    print(
        "\nAgainst a mill that only moves its stuck fronts, doing both changes the crush lost by"
        f" {paired(gain[:, 0])} t"
        f" ({paired(gain[:, 0], usual[:, 0].mean() / 100)} %),"
        f" and the cost by {paired(gain[:, 3], 1000)} thousand."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rain", type=Path, help="one gauge's daily rain")
    parser.add_argument("--last-known", type=int, default=2001, metavar="YEAR")
    parser.add_argument("--fields", type=int, default=FIELDS)
    parser.add_argument("--iterations", type=int, default=3_000_000)
    parser.add_argument("--seeds", type=int, choices=(1, 2, 3), default=3)
    parser.add_argument("--model", help="in place of the demo's")
    arguments = parser.parse_args()
    send_no_usage_data()
    with tempfile.TemporaryDirectory() as scratch:
        report(measure(arguments, Path(scratch)))
