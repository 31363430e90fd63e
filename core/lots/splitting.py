"""Recursive oriented-box subdivision, after Vanegas et al., "Procedural Generation of Parcels in Urban Modeling".

All pieces of one depth are cut together. An edge's label is the street that it lies on.
"""

from collections.abc import Callable

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, bearing, dot, heading, left_of, norm
from ..geometry.clipping import cut
from ..geometry.ragged import Rings
from ..settings import LotSettings

DEEPEST_LOT = 62.0  # land further than this from its street is cut off and left as a garden
LEAST_FRONTAGE = 0.7  # of the usual
MAX_DEPTH = 24


def frontages(rings: Rings) -> Floats:
    """How much street each ring has."""
    return rings.reduce(np.add, norm(rings.edges[:, :2]) * (rings.labels >= 0))


def split_blocks(
    blocks: Rings, wanted_area: Callable[[Floats, Ints], Floats], key: np.uint64, settings: LotSettings
) -> tuple[Rings, Ints]:
    """Lots that tile the blocks, and the block of each. `wanted_area` gives the lot area at places in given blocks."""
    done = []
    done_blocks = []
    pieces = blocks
    block = np.arange(len(blocks))
    for _ in range(MAX_DEPTH):
        if not len(pieces):
            break
        centres = pieces.centres()
        keys = keyed.place_keys(key, centres)
        shares = pieces.areas / wanted_area(centres, block)
        pending = shares > 1.42 + (keyed.uniform(keys, "stop") - 0.5) * settings.irregularity
        pending &= frontages(pieces) > 0
        # Three lots' worth is cut one against two, or lots could only come in powers of two.
        ratio = np.where((shares > 2.6) & (shares < 3.3), np.where(keyed.uniform(keys, "side") < 0.5, 1, 2) / 3, 0.5)
        ratio += (keyed.uniform(keys, "cut") - 0.5) * settings.irregularity * np.where(shares < 5, 0.4, 0.15)

        was_cut = np.zeros(len(pieces), bool)
        halves = []
        half_blocks = []
        for across_long_side in (True, False):
            chosen = np.flatnonzero(pending & ~was_cut)
            parts, parents, sound = _try_cuts(pieces.take(chosen), ratio[chosen], across_long_side, settings)
            was_cut[chosen[sound]] = True
            halves.append(parts.take(sound[parents]))
            half_blocks.append(block[chosen][parents[sound[parents]]])
        done.append(pieces.take(~was_cut))
        done_blocks.append(block[~was_cut])
        pieces = Rings.join(halves)
        block = np.concatenate(half_blocks)
    return Rings.join([*done, pieces]), np.concatenate([*done_blocks, block])


def _try_cuts(pieces: Rings, ratio: Floats, across_long_side: bool, settings: LotSettings) -> tuple[Rings, Ints, Bools]:
    """Cut each piece across one side of its box: the parts, their pieces, and which cuts left usable lots."""
    direction = _box_direction(pieces)
    coordinates = np.stack([dot(pieces.points[:, :2], axis[pieces.run]) for axis in (direction, left_of(direction))], 1)
    low, high = pieces.moved_to(coordinates).bounds()
    rows = np.arange(len(pieces))
    side = (high - low).argmax(axis=1) ^ (not across_long_side)
    extent = (high - low)[rows, side]
    position = low[rows, side] + extent * ratio
    parts, parents = cut(pieces, coordinates[np.arange(len(coordinates)), side[pieces.run]] - position[pieces.run])

    frontage = frontages(parts)
    backland = (frontage == 0) & (extent[parents] > DEEPEST_LOT)
    least = LEAST_FRONTAGE * settings.frontage
    usable = ((frontage >= least) | backland) & (parts.areas > least**2)
    sound = np.bincount(parents, ~usable, len(pieces)) == 0
    sound &= extent * np.minimum(ratio, 1 - ratio) >= least
    return parts, parents, sound


def _box_direction(pieces: Rings) -> Floats:
    """One axis of each piece's oriented box: the mean direction of its edges, to a quarter turn.

    Street edges count most, so lots stand square to their street even where the smallest box would not.
    """
    edges = pieces.edges[:, :2]
    weights = norm(edges) * np.where(pieces.labels >= 0, 1, 0.15)
    return heading(np.angle(pieces.reduce(np.add, weights * np.exp(4j * bearing(edges)))) / 4)
