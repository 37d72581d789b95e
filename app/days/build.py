"""Makes the day plan from a season plan."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from canefront.days.crumbs import join_crumbs, sweep_crumbs
from canefront.days.fields import choose_fields
from canefront.days.plan import DayPlan
from canefront.days.rests import take_turns
from canefront.days.scene import Scene
from canefront.days.shares import share_lots
from canefront.days.timeline import lay_on_clock
from canefront.models.checker import Tally, Verdict, check
from canefront.models.instance import EVEN_MODELS, Model
from canefront.models.plan import Lot, Result
from canefront.prepared import Prepared

# A plan is no longer called optimal once the day plan changes its cost by this share.
_STILL_OPTIMAL = 1e-6


def plan_days(prepared: Prepared, result: Result) -> tuple[Prepared, Result]:
    """Adds the day plan, and returns the season plan with the lots that the day plan cuts.

    Those lots differ from the solver's where fronts take days of rest, and where a few tonnes were
    shifted to avoid an order of under a truckload.
    """
    instance, model = prepared.instance, prepared.settings.solver.model
    solved = check(instance, result.lots, model)
    if solved.breaches:
        return prepared, result
    scene = Scene(prepared)
    rested = _with_rests(scene, solved, model)
    shares = choose_fields(scene, rested.lots, share_lots(scene, rested.lots))
    swept = sweep_crumbs(scene, rested.lots, shares)
    shifted_t: dict[int, float] = defaultdict(float)
    for before, after in zip(shares, swept, strict=True):
        shifted_t[before.lot] += after.tonnes - before.tonnes
    lots = tuple(
        Lot(lot.front, lot.period, lot.sequence, lot.block, max(0.0, lot.tonnes + shifted_t[turn]))
        for turn, lot in enumerate(rested.lots)
    )
    verdict = check(instance, lots, model)
    # Crumbs are better than no orders, so a sweep that breaks a rule is given up.
    if verdict.breaches or len(verdict.unmet) > len(rested.unmet):
        if rested is solved:
            return _with_days(prepared, scene, lay_on_clock(scene, solved.lots, shares)), result
        verdict, swept = rested, shares
        lots = _lots(rested)
    moved = abs(verdict.objective - solved.objective) > _STILL_OPTIMAL * abs(solved.objective)
    status = "feasible" if moved else result.status
    result = replace(result, lots=lots, objective=verdict.objective, status=status)
    return _with_days(prepared, scene, lay_on_clock(scene, verdict.lots, swept)), result


def _with_rests(scene: Scene, solved: Verdict, model: Model) -> Verdict:
    """The plan with days of rest, unless they break a rule or cost more than thin work does."""
    instance = scene.instance
    if instance.evenness is None or model not in EVEN_MODELS:
        return solved
    lots, rested_t = take_turns(scene, solved.lots)
    if not rested_t:
        return solved
    rested = check(instance, lots, model)
    if rested.breaches or len(rested.unmet) > len(solved.unmet):
        return solved
    # The weights on evenness take a day of rest for the thinnest of days, so they are left out.
    plain = instance.model_copy(update={"evenness": None})
    cost = check(plain, lots, model).objective - check(plain, _lots(solved), model).objective
    worth = rested_t * sum(step.per_t for step in instance.evenness.thin_work)
    return rested if cost <= worth else solved


def _lots(verdict: Verdict) -> tuple[Lot, ...]:
    return tuple(Lot(x.front, x.period, x.sequence, x.block, x.tonnes) for x in verdict.lots)


def _with_days(prepared: Prepared, scene: Scene, days: DayPlan) -> Prepared:
    days = replace(days, stints=join_crumbs(scene, [cut.lot for cut in days.lots], days.stints))
    kept = {"has_day_plan": True, "stands": scene.stands, "promised": scene.promised}
    memory = prepared.memory.model_copy(update=kept)
    return replace(prepared, days=days, memory=memory)


def day_plan(prepared: Prepared, lots: Iterable[Lot]) -> DayPlan:
    """Returns the day plan that `plan_days` made for these lots.

    For other lots, it makes a day plan that leaves their tonnes as they are.
    """
    checked = Tally(prepared.instance, lots, prepared.settings.solver.model).lots
    if prepared.days and [timed.lot for timed in prepared.days.lots] == checked:
        return prepared.days
    scene = Scene(prepared)
    return lay_on_clock(scene, checked, choose_fields(scene, checked, share_lots(scene, checked)))
