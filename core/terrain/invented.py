"""Made-up land: noise or biome tiles, shaped by a sea and a river."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..base import keyed
from ..base.arrays import Floats, smoothstep
from ..base.noise import fractal_noise
from ..geometry.grid import Grid
from ..settings import TerrainSettings, WaterSettings
from .rivers import River
from .source import DRY, LandSource, Patch
from .tiles import TiledLand

OCTAVES = 5
FAR_HILLS = 70.0  # metres that noise rolls by towards the horizon, so that the skyline is no ruled line
BEACH_TOP = 1.8
SEA_FLOOR = 14.0
ISLAND_CORNERS = 0.34  # the share of the square that is sea round even the largest island


def invented_land(seed: int, size: float, terrain: TerrainSettings, water: WaterSettings) -> LandSource:
    key = keyed.key_of(seed, terrain.seed, "terrain")
    is_noise = terrain.biome == "noise"
    relief: Callable[[Floats], Floats] = (
        partial(_noise, key, size, terrain) if is_noise else TiledLand(key, size, terrain)
    )
    inland = complex(np.exp(2j * np.pi * keyed.draws(key, "tilt", 1)[0]))
    square = np.linspace(-size / 2, size / 2, 97)
    has_sea = water.shape == "island" or (water.shape == "coast" and water.level > 0)
    if has_sea:
        share = ISLAND_CORNERS + (1 - ISLAND_CORNERS) * water.level if water.shape == "island" else water.level
        landward = partial(_landward, key, size, None if water.shape == "island" else inland)
        shore = np.quantile(landward(square), share)
        # High land needs longer to come down to the sea.
        descent = 0.3 * size if is_noise else min(0.45 * size, 0.6 * terrain.tile_size)
    else:
        lowest = relief(square)
        lake = float(np.quantile(lowest, water.level)) + 0.01 if water.level and np.ptp(lowest) > 0.1 else DRY

    def without_river(axis: Floats) -> Patch:
        if has_sea:
            return Patch.with_sea(_shored(relief(axis), landward(axis) - shore, descent, water.beach), 0.0)
        return Patch.with_sea(relief(axis), lake)

    beach = water.beach if has_sea else 0.0
    if not water.river:
        return LandSource(without_river, beach=beach)
    survey = np.linspace(-1, 1, 513) * (size + 5000)
    surveyed = without_river(survey)
    river = River(key, size, -inland, Grid(survey, surveyed.heights), float(surveyed.water.max()), water)
    return LandSource(lambda axis: river.carved(axis, without_river(axis)), beach=beach)


def _noise(key: np.uint64, size: float, settings: TerrainSettings, axis: Floats) -> Floats:
    hills = fractal_noise(key, axis, settings.hill_size / 2, OCTAVES, settings.roughness)
    beyond = np.hypot(axis[None, :], axis[:, None]) - size * 0.75
    far_hills = (1.5 + fractal_noise(keyed.key_of(key, "far"), axis, 1700.0, 3)).clip(0) ** 2 / 4
    return np.asarray(
        settings.relief * (0.5 + 0.15 * hills).clip(0) + far_hills * FAR_HILLS * smoothstep(0, 5000, beyond)
    )


def _landward(key: np.uint64, size: float, inland: complex | None, axis: Floats) -> Floats:
    """Metres towards the land from some line along a coast, or without `inland` round an island."""
    x = axis[None, :]
    y = axis[:, None]
    bays = fractal_noise(keyed.key_of(key, "bays"), axis, size / 4.5, 4, 0.42)
    if inland is None:
        return np.asarray(size * 0.06 * bays - np.hypot(x, y))
    capes = fractal_noise(keyed.key_of(key, "capes"), axis, 2500.0) * smoothstep(0, 4000, np.hypot(x, y) - size / 2)
    return np.asarray(x * inland.real + y * inland.imag + size * 0.032 * bays + 450 * capes)


def _shored(heights: Floats, from_shore: Floats, descent: float, beach: float) -> Floats:
    """The land brought down to a beach, which shelves on under the sea."""
    sand = BEACH_TOP * np.tanh(from_shore / max(beach, 6.0))
    seabed = SEA_FLOOR * np.tanh(from_shore / (200 + 8 * beach))
    return np.where(from_shore > 0, sand + heights.clip(0) * smoothstep(beach / 2, beach + descent, from_shore), seabed)
