"""Made-up land: noise or biome tiles, shaped by a sea and a river."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from ..base import keyed
from ..base.arrays import Floats, smoothstep
from ..base.bands import band_by_band, side_by_side
from ..base.noise import fractal_noise
from ..geometry.grid import Grid
from ..settings import TerrainSettings, WaterSettings
from .rivers import River
from .source import DRY, LandSource, Patch
from .tiles import TiledLand

# Given the axis of a square grid, (rows,), it gives metres at each node, (rows, columns).
Sampler: TypeAlias = Callable[[Floats], Floats]

SQUARE_SAMPLES = 97  # nodes along the city's square at which its share of water is measured
SURVEY_SAMPLES = 513  # nodes along the grid on which a river finds its levels
SURVEY_MARGIN = 5000.0  # metres: that grid reaches the city's size and this much more from the middle

OCTAVES = 5
HILL_DEVIATION = 0.15  # the standard deviation of the noise's heights, as a share of the relief
FAR_HILLS = 70.0  # metres that noise rolls by towards the horizon, so that the skyline is no ruled line
FAR_HILLS_START = 0.75  # their distance from the middle, as a share of the city's size
FAR_HILLS_RAMP = 5000.0  # metres from there over which they grow to their full height
FAR_NOISE_LIFT = 1.5  # standard deviations added to their noise, so that little of it is cut off at 0

LEAST_LAKE_RELIEF = 0.1  # metres; flatter land has no hollows for lakes
LAKE_LIFT = 0.01  # metres, so that a flat floor is covered whole

ISLAND_CORNERS = 0.34  # the share of the square that is sea round even the largest island
ISLAND_BAYS = 0.06  # how far an island's shore winds in and out, as a share of the city's size
COAST_BAYS = 0.032  # the same for a coast
CAPES = 450.0  # metres by which a coast winds in and out far from the city
CAPES_RAMP = 4000.0  # metres from the city's edge over which the capes grow to that
NOISE_DESCENT = 0.3  # the distance over which noise comes down to the sea, as a share of the city's size
TILES_DESCENT = 0.45  # the same for tiles, whose higher land needs longer
LONGEST_DESCENT = 0.6  # of a tile
BEACH_TOP = 1.8  # metres above the sea
NARROWEST_BEACH = 6.0  # metres
SEA_FLOOR = 14.0  # metres deep
SHELF_WIDTH = 200.0  # metres from the shore within which most of that depth is reached
SHELF_PER_BEACH = 8.0  # metres that the shelf widens by for each metre of beach


def invented_land(seed: int, size: float, terrain: TerrainSettings, water: WaterSettings) -> LandSource:
    """Hills of noise or of tiles, with a sea or lakes, and with a river if the settings give it a width."""
    key = keyed.key_of(seed, terrain.seed, "terrain")
    relief: Sampler
    if terrain.biome == "noise":
        relief = partial(_noise_hills, key, size, terrain)
        descent = NOISE_DESCENT * size
    else:
        relief = TiledLand(key, size, terrain)
        descent = min(TILES_DESCENT * size, LONGEST_DESCENT * terrain.tile_size)

    # The direction from the sea to the land, as a complex number. A river runs against it.
    inland = complex(np.exp(2j * np.pi * keyed.draws(key, "tilt", 1)[0]))
    if water.shape == "island":
        sea_share = ISLAND_CORNERS + (1 - ISLAND_CORNERS) * water.level
        source = _with_sea(relief, partial(_island_landward, key, size), size, sea_share, descent, water.beach)
    elif water.shape == "coast" and water.level > 0:
        source = _with_sea(relief, partial(_coast_landward, key, size, inland), size, water.level, descent, water.beach)
    else:
        source = _with_lakes(relief, size, water.level)

    if water.river:
        return _with_river(source, key, size, downstream=-inland, settings=water)
    return source


def _with_sea(
    relief: Sampler, landward: Sampler, size: float, sea_share: float, descent: float, beach: float
) -> LandSource:
    """The land beside a sea at height 0. The shore is the contour of `landward` that floods this share of the city."""
    shore = np.quantile(landward(_square_axis(size)), sea_share)

    def land_on(axis: Floats) -> Patch:
        """On the grid of `axis`, (rows,)."""
        heights, inland = side_by_side(lambda sampler: sampler(axis), [relief, landward])
        sloping = partial(_sloping_to_sea, descent=descent, beach=beach)
        return Patch.with_sea(band_by_band(sloping, heights, inland - shore), 0.0)

    return LandSource(on=land_on, beach=beach)


def _with_lakes(relief: Sampler, size: float, water_share: float) -> LandSource:
    """The land, flooded to the level that covers this share of the city's square."""
    heights = relief(_square_axis(size))
    level = DRY
    if water_share and np.ptp(heights) > LEAST_LAKE_RELIEF:
        level = float(np.quantile(heights, water_share)) + LAKE_LIFT
    return LandSource(on=lambda axis: Patch.with_sea(relief(axis), level))


