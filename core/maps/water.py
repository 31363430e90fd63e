"""The land under a map: level or from a heightmap, with the map's sea, lakes and rivers sunk into it."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Geometries, Ints
from ..geometry.grid import Grid
from ..terrain.levels import CELL
from ..terrain.source import DRY, LandSource, Patch
from .masks import nodes_in_box
from .projected import ProjectedMap
from .sea import sea_of
from .tags import width_or

NO_BODY = -1  # for a node that is neither in water nor near it

# Metres.
LEVEL_LAND = 1.8  # above the sea
BANK = 1.0  # the least that the land rises from the water
DEPTH = 3.0
NARROWEST = 1.4 * CELL  # that the land's grid can hold; narrower water is laid on the ground
STREAM_WIDTHS = {"river": 14.0, "canal": 10.0, "stream": 2.5}  # where none is tagged
DITCH_WIDTH = 1.2  # for the other waterways

SURVEY_NODES = 129  # along each side of the coarse grid on which the heights of the banks are looked up
LOW_BANK = 0.2  # the share of a lake's banks that may be lower than the height from which its level is taken
# In cells of the grid that the water is sunk into.
SHORE_REACH = 3  # from a shore, within which the land is reshaped
SHORE_MARGIN = 4  # beyond the grid, within which shores are looked for
SHORE_STEP = 0.25  # between the points that stand for a shore


def level_land() -> LandSource:
    """Flat, dry land a little above the sea."""

    def patch_on(axis: Floats) -> Patch:
        """The land on the grid with this axis, (rows,)."""
        shape = (len(axis), len(axis))
        return Patch(np.full(shape, LEVEL_LAND), np.full(shape, DRY))

    return LandSource(patch_on, is_level=True)


def inland_waters(projected: ProjectedMap) -> Geometries:
    """The polygons, (polygons,), of the map's lakes and streams, merged where they meet."""
    widths = [
        width_or(STREAM_WIDTHS.get(stream.tags["waterway"], DITCH_WIDTH), stream.tags, most=500)
        for stream in projected.of("stream")
    ]
    streams = shapely.buffer(projected.shapes("stream"), np.array(widths) / 2, quad_segs=2)
    return np.asarray(shapely.get_parts(shapely.union_all(np.r_[projected.shapes("water"), streams])))


def _wide_parts(waters: Geometries) -> Geometries:
    """The polygons, (parts,), in which `waters`, (polygons,), are wide enough to be sunk into the land."""
    has_wide_part = shapely.area(shapely.buffer(waters, -NARROWEST / 2, quad_segs=1)) > NARROWEST**2
    shrunk = shapely.buffer(waters[has_wide_part], -NARROWEST / 2, join_style="mitre")
    return np.asarray(shapely.get_parts(shapely.buffer(shrunk, NARROWEST / 2, join_style="mitre")))


def with_water(source: LandSource, projected: ProjectedMap, sea_level: float) -> LandSource:
    """The same land with the map's water sunk into it. Each body of water is level, even a river."""
    sea = sea_of(projected)
    lakes = _wide_parts(inland_waters(projected))
    if len(sea):
        lakes = shapely.get_parts(shapely.difference(lakes, shapely.union_all(sea)))
    lakes = lakes[shapely.area(lakes) > 0]

    bodies = np.r_[sea, lakes]
    levels = np.r_[np.full(len(sea), sea_level), _lake_levels(lakes, source, projected.window.size)]
    shapely.prepare(bodies)

    def patch_on(axis: Floats) -> Patch:
        """The land on the grid with this axis, (rows,)."""
        return _sunk(source.on(axis), axis, bodies, levels, projected.area)

    return replace(source, on=patch_on, erodes=False, has_banks=True, origin=projected.window.origin)


def _lake_levels(lakes: Geometries, source: LandSource, size: float) -> Floats:
    """The height of each lake's surface, a little below its lower banks. Both are (lakes,).

    `size` is that of the city's square, in metres.
    """
    axis = np.linspace(-size / 2, size / 2, SURVEY_NODES)
    land = Grid(axis, source.on(axis).heights)
    banks = (land.at(shapely.get_coordinates(lake)) for lake in lakes)
    return np.array([np.quantile(bank, LOW_BANK) - BANK for bank in banks])


def _sunk(patch: Patch, axis: Floats, bodies: Geometries, levels: Floats, map_area: shapely.Geometry) -> Patch:
    """A patch of land on the grid with this axis, (rows,), with a bed and banks for each body of water.

    `bodies` is (bodies,): their polygons. `levels` is (bodies,): the heights of their surfaces.
    """
    heights, water = patch
    nodes = Grid(axis, heights).nodes()
    if len(bodies):
        # In its own area the map says what is dry, and not the heightmap.
        is_mapped = shapely.contains_xy(map_area, nodes[..., 0], nodes[..., 1])
        heights = np.where(is_mapped & (heights < water + BANK), water + BANK, heights)

    nearest_bodies, shore_distances = _nearest_water(axis, nodes, bodies)
    level = np.r_[levels, 0][nearest_bodies]  # NO_BODY picks the last
    rise = np.maximum(heights - level, BANK)
    # An even slope through the shore, so that the waterline falls on it between the nodes.
    cell = axis[1] - axis[0]
    sunk = level + (shore_distances * rise / cell).clip(-DEPTH, rise)
    is_by_water = nearest_bodies != NO_BODY
    return Patch(np.where(is_by_water, sunk, heights), np.where(is_by_water, level, water))


def _nearest_water(axis: Floats, nodes: Floats, bodies: Geometries) -> tuple[Ints, Floats]:
    """The body of water that each node is in or near, or NO_BODY, and the metres to the shore. Both (rows, columns).

    The distance is negative in the water, and infinite far from any shore.
    `axis` is (rows,), `nodes` is (rows, columns, 2), and `bodies` is (bodies,).
    """
    cell = axis[1] - axis[0]
    low = axis[0] - SHORE_MARGIN * cell
    high = axis[-1] + SHORE_MARGIN * cell
    shores = shapely.clip_by_rect(shapely.boundary(bodies), low, low, high, high)
    shores = shapely.segmentize(shores, SHORE_STEP * cell)
    shore_points, body_of_point = shapely.get_coordinates(shores, return_index=True)

    nearest_bodies = np.full(nodes.shape[:2], NO_BODY)
    distances = np.full(nodes.shape[:2], np.inf)
    if len(shore_points):
        distances, nearest_points = cKDTree(shore_points).query(nodes, distance_upper_bound=SHORE_REACH * cell)
        nearest_bodies = np.r_[body_of_point, NO_BODY][nearest_points]  # for no point, the index is past the end

    for number, box in enumerate(shapely.bounds(bodies)):
        near = nodes_in_box(axis, box)
        is_wet = shapely.contains_xy(bodies[number], nodes[near][..., 0], nodes[near][..., 1])
        nearest_bodies[near][is_wet] = number
        distances[near][is_wet] = -np.abs(distances[near][is_wet])
    return nearest_bodies, distances
