"""The land-use stage: where one can build, where the town lies, and how urban each place is."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from . import keyed
from .arrays import Bools, Floats, Geometries, smoothstep
from .errors import CityloomError
from .formats.heightmaps import read_png
from .geometry.grid import Grid
from .noise import fractal_noise
from .settings import LandSettings
from .terrain.landscape import Terrain

CELL = 6.0
MAX_CELLS = 900
SMALLEST_SITE = 25_000.0  # square metres
FAR = 1e5


@dataclass(frozen=True, eq=False)
class LandUse:
    """Maps of the city's square, all on one even grid."""

    size: float
    centre: tuple[float, float]
    ground: Grid  # heights, with the bumps that a street ignores smoothed away
    shore_distance: Grid
    obstacle_distance: Grid  # to water, steep land or an obstruction
    obstructions: Geometries  # the polygons in which the user forbids building
    outskirts: Grid  # the share of the town that lies further in: 0 at the centre, over 1 in open land
    downtown: Grid  # 1 at the centre, falling towards 0


def plan_land_use(seed: int, terrain: Terrain, settings: LandSettings) -> LandUse:
    size, key = terrain.size, keyed.key_of(seed, "land use")
    axis = np.linspace(-size / 2, size / 2, min(round(size / CELL), MAX_CELLS) + 1)
    heights = terrain.heights.on(axis)
    wet = (heights.values < 0) & terrain.has_water
    ground = Grid(axis, ndimage.gaussian_filter(heights.values.clip(0), 18 / heights.cell, mode="nearest"))
    steep = np.abs(ground.gradient()) > settings.max_slope
    obstructed = _obstruction(settings.obstruction, axis)
    shore_distance = _distance_to(wet, ground.cell)
    obstacle_distance = np.minimum(shore_distance, _distance_to(steep | obstructed, ground.cell))

    patches, _ = ndimage.label(obstacle_distance > 15)
    areas = np.bincount(patches.ravel(), minlength=2)[1:] * ground.cell**2
    if areas.max() < SMALLEST_SITE:
        raise CityloomError(
            f"There is nowhere to build: {wet.mean():.0%} of the land is water, {steep.mean():.0%} is steeper than "
            f"land.max_slope and {obstructed.mean():.0%} is obstructed."
        )
    site = patches == areas.argmax() + 1
    nodes = ground.nodes()
    centre = _centre(nodes[site], obstacle_distance[site], shore_distance[site], size)
    wobble = fractal_noise(key, axis, size / 5, 2)
    reach = np.hypot(*(nodes - centre).transpose(2, 0, 1)) / size * (1 + 0.09 * wobble)
    return LandUse(
        size,
        (float(centre[0]), float(centre[1])),
        ground,
        Grid(axis, shore_distance),
        Grid(axis, obstacle_distance),
        Grid(axis, -obstructed.astype(float)).areas_below(-0.3),
        Grid(axis, _outskirts(nodes / (size / 2), reach, wobble, site)),
        Grid(axis, np.exp(-((reach / settings.downtown_radius) ** 2) * 3)),
    )


def _distance_to(marked: Bools, cell: float) -> Floats:
    return np.asarray(ndimage.distance_transform_edt(~marked) * cell) if marked.any() else np.full(marked.shape, FAR)


def _obstruction(name: str, axis: Floats) -> Bools:
    if not name:
        return np.zeros((len(axis), len(axis)), bool)
    white = read_png(Path(name)).values > 0.5
    for side in (0, 1):
        # A cell is obstructed if any of its pixels is, so that a thin stroke is not lost.
        firsts = ((np.arange(len(axis)) - 0.5) / (len(axis) - 1) * white.shape[side]).clip(0).astype(int)
        white = np.logical_or.reduceat(white, firsts, axis=side)
    return white


def _centre(points: Floats, obstacle_distance: Floats, shore_distance: Floats, size: float) -> Floats:
    """Open ground near the middle of the site, drawn a little towards the water, as harbour towns are."""
    cost = (np.hypot(*(points - points.mean(axis=0)).T) / size) ** 2 * 4
    cost += 0.9 * shore_distance / size + 1 - smoothstep(0, size / 8, obstacle_distance)
    return np.asarray(points[cost.argmin()])


def _outskirts(nodes: Floats, reach: Floats, wobble: Floats, site: Bools) -> Floats:
    """A town with a ragged, rounded outline, ranked by area from its centre outward."""
    roundness = (np.abs(nodes) ** 4).sum(axis=-1) ** 0.25 + 0.04 * wobble
    remoteness = reach + 0.3 * smoothstep(0.6, 1.0, roundness)
    in_town = site & (roundness < 1)
    ranked = np.quantile(remoteness[in_town if in_town.any() else site], np.linspace(0, 1, 33))
    return np.where(roundness < 1, np.interp(remoteness, ranked, np.linspace(0, 1, 33)), roundness)
