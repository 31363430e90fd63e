"""The grids that carry the land: a fine one under the city, and ever coarser ones out to the horizon.

Each of these grids is a level. All are square and centred on the city, and lists of them begin with the finest.
"""

import math
from itertools import pairwise

import numpy as np

from ..base.arrays import Floats, smoothstep

CELL = 5.0  # metres: about the side of the finest level's cells, unless the city is very large
MAX_HALF_CELLS = 513  # from the middle to the edge of the finest level
MARGIN = 80.0  # metres of fine cells around the city's square
HORIZON = 16_000.0  # metres from the middle that the coarsest level reaches, at least
RATIO = 3  # of one level's cell to the next finer one's
OUTER_HALF_CELLS = 156  # from the middle to the edge of a coarser level, unless it needs more or passes the horizon


def level_axes(size: float) -> list[Floats]:
    """The axis, (rows,), of each level for a city of `size` metres across.

    Counts of cells are multiples of RATIO, so that the edge of each level lies on nodes of the next.
    """
    reach = size / 2 + MARGIN
    half_cells = min(RATIO * round(reach / CELL / RATIO), MAX_HALF_CELLS)
    axes = [np.linspace(-reach, reach, 2 * half_cells + 1)]
    while reach < HORIZON:
        cell = reach / half_cells * RATIO
        cells_to_horizon = math.ceil(HORIZON / cell)
        half_cells = min(max(OUTER_HALF_CELLS, half_cells // 2), cells_to_horizon)
        half_cells = RATIO * math.ceil(half_cells / RATIO)
        reach = half_cells * cell
        axes.append(np.linspace(-reach, reach, 2 * half_cells + 1))
    return axes


def covered_nodes(fine_side: int, coarse_side: int) -> slice:
    """The rows, or columns, of a level that the next finer one lies over. The sides are counted in nodes."""
    half = fine_side // 2 // RATIO
    middle = coarse_side // 2
    return slice(middle - half, middle + half + 1)


def stitch(levels: list[Floats]) -> None:
    """Change the heights of the levels, each (rows, columns), in place, so that each meets the next without a crack."""
    for fine, coarse in pairwise(levels):
        inner = covered_nodes(len(fine), len(coarse))
        coarse[inner, inner] = fine[::RATIO, ::RATIO]
        # The fine level's edges must run straight between the nodes that it shares with the coarse one.
        nodes = np.arange(len(fine))
        for edge in (fine[0], fine[-1], fine[:, 0], fine[:, -1]):
            edge[:] = np.interp(nodes, nodes[::RATIO], edge[::RATIO])


def edge_fade(side: int, cells: int) -> Floats:
    """A weight for each node of a square grid, (side, side): 0 at the edge, and rising to 1 so many `cells` in."""
    nodes = np.arange(side)
    from_edge = np.minimum(nodes, nodes[::-1])
    ramp = smoothstep(0, cells, from_edge)
    return np.asarray(np.outer(ramp, ramp))
