"""How a thread spends its time: on a new plan, or on a start."""

import math
from collections import deque

from canefront.models.search.cooling import Cooler
from canefront.models.search.schedule import Schedule
from canefront.models.search.stretches import draw_stretch
from canefront.models.search.turns import MOVES_A_PILE, draw_turn, long_turn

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
# A turn may go on from a plan that is this many typical moves dearer than the best.
DETOUR = 4
# The plans whose trips are free of toll, and the patches after a turn.
REMEMBERED, PATCHES = 8, 4
# While the plan gains by more than a detour, the first thread's turns are long, if it has time
# for so many.
ROOM_FOR_LONG = 2
# Moves for each pile that go to stretches after a turn.
REWORKING = 3_000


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
        poor = cooler.plan().cost < start.cost - DETOUR * cooler.chain.land.move_cost
        _take_turns(cooler, poor, cooler.share(POLISHING))
        _rework(cooler, math.inf)
    while not cooler.is_over():
        cooler.polish(cooler.plan())


def _cool_and_polish(cooler: Cooler, schedule: Schedule, share: float, polishing: float) -> None:
    ends = cooler.share(1 - share)
    plan = cooler.cool(schedule, *cooler.share(share * (1 - polishing)))
    # An unpolished plan would stand no chance against the best, which is polished.
    while polishing and not cooler.is_over(*ends):
        plan = cooler.polish(plan)


def _take_turns(cooler: Cooler, poor: bool, ends: tuple[float, float]) -> None:
    detour = DETOUR * cooler.chain.land.move_cost
    plan, piles = cooler.plan(), cooler.chain.state.piles
    recent = deque([plan], REMEMBERED)
    while not cooler.is_over(*ends):
        best = cooler.plan()
        plan = plan if plan.cost < best.cost + detour else best
        turn = long_turn(piles)
        if cooler.rank % 2 or not poor or not cooler.has_time_for(ROOM_FOR_LONG * turn.moves):
            turn = draw_turn(piles, cooler.random)
        if not cooler.has_time_for(turn.moves):
            return
        found = cooler.take_turn(plan, turn, [plan, best, *recent])
        # Polishing wins back about one detour.
        for _ in range(PATCHES):
            if found.cost < best.cost + 2 * detour and not cooler.is_over():
                found = cooler.polish(found)
        recent.append(found)
        plan = found if found.cost < best.cost + detour else plan
        poor = found.cost < best.cost - detour
        _rework(cooler, REWORKING * piles)


def _rework(cooler: Cooler, moves: float) -> None:
    """Stretches of the best plan, with patches between them, for about so many moves."""
    until = cooler.moves + moves
    while cooler.moves < until and not cooler.is_over():
        for _ in range(PATCHES // 2):
            if not cooler.is_over():
                cooler.polish(cooler.plan())
        plan = cooler.plan()
        stretch = draw_stretch(cooler.best.problem, plan, cooler.random)
        if cooler.has_time_for(stretch.turn.moves):
            cooler.rework(plan, stretch)
