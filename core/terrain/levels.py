"""The grids that carry the land: a fine one under the city, and ever coarser ones out to the horizon."""

import math
from itertools import pairwise

import numpy as np

from ..base.arrays import Floats, smoothstep

CELL = 5.0
MAX_HALF_CELLS = 513  # from the middle to the edge of the finest grid
MARGIN = 80.0  # of fine cells around the city's square
HORIZON = 16_000.0
RATIO = 3  # of one level's cell to the next finer one's
OUTER_HALF_CELLS = 156


def level_axes(size: float) -> list[Floats]:
    """Finest first. The edge of each level lies on nodes of the next."""
    reach = size / 2 + MARGIN
    count = min(RATIO * round(reach / CELL / RATIO), MAX_HALF_CELLS)
    axes = [np.linspace(-reach, reach, 2 * count + 1)]
    while reach < HORIZON:
        cell = reach / count * RATIO
        count = min(max(OUTER_HALF_CELLS, count // 2), math.ceil(HORIZON / cell))
        count = RATIO * math.ceil(count / RATIO)
        reach = count * cell
        axes.append(np.linspace(-reach, reach, 2 * count + 1))
    return axes


def covered(fine: int, coarse: int) -> slice:
    """The nodes along a level of `coarse` nodes that the next finer level, of `fine` nodes, lies over."""
    half = fine // 2 // RATIO
    return slice(coarse // 2 - half, coarse // 2 + half + 1)


def stitch(levels: list[Floats]) -> None:
    """Change the levels' values so that each meets the next without a crack."""
    for fine, coarse in pairwise(levels):
        inner = covered(len(fine), len(coarse))
        coarse[inner, inner] = fine[::RATIO, ::RATIO]
        nodes = np.arange(len(fine))
        for edge in (fine[0], fine[-1], fine[:, 0], fine[:, -1]):
            edge[:] = np.interp(nodes, nodes[::RATIO], edge[::RATIO])


def edge_fade(side: int, cells: int) -> Floats:
    """0 at the edge of a square of nodes, rising to 1 so many cells in."""
    ramp = smoothstep(0, cells, np.minimum(np.arange(side), np.arange(side)[::-1]))
    return np.asarray(np.outer(ramp, ramp))
