"""Ends a search early once more time no longer pays.

Annealing fits its cooling to the time that it is given, so it cannot be judged half way. A search
that may stop early therefore runs in passes of growing length. Each ends with a finished plan.
"""

from canefront.models.best import Best
from canefront.models.search.parameters import Parameters


def reserves(best: Best, parameters: Parameters) -> list[float]:
    """For each pass, the seconds that it must leave for the later ones."""
    left_s = best.watch.left_s()
    # The other models' costs are points or hours, which have no worth in money.
    if best.watch.worth_per_t is None or not best.problem.shortfalls_allowed:
        return [0.0]
    ends = [end for end in parameters.pass_ends if end * left_s >= parameters.least_pass_s]
    return [(1 - end) * left_s for end in ends] + [0.0]


def has_stopped_paying(best: Best, cost_before: float, parameters: Parameters) -> bool:
    """Whether the proved gap, or the gain since the pass before, is too small to wait for."""
    assert best.plan and best.watch.worth_per_t is not None
    worth = best.watch.worth_per_t * best.problem.tonnes.sum()
    hoped_for = parameters.later_gain_factor * (cost_before - best.plan.cost)
    return bool(min(best.plan.cost - best.bound, hoped_for) < worth)
