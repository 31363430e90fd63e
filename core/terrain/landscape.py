"""The terrain stage: heights from fine under the city to coarse at the horizon, and the water on them."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from .. import keyed
from ..arrays import Floats, Geometries
from ..geometry.grid import Grid
from ..settings import TerrainSettings
from .sources import heightmap_heights, noise_heights

CELL = 5.0
MAX_FINE_CELLS = 900
MARGIN = 80.0  # of fine cells around the city's square
HORIZON = 16_000.0
GROWTH = 1.085  # of each cell over the one before, outside the margin
BANK_HEIGHT = 1.6
SMALLEST_LAKE = 12_000.0  # square metres


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights count from `datum`, so that a city lies near z = 0 at any altitude. Water stands at 0."""

    size: float
    heights: Grid
    has_water: bool
    water: Geometries  # polygons within the city's square
    datum: float
    origin: tuple[float, float]  # longitude and latitude of x = y = 0


def make_terrain(seed: int, size: float, settings: TerrainSettings) -> Terrain:
    axis = _axis(size)
    if settings.heightmap:
        heights, origin = heightmap_heights(axis, size, settings)
    else:
        heights, origin = noise_heights(axis, size, keyed.key_of(seed, settings.seed, "terrain"), settings), (0.0, 0.0)
    in_square = np.ix_(*[np.abs(axis) <= size / 2 + 1e-6] * 2)
    lowest, highest = float(heights[in_square].min()), float(heights[in_square].max())
    # Just above the quantile, so that a flat sea is covered whole.
    level = float(np.quantile(heights[in_square], settings.water_level)) + 0.01
    has_water = settings.water_level > 0 and level < highest
    datum = level if has_water else lowest
    ground, water = Grid(axis, heights - datum), np.empty(0, object)
    if has_water:
        ground = _with_banks(_without_puddles(ground))
        near = np.abs(axis) <= size / 2 + MARGIN / 2
        lakes = Grid(axis[near], ground.values[np.ix_(near, near)]).areas_below(0)
        water = shapely.simplify(lakes, 0.25)
    # Noise has no altitude of its own to report.
    return Terrain(size, ground, has_water, water, datum if settings.heightmap else 0.0, origin)


def _axis(size: float) -> Floats:
    reach = size / 2 + MARGIN
    half = np.linspace(0, reach, min(round(reach / CELL), MAX_FINE_CELLS // 2) + 1)
    count = np.log(HORIZON * (GROWTH - 1) / half[1] + 1) / np.log(GROWTH)
    half = np.r_[half, reach + np.cumsum(half[1] * GROWTH ** np.arange(1, count))]
    return np.asarray(np.r_[-half[:0:-1], half])


def _without_puddles(ground: Grid) -> Grid:
    """Small hollows are filled, and as small islands sunk."""
    widths = np.gradient(ground.axis)
    values = ground.values
    for side in (-1, 1):
        patches, _ = ndimage.label(values * side > 0)
        small = np.bincount(patches.ravel(), np.outer(widths, widths).ravel()) < SMALLEST_LAKE
        values = np.where(small[patches] & (patches > 0), -side * 0.3, values)
    return Grid(ground.axis, values)


def _with_banks(ground: Grid) -> Grid:
    """A step at the waterline, which leaves the line itself in place, so flat land and water never flicker."""
    from_shore = ground.values / np.maximum(np.abs(ground.gradient()), 0.002)
    return Grid(ground.axis, ground.values + BANK_HEIGHT * np.tanh(from_shore / 7))
