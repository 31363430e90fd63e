"""Which buildings a scene shows as one object: those of a block, or of a few neighbouring blocks.

Blender's work after any change grows with the number of objects, so that number must not grow with the city.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from ..base.arrays import Ints, Keys, best_in_group
from ..geometry.squares import Boxes
from ..lots.districts import NAMES
from ..lots.parcels import Lots

# Blocks whose middles lie in the same square go together.
SQUARES_ACROSS = 12  # a city
SMALLEST_SQUARE = 120.0  # metres
LARGEST_SQUARE = 400.0
LONGEST_BLOCK = 330.0  # metres; a longer one is parted among the squares, like the lots that are in no block


@dataclass(frozen=True, eq=False)
class BlockGroups:
    group_of_lot: Ints  # (lots,)
    names: list[str]  # of each group, by the column and the row of its square; so an edit elsewhere renames none
    districts: list[str]  # the one that most of each group's lots are in


def group_blocks(lots: Lots, size: float) -> BlockGroups:
    """The groups of a city that is `size` metres across."""
    if not len(lots):
        return BlockGroups(np.empty(0, int), [], [])
    places = lots.centres.copy()
    if len(lots.blocks):
        low, high = Boxes.round(lots.blocks)
        whole_blocks = np.flatnonzero((high - low).max(axis=1) <= LONGEST_BLOCK)
        outlines = lots.blocks.take(whole_blocks).to_shapely()
        block, lot = shapely.STRtree(shapely.points(places)).query(outlines, "contains")
        places[lot] = (low + high)[whole_blocks[block]] / 2

    side = np.clip(size / SQUARES_ACROSS, SMALLEST_SQUARE, LARGEST_SQUARE)
    columns, rows = np.floor(places / side).T
    squares, group_of_lot = np.unique(columns + 1j * rows, return_inverse=True)  # far quicker than pairs
    kinds, counts = np.unique(group_of_lot * len(NAMES) + lots.districts, return_counts=True)
    groups, districts = np.divmod(kinds, len(NAMES))
    return BlockGroups(
        group_of_lot,
        names=[f"Block {square.real:.0f}, {square.imag:.0f}" for square in squares + 0],  # adding 0 mends a -0
        districts=NAMES[districts[best_in_group(groups, counts)]].tolist(),
    )


def lots_by_group(group_of_lot: Ints, signatures: Keys) -> list[Ints]:
    """The lots of each group, (its lots,), in the order of their `signatures`, which no edit elsewhere changes.

    Both arguments are (lots,).
    """
    order = np.lexsort((signatures, group_of_lot))
    return np.split(order, np.cumsum(np.bincount(group_of_lot))[:-1])


def group_signatures(group_of_member: Ints, signatures: Keys) -> list[str]:
    """A hash for each group, from its members' `signatures` in any order. Both arguments are (members,)."""
    # Each half is summed by itself, so that floats hold the sums exactly.
    halves = (signatures >> np.uint64(32), signatures & np.uint64(0xFFFFFFFF))
    high, low = (np.bincount(group_of_member, half.astype(float)).astype(int).tolist() for half in halves)
    return [f"{first:x}-{second:x}" for first, second in zip(high, low, strict=True)]
