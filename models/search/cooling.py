"""Cools the whole plan, then polishes it patch by patch. SCIP sizes the plans on the way."""

import math
import time
from collections import deque
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from canefront.models.best import Best
from canefront.models.search.chain import Chain
from canefront.models.search.patches import draw_patch
from canefront.models.search.schedule import Schedule
from canefront.models.sizing import Sized

# The two threads start from different heats, as no one heat suits every mill. Limits that give
# by a whole lot free the routes more than heat does, and spoil less.
HOT = (Schedule(1.5, 1.2), Schedule(0.8, 1.5))
WARM = (Schedule(0.45, 1.3), Schedule(0.28, 0.6))
# The first, quick cooling of a new plan, and of a start, which it should only mend.
GENTLE, MENDING = Schedule(0.45, 0.4), Schedule(0.15, 0.3)
MOVES_A_ROUND = 10  # for each pile
# A short cooling has shorter rounds, so that prices still have this many steps to settle in.
LEAST_ROUNDS = 1_500
# Moves for each pile: in the quick cooling, and past which another cooling pays better.
QUICK, AMPLE = 1_500, 50_000
# From a start, the second thread takes turns of this many instead, each from the best plan.
SHORT_TURN = 4_000
# With this many moves a pile, a cooling leaves a share of them to polish what it finds, and the
# run leaves that share to polish the best plan of all.
WORTH_POLISHING, POLISHING = 8_000, 0.18
# A patch is sized if its estimate is within this many typical moves of the plan's cost.
WORTH_SIZING = 0.3
# The estimate is set against the sized costs of so many recent patches.
OFFSETS = 7
# Shares of a cooling at which the plan is sized, if it has this many moves.
CHECKPOINTS, CHECKED_MOVES = (0.7, 0.8, 0.86, 0.9, 0.93, 0.96, 0.98), 150_000
# The most moves between looks at the clock, and the time that they should take.
STEP_MOVES, STEP_S = 200_000, 0.3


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

    def run(self, *, warm: bool) -> None:
        """A quick cooling, the long ones, and polishing. A warm run stays cooler."""
        self.chain.load(self.found.routes)
        piles, second = self.chain.state.piles, self.rank % 2
        a_pile = self._cool_quickly(MENDING if warm else GENTLE) / piles
        polishing = POLISHING * (warm or a_pile > WORTH_POLISHING)
        turns = max(1, int(a_pile * (1 - polishing) / (SHORT_TURN if warm and second else AMPLE)))
        if warm and a_pile < SHORT_TURN:
            turns = 0  # So hasty a cooling would not find its way back to as good a plan.
        for turn in range(turns):
            if self._is_over():
                return
            share = (1 - polishing) / (turns - turn * (1 - polishing))
            moves, seconds = self._share(share)
            ends = self._share(1 - share)
            self.chain.load(self._plan().routes if warm else self.chain.routes())
            schedule = (WARM if warm else HOT)[second]
            plan = self.cool(schedule, moves * (1 - polishing), seconds * (1 - polishing))
            # An unpolished plan would stand no chance against the best, which is polished.
            while polishing and not self._is_over(*ends):
                plan = self.polish(plan)
        while polishing and not self._is_over():
            self.polish(self._plan())

    def _cool_quickly(self, schedule: Schedule) -> float:
        """Gives an early plan, and returns the moves that the rest of the run should hold."""
        moves, seconds = self._share(0.1)
        # Not by the clock, as the other thread's LP holds this one up only for now.
        began_s = time.thread_time()
        self.cool(schedule, min(QUICK * self.chain.state.piles, moves), seconds)
        moves_per_s = self.moves / max(time.thread_time() - began_s, 0.01)
        moves, seconds = self._share(1)
        return seconds * moves_per_s if math.isinf(moves) else moves

    def _share(self, share: float) -> tuple[float, float]:
        """Of the moves and the seconds that are left. Either may be endless."""
        return share * self._left_moves(), share * self.best.spare_s()

    def _plan(self) -> Sized:
        """A run by iterations must not depend on how far the other thread has come."""
        shared = self.best.plan if self.best.watch.iterations is None else None
        return shared or self.found

    def _left_moves(self) -> float:
        iterations = self.best.watch.iterations
        return math.inf if iterations is None else iterations - self.moves

    def _is_over(self, moves: float = 0, seconds: float = 0) -> bool:
        """Whether no more than this is left."""
        left_s = self.best.spare_s()
        return left_s <= 0 or left_s <= seconds < math.inf or self._left_moves() <= moves < math.inf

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

    def polish(self, plan: Sized) -> Sized:
        """Cools one patch of the plan. A gain there is not lost to bad luck elsewhere."""
        chain, offsets = self.chain, self.offsets
        patch = draw_patch(self.best.problem, plan.routes, self.random)
        chain.load(plan.routes)
        chain.focus_on(patch.piles)
        chain.run(patch.schedule, np.linspace(0, 1, patch.rounds), patch.moves_a_round)
        self.moves += patch.rounds * patch.moves_a_round
        estimate = chain.estimate()
        if len(offsets) == OFFSETS and not chain.land.tie_break:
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
