"""Finding what lies near what, by bounding boxes on a board of squares. It errs only towards finding too much."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Keys, expand
from .ragged import Ragged

SMALLEST_SEARCH_SQUARE = 10.0  # metres
MOST_SEARCH_SQUARES = 150  # from the middle of a board to its edge


class Boxes(NamedTuple):
    """Rectangles in plan, square to the axes."""

    low: Floats  # (boxes, 2): the south-west corner of each
    high: Floats  # (boxes, 2): the north-east one

    @classmethod
    def round(cls, runs: Ragged) -> "Boxes":
        """One round each line or ring."""
        low = np.empty((len(runs), 2))
        high = np.empty((len(runs), 2))
        for axis in range(2):
            coordinates = np.ascontiguousarray(runs.points[:, axis])  # one by one, which is much the quickest
            low[:, axis] = runs.reduce(np.minimum, coordinates)
            high[:, axis] = runs.reduce(np.maximum, coordinates)
        return cls(low, high)

    @classmethod
    def about(cls, places: Floats, radii: Floats | float) -> "Boxes":
        """Squares about `places`, (boxes, 2 or more), that reach `radii`, (boxes,) or one for all, to each side."""
        return cls(places[:, :2], places[:, :2]).grown(radii)

    def grown(self, margins: Floats | float) -> "Boxes":
        """Larger on every side by `margins`, (boxes,) or one for all."""
        margins = np.reshape(margins, (-1, 1))
        return Boxes(self.low - margins, self.high + margins)

    def including(self, others: "Boxes") -> "Boxes":
        """Each made large enough to hold its one of the others too."""
        return Boxes(np.minimum(self.low, others.low), np.maximum(self.high, others.high))

    def take(self, chosen: Ints) -> "Boxes":
        """Those with these indices, (chosen,)."""
        return Boxes(self.low.take(chosen, axis=0), self.high.take(chosen, axis=0))

    def centres(self) -> Floats:
        """The middle of each, (boxes, 2)."""
        return np.asarray((self.low + self.high) / 2)


@dataclass(frozen=True)
class Squares:
    """A board of squares, with rows and columns as in a `Grid`. Those on its rim take in all that lies beyond."""

    start: float  # the x of its west edge, and the y of its south one
    side: float  # of a square, in metres
    count: int  # of squares each way

    @classmethod
    def covering(cls, reach: float, side: float) -> "Squares":
        """A board that reaches at least so many metres to each side of the origin."""
        half_count = int(reach // side) + 1
        return cls(-half_count * side, side, 2 * half_count)

    def index(self, coordinates: Floats) -> Ints:
        """The column that each x lies in, or the row for a y. Both are (...)."""
        return np.asarray(np.minimum(np.maximum((coordinates - self.start) / self.side, 0), self.count - 1), int)

    def numbers(self, places: Floats) -> Ints:
        """The square that each of `places`, (places, 2 or more), lies in, counted row by row: (places,)."""
        return self.index(places[:, 1]) * self.count + self.index(places[:, 0])

    def touched_by(self, boxes: Boxes) -> tuple[Ints, Ints]:
        """Every pair of a box and a square that it touches: the box's index and the square's number, both (pairs,)."""
        west, south = self.index(boxes.low).T
        east, north = self.index(boxes.high).T
        widths = east - west + 1
        box, place = expand(widths * (north - south + 1))
        rows, columns = np.divmod(place, widths[box])
        return box, (south * self.count + west)[box] + rows * self.count + columns

    def keys_of(self, boxes: Boxes, keys: Keys) -> Keys:
        """A key for each square, (rows, columns): the sum of the `keys`, (boxes,), of the boxes that touch it."""
        box, square = self.touched_by(boxes)
        sums = np.zeros(self.count**2, np.uint64)
        np.add.at(sums, square, keys[box])
        return sums.reshape(self.count, self.count)

    def marked_by(self, boxes: Boxes) -> Bools:
        """Which squares, (rows, columns), some box touches."""
        _, squares = self.touched_by(boxes)
        is_marked = np.zeros(self.count**2, bool)
        is_marked[squares] = True
        return is_marked.reshape(self.count, self.count)

    def sums_under(self, boxes: Boxes, values: Keys) -> Keys:
        """For each box, (boxes,), the sum of the `values`, (rows, columns), of the squares that it touches."""
        # The sum of all to the south-west of each corner of a square. Sums of keys wrap round, which does no harm.
        totals = np.zeros((self.count + 1, self.count + 1), np.uint64)
        totals[1:, 1:] = values.cumsum(axis=0, dtype=np.uint64).cumsum(axis=1)
        west, south = self.index(boxes.low).T
        east, north = self.index(boxes.high).T + 1
        north_row = north * len(totals)
        south_row = south * len(totals)
        to_north = totals.take(north_row + east) - totals.take(north_row + west)
        return np.asarray(to_north - totals.take(south_row + east) + totals.take(south_row + west))

    def touching(self, boxes: Boxes, is_marked: Bools) -> Ints:
        """The indices, (found,), of the boxes that touch a square that is marked in (rows, columns)."""
        return np.flatnonzero(self.sums_under(boxes, is_marked))


def boxes_by(boxes: Boxes, others: Boxes) -> Ints:
    """The indices, (found,), of the boxes that touch one of the others, and of some that nearly do."""
    reach = max(-others.low.min(initial=0), others.high.max(initial=0))
    squares = Squares.covering(reach, side=max(SMALLEST_SEARCH_SQUARE, reach / MOST_SEARCH_SQUARES))
    return squares.touching(boxes, squares.marked_by(others))
