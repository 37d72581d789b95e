"""Headers over two rows, such as Peso above Bruto, Tara and Líquido."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest

from canefront.readers.cells.units import is_unit
from canefront.readers.words import TOTALS

# How many columns a row would name as the headers: under 1 if it lacks one that is required.
Score = Callable[[Sequence[str]], float]
_VALUE = re.compile(r"[-+]?\d")


def joined_headers(rows: Sequence[list[str]], at: int, score: Score) -> tuple[list[str], int]:
    """The headers of which row `at` is a part, and the index of their last row."""
    if at + 1 < len(rows) and _continues(rows[at], rows[at + 1], rows[at + 2 : at + 6], score):
        return _joined(rows[at], rows[at + 1], score, keep_known=False), at + 1
    if at and sum(map(bool, rows[at - 1])) > 1:
        headers = _joined(rows[at - 1], rows[at], score, keep_known=True)
        if score(headers) >= score(rows[at]):
            return headers, at
    return rows[at], at


def _continues(top: list[str], low: list[str], below: Sequence[list[str]], score: Score) -> bool:
    """Whether `low` is more of the headers, and neither a record nor a row of units."""
    words = [cell for cell, above in zip_longest(low, top) if cell and cell != above]
    if not words or any(map(_VALUE.match, words)) or re.search(TOTALS, words[0]):
        return False
    if all(is_unit(word) or word[0] in "([" for word in words) and not _spans(top, low):
        return False
    for i, (above, cell) in enumerate(zip(top, low, strict=False)):
        over_values = any(_VALUE.match(row[i]) for row in below if i < len(row))
        wraps = above and not is_unit(cell) and score([f"{above} {cell}"])
        if cell and cell != above and over_values and (wraps or i in _spans(top, low)):
            return True
    return False


def _spans(top: list[str], low: list[str]) -> dict[int, str]:
    """The label above each column that shares it with a neighbour."""
    labels: list[str] = []
    for i, (above, cell) in enumerate(zip_longest(top, low, fillvalue="")):
        carries_on = bool(i and cell and low[i - 1] and low[i - 1] != labels[-1])
        labels.append(above or (labels[-1] if carries_on else ""))
    return {
        i: label
        for i, label in enumerate(labels)
        if label and label in (*labels[max(i - 1, 0) : i], *labels[i + 1 : i + 2])
    }


def _joined(top: list[str], low: list[str], score: Score, keep_known: bool) -> list[str]:
    """Joins two rows of headers into one, in which each column has its fullest known name."""
    spans, headers = _spans(top, low), []
    for i, (above, cell) in enumerate(zip_longest(top, low, fillvalue="")):
        label, alone = spans.get(i, above), low.count(cell) == 1
        if not cell or not label or cell == label:
            headers.append(cell or above)
            continue
        stem, unit = re.fullmatch(r"(.*?)(\s*[(\[].*[)\]])?", label, re.S).groups("")  # type: ignore[union-attr]
        names = [f"{stem} {cell}{unit}", f"{label} {cell}", f"{cell} {stem}{unit}"]
        names += [cell + unit, cell] * alone + [label] * (i not in spans and not keep_known)
        if keep_known and alone and score([cell]):
            names = [cell + unit, cell]
        unknown = cell if keep_known and alone else names[0]
        headers.append(next((name for name in names if score([name])), unknown))
    return headers
