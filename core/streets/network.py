"""A street network that can be edited a street at a time, for the clean-up."""

from collections import defaultdict
from itertools import count
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Floats, norm, smoothstep
from ..geometry.ragged import Lines
from .graph import StreetGraph, Stroke

BEND_LENGTH = 70.0  # metres over which a street bends to follow a junction that moves


class Street(NamedTuple):
    first: int
    last: int
    points: Floats
    street_class: int

    def leaving(self, junction: int) -> "Street":
        """The same street, run so that it starts at `junction`."""
        return self if self.first == junction else Street(self.last, self.first, self.points[::-1], self.street_class)


class Network:
    def __init__(self, strokes: list[Stroke]) -> None:
        """Cut the strokes wherever they meet."""
        self.streets: dict[int, Street] = {}
        self.meeting: defaultdict[int, list[int]] = defaultdict(list)
        self._numbers = count()
        if not strokes:
            return
        drawn = shapely.simplify(Lines.of([stroke.points for stroke in strokes]).to_shapely(), 0.03)
        pieces = shapely.get_parts(shapely.union_all(drawn, grid_size=0.001))
        middles = shapely.line_interpolate_point(pieces, 0.5, normalized=True)
        sources = shapely.STRtree(drawn).nearest(middles)
        lines = Lines(shapely.get_coordinates(pieces), shapely.get_num_coordinates(pieces))
        tips = lines.points[np.stack([lines.starts, lines.lasts], axis=1).ravel()]
        ends = np.unique(tips, axis=0, return_inverse=True)[1].reshape(-1, 2).tolist()
        for (first, last), points, source in zip(ends, np.split(lines.points, lines.starts[1:]), sources, strict=True):
            self.add(Street(first, last, points, strokes[source].street_class))

    def add(self, street: Street) -> None:
        if street.first != street.last:
            number = next(self._numbers)
            self.streets[number] = street
            self.meeting[street.first].append(number)
            self.meeting[street.last].append(number)

    def remove(self, number: int) -> Street:
        street = self.streets.pop(number)
        self.meeting[street.first].remove(number)
        self.meeting[street.last].remove(number)
        return street

    def fuse(self, junction: int) -> None:
        """Make one street of the two that meet here, unless that would be a loop."""
        numbers = list(self.meeting[junction])
        one, other = (self.streets[number].leaving(junction) for number in numbers)
        if one.last != other.last:
            for number in numbers:
                self.remove(number)
            self.add(Street(one.last, other.last, np.r_[one.points[::-1], other.points[1:]], one.street_class))

    def contract(self, number: int) -> None:
        """Make one junction of a street's two. The one on lesser streets moves, so main roads stay straight."""
        street = self.remove(number)
        first_rank, last_rank = (
            sorted((self.streets[other].street_class for other in self.meeting[end]), reverse=True)
            for end in (street.first, street.last)
        )
        share = 0.5 if first_rank == last_rank else float(last_rank > first_rank)
        place = street.points[0] + (street.points[-1] - street.points[0]) * share
        for end in (street.first, street.last):
            for other in list(self.meeting[end]):
                moved = self.remove(other).leaving(end)
                if moved.last not in (street.first, street.last):
                    self.add(moved._replace(first=street.first, points=_bent_to(moved.points, place)))

    def graph(self) -> tuple[StreetGraph, list[int]]:
        """The network as it stands, and the number here of each of the graph's streets."""
        streets = self.streets.values()
        ends = np.array([street[:2] for street in streets], int).reshape(-1, 2)
        classes = np.array([street.street_class for street in streets], int)
        return StreetGraph(Lines.of([street.points for street in streets]), ends, classes), list(self.streets)


def _bent_to(points: Floats, start: Floats) -> Floats:
    shift = start - points[0]
    if shift.any():
        points = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(points), 10.0))
        stations = np.r_[0, np.cumsum(norm(np.diff(points, axis=0)))]
        reach = min(BEND_LENGTH, stations[-1])
        # A short street simply swings round; a long one eases back into its old course.
        fade = stations / reach if reach < BEND_LENGTH else smoothstep(-reach, reach, stations) * 2 - 1
        points = np.r_[[start], (points + shift * (1 - fade[:, None]))[1:-1], points[-1:]]
    return points
