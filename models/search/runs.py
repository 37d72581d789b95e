"""How a thread spends its time: on a new plan, or on a start."""

import math
from collections import deque

from canefront.models.search.cooling import Cooler
from canefront.models.search.stretches import draw_stretch
from canefront.models.search.temperature import Schedule
from canefront.models.search.turns import MOVES_A_PILE, Turn, draw_turn, long_turn
from canefront.models.sizing import Sized

# The two threads start from different heats, as no one heat suits every mill. Limits that give
# by a whole lot free the routes more than heat does, and spoil less.
HOT = (Schedule(1.5, 1.2), Schedule(0.8, 1.5))
# The first, quick cooling of a new plan.
GENTLE = Schedule(0.45, 0.4)
# That of a start, with its toll: one for a start that needs little mending, and one for more.
MENDING = ((Schedule(0.1, 0.1), 0.3), (Schedule(0.15, 0.3), 0.5))
# Moves for each pile past which another cooling pays better.
AMPLE = 50_000
# With this many moves a pile, a cooling leaves a share of them to polish what it finds, and the
# run leaves that share to polish the best plan of all.
WORTH_POLISHING, POLISHING = 8_000, 0.18
# The search may go on from a plan that is this many typical moves dearer than the best.
DETOUR = 3
# A plan that has just gained so many typical moves is poor, and is cooled whole again. The first
# thread's turns are then long, if it has time for so many.
POOR, ROOM_FOR_LONG = 4, 2
# The share of turns among the coolings of a good plan.
TURNS = 0.25
# The plans whose trips are free of toll in a turn, and the patches after each cooling.
REMEMBERED, PATCHES = 8, 2
# A new plan is merged while it is within a margin of the best, in typical moves. Each merge that
# gains too little passes on to the next margin.
MARGINS, LITTLE = (5, 3, 1.5, 0.5), 0.3


def from_scratch(cooler: Cooler) -> None:
    a_pile = cooler.cool_quickly(GENTLE)
    polishing = POLISHING * (a_pile > WORTH_POLISHING)
    coolings = max(1, int(a_pile * (1 - polishing) / AMPLE))
    for n in range(coolings):
        if cooler.is_over():
            return
        cooler.chain.load(cooler.chain.routes())
        share = (1 - polishing) / (coolings - n * (1 - polishing))
        _cool_and_polish(cooler, HOT[cooler.rank % 2], share, polishing)
    while polishing and not cooler.is_over():
        cooler.polish(cooler.plan())


def from_start(cooler: Cooler) -> None:
    start = cooler.found
    a_pile = cooler.mend(*MENDING[cooler.rank % 2])
    # A hastier cooling would not find its way back to as good a plan.
    if a_pile > MOVES_A_PILE[1]:
        _explore(cooler, start)
    while not cooler.is_over():
        cooler.polish(cooler.plan())


def _cool_and_polish(cooler: Cooler, schedule: Schedule, share: float, polishing: float) -> None:
    ends = cooler.share(1 - share)
    plan = cooler.cool(schedule, *cooler.share(share * (1 - polishing)))
    # An unpolished plan would stand no chance against the best, which is polished.
    while polishing and not cooler.is_over(*ends):
        plan = cooler.polish(plan)


def _explore(cooler: Cooler, start: Sized) -> None:
    """Turns and stretches, each merged with the plans before it, for as long as they fit."""
    move_cost, plan, best = cooler.chain.land.move_cost, cooler.plan(), start
    recent = deque([plan], REMEMBERED)
    while not cooler.is_over():
        poor = cooler.plan().cost < best.cost - POOR * move_cost
        best = cooler.plan()
        dearest = best.cost + DETOUR * move_cost
        plan = plan if plan.cost < dearest else best
        if turn := _next_turn(cooler, poor):
            found = cooler.take_turn(plan, turn, [plan, best, *recent])
        else:
            stretch = draw_stretch(cooler.best.problem, plan, cooler.random)
            if not cooler.has_time_for(stretch.turn.moves):
                return
            found = cooler.rework(plan, stretch)
        found = _merge(cooler, found, best, plan)
        recent.append(found)
        plan = found if found.cost < dearest else plan
        for _ in range(PATCHES):
            if not cooler.is_over():
                plan = cooler.polish(plan)


def _next_turn(cooler: Cooler, poor: bool) -> Turn | None:
    if not poor and cooler.random.random() >= TURNS:
        return None
    piles = cooler.chain.state.piles
    turn = long_turn(piles)
    if cooler.rank % 2 or not poor or not cooler.has_time_for(ROOM_FOR_LONG * turn.moves):
        turn = draw_turn(piles, cooler.random)
    return turn if cooler.has_time_for(turn.moves) else None


def _merge(cooler: Cooler, found: Sized, best: Sized, source: Sized) -> Sized:
    move_cost = cooler.chain.land.move_cost
    for margin in MARGINS:
        gain = math.inf
        while gain > LITTLE * move_cost and not cooler.is_over():
            if found.cost > best.cost + margin * move_cost:
                return found
            merged = cooler.merge(found, [best, source])
            found, gain = merged, found.cost - merged.cost
    return found
