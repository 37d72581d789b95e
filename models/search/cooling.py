"""Ways to cool a plan, whole or in part, within a thread's time. SCIP sizes the results."""

import math
import time
from collections import deque
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from canefront.models.best import Best
from canefront.models.problem import Ints
from canefront.models.search.chain import Chain
from canefront.models.search.merges import draw_merge
from canefront.models.search.patches import draw_patch
from canefront.models.search.stretches import Stretch
from canefront.models.search.temperature import LEAST_ROUNDS, MOVES_A_ROUND, Schedule
from canefront.models.search.turns import Turn, trips_of
from canefront.models.sizing import Routes, Sized

# Moves for each pile in the first, quick cooling.
QUICK = 1_500
# A patch is sized if its estimate is within this many typical moves of the plan's cost.
WORTH_SIZING = 0.3
# The estimate is set against the sized costs of so many recent patches.
OFFSETS = 7
# Shares of a cooling at which the plan is sized, if it has this many moves.
CHECKPOINTS, CHECKED_MOVES = (0.7, 0.8, 0.86, 0.9, 0.93, 0.96, 0.98), 150_000
# The most moves between looks at the clock, and the time that they should take.
STEP_MOVES, STEP_S = 200_000, 0.3
TOLL_STEPS = 10


@dataclass
class Cooler:
    chain: Chain
    best: Best
    rank: int
    found: Sized
    random: np.random.Generator
    moves: int = 0
    moves_per_s: float = 1e5
    offsets: deque[float] = field(default_factory=lambda: deque(maxlen=OFFSETS))

    def cool_quickly(self, schedule: Schedule) -> float:
        """Gives an early plan, and returns the moves a pile that the rest of the run will hold."""
        self.chain.load(self.found.routes)
        moves, seconds = self.share(0.1)
        # Not by the clock, as the other thread's LP holds this one up only for now.
        began_s = time.thread_time()
        self.cool(schedule, min(QUICK * self.chain.state.piles, moves), seconds)
        moves_per_s = self.moves / max(time.thread_time() - began_s, 0.01)
        moves, seconds = self.share(1)
        return (seconds * moves_per_s if math.isinf(moves) else moves) / self.chain.state.piles

    def mend(self, schedule: Schedule, toll: float) -> float:
        """Cools a start quickly. The toll keeps the trips that the news has not spoilt."""
        trips = trips_of([self.found])
        self.chain.set_toll(toll, trips)
        moves_a_pile = self.cool_quickly(schedule)
        self.chain.set_toll(0, trips)
        return moves_a_pile

    def share(self, share: float) -> tuple[float, float]:
        """Of the moves and the seconds that are left. Either may be endless."""
        return share * self._left_moves(), share * self.best.spare_s()

    def plan(self) -> Sized:
        """A run by iterations must not depend on how far the other thread has come."""
        shared = self.best.plan if self.best.watch.iterations is None else None
        return shared or self.found

    def _left_moves(self) -> float:
        iterations = self.best.watch.iterations
        return math.inf if iterations is None else iterations - self.moves

    def is_over(self, moves: float = 0, seconds: float = 0) -> bool:
        """Whether no more than this is left."""
        left_s = self.best.spare_s()
        return left_s <= 0 or left_s <= seconds < math.inf or self._left_moves() <= moves < math.inf

    def has_time_for(self, moves: int) -> bool:
        return not self.is_over(moves, moves / self.moves_per_s)

    def cool(self, schedule: Schedule, moves: float, seconds: float) -> Sized:
        """Returns the best plan on the way."""
        watch, piles = self.best.watch, self.chain.state.piles
        expected = min(moves, seconds * self.moves_per_s) if watch.iterations is None else moves
        a_round = min(max(expected / LEAST_ROUNDS, piles), MOVES_A_ROUND * piles)
        began_s, first, done = watch.elapsed_s(), self.moves, 0.0
        checkpoints, passed = list(CHECKPOINTS), None
        while done < 1 and self.best.spare_s() > 0:
            step = min(STEP_MOVES, moves / 100, self.moves_per_s * seconds / 100)
            if watch.iterations is None:
                step = self.moves_per_s * min(STEP_S, seconds / 100)
            rounds, each = max(1, round(step / a_round)), max(1, int(min(a_round, step)))
            before_s = watch.elapsed_s()
            self.chain.run(schedule, np.full(rounds, done), each)
            self.moves += rounds * each
            speed = rounds * each / max(watch.elapsed_s() - before_s, 1e-6)
            self.moves_per_s += 0.3 * (speed - self.moves_per_s)
            done = max((self.moves - first) / moves, (watch.elapsed_s() - began_s) / seconds)
            if checkpoints and checkpoints[0] <= done < 1:
                checkpoints = [share for share in checkpoints if share > done]
                if self.best.sizing_s < seconds / 150 and moves > CHECKED_MOVES:
                    passed = self._size(passed)
        return self._size(passed)

    def take_turn(self, plan: Sized, turn: Turn, known: list[Sized]) -> Sized:
        """Cools the whole plan, with a toll on trips that no known plan makes."""
        self.chain.load(plan.routes)
        self._run_tolled(turn, trips_of(known))
        return self._size()

    def rework(self, plan: Sized, stretch: Stretch) -> Sized:
        """Cools one stretch of the season afresh."""
        self._focus(plan, stretch.piles)
        self._run_tolled(stretch.turn, stretch.free_trips(plan))
        return self._size()

    def merge(self, found: Sized, earlier: list[Sized]) -> Sized:
        """Cools `found` where it parts from the first earlier plan. Returns it, or a better one."""
        merge = draw_merge(found, earlier[0], self.random)
        if merge is None or not self.has_time_for(merge.turn.moves):
            return found
        self._focus(found, merge.piles)
        self._run_tolled(merge.turn, trips_of([found, *earlier]))
        # Many merges end in the order that they began with, and sizing is slow.
        unchanged = _order(self.chain.routes()) == _order(found.routes)
        return found if unchanged else self._size(found)

    def polish(self, plan: Sized) -> Sized:
        """Cools one patch of the plan. A gain there is not lost to bad luck elsewhere."""
        patch = draw_patch(self.best.problem, plan.routes, self.random)
        self._focus(plan, patch.piles)
        trips_cost = self.chain.trips_cost()
        self.chain.run(patch.schedule, np.linspace(0, 1, patch.rounds), patch.moves_a_round)
        self.moves += patch.rounds * patch.moves_a_round
        return self._keep_if_better(plan, trips_cost)

    def _focus(self, plan: Sized, piles: Ints) -> None:
        self.chain.load(plan.routes)
        self.chain.focus_on(piles)

    def _run_tolled(self, turn: Turn, free: Ints) -> None:
        steps = min(max(TOLL_STEPS, turn.moves // STEP_MOVES), turn.rounds)
        charged = None
        for done in np.array_split(np.linspace(0, 1, turn.rounds), steps):
            if self.best.spare_s() <= 0:
                break
            toll = turn.toll_at(done[0])
            if toll != charged:
                self.chain.set_toll(toll, free)
                charged = toll
            self.chain.run(turn.schedule, done, turn.moves_a_round)
        self.chain.set_toll(0, free)
        self.moves += turn.moves

    def _keep_if_better(self, plan: Sized, trips_cost: float) -> Sized:
        chain, offsets = self.chain, self.offsets
        estimate = chain.estimate()
        # A few tonnes astray in a fixed day swamp the estimate, and sizing puts them right.
        shorter = chain.trips_cost() < trips_cost - 1e-3 * chain.land.move_cost
        if len(offsets) == OFFSETS and not (shorter or chain.land.tie_break):
            dearer = estimate + median(offsets) - plan.cost
            if dearer > WORTH_SIZING * chain.land.move_cost:
                return plan
        polished = self._size()
        offsets.append(polished.cost - estimate)
        return polished if polished.beats(plan) else plan

    def _size(self, rival: Sized | None = None) -> Sized:
        """The chain's plan, or its rival if that is no worse."""
        best = self.best
        plan = best.size(self.chain.routes(), self.rank)
        self.found = plan if plan.beats(self.found) else self.found
        # Model 1 goes on to break ties, and a run by iterations has to repeat.
        if best.proven and best.watch.iterations is None and not self.chain.land.tie_break:
            best.watch.finished = True
        return plan if rival is None or plan.beats(rival) else rival


def _order(routes: Routes) -> list[list[int]]:
    return [[visit.pile for visit in route if visit.tonnes] for route in routes]
