"""Reads a list of places from one cell, in any of the ways that a planner writes one."""

import re
from collections.abc import Callable
from statistics import fmean

# Each pattern splits at more than the one before it. A spreadsheet may turn "3,4" into 3.4.
_MARKS = r"[,;|+]|-*>|→"
_WORDS = rf"{_MARKS}|&|(?<!\S)(?:and|or|then|e|ou|depois|y|o|luego|despu[eé]s)(?!\S)"
_SEPARATORS = (_MARKS, _WORDS, rf"{_WORDS}|/|\s-\s", rf"{_WORDS}|[/\s.]")
_LABEL = (
    r"(?<![^\s,;|+])(?:zon[ae]s?|farms?|fazendas?|haciendas?|fincas?|blocks?|blocos?|bloques?"
    r"|fields?|talh(?:[aã]o|[oõ]es)|suertes?)\s+"
)
_RANGE = r"(?<![^\s,;|+])(\d+)(?:\s*[-–]\s*|\s+(?:to|a|al|at[eé])\s+)(\d+)(?![^\s,;|+])"
# A longer run of numbers is more likely to be a farm's code and a field's.
LONGEST_RANGE = 50


def readings(cell: str) -> list[list[str]]:
    """Every way to read the cell as one name or several, with the likeliest first."""
    unlabelled = re.sub(_LABEL, "", cell, flags=re.IGNORECASE)
    texts = dict.fromkeys((cell, unlabelled, re.sub(_RANGE, _spelt_out, unlabelled)))
    found = [_split(text, pattern) for pattern in _SEPARATORS for text in texts]
    return [list(names) for names in dict.fromkeys((*found, (cell,))) if names]


def names_in(cell: str, meaning: Callable[[str], object]) -> list[str]:
    """Returns the first reading in which every name has a meaning, or else the nearest to that.

    So a farm that is called "Silva e Filhos" stays one name, and a misspelling spoils only one
    name.
    """
    return max(readings(cell), key=lambda names: fmean(bool(meaning(name)) for name in names))


def _split(text: str, pattern: str) -> tuple[str, ...]:
    # In "A, E" the last word is a name, although "e" also joins two names.
    marked = (part.strip() for part in re.split(_MARKS, text))
    parts = (
        name
        for part in marked
        for name in (re.split(pattern, part, flags=re.IGNORECASE) if len(part) > 1 else [part])
    )
    return tuple(dict.fromkeys(name.strip() for name in parts if name.strip()))


def _spelt_out(found: re.Match[str]) -> str:
    numbers = range(int(found[1]), int(found[2]) + 1)
    return ",".join(map(str, numbers)) if 1 < len(numbers) <= LONGEST_RANGE else found[0]
