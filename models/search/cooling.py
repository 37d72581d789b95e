"""Runs a chain from hot to cold, and has SCIP size the plans that it passes through."""

from dataclasses import dataclass

from canefront.models.best import Best
from canefront.models.search.chain import Chain
from canefront.models.sizing import size_lots

# Temperatures are shares of a typical move's cost. `give` is a share of a typical lot.
HOT, WARM, COLD, FROZEN = 4.0, 1.0, 0.12, 0.01
SOFT, FIRM, HARD = 0.4, 0.03, 0.005
# The last part of each cooling goes from cold to frozen.
FREEZING = 0.06
# How much of a limit's excess goes into its price each round, and a round's moves for each pile.
RATE, MOVES_A_ROUND = 0.1, 10
# Moves for each pile: in the first, quick cooling, and past which a fresh cooling pays better.
QUICK, AMPLE = 1_500, 150_000
# Shares of a cooling at which the plan is sized.
CHECKPOINTS = (0.6, 0.7, 0.76, 0.82, 0.86, 0.9, 0.92, 0.94, 0.96, 0.98)
# The most moves between looks at the clock, and the time that they should take.
STEP_MOVES, STEP_S = 200_000, 0.15


@dataclass
class Cooler:
    chain: Chain
    best: Best
    rank: int
    moves: int = 0
    sizing_s: float = 0.0
    moves_per_s: float = 1e5

    def run(self, *, warm: bool) -> None:
        """A warm run stays close to the plan that the chain holds."""
        watch, piles = self.best.watch, self.chain.state.piles
        allowed = float("inf") if watch.iterations is None else watch.iterations
        self.cool(WARM / 2, min(QUICK * piles, allowed / 10), watch.left_s() / 10)
        while self._left_s() > 0 and self.moves < allowed:
            left = allowed - self.moves
            expected = min(left, self._left_s() * self.moves_per_s)
            coolings = max(1, int(expected / (AMPLE * piles)))
            self.cool(WARM if warm else HOT, left / coolings, self._left_s() / coolings)
            if coolings == 1:
                break

    def _left_s(self) -> float:
        # Both threads size a last plan, one after the other.
        return self.best.watch.left_s() - 2 * self.sizing_s

    def cool(self, hottest: float, moves: float, seconds: float) -> None:
        watch, a_round = self.best.watch, MOVES_A_ROUND * self.chain.state.piles
        began_s, first, done = watch.elapsed_s(), self.moves, 0.0
        checkpoints = list(CHECKPOINTS)
        while done < 1 and self._left_s() > 0:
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
                affordable = self.sizing_s < seconds / 150 and moves > AMPLE
                if affordable:
                    self._size()
        self._size()

    def _step(self, hottest: float, done: float, rounds: int, moves: int) -> None:
        land = self.chain.land
        if done < 1 - FREEZING:
            way = done / (1 - FREEZING)
            heat, give = hottest * (COLD / hottest) ** way, SOFT * (FIRM / SOFT) ** way
            give *= (hottest / HOT) ** (0.5 * (1 - way))
        else:
            way = (done - 1 + FREEZING) / FREEZING
            heat, give = COLD * (FROZEN / COLD) ** way, FIRM * (HARD / FIRM) ** way
        # Moves that only break ties must in the end outweigh nothing.
        weight = 0.02**done if land.tie_break else 1.0
        temperature = heat * land.move_cost * weight
        self.chain.run(rounds, moves, temperature, give * land.lot_grains, RATE, weight)

    def _size(self) -> None:
        best, before_s = self.best, self.best.watch.elapsed_s()
        best.offer(size_lots(best.problem, self.chain.routes()), self.rank)
        self.sizing_s = best.watch.elapsed_s() - before_s
        # Model 1 goes on to break ties, and a run by iterations must not depend on the other thread.
        if best.proven and best.watch.iterations is None and not self.chain.land.tie_break:
            best.watch.finished = True
