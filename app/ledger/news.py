"""What is new since the last run, and which file or setting each change comes from."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import PurePath
from typing import Any

import polars as pl

from canefront.errors import entries_file
from canefront.ledger.changed_settings import (
    ChangedSetting,
    Values,
    changed_settings,
    stored_values,
    values_of,
)
from canefront.ledger.entries import Cause
from canefront.ledger.position import Position
from canefront.messages import Message
from canefront.prepared import Prepared
from canefront.settings.load import FILE

# The warehouse's tables that say where tonight's figures come from.
SOURCES = (
    *("derived.actuals", "derived.day_crush", "derived.input_files", "derived.order_fields"),
    *("derived.revised_estimates", "derived.quotas", "derived.quota_fields"),
    *("derived.spraying_rows", "setup.settings"),
)
# The settings that decide on which days a field may be cut, if at all.
WINDOW_SETTINGS = (
    *("season.start", "season.end", "windows.method", "windows.cycles", "windows.*_months"),
    *("windows.cut_overdue", "windows.calendar"),
)
RIPENER_SETTINGS = ("windows.ripener", "windows.ripener_days")

Row = dict[str, Any]
Place = tuple[str | None, int | None]


@dataclass(frozen=True)
class News:
    last: Position
    tonight: Position
    last_summary: Mapping[str, Any]
    prepared: Prepared

    def source(self, table: str) -> pl.DataFrame:
        return self.prepared.derived[table]

    @cached_property
    def today(self) -> date:
        """The last day of which anything can be known."""
        today: date = self.source("setup.settings")["news_until"].item()
        return today

    @cached_property
    def day_t(self) -> float:
        """The mill's greatest daily demand."""
        return float(self.source("derived.day_crush").item() or 0)

    @cached_property
    def last_settings(self) -> Values:
        return stored_values(self.last_summary["settings"], self.prepared.settings)

    @cached_property
    def changed_settings(self) -> list[ChangedSetting]:
        return changed_settings(self.last_settings, values_of(self.prepared.settings))

    def setting(self, *patterns: str) -> Cause | None:
        """The cause that names the changed settings under these patterns, if there are any."""
        names = tuple(found.name for found in self.changed_settings if found.is_under(*patterns))
        return setting_cause(*names) if names else None

    @cached_property
    def _files(self) -> dict[str, list[Row]]:
        files = defaultdict(list)
        for row in self.source("derived.input_files").iter_rows(named=True):
            files[row["input"]].append(row)
        return files

    @cached_property
    def _last_hashes(self) -> set[str]:
        return set(self.last_summary["input_hashes"].values())

    def new_files(self, name: str) -> list[str]:
        """The files of an input whose content the last run did not have, under any name."""
        return [row["file"] for row in self._files[name] if row["sha256"] not in self._last_hashes]

    def gone_files(self, name: str) -> list[str]:
        """The files of an input that the last run had, and that tonight's lacks under any name."""
        named = (self.last_settings["inputs"][name] or {}).get("file") or []
        places = [
            PurePath(each).as_posix() for each in ([named] if isinstance(named, str) else named)
        ]
        places.append(entries_file(name))
        tonight = self.prepared.input_hashes
        return [
            file
            for file, digest in self.last_summary["input_hashes"].items()
            if file not in tonight and digest not in tonight.values()
            if any(fnmatchcase(f"{file}/", f"{place}/*") for place in places)
        ]

    def file_of(self, name: str) -> str | None:
        """The file of an input that is most likely to have brought a change."""
        return next(iter(self.new_files(name) or [row["file"] for row in self._files[name]]), None)

    def reading(self, *inputs: str) -> Cause | None:
        """Returns these inputs' changed settings as a cause, unless their files changed too."""
        if any(map(self.new_files, inputs)):
            return None
        return self.setting(*(f"inputs.{name}" for name in inputs))

    @cached_property
    def register_places(self) -> dict[str, Place]:
        return _places(self.prepared.fields)

    @cached_property
    def estimate_places(self) -> dict[str, Place]:
        return _places(self.source("derived.revised_estimates"))

    @cached_property
    def actuals_places(self) -> dict[str, Place]:
        """The latest row of each field."""
        return _places(self.source("derived.actuals").sort("date"))

    @cached_property
    def orders(self) -> list[tuple[Row, list[str]]]:
        """Tonight's orders, each with its fields."""
        named = defaultdict(list)
        for file, row, name in self.source("derived.order_fields").iter_rows():
            named[file, row].append(name)
        return [
            (order, named.get((order["file"], order["row"])) or self._members[order["block"] or ""])
            for order in self.tonight.tables["order_results"].iter_rows(named=True)
        ]

    @cached_property
    def _members(self) -> dict[str, list[str]]:
        members = defaultdict(list)
        for name, row in self.tonight.fields.items():
            members[row["block"]].append(name)
        return members

    @cached_property
    def urgent_orders(self) -> dict[str, Cause]:
        """By field, the `first` or `burnt` order that lets it be cut at any age."""
        return {
            name: order_cause("order", order)
            for order, fields in self.orders
            if order["kind"] in ("first", "burnt")
            for name in fields
        }

    def is_edited(self, name: str, table: str) -> bool:
        """True if an input has a new file, or its table of results has gained or lost rows."""
        heights = {run.tables[table].height for run in (self.last, self.tonight)}
        return bool(self.new_files(name)) or len(heights) > 1

    @cached_property
    def removed_orders(self) -> list[tuple[Row, list[str]]]:
        """The last run's orders that tonight's files lack, each with its fields."""
        if not self.is_edited("orders", "order_results"):
            return []
        kept = {order_key(order) for order, _ in self.orders}
        # A field's order is known by its field, and else by its farm or its block.
        named = defaultdict(list)
        for name, row in self.last.fields.items():
            for column in ("field", "farm", "block"):
                named[column, row[column]].append(name)
        return [
            (order, named[_target(order)] if _target(order)[1] else [])
            for order in self.last.tables["order_results"].iter_rows(named=True)
            if order_key(order) not in kept and order["status"] != "past"
        ]

    @cached_property
    def removed_urgent_orders(self) -> dict[str, Cause]:
        return {
            name: order_cause("order_removed", order)
            for order, fields in self.removed_orders
            if order["kind"] in ("first", "burnt")
            for name in fields
        }

    @cached_property
    def new_sprayings(self) -> dict[str, Cause]:
        """By field, the spraying that the last run did not know of."""
        known = self.last.tables["sprayings"].filter(status="sprayed")
        latest = dict(known.select("field", "spray_date").iter_rows())
        rows = self.source("derived.spraying_rows").filter(outcome="used").sort("spray_date")
        return {
            name: Cause("spraying", row["file"], row["row"]).about(field=name)
            for name, row in {row["field"]: row for row in rows.iter_rows(named=True)}.items()
            if latest.get(name) != row["spray_date"] and self.new_files("sprayings")
        }


def setting_cause(*names: str) -> Cause:
    return Cause("setting", FILE).about(names=names)


def order_cause(kind: str, order: Row) -> Cause:
    asked, target = Message(f"report.term.{order['kind']}"), _target(order)[1] or ""
    return Cause(kind, order["file"], order["row"]).about(order=asked, target=target)


def order_key(order: Row) -> tuple[Any, ...]:
    """Identifies an order by what it asks, so that moving its row does not make it new."""
    asked = ("kind", "front", "start_date", "end_date", "deadline_time")
    return (_target(order), *(order[column] for column in asked))


def _target(order: Row) -> tuple[str, str | None]:
    column = next((name for name in ("field", "farm") if order[name]), "block")
    return column, order[column]


def _places(rows: pl.DataFrame) -> dict[str, Place]:
    return {name: (file, row) for name, file, row in rows["field", "file", "row"].iter_rows()}
