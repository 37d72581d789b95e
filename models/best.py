"""The best plan and the best bound of a solve, which its threads share."""

import math
import threading
import time

from canefront.models.problem import Problem
from canefront.models.sizing import Routes, Sized, size_lots
from canefront.models.watch import Watch


class Best:
    def __init__(self, problem: Problem, watch: Watch) -> None:
        self.problem, self.watch = problem, watch
        self.plan: Sized | None = None
        self.bound = -math.inf
        # How long it took to size the last plan, which is what finishing will take.
        self.sizing_s = 0.0
        self.threads = 1
        self._found: list[tuple[float, float]] = []
        self._rank = 0
        self._lock = threading.Lock()

    def size(self, routes: Routes, rank: int = 0, most: float = math.inf) -> Sized | None:
        """Sizes the routes and offers the plan, unless the LP fails or it costs over `most`."""
        began_s = time.thread_time()
        try:
            plan = size_lots(self.problem, routes)
        except ArithmeticError:
            return None
        self.sizing_s = time.thread_time() - began_s
        if plan.cost > most:
            return None
        self.offer(plan, rank)
        return plan

    def spare_s(self) -> float:
        """The time left once every thread has sized a last plan, one after the other."""
        return self.watch.left_s() - self.threads * self.sizing_s

    def offer(self, plan: Sized, rank: int = 0) -> None:
        """Of two equal plans the lower rank wins, whichever thread comes first."""
        with self._lock:
            if plan.valid:
                self._found.append((self.watch.elapsed_s(), self._lost_t(plan)))
            held = self.plan
            if held is None or plan.beats(held) or (rank < self._rank and not held.beats(plan)):
                self.plan, self._rank = plan, rank

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)

    @property
    def proven(self) -> bool:
        if self.plan is None or not self.plan.valid or self.refutes_bound:
            return False
        return self.plan.cost - self.bound <= 1e-3 + 1e-9 * abs(self.plan.cost)

    @property
    def refutes_bound(self) -> bool:
        """Whether a valid plan is cheaper than the bound, by more than the solver's rounding."""
        if self.plan is None or not self.plan.valid:
            return False
        return self.bound - self.plan.cost > 1e-2 + 1e-7 * abs(self.plan.cost)

    def first_plan_s(self) -> float:
        assert self.plan
        return min(at for at, lost_t in self._found if lost_t <= self._lost_t(self.plan) + 0.5)

    def _lost_t(self, plan: Sized) -> float:
        resources = self.problem.resources
        return sum(t for (_, k), t in plan.short.items() if resources[k].rule == "demand")
