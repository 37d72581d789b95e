"""Solves the Aralco example at several limits: from 22 July, and a day later with two pins.

FOLDER holds the example's two files. Each version builds its own instances, and replans from its
own longest solve. This version then solves the baseline's instances too, from the same start. The
script runs itself under the baseline's Python, so it uses only names that both versions have.
"""

import argparse
import json
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import polars as pl
from harness import example, parser, print_table, timed, versions

from canefront.models.checker import check
from canefront.models.files import read_schedule, schedule_frame
from canefront.models.generate import random_mill
from canefront.models.instance import Instance
from canefront.models.plan import Lot, Stop
from canefront.models.solve import solve
from canefront.pipeline.prepare import prepare
from canefront.replanning.previous import PreviousPlan

AS_OF, REPLANNED = date(2025, 7, 22), date(2025, 7, 23)
CASES = ("From 22 July", "With two pins")
SMALL_PIN_T, LARGE_PIN_T = 2000, 28_500
Plan = tuple[Lot, ...]


def at_each_limit(instance: Instance, start: Plan, limits: list[float]) -> tuple[list[str], Plan]:
    """Returns a row's figures, and the plan of the longest solve."""
    # This loads the compiled search, as a night does before its clock starts.
    solve(random_mill(), stop=Stop(iterations=1000), method="search")
    cells, seen = [], []
    for seconds in limits:
        seen.clear()
        how = {"start": start or None, "progress": lambda *told: seen.append(told)}
        result = solve(instance, model="value", stop=Stop(seconds), **how)
        if breaches := check(instance, result.lots, "value").breaches:
            sys.exit(breaches[0].message)
        cells.append(f"{result.objective / 1e6:.2f} ({result.gap:.1%})")
    early = [cost for elapsed_s, cost, _ in seen if elapsed_s <= limits[-1] / 2]
    halfway = f"{early[-1] / 1e6:.2f}" if early else "no plan"
    return [*cells, halfway, f"{result.bound / 1e6:.2f}"], result.lots


def write_pins(fields: pl.DataFrame, file: Path) -> None:
    """Pins a small farm to the coming week, and a large one to a day that cannot hold it."""
    farms = (
        fields.filter(pl.col("tonnes") > 0)
        .group_by("farm")
        .agg(pl.sum("tonnes"), pl.max("growing_since"))
        .filter(pl.col("growing_since") < date(2024, 10, 1))
    )
    small, large = (
        farms.sort((pl.col("tonnes") - tonnes).abs(), "farm")["farm"][0]
        for tonnes in (SMALL_PIN_T, LARGE_PIN_T)
    )
    week_end, day = REPLANNED + timedelta(6), REPLANNED + timedelta(10)
    pins = {
        "kind": "pin",
        "farm": [small, large],
        "start": [REPLANNED, day],
        "end": [week_end, day],
    }
    pl.DataFrame(pins).write_csv(file)


def two_nights(project: Path, limits: list[float]) -> None:
    """Leaves each night's instance, start and figures in the project's folder."""
    previous, settings, pins = None, {}, project.parent / "pins.csv"
    for night, day in enumerate((AS_OF, REPLANNED)):
        prepared = prepare(project, as_of=day, overrides=settings, previous=previous)
        cells, lots = at_each_limit(prepared.instance, prepared.start, limits)
        prepared.instance.write(project / f"instance-{night}.json")
        if prepared.start:
            schedule_frame(prepared.start).write_parquet(project / f"start-{night}.parquet")
        (project / f"figures-{night}.json").write_text(json.dumps(cells))
        # The first version to run chooses the pins for both.
        if not pins.exists():
            write_pins(prepared.fields, pins)
        (project / "orders.csv").write_bytes(pins.read_bytes())
        previous = PreviousPlan(prepared.instance, lots, prepared.memory)
        settings = {"inputs.orders.file": "orders.csv"}


def compare(files: Path, pythons: dict[str, str], limits: list[float], folder: Path) -> None:
    for name, python in pythons.items():
        project = example("aralco", files, folder / name)
        timed([python, __file__, project, "--alone", "--time-limits", *limits])
    rows = []
    for night, case in enumerate(CASES):
        for name in reversed(pythons):
            cells = json.loads((folder / name / f"figures-{night}.json").read_text())
            rows.append([case, name, name, *cells])
            if name == "baseline":
                instance = Instance.read(folder / name / f"instance-{night}.json")
                saved = folder / name / f"start-{night}.parquet"
                start = read_schedule(saved) if saved.exists() else ()
                rows.append([case, name, "current", *at_each_limit(instance, start, limits)[0]])
    columns = ["night", "instance", "solver", *(f"{seconds:g} s" for seconds in limits)]
    print_table([*columns, f"halfway through {limits[-1]:g} s", "bound"], rows, labels=3)


if __name__ == "__main__":
    arguments = parser(__doc__, baseline=True)
    arguments.add_argument("folder", type=Path)
    arguments.add_argument("--time-limits", type=float, nargs="+", default=[5, 15, 60])
    arguments.add_argument("--alone", action="store_true", help=argparse.SUPPRESS)
    given = arguments.parse_args()
    if given.alone:
        two_nights(given.folder, given.time_limits)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            pythons = versions(given.baseline)
            compare(given.folder, pythons, sorted(given.time_limits), Path(scratch))
