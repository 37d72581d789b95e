"""The account of the tonnes standing, worked out field by field.

Each field starts as the last run left it, and takes one piece of news at a time. Whatever that
piece changes in the field's standing cane is entered under its cause.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from canefront.ledger.entries import Account, Cause
from canefront.ledger.news import RIPENER_SETTINGS, WINDOW_SETTINGS, News, Row
from canefront.ledger.position import Position

# The reasons for leaving a field out, by what they come from.
_MISSING = ("not in the field table", "no polygon or coordinates")
_NO_CANE = ("no estimate or yield history", "estimated at no cane")
_NO_WINDOW = (
    "too young this season",
    "no open window this season",
    "no date of planting or last cut",
)
_ASSUMED = Cause("assumed")


class Cane(NamedTuple):
    """What decides how much of a field stands."""

    in_plan: bool = False
    estimate_t: float = 0.0
    cut_t: float = 0.0
    finished: bool = False
    assumed_t: float = 0.0
    seed_t: float = 0.0

    @property
    def standing_t(self) -> float:
        open_to_cut = self.in_plan and not self.finished
        left_t = max(0.0, self.estimate_t - self.seed_t - self.cut_t)
        return (left_t if open_to_cut else 0.0) - self.assumed_t


class Field(NamedTuple):
    name: str
    # Its row in the last run's table of fields and in tonight's. Empty where it has none.
    last: Row
    tonight: Row
    # Its cane by tonight's inputs.
    target: Cane


class Step(NamedTuple):
    cane: Cane
    cause: Cause
    row: int | None = None


def standing_account(news: News) -> Account:
    last, tonight = news.last, news.tonight
    account = Account("standing", last.total("fields", "tonnes"), tonight.total("fields", "tonnes"))
    left_in_block: dict[str | None, float] = defaultdict(float)
    remnants_t = 0.0
    for name in last.fields | tonight.fields:
        cane, target = _cane(last, name), _cane(tonight, name)
        field = Field(name, last.fields.get(name, {}), tonight.fields.get(name, {}), target)
        # The last run may have written off a remnant, which is counted afresh below.
        remnants_t += cane.standing_t - field.last.get("tonnes", 0)
        for take_news in CAUSES if cane != target else ():
            if step := take_news(news, field, cane):
                if abs(change_t := step.cane.standing_t - cane.standing_t) > 1e-6:
                    account.add(step.cause, change_t, step.row, name)
                cane = step.cane
        left_in_block[field.tonight.get("block")] += cane.standing_t
    least_t = news.prepared.settings.replanning.remnant_t
    remnants_t -= sum(tonnes for tonnes in left_in_block.values() if 0 < tonnes < least_t)
    if abs(remnants_t) >= 0.01:
        account.add(news.setting("replanning.remnant_t") or Cause("remnants"), remnants_t)
    return account


def _cane(position: Position, name: str) -> Cane:
    cut_t, finished = position.cut_by_field.get(name, (0.0, False))
    if (row := position.fields.get(name)) is None:
        return Cane(cut_t=cut_t, finished=finished)
    in_plan = row["left_out"] in (None, "reserved for seed", *_NO_CANE)
    return Cane(in_plan, row["estimate_t"], cut_t, finished, row["assumed_t"], row["seed_t"])


def _assumed_work(news: News, field: Field, cane: Cane) -> Step | None:
    return Step(cane._replace(assumed_t=field.target.assumed_t), _ASSUMED)


def _actuals(news: News, field: Field, cane: Cane) -> Step | None:
    file, row = news.actuals_places.get(field.name, (news.file_of("actuals"), None))
    # A field that is no longer marked as finished is opened again by its actuals.
    finished = cane.finished and field.target.finished
    return Step(
        cane._replace(cut_t=field.target.cut_t, finished=finished), Cause("actuals", file), row
    )


def _finished(news: News, field: Field, cane: Cane) -> Step | None:
    if cane.finished or not field.target.finished:
        return None
    file, row = news.actuals_places[field.name]
    kind = "finished" if _is_mostly_cut(cane) else "finished_early"
    return Step(cane._replace(finished=True), Cause(kind, file), row)


def _left_the_plan(news: News, field: Field, cane: Cane) -> Step | None:
    if not cane.in_plan or field.target.in_plan:
        return None
    cane_after = cane._replace(in_plan=False)
    reason = field.tonight.get("left_out", _MISSING[0])
    if reason not in _MISSING:
        return _for_reason(news, field, cane_after, reason)
    inputs = ("polygons", "fields") if reason == _MISSING[1] else ("fields", "polygons")
    changed = [file for name in inputs for file in news.new_files(name)]
    file = next(iter(changed), news.file_of(inputs[0]) or news.file_of(inputs[1]))
    kind = "cut_fields_gone" if _is_mostly_cut(cane) else "fields_gone"
    return Step(cane_after, news.reading(*inputs) or Cause(kind, file))


def _yield_factor(news: News, field: Field, cane: Cane) -> Step | None:
    if not (cause := news.setting("yields.factor")):
        return None
    factor = news.prepared.settings.yields.factor / news.last_settings["yields"]["factor"]
    return Step(cane._replace(estimate_t=cane.estimate_t * factor), cause)


def _estimate(news: News, field: Field, cane: Cane) -> Step | None:
    if abs(cane.estimate_t - field.target.estimate_t) < 0.002 or not field.tonight:
        return None
    cane_after = cane._replace(estimate_t=field.target.estimate_t)
    sources = {field.last.get("tonnes_source"), field.tonight["tonnes_source"]}
    if "revised estimate" in sources:
        return _revised_estimate(news, field, cane_after)
    if "mill estimate" in sources or _differs(field, "area_ha", "variety"):
        return _register_row(news, field, cane_after)
    fits = ["yields.method", "yields.history_seasons", "yields.min_records", "yields.default_tch"]
    if sources <= {"default yield", None}:
        fits = ["yields.default_tch"]
    cause = news.setting(*fits) or news.reading("yields")
    return Step(cane_after, cause or Cause("yield_history", news.file_of("yields")))


def _seed_cane(news: News, field: Field, cane: Cane) -> Step | None:
    if cane.seed_t == field.target.seed_t:
        return None
    reserved = field.target.seed_t > cane.seed_t
    rows = (news.tonight if reserved else news.last).tables["seed_fields"].filter(field=field.name)
    file, row = rows["file", "row"].row(-1)
    cause = Cause("seed_cane" if reserved else "seed_cane_given_up", file)
    return Step(cane._replace(seed_t=field.target.seed_t), cause, row if reserved else None)


def _joined_the_plan(news: News, field: Field, cane: Cane) -> Step | None:
    if cane.in_plan or not field.target.in_plan:
        return None
    return _for_reason(news, field, cane._replace(in_plan=True), field.last.get("left_out"))


# The news in the order in which a field takes it. A new cause is one more function here.
CAUSES: tuple[Callable[[News, Field, Cane], Step | None], ...] = (
    _assumed_work,
    _actuals,
    _finished,
    _left_the_plan,
    _yield_factor,
    _estimate,
    _seed_cane,
    _joined_the_plan,
)


def _for_reason(news: News, field: Field, cane: Cane, reason: str | None) -> Step:
    """Finds what has given a field this reason to be left out, or has taken the reason away."""
    if reason in _NO_WINDOW:
        orders = news.urgent_orders if cane.in_plan else news.removed_urgent_orders
        if cause := orders.get(field.name) or window_cause(news, field.name):
            return Step(cane, cause)
    return _register_row(news, field, cane)


def window_cause(news: News, name: str) -> Cause | None:
    """What has moved a field's window, other than an order or the field's row in the register."""
    field = Field(name, news.last.fields.get(name, {}), news.tonight.fields[name], Cane())
    if name in news.new_sprayings:
        return news.new_sprayings[name]
    if field.last.get("ripened") and not field.tonight["ripened"]:
        return Cause("spraying_removed", news.file_of("sprayings")).about(field=name)
    if _differs(field, "variety", "growth_start_date"):
        return None
    ripener = RIPENER_SETTINGS if field.tonight["ripened"] else ()
    if cause := news.setting(*WINDOW_SETTINGS, *ripener) or news.reading("windows"):
        return cause
    return Cause("windows", news.file_of("windows")) if news.new_files("windows") else None


def _revised_estimate(news: News, field: Field, cane: Cane) -> Step:
    if cause := news.reading("estimates"):
        return Step(cane, cause)
    file, row = news.estimate_places.get(field.name, (None, None))
    edited = news.new_files("estimates")
    gone = news.gone_files("estimates")
    # When a file is taken away, a field goes back to an earlier estimate or to the register's.
    if file is None or (gone and not any(map(file.startswith, edited))):
        return Step(cane, Cause("estimates_withdrawn", next(iter(gone or edited), None)))
    return Step(cane, Cause("estimates", file), row)


def _register_row(news: News, field: Field, cane: Cane) -> Step:
    if cause := news.reading("fields", "polygons"):
        return Step(cane, cause)
    file, row = news.register_places[field.name]
    return Step(cane, Cause("register", file), row)


def _differs(field: Field, *columns: str) -> bool:
    """True if any of these columns has changed. One that the last run left blank has not."""
    return any(field.last.get(name) not in (None, field.tonight[name]) for name in columns)


def _is_mostly_cut(cane: Cane) -> bool:
    return cane.cut_t >= cane.estimate_t / 2
