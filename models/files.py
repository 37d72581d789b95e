"""Reads and writes a plan as the table schedule.parquet."""

from pathlib import Path

import polars as pl

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.models.plan import Lot, Plan

TYPES = (pl.String, pl.String, pl.Int32, pl.String, pl.Float64)
SCHEMA = pl.Schema(zip(Lot._fields, TYPES, strict=True))


def schedule_frame(lots: Plan) -> pl.DataFrame:
    return pl.DataFrame([tuple(lot) for lot in lots], schema=SCHEMA, orient="row")


def read_schedule(path: Path | str) -> tuple[Lot, ...]:
    remedy = Message("model.schedule_advice", columns=Lot._fields)
    try:
        frame = pl.read_parquet(path, columns=list(Lot._fields), glob=False).cast(SCHEMA)
    except (OSError, pl.exceptions.PolarsError) as error:
        fault = Message("model.no_schedule", cause=str(error).splitlines()[0])
        raise InputError(Finding("error", "schedule", fault, remedy, str(path))) from None
    lots = tuple(Lot(*row) for row in frame.iter_rows())
    for row, lot in enumerate(lots, 1):
        if None in lot:
            raise InputError(
                Finding("error", "schedule", Message("model.empty_cell"), remedy, str(path), row)
            )
    return lots
