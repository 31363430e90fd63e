"""Pads: the level terraces that the lots are, with walls where they stand above a street or a neighbour."""

import numpy as np

from ..base.arrays import with_height
from ..buildings.kit import Kit
from ..geometry.grid import NestedGrids
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings
from ..geometry.sweeps import walls_under
from ..lots.parcels import Lots
from ..lots.zoning import Zoning

FOOTING = 3.0  # metres that a pad's wall reaches below the lowest land at its corners

# Colours.
LAWN = 0x5C6E3C
PAVING = 0x8E897F
WALL = 0x8F8A80


def pad_tops(lots: Lots) -> Rings:
    """A face in space for each lot: its outline, at its level."""
    outlines = lots.outlines
    return outlines.moved_to(with_height(outlines.points, lots.levels[outlines.run]))


def terrace_meshes(lots: Lots, zoning: Zoning, land: NestedGrids, kit: Kit) -> list[Mesh]:
    """The pads' lawns, their yards, and their walls, which reach down into `land`, the graded heights."""
    tops = pad_tops(lots)
    is_green = np.isin(zoning.uses, kit.lawns) & ~lots.is_real
    if lots.real:
        # A part of a mapped building that stands on another part, or on nothing, has no pad.
        begins_on_ground = lots.real.attributes["mapMinHeight"][lots.real.sources] == 0
        has_pad = ~lots.is_real | begins_on_ground
        tops = tops.take(has_pad)
        is_green = is_green[has_pad]
    feet = tops.reduce(np.minimum, land.at(tops.points)) - FOOTING
    walls = walls_under(tops, feet[tops.run])
    return [
        Mesh.of_faces(tops.take(is_green), "lawn", LAWN),
        Mesh.of_faces(tops.take(~is_green), kit.surfaces["yard"], PAVING),
        Mesh.of_faces(walls, kit.surfaces["terrace"], WALL),
    ]
