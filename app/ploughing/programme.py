"""Sets up the choice of land for SCIP, and solves it beside two simpler policies."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from canefront.errors import Finding, InputError
from canefront.forecast.ratoons import RatoonForecast, forecast_ratoons
from canefront.messages import Message
from canefront.models.arrays import Floats, Ints
from canefront.models.ploughing import Choice, SeasonLimit, choose
from canefront.ploughing.estate import Estate
from canefront.ploughing.futures import SEASONS, Futures
from canefront.ploughing.groups import describe_groups, with_groups
from canefront.ploughing.options import KEPT, Options, list_options, most_cuts_first
from canefront.ploughing.plantings import (
    ALL_YEAR,
    PREPARING,
    TWELVE_MONTH,
    Planting,
    plantings_of,
)

DEFAULT_SHARE_A_YEAR = 0.2
# The sugar that a tonne is assumed to lose if it is cut at an end of the season that does not suit
# its cycle.
OUT_OF_SEASON_KG_PER_T = 15
# A change of cycle counts as this share of the cost of planting, so that none is made for nothing.
CHANGE_OF_CYCLE_SHARE = 0.01


@dataclass(frozen=True)
class Ploughing:
    """The replanting problem: the land, its options and the limits on each season."""

    estate: Estate
    # The estate's fields, each with its `group`.
    fields: pl.DataFrame
    groups: pl.DataFrame
    forecast: RatoonForecast
    plantings: tuple[Planting, ...]
    futures: Futures
    options: Options
    max_ha: float
    # The first day on which anything can be planted.
    earliest: date
    # By name: land, 12-month, supply and, where cycles count, early and late.
    limits: dict[str, SeasonLimit]

    @property
    def first_season(self) -> int:
        return self.estate.settings.season.start.year + 1


@dataclass(frozen=True)
class Programme:
    """The option that each group takes, under each of three policies."""

    choice: Choice
    most_cuts: Ints
    no_replanting: Ints


def set_up(estate: Estate) -> Ploughing:
    settings, season = estate.settings, estate.settings.season
    forecast = forecast_ratoons(
        estate.harvests, estate.fields, season.start.year + 1, settings.yields.history_seasons
    )
    if forecast is None:
        raise InputError(Finding("error", "replant", Message("replanting.no_yields")))
    own_ha = estate.fields.filter("decided")["area_ha"].to_numpy()
    if not len(own_ha):
        raise InputError(Finding("error", "replant", Message("replanting.no_own_land")))
    max_ha = settings.replanting.max_ha_per_year
    if max_ha is None:
        max_ha = float(np.ceil(max(round(DEFAULT_SHARE_A_YEAR * own_ha.sum()), own_ha.max())))
    plantings = plantings_of(settings)
    fields = with_groups(estate.fields, max_ha, all_year=ALL_YEAR in plantings)
    groups = describe_groups(fields)
    futures = Futures(fields, forecast, plantings[0], estate.sugar_kg_per_t, settings)
    # A project of a past season is studied as it stood then.
    earliest = estate.today + PREPARING if estate.today <= season.end else season.start
    known_share = np.average(fields["cycle"].is_not_null(), weights=fields["area_ha"])
    by_cycle = settings.windows.method == "calendar" and known_share >= 0.5
    options = list_options(groups, futures, plantings, by_cycle, season.start, earliest)
    limits = _limits(estate, options, futures, max_ha, by_cycle)
    return Ploughing(
        estate, fields, groups, forecast, plantings, futures, options, max_ha, earliest, limits
    )


def _limits(
    estate: Estate, options: Options, futures: Futures, max_ha: float, by_cycle: bool
) -> dict[str, SeasonLimit]:
    settings, days = estate.settings, estate.days

    def limit(
        use: Floats, least: float = -np.inf, most: float = np.inf, **prices: float
    ) -> SeasonLimit:
        discounted = {side: price * futures.discount for side, price in prices.items()}
        return SeasonLimit(use, np.full(SEASONS, least), np.full(SEASONS, most), **discounted)

    quick_ha = settings.replanting.twelve_month_share * max_ha
    limits = {
        "land": limit(options.planted_ha(), most=max_ha),
        "12-month": limit(options.planted_ha(TWELVE_MONTH), most=quick_ha),
        "supply": limit(
            options.supply_t(),
            least=float(days["min_t"].sum()),
            most=float(days["max_t"].fill_null(np.inf).sum()),
            short_price=settings.costs.lost_crush_per_t,
            # Cane that the mill cannot crush earns nothing, and stands over.
            excess_price=max(0, futures.margin_per_t) + settings.costs.standover_per_t,
        ),
    }
    # The ends of the season are the days before mid varieties open, and after they close.
    day = pl.col("date")
    middle = day.filter(day.dt.month().is_in(list(settings.windows.calendar.mid_mid)))
    ends = {"early": day < middle.min(), "late": day > middle.max()} if by_cycle else {}
    for cycle, at_end in ends.items():
        limits[cycle] = limit(
            options.cycle_t(cycle),
            least=float(days.filter(at_end)["min_t"].sum()),
            short_price=OUT_OF_SEASON_KG_PER_T * settings.sugar.price_per_kg,
        )
    return limits


def solve_programme(ploughing: Ploughing, time_limit_s: float) -> Programme:
    options, max_ha = ploughing.options, ploughing.max_ha
    decided = ploughing.groups["decided"].to_numpy()
    no_replanting = _others_choice(ploughing)
    # With no aim, the rule replants the marked land alone, as soon as it fits.
    start = np.where(decided, most_cuts_first(options, decided, 0, max_ha), no_replanting)
    group, season = options.column("group"), options.column("season")
    marked_for = season[start][group]
    is_open = decided[group] & ((marked_for == KEPT) | (season == marked_for))
    is_open[start] = True
    offered = np.flatnonzero(is_open)

    change_per_ha = CHANGE_OF_CYCLE_SHARE * ploughing.estate.settings.replanting.cost_per_ha
    changed_ha = options.column("changes_cycle") * options.column("area_ha")
    value = options.future.value - change_per_ha * changed_ha
    limits = [replace(limit, use=limit.use[offered]) for limit in ploughing.limits.values()]
    found = choose(
        group[offered], value[offered], limits, np.searchsorted(offered, start), time_limit_s
    )
    chosen = offered[found.chosen]

    mean_ha = options.planted_ha()[chosen].sum() / SEASONS
    by_rule = most_cuts_first(
        options, decided, mean_ha, max_ha, ploughing.limits["12-month"].most[0]
    )
    most_cuts = np.where(decided, by_rule, no_replanting)
    return Programme(replace(found, chosen=chosen), most_cuts, no_replanting)


def _others_choice(ploughing: Ploughing) -> Ints:
    """Returns each group's option when only the land that the mill does not decide on is replanted.

    Suppliers are taken to replant their oldest cane, at the steady pace that pays best.
    """
    others = ~ploughing.groups["decided"].to_numpy()
    rotation = np.median(ploughing.futures.best_cuts) + ploughing.plantings[0].delay
    aim_ha = ploughing.groups["area_ha"].to_numpy()[others].sum() / rotation
    return most_cuts_first(ploughing.options, others, aim_ha, np.inf)
