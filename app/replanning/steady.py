"""Carries the last plan into tonight's, with no more change than the news calls for."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

from canefront.context import Horizon, RunContext
from canefront.models.checker import TONNES_SLACK, Ledger, minimum_lot
from canefront.models.instance import Commitment, Instance, Period
from canefront.models.plan import Lot
from canefront.models.problem import least_lot_t
from canefront.replanning.orders import Order
from canefront.replanning.previous import Cut, PreviousPlan
from canefront.replanning.progress import CRUMB_T, daily_cuts, days_of
from canefront.replanning.retiming import Pace, Visit, retime


def carry_on(
    context: RunContext,
    horizon: Horizon,
    previous: PreviousPlan | None,
    instance: Instance,
    orders: list[Order],
) -> tuple[Instance, tuple[Lot, ...]]:
    """The instance with its commitments, and the plan to start the solve from."""
    if previous is None or not previous.lots:
        return instance, ()
    cuts = daily_cuts(previous)
    news = [
        o
        for o in orders
        if o.status == "pending" and o.timed and o.key not in previous.memory.orders
    ]
    routes = _routes(instance, previous, cuts, horizon.as_of)
    _hand_over(instance, routes, orders)
    paces = _paces(instance, previous, cuts)
    lots = retime(instance, routes, paces, news, context.settings.replanning.remnant_t)
    if context.fresh or not horizon.nightly:
        return instance, lots
    prices = _change_prices(context, horizon.as_of, previous, instance, lots)
    periods = [p.model_copy(update={"change_per_t": prices.get(p.id, 0)}) for p in instance.periods]
    priced = {period.id for period in periods if period.change_per_t}
    tonnes: dict[tuple[str, str, str], float] = defaultdict(float)
    for lot in lots:
        if lot.period in priced and lot.tonnes > 0:
            tonnes[lot.front, lot.period, lot.block] += lot.tonnes
    commitments = [
        Commitment(front=front, period=period, block=block, tonnes=amount)
        for (front, period, block), amount in tonnes.items()
    ]
    return instance.model_copy(update={"periods": periods, "commitments": commitments}), lots


def _change_prices(
    context: RunContext,
    as_of: date,
    previous: PreviousPlan,
    instance: Instance,
    carried: tuple[Lot, ...],
) -> dict[str, float]:
    """Only a day that crews were given as a day is fixed; a share of a week never was."""
    rules, first_day = context.settings.replanning, days_of(previous.instance.periods[0])[0]
    fixed_until = (context.asked_as_of or as_of) + timedelta(rules.fixed_days)
    steady_until = fixed_until + timedelta(rules.steady_days)
    given = {(old.start, old.end) for old in previous.instance.periods}
    near = [p for p in instance.periods if first_day <= days_of(p)[0] < steady_until]
    fixed = {p.id for p in near if (p.start, p.end) in given and days_of(p)[-1] < fixed_until}

    # No mill would stand idle to keep a plan, so a new shortfall loosens the fixed days. So does
    # a broken rule, as the cheapest mending at the full price could itself idle the mill.
    before_t = Ledger(previous.instance, previous.lots, "balanced").lost_crush_t()
    ledger = Ledger(instance, carried, "balanced")
    newly_short = any(
        period in fixed and short_t > before_t.get((period, mode), 0) + rules.remnant_t
        for (period, mode), short_t in ledger.lost_crush_t().items()
    )
    broken = any(b.period in fixed and b.amount > rules.remnant_t for b in minimum_lot(ledger))
    price = rules.fixed_change_per_t
    price = min(price, rules.short_change_per_t) if newly_short or broken else price
    return {p.id: price if p.id in fixed else rules.change_per_t for p in near}


def _routes(
    instance: Instance, previous: PreviousPlan, cuts: list[Cut], as_of: date
) -> dict[str, list[Visit]]:
    """Each front's visits from where it stands, resized to the cane that is really left."""
    visits: dict[str, list[Visit]] = defaultdict(list)
    for cut in cuts:
        route = visits[cut.front]
        if not route or route[-1].block != cut.block:
            route.append(Visit(cut.block, 0, cut.day))
        route[-1].tonnes += cut.tonnes if cut.day >= as_of else 0
    routes = {f.id: _from_start(visits[f.id], f.start, as_of) for f in instance.fronts}

    # Cane that the last plan left standing stays so; any other difference is news.
    modes = {front.id: front.mode for front in previous.instance.fronts}
    surplus_t = _tonnes_by_mode(instance)
    standover_t = _tonnes_by_mode(previous.instance)
    for cut in cuts:
        standover_t[cut.block, modes[cut.front]] -= cut.tonnes
    at_block = defaultdict(list)
    for front in instance.fronts:
        for visit in routes[front.id]:
            at_block[visit.block, front.mode].append(visit)
    for key, there in at_block.items():
        news_t = surplus_t[key] - max(0, standover_t[key]) - sum(visit.tonnes for visit in there)
        for visit in sorted(there, key=lambda visit: visit.arrival):
            change_t = max(news_t, -visit.tonnes)
            visit.tonnes += change_t
            news_t -= change_t
    for front in instance.fronts:
        for turn, visit in enumerate(routes[front.id]):
            if turn or visit.block != front.start:
                key = visit.block, front.mode
                least_t = min(least_lot_t(front, visit.block), surplus_t[key])
                _keep_minimum(visit, at_block[key], least_t)
    return routes


