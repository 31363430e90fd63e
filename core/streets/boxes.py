"""Boxes round things in plan, which rule out most pairs of them before any exact test."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, expand, ranges

SLACK = 1e-4  # metres by which boxes may miss each other and still count as touching, so that rounding loses no pair
LOWEST_ROW = 1.0  # metres


def touching_boxes(low: Floats, high: Floats) -> Ints:
    """The pairs of upright boxes that touch or overlap, (2, pairs). A pair comes once, with its lower number first.

    `low` and `high` are (boxes, 2): the south-west and the north-east corner of each.
    """
    if not len(low):
        return np.empty((2, 0), int)
    west, south = (low - low.min()).T
    east, north = (high - low.min() + SLACK).T

    # The plan is cut into rows about twice as high as a box. A box has an entry in each row that it reaches.
    row_height = max(2 * float(np.mean(north - south)), LOWEST_ROW)
    first_rows = (south / row_height).astype(int)
    box, rows_up = expand((north / row_height).astype(int) - first_rows + 1)
    row_origins = (first_rows[box] + rows_up) * (east.max() + 1)  # which lay the rows end to end on one scale
    entry_wests = row_origins + west[box]
    order = np.argsort(entry_wests)
    box = box[order]

    # An entry meets those after it that begin before it ends.
    following = np.arange(1, len(box) + 1)
    counts = np.searchsorted(entry_wests[order], row_origins[order] + east[box]) - following
    earlier = np.repeat(following - 1, counts)
    later = ranges(following, counts)

    # Two boxes may share several rows, and count in the lowest: that in which one of them begins.
    begins_here = rows_up[order] == 0
    entry_souths = south[box]
    entry_norths = north[box]
    do_touch = begins_here[earlier] | begins_here[later]
    do_touch &= entry_souths[earlier] <= entry_norths[later]
    do_touch &= entry_souths[later] <= entry_norths[earlier]
    first = box[earlier[do_touch]]
    second = box[later[do_touch]]
    return np.stack([np.minimum(first, second), np.maximum(first, second)])


def boxes_near(low: Floats, high: Floats, other_low: Floats, other_high: Floats) -> Bools:
    """Which upright boxes, (boxes,), may touch one of the others. Some that only come near are marked too.

    `low` and `high` are (boxes, 2), and the others' corners (others, 2). It takes no longer if many boxes touch.
    """
    if not len(low) or not len(other_low):
        return np.zeros(len(low), bool)
    side = int(np.sqrt(len(low))) * 2
    origin = low.min()
    cell = (high.max() - origin) / side + SLACK

    def cells(corners: Floats) -> Ints:
        """The column and the row of each of (corners, 2), as (2, corners)."""
        return np.asarray(((corners.T - origin) / cell).clip(0, side - 1).astype(int))

    # Summed along both axes, these steps at its corners make 1 inside a box and 0 outside.
    west, south = cells(other_low - SLACK)
    east, north = cells(other_high + SLACK) + 1
    steps = np.zeros((side + 1, side + 1), int)
    for row, column, step in ((south, west, 1), (south, east, -1), (north, west, -1), (north, east, 1)):
        np.add.at(steps, (row, column), step)
    covers = steps.cumsum(axis=0).cumsum(axis=1)

    totals = np.pad(covers.cumsum(axis=0).cumsum(axis=1), (1, 0))  # of all cells to the south-west
    west, south = cells(low)
    east, north = cells(high) + 1
    return np.asarray(totals[north, east] - totals[south, east] - totals[north, west] + totals[south, west] > 0)


class TurnedBoxes(NamedTuple):
    """Boxes at any angle. Places and directions are complex numbers, and lengths are in metres."""

    centres: Floats  # (boxes,)
    directions: Floats  # (boxes,): the unit vector along each
    half_lengths: Floats  # (boxes,)
    half_widths: Floats  # (boxes,)

    def take(self, boxes: Ints) -> "TurnedBoxes":
        """Only the boxes of these numbers, (chosen,)."""
        return TurnedBoxes._make(column[boxes] for column in self)

    def bounds(self) -> tuple[Floats, Floats]:
        """The south-west and the north-east corner of the upright box round each, both (boxes, 2)."""
        centres = np.c_[self.centres.real, self.centres.imag]
        extents = np.stack(self._extents(self.directions), axis=1)
        return centres - extents, centres + extents

    def touch(self, others: "TurnedBoxes") -> Bools:
        """Whether each box, (boxes,), touches the other of the same number. Two do unless a side of one parts them."""
        return self._reach_past_sides_of(others) & others._reach_past_sides_of(self)

    def distances_to(self, places: Floats) -> Floats:
        """The metres from each box to the place of the same number. Both are (boxes,)."""
        offsets = (places - self.centres) * self.directions.conj()
        along = (np.abs(offsets.real) - self.half_lengths).clip(0)
        across = (np.abs(offsets.imag) - self.half_widths).clip(0)
        return np.asarray(np.sqrt(along * along + across * across))

    def _reach_past_sides_of(self, others: "TurnedBoxes") -> Bools:
        """Whether each box, (boxes,), reaches the inner side of all four lines that bound the other."""
        to_their_frame = others.directions.conj()
        offsets = (self.centres - others.centres) * to_their_frame
        along, across = self._extents(self.directions * to_their_frame)
        reaches_along = np.abs(offsets.real) <= others.half_lengths + along + SLACK
        return np.asarray(reaches_along & (np.abs(offsets.imag) <= others.half_widths + across + SLACK))

    def _extents(self, directions: Floats) -> tuple[Floats, Floats]:
        """How far the boxes would reach from their centres in x and in y, at these directions. All are (boxes,)."""
        cosines = np.abs(directions.real)
        sines = np.abs(directions.imag)
        in_x = self.half_lengths * cosines + self.half_widths * sines
        in_y = self.half_lengths * sines + self.half_widths * cosines
        return in_x, in_y
