"""Finding the grids of equal tiles in a table of instances, so that one stand-in can take the place of many."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, expand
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
    firsts, sizes = np.arange(count), np.ones((count, 3), int)
    panel, places = np.arange(count), np.zeros((count, 3), int)
    # Upward twice: for facades split into bays and then storeys, and for those split the other way round.
    for axis in ("xyz".index(name) for name in "zxz" if name in module.repeats):
        lengths = _run_lengths(table, module, firsts, sizes, axis)
        run, place = expand(lengths)
        places[:, axis] += (place * sizes[:, axis])[panel]
        panel, firsts, sizes = run[panel], firsts[place == 0], sizes[place == 0]
        sizes[:, axis] *= lengths
    middles = table.positions[firsts]
    if module.repeats:
        middles = middles + _reach(table, firsts, sizes * module.size) / 2
    return Panels(firsts[panel], places, sizes[panel], middles[panel])


def _reach(table: Instances, rows: Ints, extent: Floats) -> Floats:
    """A vector in the module's own metres, as each of the rows turns and stretches it."""
    return np.einsum("nij,nj->ni", rotation_matrices(table.rotations[rows]), extent * table.scales[rows])


def _run_lengths(table: Instances, module: Module, firsts: Ints, sizes: Ints, axis: int) -> Ints:
    """How many panels in a row continue each other along an axis."""
    before, after = firsts[:-1], firsts[1:]
    continues = table.colors[before] == table.colors[after]
    for own, next_ in ((table.rotations[before], table.rotations[after]), (table.scales[before], table.scales[after])):
        continues &= (np.abs(own - next_) < 1e-4).all(axis=1)
    continues &= (sizes[:-1] == sizes[1:]).all(axis=1)
    step = _reach(table, before, sizes[:-1] * module.size * (np.arange(3) == axis))
    continues &= (np.abs(table.positions[before] + step - table.positions[after]) < TOLERANCE).all(axis=1)
    _, place = expand(np.diff(np.flatnonzero(np.r_[True, ~continues, True])))
    return np.diff(np.flatnonzero(np.r_[place % (MOST_TILES // sizes[:, axis]) == 0, True]))
