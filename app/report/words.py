"""Phrases, numbers and dates in the reader's language."""

import tomllib
from datetime import date, datetime
from functools import cache
from importlib.resources import files
from typing import Any

from canefront.settings.report import ReportSettings


def asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


@cache
def phrase_book(language: str) -> dict[str, Any]:
    return tomllib.loads(asset(f"{language}.toml"))


class Words:
    def __init__(self, settings: ReportSettings) -> None:
        self.language, self.currency = settings.language, settings.currency
        self.book = phrase_book(settings.language)
        self.calendar = self.book["calendar"]
        self._marks = str.maketrans(".,", self.calendar["separators"])

    def __call__(self, key: str, **values: object) -> str:
        return str(self.book["phrases"][key].format(**values))

    def counted(self, key: str, count: int, **values: object) -> str:
        one, many = self.book["counted"][key]
        return str((one if count == 1 else many).format(count=self.number(count), **values))

    def heading(self, column: str) -> str:
        return str(self.book["headings"][column].format(currency=self.currency))

    def term(self, code: str) -> str:
        """A value from a fixed list, such as a kind of change. One not in the book stays as is."""
        return str(self.book["terms"].get(code, code))

    def number(self, value: float, decimals: int = 0) -> str:
        return self.marked(f"{value:z,.{decimals}f}")

    def marked(self, number: str) -> str:
        """A number written the English way, with this language's separators."""
        return number.translate(self._marks)

    def amount(self, value: float) -> str:
        """Small amounts keep a decimal, so that none reads as zero."""
        return self.number(value, 1 if 0.05 <= abs(value) < 9.95 else 0)

    def money(self, value: float) -> str:
        return f"{self.currency}\N{NO-BREAK SPACE}{self.number(value)}".strip()

    def percent(self, share: float, decimals: int = 0) -> str:
        return f"{self.number(100 * share, decimals)}%"

    def day(self, when: date) -> str:
        return f"{when.day}\N{NO-BREAK SPACE}{self.calendar['months'][when.month - 1]}"

    def full_date(self, when: date) -> str:
        return f"{self.day(when)}\N{NO-BREAK SPACE}{when.year}"

    def weekday(self, when: date) -> str:
        return f"{self.calendar['weekdays'][when.weekday()]} {self.day(when)}"

    def time(self, when: datetime) -> str:
        return f"{self.weekday(when)}, {when:%H:%M}"
