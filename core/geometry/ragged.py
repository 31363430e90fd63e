"""Ragged arrays of points: many open lines, or many closed rings, in one array.

A city has too many outlines to loop over, and they differ in their numbers of points. So a `Ragged` lays all their
points end to end in `points`, and says in `counts` how many each takes. One outline's stretch of the array is a run.
The runs of `Rings` are closed, and those of `Lines` are open. Here are a triangle and a square:

    2                    6 ----- 5
    | `.                 |       |
    |    `.              |       |
    0 ----- 1            3 ----- 4

    >>> triangle = [(0, 0), (4, 0), (0, 3)]
    >>> square = [(6, 0), (8, 0), (8, 2), (6, 2)]
    >>> rings = Rings(
    ...     points=np.array(triangle + square, float),
    ...     counts=np.array([3, 4]),
    ...     labels=np.array([7, NO_LABEL, NO_LABEL, 7, 9, NO_LABEL, NO_LABEL]),
    ... )

An array has a row either for each ring or for each point. `starts` and `lasts` lead from a ring to its first and last
point, and `run` from a point to its ring. So `by_ring[rings.run]` hands a ring's value to each of its points, and
`reduce` folds its points' values into one:

    >>> len(rings), rings.starts, rings.lasts
    (2, array([0, 3]), array([2, 6]))
    >>> rings.run
    array([0, 0, 0, 1, 1, 1, 1])
    >>> rings.reduce(np.maximum, rings.points[:, 0])
    array([4., 8.])

A ring does not repeat its first point: `next_vertex` leads back to it. Edge i runs from point i to `next_vertex[i]`, so
an array by point is also one by edge. `labels` is such an array. What a label means is up to whoever made the rings,
and cutting or reordering them leaves it on its edge. Above, both bottom edges might lie along street 7.

    >>> rings.next_vertex
    array([1, 2, 0, 4, 5, 6, 3])
    >>> rings.edges[rings.labels == 7]
    array([[4., 0.],
           [2., 0.]])

Rings wind anticlockwise, seen from above or, for the faces of a solid, from outside. The inside is then on the left of
each edge, and the area is positive. A hole that is a ring by itself winds the other way.

    >>> rings.areas, rings.flipped().areas
    (array([6., 4.]), array([-6., -4.]))

Points are in plan, (points, 2), or in space, (points, 3). Either way, `areas`, `turns` and all lengths along lines are
measured in plan, from x and y alone. A station is such a length: how far along a line a place is from the line's first
point. Here are the same points as two open lines, and the place at station 3 of the second:

    >>> lines = Lines(rings.points, rings.counts)
    >>> lines.stations, lines.lengths
    (array([0., 4., 9., 0., 2., 4., 6.]), array([9., 6.]))
    >>> lines.at(line=np.array([1]), station=np.array([3.0]))
    array([[8., 1.]])

What is derived from the points is worked out once and kept, so make new rings or lines instead of changing them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..base.arrays import (
    Bools,
    Floats,
    Geometries,
    Ints,
    best_in_group,
    cross,
    cross2,
    expand,
    norm,
    ranges,
    starts_of,
    unit,
)
from ..base.records import cached_property

NO_LABEL = -1
SMALLEST_POLYGON = 1e-8  # square metres; one that is no larger makes no ring
_MANY_RUNS = 100  # above this many, it pays to test for a shortcut
_LENGTH_DECIMALS = 6  # edges whose lengths agree to so many decimals tie, so that rounding does not choose between them
_RANK_WEIGHT = 1e6  # metres: more than any edge's length
# The cached properties of rings that depend on their counts alone.
_INDEX_PROPERTIES = ("starts", "lasts", "run", "next_vertex", "previous_vertex")


@dataclass(frozen=True, eq=False)
class Ragged:
    """Runs of points, none of them empty. Its `len` is the number of runs."""

    points: Floats  # (points, dimensions): 2 in plan, and 3 in space; lines may carry further columns along
    counts: Ints  # (runs,): how many points each has

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def starts(self) -> Ints:
        """The index of each run's first point, (runs,)."""
        return starts_of(self.counts)

    @cached_property
    def lasts(self) -> Ints:
        """The index of each run's last point, (runs,)."""
        return self.starts + self.counts - 1

    @cached_property
    def run(self) -> Ints:
        """The line or ring that each point belongs to, (points,)."""
        return np.arange(len(self.counts)).repeat(self.counts)

    def reduce(self, operation: np.ufunc, values: Floats) -> Floats:
        """Values by point, (points, ...), folded into one for each run, (runs, ...), by `np.add` or the like."""
        run_count = len(self.counts)
        if not run_count:
            return values[:0]
        if values.ndim > 1 and run_count > _MANY_RUNS and (self.counts == 4).all():
            # Most faces are quads, and for rows of values this is far quicker than `reduceat`.
            folded = operation(values[::4], values[1::4])
            folded = operation(folded, values[2::4])
            return np.asarray(operation(folded, values[3::4]))
        return np.asarray(operation.reduceat(values, self.starts, axis=0))

    def spread(self, values: Floats) -> Floats:
        """Values by run, (runs, ...), at each point, (points, ...): `values[self.run]`, in a third of the time."""
        return values.repeat(self.counts, axis=0)

    def bounds(self) -> tuple[Floats, Floats]:
        """The low and the high corner of each run's bounding box, both (runs, dimensions)."""
        return self.reduce(np.minimum, self.points), self.reduce(np.maximum, self.points)


