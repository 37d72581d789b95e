"""Chooses which archived versions of the actuals a rebuild has to read.

Many mills export the whole season's tickets every night, so each version of the file is the start
of the next. A version whose rows are all in a later one leaves no trace in the history, and need
not be read.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import NamedTuple

import polars as pl

from canefront.inputs.archive import Archive, Delivery
from canefront.inputs.cut_off import is_text
from canefront.readers.loaded import PLACE, Loaded
from canefront.readers.tables.turning_rows import turning_rows


class Version(NamedTuple):
    """The files of the actuals in one receipt."""

    moment: str
    delivery: Delivery


@dataclass(frozen=True)
class Reading:
    loaded: Loaded
    # Whether the version had errors with its own settings, and was also read with tonight's.
    retried: bool = False


@dataclass(frozen=True)
class Growth:
    """Versions that follow one another, and differ only by lines added to the end of one file."""

    versions: Sequence[Version]
    file: str = ""
    # The file's last content, and its size in bytes in each version.
    data: bytes = b""
    sizes: Sequence[int] = ()


def needed_readings(
    archive: Archive, versions: Sequence[Version], read: Callable[[Version], Reading]
) -> Iterator[tuple[Version, pl.DataFrame]]:
    """The rows of each version that the history needs, oldest first.

    The last of `versions` is tonight's. It shows which others can be skipped, and is not yielded.
    """
    start = 0
    while start < len(versions) - 1:
        growth = _growth(archive, versions[start:])
        for version, rows in _readings_of(growth, read):
            if version is not versions[-1]:
                yield version, rows
        start += len(growth.versions)


def _growth(archive: Archive, versions: Sequence[Version]) -> Growth:
    """The longest growth that starts with the first version, which may be that version alone."""
    first = versions[0].delivery
    changed = {file for file, _ in first.files.items() ^ versions[1].delivery.files.items()}
    if len(changed) != 1 or not is_text(file := changed.pop()):
        return Growth(versions[:1])
    sizes: list[int] = []
    for _, delivery in versions:
        digest = delivery.files.get(file, "")
        same = delivery == Delivery(source=first.source, files=first.files | {file: digest})
        size = archive.stated_size(digest) if same and file in first.files else None
        if size is None or (sizes and size <= sizes[-1]):
            break
        sizes.append(size)
    digests = [delivery.files[file] for _, delivery in versions[: len(sizes)]]

    # If a version is the start of a later one, those between nearly always are too. So the end of
    # the growth is found by bisection, and only a few versions are unpacked.
    growth, low, high = Growth(versions[:1]), 2, len(sizes) - 1
    last = high
    while low <= high:
        data = archive.content(digests[last])
        if data and _starts_with_each(data, sizes[:last], digests[:last]):
            growth, low = Growth(versions[: last + 1], file, data, sizes[: last + 1]), last + 1
        else:
            high = last - 1
        last = (low + high) // 2
    return growth


def _starts_with_each(data: bytes, sizes: Sequence[int], digests: Sequence[str]) -> bool:
    """Whether each of these contents is some whole lines at the start of `data`."""
    start, so_far = 0, hashlib.sha256()
    for size, digest in zip(sizes, digests, strict=True):
        so_far.update(data[start:size])
        if so_far.hexdigest() != digest or not set(data[size - 1 : size + 1]) & set(b"\r\n"):
            return False
        start = size
    return True


def _readings_of(
    growth: Growth, read: Callable[[Version], Reading]
) -> Iterator[tuple[Version, pl.DataFrame]]:
    """Reads the first version and the last, and then those between that may hold other rows."""
    readings: dict[int, Reading] = {}
    done, to_do = -1, sorted({0, len(growth.versions) - 1})
    earlier = None
    while to_do:
        number = to_do[0]
        if number not in readings:
            readings[number] = read(growth.versions[number])
        if earlier and (between := _between(growth, done, number, earlier, readings[number])):
            to_do = between + to_do
            continue
        done, earlier = to_do.pop(0), readings.pop(number)
        yield growth.versions[number], earlier.loaded.clean


def _between(growth: Growth, first: int, last: int, earlier: Reading, later: Reading) -> list[int]:
    """The versions to read next between two that have been read, by their place in the growth."""
    every = list(range(first + 1, last))
    if not every or later.retried:
        return every
    file = _name_in_rows(growth.file, later.loaded)
    turning = turning_rows(later.loaded, file, growth.data[: growth.sizes[last]])
    lines = _line_counts(growth)
    # The first version that has each turning row is read, and so is the one before it.
    arrivals = set(pl.Series(lines).search_sorted(turning, side="left").unique())
    if around := [number for number in every if {number, number + 1} & arrivals]:
        return around
    return [] if _is_within(earlier.loaded, later.loaded, file) else every


def _name_in_rows(file: str, loaded: Loaded) -> str:
    """The name that rows give a receipt's file, which may be its absolute path."""
    tail = "/".join(part for part in PurePosixPath(file).parts if part != "..")
    names = loaded.raw["file"].unique().to_list()
    alike = [name for name in names if name.endswith(f"/{tail}")]
    return alike[0] if file not in names and len(alike) == 1 else file


def _line_counts(growth: Growth) -> list[int]:
    """The lines of each version, with a last one that has no line end."""
    counts, start, ended = [], 0, 0
    for size in growth.sizes:
        ended += growth.data.count(b"\n", start, size)
        counts.append(ended + (growth.data[size - 1 : size] != b"\n"))
        start = size
    return counts


def _is_within(earlier: Loaded, later: Loaded, file: str) -> bool:
    """Whether the earlier reading has rows of the file, and all its rows stand in the later one."""
    if earlier.clean.filter(file=file).is_empty():
        return False
    content = [name for name in later.clean.columns if name not in PLACE]
    return earlier.clean.join(later.clean, on=content, how="anti", nulls_equal=True).is_empty()
