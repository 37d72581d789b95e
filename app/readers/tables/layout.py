"""Finding the table among a sheet's rows."""

from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest

import polars as pl

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.readers import ceilings
from canefront.readers.files import refusal
from canefront.readers.grid import MERGED, PADDING, STORED, Grid, text_frame
from canefront.readers.loaded import by_row
from canefront.readers.tables.two_row_headers import Score, joined_headers
from canefront.readers.words import TOTALS
from canefront.settings.sources import TableSource

Row = Sequence[str | None]
HEADER_WITHIN = 50
_CHUNK = 50_000


def best_header(rows: Sequence[Row], source: TableSource, score: Score) -> tuple[int, float]:
    """The index and score of the first row that has the most known headers, or else the fullest."""
    texts = [_headers(row) for row in rows[: source.header_row or HEADER_WITHIN]]
    scores = {i: score(row) for i, row in enumerate(texts) if source.header_row in (None, i + 1)}
    if not scores:
        return len(rows), 0
    best = max(scores, key=lambda i: (scores[i], 0 if scores[i] else sum(map(bool, texts[i]))))
    return best, scores[best]


def _headers(row: Row) -> list[str]:
    return [(cell or "").strip(PADDING + STORED + MERGED) for cell in row]


def below_header(
    rows: Iterator[Row], file: str, source: TableSource, score: Score, ended: bool = True
) -> Grid:
    """Finds the row of headers, and makes a grid of the rows below it.

    `ended` is false for text whose last line has no end, and may have been cut short.
    """
    head = list(islice(rows, max(HEADER_WITHIN, source.header_row or 0)))
    at, _ = best_header(head, source, score)
    if at >= len(head) or not any(_headers(head[at])):
        raise refusal(file, "empty_file", Message("readers.empty_file"))
    for i in range(0 if source.header_row else at - 1):
        if score(_headers(head[i])) >= 2 and sum(map(bool, _headers(head[i + 1]))) > 1:
            message = Message("readers.two_header_rows", first=i + 1, second=at + 1)
            raise refusal(file, "ambiguous_header", message)
    heading = tuple(tuple(_headers(row)) for row in head[:at])
    headers, at = joined_headers(list(map(_headers, head)), at, score)
    frames, chunk, first = [], head[at + 1 :], at + 2
    widths: list[int] = []
    while True:
        chunk += islice(rows, _CHUNK)
        widths += map(len, chunk)
        ceilings.refuse_over(len(widths) * max(widths, default=0), ceilings.CELLS, "cells", file)
        columns = list(zip_longest(*chunk))
        columns += [(None,) * len(chunk)] * (len(headers) - len(columns))
        frames.append(text_frame(file, range(first, first + len(chunk)), columns))
        if len(chunk) < _CHUNK:
            break
        first, chunk = first + len(chunk), []
    cells = pl.concat(frames, how="diagonal")
    ragged = _ragged(
        cells.with_columns(width=pl.Series(widths, dtype=pl.Int64)), len(headers), ended
    )
    if ragged:
        raise InputError(ragged)
    return Grid((*headers, *[""] * (cells.width - 2 - len(headers))), cells, heading=heading)


def _ragged(cells: pl.DataFrame, headers: int, ended: bool) -> list[Finding]:
    """Rows whose cells may have slipped into other columns."""
    filled = pl.col("^c[0-9]+$").str.strip_chars(PADDING).fill_null("") != ""
    beyond = [
        pl.col(f"c{i}").str.strip_chars(PADDING) != "" for i in range(headers, cells.width - 3)
    ]
    rows = cells.filter(pl.sum_horizontal(filled) > 1)
    too_long = pl.any_horizontal(beyond) if beyond else pl.lit(False)
    too_long |= pl.col("width") > pl.col("width").mode().min().clip(headers)
    # Some programs drop the blank cells at the end of every row, so only a last row is cut short.
    cut_short = (pl.col("row") == pl.col("row").max()) & (pl.len() > 2) & (not ended)
    cut_short &= (pl.col("width") < headers) & ((pl.col("width") < headers).sum() == 1)
    cut_short &= ~pl.col("c0").str.contains(TOTALS).fill_null(False)
    return by_row(
        rows.filter(too_long | cut_short),
        "error",
        "ragged_row",
        lambda row: Message("readers.ragged_row", cells=row["width"], headers=headers),
    )
