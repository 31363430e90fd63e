"""Finding the grids of equal tiles in a table of instances, so that one stand-in can take the place of many.

A tile is one instance of a facade module, such as a window. A panel is a rectangle of equal tiles that touch.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, expand, norm, starts_of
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


def find_panels(table: Instances, module: Module) -> tuple[Ints, Ints]:
    """The row of each panel's lower left tile, (panels,), and the panel's size in tiles, (panels, 3).

    Each tile begins as a panel, and panels then merge along one axis at a time. Only rows that follow each other in
    the table are compared, which is how a split leaves its pieces. So a panel's tiles are the rows up to the next's.
    """
    firsts = np.arange(len(table))
    sizes = np.ones((len(table), 3), int)
    if not module.repeats or len(table) < 2:
        return firsts, sizes

    kinds, tile_edges = _tile_kinds(table, module)
    for axis_name in MERGING_AXES:
        if axis_name not in module.repeats:
            continue
        axis = "xyz".index(axis_name)
        corners = table.positions.take(firsts, axis=0)
        merged_counts = _merged_counts(corners, sizes, kinds[firsts], tile_edges, axis)
        leaders = starts_of(merged_counts)
        firsts = firsts[leaders]
        sizes = sizes.take(leaders, axis=0)
        sizes[:, axis] *= merged_counts
    return firsts, sizes


def panels_of(table: Instances, module: Module) -> Panels:
    """The same, told for each instance."""
    firsts, sizes = find_panels(table, module)
    panel, _ = expand(sizes.prod(axis=1))
    leads = table.take(firsts)
    tile_sizes = leads.scales * module.size
    offsets = np.einsum(
        "nji,nj->ni", rotation_matrices(leads.rotations)[panel], table.positions - leads.positions[panel]
    )
    places = np.divide(offsets, tile_sizes[panel], out=np.zeros(offsets.shape), where=sizes[panel] > 1)
    return Panels(firsts[panel], np.rint(places).astype(int), sizes[panel])


def _tile_kinds(table: Instances, module: Module) -> tuple[Ints, Floats]:
    """The kind of each instance, (instances,), and the edges of a tile of each kind, (kinds, 3, 3).

    Rows that follow each other and differ only in position are of one kind.
    The columns of a kind's matrix are the tile's edges along the module's x, y and z, as vectors in the city.
    """
    changes = np.diff(table.colors) != 0
    if len(table.lots):
        changes |= np.diff(table.lots) != 0  # a building is picked and moved alone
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
