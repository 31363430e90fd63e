"""The heights of a map's streets. They follow the land however steep it is, and leave it only to pass over or under.

A street's layer is the map's: 0 on the ground, above 0 for a bridge, and below 0 for a tunnel.
"""

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import cKDTree

from ..base.arrays import Bools, Floats, Geometries, with_height
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from ..streets.arms import per_arm
from ..streets.mapped import MappedGraph
from ..terrain.landscape import Terrain
from .grade_limits import grade_limits, highest_below, lowest_above
from .profile import ABOVE_MESH, FREEBOARD

# Metres.
STEP = 4.0  # between the points that are given a height
OVERPASS_HEIGHT = 5.6  # of a bridge over another way
OVERPASS_REACH = 7  # to either side of the crossing, within which a bridge has that height
HEADROOM = 3.2  # of a bridge over water
TUNNEL_DEPTH = 7.0  # for each layer below the ground
LOWEST_BANK = 0.99  # above the water; lower land takes the height of the nearest that is not
SMOOTHING = 12.0  # the standard deviation of the ground's blur
ACROSS = 4.0  # likewise, of how far to its sides a street draws the ground to its height

RAMP = 0.1  # rise over run, up to a bridge or down to a tunnel
SHORE_CELLS = 2  # next to water, which count as low however high they are
GROUND_WEIGHT = 0.01  # of the ground's own height, against the blurred count of street points near a node


def town_ground(terrain: Terrain) -> Grid:
    """The heights that a map's streets follow: smooth, and carried on from the banks over all water."""
    if terrain.draping:
        ceiling = terrain.draping.ceiling
        return Grid(ceiling.axis, ceiling.values + ABOVE_MESH)
    land = terrain.heights[0]
    above_water = terrain.above_water[0].values
    heights = land.values
    is_low = above_water < LOWEST_BANK
    if is_low.any() and not is_low.all():
        is_low |= ndimage.binary_dilation(above_water < 0, iterations=SHORE_CELLS)
        bank_rows, bank_columns = ndimage.distance_transform_edt(is_low, return_distances=False, return_indices=True)
        heights = heights[bank_rows, bank_columns]
    return Grid(land.axis, ndimage.gaussian_filter(heights, SMOOTHING / land.cell, mode="nearest") + FREEBOARD)


def graded_streets(graph: MappedGraph, terrain: Terrain, railways: Geometries) -> tuple[Lines, Grid]:
    """Each whole street as a line in space; and one surface, level across each street, for all that is on the ground.

    `railways` is (railways,): lines in plan that bridges must clear.
    """
    ground = town_ground(terrain)
    lines = graph.lines.resampled(STEP)
    if not len(graph):
        return Lines(np.empty((0, 3)), lines.counts), ground
    layers = graph.column("layer")[lines.run]
    on_ground = layers == 0

    heights = ground.at(lines.points)
    if layers.any():
        ramps = grade_limits(graph, lines, RAMP)
        lifts = np.where(layers > 0, _needed_lifts(graph, lines, heights, terrain, railways), 0)
        depths = (-layers * TUNNEL_DEPTH).clip(0)
        # A bridge's ramps run on into the streets that lead to it, but a tunnel's lie within the tunnel.
        heights = heights + lowest_above(lifts, ramps) - highest_below(depths, ramps)

    surface = ground
    if not terrain.draping:
        surface = _drawn_to(ground, with_height(lines.points, heights)[on_ground])
    heights = np.where(on_ground, surface.at(lines.points), _joined_to_surface(graph, lines, heights, surface))
    return Lines(with_height(lines.points, heights), lines.counts), surface


def meets_ground(graph: MappedGraph) -> Bools:
    """Which arms, (arms,), are at a junction where some street is on the ground."""
    arms_on_ground = np.bincount(graph.arm_junctions, weights=per_arm(graph.column("layer") == 0))
    return arms_on_ground[graph.arm_junctions] > 0


