"""The order in which files were made, as far as their names tell it."""

import re
from collections.abc import Iterable
from pathlib import PurePath

from canefront.readers.cells.dates import MONTHS
from canefront.readers.words import unaccented

_GAP = r"[-_. ]"
_YEAR_FIRST = re.compile(rf"(?<!\d)(20\d\d){_GAP}?(0[1-9]|1[0-2]){_GAP}?([0-3]\d)(?!\d)")
_YEAR_LAST = re.compile(
    rf"(?<!\d)([0-3]?\d)({_GAP})([0-3]?\d)\2(20\d\d|\d\d)(?!\d)"
    r"|(?<!\d)([0-3]\d)()([0-3]\d)(20\d\d)(?!\d)"
)
_NO_YEAR = re.compile(r"(?<![\d.-])([0-3]\d)[-_.]([01]\d)(?![\d]|[-_.]\d)")
_NO_DAY = re.compile(rf"(?<![\d.-])([01]\d){_GAP}(20\d\d)(?!\d)")
_NAMED_MONTH = re.compile(
    rf"(?<![a-z])({'|'.join(MONTHS)})(?:eiro|ereiro|ro|rero|uary|ruary|co|zo|ch|il|o|ho|io|e|y"
    r"|sto|ust|embro|tiembre|tember|ubro|ubre|ober|iembre|ember)?(?![a-z])"
)

# The words with which people, Windows and macOS name a copy, without their accents.
_COPY = re.compile(
    r"(?<![a-z])(backup|bak|bkp|copy|copia|old|antig[oa]|antigu[oa]|velh[oa]|viej[oa]|respaldo)"
    r"(?![a-z])"
)


def in_order(files: Iterable[str]) -> list[str]:
    """Sorts files from the earliest to the latest, by the numbers and dates in their names.

    Day 10 comes after day 9, 01-07-2026 after 14-06-2026, and "a (1)" after "a". A file that is
    named as a copy, such as a_backup.csv, comes before all that are not.
    """
    stems = {file: _numbered(PurePath(file).with_suffix("").as_posix()) for file in sorted(files)}
    dates = [_parts(found) for stem in stems.values() for found in _YEAR_LAST.finditer(stem)]
    month_first = any(second > 12 for _, second, _ in dates)

    def sortable(found: re.Match[str]) -> str:
        day, month, year = _parts(found)
        day, month = (month, day) if month_first else (day, month)
        return f"{2000 + year % 100}{month:02}{day:02}"

    def key(file: str) -> list[str]:
        stem = _YEAR_LAST.sub(sortable, stems[file])
        stem = _NO_YEAR.sub(r"\2\1", _NO_DAY.sub(r"\2\1", stem))
        return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", stem)]

    return sorted(stems, key=lambda file: (not _COPY.search(stems[file]), key(file)))


def _numbered(stem: str) -> str:
    """A file's name with months as numbers, and each date that starts with a year as one number."""
    stem = re.sub(r"(?<=\d)(?=[a-z]{3})|(?<=[a-z]{3})(?=\d)| de ", "-", unaccented(stem))
    stem = _NAMED_MONTH.sub(lambda found: f"{MONTHS[found[1]]:02}", stem)
    return _YEAR_FIRST.sub(r"\1\2\3", stem)


def _parts(found: re.Match[str]) -> tuple[int, int, int]:
    first, second, year = (int(part) for part in found.groups() if part and part.isdigit())
    return first, second, year
