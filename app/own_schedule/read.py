"""Reads a planner's own schedule as lots of an instance."""

import difflib
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import accumulate, pairwise
from pathlib import Path

import polars as pl

from canefront.columns.own_schedule import OWN_SCHEDULE, WITH_FRONTS
from canefront.errors import Finding, InputError
from canefront.messages import Message, from_json
from canefront.messages.codes import outcome_words
from canefront.models.checker import Breach
from canefront.models.instance import Instance
from canefront.models.plan import Lot
from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.own_schedule.edits import Row, pair_with_published
from canefront.own_schedule.fronts import ANY_FRONT, with_fronts
from canefront.readers.ids import match_fields, match_ids
from canefront.readers.loaded import Loaded
from canefront.readers.tables.read import read_table
from canefront.replanning.previous import Part
from canefront.settings.sources import TableSource


@dataclass
class OwnSchedule:
    # A lot's sequence is its place in this list, and `rows` gives the row that it came from.
    lots: list[Lot] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    # Rows that the instance cannot hold, such as one for cane that is already cut.
    breaches: list[tuple[Breach, int]] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    # Whether some rows name no front, so that one was chosen for them.
    fronts_chosen: bool = False


def read_own_schedule(
    folder: Path,
    source: TableSource,
    instance: Instance,
    fields: pl.DataFrame,
    parts: Iterable[Part] = (),
    published: pl.DataFrame | None = None,
) -> OwnSchedule:
    """Reads the mill's own schedule as lots of the instance. Raises InputError with every fault.

    `fields` has field, block, tonnes and left_out. `published` has the rows of the instance's own
    schedule.xlsx, as `sheet_rows` gives them.
    """
    loaded = load_schedule(folder, source)
    _refuse_if_unusable(loaded.clean, str(source.file))
    none = pl.lit(None, pl.String)
    known = fields.select("field", field_id="field", farm=none, zone=none)
    frame, doubts = match_fields(loaded.clean, known)
    reader = _Reader(instance, fields, frame)
    rows = [row for row in frame.to_dicts() if reader.understand(row)]
    faults = [doubt for doubt in doubts if doubt.severity == "error"] + reader.faults
    if faults:
        raise InputError(faults)
    if published is not None:
        # A date does not say in which part of a day, or of a split block, the plan had the lot.
        for turn, lot in pair_with_published(rows, published.to_dicts()).items():
            rows[turn] |= {"period": rows[turn]["period"] or lot["period"], "as_published": True}
    schedule = reader.place(list(_over_parts(rows, parts, instance)))
    if blank := frame["tonnes"].null_count():
        message = Message("schedule.blank_tonnes", rows=blank)
        remedy = Message("schedule.set_tonnes") if blank == frame.height else ""
        schedule.notes.append(Finding("warning", "schedule", message, remedy, str(source.file)))
    schedule.notes += passed_over(loaded)
    return schedule


def passed_over(loaded: Loaded) -> list[Finding]:
    """The reader's doubts about the file, and the rows that it left out."""
    notes = [note for note in loaded.findings if _is_worth_telling(note, loaded.clean)]
    for file, row, reason in loaded.left_out.iter_rows():
        message = Message("schedule.passed_over", reason=from_json(reason))
        notes.append(Finding("warning", "schedule", message, file=file, row=row))
    return notes


def load_schedule(folder: Path, source: TableSource) -> Loaded:
    # In a workbook, the sheet that names fronts is the schedule, if there is one.
    loaded = read_table(folder, source, WITH_FRONTS)
    if loaded.errors:
        loaded = read_table(folder, source, OWN_SCHEDULE)
    if loaded.errors:
        raise InputError(loaded.errors)
    return loaded


def _is_worth_telling(note: Finding, rows: pl.DataFrame) -> bool:
    """Whether to pass on a reader's finding. Unread dates are no loss if all rows name periods."""
    about = note.message.arguments.get("name") if isinstance(note.message, Message) else None
    if note.check == "unread_column" and about in ("date", "end_date"):
        return rows["period"].has_nulls()
    return note.severity == "warning"


def _over_parts(rows: list[Row], parts: Iterable[Part], instance: Instance) -> Iterator[Row]:
    """Spreads a row that names a block over the parts into which the plan has split that block.

    Parts that the sheet names itself are left out. So are all that have a new name, if the rows ask
    for no more cane than still stands under the old one.
    """
    standing_t = {block.id: block.tonnes for block in instance.blocks if block.tonnes > 0}
    named = {row["block"] for row in rows}
    asked_t: dict[str, float] = defaultdict(float)
    for row in rows:
        asked_t[row["block"]] += math.inf if row["tonnes"] is None else row["tonnes"]
    unnamed = defaultdict(set)
    for part in parts:
        enough = asked_t[part.parent] <= standing_t.get(part.parent, 0) + NEGLIGIBLE_T
        if part.block not in named and not enough:
            unnamed[part.parent].add(part.block)
    for row in rows:
        whole = sorted({row["block"], *unnamed[row["block"]]} & set(standing_t))
        exact = row["field_id"] is not None or row.get("as_published")
        if exact or not (whole and unnamed[row["block"]]):
            yield row
            continue
        for block in whole:
            share = standing_t[block] / sum(map(standing_t.__getitem__, whole))
            yield row | {"block": block, "tonnes": row["tonnes"] and row["tonnes"] * share}


