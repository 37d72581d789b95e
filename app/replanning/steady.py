"""Carries the last plan into tonight's, with no more change than the news calls for."""

from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import astuple, dataclass
from datetime import date, timedelta

from canefront.adjustments import Adjustment, Source
from canefront.context import Horizon, RunContext
from canefront.models.checker import Tally
from canefront.models.checker.rules import least_stay, minimum_lot
from canefront.models.instance import Commitment, Instance, Period
from canefront.models.plan import Lot
from canefront.models.problem import build
from canefront.orders.orders import Order
from canefront.replanning.previous import Cut, PreviousPlan
from canefront.replanning.retiming import Pace, retime
from canefront.replanning.routes import carried_routes, urgent_first
from canefront.replanning.timing import clock, days_of
from canefront.replanning.visits import Routes
from canefront.settings.project import Settings

# This price is enough to make fronts share burnt cane as they were told to, and too small to affect
# other work.
SHARE_OUT_PER_T_REAIS = 1


def carry_on(
    context: RunContext,
    horizon: Horizon,
    previous: PreviousPlan | None,
    cuts: list[Cut],
    instance: Instance,
    orders: Sequence[Order],
    urgent: Routes,
    placed: tuple[Lot, ...] = (),
    leftovers: Set[str] = frozenset(),
) -> tuple[list[Adjustment], tuple[Lot, ...]]:
    """The commitments to the crews, and the plan to start the solve from.

    `placed` has the lots of the planner's own rows, and `leftovers` the blocks not worth a trip.
    """
    remnant_t = context.settings.replanning.remnant_t
    if previous is None or not previous.lots:
        return _shared_out(instance, urgent, context.settings), ()
    problem = build(instance, "balanced")
    sent_to = {visit.block for visits in urgent.values() for visit in visits}
    news = [
        target.block
        for order in orders
        for target in order.pending
        if order.timed and order.key(target) not in previous.memory.orders
        if target.block not in sent_to
    ]
    routes = carried_routes(problem, previous, cuts, horizon.as_of, orders)
    # A trip that was planned before its block was a leftover is not carried over, or the price of
    # changing the crews' days would keep it. One that the last plan chose at that price stays.
    dropped = leftovers - {
        *map(previous.now, previous.memory.leftovers),
        *(lot.block for lot in placed),
    }
    routes = {f: [v for v in route if v.block not in dropped] for f, route in routes.items()}
    routes = urgent_first(routes, urgent)
    lots = retime(problem, routes, paces_of(instance, previous, cuts), news, remnant_t, placed)
    known = previous.memory.own_rows.keys()
    new_rows = any(order.placing and order.id not in known for order in orders)
    withdrawn = bool(known - {order.id for order in orders})
    # Before the season a night plans freely, but a planner's draft changes only what it must.
    if context.fresh or not (horizon.nightly or context.drafted or new_rows or withdrawn):
        return _shared_out(instance, urgent, context.settings), lots
    prices = _change_prices(context, horizon.as_of, previous, instance, lots, withdrawn)
    if new_rows or withdrawn:
        # The planner changed a few rows, and does not expect the rest of the season to change too.
        steady = context.settings.replanning.change_per_t
        prices = {period.id: prices.get(period.id, steady) for period in instance.periods}
    return [_committed(lots, prices)], lots


def _shared_out(instance: Instance, urgent: Routes, settings: Settings) -> list[Adjustment]:
    """Commits fronts that share a burnt block to their parts of it.

    The solver does not mind which front cuts what within a period, but the deadline depends on it.
    """
    blocks = [visit.block for visits in urgent.values() for visit in visits]
    if len(set(blocks)) == len(blocks):
        return []
    routes = urgent_first({front.id: [] for front in instance.fronts}, urgent)
    idle = {period.id: Pace({}, 0, None) for period in instance.periods}
    lots = retime(build(instance, "balanced"), routes, idle, [], settings.replanning.remnant_t)
    price = SHARE_OUT_PER_T_REAIS * settings.report.per_real
    return [_committed(lots, {lot.period: price for lot in lots})]


def _committed(lots: tuple[Lot, ...], prices: dict[str, float]) -> Adjustment:
    tonnes: dict[tuple[str, str, str], float] = defaultdict(float)
    for lot in lots:
        if prices.get(lot.period) and lot.tonnes > 0:
            tonnes[lot.front, lot.period, lot.block] += lot.tonnes
    commitments = tuple(
        Commitment(front=front, period=period, block=block, tonnes=amount)
        for (front, period, block), amount in tonnes.items()
    )
    return Adjustment(source=Source("commitment"), commitments=commitments, change_per_t=prices)


