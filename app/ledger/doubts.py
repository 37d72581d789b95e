"""Measures each reason to hold a run back, beside the amount that is allowed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from canefront.ledger.cut import changed_actuals
from canefront.ledger.entries import UNEXPLAINED, Cause, Figure, Ledger
from canefront.ledger.news import News
from canefront.messages import Message

# The allowances below hold at this `hold_share`, and grow with it.
_USUAL_SHARE = 0.1
# One night's new stops may take this many days of crush before the run is held.
_STOPPED_DAYS = 14
# A field's running total in the actuals may cover this many extra days of cutting.
_DAYS_IN_A_TOTAL = 14
# Cane that is worth harvesting yields between these.
_LEAST_TCH, _MOST_TCH = 10, 400
_RAIN_DAYS_LOST = 60
_GAUGE_DAYS_LOST = 30
# A smaller total is too little to tell a change of unit from a corrected reading.
_LEAST_RAIN_MM = 100


class Doubt(NamedTuple):
    """The run is held for `reason` if `amount` is more than `allowed`."""

    figure: Figure
    cause: Cause
    amount: float
    allowed: float
    reason: Message


@dataclass(frozen=True)
class Allowances:
    share: float
    day_t: float
    # How many fields had cane standing in the last run.
    standing_fields: int

    @property
    def scale(self) -> float:
        return self.share / _USUAL_SHARE

    @property
    def fields(self) -> float:
        return self.scale * max(2, 0.02 * self.standing_fields)

    def of(self, tonnes: float) -> float:
        # Without the last tonne, rounding would hold a mill that has no cane left and no demand.
        return max(self.share * tonnes, 2 * self.scale * self.day_t, 1.0)


def doubts_about(news: News, ledger: Ledger) -> list[Doubt]:
    standing = sum(row["tonnes"] + row["assumed_t"] > 0 for row in news.last.fields.values())
    allowed = Allowances(news.prepared.settings.publishing.hold_share, news.day_t, standing)
    return [doubt for measure in MEASURES for doubt in measure(news, ledger, allowed)]


def _unexplained(news: News, ledger: Ledger, allowed: Allowances) -> Iterator[Doubt]:
    for account in (ledger.standing, ledger.cut, ledger.planned):
        expected_t = account.tonight_t - account.unexplained_t
        reason = Message(
            f"ledger.unexplained.{account.figure}", tonnes=account.tonight_t, expected_t=expected_t
        )
        # A plan that cuts more than was foreseen has only found a better way.
        amount = -account.unexplained_t if account is ledger.planned else abs(account.unexplained_t)
        yield Doubt(account.figure, UNEXPLAINED, amount, allowed.of(expected_t), reason)


def _fields_gone(news: News, ledger: Ledger, allowed: Allowances) -> Iterator[Doubt]:
    if cause := ledger.standing.greatest("fields_gone"):
        gone = sorted(
            name for e in ledger.standing.of("fields_gone").values() for name in e.by_field
        )
        reason = Message(
            "ledger.fields_gone", gone=len(gone), fields=allowed.standing_fields, examples=gone[:5]
        )
        yield Doubt("standing", cause, len(gone), allowed.fields, reason)


def _standing_cane(news: News, ledger: Ledger, allowed: Allowances) -> Iterator[Doubt]:
    """Doubts a large change in the standing cane.

    Related causes are added up first, so that several small faults cannot each pass.
    """
    standing = ledger.standing
    unasked = ("register", "fields_gone", "yield_history", "windows", "finished_early")
    # Revising estimates is the purpose of their file, so it may move three times as much. So may
    # reserves of seed.
    revised, seed = ("estimates", "estimates_withdrawn"), ("seed_cane",)
    for kinds, times in ((unasked, 1), (revised, 3), (seed, 3)):
        if cause := standing.greatest(*kinds):
            change_t = standing.total_t(*kinds)
            expected_t = standing.tonight_t - change_t
            reason = Message(
                "ledger.standing_jumps",
                cause=cause.words,
                tonnes=standing.tonight_t,
                expected_t=expected_t,
            )
            yield Doubt("standing", cause, abs(change_t), times * allowed.of(expected_t), reason)


def _estimates(news: News, ledger: Ledger, allowed: Allowances) -> Iterator[Doubt]:
    """Doubts revised estimates that do not fit the field's area, or its last estimate."""
    standing = ledger.standing
    for cause, entry in standing.of("estimates").items():
        off_area, off_last = [], []
        for name in sorted(entry.by_field):
            row = news.tonight.fields[name]
            new_t, old_t = row["estimate_t"], news.last.fields[name]["estimate_t"]
            if not _fits_area(row) and new_t > 0:
                off_area.append(name)
            # The correction of an estimate that did not fit its field is welcome, however large.
            if _fits_area(news.last.fields[name]) and not old_t / 2 <= new_t <= old_t * 2:
                off_last.append(name)
        if off_area:
            reason = Message(
                "ledger.estimates_off_area",
                fields=len(off_area),
                least=_LEAST_TCH,
                most=_MOST_TCH,
                examples=off_area[:5],
            )
            # A few large fields matter as much as many small ones.
            moved_t = sum(abs(entry.by_field[name]) for name in off_area)
            most_t = max(1.0, 2 * allowed.scale * news.day_t)
            times = max(len(off_area) / allowed.fields, moved_t / most_t)
            yield Doubt("standing", cause, times, 1, reason)
        if off_last and len(off_area) <= allowed.fields:
            moved_t = sum(abs(entry.by_field[name]) for name in off_last)
            reason = Message("ledger.estimates_off_last", tonnes=moved_t, examples=off_last[:5])
            yield Doubt("standing", cause, moved_t, allowed.of(standing.last_t), reason)


