import numpy as np
import pytest
from instances import CASES, edited, paper_case, two_blocks

from canefront.errors import InputError, NoPlanError
from canefront.models.checker import check
from canefront.models.generate import SHAPES, random_mill
from canefront.models.plan import Lot, Stop
from canefront.models.solve import keep_order, solve

MODELS = ["1", "1A", "1B", "balanced"]


def searched(instance, model="balanced", iterations=200_000, **options):
    options = {"method": "search", "threads": 1} | options
    result = solve(instance, model=model, stop=Stop(iterations=iterations), **options)
    verdict = check(instance, result.lots, model)
    assert verdict.breaches == ()
    assert verdict.objective == pytest.approx(result.objective, abs=0.05)
    return result


def with_news(instance, seed):
    """Adds what a replan adds: stops, outages, orders and commitments."""
    random, block = np.random.default_rng(seed), instance.blocks[0]
    period = next(iter(block.preference))
    promise = {"front": "F1", "period": period, "block": block.id, "tonnes": block.tonnes / 2}
    return edited(
        instance,
        {
            f"periods.{[p.id for p in instance.periods].index(period)}.change_per_t": 3,
            "commitments": [promise],
            "fronts.0.availability": {"P02": random.choice([0, 0.5])},
            "periods.0.trucks": instance.fleet.trucks * 0.8,
            "blocks.1.surcharge_per_t": {"P01": 20},
            "blocks.2.standover_surcharge_per_t": 100,
        },
    )


