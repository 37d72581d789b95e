"""Changes the carried routes for a new order that tells a front where to be.

The fixed days are held to these routes, so the order has to be in them from the start.
"""

from collections.abc import Sequence
from datetime import date

from canefront.models.problem import Problem
from canefront.orders.orders import Order
from canefront.replanning.previous import Cut
from canefront.replanning.timing import days_of
from canefront.replanning.visits import Routes, Visit


def give_work_inside(problem: Problem, routes: Routes, keep: Order, cuts: Sequence[Cut]) -> None:
    """Swaps a kept front's visits outside its land for other fronts' visits inside it.

    It takes the visits that open first, and of those the ones planned latest, so that the other
    fronts' next days stay as they were.
    """
    instance = problem.instance
    numbers = {front.id: f for f, front in enumerate(instance.fronts)}
    covered = [t for t, period in enumerate(instance.periods) if keep.covers(period)]
    if not (covered and keep.front):
        return
    f, own = numbers[keep.front], routes[keep.front]
    first, last = days_of(instance.periods[covered[0]])[0], keep.last_day or date.max

    def pile_of(visit: Visit) -> int | None:
        return problem.pile_number.get((visit.block, instance.fronts[f].mode))

    def opens(visit: Visit) -> int | None:
        """The first of the order's periods in which the kept front may make the visit."""
        if (pile := pile_of(visit)) is None or not problem.allowed[f, pile]:
            return None
        return next((t for t in covered if problem.may_cut[f, pile, t]), None)

    short_t = sum(c.tonnes for c in cuts if c.front == keep.front and first <= c.day <= last)
    short_t -= sum(visit.tonnes for visit in own if opens(visit) == covered[0])
    displaced = [v for v in own if opens(v) is None and v.tonnes > 0 and v.arrival <= last]
    offers = [
        (front, visit)
        for front, g in numbers.items()
        for visit in (routes[front] if g != f and problem.same_mode[f, g] else ())
        if visit.tonnes > 0 and opens(visit) is not None
    ]
    offers.sort(key=lambda offer: (opens(offer[1]), -offer[1].arrival.toordinal()))
    for front, visit in offers:
        if short_t <= 0:
            break
        short_t -= visit.tonnes
        route = routes[front]
        place = next(turn for turn, other in enumerate(route) if other is visit)
        del route[place]
        for back in reversed(displaced):
            pile = pile_of(back)
            if pile is not None and problem.allowed[numbers[front], pile] and back.arrival >= first:
                displaced = [other for other in displaced if other is not back]
                own[:] = [other for other in own if other is not back]
                route.insert(place, Visit(back.block, back.tonnes, visit.arrival))
                break
        own.insert(sum(v.arrival <= first for v in own), Visit(visit.block, visit.tonnes, first))


def put_in_turn(problem: Problem, routes: Routes, front: str, queued: Sequence[Order]) -> None:
    """Puts the blocks that a front is to cut in order at the head of its route."""
    instance = problem.instance
    fronts = {each.id: (f, each.mode) for f, each in enumerate(instance.fronts)}
    mode = fronts[front][1]
    turns = {t.block: t.turn for o in queued if o.front == front for t in o.pending if t.turn}
    visits = []
    for block, turn in sorted(turns.items(), key=lambda item: item[1].place):
        pile, theirs_t = problem.pile_number[block, mode], 0.0
        for other, (g, other_mode) in fronts.items():
            helps = other != front and problem.allowed[g, pile] and problem.may_cut[g, pile, 0]
            if other_mode == mode and helps:
                theirs_t += sum(visit.tonnes for visit in routes[other] if visit.block == block)
            elif other_mode == mode:
                routes[other] = [visit for visit in routes[other] if visit.block != block]
        day = days_of(instance.periods[turn.due])[-1]
        visits.append(Visit(block, max(0, problem.tonnes.item(pile) - theirs_t), day))
    # The front passes over these blocks for as long as they are closed.
    routes[front] = [*visits, *routes[front]]
