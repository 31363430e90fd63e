"""Recursive oriented-box subdivision, after Vanegas et al., "Procedural Generation of Parcels in Urban Modeling".

All pieces of one depth are cut together. They are rings in space, and an edge's label is the street that it lies on.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, Keys, bearing, dot, heading, left_of
from ..geometry.clipping import cut
from ..geometry.ragged import Rings
from ..geometry.squares import Boxes
from ..settings import LotSettings
from .outlines import edge_lengths

DEEPEST_LOT = 62.0  # metres; land further than this from its street is cut off and left as a garden
LEAST_FRONTAGE = 0.7  # of the usual
MAX_DEPTH = 24
INNER_EDGE_WEIGHT = 0.15  # against a street edge, in the direction of a piece's box

# Sizes of pieces, in lots of the wanted area.
CUT_FROM = 1.42  # about √2, past which two halves are nearer the wanted area than the whole is
THIRDS_FROM = 2.6
THIRDS_TO = 3.3
SMALL_PIECE = 5

# The range within which a cut strays at full irregularity, as a share of the side that it divides.
SMALL_PIECE_STRAY = 0.4
LARGE_PIECE_STRAY = 0.15


class _TrialCuts(NamedTuple):
    parts: Rings
    parents: Ints  # (parts,): the piece that each part came from
    is_sound: Bools  # (pieces,): whether all the parts of each piece are usable


def frontages(rings: Rings) -> Floats:
    """How many metres of street each ring has: (rings,)."""
    return rings.reduce(np.add, edge_lengths(rings) * (rings.labels >= 0))


def split_blocks(
    blocks: Rings, wanted_area: Callable[[Floats, Ints], Floats], key: np.uint64, settings: LotSettings
) -> tuple[Rings, Ints]:
    """Lots that tile the blocks, and the block of each, (lots,).

    `wanted_area` takes places, (places, 2), and their blocks, (places,), and gives a lot's square metres at each.
    """
    lots = []
    lot_blocks = []
    pieces = blocks
    piece_blocks = np.arange(len(blocks))
    for _ in range(MAX_DEPTH):
        if not len(pieces):
            break
        centres = Boxes.round(pieces).centres()
        keys = keyed.place_keys(key, centres)
        sizes = pieces.areas / wanted_area(centres, piece_blocks)
        is_large = sizes > CUT_FROM + (keyed.uniform(keys, "stop") - 0.5) * settings.irregularity
        wants_cut = is_large & (frontages(pieces) > 0)
        if not wants_cut.any():
            break
        ratios = _cut_ratios(sizes, keys, settings.irregularity)
        parts, parents = _sound_cuts(pieces, wants_cut, ratios, settings)

        is_finished = np.ones(len(pieces), bool)
        is_finished[parents] = False
        lots.append(pieces.take(is_finished))
        lot_blocks.append(piece_blocks[is_finished])
        pieces = parts
        piece_blocks = piece_blocks[parents]
    return Rings.join([*lots, pieces]), np.concatenate([*lot_blocks, piece_blocks])


def _cut_ratios(sizes: Floats, keys: Keys, irregularity: float) -> Floats:
    """How far along its box each piece is cut, from 0 to 1. `sizes` is in lots, and all three arrays are (pieces,)."""
    # Three lots' worth is cut one against two, or lots could only come in powers of two.
    is_three_lots = (sizes > THIRDS_FROM) & (sizes < THIRDS_TO)
    thirds = np.where(keyed.uniform(keys, "side") < 0.5, 1, 2) / 3
    strays = np.where(sizes < SMALL_PIECE, SMALL_PIECE_STRAY, LARGE_PIECE_STRAY)
    return np.where(is_three_lots, thirds, 0.5) + (keyed.uniform(keys, "cut") - 0.5) * irregularity * strays


def _sound_cuts(pieces: Rings, wants_cut: Bools, ratios: Floats, settings: LotSettings) -> tuple[Rings, Ints]:
    """The parts of those pieces that can be cut into usable lots, and the piece of each part, (parts,).

    A piece is cut across its long side, or failing that across its short one. `wants_cut` and `ratios` are (pieces,).
    """
    parts = []
    parents = []
    pending = np.flatnonzero(wants_cut)
    for across_long_side in (True, False):
        trial = _try_cuts(pieces.take(pending), ratios[pending], across_long_side, settings)
        is_kept = trial.is_sound[trial.parents]
        parts.append(trial.parts.take(is_kept))
        parents.append(pending[trial.parents[is_kept]])
        pending = pending[~trial.is_sound]
        if not len(pending):
            break
    return Rings.join(parts), np.concatenate(parents)


def _try_cuts(pieces: Rings, ratios: Floats, across_long_side: bool, settings: LotSettings) -> _TrialCuts:
    """Cut each piece across one side of its box, at `ratios`, (pieces,), of the way along that side."""
    direction = _box_direction(pieces)
    along_box = dot(pieces.points[:, :2], pieces.spread(direction))
    across_box = dot(pieces.points[:, :2], pieces.spread(left_of(direction)))
    in_box = np.stack([along_box, across_box], axis=1)
    low, high = Boxes.round(pieces.moved_to(in_box))

    long_axis = (high - low).argmax(axis=1)
    axis = long_axis if across_long_side else 1 - long_axis
    piece = np.arange(len(pieces))
    extents = (high - low)[piece, axis]
    cut_positions = low[piece, axis] + extents * ratios
    point_positions = np.where(pieces.spread(axis), across_box, along_box)
    parts, parents = cut(pieces, point_positions - pieces.spread(cut_positions))

    least_width = LEAST_FRONTAGE * settings.frontage
    part_frontages = frontages(parts)
    is_garden = (part_frontages == 0) & (extents[parents] > DEEPEST_LOT)
    is_usable = ((part_frontages >= least_width) | is_garden) & (parts.areas > least_width**2)
    are_all_usable = np.bincount(parents, weights=~is_usable, minlength=len(pieces)) == 0
    is_wide_enough = extents * np.minimum(ratios, 1 - ratios) >= least_width
    return _TrialCuts(parts, parents, are_all_usable & is_wide_enough)


def _box_direction(pieces: Rings) -> Floats:
    """One axis of each piece's oriented box, (pieces, 2): the mean direction of its edges, to a quarter turn.

    Street edges count most, so lots stand square to their street even where the smallest box would not.
    """
    # A copy: for a view, the last digit of an angle depends on where numpy 1.26 happens to put the result.
    edges = np.ascontiguousarray(pieces.edges[:, :2])
    weights = edge_lengths(pieces) * np.where(pieces.labels >= 0, 1, INNER_EDGE_WEIGHT)
    # At four times their angles, edges that are a quarter turn apart point the same way, and so add up.
    sums = pieces.reduce(np.add, weights * np.exp(4j * bearing(edges)))
    return heading(np.angle(sums) / 4)
