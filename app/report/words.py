"""Phrases, numbers and dates in the reader's language."""

from datetime import date, datetime
from functools import cached_property
from typing import Any

import polars as pl
from babel.dates import get_day_names, get_month_names

from canefront.messages import Message, formats, from_json, translate
from canefront.messages.catalogue import locale, wording
from canefront.messages.codes import outcome_words
from canefront.settings.report import ReportSettings

SPACE = "\N{NO-BREAK SPACE}"


class Words:
    def __init__(self, settings: ReportSettings) -> None:
        self.language, self.currency = settings.language, settings.currency

    def __call__(self, message_id: str, /, **arguments: object) -> str:
        return translate(Message(message_id, **arguments), self.language)

    def heading(self, column: str) -> str:
        return self(f"report.heading.{column}", currency=self.currency)

    def term(self, code: str) -> str:
        """A value from a fixed list, such as a kind of change. Any other stays as it is."""
        own = wording(f"report.term.{code.replace(' ', '_')}", self.language)
        return own or translate(outcome_words(code), self.language)

    def translated(self, table: pl.DataFrame) -> pl.DataFrame:
        """Rewords each column NAME whose messages are stored beside it, in NAME_json."""
        for name in table.columns:
            if (twin := f"{name}_json") in table.columns:
                stored = table[twin].drop_nulls().unique()
                said = {one: str(translate(from_json(one), self.language)) for one in stored}
                column = pl.col(twin).replace_strict(said, default=None, return_dtype=pl.String)
                table = table.with_columns(pl.coalesce(column, name).alias(name)).drop(twin)
        return table

    @cached_property
    def calendar(self) -> dict[str, Any]:
        where = locale(self.language)
        months = get_month_names("abbreviated", locale=where)
        weekdays = get_day_names("abbreviated", locale=where)
        return {
            "months": [months[month].rstrip(".") for month in range(1, 13)],
            "weekdays": [weekdays[day].rstrip(".") for day in range(7)],
            "decimal": self.number(0.5, 1)[1],
            "thousands": self.number(1000)[1],
        }

    def number(self, value: float, decimals: int = 0) -> str:
        return formats.number(value, f"z,.{decimals}f", self.language)

    def tenths(self, value: float) -> str:
        return self.number(value, 1)

    def amount(self, value: float) -> str:
        """Formats an amount. A small one keeps a decimal, so that it does not read as zero."""
        return self.number(value, 1 if 0.05 <= abs(value) < 9.95 else 0)

    def level(self, value: float) -> str:
        """Formats a quantity of unknown size, such as a share, a percentage of fibre, or tonnes."""
        return self.number(value, 0 if abs(value) >= 100 or round(value, 2) == round(value) else 2)

    def money(self, value: float) -> str:
        return f"{self.currency}{SPACE}{self.number(value)}".strip()

    def percent(self, share: float, decimals: int = 0) -> str:
        return f"{self.number(100 * share, decimals)}%"

    def day(self, when: date) -> str:
        return f"{when.day}{SPACE}{self.calendar['months'][when.month - 1]}"

    def full_date(self, when: date) -> str:
        return f"{self.day(when)}{SPACE}{when.year}"

    def days(self, first: date, last: date) -> str:
        return self.weekday(first) if last <= first else f"{self.day(first)} – {self.day(last)}"

    def weekday(self, when: date) -> str:
        return f"{self.calendar['weekdays'][when.weekday()]} {self.day(when)}"

    def time(self, when: datetime) -> str:
        return f"{self.weekday(when)}, {when:%H:%M}"
