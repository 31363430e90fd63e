"""What any source of land gives the terrain stage."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats

DRY = -1e5  # metres: the height of the water where there is none


class Patch(NamedTuple):
    """The land and the water on one square grid. A node is under water where `heights` is below `water`."""

    heights: Floats  # (rows, columns): of the land, in metres
    water: Floats  # (rows, columns): the height of the nearest water's surface, or DRY

    @classmethod
    def with_sea(cls, heights: Floats, level: float) -> "Patch":
        """Land of these heights, (rows, columns), with water at the same `level` everywhere."""
        return cls(heights, np.full(heights.shape, float(level)))


@dataclass(frozen=True, eq=False)
class LandSource:
    """Land that can be sampled on any grid, and how the terrain stage is to treat it."""

    on: Callable[[Floats], Patch]  # gives the land on the square grid of an axis, (rows,), in metres
    is_surveyed: bool = False  # its heights are altitudes
    erodes: bool = True  # erosion changes its heights, and does not only give masks
    is_level: bool = False  # it is flat, so erosion is not run at all
    has_banks: bool = False  # its shores are as they should be
    beach: float = 0.0  # metres of sand along the sea
    origin: tuple[float, float] = (0.0, 0.0)  # the longitude and latitude of x = y = 0
    warnings: tuple[str, ...] = ()