def _keep_minimum(visit: Visit, at_block: list[Visit], least_t: float) -> None:
    """A visit that news has left too small for a move joins the nearest in time to that block."""
    if not CRUMB_T < visit.tonnes < least_t - TONNES_SLACK:
        return
    others = [other for other in at_block if other is not visit and other.tonnes > CRUMB_T]
    if others:
        min(others, key=lambda other: abs(other.arrival - visit.arrival)).tonnes += visit.tonnes
    visit.tonnes = 0 if others else least_t


def _from_start(route: list[Visit], start: str | None, as_of: date) -> list[Visit]:
    """A front that is behind keeps the visits it has yet to make, and one that is off its route
    finishes the block it is at."""
    there = [turn for turn, visit in enumerate(route) if visit.block == start]
    if begun := [turn for turn in there if route[turn].arrival < as_of]:
        return route[begun[-1] :]
    if start is None:
        return route
    return [route.pop(there[0]) if there else Visit(start, 0, date.min), *route]


def _hand_over(instance: Instance, routes: dict[str, list[Visit]], orders: list[Order]) -> None:
    """A block pinned to another front joins that front's route at about the same date."""
    modes = {front.id: front.mode for front in instance.fronts}
    for order in orders:
        if order.status != "pending" or order.kind != "pin" or order.front is None:
            continue
        taker = routes[order.front]
        for front in (f for f in routes if f != order.front and modes[f] == modes[order.front]):
            for visit in (visit for visit in routes[front] if visit.block == order.block):
                # After the block that the front is at, which it finishes.
                taker.insert(max(1, sum(own.arrival <= visit.arrival for own in taker)), visit)
            routes[front] = [visit for visit in routes[front] if visit.block != order.block]


def _tonnes_by_mode(instance: Instance) -> dict[tuple[str, str], float]:
    tonnes: dict[tuple[str, str], float] = defaultdict(float)
    for block in instance.blocks:
        for mode, rates in block.modes.items():
            tonnes[block.id, mode] = block.tonnes * rates.share
    return tonnes


@dataclass(frozen=True)
class _Means:
    """What a period, or a day of it, offers and asks."""

    hours: float
    truck_hours: float
    machine_hours: float
    min_t: float


def _means(instance: Instance, period: Period, share: float = 1) -> _Means:
    fleet, hours = instance.fleet, period.hours * share
    trucks = fleet.trucks if period.trucks is None else period.trucks
    machines = sum(
        front.machines * front.hours_per_day * front.availability.get(period.id, 1)
        for front in instance.fronts
    )
    demand = (d.min_t for d in instance.demand if d.period == period.id and d.mode is None)
    truck_hours = hours * trucks * fleet.truck_hours_per_day
    return _Means(hours, truck_hours, hours * machines, share * next(demand, 0))


def _paces(instance: Instance, previous: PreviousPlan, cuts: list[Cut]) -> dict[str, Pace]:
    """For each period, what each front was to cut, and the total that the fronts should reach."""
    were: dict[date, _Means] = {}
    for period in previous.instance.periods:
        days = days_of(period)
        were |= dict.fromkeys(days, _means(previous.instance, period, 1 / len(days)))
    by_day = defaultdict(list)
    later_t: dict[str, float] = defaultdict(float)
    first_day = days_of(instance.periods[0])[0]
    for cut in cuts:
        by_day[cut.day].append(cut)
        later_t[cut.front] += cut.tonnes if cut.day >= first_day else 0
    paces = {}
    for period in instance.periods:
        days, now = days_of(period), _means(instance, period)
        then = _Means(*(sum(getattr(were[d], key) for d in days if d in were) for key in vars(now)))
        quotas: dict[str, float] = defaultdict(float)
        for cut in (cut for day in days for cut in by_day[day]):
            quotas[cut.front] += cut.tonnes
            later_t[cut.front] -= cut.tonnes
        planned_t = sum(quotas.values())
        # Lost hours and trucks are shared out, so that the last front does not bear them all.
        kept = min(1, now.truck_hours / then.truck_hours) if then.truck_hours else 0
        gained = any(new > 1.001 * vars(then)[key] for key, new in vars(now).items())
        paces[period.id] = Pace(
            {front: tonnes * kept for front, tonnes in quotas.items()},
            max(now.min_t * gained, min(now.min_t, planned_t), planned_t * kept),
            dict(later_t) if len(days) > 1 else None,
        )
    return paces
