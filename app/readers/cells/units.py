"""The units in which mills write weights, areas, yields and lengths."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from canefront.readers.words import folded, words_of


@dataclass(frozen=True)
class Unit:
    name: str
    # In the column's own unit. None for an alqueire of no stated region.
    size: float | None


def _units(*rows: tuple[str, float | None, str]) -> dict[str, Unit]:
    return {
        folded(word): Unit(name, size)
        for name, size, others in rows
        for word in (name, *others.split())
    }


_MASS = _units(
    ("t", 1, "ton tons tonne tonnes tonelada toneladas tn to tm tc"),
    ("thousand t", 1000, "milt milton miltoneladas 1000t 000t thousandtonnes"),
    ("kg", 0.001, "kgs kilo kilos quilo quilos kilograms kilogramos quilogramas"),
    ("short ton", 0.90718474, "shorttons uston ustons"),
    ("lb", 0.00045359237, "lbs pounds libras"),
)
_AREA = _units(
    ("ha", 1, "has hectare hectares hectarea hectareas"),
    ("acre", 0.40468564224, "acres ac"),
    ("m2", 0.0001, "sqm"),
    ("km2", 100, ""),
    ("alqueire", None, "alqueires alq alqs"),
    ("alqueire paulista", 2.42, "alqueirespaulistas alqpaulista alqsp"),
    ("alqueire mineiro", 4.84, "alqueiresmineiros alqmineiro alqmg"),
    ("alqueire goiano", 4.84, "alqueiresgoianos alqgoiano alqgo"),
    ("alqueire baiano", 9.68, "alqueiresbaianos alqbaiano alqba"),
    ("alqueire do norte", 2.7225, "alqueiresdonorte"),
    ("plaza", 0.64, "plazas fanegada fanegadas"),
    ("manzana", 0.698896, "manzanas mz"),
)
_YIELD = {
    mass_word + joint + area_word: Unit(
        f"{mass.name}/{area.name}", area.size and (mass.size or 1) / area.size
    )
    for mass_word, mass in _MASS.items()
    for area_word, area in _AREA.items()
    for joint in ("", "per", "por")
}
_KNOWN = {
    "t": _MASS,
    "ha": _AREA,
    "t/ha": _YIELD,
    "km": _units(("km", 1, "kms"), ("m", 0.001, "metros metres meters"), ("mi", 1.609344, "miles")),
    "m": _units(("m", 1, "metros metres meters"), ("cm", 0.01, ""), ("ft", 0.3048, "feet")),
    "km/h": _units(("km/h", 1, "kph"), ("mph", 1.609344, "")),
    "mm": _units(("mm", 1, ""), ("cm", 10, ""), ("in", 25.4, "inch inches pol pulgadas")),
    "months": _units(("months", 1, "meses"), ("days", 12 / 365.25, "dias")),
    "kg/t": _units(
        ("kg/t", 1, "kgton kgtc"),
        ("percent", 10, "pct"),
        ("lb/ton", 0.5, "lbt lbston lbperton lbsperton"),
    ),
    "h": _units(("h", 1, "hr hrs hours horas"), ("min", 1 / 60, "mins minutes minutos")),
    "min": _units(("min", 1, "mins minutes minutos"), ("seconds", 1 / 60, "sec seg segundos")),
}
# Units whose size differs from place to place, or that do not measure cane.
_UNCONVERTED = re.compile(
    r"(arroba|quintal|quintale|qq|saca|saco|tarefa|tarea|cuerda|caballeria|cuadra|rai|bigha|carga)s?"
)
_SCALED = re.compile(r"\b(x ?)?1?[.,']?000\b|\b(mil|miles de|thousands?|milhoes|millones)\b")
_LONGEST_UNIT_WORDS = 5
_LONGEST_UNIT_LETTERS = max(map(len, _YIELD))
_NO_WORD_ENDS_SO = ("kg", "m2", "acres", "alq", "alqueire", "alqueires", "kgha")


def units_for(own: str) -> dict[str, Unit]:
    """By folded spelling, the units from which a column in the unit `own` can be converted."""
    return _KNOWN.get(own, {})


def unit_named(text: str, own: str) -> Unit | None:
    return units_for(own).get(folded(text.replace("%", "percent")))


def is_unit(text: str) -> bool:
    return any(unit_named(text, own) for own in _KNOWN)


def unit_in_header(header: str, own: str, names: Collection[str]) -> Unit | None:
    """The unit that a header states, as in Peso (kg), PESO_KG, AreaAcres and Kg líquido.

    The longest name wins. `names` are the column's folded spellings, to which a unit may be joined
    with no gap.
    """
    words = words_of(header.replace("%", " percent "))
    known = units_for(own)
    for length in range(_LONGEST_UNIT_WORDS, 0, -1):
        for start in range(len(words) - length, -1, -1):
            word = "".join(words[start : start + length])
            # In the middle of a header, "to", "in" and "m" are other words.
            if word in known and (len(word) > 2 or word == "kg" or start + length == len(words)):
                return known[word]
    joined = "".join(words)
    for at in range(len(joined)):
        stems = {joined[:at], re.sub(r"(em|en|in)$", "", joined[:at])}
        if joined[at:] in known and (stems & {*names} or joined[at:] in _NO_WORD_ENDS_SO):
            return known[joined[at:]]
    return None


def foreign_unit(header: str, own: str) -> str | None:
    """A unit that ends the header and cannot be converted to `own`, as t/ha cannot be to t."""
    words = words_of(header.replace("@", " arroba "))
    bracketed = words_of(in_brackets(header) or "")
    for start in range(max(0, len(words) - _LONGEST_UNIT_WORDS), len(words)):
        ending = words[start:]
        word = "".join(ending)
        if word in units_for(own):
            scale = _SCALED.search(" ".join(words[:start]))
            return f"{scale[0]} {word}" if scale else None
        # Outside brackets, a short last word such as "m" or "to" may be no unit.
        plain = len(ending) > 1 or ending == bracketed
        if _UNCONVERTED.fullmatch(word) or (plain and is_unit(word)):
            return "/".join(ending)
    scale = _SCALED.search(" ".join(words))
    return scale[0] if scale else None


def in_brackets(header: str) -> str | None:
    found = re.search(r"[(\[]([^()\[\]]+)[)\]]\W*$", header)
    return found[1].strip() if found else None


def without_unit(word: str) -> list[tuple[str, str]]:
    """Each way to take a unit off the end of a folded header: what is left, and the own unit."""
    return [
        (re.sub(r"(em|en|in)$", "", word[:at]) if joined else word[:at], own)
        for at in range(max(0, len(word) - _LONGEST_UNIT_LETTERS), len(word))
        for own, known in _KNOWN.items()
        if word[at:] in known
        for joined in (False, True)
    ]


def likely_area_units(ratio: float) -> list[str]:
    """The units in which a hectare would be written as about `ratio`, nearest first."""
    sizes = {unit.size: unit.name for unit in reversed(_AREA.values()) if unit.size}
    misses = {name: abs(ratio * size - 1) for size, name in sizes.items() if size != 1}
    return sorted((name for name in misses if misses[name] < 0.15), key=misses.__getitem__)