def _change_prices(
    context: RunContext,
    as_of: date,
    previous: PreviousPlan,
    instance: Instance,
    carried: tuple[Lot, ...],
    rows_withdrawn: bool,
) -> dict[str, float]:
    """Returns the price of changing a tonne in each of the next periods.

    Only days that the last plan scheduled one by one are fixed. Days inside a weekly period were
    never promised to the crews.
    """
    rules, first_day = context.settings.replanning, days_of(previous.instance.periods[0])[0]
    fixed_until = (context.asked_as_of or as_of) + timedelta(rules.fixed_days)
    steady_until = fixed_until + timedelta(rules.steady_days)
    given = {days[0] for days in map(days_of, previous.instance.periods) if len(days) == 1}
    near = [p for p in instance.periods if first_day <= days_of(p)[0] < steady_until]
    fixed = {p.id for p in near if given.issuperset(days_of(p)) and days_of(p)[-1] < fixed_until}

    # No mill would stand idle to keep a plan, so a new shortfall lowers the price of the fixed
    # days. So does a broken rule, since at the full price the cheapest repair could idle the mill.
    before_t = previous.tally.lost_crush_t()
    tally = Tally(instance, carried, "balanced")
    newly_short = any(
        period in fixed and short_t > before_t.get((period, mode), 0) + rules.remnant_t
        for (period, mode), short_t in tally.lost_crush_t().items()
    )
    broken = any(b.period in fixed and b.amount > rules.remnant_t for b in minimum_lot(tally))
    broken |= any(breach.period in fixed for breach in least_stay(tally))
    # A front that has newly joined has no orders to keep, and the full price would hold it idle.
    joined = any(_has_new_front(instance, previous.instance, p) for p in near if p.id in fixed)
    price = rules.fixed_change_per_t
    loosened = newly_short or broken or joined or rows_withdrawn
    price = min(price, rules.short_change_per_t) if loosened else price
    return {p.id: price if p.id in fixed else rules.change_per_t for p in near}


def _has_new_front(instance: Instance, last: Instance, period: Period) -> bool:
    """True if some front can work in the period, but could not on that day in the last plan."""
    then = [old.id for old in last.periods if days_of(period)[0] in days_of(old)]
    had = {f.id for f in last.fronts if any(f.availability.get(name, 1) for name in then)}
    return any(f.availability.get(period.id, 1) and f.id not in had for f in instance.fronts)


@dataclass(frozen=True)
class _Means:
    """The hours, trucks and machines of a period or a part of one, and the mill's minimum."""

    hours: float
    truck_h: float
    machine_hours: float
    min_t: float


def _means(instance: Instance, period: Period, share: float = 1) -> _Means:
    fleet, hours = instance.fleet, period.hours * share
    machines = sum(
        front.machines * front.hours_per_day * front.availability.get(period.id, 1)
        for front in instance.fronts
    )
    demand = (d.min_t for d in instance.demand if d.period == period.id and d.mode is None)
    truck_h = fleet.truck_h(hours, period.trucks)
    return _Means(hours, truck_h, hours * machines, share * next(demand, 0))


def _means_before(last: Instance, period: Period) -> _Means:
    """What the last plan counted on in the hours of one of tonight's periods."""
    start, end = clock(period)
    parts = []
    for old in last.periods:
        since, until = clock(old)
        if (overlap := min(end, until) - max(start, since)) > timedelta():
            parts.append(astuple(_means(last, old, overlap / (until - since))))
    return _Means(*map(sum, zip((0, 0, 0, 0), *parts, strict=True)))


def paces_of(instance: Instance, previous: PreviousPlan, cuts: list[Cut]) -> dict[str, Pace]:
    """For each period, what each front was to cut, and the total that the fronts should reach."""
    hours_by_day: dict[date | None, float] = defaultdict(float)
    for period in instance.periods:
        hours_by_day[period.day] += period.hours
    by_day = defaultdict(list)
    later_t: dict[str, float] = defaultdict(float)
    first_day = days_of(instance.periods[0])[0]
    for cut in cuts:
        by_day[cut.day].append(cut)
        later_t[cut.front] += cut.tonnes if cut.day >= first_day else 0
    paces = {}
    for period in instance.periods:
        days, now = days_of(period), _means(instance, period)
        then = _means_before(previous.instance, period)
        # The parts of a day share its tonnes by their hours.
        share = period.hours / (hours_by_day[period.day] or 1) if period.day else 1
        front_t: dict[str, float] = defaultdict(float)
        for cut in (cut for day in days for cut in by_day[day]):
            front_t[cut.front] += share * cut.tonnes
            later_t[cut.front] -= share * cut.tonnes
        planned_t = sum(front_t.values())
        # Lost hours and trucks are shared out, so that the last front does not bear them all.
        # So is what a day gains when it is first ordered, and is no longer an average one.
        whole_day = len(days) == 1 and not period.day and then.min_t > 0
        asked = max(1, now.min_t / then.min_t) if whole_day else 1
        kept = min(asked, now.truck_h / then.truck_h) if then.truck_h else 0
        gained = any(new > 1.001 * vars(then)[key] for key, new in vars(now).items())
        paces[period.id] = Pace(
            {front: tonnes * kept for front, tonnes in front_t.items()},
            max(now.min_t * gained, min(now.min_t, planned_t), planned_t * kept),
            dict(later_t) if len(days) > 1 else None,
        )
    return paces
