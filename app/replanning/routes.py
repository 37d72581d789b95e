"""Each front's route from the last plan, brought up to date with tonight's news."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from canefront.models.checker import TONNES_SLACK
from canefront.models.instance import Instance
from canefront.models.problem import Problem
from canefront.models.tonnes import ROUNDING_T
from canefront.orders.orders import Order
from canefront.replanning.ordered_routes import give_work_inside, put_in_turn
from canefront.replanning.previous import Cut, PreviousPlan
from canefront.replanning.timing import days_of
from canefront.replanning.visits import Routes, Visit


def carried_routes(
    problem: Problem, previous: PreviousPlan, cuts: list[Cut], as_of: date, orders: Sequence[Order]
) -> Routes:
    routes = _routes(problem, previous, cuts, as_of)
    _stay_unless_leaving_pays(problem, previous, routes)
    _hand_over(problem.instance, routes, orders)
    new = [order for order in orders if order.pending and order.id not in previous.memory.order_ids]
    for order in (order for order in new if order.kind == "keep"):
        give_work_inside(problem, routes, order, cuts)
    queued = [order for order in orders if order.queued]
    for front in {order.front for order in new if order.queued and order.front}:
        put_in_turn(problem, routes, front, queued)
    return routes


def urgent_first(routes: Routes, urgent: Routes) -> Routes:
    """The routes with the urgent visits at their heads, and no other visit to those blocks."""
    sent_to = {visit.block for visits in urgent.values() for visit in visits}
    return {
        front: [
            *map(replace, urgent.get(front, ())),
            *(visit for visit in route if visit.block not in sent_to),
        ]
        for front, route in routes.items()
    }


def _routes(problem: Problem, previous: PreviousPlan, cuts: list[Cut], as_of: date) -> Routes:
    """Each front's visits from where it stands, resized to the cane that is really left."""
    instance = problem.instance
    visits: Routes = defaultdict(list)
    for cut in cuts:
        route = visits[cut.front]
        if not route or route[-1].block != cut.block:
            route.append(Visit(cut.block, 0, cut.day))
        route[-1].tonnes += cut.tonnes if cut.day >= as_of else 0
    stood_at = {f.id: f.start and previous.now(f.start) for f in previous.instance.fronts}
    routes = {
        f.id: _from_start(visits[f.id], f.start, stood_at.get(f.id), as_of) for f in instance.fronts
    }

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
    for part, block in previous.parted.items():
        # A new part follows the last visit to the block that it left, and takes its cane from it.
        for front in instance.fronts:
            there = at_block.get((block, front.mode), [])
            last = max(there, key=lambda visit: visit.arrival, default=None)
            turns = [turn for turn, visit in enumerate(routes[front.id]) if visit is last]
            if last and turns and (part_t := surplus_t[part, front.mode]):
                added = Visit(part, part_t, last.arrival)
                routes[front.id].insert(turns[0] + 1, added)
                at_block[part, front.mode].append(added)
                last.tonnes = max(0, last.tonnes - part_t)
    for key, there in at_block.items():
        news_t = surplus_t[key] - max(0, standover_t[key]) - sum(visit.tonnes for visit in there)
        for visit in sorted(there, key=lambda visit: visit.arrival):
            change_t = max(news_t, -visit.tonnes)
            visit.tonnes += change_t
            news_t -= change_t
    piles = problem.pile_number
    for f, front in enumerate(instance.fronts):
        for turn, visit in enumerate(routes[front.id]):
            key = visit.block, front.mode
            if key in piles and (turn or visit.block != front.start):
                _keep_minimum(visit, at_block[key], problem.min_lot_t.item(f, piles[key]))
    return routes