def _fits_area(field: dict) -> bool:
    return not field["area_ha"] or _LEAST_TCH <= field["estimate_t"] / field["area_ha"] <= _MOST_TCH


def _actuals(news: News, ledger: Ledger, allowed: Allowances) -> Iterator[Doubt]:
    """Doubts actuals that lower the tonnes cut, or add more than the mill could have crushed."""
    cut, kinds = ledger.cut, ("actuals", "actuals_corrected", "actuals_withdrawn")
    if not (cause := cut.greatest(*kinds)):
        return
    change_t, slack_t = cut.total_t(*kinds), allowed.scale * news.day_t
    figures = {"last_t": cut.tonight_t - change_t, "tonnes": cut.tonight_t}
    if change_t < 0:
        yield Doubt("cut", cause, -change_t, slack_t, Message("ledger.cut_falls", **figures))
    elif news.day_t:
        known = (day for day in news.last.tables["actuals"]["date"].unique() if day <= news.today)
        since = max(known, default=news.prepared.settings.season.start)
        days = max(changed_actuals(news)["date"].n_unique(), (news.today - since).days)
        days += _DAYS_IN_A_TOTAL if news.source("derived.actuals")["to_date"].any() else 0
        most_t = slack_t + 1.5 * news.day_t * days
        yield Doubt("cut", cause, change_t, most_t, Message("ledger.cut_rises", **figures))


def _stoppages(news: News, ledger: Ledger, allowed: Allowances) -> Iterator[Doubt]:
    planned = ledger.planned
    if cause := planned.greatest("stop", "outage"):
        lost_t = -planned.total_t("stop", "outage", "stoppage_removed")
        most_t = _STOPPED_DAYS * news.day_t + allowed.of(planned.tonight_t + lost_t)
        reason = Message(
            "ledger.long_stop", cause=cause.words, lost_t=lost_t, tonnes=planned.tonight_t
        )
        yield Doubt("planned", cause, lost_t, most_t, reason)


def _rain(news: News, ledger: Ledger, allowed: Allowances) -> Iterator[Doubt]:
    """Doubts a record of rain whose past months have shrunk or changed since the last run."""
    last, tonight = news.last.tables["rain_months"], news.tonight.tables["rain_months"]
    if last.is_empty() or tonight.is_empty() or news.reading("rain"):
        return
    cause = Cause("rain", news.file_of("rain"))
    months = last.join(tonight, on="month_date", how="left", suffix="_now").fill_null(0)
    # A file with no readings at all has its own warning, and must not stop the orders.
    if not news.source("derived.input_files")["no_rain"].any():
        lost = months.select((pl.col("days") - pl.col("days_now")).clip(0).sum()).item()
        days = int(last["days"].sum())
        most = max(allowed.scale * _RAIN_DAYS_LOST, min(allowed.share * days, allowed.scale * 364))
        reason = Message("ledger.rain_lost", lost=lost, days=days)
        yield Doubt("planned", cause, lost, most, reason)
        # The other gauges still fill these months, so only the count of gauges shows the loss.
        fewer = months.filter(pl.col("gauges_now") < pl.col("gauges"), pl.col("days_now") > 0)
        lost = int((fewer["gauge_days"] - fewer["gauge_days_now"]).sum())
        reason = Message("ledger.gauge_lost", lost=lost)
        yield Doubt("planned", cause, lost, allowed.scale * _GAUGE_DAYS_LOST, reason)
    alike = months.filter((pl.col("days") - pl.col("days_now")).abs() <= 1)
    last_mm, mm = float(alike["mm"].sum()), float(alike["mm_now"].sum())
    if max(last_mm, mm) >= _LEAST_RAIN_MM:
        reason = Message("ledger.rain_changed", mm=mm, last_mm=last_mm)
        most_mm = max(allowed.scale * min(last_mm, mm), allowed.scale * _LEAST_RAIN_MM)
        yield Doubt("planned", cause, abs(mm - last_mm), most_mm, reason)


MEASURES: tuple[Callable[[News, Ledger, Allowances], Iterator[Doubt]], ...] = (
    _fields_gone,
    _standing_cane,
    _estimates,
    _actuals,
    _stoppages,
    _rain,
    _unexplained,
)
