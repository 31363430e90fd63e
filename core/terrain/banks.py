"""Tidying the waterline: no puddles, no specks of islands, and a bank so that flat land and water never flicker."""

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats
from ..geometry.grid import Grid

SMALLEST_LAKE = 12_000.0  # square metres; also the smallest island
SPECK_CLEARANCE = 0.3  # metres above the water to which a puddle is filled, or below it to which a speck is sunk
SHORE_BAND = 3.0  # metres above and below the water within which the land is changed
BANK_HEIGHT = 1.2  # metres
BANK_WIDTH = 7.0  # metres from the shore within which most of that height is gained
LEAST_SLOPE = 0.002  # rise over run; it stands in for that of flat land


def with_banks(land: Grid, water: Floats) -> Floats:
    """The land's heights, (rows, columns), with a tidy waterline. `water` is (rows, columns): its surface's height."""
    above_water = land.values - water
    if not (above_water < 0).any():
        return land.values.astype(float)
    above_water[_in_specks(above_water < 0, land.cell)] = SPECK_CLEARANCE
    above_water[_in_specks(above_water > 0, land.cell)] = -SPECK_CLEARANCE

    slopes = Grid(land.axis, above_water.clip(-SHORE_BAND, SHORE_BAND)).slopes()
    # From here on, only the nodes in that band.
    is_in_band = np.abs(above_water) < SHORE_BAND
    rises = above_water[is_in_band]
    surfaces = water[is_in_band]
    from_shore = rises / np.maximum(slopes[is_in_band], LEAST_SLOPE)  # metres, were the slope even; negative offshore
    bank = BANK_HEIGHT * np.tanh(from_shore / BANK_WIDTH) * (1 - np.abs(rises) / SHORE_BAND)
    bank *= surfaces == water.min()  # higher water is a river, which brings its banks with it
    heights = land.values.astype(float)
    heights[is_in_band] = surfaces + rises + bank
    return heights


def _in_specks(chosen: Bools, cell: float) -> Bools:
    """Which of the `chosen` nodes lie in connected regions smaller than SMALLEST_LAKE. Both are (rows, columns)."""
    regions, _ = ndimage.label(chosen, np.ones((3, 3)))
    is_small = np.bincount(regions.ravel()) * cell**2 < SMALLEST_LAKE
    is_small[0] = False  # the nodes that are not chosen
    at_edge = np.r_[regions[0], regions[-1], regions[:, 0], regions[:, -1]]
    is_small[at_edge] = False  # they may go on outside the grid
    return is_small[regions]
