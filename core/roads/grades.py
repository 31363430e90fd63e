"""The heights of a map's streets. They follow the land however steep it is, and leave it only to pass over or under."""

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Geometries, with_height
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from ..streets.mapped import MappedGraph
from ..terrain.landscape import Terrain
from .profile import FREEBOARD, highest_below

LAYER, HEADROOM, DEPTH = 5.6, 3.2, 7.0  # over another way, over water, and of a tunnel
RAMP = 0.1
SMOOTHING = 12.0
ACROSS = 4.0


def town_ground(terrain: Terrain) -> Grid:
    """Smooth, and carried on from the banks over all water."""
    if terrain.draping:
        return Grid(terrain.draping.ceiling.axis, terrain.draping.ceiling.values + 0.1)
    land = terrain.heights[0]
    is_low = terrain.above_water[0].values < 0.99
    heights = land.values
    if is_low.any() and not is_low.all():
        is_low |= ndimage.binary_dilation(terrain.above_water[0].values < 0, iterations=2) & ~is_low.all()
        heights = heights[tuple(ndimage.distance_transform_edt(is_low, return_distances=False, return_indices=True))]
    return Grid(land.axis, ndimage.gaussian_filter(heights, SMOOTHING / land.cell, mode="nearest") + FREEBOARD)


def graded_streets(graph: MappedGraph, terrain: Terrain, railways: Geometries) -> tuple[Lines, Grid]:
    """Each street with heights, and one surface for all that lies on the ground, which is level across each street."""
    ground = town_ground(terrain)
    lines = graph.lines.resampled(4.0)
    if not len(graph):
        return Lines(np.empty((0, 3)), lines.counts), ground
    layers = graph.column("layer")[lines.run]
    inner = lines.segments
    tips = lines.tips
    heights = ground.at(lines.points)
    links = np.r_[inner, tips], np.r_[inner + 1, tips[graph.next_arm]]
    rises = np.r_[np.diff(lines.stations)[inner] * RAMP, np.full(len(tips), 1e-9)]
    if layers.any():
        over_water = terrain.water_levels[0].at(lines.points) + HEADROOM - heights
        lifts = np.maximum(
            over_water * (terrain.above_water[0].at(lines.points) < 0), _clearances(graph, lines, railways)
        )
        heights = heights - highest_below(-(lifts * (layers > 0)).clip(0), links, rises)
        heights -= highest_below((-layers * DEPTH).clip(0), links, rises)
    level = ground if terrain.draping else _through(with_height(lines.points, heights)[layers == 0], ground)
    # Where a bridge or a tunnel meets the ground, it takes up what the surface has smoothed away.
    lands = np.bincount(graph.arm_junctions, layers[tips] == 0)[graph.arm_junctions] > 0
    ends = np.where(lands, level.at(graph.arm_places), heights[tips])
    chord, shift = (_along(lines, values) for values in (ends, ends - heights[tips]))
    aloft = np.where(layers > 0, np.maximum(heights + shift, chord), np.minimum(heights + shift, chord))
    return Lines(with_height(lines.points, np.where(layers == 0, level.at(lines.points), aloft)), lines.counts), level


def _along(lines: Lines, at_tips: Floats) -> Floats:
    first, last = at_tips.reshape(-1, 2)[lines.run].T
    return np.asarray(first + (last - first) * lines.stations / lines.lengths[lines.run])


def _clearances(graph: MappedGraph, samples: Lines, railways: Geometries) -> Floats:
    """How high each point of a bridge must be, to pass over the lower ways that it crosses."""
    ways = np.r_[graph.lines.to_shapely(), railways]
    layers = np.r_[graph.column("layer"), np.zeros(len(railways), int)]
    bridges = np.flatnonzero(layers > 0)
    needed = np.zeros(len(samples.points))
    bridge, other = shapely.STRtree(ways).query(ways[bridges], "crosses")
    for upper, lower in zip(bridges[bridge].tolist(), other.tolist(), strict=True):
        if layers[upper] > layers[lower] >= 0:
            own = slice(samples.starts[upper], samples.lasts[upper] + 1)
            gaps = cKDTree(shapely.get_coordinates(ways[upper].intersection(ways[lower]))).query(samples.points[own])[0]
            needed[own] = np.maximum(needed[own], LAYER * (layers[lower] + 1) * (gaps < 7))
    return needed


def _through(points: Floats, ground: Grid) -> Grid:
    """The ground, drawn to the heights of the points where it is near them."""
    side = len(ground.axis)
    column, u = ground.locate(points[:, 0])
    row, v = ground.locate(points[:, 1])
    nodes = ((row * side + column)[:, None] + [0, 1, side, side + 1]).ravel()
    shares = np.stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v], axis=1)
    sums, weights = (
        ndimage.gaussian_filter(
            np.bincount(nodes, own.ravel(), side**2).reshape(side, side) * 1.0, ACROSS / ground.cell
        )
        for own in (shares * points[:, 2:], shares)
    )
    return Grid(ground.axis, (sums + 0.01 * ground.values) / (weights + 0.01))
