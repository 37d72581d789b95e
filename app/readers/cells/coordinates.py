"""Positions as decimal degrees, as degrees, minutes and seconds, or as metres."""

import re

from canefront.readers.words import mended

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEWLO])?\s*([+-])?{_PART}(?:\s*[°º˚D: ]\s*(?:{_PART}(?:\s*['′’´M: ]\s*"
    rf"(?:{_PART}\s*(?:[\"″”]|['′’´]{{2}})?)?)?)?)?\s*([NSEWLO])?"
)
_GROUPED = re.compile(r"(\d{1,3}(?:([., ])\d{3})+)(?:(?!\2)[.,](\d+))?")


def read_coordinate(text: str) -> float | None:
    """South and west (oeste) are negative. A value over 360 is in metres."""
    text = re.sub("[−–]", "-", mended(text)).upper().strip().lstrip("'")
    text = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", text)
    text = re.sub(r"(?<=\d{3})\s*M ?[NSE]?$", "", text)
    if (grouped := _GROUPED.fullmatch(text)) and int(text.split(grouped[2])[0]) > 0:
        metres = float(re.sub(r"\D", "", grouped[1]) + "." + (grouped[3] or "0"))
        # 48.265 is degrees, and no easting or northing has fewer than six digits.
        if metres > 180_000:
            return metres
    if not (found := _ANGLE.fullmatch(text)):
        return None
    before, sign, *parts, after = found.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if max(minutes, seconds) > 60 or (parts[1] and degrees % 1) or (before and after):
        return None
    value = degrees + minutes / 60 + seconds / 3600
    negative = sign == "-" or ((before or after) in ("S", "W", "O") and value <= 360)
    return -value if negative else value


def read_position(text: str) -> tuple[float, float] | None:
    """North and east from one cell. Latitude is first, unless letters or sizes say otherwise."""
    text = re.sub(r"^\d\d ?[C-X][ ,;]+(?=\d{6})", "", text.strip("()[] "))
    for separator in (r"\s*[;/]\s*", r",\s+", ",", r"(?<=[NSEWLO])\s*", r"\s+(?=[NSEWLO])", r"\s+"):
        for gap in re.finditer(separator, text):
            halves = text[: gap.start()], text[gap.end() :]
            first, second = map(read_coordinate, halves)
            if first is None or second is None:
                continue
            in_metres = min(first, second) > 360
            east_first = first < second if in_metres else re.search("[EWLO]", halves[0])
            return (second, first) if east_first else (first, second)
    return None
