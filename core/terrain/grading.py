"""Earthworks: bringing the land to the roads and lots that lie on it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats, Ints, expand, norm, smoothstep
from ..geometry.grid import Grid, rasterize
from ..geometry.ragged import Rings
from .landscape import Terrain

CLEARANCE = 0.06  # metres between a built surface and the land under it
UNDER_DECK = 0.4  # metres between a bridge's deck and the land under it, at least
HIDDEN_DEPTH = 1.2  # metres further down where nobody sees it, so that distant views do not flicker
VERGE = 14.0  # metres beside a surface over which the land ceases to be level with it
SHOULDER_RUN = 3.5  # metres of shoulder for each metre of cut or fill
NARROWEST_SHOULDER = 16.0  # metres
WIDEST_SHOULDER = 60.0
UNTOUCHED_SHORE = 0.1  # metres above the water; lower land stays, so that the shore is where the plan shows it
GRADED_SHORE = 1.2  # metres above the water from which land is graded in full
ALL_BUT_BUILT = 0.01  # metres: a distance at which no tree grows, though nothing is built there


@dataclass(frozen=True, eq=False)
class GradedLand:
    """The finest level of the land after the earthworks."""

    heights: Grid
    built_distance: Grid  # metres to the nearest road or lot


def grade(terrain: Terrain, surfaces: Rings, decks: Rings) -> GradedLand:
    """The land, meeting `surfaces` at their edges and nowhere showing through them or through `decks`.

    Each ring is a face in space: in `surfaces` of a road or a lot on the ground, and in `decks` of a bridge.
    """
    land = terrain.heights[0]
    ceiling, is_covered = _ceilings(land, surfaces)
    ceiling -= CLEARANCE
    is_open = np.isinf(ceiling)
    distance, nearest = ndimage.distance_transform_edt(is_open, return_indices=True)
    distance *= land.cell
    if terrain.draping:
        return GradedLand(land, Grid(land.axis, distance))

    change = _cut_and_fill(land, ceiling, distance, nearest)
    change *= smoothstep(UNTOUCHED_SHORE, GRADED_SHORE, terrain.above_water[0].values)
    heights = np.where(is_open, land.values + change, ceiling)
    is_hidden = ndimage.binary_erosion(is_covered, np.ones((3, 3), bool), iterations=2)
    heights[is_hidden] -= HIDDEN_DEPTH
    if len(decks):
        overhead, _ = _ceilings(land, decks)
        heights = np.minimum(heights, overhead - UNDER_DECK)
        distance[np.isfinite(overhead)] = ALL_BUT_BUILT
    return GradedLand(Grid(land.axis, heights), Grid(land.axis, distance))


def _cut_and_fill(land: Grid, ceiling: Floats, distance: Floats, nearest: Ints) -> Floats:
    """The metres, (rows, columns), by which the land beside the surfaces must rise to meet them; negative for a cut.

    `ceiling` is (rows, columns): the height of each built node, and infinite elsewhere.
    `distance` is (rows, columns): the metres to the nearest built node.
    `nearest` is (2, rows, columns): that node's row and column.
    """
    # The nearest surface changes abruptly between two roads; blurring turns that step into a slope.
    surface_heights = ndimage.gaussian_filter(ceiling[tuple(nearest)], sigma=1.0)
    earthworks = ndimage.gaussian_filter((ceiling - land.values)[tuple(nearest)], sigma=1.5)

    # On the shoulder the land keeps its form, but is lowered or raised as at the surface, and ever less further out.
    shoulder_widths = (NARROWEST_SHOULDER + SHOULDER_RUN * np.abs(earthworks)).clip(NARROWEST_SHOULDER, WIDEST_SHOULDER)
    change = earthworks * (1 - smoothstep(0, 1, distance / shoulder_widths))
    # On the verge it is also brought level with the surface.
    change += (surface_heights - land.values - change) * (1 - smoothstep(0, VERGE, distance))
    return change


def _ceilings(land: Grid, surfaces: Rings) -> tuple[Floats, Bools]:
    """How high each node may be under or beside the surfaces, and which nodes they cover: both (rows, columns).

    Each ring is a face in space. Away from them all, the ceiling is infinite.
    """
    faces = rasterize(surfaces, land.axis)
    is_covered = faces >= 0
    ceiling = _edge_ceilings(land, surfaces)
    lowest_corners = surfaces.reduce(np.minimum, surfaces.points[:, 2])
    ceiling[is_covered] = np.minimum(ceiling[is_covered], lowest_corners[faces[is_covered]])
    return ceiling, is_covered


def _edge_ceilings(land: Grid, surfaces: Rings) -> Floats:
    """For each node, (rows, columns): the lowest height of the faces' edges in the four cells round it, or infinity."""
    # Points along every edge, at most half a cell apart.
    step_counts = np.ceil(norm(surfaces.edges[:, :2]) / (land.cell / 2)).astype(int)
    edge, step = expand(step_counts)
    points = surfaces.points[edge] + surfaces.edges[edge] * (step / step_counts[edge])[:, None]

    # A rim of cells round the grid takes the points outside it, and gives every node four cells.
    side = len(land.axis) + 1
    rows = np.searchsorted(land.axis, points[:, 1])
    columns = np.searchsorted(land.axis, points[:, 0])
    lowest = np.full(side * side, np.inf)
    np.minimum.at(lowest, rows * side + columns, points[:, 2])
    lowest = lowest.reshape(side, side)
    return np.asarray(np.minimum.reduce([lowest[:-1, :-1], lowest[:-1, 1:], lowest[1:, :-1], lowest[1:, 1:]]))
