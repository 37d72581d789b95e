"""Finding the column of field ids that a mill's files share."""

import re

from canefront.columns.field_inputs import POLYGONS
from canefront.readers.guessing.guess import Guess
from canefront.readers.ids import PARTS


def agree_on_ids(guesses: dict[str, Guess]) -> None:
    """Gives each file, as its field id, the column that has most of the register's ids."""
    order = ("fields", "polygons", "yields", "actuals", "estimates")
    read = [guesses[name] for name in order if name in guesses and guesses[name].grids]
    if not read:
        return
    register, *others = read
    if "field" not in register.columns and others:
        pairs = [(*_best(others[0], register.values(h)), h) for h in _id_like(register)]
        shared, _, header = max(pairs, default=(0, "", ""))
        if shared > register.grids[0].cells.height / 2:
            register.columns["field"] = header
    if "field" not in register.columns:
        return
    ids = register.values(register.columns["field"])
    unique = len(ids) > 0.9 * sum(grid.cells.height for grid in register.grids)
    for other in others:
        own = other.columns.get("field")
        shared, header = _best(other, ids)
        enough = shared > min(len(ids), len(other.values(header))) / 2
        if enough and own is None:
            other.columns["field"] = header
        elif enough and own and shared > 2 * len(ids & other.values(own)):
            # Row numbers share plenty with ids that are small numbers.
            if not all(value.isdigit() and len(value) < 5 for value in ids):
                other.columns["field"] = header
        else:
            continue
        if unique and other.table is POLYGONS and other.columns["field"] == header:
            other.columns |= {"farm": "", "zone": ""}
        other.columns = {n: h for n, h in other.columns.items() if h != header or n == "field"}


def _id_like(guess: Guess) -> list[str]:
    taken = {header for name, header in guess.columns.items() if name not in PARTS}
    counters = r"(?i)fid|objectid|ogc_fid"
    return [
        h for h in guess.grids[0].headers if h and h not in taken and not re.fullmatch(counters, h)
    ]


def _best(guess: Guess, ids: set[str]) -> tuple[int, str]:
    shares = ((len(ids & guess.values(header)), header) for header in _id_like(guess))
    return max(shares, key=lambda pair: pair[0], default=(0, ""))
