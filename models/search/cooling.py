"""Runs a chain from hot to cold, and has SCIP size the plans that it passes through."""

import math
from dataclasses import dataclass

from canefront.models.best import Best
from canefront.models.search.chain import Chain
from canefront.models.sizing import Sized

# Temperatures are shares of a typical move's cost. `give` is a share of a typical lot.
# The two threads start from different heats, as no one heat suits every mill.
HOT, WARM = (3.5, 1.5), (0.45, 0.9)
GENTLE, COLD, FROZEN = 0.45, 0.12, 0.01
SOFT, FIRM, HARD = 0.4, 0.03, 0.005
# The last part of each cooling goes from cold to frozen.
FREEZING = 0.06
# How much of a limit's excess goes into its price each round, and a round's moves for each pile.
RATE, MOVES_A_ROUND = 0.3, 10
# A short cooling has shorter rounds, so that prices still have this many steps to settle in.
LEAST_ROUNDS = 1_500
# Moves for each pile: in the first, quick cooling, and past which a fresh cooling pays better.
QUICK, AMPLE = 1_500, 150_000
# With this many moves a pile in all, polishing gets this share of the long coolings' time.
WORTH_POLISHING, POLISHING = 10_000, 0.3
# Shares of a cooling at which the plan is sized.
CHECKPOINTS = (0.6, 0.7, 0.76, 0.82, 0.86, 0.9, 0.92, 0.94, 0.96, 0.98)
# The most moves between looks at the clock, and the time that they should take.
STEP_MOVES, STEP_S = 200_000, 0.3


@dataclass
class Cooler:
    chain: Chain
    best: Best
    rank: int
    found: Sized | None = None
    moves: int = 0
    moves_per_s: float = 1e5

    def run(self, first: Sized, *, warm: bool) -> None:
        """A quick cooling, the long ones, and a gentle one to polish the best plan.

        A warm run stays closer to the plan that it is given.
        """
        self.chain.load(first.routes)
        self.found = first
        piles = self.chain.state.piles
        self.cool(GENTLE, min(QUICK * piles, self._left_moves() / 10), self.best.spare_s() / 10)
        expected = self._left_moves()
        if self.best.watch.iterations is None:
            expected = self.best.spare_s() * self.moves_per_s
        coolings = max(1, int(expected / (AMPLE * piles)))
        hottest = (WARM if warm else HOT)[self.rank % 2]
        plan = [(hottest, 1.0)] * coolings
        if expected > WORTH_POLISHING * piles:
            plan.append((GENTLE, POLISHING * coolings))
        whole = sum(share for _, share in plan)
        for hottest, share in plan:
            if self.best.spare_s() <= 0 or self._left_moves() <= 0:
                break
            if hottest not in HOT:
                self._resume()
            self.cool(
                hottest, self._left_moves() * share / whole, self.best.spare_s() * share / whole
            )
            whole -= share

    def _resume(self) -> None:
        """A run by iterations must not depend on how far the other thread has come."""
        plan = self.best.plan if self.best.watch.iterations is None else self.found
        if plan:
            self.chain.load(plan.routes)

    def _left_moves(self) -> float:
        iterations = self.best.watch.iterations
        return math.inf if iterations is None else iterations - self.moves

    def cool(self, hottest: float, moves: float, seconds: float) -> None:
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
            self._step(hottest, done, rounds, each)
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

    def _step(self, hottest: float, done: float, rounds: int, moves: int) -> None:
        land = self.chain.land
        if done < 1 - FREEZING:
            way = done / (1 - FREEZING)
            heat, give = hottest * (COLD / hottest) ** way, SOFT * (FIRM / SOFT) ** way
            give *= (hottest / max(HOT)) ** (0.5 * (1 - way))
        else:
            way = (done - 1 + FREEZING) / FREEZING
            heat, give = COLD * (FROZEN / COLD) ** way, FIRM * (HARD / FIRM) ** way
        # Moves that only break ties must in the end outweigh nothing.
        weight = 0.02**done if land.tie_break else 1.0
        temperature = heat * land.move_cost * weight
        self.chain.run(rounds, moves, temperature, give * land.lot_grains, RATE, weight)

    def _size(self) -> None:
        best = self.best
        plan = best.size(self.chain.routes(), self.rank)
        self.found = plan if plan.beats(self.found) else self.found
        # Model 1 goes on to break ties, and a run by iterations has to repeat.
        if best.proven and best.watch.iterations is None and not self.chain.land.tie_break:
            best.watch.finished = True
