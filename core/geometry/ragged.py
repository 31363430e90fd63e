"""Ragged arrays of points: many open lines, or many closed rings, in one array."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Geometries, Ints, best_in_group, cross2, expand, norm, ranges, starts_of, unit

NO_LABEL = -1


@dataclass(frozen=True, eq=False)
class Ragged:
    """Runs of points in two or three dimensions, none of them empty."""

    points: Floats
    counts: Ints

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def starts(self) -> Ints:
        return starts_of(self.counts)

    @cached_property
    def lasts(self) -> Ints:
        return self.starts + self.counts - 1

    @cached_property
    def run(self) -> Ints:
        """The line or ring of each point."""
        return np.repeat(np.arange(len(self)), self.counts)

    def reduce(self, operation: np.ufunc, values: Floats) -> Floats:
        """Per-point values folded into one a run."""
        if values.ndim > 1 and len(self) > 100 and (self.counts == 4).all():  # mostly so, and far quicker this way
            return np.asarray(operation(operation(operation(values[::4], values[1::4]), values[2::4]), values[3::4]))
        folded: Floats = operation.reduceat(values, self.starts, axis=0) if len(self) else values[:0]
        return folded

    def spread(self, values: Floats) -> Floats:
        """A run's value at each of its points: `values[self.run]`, in a third of the time."""
        return values.repeat(self.counts, axis=0)

    def bounds(self) -> tuple[Floats, Floats]:
        return self.reduce(np.minimum, self.points), self.reduce(np.maximum, self.points)


@dataclass(frozen=True, eq=False)
class Lines(Ragged):
    """Open polylines. Lengths are measured in plan."""

    @classmethod
    def of(cls, lines: Sequence[Floats]) -> "Lines":
        points = np.concatenate(lines) if len(lines) else np.empty((0, 2))
        return cls(points, np.array([len(line) for line in lines], int))

    @classmethod
    def from_shapely(cls, geometries: Geometries) -> "Lines":
        parts = shapely.get_parts(shapely.get_parts(geometries))
        parts = parts[(shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING) & (shapely.length(parts) > 0)]
        return cls(shapely.get_coordinates(parts), shapely.get_num_coordinates(parts).astype(int))

    @cached_property
    def _odometer(self) -> Floats:
        steps = np.r_[0, norm(np.diff(self.points[:, :2], axis=0))][: len(self.points)]
        steps[self.starts] = 1  # a gap between lines keeps the scale strictly increasing
        return np.cumsum(steps)

    @cached_property
    def stations(self) -> Floats:
        """How far along its line each point is."""
        stations: Floats = self._odometer - self._odometer[self.starts][self.run]
        return stations

    @cached_property
    def lengths(self) -> Floats:
        return self.stations[self.lasts]

    def at(self, line: Ints, station: Floats) -> Floats:
        """The points so far along the given lines, held to their ends."""
        if not len(self):
            return self.points
        reading = self._odometer[self.starts][line] + np.clip(station, 0, self.lengths[line])
        return np.stack([np.interp(reading, self._odometer, column) for column in self.points.T], axis=-1)

    def direction_at(self, line: Ints, station: Floats, reach: float = 2.0) -> Floats:
        return unit((self.at(line, station + reach) - self.at(line, station - reach))[:, :2])

    def take(self, lines: Ints | Bools) -> "Lines":
        return Lines(self.points[ranges(self.starts[lines], self.counts[lines])], self.counts[lines])

    def split(self) -> list[Floats]:
        return np.split(self.points, self.starts[1:]) if len(self) else []

    @cached_property
    def segments(self) -> Ints:
        """The points that another follows on their line."""
        return np.flatnonzero(self.run[:-1] == self.run[1:])

    @cached_property
    def tips(self) -> Ints:
        """The first and the last point of each line in turn."""
        return np.stack([self.starts, self.lasts], axis=1).ravel()

    def tangents(self) -> Floats:
        """The level unit vector along the line at each point."""
        index = np.arange(len(self.points))
        after = np.minimum(index + 1, self.lasts[self.run])
        before = np.maximum(index - 1, self.starts[self.run])
        return unit(self.points[after, :2] - self.points[before, :2])

    def point_before(self, line: Ints, station: Floats) -> Ints:
        return np.searchsorted(self._odometer, self._odometer[self.starts][line] + station, "right") - 1

    def between(self, line: Ints, start: Floats, end: Floats, margin: float = 0.3) -> "Lines":
        """Stretches of the given lines, without the old points within `margin` of their new ends."""
        zero = self._odometer[self.starts][line]
        first = np.searchsorted(self._odometer, zero + start + margin)
        inner = (np.searchsorted(self._odometer, zero + end - margin) - first).clip(0)
        parts = Lines(np.empty((inner.sum() + 2 * len(line), self.points.shape[1])), inner + 2)
        parts.points[ranges(parts.starts + 1, inner)] = self.points[ranges(first, inner)]
        parts.points[parts.starts], parts.points[parts.lasts] = self.at(line, start), self.at(line, end)
        return parts

    def resampled(self, step: Floats | float, start: Floats | float = 0.0, end: Floats | None = None) -> "Lines":
        """Each line, or its stretch from `start` to `end`, in even steps of at most `step`."""
        length = (self.lengths if end is None else end) - start
        steps = np.maximum(1, np.ceil(length / step)).astype(int)
        line, number = expand(steps + 1)
        return Lines(
            self.at(line, np.broadcast_to(start, len(self))[line] + (length / steps)[line] * number), steps + 1
        )

    def runs_of(self, chosen: Bools) -> "Lines":
        """The stretches of two points or more that are all chosen."""
        begins = chosen & ~np.r_[False, chosen[:-1] & (self.run[:-1] == self.run[1:])]
        runs = Lines(self.points[chosen], np.diff(np.flatnonzero(np.r_[begins[chosen], True])))
        return runs.take(runs.counts > 1)

    def to_shapely(self) -> Geometries:
        if not len(self):
            return np.empty(0, object)
        geometries: Geometries = shapely.linestrings(self.points, indices=self.run)
        return geometries


