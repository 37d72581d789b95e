"""Tests reasons by experiment: edits the instance to ease a named cause, and solves it again.

It shares no code with the explanations. `python tests/experiments.py 0 200` plays many seeds.
"""

import sys
from collections import Counter, defaultdict

import numpy as np
from instances import edited, with_rules

from canefront.models.checker import Tally
from canefront.models.explain.binding import bottlenecks
from canefront.models.explain.causes import Setback
from canefront.models.explain.work import Work
from canefront.models.generate import SHAPES, random_mill
from canefront.models.plan import Stop
from canefront.models.solve import solve

RULES = ("quotas", "price of a move", "least stay", "one front in a block", "own standover")


def solved(instance, start=None):
    stop = Stop(iterations=60_000)
    return solve(instance, stop=stop, start=start, method="search", threads=1).lots


def troubled_mill(seed):
    """A small mill, and for each of its setbacks the changes that would undo it."""
    random = np.random.default_rng(seed)
    shape = list(SHAPES.values())[seed % len(SHAPES)]
    mill = random_mill(12, 3, 5, seed, vinasse=False, **shape)
    mill = with_rules(mill, seed, [rule for rule in RULES if random.random() < 0.2])
    t, f, b = random.integers([[5] * 4, [3] * 4, [12] * 4])
    names, front, block = [mill.periods[n].id for n in t], mill.fronts[f[0]], mill.blocks[b[0]]
    wet = {n: x for n, x in enumerate(mill.blocks) if random.random() < 0.85}
    hours, trucks = mill.periods[t[1]].hours, mill.fleet.trucks
    # Each trouble has its changes as pairs of the troubled value and the value without it.
    troubles = {
        "rain": (
            {f"blocks.{n}.workable": ({names[0]: 0}, {}) for n in wet},
            {"dry_share": {(x.id, names[0]): 1 for x in wet.values()}},
        ),
        "stop": (
            {f"periods.{t[1]}.hours": (hours / 2, hours)},
            {"hours": {names[1]: hours / 2}},
        ),
        "outage": (
            {f"fronts.{f[0]}.availability": ({names[2]: 0}, {})},
            {"front_share": {(front.id, names[2]): 1}},
        ),
        "trucks out": (
            {f"periods.{t[3]}.trucks": (trucks / 2, None)},
            {"trucks": {names[3]: trucks / 2}},
        ),
        "order": (
            {f"blocks.{b[0]}.preference": ({}, block.preference)},
            {"closed": {block.id: list(block.preference)}},
        ),
    }
    undo = {}
    for kind, (changes, taken) in troubles.items():
        if random.random() < 0.35:
            mill = edited(mill, {path: pair[0] for path, pair in changes.items()})
            setback = Setback(kind=kind, words=kind, code="none", **taken)
            undo[setback] = {path: pair[1] for path, pair in changes.items()}
    return mill, undo


def easing(mill, cause, undo):
    """The changes that a planner would make to ease a cause."""
    if cause in undo:
        return undo[cause]

    def each(part, key, change):
        return {f"{part}.{n}.{key}": change(x) for n, x in enumerate(getattr(mill, part))}

    ordered = {name for setback in undo for name in setback.closed}
    periods = [period.id for period in mill.periods]
    return {
        "maximum demand": each("demand", "max_t", lambda d: 2 * d.max_t),
        "truck hours": {"fleet.truck_hours_per_day": 24},
        "front hours": each("fronts", "hours_per_day", lambda f: 24),
        "limit": {"limits": [x.model_dump() for x in mill.limits if x.name != cause.name]},
        "fronts in a block": {"fleet.max_fronts_per_block": None},
        "wet ground": each("blocks", "workable", lambda b: {}),
        "moves": each("fronts", "min_lot_t", lambda f: 0)
        | each("fronts", "min_stay_h", lambda f: 0)
        | {"costs.per_move": 0, "costs.move_per_machine_km": 0, "fleet.lowboys": 1000},
        "price": each("blocks", "standover_per_t", lambda b: 2000),
        "availability": each("blocks", "tonnes", lambda b: 2 * b.tonnes),
        "sector": each("fronts", "blocks", lambda f: None),
        "window": each(
            "blocks",
            "preference",
            lambda b: {} if b.id in ordered else dict.fromkeys(periods, 5) | b.preference,
        ),
    }[cause.code]


def short_t(mill, lots, rows):
    tally = Tally(mill, lots, "balanced")
    lost_t = tally.lost_crush_t()
    return sum(
        tally.standover_t(tally.blocks[block]) if block else lost_t[period, None]
        for period, block in {(row.period, row.block) for row in rows}
    )


def experiments(seed):
    """For each kind of shortfall and each reason given for it: what came of easing the cause."""
    mill, undo = troubled_mill(seed)
    lots, named = solved(mill), defaultdict(list)
    for row in bottlenecks(Work(mill, lots), list(undo)):
        if row.kind in ("lost crush", "standover"):
            named[row.kind, row.causes].append(row)
    for (kind, causes), rows in named.items():
        name = " and ".join(getattr(cause, "kind", cause.code) for cause in causes)
        before_t, outcome = short_t(mill, lots, rows), "named no cause"
        if name != "none":
            eased = mill
            for cause in causes:
                eased = edited(eased, easing(eased, cause, undo))
            again = solved(eased, lots)
            if before_t - short_t(eased, again, rows) > 0.05 * before_t:
                outcome = "helped"
            elif total_t(mill, lots, kind) - total_t(eased, again, kind) > 0.05 * before_t:
                outcome = "helped other blocks or weeks"
            else:
                outcome = "did not help"
        yield kind, name, outcome, before_t


def total_t(mill, lots, kind):
    tally = Tally(mill, lots, "balanced")
    lost = kind == "lost crush"
    return sum(tally.lost_crush_t().values() if lost else map(tally.standover_t, mill.blocks))


if __name__ == "__main__":
    counts, tonnes = Counter(), Counter()
    for seed in range(*map(int, sys.argv[1:])):
        for kind, name, outcome, before_t in experiments(seed):
            counts[outcome] += 1
            tonnes[outcome] += round(before_t)
            if outcome == "did not help":
                print(f"seed {seed}: {before_t:,.0f} t of {kind}, put down to {name}")
    for outcome, count in counts.most_common():
        print(f"{count} {outcome}, for {tonnes[outcome]:,} t")
