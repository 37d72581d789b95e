"""An annealer, for tests of what it must agree on with sizing."""

import numpy as np

from canefront.models.bounds.timing import TimingProgram
from canefront.models.problem import build
from canefront.models.search.annealer import Annealer
from canefront.models.search.parameters import Parameters
from canefront.models.search.scaling import scale


def loaded(instance, routes):
    problem = build(instance, "balanced")
    prices, _ = TimingProgram(problem).solve(lambda: False)
    annealer = Annealer(scale(problem, prices, Parameters()), (0,))
    annealer.load(routes, np.arange(problem.shape[2]))
    return annealer
