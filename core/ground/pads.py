"""Pads: the level terraces that the lots are, with walls where they stand above a street or a neighbour."""

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Ints, with_height
from ..buildings.kit import Kit
from ..geometry.content import KeyedParts, row_keys, snapped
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


def pad_parts(lots: Lots) -> KeyedParts[Rings]:
    """A face in space for each lot: its outline, at its level."""
    outlines = lots.outlines

    def make(chosen: Ints) -> Rings:
        """`chosen` is (lots,)."""
        taken = outlines.take(chosen)
        return taken.moved_to(snapped(with_height(taken.points, taken.spread(lots.levels[chosen]))))

    return KeyedParts(row_keys(lots.outline_keys, lots.levels), lots.boxes, make)


def lawns_of(lots: Lots, zoning: Zoning, kit: Kit) -> Bools:
    """Which lots, (lots,), are green."""
    return np.isin(zoning.uses, kit.lawns) & ~lots.is_real


def terrace_parts(lots: Lots, is_green: Bools, land: NestedGrids, kit: Kit) -> KeyedParts[Mesh]:
    """For each pad: its lawn or its yard, and its walls, which reach down into `land`. `is_green` is (lots,)."""
    pads = pad_parts(lots)
    feet = snapped(lots.outlines.reduce(np.minimum, land.at(lots.outlines.points))) - FOOTING
    has_pad = ~lots.is_real
    if lots.real:
        # A part of a mapped building that stands on another part, or on nothing, has no pad.
        has_pad |= lots.real.attributes["mapMinHeight"][lots.real.sources] == 0
    with_pad = np.flatnonzero(has_pad)

    def make(chosen: Ints) -> Mesh:
        """`chosen` is (pads,)."""
        chosen_lots = with_pad[chosen]
        tops = pads.make(chosen_lots)
        return Mesh.join(
            [
                Mesh.of_faces(tops.take(is_green[chosen_lots]), "lawn", LAWN),
                Mesh.of_faces(tops.take(~is_green[chosen_lots]), kit.surfaces["yard"], PAVING),
                Mesh.of_faces(walls_under(tops, tops.spread(feet[chosen_lots])), kit.surfaces["terrace"], WALL),
            ]
        )

    keys = keyed.derive(
        row_keys(pads.keys, feet, is_green), keyed.key_of(kit.surfaces["yard"], kit.surfaces["terrace"])
    )
    return KeyedParts(keys[with_pad], pads.boxes.take(with_pad), make)
