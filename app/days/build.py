"""Lays a day plan beneath a season plan."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from canefront.days.crumbs import join_crumbs, sweep_crumbs
from canefront.days.fields import choose_fields
from canefront.days.plan import DayPlan
from canefront.days.scene import Scene
from canefront.days.shares import share_lots
from canefront.days.timeline import lay_on_clock
from canefront.models.checker import Tally, check
from canefront.models.plan import Lot, Result
from canefront.prepared import Prepared

# A plan that costs this share more than one that was proved the best is no longer called so.
_STILL_OPTIMAL = 1e-6


def plan_days(prepared: Prepared, result: Result) -> tuple[Prepared, Result]:
    """Adds the day plan, and returns the season plan with the lots that the day plan cuts.

    Those differ from the solver's by the few tonnes that would have been crumbs.
    """
    instance, model = prepared.instance, prepared.settings.solver.model
    solved = check(instance, result.lots, model)
    if solved.breaches:
        return prepared, result
    scene = Scene(prepared)
    shares = choose_fields(scene, solved.lots, share_lots(scene, solved.lots))
    swept = sweep_crumbs(scene, solved.lots, shares)
    shifted_t: dict[int, float] = defaultdict(float)
    for before, after in zip(shares, swept, strict=True):
        shifted_t[before.lot] += after.tonnes - before.tonnes
    lots = tuple(
        Lot(lot.front, lot.period, lot.sequence, lot.block, max(0.0, lot.tonnes + shifted_t[turn]))
        for turn, lot in enumerate(solved.lots)
    )
    verdict = check(instance, lots, model)
    # Crumbs are better than no orders, so a sweep that breaks a rule is given up.
    if verdict.breaches or len(verdict.unmet) > len(solved.unmet):
        return _with_days(prepared, scene, lay_on_clock(scene, solved.lots, shares)), result
    moved = abs(verdict.objective - solved.objective) > _STILL_OPTIMAL * abs(solved.objective)
    status = "feasible" if moved else result.status
    result = replace(result, lots=lots, objective=verdict.objective, status=status)
    return _with_days(prepared, scene, lay_on_clock(scene, verdict.lots, swept)), result


def _with_days(prepared: Prepared, scene: Scene, days: DayPlan) -> Prepared:
    days = replace(days, stints=join_crumbs(scene, [cut.lot for cut in days.lots], days.stints))
    kept = {"has_day_plan": True, "stands": scene.stands, "promised": scene.promised}
    memory = prepared.memory.model_copy(update=kept)
    return replace(prepared, days=days, memory=memory)


def day_plan(prepared: Prepared, lots: Iterable[Lot]) -> DayPlan:
    """The day plan that `plan_days` made for these lots, or else one that keeps them whole."""
    checked = Tally(prepared.instance, lots, prepared.settings.solver.model).lots
    if prepared.days and [timed.lot for timed in prepared.days.lots] == checked:
        return prepared.days
    scene = Scene(prepared)
    return lay_on_clock(scene, checked, choose_fields(scene, checked, share_lots(scene, checked)))