def _needed_lifts(graph: MappedGraph, lines: Lines, heights: Floats, terrain: Terrain, railways: Geometries) -> Floats:
    """How many metres above the ground's `heights` a bridge must be at each point of `lines`. Both are (points,).

    It has to clear water, lower streets, and the `railways`, (railways,).
    """
    over_water = terrain.water_levels[0].at(lines.points) + HEADROOM - heights
    is_wet = terrain.above_water[0].at(lines.points) < 0
    return np.maximum(np.where(is_wet, over_water, 0), _overpass_lifts(graph, lines, railways))


def _overpass_lifts(graph: MappedGraph, lines: Lines, railways: Geometries) -> Floats:
    """How many metres high each point of `lines` must be to pass over the lower ways that it crosses: (points,).

    `lines` has a line in plan for each street. The ways are the streets, and then the `railways`, (railways,).
    """
    ways = np.r_[graph.lines.to_shapely(), railways]
    layers = np.r_[graph.column("layer"), np.zeros(len(railways), int)]
    bridges = np.flatnonzero(layers > 0)
    lifts = np.zeros(len(lines.points))
    bridge, crossed = shapely.STRtree(ways).query(ways[bridges], "crosses")
    for upper, lower in zip(bridges[bridge].tolist(), crossed.tolist(), strict=True):
        if layers[upper] > layers[lower] >= 0:
            on_bridge = slice(lines.starts[upper], lines.lasts[upper] + 1)
            crossings = shapely.get_coordinates(ways[upper].intersection(ways[lower]))
            distances, _ = cKDTree(crossings).query(lines.points[on_bridge])
            needed = np.where(distances < OVERPASS_REACH, OVERPASS_HEIGHT * (layers[lower] + 1), 0)
            lifts[on_bridge] = np.maximum(lifts[on_bridge], needed)
    return lifts


def _drawn_to(ground: Grid, points: Floats) -> Grid:
    """The ground, drawn to the heights of `points`, (points, 3), where it is near them."""
    side = len(ground.axis)
    column, u = ground.locate(points[:, 0])
    row, v = ground.locate(points[:, 1])
    # Each point is shared bilinearly between the four nodes of its cell.
    nodes = (row * side + column)[:, None] + [0, 1, side, side + 1]
    shares = np.stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v], axis=1)

    def blurred_sums(amounts: Floats) -> Floats:
        """The `amounts`, (points, 4), added up at their nodes and blurred: (rows, columns)."""
        sums = np.bincount(nodes.ravel(), weights=amounts.ravel(), minlength=side**2).astype(float, copy=False)
        return ndimage.gaussian_filter(sums.reshape(side, side), ACROSS / ground.cell)

    weighted_heights = blurred_sums(shares * points[:, 2:])
    weights = blurred_sums(shares)
    return Grid(ground.axis, (weighted_heights + GROUND_WEIGHT * ground.values) / (weights + GROUND_WEIGHT))


def _joined_to_surface(graph: MappedGraph, lines: Lines, heights: Floats, surface: Grid) -> Floats:
    """The `heights` of bridges and tunnels along `lines`, (points,), tilted so that they land on the surface.

    A bridge never sags below the straight line between its ends, and a tunnel never rises above it.
    """
    old_ends = heights[lines.tips]
    new_ends = np.where(meets_ground(graph), surface.at(graph.arm_places), old_ends)
    tilted = heights + _between_ends(lines, new_ends - old_ends)
    straight = _between_ends(lines, new_ends)
    is_bridge = graph.column("layer")[lines.run] > 0
    return np.where(is_bridge, np.maximum(tilted, straight), np.minimum(tilted, straight))


def _between_ends(lines: Lines, at_ends: Floats) -> Floats:
    """Values at the ends of the streets, (arms,), interpolated to every point of their `lines`: (points,)."""
    first, last = at_ends.reshape(-1, 2)[lines.run].T
    return np.asarray(first + (last - first) * lines.stations / lines.lengths[lines.run])
