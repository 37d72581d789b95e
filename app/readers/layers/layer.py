"""A layer's shapes and attributes, as its file has them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from canefront.geo.project import Shapes
from canefront.readers.grid import Grid

# The attribute that every layer is given.
FILE_NAME = "file name"


@dataclass(frozen=True)
class Layer:
    file: str
    grid: Grid
    shapes: Shapes
    mended: NDArray[np.bool_]
    crs: str | None
