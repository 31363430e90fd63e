"""Earthworks: bringing the land to the roads and lots that lie on it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats, expand, norm, smoothstep
from ..geometry.grid import Grid, rasterize
from ..geometry.ragged import Rings
from .landscape import Terrain

CLEARANCE = 0.06  # between a built surface and the land under it
VERGE = 14.0
UNDER_DECK = 0.4
HIDDEN_DEPTH = 1.2  # further down where nobody sees it, so that distant views do not flicker
SHOULDER_RUN = 3.5  # metres of shoulder for each metre of cut or fill
SHOULDERS = (16.0, 60.0)


@dataclass(frozen=True, eq=False)
class GradedLand:
    heights: Grid
    built_distance: Grid  # to the nearest road or lot


def grade(terrain: Terrain, surfaces: Rings, decks: Rings) -> GradedLand:
    """The land, meeting `surfaces` at their edges and nowhere showing through them or through `decks`."""
    land = terrain.heights[0]
    ceiling, covered = _ceilings(land, surfaces)
    ceiling -= CLEARANCE

    distance, nearest = ndimage.distance_transform_edt(np.isinf(ceiling), return_indices=True)
    distance *= land.cell
    if terrain.draping:
        return GradedLand(land, Grid(land.axis, distance))
    # The nearest surface changes abruptly between two roads; blurring turns that step into a slope.
    wanted = ndimage.gaussian_filter(ceiling[tuple(nearest)], 1.0)
    earthworks = ndimage.gaussian_filter((ceiling - land.values)[tuple(nearest)], 1.5)
    # The verge is level with the road. Beyond it the land keeps its own form, lowered or raised ever less.
    shoulders = (SHOULDERS[0] + SHOULDER_RUN * np.abs(earthworks)).clip(*SHOULDERS)
    change = earthworks * (1 - smoothstep(0, 1, distance / shoulders))
    change += (wanted - land.values - change) * (1 - smoothstep(0, VERGE, distance))
    change *= smoothstep(0.1, 1.2, terrain.above_water[0].values)  # the shore stays where the plan shows it
    heights = np.where(np.isinf(ceiling), land.values + change, ceiling)
    heights[ndimage.binary_erosion(covered, np.ones((3, 3), bool), iterations=2)] -= HIDDEN_DEPTH
    if len(decks):
        overhead = _ceilings(land, decks)[0]
        heights = np.minimum(heights, overhead - UNDER_DECK)
        distance[np.isfinite(overhead)] = 0.01  # no tree grows here, though nothing is built on it
    return GradedLand(Grid(land.axis, heights), Grid(land.axis, distance))


def _ceilings(land: Grid, surfaces: Rings) -> tuple[Floats, Bools]:
    """How high each node may be under or beside the surfaces, and which nodes they cover."""
    face = rasterize(surfaces, land.axis)
    ceiling = _edge_ceilings(land, surfaces)
    covered = face >= 0
    lowest = surfaces.reduce(np.minimum, surfaces.points[:, 2])
    ceiling[covered] = np.minimum(ceiling[covered], lowest[face[covered]])
    return ceiling, covered


def _edge_ceilings(land: Grid, surfaces: Rings) -> Floats:
    """For each node, the lowest height of the surfaces' edges in the four cells round it."""
    steps = np.ceil(norm(surfaces.edges[:, :2]) / (land.cell / 2)).astype(int)
    edge, step = expand(steps)
    points = surfaces.points[edge] + surfaces.edges[edge] * (step / steps[edge])[:, None]
    size = len(land.axis)
    cell = (np.searchsorted(land.axis, points[:, 1]) * (size + 1)) + np.searchsorted(land.axis, points[:, 0])
    cells = np.full((size + 1) ** 2, np.inf)
    np.minimum.at(cells, cell, points[:, 2])
    cells = cells.reshape(size + 1, size + 1)
    return np.asarray(np.minimum.reduce([cells[:-1, :-1], cells[:-1, 1:], cells[1:, :-1], cells[1:, 1:]]))
