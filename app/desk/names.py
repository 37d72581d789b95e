"""The names of the mill's land, for completing what is typed and for telling what it means."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import polars as pl

from canefront.readers.ids import canonical
from canefront.report.words import Words


@dataclass(frozen=True)
class Place:
    kind: str
    # As the inputs know it.
    name: str
    # As the planner reads it. No two places have the same.
    label: str
    # The farm of a block or a field.
    about: str = ""


class Names:
    def __init__(self, fields: pl.DataFrame, words: Words) -> None:
        self.words = words
        self._places = {(place.kind, place.name): place for place in self._read(fields)}
        self._keys = [
            (place, canonical(f"{place.label} {place.about}").split("-"))
            for place in self._places.values()
        ]

    def _read(self, fields: pl.DataFrame) -> Iterator[Place]:
        # A farm that has no name goes by its code, which would only repeat the field's.
        farm_name = pl.when(pl.col("farm_name").ne_missing(pl.col("farm"))).then("farm_name")
        for kind in ("farm", "zone", "owner", "block", "field"):
            # An order's `owner` may also be a group of owners.
            columns = (kind, "owner_group") if kind == "owner" else (kind,)
            parts = (fields.select(name=column, farm=farm_name) for column in columns)
            rows = pl.concat(parts).drop_nulls("name")
            for name, farm in rows.unique("name", keep="first").sort("name").iter_rows():
                if kind == "farm" and farm:
                    yield Place(kind, name, f"{farm} ({name})")
                else:
                    about = farm if kind in ("block", "field") else None
                    yield Place(kind, name, self._plain_label(kind, name), about or "")

    def _plain_label(self, kind: str, name: str) -> str:
        return self.words(f"desk.place.{kind}", name=name)

    def place(self, kind: str, name: str) -> Place:
        """Gives the place of this kind and name, even if it has since left the plan."""
        return self._places.get((kind, name)) or Place(kind, name, self._plain_label(kind, name))

    def in_cell(self, kind: str, cell: str) -> list[Place]:
        """Gives the places that a cell names. The cell of an order may list several."""
        names = [cell] if (kind, cell) in self._places else re.split(r"\s*[,;]\s*", cell)
        return [self.place(kind, name) for name in names]

    def meant_by(self, text: str, kinds: Collection[str]) -> list[Place]:
        """The places that have this text as their label or id, or else in another spelling."""
        places = [place for place in self._places.values() if place.kind in kinds]
        if exact := [place for place in places if text in (place.label, place.name)]:
            return exact
        key = canonical(text)
        return [
            place
            for place in places
            if key in map(canonical, (place.name, place.label, place.label.rpartition(" (")[0]))
        ]

    def completions(self, text: str, kinds: Collection[str], most: int = 8) -> list[Place]:
        """Suggests the places in which each typed word starts a word.

        Matches of whole words come first, and then the larger kinds of place, such as farms.
        """
        typed = canonical(text).split("-")
        hits = [
            (sum(word not in own for word in typed), turn, place)
            for turn, (place, own) in enumerate(self._keys)
            if place.kind in kinds
            if all(any(each.startswith(word) for each in own) for word in typed)
        ]
        found = [*self.meant_by(text, kinds), *(place for *_, place in sorted(hits)[:most])]
        return list(dict.fromkeys(found))[:most]