@dataclass(frozen=True, eq=False)
class Rings(Ragged):
    """Closed outlines, anticlockwise, with a label on the edge that leaves each point."""

    labels: Ints

    @classmethod
    def unlabelled(cls, points: Floats, counts: Ints) -> "Rings":
        return cls(points, counts, np.full(len(points), NO_LABEL))

    @classmethod
    def regular(cls, corners: Floats) -> "Rings":
        """From an array of shape (rings, corners, dimensions)."""
        count, sides, dimensions = corners.shape
        return cls.unlabelled(corners.reshape(-1, dimensions), np.full(count, sides))

    @classmethod
    def from_shapely(cls, geometries: Geometries) -> tuple["Rings", Ints]:
        """The outer ring of every polygon in `geometries`, and the geometry that each came from."""
        parts, parents = shapely.get_parts(geometries, return_index=True)
        real = (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & (shapely.area(parts) > 1e-8)
        shells = shapely.get_exterior_ring(shapely.orient_polygons(parts[real]))
        closed = cls.unlabelled(shapely.get_coordinates(shells), shapely.get_num_coordinates(shells).astype(int))
        keep = np.ones(len(closed.points), bool)
        keep[closed.lasts] = False
        return closed.only_points(keep), parents[real]

    @classmethod
    def join(cls, parts: Sequence["Rings"]) -> "Rings":
        return cls(
            *(np.concatenate([getattr(part, name) for part in parts]) for name in ("points", "counts", "labels"))
        )

    @cached_property
    def next_vertex(self) -> Ints:
        following = np.arange(1, len(self.points) + 1)
        following[self.lasts] = self.starts
        return following

    @cached_property
    def previous_vertex(self) -> Ints:
        preceding = np.arange(-1, len(self.points) - 1)
        preceding[self.starts] = self.lasts
        return preceding

    @cached_property
    def edges(self) -> Floats:
        """The vector from each point to the next."""
        edges: Floats = self.points.take(self.next_vertex, axis=0) - self.points
        return edges

    @cached_property
    def areas(self) -> Floats:
        """Signed areas in plan."""
        local = self.points - self.spread(self.points.take(self.starts, axis=0))
        return self.reduce(np.add, cross2(local, self.edges)) / 2

    def vector_areas(self) -> Floats:
        """For rings in space: vectors along the normal, as long as the area is large."""
        local = self.points - self.spread(self.points.take(self.starts, axis=0))
        return self.reduce(np.add, np.cross(local, self.edges)) / 2

    def centres(self) -> Floats:
        low, high = self.bounds()
        return (low + high) / 2

    def turns(self) -> Floats:
        """The sine of the turn at each point: negative at a reflex corner."""
        directions = unit(self.edges[:, :2])
        return cross2(directions[self.previous_vertex], directions)

    def moved_to(self, points: Floats) -> "Rings":
        moved = Rings(points, self.counts, self.labels)
        # The indices stay true, and working them out again is much of the cost of small operations.
        shared = ("starts", "lasts", "run", "following", "preceding")
        moved.__dict__.update({name: self.__dict__[name] for name in shared if name in self.__dict__})
        return moved

    def take(self, rings: Ints | Bools) -> "Rings":
        index = ranges(self.starts[rings], self.counts[rings])
        return Rings(self.points.take(index, axis=0), self.counts[rings], self.labels[index])

    def only_points(self, keep: Bools) -> "Rings":
        return Rings(self.points[keep], np.bincount(self.run[keep], minlength=len(self)), self.labels[keep])

    def without_repeats(self, tolerance: float = 1e-7) -> "Rings":
        """Without edges of no length. A ring keeps one point at least."""
        keep = norm(self.edges) > tolerance
        keep[self.starts] |= ~self.reduce(np.logical_or, keep)
        return self if keep.all() else self.only_points(keep)

    def starting_at(self, first: Ints) -> "Rings":
        """The same rings, each beginning with the point of the given index."""
        ring, place = expand(self.counts)
        index = self.starts[ring] + (place + (first - self.starts)[ring]) % self.counts[ring]
        return Rings(self.points.take(index, axis=0), self.counts, self.labels[index])

    def bottom_edge_first(self) -> "Rings":
        """Plane rings that begin with the edge that runs furthest along x."""
        return self.starting_at(best_in_group(self.run, self.edges[:, 0].round(6)))

    def longest_edge_first(self, ranks: Ints) -> "Rings":
        """Rings that begin with the longest of their edges of highest rank."""
        return self.starting_at(best_in_group(self.run, norm(self.edges).round(6) + ranks * 1e6))

    def flipped(self, which: Bools | bool = True) -> "Rings":
        """With the chosen rings run the other way round. Their first edge stays first."""
        ring, place = expand(self.counts)
        flip = np.broadcast_to(which, len(self))[ring]
        points = self.starts[ring] + np.where(flip, (1 - place) % self.counts[ring], place)
        edges = self.starts[ring] + np.where(flip, -place % self.counts[ring], place)
        return Rings(self.points.take(points, axis=0), self.counts, self.labels[edges])

    def to_shapely(self) -> Geometries:
        """Polygons in plan."""
        if not len(self):
            return np.empty(0, object)
        polygons: Geometries = shapely.polygons(shapely.linearrings(self.points[:, :2], indices=self.run))
        return polygons