@dataclass(frozen=True, eq=False)
class Lines(Ragged):
    """Open polylines. Lengths and stations are measured in plan."""

    @classmethod
    def of(cls, lines: Sequence[Floats]) -> "Lines":
        """From an array for each line, (its points, dimensions)."""
        points = np.concatenate(lines) if len(lines) else np.empty((0, 2))
        return cls(points, np.array([len(line) for line in lines], int))

    @classmethod
    def from_shapely(cls, geometries: Geometries) -> "Lines":
        """A line in plan for every line string in `geometries`, (geometries,), that has a length."""
        parts = shapely.get_parts(shapely.get_parts(geometries))  # twice, as a collection may hold multi-lines
        is_line = shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING
        parts = parts[is_line & (shapely.length(parts) > 0)]
        return cls(shapely.get_coordinates(parts), shapely.get_num_coordinates(parts).astype(int))

    @cached_property
    def _odometer(self) -> Floats:
        """The distance gone at each point, (points,), on a drive along all the lines in turn.

        It puts every line on one rising scale, so that a single search or interpolation serves them all.
        """
        gaps = norm(np.diff(self.points[:, :2], axis=0))
        steps = np.r_[0, gaps][: len(self.points)]  # the slice leaves no step if there are no points
        steps[self.starts] = 1  # a gap between lines keeps the scale strictly increasing
        return np.cumsum(steps)

    @cached_property
    def stations(self) -> Floats:
        """How far along its line each point is, (points,)."""
        stations: Floats = self._odometer - self._odometer[self.starts][self.run]
        return stations

    @cached_property
    def lengths(self) -> Floats:
        """The length of each line, (lines,)."""
        return self.stations[self.lasts]

    def at(self, line: Ints, station: Floats) -> Floats:
        """The places, (places, dimensions), at these stations of these lines, both (places,), held to their ends."""
        if not len(self):
            return self.points
        reading = self._odometer[self.starts][line] + np.clip(station, 0, self.lengths[line])
        return np.stack([np.interp(reading, self._odometer, column) for column in self.points.T], axis=-1)

    def direction_at(self, line: Ints, station: Floats, reach: float = 2.0) -> Floats:
        """The unit vectors in plan, (places, 2), along these lines at these stations, both (places,).

        Each points from `reach` metres before its station to as far after it, which smooths over corners.
        """
        chords = self.at(line, station + reach) - self.at(line, station - reach)
        return unit(chords[:, :2])

    def take(self, lines: Ints | Bools) -> "Lines":
        """The lines that are chosen by their indices, (chosen,), or by a mask, (lines,)."""
        return Lines(self.points[ranges(self.starts[lines], self.counts[lines])], self.counts[lines])

    def split(self) -> list[Floats]:
        """An array for each line, (its points, dimensions)."""
        return np.split(self.points, self.starts[1:]) if len(self) else []

    @cached_property
    def segments(self) -> Ints:
        """The index of the point at which each segment begins, (segments,). It ends at that index plus one."""
        return np.flatnonzero(self.run[:-1] == self.run[1:])

    @cached_property
    def tips(self) -> Ints:
        """The indices of the first and the last point of each line in turn, (2 * lines,)."""
        return np.stack([self.starts, self.lasts], axis=1).ravel()

    def tangents(self) -> Floats:
        """The unit vector in plan along the line at each point, (points, 2): from the point before to the one after."""
        index = np.arange(len(self.points))
        after = np.minimum(index + 1, self.lasts[self.run])
        before = np.maximum(index - 1, self.starts[self.run])
        return unit(self.points[after, :2] - self.points[before, :2])

    def point_before(self, line: Ints, station: Floats) -> Ints:
        """The index of the last point at or before each of these stations of these lines. All are (places,).

        Unlike in `at`, the stations are not held to the lines' ends.
        """
        reading = self._odometer[self.starts][line] + station
        return np.searchsorted(self._odometer, reading, side="right") - 1

    def between(self, line: Ints, start: Floats, end: Floats, margin: float = 0.3) -> "Lines":
        """The stretches of these lines from the stations `start` to the stations `end`. All three are (stretches,).

        Old points within `margin` metres of a new end are left out, so that no segment is very short.
        """
        origin = self._odometer[self.starts][line]
        first_kept = np.searchsorted(self._odometer, origin + start + margin)
        past_kept = np.searchsorted(self._odometer, origin + end - margin)
        kept_counts = (past_kept - first_kept).clip(0)

        counts = kept_counts + 2
        stretches = Lines(np.empty((counts.sum(), self.points.shape[1])), counts)
        stretches.points[ranges(stretches.starts + 1, kept_counts)] = self.points[ranges(first_kept, kept_counts)]
        stretches.points[stretches.starts] = self.at(line, start)
        stretches.points[stretches.lasts] = self.at(line, end)
        return stretches

    def resampled(self, step: Floats | float, start: Floats | float = 0.0, end: Floats | None = None) -> "Lines":
        """Each line, or its stretch from the station `start` to `end`, in even steps of at most `step` metres.

        All three are (lines,), but `step` and `start` may be one number for all.
        """
        length = (self.lengths if end is None else end) - start
        steps = np.maximum(1, np.ceil(length / step)).astype(int)
        line, number = expand(steps + 1)
        stations = np.broadcast_to(start, len(self))[line] + (length / steps)[line] * number
        return Lines(self.at(line, stations), steps + 1)

    def runs_of(self, chosen: Bools) -> "Lines":
        """A line for each unbroken stretch of two or more points that are marked in `chosen`, (points,)."""
        follows_chosen = np.r_[False, chosen[:-1] & (self.run[:-1] == self.run[1:])]
        begins_stretch = chosen & ~follows_chosen
        counts = np.diff(np.flatnonzero(np.r_[begins_stretch[chosen], True]))
        return Lines(self.points[chosen], counts).take(counts > 1)

    def to_shapely(self) -> Geometries:
        """Line strings, (lines,)."""
        if not len(self):
            return np.empty(0, object)
        geometries: Geometries = shapely.linestrings(self.points, indices=self.run)
        return geometries


