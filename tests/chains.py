"""An annealing chain for tests that look inside the search."""

from canefront.models.bounds.timing import TimingProgram
from canefront.models.problem import build
from canefront.models.search.chain import Chain
from canefront.models.search.construct import follow_timing
from canefront.models.search.landscape import survey
from canefront.models.sizing import size_lots


def started(instance):
    """The problem, and a chain that holds its first plan."""
    problem = build(instance, "balanced")
    prices, timing_t = TimingProgram(problem).solve(lambda: False)
    chain = Chain(survey(problem, prices), prices, (0,), checks_windows=True)
    chain.load(size_lots(problem, follow_timing(problem, timing_t)).routes)
    return problem, chain