def _with_river(
    source: LandSource, key: np.uint64, size: float, downstream: complex, settings: WaterSettings
) -> LandSource:
    """The same land with a river cut into it. Its levels are found once, so that every grid shows the same river."""
    survey_axis = np.linspace(-1, 1, SURVEY_SAMPLES) * (size + SURVEY_MARGIN)
    survey = source.on(survey_axis)
    river = River(key, size, downstream, Grid(survey_axis, survey.heights), float(survey.water.max()), settings)
    return LandSource(on=lambda axis: river.carved(axis, source.on(axis)), beach=source.beach)


def _square_axis(size: float) -> Floats:
    """The axis, (SQUARE_SAMPLES,), of a grid over the city's square."""
    return np.linspace(-size / 2, size / 2, SQUARE_SAMPLES)


def _noise_hills(key: np.uint64, size: float, settings: TerrainSettings, axis: Floats) -> Floats:
    """Heights, (rows, columns), of fractal noise on the grid of `axis`, (rows,), with larger hills far away."""
    noise = fractal_noise(key, axis, wavelength=settings.hill_size / 2, octaves=OCTAVES, gain=settings.roughness)
    far_noise = fractal_noise(keyed.key_of(key, "far"), axis, wavelength=1700.0, octaves=3)

    def heights(y: Floats, noise: Floats, far_noise: Floats) -> Floats:
        """For some rows: `y` is (rows, 1), and the others are (rows, columns)."""
        hills = settings.relief * (0.5 + HILL_DEVIATION * noise).clip(0)
        far_hills = (FAR_NOISE_LIFT + far_noise).clip(0) ** 2 / 4  # squaring widens the valleys and sharpens the tops
        beyond_city = np.hypot(axis, y) - size * FAR_HILLS_START
        return np.asarray(hills + far_hills * FAR_HILLS * smoothstep(0, FAR_HILLS_RAMP, beyond_city))

    return band_by_band(heights, axis[:, None], noise, far_noise)


def _island_landward(key: np.uint64, size: float, axis: Floats) -> Floats:
    """Metres, (rows, columns), that rise towards an island's middle, on the grid of `axis`, (rows,).

    Any of their contours will do for a shore.
    """
    from_middle = np.hypot(axis[None, :], axis[:, None])
    return np.asarray(size * ISLAND_BAYS * _bays(key, size, axis) - from_middle)


def _coast_landward(key: np.uint64, size: float, inland: complex, axis: Floats) -> Floats:
    """Metres, (rows, columns), that rise in the direction `inland`, on the grid of `axis`, (rows,).

    Any of their contours will do for a shore.
    """

    def landward(y: Floats, bays: Floats, cape_noise: Floats) -> Floats:
        """For some rows: `y` is (rows, 1), and the others are (rows, columns)."""
        straight = axis * inland.real + y * inland.imag
        capes = cape_noise * smoothstep(0, CAPES_RAMP, np.hypot(axis, y) - size / 2)
        return np.asarray(straight + size * COAST_BAYS * bays + CAPES * capes)

    cape_noise = fractal_noise(keyed.key_of(key, "capes"), axis, wavelength=2500.0)
    return band_by_band(landward, axis[:, None], _bays(key, size, axis), cape_noise)


def _bays(key: np.uint64, size: float, axis: Floats) -> Floats:
    """The noise, (rows, columns), that winds a shore, on the grid of `axis`, (rows,)."""
    return fractal_noise(keyed.key_of(key, "bays"), axis, wavelength=size / 4.5, octaves=4, gain=0.42)


def _sloping_to_sea(heights: Floats, from_shore: Floats, descent: float, beach: float) -> Floats:
    """The heights brought down, over `descent` metres, to a beach, which shelves on under the sea.

    All arrays are (rows, columns). `from_shore` is in metres, and negative at sea.
    """
    sand = BEACH_TOP * np.tanh(from_shore / max(beach, NARROWEST_BEACH))
    land = sand + heights.clip(0) * smoothstep(beach / 2, beach + descent, from_shore)
    seabed = SEA_FLOOR * np.tanh(from_shore / (SHELF_WIDTH + SHELF_PER_BEACH * beach))
    return np.where(from_shore > 0, land, seabed)
