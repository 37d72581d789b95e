"""A judgement as `canefront check` prints it."""

import math
from collections.abc import Iterator

from canefront.own_schedule.compare import Judgement
from canefront.own_schedule.read import days_of

FIGURES = {
    "harvested_t": "Cut (t)",
    "lost_crush_t": "Lost crush (t)",
    "standover_t": "Standover (t)",
    "vinasse_short_ha": "Vinasse short (ha)",
    "moves": "Moves",
    "move_km": "Moved (km)",
}
COSTS = {
    "lost_crush": "Cost of lost crush",
    "standover": "Cost of standover",
    "vinasse": "Cost of vinasse",
    "moves": "Cost of moves",
    "preference": "Cost of cutting off peak",
    "orders": "Cost of orders unmet",
    "changes": "Cost of changes",
}
OBJECTIVES = {"1": "Preference", "1A": "Machine-hours of moves"}
SHOWN_ROWS = 6


def describe(judgement: Judgement) -> Iterator[str]:
    periods, run_id = judgement.instance.periods, judgement.run_id
    against = f"the published plan, run {run_id}" if run_id else "a plan solved just now"
    yield f"Judged from {days_of(periods[0])[0]} to {days_of(periods[-1])[1]}, against {against}."
    yield from (f"Warning: {note}" for note in judgement.notes)
    yield ""
    yield from _breaches(judgement)
    yield ""
    yield from _prices(judgement)
    yield ""
    yield _conclusion(judgement)


def _breaches(judgement: Judgement) -> Iterator[str]:
    count = len(judgement.breaches)
    yield f"Broken rules: {count}" if count else "The schedule keeps every rule."
    days = {period.id: days_of(period) for period in judgement.instance.periods}
    for breach, rows in judgement.breaches:
        size = f"{breach.amount:,.2f} {breach.unit}" if math.isfinite(breach.amount) else "all"
        where = []
        if breach.period and (span := days[breach.period])[0] != span[1]:
            where.append(f"{span[0]} to {span[1]}")
        if rows:
            listed = ", ".join(map(str, rows[:SHOWN_ROWS])) + ", ..." * (len(rows) > SHOWN_ROWS)
            where.append(f"row{'s' * (len(rows) > 1)} {listed}")
        place = f" ({'; '.join(where)})" if where else ""
        yield f"  {breach.rule:<15}{size:>14}  {breach.message}{place}"


def _prices(judgement: Judgement) -> Iterator[str]:
    plans = {"Yours": judgement.own, "Yours mended": judgement.mended}
    shown = {name: plan for name, plan in plans.items() if plan} | {
        "Optimiser": judgement.optimiser
    }
    rows = {label: [v.figures[key] for v in shown.values()] for key, label in FIGURES.items()}
    if judgement.model not in OBJECTIVES:
        for key, label in COSTS.items():
            costs = [verdict.costs[key] for verdict in shown.values()]
            if any(map(round, costs)) and (key, judgement.model) != ("preference", "1B"):
                rows[label] = costs
    rows[OBJECTIVES.get(judgement.model, "Total cost")] = [v.objective for v in shown.values()]
    yield " " * 26 + "".join(f"{name:>15}" for name in shown)
    for label, values in rows.items():
        yield f"{label:<26}" + "".join(f"{value:>z15,.0f}" for value in values)


def _conclusion(judgement: Judgement) -> str:
    fair = judgement.mended if judgement.breaches else judgement.own
    if fair is None:
        return "A schedule that breaks rules can look better than it is."
    more = fair.objective - judgement.optimiser.objective
    verb = {"1": "scores", "1A": "takes"}.get(judgement.model, "costs")
    gap = (
        f"{abs(more):,.0f} {'more' if more > 0 else 'less'} than" if round(more) else "the same as"
    )
    subject = "Yours"
    if judgement.breaches:
        subject = "With its order of blocks kept and its dates and tonnes mended, yours"
    return f"{subject} {verb} {gap} the optimiser's."
