"""The cooling schedule: how the temperature and the limits' tolerance fall."""

import numpy as np

from canefront.models.arrays import Floats
from canefront.models.search.parameters import Level, Parameters


def cooling(parameters: Parameters, start: Level, progress: Floats) -> tuple[Floats, Floats]:
    """Temperatures and tolerances. Both fall geometrically, and then faster in a last quench."""
    cold = np.minimum(parameters.cold, np.divide(start, 2))
    marks = (0, 1 - parameters.quench_share, 1)
    levels = np.log(np.array([start, cold, parameters.final])).T
    temperature, tolerance = (np.exp(np.interp(progress, marks, level)) for level in levels)
    return temperature, tolerance