def small_case(seed):
    """Every shape under every model in turn. Models 1 and 1A get room, so that they have a plan."""
    shape, model = list(SHAPES.values())[seed % len(SHAPES)], MODELS[seed // len(SHAPES) % 4]
    if model in ("1", "1A"):
        shape = shape | {"demand_band": 0.8, "vinasse": False}
    instance = random_mill(blocks=4, fronts=1 + seed % 2, periods=3, seed=seed, **shape)
    return with_news(instance, seed) if seed % 3 == 0 else instance, model


@pytest.mark.parametrize("seed", range(40))
def test_the_search_nears_the_exact_optimum_and_no_bound_passes_it(seed):
    instance, model = small_case(seed)
    try:
        exact = searched(instance, model, 10**8, method="exact")
    except NoPlanError as error:
        assert error.status == "infeasible"
        with pytest.raises(NoPlanError):
            searched(instance, model)
        return
    assert exact.status == "optimal"
    found = searched(instance, model, 400_000)
    assert found.objective == pytest.approx(exact.objective, rel=0.01, abs=0.01)
    sign = -1 if model == "1" else 1
    assert sign * found.bound <= sign * exact.objective + 0.01


@pytest.mark.parametrize("name", CASES)
def test_the_search_alone_solves_the_papers_cases(name):
    result = searched(paper_case(name), CASES[name]["model"], 300_000)
    assert result.objective == pytest.approx(CASES[name]["optimum"], abs=0.01)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_season_of_any_shape_gets_a_better_plan_than_the_first(shape):
    instance = with_news(random_mill(blocks=60, fronts=4, periods=12, **SHAPES[shape]), 0)
    first = searched(instance, iterations=1)
    # With cheap moves the first plan is within 2% of the bound, so it takes longer to beat.
    iterations = 1_000_000 if shape == "cheap moves" else 200_000
    result = searched(instance, iterations=iterations, threads=2)
    assert result.bound <= result.objective < first.objective
    assert result.status == "feasible"


@pytest.mark.parametrize("model", MODELS)
def test_every_model_plans_a_season_with_modes_sectors_starts_and_minimum_lots(model):
    shape = SHAPES["modes and sectors"] | {"front_use": 0.7, "demand_band": 0.1}
    instance = random_mill(blocks=120, fronts=5, periods=30, **shape)
    figures = check(instance, searched(instance, model, 500_000).lots, model).figures
    assert figures["lost_crush_t"] == pytest.approx(0, abs=0.1)
    assert figures["moves"] < 2 * len(instance.blocks)


def test_a_seed_and_iterations_repeat_exactly():
    instance = random_mill(blocks=60, fronts=3)
    runs = [searched(instance, iterations=100_000, seed=s, threads=2) for s in (5, 5, 6)]
    assert (runs[0].lots, runs[0].bound) == (runs[1].lots, runs[1].bound)
    assert runs[0].lots != runs[2].lots


def test_a_start_is_never_made_worse():
    instance = random_mill(blocks=60, fronts=3)
    good = searched(instance, iterations=500_000)
    assert searched(instance, iterations=1).objective > good.objective
    assert searched(instance, iterations=1, start=good.lots).objective <= good.objective + 0.01


@pytest.mark.parametrize("seed", range(3))
def test_a_run_too_short_for_a_cooling_still_improves_a_hasty_start(seed):
    instance = random_mill(blocks=120, fronts=4, periods=12, seed=seed)
    hasty = searched(instance, iterations=50_000)
    assert searched(instance, iterations=400_000, start=hasty.lots).objective < hasty.objective


def test_a_search_from_a_start_repeats_exactly_on_two_threads():
    instance = random_mill(blocks=30, fronts=3)
    start = searched(instance, iterations=1).lots
    options = {"iterations": 100_000, "start": start, "threads": 2}
    first, again = (searched(instance, **options) for _ in "12")
    assert first.lots == again.lots


@pytest.mark.parametrize("model", MODELS)
def test_a_search_from_a_start_keeps_the_rules_of_every_model(model):
    instance = random_mill(blocks=20, fronts=2)
    start = searched(instance, model, iterations=5_000)
    again = searched(instance, model, iterations=400_000, start=start.lots)
    sign = -1 if model == "1" else 1
    assert sign * again.objective <= sign * start.objective + 0.01


def test_a_start_that_breaks_every_rule_is_mended():
    instance = random_mill(blocks=30, fronts=3, **SHAPES["modes and sectors"])
    lots = [Lot("F1", "P01", i, block.id, 1e6) for i, block in enumerate(instance.blocks)]
    lots += [Lot("gone", "P01", 1, "B001", 5), Lot("F2", "P02", 1, "gone", float("nan"))]
    assert searched(instance, iterations=20_000, start=lots).lots
    assert check(instance, keep_order(instance, lots)).breaches == ()


def test_keeping_the_order_pushes_work_past_a_lost_period():
    instance = two_blocks({"periods.0.hours": 0, "periods.1.hours": 104, "demand.1.max_t": None})
    lots = keep_order(instance, [Lot("F", "P1", 1, "B", 5000), Lot("F", "P2", 2, "A", 5000)])
    assert lots == (Lot("F", "P2", 1, "B", 5000), Lot("F", "P2", 2, "A", 5000))


def test_commitments_hold_when_change_is_dear():
    instance = random_mill(blocks=40, fronts=3)
    old = [lot for lot in searched(instance, iterations=1).lots if lot.period == "P01"]
    promises = [lot._asdict() for lot in old]
    for promise in promises:
        del promise["sequence"]
    instance = edited(instance, {"periods.0.change_per_t": 500, "commitments": promises})
    lots = searched(instance, iterations=400_000).lots
    assert check(instance, lots).figures["changed_t"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("method", ["exact", "search"])
@pytest.mark.parametrize(
    "changes",
    [
        {"blocks": []},
        {"demand": []},
        {"periods.0.hours": 0, "periods.1.hours": 0},
        {"blocks.0.tonnes": 0, "blocks.1.tonnes": 0},
        {"blocks.0.preference": {}, "blocks.1.preference": {}},
        {"blocks.1.x_km": 0},
        {"fronts.0.blocks": []},
        {"fronts.0.mode": "manual", "fronts.0.start": "A"},
        {"fronts.0.min_lot_t": 5000, "periods.0.hours": 10, "periods.1.hours": 10},
        {"periods.0.trucks": 0, "fronts.0.availability": {"P2": 0}},
        {"costs": {"lost_crush_per_t": 0, "standover_per_t": 0, "move_per_machine_km": 0}},
    ],
)
def test_an_odd_instance_still_gets_a_valid_plan(changes, method):
    result = searched(two_blocks(changes), iterations=5_000, method=method)
    assert result.bound <= result.objective + 1e-6


@pytest.mark.parametrize("method", ["exact", "search"])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"periods.1.hours": 30}, "demand fails in P2 by 1,000.00 t .*: the fronts cannot cut"),
        ({"periods.0.trucks": 2}, "demand fails in P1 by 1,600.00 t .*: the trucks cannot haul"),
        (
            {
                "periods.1.vinasse_ha": 9,
                "blocks.0.vinasse_share": 0,
                "blocks.1.preference": {"P1": 1},
            },
            "vinasse fails in P2 by 9.00 ha .*: the cane is outside its harvest window",
        ),
        # Only the move makes this one infeasible.
        (
            {"periods.0.hours": 40, "periods.1.hours": 40},
            "demand fails in P. by 400.00 t .*: the fronts cannot cut",
        ),
    ],
)
def test_an_infeasible_model_names_the_rule_the_period_and_the_amount(changes, message, method):
    with pytest.raises(NoPlanError, match=message):
        searched(two_blocks(changes), "1", method=method)


def test_a_proof_for_limited_micro_periods_is_not_called_optimal():
    # By way of B, C is nearer to A than it is directly, so a front may gain by passing twice.
    short_cut = [[0, 1, 50], [1, 0, 1], [50, 1, 0]]
    moves = {"km": short_cut, "hours": short_cut}
    instance = edited(random_mill(blocks=3, fronts=1, periods=2), {"moves": moves})
    result = searched(instance, method="exact")
    assert result.status == "feasible"
    assert "arrivals for each front and period" in result.note


def test_the_exact_method_refuses_what_it_cannot_build():
    with pytest.raises(InputError, match="would need"):
        searched(random_mill(blocks=300, fronts=6, periods=34), method="exact")
