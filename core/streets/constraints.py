"""The L-system's local constraints: what the land allows, and what the roads already there ask for.

Places and directions are complex numbers.
"""

import cmath
import math
from collections import defaultdict
from typing import NamedTuple

from ..geometry.grid import Grid, Probe

SWERVES = [cmath.rect(1, math.radians(angle)) for angle in (0, 14, -14, 28, -28)]


class LandConstraints:
    def __init__(self, room: Grid, heights: Probe, max_grade: float) -> None:
        self.is_open = Probe(room, False)
        self.heights = heights
        self.max_grade = max_grade

    def passable(self, start: complex, step: complex) -> complex | None:
        """The step as it is, pruned, or turned until it keeps off water and steep land; None if nothing does."""
        level = self.heights(start)
        for swerve in SWERVES:
            for share in (1.0, 0.6):
                tried = step * swerve * share
                climb = abs(self.heights(start + tried) - level)
                if (
                    self.is_open(start + tried)
                    and self.is_open(start + tried / 2)
                    and climb <= self.max_grade * abs(tried)
                ):
                    return tried
        return None


class Meeting(NamedTuple):
    place: complex
    is_ahead: bool  # and so to be joined; else it runs alongside, too close


class RoadIndex:
    """The segments and junctions so far, hashed by square cells."""

    def __init__(self, cell: float) -> None:
        self.scale = 1 / cell
        self.longest = 0.0
        self.segments: defaultdict[tuple[int, int], list[tuple[complex, complex, int]]] = defaultdict(list)
        self.junctions: defaultdict[tuple[int, int], list[complex]] = defaultdict(list)

    def _cell(self, place: complex) -> tuple[int, int]:
        return math.floor(place.real * self.scale), math.floor(place.imag * self.scale)

    def _around(self, place: complex) -> tuple[tuple[int, int], ...]:
        """The four cells that hold everything within half a cell, from the nearest."""
        x = place.real * self.scale
        y = place.imag * self.scale
        column = math.floor(x)
        row = math.floor(y)
        next_column = column + (1 if x - column >= 0.5 else -1)
        next_row = row + (1 if y - row >= 0.5 else -1)
        return (column, row), (next_column, row), (column, next_row), (next_column, next_row)

    def add_segment(self, start: complex, end: complex, road: int) -> None:
        self.segments[self._cell((start + end) / 2)].append((start, end, road))
        self.longest = max(self.longest, abs(end - start))

    def add_junction(self, place: complex) -> None:
        self.junctions[self._cell(place)].append(place)

    def junction_near(self, place: complex, distance: float) -> complex | None:
        near = [
            other
            for cell in self._around(place)
            for other in self.junctions.get(cell, ())
            if abs(other - place) < distance
        ]
        return min(near, key=lambda other: abs(other - place), default=None)

    def is_clear(self, place: complex, distance: float) -> bool:
        for cell in self._around(place):
            for _, end, _ in self.segments.get(cell, ()):
                if abs(end - place) <= distance:
                    return False
        return True

    def meeting(self, start: complex, heading: complex, reach: float, aside: float, ignored: int) -> Meeting | None:
        """The first road that a ray crosses within `reach`, or else the nearest that comes within `aside` of it."""
        unturn = heading.conjugate()
        crossing = reach
        nearest = 0j
        gap = math.inf
        widest = max(aside, self.longest)
        for cell in self._around(start + heading * reach / 2):
            for first, last, road in self.segments.get(cell, ()):
                there = (last - start) * unturn
                if not -widest <= (left := there.imag) <= widest:
                    continue
                here = (first - start) * unturn
                if (here.imag <= 0) != (left <= 0):
                    ahead = here.real + (there.real - here.real) * here.imag / (here.imag - left)
                    if 1 < ahead < crossing:
                        crossing = ahead
                if road != ignored and 4 < there.real < reach * 0.7 and -aside < left < aside and abs(there) < gap:
                    nearest = there
                    gap = abs(there)
        if crossing < reach:
            return Meeting(start + heading * crossing, True)
        return Meeting(start + heading * nearest, abs(nearest.imag) < nearest.real * 0.55) if gap < math.inf else None

    def beside(self, junction: complex, place: complex, least: float) -> complex | None:
        """The nearest point to `place` on any road that is `least` away from all junctions."""
        ends = [
            end
            for cell in self._around(junction)
            for _, end, _ in self.segments.get(cell, ())
            if abs(end - place) < 1.6 * least
        ]
        ends.sort(key=lambda end: abs(end - place))
        return next((end for end in ends if self.junction_near(end, least) is None), None)
