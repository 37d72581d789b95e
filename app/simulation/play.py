"""Plays one plan through every past year, and adds up each season."""

from dataclasses import dataclass
from datetime import date, timedelta

from canefront.models.arrays import Floats
from canefront.models.instance import Instance, Model
from canefront.models.plan import Lot
from canefront.simulation.mill import Mill
from canefront.simulation.seasons import Seasons
from canefront.simulation.world import Day, World


@dataclass(frozen=True)
class Played:
    """The result of one simulated season. Tonnes and money count up to the season's last day."""

    year: int
    rain_mm: float
    cane_t: float
    crush_t: float
    lost_crush_t: float
    standover_t: float
    machine_km: float
    lost_crush_cost: float
    standover_cost: float
    # Lost crush, standover, moves, hops, and the value lost by cutting away from the best days.
    total_cost: float
    # What the cane would earn with none of those costs. It is 0 unless the model counts revenue.
    best_value: float
    # None if cane still stands at the end of the overrun.
    finish_date: date | None
    on_time: bool
    # The whole season's cane and sugar, with what was cut before the plan.
    final_t: float
    final_sugar_t: float


def play(
    instance: Instance,
    lots: tuple[Lot, ...],
    model: Model,
    seasons: Seasons,
    years: range,
    paced: bool = False,
) -> list[Played]:
    """Plays the plan through some of the past years, which `years` gives as indices.

    With `paced` the fronts keep to the plan's pace. Otherwise they cut as fast as they can.
    """
    mill = Mill(instance, seasons, model)
    return [_season(mill, lots, year, paced) for year in years]


def cost_of(days: list[Day], instance: Instance) -> float:
    costs = instance.costs
    return sum(
        costs.lost_crush_per_t * day.lost_t
        + costs.move_per_machine_km * day.machine_km
        + costs.per_move * day.moves
        + day.hop_cost
        + day.timing_loss
        for day in days
    )


def standover_cost(mill: Mill, standing_t: Floats) -> float:
    return float(standing_t @ (mill.standover_price + mill.standing_loss_per_t))


def _season(mill: Mill, lots: tuple[Lot, ...], year: int, paced: bool) -> Played:
    world, seasons = World(mill, year), mill.seasons
    world.follow(lots, mill.instance)
    cane_t = world.standing_t.copy()
    if paced:
        world.keep_pace(lots)
    days = []
    while world.today < seasons.days and world.left_t():
        days.append(world.work())
    standing_t = world.standing_t + world.held_t
    while world.today < len(seasons.spells) and world.left_t():
        world.work()
    finished = not world.left_t()
    lost_t = sum(day.lost_t for day in days)
    left_cost = standover_cost(mill, standing_t)
    crush_t = float((cane_t - standing_t).sum())
    sugar_kg = sum(
        tonnes * seasons.sugar_kg_per_t[today, mill.column[pile]]
        for today, day in enumerate(days)
        for (_, pile), tonnes in day.cut_t.items()
    )
    return Played(
        year=seasons.years[year],
        rain_mm=seasons.season_rain_mm(year),
        cane_t=float(cane_t.sum()),
        crush_t=crush_t,
        lost_crush_t=float(lost_t),
        standover_t=float(standing_t.sum()),
        machine_km=float(sum(day.machine_km for day in days)),
        lost_crush_cost=float(lost_t * mill.instance.costs.lost_crush_per_t),
        standover_cost=left_cost,
        total_cost=float(cost_of(days, mill.instance)) + left_cost,
        best_value=float(cane_t @ mill.best_value_per_t),
        finish_date=seasons.first_day + timedelta(max(0, world.today - 1)) if finished else None,
        on_time=finished and world.today <= seasons.days,
        final_t=seasons.cut_t + crush_t,
        final_sugar_t=seasons.cut_sugar_t + float(sugar_kg) / 1000,
    )