@dataclass(frozen=True, eq=False)
class Rings(Ragged):
    """Closed outlines, anticlockwise, with a label on each edge."""

    labels: Ints  # (points,): of the edge that leaves each point, or NO_LABEL

    @classmethod
    def unlabelled(cls, points: Floats, counts: Ints) -> "Rings":
        """Rings with NO_LABEL on every edge, from `points`, (points, dimensions), and `counts`, (rings,)."""
        return cls(points, counts, np.full(len(points), NO_LABEL))

    @classmethod
    def regular(cls, corners: Floats) -> "Rings":
        """Unlabelled rings that all have the same number of corners, from (rings, corners, dimensions)."""
        count, sides, dimensions = corners.shape
        return cls.unlabelled(corners.reshape(-1, dimensions), np.full(count, sides))

    @classmethod
    def from_shapely(cls, geometries: Geometries) -> tuple["Rings", Ints]:
        """The outer ring in plan of every polygon in `geometries`, (geometries,), and the geometry of each, (rings,).

        Holes are lost. `seams.from_polygons` keeps them.
        """
        parts, parents = shapely.get_parts(geometries, return_index=True)
        is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
        has_area = is_polygon & (shapely.area(parts) > SMALLEST_POLYGON)
        shells = shapely.get_exterior_ring(shapely.orient_polygons(parts[has_area]))
        closed = cls.unlabelled(shapely.get_coordinates(shells), shapely.get_num_coordinates(shells).astype(int))
        keep = np.ones(len(closed.points), bool)
        keep[closed.lasts] = False  # shapely ends a ring with its first point again
        return closed.only_points(keep), parents[has_area]

    @classmethod
    def join(cls, parts: Sequence["Rings"]) -> "Rings":
        """The rings of all the parts, in order. There must be at least one part."""
        return cls(
            points=np.concatenate([part.points for part in parts]),
            counts=np.concatenate([part.counts for part in parts]),
            labels=np.concatenate([part.labels for part in parts]),
        )

    @cached_property
    def next_vertex(self) -> Ints:
        """The index of the point after each one round its ring, (points,)."""
        after = np.arange(1, len(self.points) + 1)
        after[self.lasts] = self.starts
        return after

    @cached_property
    def previous_vertex(self) -> Ints:
        """The index of the point before each one round its ring, (points,). It is also the edge that arrives there."""
        before = np.arange(-1, len(self.points) - 1)
        before[self.starts] = self.lasts
        return before

    @cached_property
    def edges(self) -> Floats:
        """The vector from each point to the next, (points, dimensions)."""
        edges: Floats = self.points.take(self.next_vertex, axis=0) - self.points
        return edges

    @cached_property
    def areas(self) -> Floats:
        """The area in plan of each ring, (rings,): negative if it winds clockwise."""
        return self.reduce(np.add, cross2(self._from_first_point(), self.edges)) / 2

    def vector_areas(self) -> Floats:
        """For rings in space: each one's normal, (rings, 3), with its area as its length."""
        return self._vector_areas

    @cached_property
    def _vector_areas(self) -> Floats:
        """What `vector_areas` gives, (rings, 3)."""
        return self.reduce(np.add, cross(self._from_first_point(), self.edges)) / 2

    def _from_first_point(self) -> Floats:
        """Each point less its ring's first, (points, dimensions). It keeps areas precise far from the origin."""
        return self.points - self.spread(self.points.take(self.starts, axis=0))

    def centres(self) -> Floats:
        """The middle of each ring's bounding box, (rings, dimensions)."""
        low, high = self.bounds()
        return (low + high) / 2

    def turns(self) -> Floats:
        """The sine of the turn in plan at each point, (points,): positive to the left, negative at a reflex corner."""
        directions = unit(self.edges[:, :2])
        return cross2(directions[self.previous_vertex], directions)

    def moved_to(self, points: Floats) -> "Rings":
        """The same rings and labels with other points, (points, dimensions), which may be in plan or in space."""
        moved = Rings(points, self.counts, self.labels)
        # The indices stay true, and working them out again is much of the cost of small operations.
        for name in _INDEX_PROPERTIES:
            if name in self.__dict__:  # where `cached_property` keeps its result
                moved.__dict__[name] = self.__dict__[name]
        return moved

    def take(self, rings: Ints | Bools) -> "Rings":
        """The rings that are chosen by their indices, (chosen,), or by a mask, (rings,)."""
        counts = self.counts[rings]
        index = ranges(self.starts[rings], counts)
        return Rings(self.points.take(index, axis=0), counts, self.labels[index])

    def only_points(self, keep: Bools) -> "Rings":
        """The same rings with only the points marked in `keep`, (points,), and the labels of the edges leaving them."""
        return Rings(self.points[keep], np.bincount(self.run[keep], minlength=len(self)), self.labels[keep])

    def without_repeats(self, tolerance: float = 1e-7) -> "Rings":
        """The same rings without edges of no length. A ring keeps one point at least."""
        keep = norm(self.edges) > tolerance
        if keep.all():
            return self
        keep[self.starts] |= ~self.reduce(np.logical_or, keep)
        return self if keep.all() else self.only_points(keep)

    def starting_at(self, first: Ints) -> "Rings":
        """The same rings, each beginning with another of its points. `first` is (rings,): indices into `points`."""
        ring, place = expand(self.counts)
        shifts = first - self.starts
        index = self.starts[ring] + (place + shifts[ring]) % self.counts[ring]
        return Rings(self.points.take(index, axis=0), self.counts, self.labels[index])

    def bottom_edge_first(self) -> "Rings":
        """The same rings in plan, each beginning with its bottom edge: the one that runs furthest towards +x."""
        return self.starting_at(best_in_group(self.run, self.edges[:, 0].round(_LENGTH_DECIMALS)))

    def longest_edge_first(self, ranks: Ints) -> "Rings":
        """The same rings, each beginning with the longest of its edges of highest rank. `ranks` is (points,)."""
        scores = norm(self.edges).round(_LENGTH_DECIMALS) + ranks * _RANK_WEIGHT
        return self.starting_at(best_in_group(self.run, scores))

    def flipped(self, which: Bools | bool = True) -> "Rings":
        """The same rings, with all of them, or those marked in `which`, (rings,), wound the other way.

        Each ring's first edge stays first.
        """
        if not np.count_nonzero(which):
            return self
        ring, place = expand(self.counts)
        flip = np.broadcast_to(which, len(self))[ring]
        # A flipped quad has the old points 1, 0, 3, 2, and between them the old edges 0, 3, 2, 1.
        points = self.starts[ring] + np.where(flip, (1 - place) % self.counts[ring], place)
        edges = self.starts[ring] + np.where(flip, -place % self.counts[ring], place)
        return Rings(self.points.take(points, axis=0), self.counts, self.labels[edges])

    def to_shapely(self) -> Geometries:
        """Polygons in plan, (rings,)."""
        if not len(self):
            return np.empty(0, object)
        polygons: Geometries = shapely.polygons(shapely.linearrings(self.points[:, :2], indices=self.run))
        return polygons


def sorted_by_owner(rings: Rings, owners: Ints) -> tuple[Rings, Ints]:
    """Rings and their owners, (rings,), both sorted by owner. The rings of one owner keep their order.

    An owner is the number of whatever a ring belongs to or came from, such as a solid, a footprint or an uncut ring.
    """
    order = np.argsort(owners, kind="stable")
    return rings.take(order), owners[order]
