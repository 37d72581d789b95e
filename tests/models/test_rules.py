"""The rules beyond the paper: by hand on two blocks, and against the exact optimum."""

import json

import pytest
from instances import two_blocks, with_rules

from canefront.errors import InputError, NoPlanError
from canefront.messages import translate
from canefront.models import linear
from canefront.models.checker import check
from canefront.models.explain.binding import bottlenecks
from canefront.models.explain.work import Work
from canefront.models.generate import random_mill
from canefront.models.instance import Instance
from canefront.models.plan import Lot, Stop
from canefront.models.problem import build
from canefront.models.sizing import size_lots, to_routes
from canefront.models.solve import solve

PLAN = [Lot("F", "P1", 1, "A", 5000), Lot("F", "P2", 2, "B", 5000)]
SECOND_FRONT = {"id": "G", "mode": "mechanical", "machines": 4, "hours_per_day": 12}


def solved(instance, model="balanced", method="exact"):
    result = solve(instance, model=model, stop=Stop(iterations=100_000), method=method, threads=1)
    verdict = check(instance, result.lots, model)
    assert verdict.breaches == ()
    assert verdict.objective == pytest.approx(result.objective, rel=1e-7, abs=0.2)
    return result, verdict


def fibre(**keys):
    spans = [{"first": "P2", "max": 13}]
    limit = {"name": "fibre", "unit": "%", "mean": True, "per_t": {"A": 12, "B": 14}}
    return {"limits": [limit | {"spans": spans} | keys]}


def quota(span, **keys):
    return {"limits": [{"name": "Silva", "unit": "t", "per_t": {"B": 1}, "spans": [span]} | keys]}


def named(breaches):
    return [(breach.rule, pytest.approx(breach.amount, abs=0.01)) for breach in breaches]


@pytest.mark.parametrize("method", ["exact", "search"])
def test_a_cap_on_a_periods_mean_needs_only_a_limit(method):
    free, _ = solved(two_blocks(), method=method)
    instance = two_blocks(fibre())
    assert named(check(instance, free.lots).breaches) == [("fibre", 1)]
    _, verdict = solved(instance, method=method)
    assert verdict.levels[0].level == pytest.approx(13)
    assert verdict.figures["lost_crush_t"] == 0


def test_a_priced_excess_is_paid_and_is_no_breach():
    _, verdict = solved(two_blocks(fibre(excess_price=0.5)))
    assert verdict.levels[0].excess == pytest.approx(1)
    assert (verdict.costs["limits"], verdict.unmet) == (pytest.approx(2500), ())


def test_a_floor_of_zero_is_a_floor():
    spans = [{"first": "P2", "min": 0}]
    _, verdict = solved(two_blocks(fibre(mean=False, per_t={"A": 1, "B": -1}, spans=spans)))
    assert verdict.levels[0].level == pytest.approx(0, abs=0.01)


def test_a_mean_that_no_cane_keeps_stops_the_mill_unless_crush_comes_first():
    high = {"per_t": {"A": 14, "B": 14}}
    instance = two_blocks(fibre(**high))
    work = Work(instance, solved(instance)[0].lots)
    lost = [x for x in bottlenecks(work) if x.kind == "lost crush"]
    assert [(x.period, x.reason) for x in lost] == [("P2", "the limit on fibre is reached")]
    _, verdict = solved(two_blocks(fibre(**high, crush_first=True)))
    assert (verdict.figures["lost_crush_t"], named(verdict.unmet)) == (0, [("fibre", 1)])


def test_a_quota_counts_what_was_delivered():
    span = {"first": "P1", "last": "P2", "max": 5000, "so_far": 1500}
    _, verdict = solved(two_blocks(quota(span)))
    assert verdict.figures["standover_t"] == pytest.approx(1500)
    assert verdict.levels[0].level == pytest.approx(5000)


@pytest.mark.parametrize(
    ("changes", "rule", "amount"),
    [
        (quota({"first": "P1", "last": "P2", "min": 5600}), "Silva", 600),
        (quota({"first": "P1", "max": 100, "so_far": 400}), "Silva", 300),
        ({"blocks.1.must_cut": True, "blocks.1.tonnes": 11_400}, "must cut", 400),
    ],
)
def test_a_rule_that_cannot_be_met_leaves_a_plan_and_is_named(changes, rule, amount):
    _, verdict = solved(two_blocks(changes))
    assert named(verdict.unmet) == [(rule, amount)]
    assert verdict.figures["lost_crush_t"] == 0


def test_model_1_names_the_limit_that_fails():
    with pytest.raises(NoPlanError) as raised:
        solved(two_blocks(quota({"first": "P1", "last": "P2", "min": 5600})), "1")
    assert "Silva fails in P1 to P2 by 600.00 t of 5,600.00 t: the cane that" in str(raised.value)
    assert "Silva falha em P1 a P2 por 600,00 t" in raised.value.text("pt-BR")


