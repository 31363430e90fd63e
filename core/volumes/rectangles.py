"""Finding the upright rectangles in a wall, which is drawn in metres with x along it and y up."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats

SNAP = 0.002  # metres: coordinates that differ by less are meant to be the same
SMALLEST = 0.05  # metres that a rectangle must be wide and high
KEPT_HEIGHT = 0.6  # the share of its tallest slice that a rectangle must keep, when it is widened under a bent edge


def squared_up(wall: shapely.Geometry) -> shapely.Geometry:
    """The wall with those edges exactly upright or level that are so but for rounding."""
    square = shapely.make_valid(shapely.transform(wall, _snapped), method="structure", keep_collapsed=False)
    return shapely.simplify(square, SNAP / 2)


def _snapped(points: Floats) -> Floats:
    """Set each cluster of nearly equal x, and of y, among `points`, (points, 2), to its mean, in place."""
    for coordinates in points.T:
        order = np.argsort(coordinates)
        begins_cluster = np.diff(coordinates[order], prepend=-np.inf) > SNAP
        cluster = np.cumsum(begins_cluster) - 1
        means = np.bincount(cluster, coordinates[order]) / np.bincount(cluster)
        coordinates[order] = means[cluster]
    return points


class _Slice(NamedTuple):
    """A part of the wall between two upright lines, with one straight edge below and one above."""

    left: float
    right: float
    bottom_left: float
    bottom_right: float
    top_left: float
    top_right: float

    @property
    def bottom(self) -> float:
        """Where the tallest rectangle in it begins."""
        return max(self.bottom_left, self.bottom_right)

    @property
    def top(self) -> float:
        """Where that rectangle ends."""
        return min(self.top_left, self.top_right)

    def continues(self, earlier: "_Slice") -> bool:
        """Whether this slice begins where the earlier one ends, without a step in its bottom or its top."""
        steps = abs(earlier.bottom_right - self.bottom_left) + abs(earlier.top_right - self.top_left)
        return earlier.right == self.left and steps < SNAP


@dataclass
class _Strip:
    """The tallest rectangle in a row of slices, which grows to the right."""

    left: float
    bottom: float
    top: float
    tallest: float  # the height of its tallest slice
    last: _Slice

    @classmethod
    def of(cls, first: _Slice) -> "_Strip":
        return cls(left=first.left, bottom=first.bottom, top=first.top, tallest=first.top - first.bottom, last=first)

    def widen(self, next_slice: _Slice) -> bool:
        """Take in the next slice, unless that would cost too much height. Returns whether it did."""
        bottom = max(self.bottom, next_slice.bottom)
        top = min(self.top, next_slice.top)
        tallest = max(self.tallest, next_slice.top - next_slice.bottom)
        if top - bottom < KEPT_HEIGHT * tallest:
            return False
        self.bottom = bottom
        self.top = top
        self.tallest = tallest
        self.last = next_slice
        return True


def rectangles_in(wall: shapely.Geometry) -> Floats:
    """Rectangles side by side in the wall, as left, bottom, right and top, (rectangles, 4).

    They are strips of the full height, so each reaches the roof above it.
    """
    strips: list[_Strip] = []
    for wall_slice in _slices(wall):
        strip_before = next((strip for strip in strips if wall_slice.continues(strip.last)), None)
        is_taken_in = strip_before is not None and strip_before.widen(wall_slice)
        if not is_taken_in:
            strips.append(_Strip.of(wall_slice))
    rectangles = np.array([(strip.left, strip.bottom, strip.last.right, strip.top) for strip in strips]).reshape(-1, 4)
    sizes = rectangles[:, 2:] - rectangles[:, :2]
    return np.asarray(rectangles[(sizes > SMALLEST).all(axis=1)])


def _slices(wall: shapely.Geometry) -> Iterator[_Slice]:
    """The wall cut by an upright line through every corner; from left to right, and from the bottom up."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(wall)), return_index=True)
    is_edge = ring[:-1] == ring[1:]
    starts = points[:-1][is_edge]
    ends = points[1:][is_edge]
    edge_lefts = np.minimum(starts[:, 0], ends[:, 0])
    edge_rights = np.maximum(starts[:, 0], ends[:, 0])
    for left, right in pairwise(np.unique(points[:, 0]).tolist()):
        spans_slice = (edge_lefts <= left) & (edge_rights >= right)
        start = starts[spans_slice]
        along = ends[spans_slice] - start
        # (edges, 2): how high each is at the left and at the right.
        levels = start[:, 1:] + ([left, right] - start[:, :1]) * along[:, 1:] / along[:, :1]
        # Going up, the edges lead into the wall and out of it by turns.
        bottoms_and_tops = levels[np.argsort(levels.sum(axis=1))].reshape(-1, 4)
        for bottom_left, bottom_right, top_left, top_right in bottoms_and_tops.tolist():
            yield _Slice(left, right, bottom_left, bottom_right, top_left, top_right)
