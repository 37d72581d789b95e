"""The search itself must steer by each rule: sizing alone cannot mend routes that ignore one."""

import numpy as np
import pytest
from instances import RULES, edited, with_rules

from canefront.models.checker import check
from canefront.models.generate import random_mill
from canefront.models.plan import Stop
from canefront.models.solve import keep_order, solve


def searched(instance, model="balanced", iterations=150_000, **options):
    options = {"method": "search", "threads": 1} | options
    result = solve(instance, model=model, stop=Stop(iterations=iterations), **options)
    verdict = check(instance, result.lots, model)
    assert verdict.breaches == ()
    assert verdict.objective == pytest.approx(result.objective, rel=1e-6, abs=0.05)
    return result


@pytest.mark.parametrize(("seed", "rule"), list(enumerate(RULES)))
def test_the_search_nears_the_exact_optimum_under_each_rule(seed, rule):
    instance = with_rules(random_mill(blocks=4, fronts=2, periods=2, seed=seed), seed, [rule])
    exact = searched(instance, "value", 10**8, method="exact")
    found = searched(instance, "value", threads=2)
    assert found.objective == pytest.approx(exact.objective, rel=0.01)


def quotas(mill, share):
    """Thirty owners, each owed an early delivery: in tonnes, or as a share of the crush."""
    early, limits = mill.periods[: len(mill.periods) // 2], []
    crush_t = sum(need.min_t for need in mill.demand[: len(early)])
    for n in range(30):
        blocks = mill.blocks[n::40]
        open_t = sum(b.tonnes for b in blocks if early[-2].id in b.preference)
        least = 0.6 * open_t / (crush_t if share else 1)
        span = {"first": early[0].id, "last": early[-1].id, "min": least}
        per_t = {block.id: 1 for block in blocks}
        kind = {"unit": "t", "mean": share, "crush_first": share}
        limits.append({"name": f"{n}", "per_t": per_t, "spans": [span]} | kind)
    return edited(mill, {"limits": limits})


@pytest.fixture(scope="module")
def mill():
    return random_mill(blocks=120, fronts=4, periods=12)


@pytest.fixture(scope="module")
def plain(mill):
    return searched(mill, iterations=400_000)


@pytest.mark.parametrize("share", [False, True])
def test_dozens_of_quotas_are_met(mill, plain, share):
    instance = quotas(mill, share)
    assert check(instance, keep_order(instance, plain.lots)).unmet
    result = searched(instance, iterations=400_000)
    verdict = check(instance, result.lots)
    assert verdict.unmet == ()
    assert verdict.figures["lost_crush_t"] == pytest.approx(0, abs=1)


def test_a_front_is_routed_around_the_dates_on_which_it_is_barred(mill, plain):
    barred = {}
    for lot in plain.lots:
        barred.setdefault(lot.front, {}).setdefault(lot.block, []).append(lot.period)
    instance = edited(mill, {f"fronts.{f}.barred": barred[mill.fronts[f].id] for f in (0, 1)})
    assert searched(instance, iterations=400_000).objective < 1.1 * plain.objective


def test_a_replan_keeps_its_fixed_days_and_most_of_its_routes(mill, plain):
    fixed = [lot for lot in plain.lots if lot.period == "P01" and lot.tonnes]
    changes = {
        "periods.0.change_per_t": 1000,
        "commitments": [{k: v for k, v in x._asdict().items() if k != "sequence"} for x in fixed],
    }
    random, cut = np.random.default_rng(0), {lot.block for lot in fixed}
    for n, block in enumerate(mill.blocks):
        if n % 6 == 0 and block.id not in cut:
            changes[f"blocks.{n}.tonnes"] = block.tonnes * random.uniform(0.85, 1.15)
    instance = edited(mill, changes)
    lots = searched(instance, iterations=400_000, start=plain.lots).lots
    assert check(instance, lots).figures["changed_t"] == pytest.approx(0, abs=0.01)
    before, after = ({(lot.front, lot.block) for lot in plan} for plan in (plain.lots, lots))
    assert len(before & after) > 0.7 * len(before)


def test_a_poor_start_is_left_behind(mill, plain):
    poor = searched(mill, iterations=1)
    found = searched(mill, iterations=1_000_000, start=poor.lots, threads=2)
    assert found.objective < 1.1 * plain.objective < poor.objective / 2


def test_a_promise_is_changed_where_that_saves_crush(mill):
    """The fronts have promised a first day to slow blocks, which leaves the mill short."""
    day = mill.periods[0].id
    changes = {"periods.0.hours": 24, "periods.0.trucks": 1000, "periods.0.vinasse_ha": 0}
    changes |= {f"fronts.{f}.min_lot_t": 0 for f in range(len(mill.fronts))}
    # Sizing alone can mend some starts. This seed gives one that it cannot, as is checked below.
    start = searched(edited(mill, changes | {"demand.0.min_t": 0}), seed=1).lots
    number = {block.id: n for n, block in enumerate(mill.blocks)}
    slowest = 0.8 * min(block.modes["mechanical"].harvest_tph for block in mill.blocks)
    promises = []
    for f, front in enumerate(mill.fronts):
        block = next(lot.block for lot in start if lot.front == front.id)
        tonnes = slowest * front.machines * front.hours_per_day
        promises.append({"front": front.id, "period": day, "block": block, "tonnes": tonnes})
        changes[f"fronts.{f}.start"] = block
        changes[f"blocks.{number[block]}.modes.mechanical.harvest_tph"] = slowest
        changes[f"blocks.{number[block]}.tonnes"] = 3 * tonnes
    changes["demand.0.min_t"] = 1.04 * sum(promise["tonnes"] for promise in promises)
    instance = edited(mill, changes | {"periods.0.change_per_t": 10, "commitments": promises})
    assert check(instance, keep_order(instance, start)).figures["lost_crush_t"] > 100
    lots = searched(instance, start=start).lots
    assert check(instance, lots).figures["lost_crush_t"] == pytest.approx(0, abs=1)