def _refuse_if_unusable(rows: pl.DataFrame, file: str) -> None:
    if rows.is_empty():
        raise InputError(Finding("error", "schedule", Message("schedule.empty"), file=file))
    faults = [
        Finding("error", "schedule", Message("schedule.no_column", one=one, other=other), file=file)
        for one, other in (("block", "field"), ("date", "period"))
        if rows[one].count() + rows[other].count() == 0
    ]
    if faults:
        raise InputError(faults)


def _ordered_weeks(days: dict[str, tuple[date, date]]) -> dict[str, tuple[date, date]]:
    """The weeks or months that a season's first plan gives day by day. A schedule may name them."""
    first = min(days.values())[0]
    longer = [name for name, (start, _) in days.items() if not name.startswith(str(start))]
    weekly = not longer or longer[0].startswith("W")

    def name_of(day: date) -> str:
        return f"W{(day - first).days // 7 + 1:02d}" if weekly else f"{day:%Y-%m}"

    # In a later plan, weeks do not count from the first day.
    if not longer or not longer[0].startswith(name_of(days[longer[0]][0])):
        return {}
    spans: dict[str, tuple[date, date]] = {}
    for start, end in days.values():
        spans[name_of(start)] = spans.get(name_of(start), (start, end))[0], end
    return {name: span for name, span in spans.items() if name not in days}


