"""What names a field, and how the names in two files are matched."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import polars as pl

from canefront.errors import Finding
from canefront.messages import Message
from canefront.readers.loaded import by_row
from canefront.readers.words import either, unaccented

PARTS = ["farm", "zone", "field"]
Name = tuple[str | None, str | None, str]


@lru_cache(maxsize=1 << 17)
def canonical(name: str) -> str:
    """The form in which 7, 007 and 7.0 agree, and so do 3106-010 and 3106/10."""
    text = re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", unaccented(name).strip())
    words = re.findall(r"\d+|[^\W\d_]+", text)
    return "-".join(word.lstrip("0") or "0" for word in words) or text


def with_field_id(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `field_id`: the field's own id, after its farm and zone where ids repeat."""
    names = rows.select(PARTS).unique()
    loose = pl.DataFrame(
        {part: [name and canonical(name) for name in names[part]] for part in PARTS},
        dict.fromkeys(PARTS, pl.String),
    )
    for parts in (["field"], ["farm", "field"], PARTS):
        if all(each.select(parts).n_unique() == each.n_unique() for each in (names, loose)):
            break
    # Farm 1-2 with field 3 must not become farm 1 with field 2-3.
    for separator in ("-", "/", " | "):
        key = pl.concat_str(parts, separator=separator, ignore_nulls=True)
        if names.select(key).n_unique() == names.height:
            break
    return rows.with_columns(field_id=key)


def match_ids(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """The known block or front that each name means. Doubtful names are absent."""
    exact = set(known)
    alike = defaultdict(list)
    for name in exact:
        alike[canonical(name)].append(name)
    found = {name: [name] if name in exact else alike[canonical(name)] for name in names}
    return {name: matches[0] for name, matches in found.items() if len(matches) == 1}


def match_fields(
    rows: pl.DataFrame, known: pl.DataFrame, *, one_each: bool = False
) -> tuple[pl.DataFrame, list[Finding]]:
    """Sets `field_id` in `rows` to the field of `known` that each row means, or to null.

    Only names that could mean several fields are reported. With `one_each`, as for polygons, two
    names never take the same field.
    """
    absent = [pl.lit(None, pl.String).alias(part) for part in PARTS if part not in rows.columns]
    rows = rows.drop("field_id", strict=False).with_columns(absent)
    names = rows.select(PARTS).drop_nulls("field").unique(maintain_order=True)
    index = _Index(known if names.height else known.clear(), names)
    found = {name: index.candidates(name) for name in names.iter_rows()}
    doubts = {name: ids for name, ids in found.items() if len(ids) > 1}
    if one_each:
        doubts |= _rivals(found, index)
    names = names.with_columns(
        field_id=pl.Series(
            [ids[0] if ids and name not in doubts else None for name, ids in found.items()],
            dtype=pl.String,
        ),
        doubt=pl.Series([doubts.get(name) for name in found], dtype=pl.List(pl.String)),
    )
    matched = rows.join(names, on=PARTS, how="left", nulls_equal=True, maintain_order="left")
    findings = by_row(matched.drop_nulls("doubt"), "error", "ambiguous_id", _doubt)
    return matched.drop("doubt"), findings


def _doubt(row: dict[str, Any]) -> Message:
    first, *others = row["doubt"][:4]
    if not others:
        return Message("readers.rival_ids", field=first)
    return Message("readers.ambiguous_id", fields=either([first, *others]))


def _rivals(found: dict[Name, list[str]], index: "_Index") -> dict[Name, list[str]]:
    """Names that take the same field. One spelled exactly like it keeps it; the rest lose it."""
    claims = defaultdict(list)
    for name, ids in found.items():
        if len(ids) == 1:
            claims[ids[0]].append(name)
    doubts = {}
    for field_id, names in claims.items():
        if len(names) == 1:
            continue
        known = index.names[field_id]
        best = [name for name in names if name[2] == known[2]]
        if len(best) > 1 and known[1]:
            best = [name for name in best if canonical(name[1] or "") == canonical(known[1])]
        for name in names:
            if len(best) != 1:
                doubts[name] = [field_id]
            elif name != best[0]:
                found[name] = []
    return doubts


def _joined(name: Name) -> set[str]:
    """The ways in which another file may write this name in one cell."""
    farm, zone, field = name
    forms = [(farm, field), (zone, field), (farm, zone, field)]
    return {"-".join(canonical(part or "") for part in form) for form in forms if all(form)}


class _Index:
    def __init__(self, known: pl.DataFrame, asked: pl.DataFrame) -> None:
        self.names: dict[str, Name] = {
            row[0]: row[1:] for row in known.select("field_id", *PARTS).iter_rows()
        }
        # A farm that is a code in one file and a name in the other tells nothing.
        self.by_farm, self.by_zone = (
            bool(_spellings(known[part]) & _spellings(asked[part])) for part in ("farm", "zone")
        )
        self.by_field = defaultdict(list)
        self.by_farm_and_field = defaultdict(list)
        self.by_joined = defaultdict(list)
        for field_id, name in self.names.items():
            self.by_field[canonical(name[2])].append(field_id)
            self.by_farm_and_field[canonical(name[0] or ""), canonical(name[2])].append(field_id)
            for form in _joined(name):
                self.by_joined[form].append(field_id)
        self.zoned = any(len(ids) > 1 for ids in self.by_farm_and_field.values())

    def candidates(self, name: Name) -> list[str]:
        farm, zone, field = name
        key = canonical(field)
        if self.by_farm and farm:
            ids = self.by_farm_and_field[canonical(farm), key] or self.by_farm_and_field["", key]
        else:
            ids = self.by_field[key]
        if self.zoned and self.by_zone and zone:
            ids = [i for i in ids if canonical(self.names[i][1] or zone) == canonical(zone)]
        ids = ids or self.by_joined[key]
        ids = ids or sorted({i for form in _joined(name) for i in self.by_field[form]})
        if len({self.names[i][:2] for i in ids[:50]}) == 1 or field in self.names:
            ids = [i for i in ids if field in (i, self.names[i][2])] or ids
        return ids


def _spellings(column: pl.Series) -> set[str]:
    return {canonical(value) for value in column.drop_nulls().unique()}
