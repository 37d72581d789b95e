"""Replays the demo mill's season night by night, in the world that `canefront simulate` plays.

    python benchmarks/replay.py

Sets replanning beside keeping to the first plan. Solves stop by iterations, so it repeats exactly.
"""

import argparse
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean

from replay_books import INPUTS, Books

from canefront.days.build import plan_days
from canefront.demo.mill import FIELDS, write_demo_mill
from canefront.demo.rain import PAST_YEARS, make_rain
from canefront.flows.runtime import send_no_usage_data
from canefront.models.checker import check
from canefront.models.plan import Lot, Stop
from canefront.models.solve import solve
from canefront.pipeline.prepare import open_run, prepare, run_stages
from canefront.replanning.previous import PreviousPlan
from canefront.settings.load import load_settings
from canefront.simulation.mill import Mill
from canefront.simulation.play import cost_of, standover_cost
from canefront.simulation.world import Day, World
from canefront.sql.warehouse import FILE
from canefront.studies.cases import derive_case

YEAR = 2027
FIRST_PLAN_ITERATIONS = 3_000_000


@dataclass(frozen=True)
class Night:
    valid: bool
    imbalance_t: float
    # The share of the coming week's tonnes that change front or block.
    rerouted: float


def rerouted_share(old: tuple[Lot, ...], new: tuple[Lot, ...], today: date) -> float:
    week = {str(today + timedelta(n)) for n in range(7)}
    before, after = Counter(), Counter()
    for tonnes, lots in ((before, old), (after, new)):
        for lot in lots:
            if lot.period in week:
                tonnes[lot.front, lot.block] += lot.tonnes
    total = max(before.total(), after.total())
    return 1 - (before & after).total() / total if total else 0


def figures(world: World, days: list[Day]) -> dict[str, float]:
    cost = cost_of(days, world.mill.instance) + standover_cost(world.mill, world.standing_t)
    return {
        "Cane cut, t": sum(day.crush_t for day in days),
        "Cane left standing, t": world.standing_t.sum(),
        "Crush lost, t": sum(day.lost_t for day in days),
        "Moves, machine-km": sum(day.machine_km for day in days),
        "Cost at the mill's prices": cost,
    }


def replay(options: argparse.Namespace, folder: Path) -> bool:
    start = write_demo_mill(folder, options.fields, options.seed, YEAR)
    past = make_rain(date(YEAR - PAST_YEARS, 1, 1), start - timedelta(1), options.seed)
    past.write_parquet(folder / "past.parquet")
    # The season gets a year of rain that the planner's history does not hold.
    unseen = make_rain(date(YEAR - 1, 1, 1), date(YEAR, 3, 1), options.seed + 1)
    unseen.write_parquet(folder / "unseen.parquet")
    real = derive_case(folder, start, {"inputs.rain.file": "unseen.parquet"}, options.seed, True)
    model, length = real.job("replay").model, min(real.seasons.days, options.nights)

    def world_of(divert: bool) -> World:
        return World(Mill(real.prepared.instance, replace(real.seasons, divert=divert), model), 0)

    world = world_of(divert=False)
    books = Books(folder, world)
    books.open_day(options.forecast_days)
    # As on a real night, the files that have not changed are then not read again.
    with open_run(folder, load_settings(folder, INPUTS), start) as context:
        prepared = run_stages(context)
        context.warehouse.save(folder / FILE)
    how = {"model": model, "seed": options.seed, "threads": 1}
    first = solve(prepared.instance, stop=Stop(iterations=FIRST_PLAN_ITERATIONS), **how)
    prepared, first = plan_days(prepared, first)
    lots = old = first.lots

    columns = {}
    for name, divert in (("first plan", False), ("first plan, stuck fronts move", True)):
        kept = world_of(divert)
        kept.follow(lots, prepared.instance)
        columns[name] = figures(kept, [kept.work() for _ in range(length)])

    days, nights = [], []
    while world.today < length and world.left_t():
        today = start + timedelta(world.today)
        if today > start:
            books.open_day(options.forecast_days)
            last = PreviousPlan(prepared.instance, lots, prepared.memory)
            prepared = prepare(folder, as_of=today, overrides=INPUTS, previous=last)
            stop = Stop(iterations=options.iterations)
            result = solve(prepared.instance, stop=stop, start=prepared.start, **how)
            prepared, result = plan_days(prepared, result)
            old, lots = lots, result.lots
        valid = not check(prepared.instance, lots, model).breaches
        nights.append(Night(valid, books.imbalance_t(prepared), rerouted_share(old, lots, today)))
        world.follow(lots, prepared.instance)
        days.append(day := world.work())
        books.close_day(day)
        done = f"cut {day.crush_t:,.0f} t, lost {day.lost_t:,.0f} t"
        print(f"{today}: {done}, {nights[-1].rerouted:.0%} rerouted", file=sys.stderr, flush=True)
    columns["replanning"] = figures(world, days)
    report(columns, nights)
    return all(night.valid and night.imbalance_t < 1 for night in nights)


def report(columns: dict[str, dict[str, float]], nights: list[Night]) -> None:
    print(f"| | {' | '.join(columns)} |\n|---|--:|--:|--:|")
    for name in columns["replanning"]:
        print(f"| {name} | {' | '.join(f'{column[name]:,.0f}' for column in columns.values())} |")
    for name, text in {
        "Nights with a valid plan": f"{sum(night.valid for night in nights)} of {len(nights)}",
        "Largest imbalance of tonnes, t": f"{max(night.imbalance_t for night in nights):,.2f}",
        "Coming week that changes front or block, mean": f"{fmean(n.rerouted for n in nights):.1%}",
    }.items():
        print(f"| {name} | | | {text} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--fields", type=int, default=FIELDS)
    parser.add_argument("--nights", type=int, default=1000, help="stop after this many")
    parser.add_argument("--iterations", type=int, default=800_000, help="of each night's solve")
    parser.add_argument("--forecast-days", type=int, default=1, help="of rain known ahead")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    send_no_usage_data()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not replay(arguments, Path(scratch)))