def test_a_least_stay_spares_the_visit_that_finishes_the_block():
    instance = two_blocks({"fronts.0.min_stay_h": 12, "fronts.0.start": "A"})
    lots = [Lot("F", "P1", 1, "A", 4700), Lot("F", "P2", 2, "B", 4000)]
    assert check(instance, [*lots, Lot("F", "P2", 3, "A", 300)]).breaches == ()
    breaches = check(instance, [*lots, Lot("F", "P2", 3, "A", 200)]).breaches
    assert named(breaches) == [("least stay", 10)]
    assert translate(breaches[0].title, "es") == "permanencia mínima"


@pytest.mark.parametrize("method", ["exact", "search"])
def test_a_front_goes_to_its_first_block_before_all_else(method):
    changes = {"fronts.0.start": "A", "fronts.0.first_block": "B", "fronts.0.min_stay_h": 12}
    instance = two_blocks(changes | {"blocks.1.surcharge_per_t": {"P2": 50}})
    assert named(check(instance, PLAN).unmet) == [("first block", 5000)]
    result, verdict = solved(instance, method=method)
    assert (result.lots[0], verdict.unmet) == (Lot("F", "P1", 1, "B", 5000), ())


def test_too_many_fronts_in_a_block_is_a_breach_that_sizing_mends():
    fronts = [two_blocks().fronts[0].model_dump(), SECOND_FRONT]
    instance = two_blocks({"fronts": fronts, "blocks.0.max_fronts": 1})
    lots = [Lot("F", "P1", 1, "A", 1000), Lot("G", "P1", 1, "A", 3000)]
    assert named(check(instance, lots).breaches) == [("fronts in a block", 1)]
    problem = build(instance, "balanced")
    first, second = size_lots(problem, to_routes(problem, lots)).routes
    assert 0 in second[0].tonnes
    assert all(0 not in visit.tonnes for visit in first)


def test_wet_ground_takes_more_hours_and_shut_ground_is_closed():
    wet, shut = (two_blocks({"blocks.0.workable": {"P1": share}}) for share in (0.5, 0))
    assert named(check(wet, PLAN).breaches) == [("front hours", 40)]
    assert named(check(shut, PLAN).breaches) == [("window", 5000)]


def test_the_value_model_costs_what_is_forgone():
    changes = {
        "blocks.0.value_per_t": {"P1": 100, "P2": 104},
        "blocks.1.value_per_t": {"P1": 120, "P2": 121},
        "blocks.1.standover_value_per_t": 100,
        "blocks.1.standover_per_t": 3,
        "costs.per_move": 1000,
    }
    verdict = check(two_blocks(changes), [PLAN[0], Lot("F", "P2", 2, "B", 4000)], "value")
    assert verdict.objective == 5000 * 4 + 1000 * (21 + 3) + 120 + 1000
    assert verdict.figures["money"] == 5000 * 100 + 4000 * 121 + 1000 * (100 - 3) - 1120
    result, _ = solved(two_blocks(changes), "value")
    assert [lot.block for lot in result.lots if lot.period == "P1" and lot.tonnes] == ["B"]


def test_new_keys_are_written_only_where_used(tmp_path):
    path, rich = tmp_path / "mill.json", with_rules(random_mill(blocks=5, periods=3), 0)
    rich.write(path)
    assert Instance.read(path) == rich
    two_blocks().write(path)
    written = json.loads(path.read_text())
    assert "limits" not in written
    assert set(written["fleet"]) == {"trucks", "truck_hours_per_day", "lowboys"}


def test_a_limits_faults_are_named(tmp_path):
    data = two_blocks().model_dump() | quota({"first": "P2", "last": "P1", "min": 2, "max": 1})
    data["limits"][0]["per_t"] = {"C": 1}
    (tmp_path / "mill.json").write_text(json.dumps(data))
    with pytest.raises(InputError) as raised:
        Instance.read(tmp_path / "mill.json")
    assert [finding.message for finding in raised.value.findings] == [
        "limit Silva: there is no block 'C'",
        "limit Silva in P2: max is less than min",
        "limit Silva in P2: last comes before first",
    ]


@pytest.mark.parametrize("every", [2, 3, 7])
def test_an_error_in_the_lp_solver_is_tried_again(monkeypatch, every):
    class Cycling(linear.LP):
        calls = 0

        def solve(self, dual):
            self.calls += 1
            if self.calls == 1 or not self.calls % (2 * every):
                raise Exception("SCIP: error in LP solver!")
            return super().solve(dual)

    expected = solved(two_blocks())[0].objective
    monkeypatch.setattr(linear, "LP", Cycling)
    assert solved(two_blocks())[0].objective == pytest.approx(expected)
