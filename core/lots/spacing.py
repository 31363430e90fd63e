"""Where the boundaries between the lots of a band meet the pavement.

A ring is divided into sides at its corners. Each side leaves room at both ends for a corner lot, which faces two
streets, and the rest of it is shared evenly:

    corner                                              corner
      +----------|-------|-------|-------|-------|----------+
        setback    lot     lot     lot     lot     setback
"""

from typing import NamedTuple

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, Keys, cross2, dot, expand
from ..geometry.ragged import Rings
from .outlines import edge_lengths

CORNER = np.radians(28)  # a sharper turn to the left than this ends a side
SHARPEST_CORNER = 2.4  # radians; a sharper turn gets no longer a setback
CORNER_LOT = 1.1  # a corner lot's width, against that of a square of the usual lot's area
FANNING = 0.3  # round the outside of a bend, the widths of lots are measured at this share of their depth
SHORTFALL = 0.4  # the share of a frontage that a side may lack, and still get another lot
LEAST_PARTED = 0.8  # of the room that two corner lots want; a shorter side has no boundary at all
MOST_STRAY = 0.75  # frontages: the range within which a boundary strays, at full irregularity


class _Sides(NamedTuple):
    """The stretches from corner to corner. Lengths are metres of the measure that `_fanned_measure` gives."""

    corners: Ints  # (sides,): the index of the point that each starts at
    starts: Floats  # (sides,): the measure there
    lengths: Floats  # (sides,)
    frontages: Floats  # (sides,): the usual width of a lot
    start_setbacks: Floats  # (sides,): what the corner lot at the start takes
    end_setbacks: Floats  # (sides,): what the corner lot at the end takes


def turn_angles(edges: Rings) -> Floats:
    """The radians by which the rings turn in plan at each point, (points,): positive to the left."""
    arriving = edges.edges.take(edges.previous_vertex, axis=0)[:, :2]
    return np.asarray(np.arctan2(cross2(arriving, edges.edges), dot(arriving, edges.edges[:, :2])))


def boundary_stations(
    edges: Rings, frontages: Floats, depths: Floats, key: np.uint64, irregularity: float
) -> tuple[Ints, Floats]:
    """The ring of each boundary between lots, and how many metres along that ring it stands: both (boundaries,).

    `edges` are the backs of the pavements, labelled with streets, with the land on their left. `frontages` and `depths`
    are (rings,): the usual size of a lot in metres. `irregularity`, 0 to 1, is how much neighbours differ in width.
    No ring gets just one boundary.
    """
    turns = turn_angles(edges)
    lengths = edge_lengths(edges)
    measure = _fanned_measure(edges, turns, lengths, depths)
    sides = _sides(edges, turns, measure, frontages, depths)
    side, along_side = _boundaries_along(sides, keyed.place_keys(key, edges.points[sides.corners]), irregularity)

    # From the fanned measure back to true metres, which each ring counts from its own first point.
    ring = edges.run[sides.corners[side]]
    metres = np.r_[0, np.cumsum(lengths)]
    stations = np.interp(sides.starts[side] + along_side, measure, metres) - metres[edges.starts[ring]]
    has_several = np.bincount(ring, minlength=len(edges))[ring] > 1
    return ring[has_several], stations[has_several]


def _fanned_measure(edges: Rings, turns: Floats, lengths: Floats, depths: Floats) -> Floats:
    """The running length of all the edges, from 0 to their total: (points + 1,).

    Round the outside of a bend lots fan out, so there they need less of the street, and each edge counts for more.
    `turns` in radians and the edges' `lengths` are (points,), and the lots' `depths` are (rings,).
    """
    fanning = (-turns).clip(0) * depths[edges.run] * FANNING
    return np.r_[0, np.cumsum(lengths + (fanning + fanning[edges.next_vertex]) / 2)]


def _is_corner(edges: Rings, turns: Floats) -> Bools:
    """Which points start a side. The result, and `turns` in radians, are (points,)."""
    previous_labels = edges.labels[edges.previous_vertex]
    starts_or_ends_street = (edges.labels < 0) != (previous_labels < 0)
    # Round the edge of town each street is a side, or an edit would shift lots a long way off.
    changes_outer_street = (edges.areas < 0)[edges.run] & (edges.labels != previous_labels)
    is_corner = (turns > CORNER) | starts_or_ends_street | changes_outer_street
    is_corner[edges.starts] = True
    return is_corner


def _sides(edges: Rings, turns: Floats, measure: Floats, frontages: Floats, depths: Floats) -> _Sides:
    """The sides of all rings. `turns` is (points,), `measure` (points + 1,), and `frontages` and `depths` (rings,)."""
    corner_lots = np.minimum(depths, CORNER_LOT * np.sqrt(depths * frontages))
    # The sharper the corner, the further back a boundary must stand to miss the one round the corner.
    clear_of_corner = corner_lots[edges.run] * np.tan(turns.clip(0, SHARPEST_CORNER) / 2)
    setbacks = np.maximum(clear_of_corner, frontages[edges.run] / 2)

    corners = np.flatnonzero(_is_corner(edges, turns))
    last_edges = np.r_[corners[1:], len(turns)] - 1
    return _Sides(
        corners=corners,
        starts=measure[corners],
        lengths=measure[last_edges + 1] - measure[corners],
        frontages=frontages[edges.run[corners]],
        start_setbacks=setbacks[corners],
        end_setbacks=setbacks[edges.next_vertex[last_edges]],
    )


def _boundaries_along(sides: _Sides, side_keys: Keys, irregularity: float) -> tuple[Ints, Floats]:
    """Each boundary's side, and its measure from that side's start: both (boundaries,). `side_keys` is (sides,)."""
    room = sides.lengths - sides.start_setbacks - sides.end_setbacks
    lot_counts = np.floor(room / sides.frontages + SHORTFALL).clip(0).astype(int)
    # With no room for a lot between its corner lots, a side has one boundary to part those, or none if it is short.
    both_setbacks = sides.start_setbacks + sides.end_setbacks
    is_parted = sides.lengths > LEAST_PARTED * np.minimum(both_setbacks, 2 * sides.frontages)
    between_corner_lots = sides.lengths * sides.start_setbacks / both_setbacks
    side, number = expand(np.where(lot_counts > 0, lot_counts + 1, is_parted.astype(int)))

    luck = keyed.uniform(keyed.numbered(side_keys[side], number), "width")
    is_inner = (number > 0) & (number < lot_counts[side])
    strays = np.where(is_inner, (luck - 0.5) * irregularity * MOST_STRAY, 0)
    evenly_spaced = sides.start_setbacks[side] + room[side] * (number + strays) / lot_counts[side].clip(1)
    return side, np.where(lot_counts[side] > 0, evenly_spaced, between_corner_lots[side])
