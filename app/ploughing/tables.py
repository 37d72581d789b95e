"""The programme as the tables `replanting`, `supply` and `ratoons`."""

from datetime import date

import numpy as np
import polars as pl

from canefront.forecast.ratoons import at_cut
from canefront.models.arrays import Ints
from canefront.ploughing.futures import SEASONS, SHOWN_SEASONS
from canefront.ploughing.plantings import PREPARING
from canefront.ploughing.programme import Ploughing, Programme
from canefront.ploughing.varieties import name_varieties


def replanting_table(ploughing: Ploughing, chosen: Ints) -> pl.DataFrame:
    settings, plantings = ploughing.estate.settings, {p.name: p for p in ploughing.plantings}
    season = pl.col("season")
    groups = ploughing.options.table[chosen].filter(
        "decided", season.is_between(0, SHOWN_SEASONS - 1)
    )

    def planting_day(name: str, cut_on: date, season: int) -> date:
        day = plantings[name].day(cut_on, settings.season.start)
        return day if season else max(day, cut_on + PREPARING, ploughing.earliest)

    days = [planting_day(*row) for row in groups.select("planting", "cut_on", season).iter_rows()]
    groups = groups.select(
        "group",
        "season",
        "planting",
        cycle="new_cycle",
        variety=name_varieties(groups, ploughing.fields),
        planting_date=pl.lit(pl.Series(days, dtype=pl.Date)).dt.offset_by(pl.format("{}y", season)),
    )
    fields = ploughing.fields.drop("cycle", "variety").join(
        groups, "group", "left", maintain_order="left"
    )
    lost_cut = (fields["next_cut"] + fields["season"].fill_null(0)).to_numpy()
    first_cuts = (
        pl.when(planting=name).then(pl.Series(ploughing.futures.new_tch(planting)[:, 0]))
        for name, planting in plantings.items()
    )
    return (
        fields.with_columns(
            season=ploughing.first_season + season,
            last_cut_season=ploughing.first_season + season - 1,
            last_cut_number=lost_cut - 1,
            ratoon_tch=at_cut(ploughing.forecast.standing_tch, lost_cut).round(1),
            new_tch=pl.coalesce(first_cuts).round(1),
            seed_t=(pl.col("area_ha") * settings.replanting.seed_t_per_ha).round(1),
        )
        .drop_nulls("season")
        .sort("season", "group", "field")
        .with_columns(group=pl.col("group").rle_id() + 1)
    )


def supply_table(ploughing: Ploughing, programme: Programme) -> pl.DataFrame:
    options, limits, chosen = ploughing.options, ploughing.limits, programme.choice.chosen
    supply, own = limits["supply"], chosen[ploughing.groups["decided"].to_numpy()]
    columns = {
        "replanted_ha": limits["land"].use[chosen].sum(axis=0),
        "max_ha": limits["land"].most,
        "seed_t": options.future.seed_t[own].sum(axis=0),
        "supply_t": supply.use[chosen].sum(axis=0),
        "most_cuts_t": supply.use[programme.most_cuts].sum(axis=0),
        "no_replanting_t": supply.use[programme.no_replanting].sum(axis=0),
        "min_t": supply.least,
        "max_t": np.where(np.isinf(supply.most), np.nan, supply.most),
        "margin": options.future.margin[own].sum(axis=0),
    }
    for cycle in ("early", "late"):
        limit, none = limits.get(cycle), np.full(SEASONS, np.nan)
        columns[f"{cycle}_t"] = limit.use[chosen].sum(axis=0) if limit else none
        columns[f"{cycle}_min_t"] = limit.least if limit else none

    gains: dict[str, int] = {}
    for name, other in (("", programme.no_replanting), ("_over_most_cuts", programme.most_cuts)):
        margin = options.future.value[chosen].sum() - options.future.value[other].sum()
        spared = sum(limit.cost(other) - limit.cost(chosen) for limit in limits.values())
        gains |= {f"gain{name}": round(margin + spared), f"margin_gain{name}": round(margin)}
    return (
        pl.DataFrame(columns, nan_to_null=True)
        .head(SHOWN_SEASONS)
        .select(pl.all().round(2))
        .with_columns(
            season=ploughing.first_season + pl.int_range(pl.len()),
            gap=pl.lit(programme.choice.gap, pl.Float64),
            **gains,
        )
    )


def ratoons_table(ploughing: Ploughing) -> pl.DataFrame:
    cuts, standing_tch = ploughing.fields["next_cut"].to_numpy(), ploughing.forecast.standing_tch
    first, last = at_cut(standing_tch, cuts), at_cut(standing_tch, cuts + SHOWN_SEASONS - 1)
    return ploughing.fields.with_columns(
        next_cut_number="next_cut",
        next_tch=first.round(1),
        decline_share=(1 - (last / first) ** (1 / (SHOWN_SEASONS - 1))).round(4),
    )
