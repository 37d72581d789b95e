"""What one thread has left to spend, in moves and in seconds."""

import math
from collections.abc import Callable

from canefront.models.best import Best


class Budget:
    def __init__(self, best: Best) -> None:
        self._best, self._watch = best, best.watch
        self.moves, self._annealing_s = 0, 0.0
        # The seconds that are kept for later passes of the search.
        self.reserved_s = 0.0

    def spend(self, moves: int, seconds: float) -> None:
        self.moves += moves
        self._annealing_s += seconds

    def left_moves(self) -> float:
        iterations = self._watch.iterations
        return math.inf if iterations is None else iterations - self.moves

    def _spare_s(self) -> float:
        return self._best.spare_s() - self.reserved_s

    def is_spent(self) -> bool:
        return self._spare_s() <= 0 or self.left_moves() <= 0

    def expected_moves(self) -> float:
        """Those that the rest will hold, at the speed so far. Without a clock it is exact."""
        if not self._watch.timed:
            return self.left_moves()
        # Before any move the speed is unknown, and a low guess only makes the first step short.
        speed = self.moves / self._annealing_s if self._annealing_s else 1e4
        return min(self.left_moves(), speed * self._spare_s())

    def allot(self, moves: float, share: float) -> Callable[[], float]:
        """Gives the progress, from 0 to 1, through so many moves or this share of the rest."""
        moves, seconds = min(moves, share * self.left_moves()), share * self._spare_s()
        first, began_s = self.moves, self._watch.elapsed_s()

        def progress() -> float:
            if self.is_spent() or seconds <= 0:
                return 1
            spent_s = self._watch.elapsed_s() - began_s
            # If sizing turns out slower than thought, the cooling is hastened and not cut off.
            allowed_s = min(seconds, spent_s + max(self._spare_s(), 1e-9))
            return max((self.moves - first) / moves, spent_s / allowed_s)

        return progress