class _Reader:
    def __init__(self, instance: Instance, fields: pl.DataFrame, frame: pl.DataFrame) -> None:
        self.instance = instance
        self.blocks = {block.id: block for block in instance.blocks}
        self.modes = {front.id: front.mode for front in instance.fronts}
        self.days = {period.id: period.days for period in instance.periods}
        self.weeks = _ordered_weeks(self.days)
        self.days |= self.weeks
        self.fields = fields.rows_by_key("field", named=True, unique=True)
        self.known: dict[str, Collection[str]] = {
            "front": self.modes,
            "period": self.days,
            "block": sorted({*self.blocks, *fields["block"].drop_nulls()}),
        }
        self.ids = {k: match_ids(frame[k].drop_nulls(), ids) for k, ids in self.known.items()}
        self.faults: list[Finding] = []

    def _fault(self, row: Row, message: Message) -> None:
        self.faults.append(Finding("error", "schedule", message, "", row["file"], row["row"]))

    def _unknown(self, row: Row, kind: str, known: Collection[str]) -> None:
        near = difflib.get_close_matches(row[kind], known, 3, 0.5) or list(known)[:3]
        word = Message(f"schedule.kind.{kind}")
        self._fault(row, Message("schedule.unknown", kind=word, name=row[kind], near=near))

    def understand(self, row: Row) -> bool:
        """Puts the plan's own ids and the row's first and last day in place."""
        before = len(self.faults)
        for kind, ids in self.ids.items():
            if row[kind] is not None and row[kind] not in ids:
                self._unknown(row, kind, self.known[kind])
            row[kind] = ids.get(row[kind])
        if len(self.faults) == before:
            self._find_block(row)
            self._find_days(row)
        if (row["tonnes"] or 0) < 0:
            self._fault(row, Message("schedule.negative", tonnes=row["tonnes"]))
        return len(self.faults) == before

    def _find_block(self, row: Row) -> None:
        if row["field_id"] is not None:
            block = self.fields[row["field_id"]]["block"]
            if block and row["block"] not in (None, block):
                names = {"field": row["field_id"], "block": block, "named": row["block"]}
                self._fault(row, Message("schedule.other_block", **names))
            row["block"] = block
        elif row["field"] is not None:
            self._unknown(row, "field", self.fields)
        elif row["block"] is None:
            self._fault(row, Message("schedule.no_block"))

    def _find_days(self, row: Row) -> None:
        day, period = row["date"], self.days.get(row["period"])
        if day is None and period is None:
            self._fault(row, Message("schedule.no_date"))
        elif day and period and not period[0] <= day <= period[1]:
            span = {"period": row["period"], "first": period[0], "last": period[1]}
            self._fault(row, Message("schedule.other_period", day=day, **span))
        else:
            row["date"] = day = day or (period and period[0])
            row["end_date"] = row["end_date"] or day
            if row["end_date"] < day:
                self._fault(row, Message("schedule.ends_early", end=row["end_date"], day=day))

    def place(self, rows: list[Row]) -> OwnSchedule:
        schedule = OwnSchedule()
        first, last = min(self.days.values())[0], max(self.days.values())[1]
        if past := [row for row in rows if row["end_date"] < first]:
            message = Message("schedule.past_rows", first=first, rows=len(past))
            schedule.notes.append(Finding("warning", "schedule", message, file=past[0]["file"]))
        rows = [row for row in rows if row["end_date"] >= first]
        # A row that is typed in with no number stays after the row above it.
        turn = 0.0
        for row in rows:
            turn = row["sequence"] = turn if row["sequence"] is None else row["sequence"]
        rows.sort(key=lambda row: (row["date"], row["sequence"]))
        self._fill_blanks(rows)
        self._line_up(rows)
        for row in rows:
            if breach := self._impossible(row, last):
                schedule.breaches.append((breach, row["row"]))
                continue
            for period, share in self._spread(row):
                turn, tonnes = len(schedule.lots), row["tonnes"] * share
                schedule.lots.append(
                    Lot(row["front"] or ANY_FRONT, period, turn, row["block"], tonnes)
                )
                schedule.rows.append(row["row"])
        if unnamed := [row for row in rows if row["front"] is None]:
            parts = list(with_fronts(self.instance, schedule.lots))
            schedule.rows = [schedule.rows[place] for place, _ in parts]
            schedule.lots = [lot._replace(sequence=turn) for turn, (_, lot) in enumerate(parts)]
            schedule.fronts_chosen = True
            message = Message("schedule.no_fronts", rows=len(unnamed))
            schedule.notes.append(Finding("warning", "schedule", message, file=unnamed[0]["file"]))
        return schedule

    def _fill_blanks(self, rows: list[Row]) -> None:
        """Gives blank rows equal shares of the tonnes that others leave of their field or block."""
        for unit in ("field_id", "block"):
            groups = defaultdict(list)
            for row in rows:
                if row[unit] is not None:
                    groups[row[unit], self.modes.get(row["front"])].append(row)
            for (name, mode), group in groups.items():
                block = self.blocks.get(group[0]["block"])
                share = block.modes[mode].share if block and mode and mode in block.modes else 1
                whole_t = block.tonnes if block else 0
                if unit == "field_id":
                    whole_t = self.fields[name]["tonnes"] or 0
                left_t = whole_t * share - sum(row["tonnes"] or 0 for row in group)
                blanks = [row for row in group if row["tonnes"] is None]
                for row in blanks:
                    row["tonnes"] = max(0, left_t) / len(blanks)

    def _line_up(self, rows: list[Row]) -> None:
        """A front's rows for a week that is planned by days follow one another at an even pace."""
        groups = defaultdict(list)
        for row in rows:
            if row["period"] in self.weeks and row["end_date"] <= self.weeks[row["period"]][1]:
                groups[row["front"], row["period"]].append(row)
        for (_, week), group in groups.items():
            total_t, before_t = sum(row["tonnes"] for row in group), 0.0
            for row in group:
                if row["tonnes"] > 0:
                    row["date"], row["end_date"] = self.weeks[week]
                    row["part"] = before_t / total_t, (before_t + row["tonnes"]) / total_t
                    before_t += row["tonnes"]

    def _impossible(self, row: Row, last: date) -> Breach | None:
        if row["block"] is None:
            why = self.fields[row["field_id"]]["left_out"]
            rule, text = (
                "availability",
                Message("schedule.not_planned", field=row["field_id"], why=outcome_words(why)),
            )
        elif row["block"] not in self.blocks:
            rule, text = "availability", Message("schedule.already_cut", block=row["block"])
        elif row["end_date"] > last:
            rule, text = "window", Message("schedule.after_season", day=row["end_date"], last=last)
        else:
            return None
        return Breach(rule, row["tonnes"], "t", text, row["front"], None, row["block"])

    def _spread(self, row: Row) -> Iterator[tuple[str, float]]:
        """The row's share in each period, by the usable hours of the days that it covers."""
        days, hours = {}, {}
        for period in self.instance.periods:
            first, last = self.days[period.id]
            covered = (min(last, row["end_date"]) - max(first, row["date"])).days + 1
            # A row that names a part of a day stays in that part.
            if period.day and row["period"] == period.id and row["end_date"] == period.day:
                return iter([(period.id, 1.0)])
            if covered > 0:
                days[period.id] = float(covered)
                hours[period.id] = period.hours * covered / ((last - first).days + 1)
        weights = hours if any(hours.values()) else days
        total, (since, until) = sum(weights.values()), row.get("part", (0, 1))
        ends = [0, *accumulate(weight / total for weight in weights.values())]
        shares = (min(until, end) - max(since, start) for start, end in pairwise(ends))
        return (
            (period, share / (until - since))
            for period, share in zip(weights, shares, strict=True)
            if share > 1e-12
        )
