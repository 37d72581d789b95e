"""A judgement as `canefront check` prints it."""

import math
from collections.abc import Iterator

from canefront.messages import Message, formats, translate
from canefront.models.instance import PRICED_MODELS
from canefront.own_schedule.compare import Judgement

FIGURES = ("harvested_t", "lost_crush_t", "standover_t", "vinasse_short_ha", "moves", "move_km")
SHOWN_ROWS = 6


def describe(judgement: Judgement, language: str = "en") -> Iterator[str]:
    periods, run_id = judgement.instance.periods, judgement.run_id
    days = {"first": periods[0].days[0], "last": periods[-1].days[1]}
    heading = (
        Message("schedule.against_run", run=run_id, **days)
        if run_id
        else Message("schedule.against_solve", **days)
    )
    yield translate(heading, language)
    for note in judgement.notes:
        yield translate(Message("schedule.warning", text=note.text(language)), language)
    yield ""
    yield from _breaches(judgement, language)
    yield ""
    yield from _prices(judgement, language)
    yield ""
    yield translate(_conclusion(judgement), language)


def _breaches(judgement: Judgement, language: str) -> Iterator[str]:
    count = len(judgement.breaches)
    heading = Message("schedule.broken", count=count) if count else Message("schedule.sound")
    yield translate(heading, language)
    days = {period.id: period.days for period in judgement.instance.periods}
    for breach, rows in judgement.breaches:
        size = (
            Message("schedule.amount", amount=breach.amount, unit=breach.unit)
            if math.isfinite(breach.amount)
            else Message("schedule.all")
        )
        where = []
        if breach.period and (span := days[breach.period])[0] != span[1]:
            where.append(Message("schedule.days", first=span[0], last=span[1]))
        if rows:
            listed = [*rows[:SHOWN_ROWS], *["..."] * (len(rows) > SHOWN_ROWS)]
            where.append(Message("schedule.rows", count=len(rows), rows=listed))
        place = f" ({'; '.join(translate(part, language) for part in where)})" if where else ""
        title, amount, text = (translate(x, language) for x in (breach.title, size, breach.message))
        yield f"  {title:<15}{amount:>14}  {text}{place}"


def _prices(judgement: Judgement, language: str) -> Iterator[str]:
    plans = {"yours": judgement.own, "mended": judgement.mended, "optimiser": judgement.optimiser}
    shown = {Message(f"schedule.plan.{name}"): plan for name, plan in plans.items() if plan}
    rows = {
        Message(f"schedule.figure.{key}"): [verdict.figures[key] for verdict in shown.values()]
        for key in FIGURES
    }
    priced = judgement.model in PRICED_MODELS
    # Nobody pays the weight on uneven work, so it stands below the total.
    below: dict[Message, list[float]] = {}
    for key in judgement.optimiser.costs if priced else ():
        costs = [verdict.costs[key] for verdict in shown.values()]
        if any(map(round, costs)) and (key, judgement.model) != ("preference", "1B"):
            (below if key == "evenness" else rows)[Message(f"schedule.cost.{key}")] = costs
    total = Message(f"schedule.objective.{'cost' if priced else judgement.model}")
    rows[total] = [verdict.without_evenness for verdict in shown.values()]
    rows |= below
    labels = [translate(label, language) for label in rows]
    width = max(26, *map(len, labels))
    yield " " * width + "".join(f"{translate(name, language):>15}" for name in shown)
    for label, values in zip(labels, rows.values(), strict=True):
        cells = (f"{formats.number(value, 'z,.0f', language):>15}" for value in values)
        yield f"{label:<{width}}{''.join(cells)}"


def _conclusion(judgement: Judgement) -> Message:
    fair = judgement.mended if judgement.breaches else judgement.own
    if fair is None:
        return Message("schedule.unfair")
    more = fair.without_evenness - judgement.optimiser.without_evenness
    side = "same" if not round(more) else "more" if more > 0 else "less"
    return Message(
        f"schedule.conclusion.{'cost' if judgement.model in PRICED_MODELS else judgement.model}",
        subject=Message("schedule.once_mended" if judgement.breaches else "schedule.subject"),
        gap=Message(f"schedule.gap.{side}", amount=abs(more)),
    )
