"""Earthworks: bringing the land to the roads and lots that lie on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats, Ints, expand, smoothstep
from ..base.stages import StepMemory
from ..geometry.content import KeyedParts
from ..geometry.grid import Grid, NodeWindow, rasterize
from ..geometry.patching import derived, drawn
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
FAR_FROM_TOWN = 120.0  # metres; no greater distance is told, so that an edit changes none further off

# In cells: the standard deviations of two blurs, and how far the wider one lets a surface be felt beyond its shoulder.
SURFACE_BLUR = 1.0
EARTHWORKS_BLUR = 1.5
BLUR_REACH = 15


@dataclass(frozen=True, eq=False)
class GradedLand:
    """The finest level of the land after the earthworks."""

    heights: Grid
    built_distance: Grid  # metres to the nearest road or lot, up to FAR_FROM_TOWN


def grade(
    terrain: Terrain, surfaces: Sequence[KeyedParts[Rings]], decks: Sequence[KeyedParts[Rings]], memory: StepMemory
) -> GradedLand:
    """The land, meeting `surfaces` at their edges and nowhere showing through them or through `decks`.

    Each ring is a face in space: in `surfaces` of a road or a lot on the ground, and in `decks` of a bridge.
    """
    land = terrain.heights[0]

    def ceilings_in(faces: Rings, window: NodeWindow) -> tuple[Floats, Bools]:
        """Both are (rows, columns)."""
        return _ceilings(land, faces, window)

    ceiling, is_covered = drawn(memory, "surfaces", land.axis, surfaces, ceilings_in, blanks=(np.inf, False))
    overhead, _ = drawn(memory, "decks", land.axis, decks, ceilings_in, blanks=(np.inf, False))

    def graded(window: NodeWindow) -> tuple[Floats, Floats]:
        """The heights and the distances, both (rows, columns)."""
        return _graded(terrain, window, ceiling[window] - CLEARANCE, is_covered[window], overhead[window])

    reach = math.ceil(max(FAR_FROM_TOWN / land.cell, WIDEST_SHOULDER / land.cell + BLUR_REACH))
    heights, distance = derived(memory, graded, (ceiling, is_covered, overhead), reach, inputs=(terrain,))
    return GradedLand(land if terrain.draping else Grid(land.axis, heights), Grid(land.axis, distance))


def _graded(
    terrain: Terrain, window: NodeWindow, ceiling: Floats, is_covered: Bools, overhead: Floats
) -> tuple[Floats, Floats]:
    """The heights in a window of the land, and the metres to the nearest built node. All arrays are (rows, columns).

    `ceiling` has the height of each built node, and `overhead` that of a deck above it. Elsewhere they are infinite.
    """
    land = terrain.heights[0]
    heights = land.values[window].copy()
    is_open = np.isinf(ceiling)
    distance = np.full(ceiling.shape, FAR_FROM_TOWN)
    if not is_open.all():
        nearest = ndimage.distance_transform_edt(is_open, return_distances=False, return_indices=True)
        rows, columns = np.indices(ceiling.shape, np.int32, sparse=True)
        cells = np.sqrt((nearest[0] - rows) ** 2 + (nearest[1] - columns) ** 2)
        distance = np.minimum(cells * land.cell, FAR_FROM_TOWN)
        change = _cut_and_fill(heights, ceiling, distance, nearest)
        change *= smoothstep(UNTOUCHED_SHORE, GRADED_SHORE, terrain.above_water[0].values[window])
        heights = np.where(is_open, heights + change, ceiling)
        is_hidden = ndimage.minimum_filter(is_covered, size=5, mode="constant")  # two nodes in from any open one
        heights[is_hidden] -= HIDDEN_DEPTH
    if not terrain.draping:
        distance[np.isfinite(overhead)] = ALL_BUT_BUILT
    return np.minimum(heights, overhead - UNDER_DECK), distance


def _cut_and_fill(heights: Floats, ceiling: Floats, distance: Floats, nearest: Ints) -> Floats:
    """The metres, (rows, columns), by which the land beside the surfaces must rise to meet them; negative for a cut.

    `heights` is (rows, columns): those of the land as it is.
    `ceiling` is (rows, columns): the height of each built node, and infinite elsewhere.
    `distance` is (rows, columns): the metres to the nearest built node.
    `nearest` is (2, rows, columns): that node's row and column.
    """
    nearest_node = nearest[0] * np.intp(ceiling.shape[1]) + nearest[1]
    # These are differences of a few metres, which single precision holds well enough in half the time.
    distance = distance.astype(np.float32)
    # The nearest surface changes abruptly between two roads; blurring turns that step into a slope.
    to_surface = (ndimage.gaussian_filter(ceiling.take(nearest_node), SURFACE_BLUR) - heights).astype(np.float32)
    earthworks = ndimage.gaussian_filter((ceiling - heights).take(nearest_node), EARTHWORKS_BLUR, output=np.float32)

    # On the shoulder the land keeps its form, but is lowered or raised as at the surface, and ever less further out.
    shoulder_widths = (NARROWEST_SHOULDER + SHOULDER_RUN * np.abs(earthworks)).clip(NARROWEST_SHOULDER, WIDEST_SHOULDER)
    change = earthworks * (1 - smoothstep(0, 1, distance / shoulder_widths))
    # On the verge it is also brought level with the surface.
    change += (to_surface - change) * (1 - smoothstep(0, VERGE, distance))
    return np.asarray(change)


def _ceilings(land: Grid, surfaces: Rings, window: NodeWindow) -> tuple[Floats, Bools]:
    """How high each node of a window may be under or beside the surfaces, and which they cover: both (rows, columns).

    Each ring is a face in space. Away from them all, the ceiling is infinite.
    """
    faces = rasterize(surfaces, land.axis, window)
    lowest_corners = np.r_[surfaces.reduce(np.minimum, surfaces.points[:, 2]), np.inf]  # the last is for no face
    return np.minimum(_edge_ceilings(land, surfaces, window), lowest_corners[faces]), faces >= 0


def _edge_ceilings(land: Grid, surfaces: Rings, window: NodeWindow) -> Floats:
    """For each node, (rows, columns): the lowest height of the faces' edges in the four cells round it, or infinity."""
    rows, columns = window
    # The window's nodes have a rim of cells round them, and one more rim takes the points that are further out.
    lowest = np.full((rows.stop - rows.start + 3, columns.stop - columns.start + 3), np.inf)

    def lower_to(x: Floats, y: Floats, z: Floats) -> None:
        """Each is (points,): x and y in cells from the grid's first node, and z in metres."""
        row = (np.ceil(y) - (rows.start - 1)).clip(0, lowest.shape[0] - 1)
        column = (np.ceil(x) - (columns.start - 1)).clip(0, lowest.shape[1] - 1)
        np.minimum.at(lowest.ravel(), (row * lowest.shape[1] + column).astype(int), z)

    x, y, z = np.ascontiguousarray(surfaces.points.T)
    corners = ((x - land.axis[0]) / land.cell, (y - land.axis[0]) / land.cell, z)
    lower_to(*corners)

    # Then points between the corners, at most half a cell apart.
    edges = [values[surfaces.next_vertex] - values for values in corners]
    step_counts = np.ceil(2 * np.sqrt(edges[0] ** 2 + edges[1] ** 2)).clip(1)
    edge, step = expand(step_counts.astype(int) - 1)
    shares = (step + 1) / step_counts[edge]
    lower_to(*(starts[edge] + steps[edge] * shares for starts, steps in zip(corners, edges, strict=True)))

    by_row = np.minimum(lowest[1:-2], lowest[2:-1])
    return np.asarray(np.minimum(by_row[:, 1:-2], by_row[:, 2:-1]))
