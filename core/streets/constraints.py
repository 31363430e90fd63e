"""The L-system's local constraints: what the land allows, and what the roads already there ask for.

Places and directions are complex numbers, and lengths are in metres. All this runs at every step of every road, so it
is plain Python with few calls.
"""

import cmath
import math
from collections import defaultdict
from typing import NamedTuple, TypeAlias

from ..geometry.grid import Grid, Probe

# What is tried, in this order, to make a step passable.
SWERVES = [cmath.rect(1, math.radians(angle)) for angle in (0, 14, -14, 28, -28)]
STEP_SHARES = (1.0, 0.6)

# What a ray counts as meeting.
NEAREST_CROSSING = 1  # metres ahead; anything nearer is the road that the ray starts on
NEAREST_PASSING = 4  # metres ahead, for a road that comes near the ray and does not cross it
PASSING_REACH = 0.7  # the share of the ray's length in which such a road counts
AHEAD_TANGENT = 0.55  # within about 29° of the ray it is ahead, and else alongside

SIDESTEP_REACH = 1.6  # how far a road's end may move to get clear of junctions, in clearances

GridCell: TypeAlias = tuple[int, int]  # column and row
Segment: TypeAlias = tuple[complex, complex, int]  # its start, its end, and the number of its road


class LandConstraints:
    """Keeps roads on open ground, and within their grade."""

    def __init__(self, room: Grid, heights: Probe, max_grade: float) -> None:
        self.is_open = Probe(room, False)
        self.heights = heights
        self.max_grade = max_grade

    def passable(self, start: complex, step: complex) -> complex | None:
        """The step as it is, pruned, or turned until it keeps off water and steep land; None if nothing does."""
        start_height = self.heights(start)
        for swerve in SWERVES:
            for share in STEP_SHARES:
                tried = step * swerve * share
                end = start + tried
                climb = abs(self.heights(end) - start_height)
                if self.is_open(end) and self.is_open(start + tried / 2) and climb <= self.max_grade * abs(tried):
                    return tried
        return None


class Meeting(NamedTuple):
    """Where a growing road would meet another."""

    place: complex
    is_ahead: bool  # and so to be joined; else it runs alongside, too close


class RoadIndex:
    """The segments and junctions so far, hashed by square cells. A search is sure to see only half a cell far."""

    def __init__(self, cell: float) -> None:
        self.cells_per_metre = 1 / cell
        self.longest_segment = 0.0
        self.segments: defaultdict[GridCell, list[Segment]] = defaultdict(list)  # by the cell of their middle
        self.junctions: defaultdict[GridCell, list[complex]] = defaultdict(list)

    def _cell(self, place: complex) -> GridCell:
        return math.floor(place.real * self.cells_per_metre), math.floor(place.imag * self.cells_per_metre)

    def _cells_around(self, place: complex) -> tuple[GridCell, ...]:
        """The four cells that hold everything within half a cell of a place, beginning with the one that it is in."""
        x = place.real * self.cells_per_metre
        y = place.imag * self.cells_per_metre
        column = math.floor(x)
        row = math.floor(y)
        next_column = column + (1 if x - column >= 0.5 else -1)
        next_row = row + (1 if y - row >= 0.5 else -1)
        return (column, row), (next_column, row), (column, next_row), (next_column, next_row)

    def add_segment(self, start: complex, end: complex, road: int) -> None:
        self.segments[self._cell((start + end) / 2)].append((start, end, road))
        self.longest_segment = max(self.longest_segment, abs(end - start))

    def add_junction(self, place: complex) -> None:
        self.junctions[self._cell(place)].append(place)

    def junction_near(self, place: complex, distance: float) -> complex | None:
        """The nearest junction within `distance` of a place, if there is one."""
        nearest = None
        least_gap = distance
        for cell in self._cells_around(place):
            for junction in self.junctions.get(cell, ()):
                gap = abs(junction - place)
                if gap < least_gap:
                    nearest = junction
                    least_gap = gap
        return nearest

    def is_clear(self, place: complex, distance: float) -> bool:
        """Whether no segment ends within `distance` of a place."""
        for cell in self._cells_around(place):
            for _, end, _ in self.segments.get(cell, ()):
                if abs(end - place) <= distance:
                    return False
        return True

    def meeting(self, start: complex, heading: complex, reach: float, aside: float, ignored: int) -> Meeting | None:
        """The first road that a ray crosses within `reach`, or else the nearest that comes within `aside` of it.

        `heading` has the length 1. The road of the number `ignored` counts only if the ray crosses it.
        """
        # In the ray's frame, the real part of a place is how far ahead it is, and the imaginary part how far left.
        to_ray_frame = heading.conjugate()
        first_crossing = reach
        nearest_end = 0j
        least_gap = math.inf
        passing_reach = reach * PASSING_REACH
        band = max(aside, self.longest_segment)  # a segment that ends further to the side cannot matter
        for cell in self._cells_around(start + heading * reach / 2):
            for segment_start, segment_end, road in self.segments.get(cell, ()):
                end = (segment_end - start) * to_ray_frame
                left = end.imag
                if not -band <= left <= band:
                    continue
                begin = (segment_start - start) * to_ray_frame
                if (begin.imag <= 0) != (left <= 0):  # its ends lie on either side of the ray
                    crossing = begin.real + (end.real - begin.real) * begin.imag / (begin.imag - left)
                    if NEAREST_CROSSING < crossing < first_crossing:
                        first_crossing = crossing
                is_passing = road != ignored and NEAREST_PASSING < end.real < passing_reach and -aside < left < aside
                if is_passing and abs(end) < least_gap:
                    nearest_end = end
                    least_gap = abs(end)

        if first_crossing < reach:
            return Meeting(start + heading * first_crossing, True)
        if least_gap < math.inf:
            is_ahead = abs(nearest_end.imag) < nearest_end.real * AHEAD_TANGENT
            return Meeting(start + heading * nearest_end, is_ahead)
        return None

    def place_beside(self, junction: complex, place: complex, clearance: float) -> complex | None:
        """The point nearest to `place`, on the roads round `junction`, that keeps `clearance` from all junctions."""
        reach = SIDESTEP_REACH * clearance
        candidates = []
        for cell in self._cells_around(junction):
            for _, end, _ in self.segments.get(cell, ()):
                if abs(end - place) < reach:
                    candidates.append(end)
        candidates.sort(key=lambda end: abs(end - place))
        for end in candidates:
            if self.junction_near(end, clearance) is None:
                return end
        return None
