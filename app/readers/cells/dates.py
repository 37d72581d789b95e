"""Dates as spreadsheets and databases write them, and the ways of writing that there is none."""

import re
from datetime import datetime, timedelta, timezone

from canefront.readers.words import unaccented

_MONTH_NAMES = (
    "jan ene|feb fev|mar|apr abr|may mai|jun|jul|aug ago|sep set|oct out|nov|dec dez dic".split("|")  # noqa: SIM905
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_TIME = re.compile(
    r"(?:^|[ t,]+)(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.? ?m\.?)?"
    r" ?(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?$"
)
_EXCEL_ZERO = datetime(1899, 12, 30)
_ZERO_DAYS = {(1904, 1, 1), (1970, 1, 1)}


def read_date(text: str, order: str) -> datetime | None:
    """The moment, with its offset from UTC if it has one. Raises ValueError if it is no date."""
    text = " ".join(unaccented(text).lstrip("'").split())
    clock, zone = timedelta(), None
    if found := _TIME.search(text):
        clock, text = _clock(found), text[: found.start()]
        if found[5] or found[6]:
            offset = timedelta(hours=int(found[7] or 0), minutes=int(found[8] or 0))
            zone = timezone(-offset if found[6] == "-" else offset)
    if not re.search(r"[1-9a-z]", text) and (text or not clock):
        return None
    if re.fullmatch(r"(1|2|\d{5})([.,]\d+)?|2958465", text):
        return _from_serial(float(text.replace(",", ".")))
    year, month, day = _parts(text, order)
    if year <= 1901 and (year >= 1899 or month == day == 1):
        return None
    if year in (2999, 9999) or (year, month, day) in _ZERO_DAYS:
        return None
    if not 1950 <= year <= 2100:
        raise ValueError(text)
    return datetime(year, month, day, tzinfo=zone) + clock


def read_time(text: str) -> timedelta | None:
    """A time of day, as 08:10, 8h10, 0810 or a spreadsheet's part of a day."""
    if re.fullmatch(r"0[.,]\d+", text):
        return timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    if re.fullmatch(r"\d{3,6}", text):
        text = ":".join(re.findall("..", text.zfill(len(text) + len(text) % 2)))
    found = _TIME.search(text.lower())
    return _clock(found) if found and int(found[1]) < 24 else None


def _clock(found: re.Match[str]) -> timedelta:
    hour = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return timedelta(hours=hour, minutes=int(found[2]), seconds=int(found[3] or 0))


def _from_serial(days: float) -> datetime | None:
    if days < 3 or days == 2958465:
        return None
    if not 20_000 < days < 73_000:
        raise ValueError(days)
    return _EXCEL_ZERO + timedelta(seconds=round(days * 86_400))


def _parts(text: str, order: str) -> tuple[int, int, int]:
    if compact := re.fullmatch(r"((?:19|20|99)\d\d)(\d\d)(\d\d)", text):
        return int(compact[1]), int(compact[2]), int(compact[3])
    words = [word for word in re.findall(r"\d+|[a-z]+", text) if word not in ("de", "del")]
    first, second, third = words
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        year, month, day = third, first, second
    else:
        year, month, day = third, second, first
    if len(year) not in (2, 4) or len(day) > 2 or (month.isdigit() and len(month) > 2):
        raise ValueError(text)
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    return century + int(year), MONTHS.get(month[:3]) or int(month), int(day)