def _keep_minimum(visit: Visit, at_block: list[Visit], least_t: float) -> None:
    """Merges a visit that is now too small into the same block's nearest visit in time.

    If the block has no other visit, this one is raised to the minimum.
    """
    if not ROUNDING_T < visit.tonnes < least_t - TONNES_SLACK:
        return
    others = [other for other in at_block if other is not visit and other.tonnes > ROUNDING_T]
    if others:
        min(others, key=lambda other: abs(other.arrival - visit.arrival)).tonnes += visit.tonnes
    visit.tonnes = 0 if others else least_t


def _from_start(
    route: list[Visit], start: str | None, stood_at: str | None, as_of: date
) -> list[Visit]:
    """Returns the rest of the route, from the block where the front now stands.

    A front that is behind keeps the visits that it has yet to make. One that is off its route first
    finishes the block that it is at.
    """
    there = [turn for turn, visit in enumerate(route) if visit.block == start]
    if begun := [turn for turn in there if route[turn].arrival < as_of]:
        return route[begun[-1] :]
    # A front that has yet to set out from where the last plan began is not off its route, even
    # if that plan takes it away first and only later back to this block.
    waiting = there and start == stood_at and route[0].arrival >= as_of
    if start is None or waiting:
        return route
    return [route.pop(there[0]) if there else Visit(start, 0, date.min), *route]


def _stay_unless_leaving_pays(problem: Problem, previous: PreviousPlan, routes: Routes) -> None:
    """Gives a front that has strayed to another front's cane the next visit there.

    That saves a move. The front goes back at once only if the cane gains more than that by waiting.
    """
    instance = problem.instance
    stood_at = {f.id: f.start and previous.now(f.start) for f in previous.instance.fronts}
    for f, front in enumerate(instance.fronts):
        route, pile = routes[front.id], problem.start_pile(f)
        strayed = len(route) > 1 and route[0].arrival == date.min and route[0].tonnes <= ROUNDING_T
        if not strayed or pile is None or front.start == stood_at.get(front.id):
            continue
        theirs = [
            (routes[other.id], visit)
            for other in instance.fronts
            if other.mode == front.mode and other.start != front.start
            for visit in routes[other.id]
            if visit.block == front.start and visit.tonnes > ROUNDING_T
        ]
        back = problem.pile_number.get((route[1].block, front.mode))
        if not theirs or back is None or not problem.may_cut[f, pile, 0]:
            continue
        their_route, visit = min(theirs, key=lambda found: found[1].arrival)
        then = sum(days_of(period)[-1] < visit.arrival for period in instance.periods[:-1])
        gain = visit.tonnes * (problem.lot_cost[pile, 0] - problem.lot_cost[pile, then])
        here, there = problem.block.item(pile), problem.block.item(back)
        moving_h = problem.trip_h[here, there] * problem.machine_h_per_trip_h[f, 0]
        lost_t = moving_h / problem.work_h_per_t[pile, 0]
        if gain <= problem.move_cost(f, here, there) + lost_t * instance.costs.lost_crush_per_t:
            route[0].tonnes = visit.tonnes
            their_route[:] = [other for other in their_route if other is not visit]


def _hand_over(instance: Instance, routes: Routes, orders: Sequence[Order]) -> None:
    """Moves the visits to a pinned block into the pinned front's route, at about the same date."""
    modes = {front.id: front.mode for front in instance.fronts}
    pins = [(o.front, t.block) for o in orders if o.kind == "pin" and o.front for t in o.pending]
    for pinned, block in pins:
        taker = routes[pinned]
        for front in (f for f in routes if f != pinned and modes[f] == modes[pinned]):
            for visit in (visit for visit in routes[front] if visit.block == block):
                # After the block that the front is at, which it finishes.
                taker.insert(max(1, sum(own.arrival <= visit.arrival for own in taker)), visit)
            routes[front] = [visit for visit in routes[front] if visit.block != block]


def _tonnes_by_mode(instance: Instance) -> dict[tuple[str, str], float]:
    tonnes: dict[tuple[str, str], float] = defaultdict(float)
    for block in instance.blocks:
        for mode, rates in block.modes.items():
            tonnes[block.id, mode] = block.tonnes * rates.share
    return tonnes
