"""Finding the grids of equal tiles in a table of instances, so that one stand-in can take the place of many."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, expand, norm
from .mesh import Instances, Module, rotation_matrices

MOST_TILES = 16  # along each side of a panel, since all its tiles change their level of detail together
TOLERANCE = 0.01


class Panels(NamedTuple):
    """For each instance: the row of its panel's lower left tile, its own place in the panel, and the panel's size.

    Places and sizes count tiles along the module's x, y and z.
    """

    first: Ints
    places: Ints
    sizes: Ints
    middles: Floats


def panels_of(table: Instances, module: Module) -> Panels:
    """Only rows that follow each other are compared, which is how a split leaves its pieces."""
    count = len(table)
    firsts = np.arange(count)
    sizes = np.ones((count, 3), int)
    panel = np.arange(count)
    places = np.zeros((count, 3), int)
    if not module.repeats:
        return Panels(firsts, places, sizes, table.positions)
    # Rows that differ only in position are of one kind, whose tile's edges need working out once.
    changes = np.diff(table.colors) != 0
    for column in (*table.rotations.T, *table.scales.T):
        changes |= np.abs(np.diff(column)) > 1e-4
    kinds = np.r_[0, np.cumsum(changes)]
    leaders = np.flatnonzero(np.r_[True, changes])
    edges = rotation_matrices(table.rotations[leaders]) * (table.scales[leaders] * module.size)[:, None]

    # Upward twice: for facades split into bays and then storeys, and for those split the other way round.
    for axis in ("xyz".index(name) for name in "zxz" if name in module.repeats):
        kind = kinds[firsts]
        corners = table.positions.take(firsts, axis=0)
        misses = corners[:-1] + edges[kind[:-1], :, axis] * sizes[:-1, axis, None] - corners[1:]
        continues = (np.diff(kind) == 0) & (np.diff(sizes @ [MOST_TILES + 1, 0, 1]) == 0) & (norm(misses) < TOLERANCE)
        _, place = expand(_lengths(np.r_[True, ~continues]))
        lengths = _lengths(place % (MOST_TILES // sizes[:, axis]) == 0)
        run, place = expand(lengths)
        places[:, axis] += (place * sizes[:, axis])[panel]
        panel = run[panel]
        firsts = firsts[place == 0]
        sizes = sizes[place == 0]
        sizes[:, axis] *= lengths
    middles = table.positions[firsts] + np.einsum("nij,nj->ni", edges[kinds[firsts]], sizes / 2)
    return Panels(firsts[panel], places, sizes.take(panel, axis=0), middles.take(panel, axis=0))


def _lengths(begins: Bools) -> Ints:
    return np.diff(np.flatnonzero(np.r_[begins, True]))
