"""Replays the demo mill's season night by night, with seeded rain, yield error and breakdowns.

    python benchmarks/replay.py            replanning against keeping the first plan's order
    python benchmarks/replay.py --warm 10  30 s from the last plan against 60 s from scratch

The first stops its solves by iterations, so it repeats exactly on a busy machine too.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean, median

from replay_world import INPUTS, Day, World

from canefront.demo.mill import FIELDS, write_demo_mill
from canefront.flows.runtime import send_no_usage_data
from canefront.inputs.ingest import ingest
from canefront.models.checker import Verdict, check
from canefront.models.instance import Costs
from canefront.models.plan import Lot, Stop
from canefront.models.solve import keep_order, solve
from canefront.pipeline.prepare import prepare
from canefront.pipeline.prepared import Prepared
from canefront.pipeline.work import Work
from canefront.replanning.previous import PreviousPlan
from canefront.settings.load import load_settings
from canefront.sql.warehouse import FILE

YEAR = 2027
FIRST_PLAN_ITERATIONS = 5_000_000
POLICIES = ("replanning", "first plan's order")


@dataclass(frozen=True)
class Night:
    valid: bool
    cost: float
    imbalance_t: float
    # Shares of the coming week's tonnes that change front, block or day; and front or block.
    changed: float
    rerouted: float
    day: Day
    standing_t: float
    prices: Costs


def changed_share(old: tuple[Lot, ...], new: tuple[Lot, ...], today: date, by_day: bool) -> float:
    week = {str(today + timedelta(n)) for n in range(7)}
    before, after = Counter(), Counter()
    for tonnes, lots in ((before, old), (after, new)):
        for lot in lots:
            if lot.period in week:
                tonnes[lot.front, lot.block, by_day and lot.period] += lot.tonnes
    total = max(before.total(), after.total())
    return 1 - (before & after).total() / total if total else 0


def nights(options: argparse.Namespace, policy: str) -> Iterator[tuple[Prepared, Night]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        start = write_demo_mill(folder, options.fields, options.seed, YEAR)
        # As on a real night, the files that have not changed are then not read again.
        with Work(folder, load_settings(folder)) as work:
            ingest(work)
            work.warehouse.save(folder / FILE)
        prepared = prepare(folder, as_of=start)
        world = World(folder, prepared, options.seed)
        effort = Stop(iterations=FIRST_PLAN_ITERATIONS)
        effort, threads = (Stop(2 * options.warm_s), 2) if options.warm else (effort, 1)
        lots = old = solve(prepared.instance, stop=effort, seed=options.seed, threads=threads).lots
        length = (prepared.settings.season.end - start).days + 1
        for today in (start + timedelta(n) for n in range(min(length, options.nights))):
            if today > start:
                last = PreviousPlan(prepared.instance, lots, prepared.memory)
                prepared = prepare(folder, as_of=today, overrides=INPUTS, previous=last)
                old, lots = lots, replan(prepared, policy, options)
            verdict: Verdict = check(prepared.instance, lots)
            for breach in verdict.breaches:
                print(f"{today}: {breach}", file=sys.stderr)
            yield (
                prepared,
                Night(
                    not verdict.breaches,
                    verdict.objective,
                    world.imbalance_t(prepared),
                    changed_share(old, lots, today, by_day=True),
                    changed_share(old, lots, today, by_day=False),
                    world.work(today, prepared.instance, verdict),
                    sum(world.standing_t.values()),
                    prepared.instance.costs,
                ),
            )


def replan(prepared: Prepared, policy: str, options: argparse.Namespace) -> tuple[Lot, ...]:
    instance = prepared.instance
    if options.warm:
        return solve(instance, stop=Stop(options.warm_s), start=prepared.start).lots
    if policy == "replanning":
        stop = Stop(iterations=options.iterations)
        return solve(instance, stop=stop, seed=options.seed, start=prepared.start, threads=1).lots
    # The order binds, and nothing else: its dates and tonnes are mended freely each night.
    periods = [period.model_copy(update={"change_per_t": 0}) for period in instance.periods]
    free = instance.model_copy(update={"periods": periods, "commitments": []})
    return keep_order(free, prepared.start)


def replay(options: argparse.Namespace, policy: str) -> list[Night]:
    season = []
    for prepared, night in nights(options, policy):
        season.append(night)
        day = night.day
        print(
            f"{prepared.as_of} {policy}: cut {day.cut_t:,.0f} t, lost {day.lost_t:,.0f} t "
            f"({day.lost_dry_t:,.0f} dry), {day.machine_km:,.0f} machine-km, "
            f"week changed {night.changed:.0%}, CPU {time.process_time():.0f} s",
            file=sys.stderr,
        )
    return season


def season_cost(season: list[Night]) -> float:
    prices = season[-1].prices
    return prices.standover_per_t * season[-1].standing_t + sum(
        prices.lost_crush_per_t * day.lost_t
        + prices.move_per_machine_km * day.machine_km
        + prices.preference_point_per_t * day.preference_loss
        for day in (night.day for night in season)
    )


def figures(season: list[Night]) -> dict[str, str]:
    days, later = [night.day for night in season], season[1:] or season
    changed, rerouted = [night.changed for night in later], [night.rerouted for night in later]
    return {
        "Nights with a valid plan": f"{sum(night.valid for night in season)} of {len(season)}",
        "Largest imbalance of tonnes, t": f"{max(night.imbalance_t for night in season):,.2f}",
        "Cane cut, t": f"{sum(day.cut_t for day in days):,.0f}",
        "Cane left standing, t": f"{season[-1].standing_t:,.0f}",
        "Crush lost, t": f"{sum(day.lost_t for day in days):,.0f}",
        "Of that, lost outside the hours of rain, t": f"{sum(d.lost_dry_t for d in days):,.0f}",
        "Moves, machine-km": f"{sum(day.machine_km for day in days):,.0f}",
        "Preference lost, points times t": f"{sum(day.preference_loss for day in days):,.0f}",
        "Cost of the season at the mill's prices": f"{season_cost(season):,.0f}",
        "Coming week that changes per night, mean": f"{fmean(changed):.1%}",
        "The same, median": f"{median(changed):.1%}",
        "Coming week that changes front or block, mean": f"{fmean(rerouted):.1%}",
    }


def compare_policies(options: argparse.Namespace) -> bool:
    with ProcessPoolExecutor(len(POLICIES), get_context("spawn")) as pool:
        seasons = list(pool.map(replay, [options] * len(POLICIES), POLICIES))
    columns = [figures(season) for season in seasons]
    print(f"| | {' | '.join(POLICIES)} |\n|---|--:|--:|")
    for name in columns[0]:
        print(f"| {name} | {' | '.join(column[name] for column in columns)} |")
    return all(night.valid and night.imbalance_t < 1 for season in seasons for night in season)


def compare_starts(options: argparse.Namespace) -> bool:
    """Each night starts from the one before. The other solve has the same commitments."""
    warm_s, cold_s, holds = options.warm_s, 2 * options.warm_s, True
    print(f"| night | {warm_s:g} s from the last plan | {cold_s:g} s from scratch | ratio |")
    print("|--:|--:|--:|--:|")
    options.nights = options.warm + 1
    for number, (prepared, night) in enumerate(nights(options, POLICIES[0])):
        if number:
            warm, cold = night.cost, solve(prepared.instance, stop=Stop(cold_s)).objective
            print(f"| {number} | {warm:,.0f} | {cold:,.0f} | {warm / cold:.3f} |", flush=True)
            holds &= warm <= cold
    return holds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--fields", type=int, default=FIELDS)
    parser.add_argument("--nights", type=int, default=1000, help="stop after this many")
    parser.add_argument("--iterations", type=int, default=800_000, help="of each night's solve")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--warm", type=int, metavar="NIGHTS")
    parser.add_argument("--warm-s", type=float, default=30)
    arguments = parser.parse_args()
    send_no_usage_data()
    sys.exit(not (compare_starts if arguments.warm else compare_policies)(arguments))
