"""Cools the whole plan, then polishes it patch by patch. SCIP sizes the plans on the way."""

import math
from collections import deque
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from canefront.models.best import Best
from canefront.models.search.chain import Chain
from canefront.models.search.patches import draw_patch
from canefront.models.search.schedule import Schedule
from canefront.models.sizing import Sized

# The two threads start from different heats, as no one heat suits every mill.
HOT = (Schedule(3.5, 0.4), Schedule(1.5, 0.26))
WARM = (Schedule(0.45, 0.15), Schedule(0.9, 0.2))
GENTLE = Schedule(0.45, 0.15)
MOVES_A_ROUND = 10  # for each pile
# A short cooling has shorter rounds, so that prices still have this many steps to settle in.
LEAST_ROUNDS = 1_500
# Moves for each pile: in the first, quick cooling, and past which a fresh cooling pays better.
QUICK, AMPLE = 1_500, 150_000
# With this many moves a pile in all, polishing gets a share of them: more, if there was a start.
WORTH_POLISHING, POLISHING, WARM_POLISHING = 10_000, 0.4, 0.75
# A patch is sized if its estimate is within this many typical moves of the plan's cost.
WORTH_SIZING = 0.3
# The estimate is set against the sized costs of so many recent patches.
OFFSETS = 7
# Shares of a cooling at which the plan is sized.
CHECKPOINTS = (0.6, 0.7, 0.76, 0.82, 0.86, 0.9, 0.92, 0.94, 0.96, 0.98)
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
        """A quick cooling, the long ones, and polishing. A warm run stays closer to its start."""
        self.chain.load(self.found.routes)
        piles = self.chain.state.piles
        self.cool(GENTLE, min(QUICK * piles, self._left_moves() / 10), self.best.spare_s() / 10)
        expected = self._left_moves()
        if self.best.watch.iterations is None:
            expected = self.best.spare_s() * self.moves_per_s
        polishing = WARM_POLISHING if warm else POLISHING * (expected > WORTH_POLISHING * piles)
        coolings = max(1, int(expected * (1 - polishing) / (AMPLE * piles)))
        each = (1 - polishing) / coolings
        for turn in range(coolings):
            if self._is_over():
                return
            self.chain.load(self._plan().routes if warm else self.chain.routes())
            share = each / (1 - turn * each)
            schedule = (WARM if warm else HOT)[self.rank % 2]
            self.cool(schedule, self._left_moves() * share, self.best.spare_s() * share)
        while polishing and not self._is_over():
            self.polish()

    def _plan(self) -> Sized:
        """A run by iterations must not depend on how far the other thread has come."""
        shared = self.best.plan if self.best.watch.iterations is None else None
        return shared or self.found

    def _left_moves(self) -> float:
        iterations = self.best.watch.iterations
        return math.inf if iterations is None else iterations - self.moves

    def _is_over(self) -> bool:
        return self.best.spare_s() <= 0 or self._left_moves() <= 0

    def cool(self, schedule: Schedule, moves: float, seconds: float) -> None:
        watch, piles = self.best.watch, self.chain.state.piles
        expected = min(moves, seconds * self.moves_per_s) if watch.iterations is None else moves
        a_round = min(max(expected / LEAST_ROUNDS, piles), MOVES_A_ROUND * piles)
        began_s, first, done = watch.elapsed_s(), self.moves, 0.0
        checkpoints = list(CHECKPOINTS)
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
                affordable = self.best.sizing_s < seconds / 150 and moves > AMPLE
                if affordable:
                    self._size()
        self._size()

    def polish(self) -> None:
        """Cools one patch of the best plan, which then gains whatever happens elsewhere."""
        chain, plan = self.chain, self._plan()
        patch = draw_patch(self.best.problem, plan.routes, self.random)
        chain.load(plan.routes)
        chain.focus_on(patch.piles)
        chain.run(patch.schedule, np.linspace(0, 1, patch.rounds), patch.moves_a_round)
        self.moves += patch.rounds * patch.moves_a_round
        estimate, offsets = chain.estimate(), self.offsets
        if len(offsets) == OFFSETS and not chain.land.tie_break:
            dearer = estimate + median(offsets) - self._plan().cost
            if dearer > WORTH_SIZING * chain.land.move_cost:
                return
        offsets.append(self._size().cost - estimate)

    def _size(self) -> Sized:
        best = self.best
        plan = best.size(self.chain.routes(), self.rank)
        self.found = plan if plan.beats(self.found) else self.found
        # Model 1 goes on to break ties, and a run by iterations has to repeat.
        if best.proven and best.watch.iterations is None and not self.chain.land.tie_break:
            best.watch.finished = True
        return plan
