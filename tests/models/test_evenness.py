"""Fronts share the work, the crush is steady, and no block is left with a few tonnes."""

from collections import Counter

import pytest
from pydantic import ValidationError

from canefront.models.checker import check
from canefront.models.instance import Instance
from canefront.models.plan import Lot, Stop
from canefront.models.solve import keep_order, solve

THIN_WORK = {"thin_work": [{"beyond": 0, "per_t": 1}, {"beyond": 0.5, "per_t": 2}]}
CRUSH_JUMP = {"crush_jump": [{"beyond": 0.1, "per_t": 1}]}
RATES = {"mechanical": {"share": 1, "harvest_tph": 10, "transport_tph": 100}}


def mill(tonnes, machines=(1, 1), weeks=2, scores=(), truckload_t=0, **keys):
    """A machine can cut 1,000 t a week, and the mill takes 600 to 1,000 t."""
    periods = [f"W{n + 1}" for n in range(weeks)]
    block = {"y_km": 0, "tch": 80, "modes": RATES}
    block["preference"] = dict.fromkeys(periods, 0) | dict(scores)
    front = {"mode": "mechanical", "hours_per_day": 24}
    return Instance(
        periods=[{"id": name, "hours": 100} for name in periods],
        demand=[{"period": name, "min_t": 600, "max_t": 1000} for name in periods],
        blocks=[block | {"id": f"B{n}", "tonnes": t, "x_km": n} for n, t in enumerate(tonnes)],
        fronts=[front | {"id": f"F{n}", "machines": count} for n, count in enumerate(machines)],
        fleet={"trucks": 5, "truck_hours_per_day": 24, "lowboys": 2, "truckload_t": truckload_t},
        moves={"detour": 1, "speed_kmh": 40, "handling_h": 0, "efficiency": 1},
        costs={
            "lost_crush_per_t": 100,
            "standover_per_t": 20,
            "move_per_machine_km": 1,
            "preference_point_per_t": 0.1,
        },
        **keys,
    )


def total(lots, key):
    tonnes = Counter()
    for lot in lots:
        tonnes[getattr(lot, key)] += lot.tonnes
    return dict(tonnes)


def solved(instance, method):
    result = solve(instance, method=method, stop=Stop(iterations=20_000), threads=1)
    verdict = check(instance, result.lots)
    assert not verdict.breaches
    assert result.objective == pytest.approx(verdict.objective, abs=0.01)
    assert result.bound <= result.objective + 0.01
    return result


def test_the_checker_prices_thin_work_by_steps_and_not_under_the_papers_models():
    instance = mill([1000], weeks=1, evenness=THIN_WORK)
    lots = [Lot("F0", "W1", 1, "B0", 900), Lot("F1", "W1", 1, "B0", 100)]
    # F1 is 400 t short of its 500 t, and 150 t of that is beyond half.
    assert check(instance, lots).costs["evenness"] == pytest.approx(400 + 2 * 150)
    assert check(instance, lots, "1B").objective == 0


def test_the_weight_is_in_the_objective_and_not_in_the_money():
    weighed, plain = (mill([1000], weeks=1, evenness=prices) for prices in (THIN_WORK, None))
    lots = [Lot("F0", "W1", 1, "B0", 900), Lot("F1", "W1", 1, "B0", 100)]
    weighed, plain = (check(instance, lots, "value") for instance in (weighed, plain))
    assert weighed.objective == pytest.approx(plain.objective + 700)
    assert weighed.figures["money"] == pytest.approx(plain.figures["money"])


def test_a_front_with_no_cane_open_to_it_is_owed_no_share():
    instance = mill([1000], weeks=1, evenness=THIN_WORK)
    barred = instance.fronts[1].model_copy(update={"barred": {"B0": ["W1"]}})
    instance = instance.model_copy(update={"fronts": [instance.fronts[0], barred]})
    assert solved(instance, "exact").objective == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("method", ["exact", "search"])
def test_fronts_share_the_work_by_their_machines(method):
    result = solved(mill([1200, 400], machines=(3, 1), evenness=THIN_WORK), method)
    assert total(result.lots, "front") == pytest.approx({"F0": 1200, "F1": 400}, abs=0.01)
    assert result.objective == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("method", ["exact", "search"])
def test_the_crush_does_not_jump_for_a_small_gain(method):
    plain, steady = (
        solved(mill([1600], machines=(1,), scores={"W1": 1}, evenness=prices), method)
        for prices in (None, CRUSH_JUMP)
    )
    assert total(plain.lots, "period") == pytest.approx({"W1": 1000, "W2": 600})
    assert total(steady.lots, "period") == pytest.approx({"W1": 830, "W2": 770})


def test_the_exact_method_proves_a_plan_that_pays_for_a_jump():
    result = solved(mill([1600], machines=(1,), scores={"W1": 50}, evenness=CRUSH_JUMP), "exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(600 * 5 + 340))


def test_scarce_cane_is_not_spread_under_the_minimum_to_avoid_a_jump():
    result = solved(mill([700], machines=(1,), scores={"W1": 1}, evenness=CRUSH_JUMP), "exact")
    assert total(result.lots, "period") == pytest.approx({"W1": 600, "W2": 100})


def test_a_price_on_jumps_that_rivals_lost_crush_is_refused():
    with pytest.raises(ValidationError, match="half the price of lost crush"):
        mill([1000], evenness={"crush_jump": [{"beyond": 0, "per_t": 51}]})


@pytest.mark.parametrize(("left_t", "cut_t"), [(5, 805), (100, 800)])
def test_a_fixed_day_gives_way_only_to_finish_less_than_a_truckload(left_t, cut_t):
    promise = {"front": "F0", "period": "W1", "block": "B0", "tonnes": 800}
    instance = mill([800 + left_t], machines=(1,), weeks=1, truckload_t=60, commitments=[promise])
    fixed = instance.periods[0].model_copy(update={"change_per_t": 1000})
    instance = instance.model_copy(update={"periods": [fixed]})
    [lot] = keep_order(instance, [Lot("F0", "W1", 1, "B0", 800)])
    assert lot.tonnes == pytest.approx(cut_t)
    assert solved(instance, "search").lots == (lot,)


def test_the_keys_are_written_only_where_they_are_used(tmp_path):
    mill([1000]).write(path := tmp_path / "instance.json")
    assert not any(key in path.read_text() for key in ("evenness", "truckload_t", "hop_cost"))
    (instance := mill([1000], truckload_t=60, evenness=THIN_WORK)).write(path)
    assert Instance.read(path) == instance
