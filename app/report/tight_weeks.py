"""The weeks that lose crush, or in which a breakdown or a day of rain would at once cost some."""

from datetime import timedelta

import polars as pl

from canefront.models.tonnes import NEGLIGIBLE_T
from canefront.report.grid import Fold, grid
from canefront.report.run import Tables, first_few
from canefront.report.words import Words

# A week is tight with less than this to spare, both in the fleet's hours and over the minimum.
SPARE = 0.05


def tight_weeks(tables: Tables, words: Words) -> Fold:
    hours = pl.col("usable_h")
    first_days = tables["calendar"].group_by("period").agg(pl.min("week"))
    # Periods of a day are added up into their week. A longer period stands for itself.
    weeks = (
        tables["balance"]
        .join(first_days, "period")
        .group_by("week")
        .agg(
            from_date=pl.min("start_time").dt.date(),
            to_date=(pl.max("end_time") - timedelta(1)).dt.date(),
            front_share=(pl.col("front_use") * hours).sum() / hours.sum(),
            truck_share=(pl.col("truck_use") * hours).sum() / hours.sum(),
            crush_t=pl.sum("crush_t"),
            demand_min_t=pl.sum("demand_min_t"),
            lost_crush_t=pl.sum("lost_crush_t"),
        )
        .fill_nan(None)
    )
    busy = pl.max_horizontal("front_share", "truck_share") > 1 - SPARE
    near_minimum = pl.col("crush_t") < (1 + SPARE) * pl.col("demand_min_t")
    short = pl.col("lost_crush_t") >= NEGLIGIBLE_T
    tight = weeks.filter(short | busy & near_minimum).sort("week")
    note = words("report.tight_meaning", spare=SPARE)
    if tight.is_empty():
        return Fold("tight", "plain", words("report.no_tight_week"), note=note)
    apart = pl.col("from_date") > pl.col("to_date").shift() + timedelta(1)
    runs = tight.group_by(run=apart.fill_null(True).cum_sum(), maintain_order=True).agg(
        pl.min("from_date"), pl.max("to_date")
    )
    names = [words.days(first, last) for _, first, last in runs.iter_rows()]
    headline = words("report.tight_weeks", weeks=first_few(names))
    return Fold("tight", "note", headline, grid(tight, words), note=note)
