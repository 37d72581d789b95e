from datetime import timedelta

import polars as pl

from canefront.report.board import next_move


def test_an_idle_front_goes_first_to_its_first_block(season):
    tables = season.outputs.tables
    first, move = (
        tables[name].filter(front="F1").row(0, named=True) for name in ("schedule", "moves")
    )
    assert first["block"] != move["to_block"] == next_move(tables, "F1").block

    later = pl.col("start_time", "end_time") + timedelta(10)
    idle = tables | {name: tables[name].with_columns(later) for name in ("schedule", "moves")}
    start = next_move(idle, "F1")
    assert (start.block, start.time) == (first["block"], first["start_time"] + timedelta(10))
