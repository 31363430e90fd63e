"""What any source of land gives the terrain stage."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats

DRY = -1e5  # the height of the water where there is none


class Patch(NamedTuple):
    """The land on one square grid, and the surface of the nearest water."""

    heights: Floats
    water: Floats

    @classmethod
    def with_sea(cls, heights: Floats, level: float) -> "Patch":
        return cls(heights, np.full(heights.shape, float(level)))


@dataclass(frozen=True, eq=False)
class LandSource:
    on: Callable[[Floats], Patch]  # given an axis
    is_surveyed: bool = False  # its heights are altitudes
    erodes: bool = True
    is_level: bool = False
    has_banks: bool = False  # its shores are as they should be
    beach: float = 0.0
    origin: tuple[float, float] = (0.0, 0.0)  # longitude and latitude
    warnings: tuple[str, ...] = ()
