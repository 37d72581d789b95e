"""Puts the study's results and assumptions into sentences."""

from collections.abc import Iterator

import polars as pl

from canefront.messages import Message
from canefront.ploughing.plantings import ALL_YEAR, FALLOW_MONTHS
from canefront.ploughing.programme import Ploughing
from canefront.settings.currency import is_money

# A season that misses its range by less than this share is within the error of any forecast.
TOLERANCE = 0.005
WIDE_GAP = 0.05
_SHOWN_CUTS = 8
_ASSUMED = {
    "replanting": (
        *("cost_per_ha", "ratoon_cost_per_ha", "harvest_cost_per_t", "seed_t_per_ha"),
        *("discount_rate", "twelve_month_share"),
    ),
    "sugar": ("price_per_kg", "haul_per_t_km"),
}


def findings(ploughing: Ploughing, replanting: pl.DataFrame, supply: pl.DataFrame) -> Iterator[str]:
    first = supply.row(0, named=True)
    now = replanting.filter(season=first["season"])
    if now.height:
        area = pl.col("area_ha")
        means = now.select((pl.col("ratoon_tch", "new_tch") * area).sum() / area.sum())
        yield Message(
            "replanting.plough_now",
            count=now.height,
            area_ha=first["replanted_ha"],
            **means.row(0, named=True),
        )
        seed = now.group_by("variety").agg(pl.sum("seed_t")).sort("seed_t", descending=True)
        lots = [
            Message("replanting.seed_of", variety=name or Message("replanting.unnamed"), tonnes=t)
            for name, t in seed.iter_rows()
        ]
        yield Message("replanting.seed", lots=lots)
    else:
        yield Message("replanting.nothing_now")
    yield from _marked(ploughing, now)
    yield _pace(ploughing, supply)
    yield from _out_of_range(supply)
    for policy, suffix in (("no_replanting", ""), ("most_cuts", "_over_most_cuts")):
        gain, margin = first[f"gain{suffix}"], first[f"margin_gain{suffix}"]
        if not (gain or margin):
            continue
        yield Message(
            "replanting.gain",
            policy=Message(f"replanting.policy.{policy}"),
            currency=ploughing.estate.settings.report.currency,
            margin=margin,
            gain=gain,
            spared=gain - margin,
        )
    gap = first["gap"]
    if gap is not None:
        yield Message("replanting.gap", gap=gap)
    if gap is None or gap > WIDE_GAP:
        yield Message("replanting.out_of_time")


def _marked(ploughing: Ploughing, now: pl.DataFrame) -> Iterator[str]:
    groups, max_ha = ploughing.groups.filter("decided"), ploughing.max_ha
    marked_ha = groups.filter("marked")["area_ha"].sum()
    taken_ha = now.filter("marked")["area_ha"].sum()
    if taken_ha:
        yield Message("replanting.marked", area_ha=taken_ha)
    if (waiting_ha := float(marked_ha) - float(taken_ha)) > 0.01:
        yield Message("replanting.marked_waits", area_ha=waiting_ha, max_ha=max_ha)
    if max_ha and (too_large := groups.filter(pl.col("area_ha") > max_ha).height):
        yield Message("replanting.too_large", count=too_large, max_ha=max_ha)


def _pace(ploughing: Ploughing, supply: pl.DataFrame) -> str:
    """Compares the share of land that the study replants each year with the mill's own.

    A large difference suggests that the prices are not the mill's.
    """
    own = ploughing.fields.filter("decided")
    own_ha = own["area_ha"].to_numpy().sum()
    return Message(
        "replanting.pace",
        share=supply["replanted_ha"].to_numpy().mean() / own_ha,
        present_share=own.filter(next_cut=2)["area_ha"].sum() / own_ha,
    )


def _out_of_range(supply: pl.DataFrame) -> Iterator[str]:
    misses = {
        "short": ("min_t", "supply_t"),
        "over": ("supply_t", "max_t"),
        "early_short": ("early_min_t", "early_t"),
        "late_short": ("late_min_t", "late_t"),
    }
    for name, (larger, smaller) in misses.items():
        missed = supply.with_columns(by_t=pl.col(larger) - pl.col(smaller))
        missed = missed.filter(pl.col("by_t") > TOLERANCE * pl.col(larger))
        if missed.height:
            seasons = [str(season) for season in missed["season"]]
            yield Message(f"replanting.range.{name}", seasons=seasons, tonnes=missed["by_t"].max())


def assumptions(ploughing: Ploughing) -> Iterator[str]:
    estate, forecast = ploughing.estate, ploughing.forecast
    curve = " · ".join(f"{share:.0%}" for share in forecast.curve[:_SHOWN_CUTS])
    yield Message(f"replanting.basis.{forecast.basis}", records=forecast.records, curve=curve)
    yield from estate.notes
    if others_ha := ploughing.groups.filter(~pl.col("decided"))["area_ha"].sum():
        yield Message("replanting.others_land", area_ha=others_ha)
    if ALL_YEAR in ploughing.plantings:
        yield Message("replanting.all_year", months=FALLOW_MONTHS)
    yield Message(
        "replanting.margin",
        currency=estate.settings.report.currency,
        per_t=ploughing.futures.margin_per_t,
        sugar=estate.sugar_kg_per_t,
    )
    if defaults := list(_defaults(ploughing)):
        yield Message("replanting.defaults", settings=defaults)


def _defaults(ploughing: Ploughing) -> Iterator[str]:
    """Lists the settings that were left at their defaults, written as in mill.toml."""
    settings = ploughing.estate.settings
    if settings.replanting.max_ha_per_year is None:
        yield f"replanting.max_ha_per_year = {ploughing.max_ha:.0f}"
    for part, names in _ASSUMED.items():
        section = getattr(settings, part)
        for name in names:
            declared, value = type(section).model_fields[name], getattr(section, name)
            default = declared.default * (settings.report.per_real if is_money(declared) else 1)
            applies = name != "twelve_month_share" or ALL_YEAR not in ploughing.plantings
            if applies and abs(value - default) <= 1e-6 * default:
                yield f"{part}.{name} = {value:.10g}"
