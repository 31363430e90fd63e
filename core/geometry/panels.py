"""Finding the grids of equal tiles in a table of instances, so that one stand-in can take the place of many.

A tile is one instance of a facade module, such as a window. A panel is a rectangle of equal tiles that touch.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, expand, norm
from .mesh import Instances, Module, rotation_matrices

MOST_TILES = 16  # along each side of a panel, since all its tiles change their level of detail together
TOLERANCE = 0.01  # metres by which tiles may miss each other and still touch
SAME_POSE = 1e-4  # tiles whose angles, in radians, and whose scales differ by no more are equal
# Upward twice: for facades split into bays and then storeys, and for those split the other way round.
MERGING_AXES = "zxz"


class Panels(NamedTuple):
    """The panel that each instance is part of. Places and sizes count tiles along the module's x, y and z."""

    first: Ints  # (instances,): the row in the table of the panel's lower left tile
    places: Ints  # (instances, 3): the instance's place in the panel, from 0
    sizes: Ints  # (instances, 3): the panel's size
    middles: Floats  # (instances, 3): the panel's middle in metres; the instance's position if the module never repeats


def panels_of(table: Instances, module: Module) -> Panels:
    """Each tile begins as a panel, and panels then merge along one axis at a time.

    Only rows that follow each other in the table are compared, which is how a split leaves its pieces.
    """
    count = len(table)
    # For each panel:
    firsts = np.arange(count)
    sizes = np.ones((count, 3), int)
    # For each instance:
    panel = np.arange(count)
    places = np.zeros((count, 3), int)
    if not module.repeats:
        return Panels(firsts, places, sizes, table.positions)

    kinds, tile_edges = _tile_kinds(table, module)
    for axis_name in MERGING_AXES:
        if axis_name not in module.repeats:
            continue
        axis = "xyz".index(axis_name)
        corners = table.positions.take(firsts, axis=0)
        merged_counts = _merged_counts(corners, sizes, kinds[firsts], tile_edges, axis)
        merged_panel, place = expand(merged_counts)
        places[:, axis] += (place * sizes[:, axis])[panel]
        panel = merged_panel[panel]
        firsts = firsts[place == 0]
        sizes = sizes[place == 0]
        sizes[:, axis] *= merged_counts
    middles = table.positions[firsts] + np.einsum("nij,nj->ni", tile_edges[kinds[firsts]], sizes / 2)
    return Panels(firsts[panel], places, sizes.take(panel, axis=0), middles.take(panel, axis=0))


def _tile_kinds(table: Instances, module: Module) -> tuple[Ints, Floats]:
    """The kind of each instance, (instances,), and the edges of a tile of each kind, (kinds, 3, 3).

    Rows that follow each other and differ only in position are of one kind.
    The columns of a kind's matrix are the tile's edges along the module's x, y and z, as vectors in the city.
    """
    changes = np.diff(table.colors) != 0
    for column in (*table.rotations.T, *table.scales.T):
        changes |= np.abs(np.diff(column)) > SAME_POSE
    kinds = np.r_[0, np.cumsum(changes)]
    first_of_kind = np.flatnonzero(np.r_[True, changes])
    tile_sizes = table.scales[first_of_kind] * module.size
    return kinds, rotation_matrices(table.rotations[first_of_kind]) * tile_sizes[:, None]


def _merged_counts(corners: Floats, sizes: Ints, kinds: Ints, tile_edges: Floats, axis: int) -> Ints:
    """How many panels in a row go into each new one, (new panels,), when they merge along an axis.

    `corners` is (panels, 3): where each begins, in metres. `sizes` is (panels, 3), in tiles. `kinds` is (panels,), and
    indexes `tile_edges`, (kinds, 3, 3).
    """
    misses = corners[:-1] + tile_edges[kinds[:-1], :, axis] * sizes[:-1, axis, None] - corners[1:]
    size_codes = sizes @ [MOST_TILES + 1, 0, 1]  # one number for each pair of width and height
    joins_next = (np.diff(kinds) == 0) & (np.diff(size_codes) == 0) & (norm(misses) < TOLERANCE)
    _, place_in_chain = expand(_run_lengths(np.r_[True, ~joins_next]))
    # A chain that is too long for one panel is broken into several.
    most_merged = MOST_TILES // sizes[:, axis]
    return _run_lengths(place_in_chain % most_merged == 0)


def _run_lengths(begins: Bools) -> Ints:
    """The length of each run, (runs,), from a mark on the first member of each, (members,)."""
    return np.diff(np.flatnonzero(np.r_[begins, True]))
