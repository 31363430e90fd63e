"""The lots that a derivation starts from, and which way their streets lie."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, Keys, dot, expand, left_of, norm, share_along, starts_of, unit, with_height
from ..geometry.ragged import Rings
from ..geometry.seams import SEAM, relabelled
from .faces import fitted
from .shapes import Faces, Profile, Shapes, Y
from .values import Column


class Side(IntEnum):
    """What an edge of a lot borders. FRONT is any edge on a street."""

    FRONT = 0
    BACK = 1
    LEFT = 2
    RIGHT = 3


def with_party_heights(sides: Ints, heights: Floats) -> Ints:
    """Labels that also hold how high a neighbour stands against each edge, to the decimetre."""
    return np.asarray(sides + len(Side) * np.rint(heights.clip(0) * 10).astype(int))


def sides_in(labels: Ints) -> Ints:
    return np.where(labels < 0, labels, labels % len(Side))


def party_heights(labels: Ints) -> Floats:
    return np.asarray(labels.clip(0) // len(Side) / 10)


@dataclass(frozen=True, eq=False)
class StartShapes:
    """Level lots. Each outline begins with its main street edge. Its labels are `Side`s with party heights, or seams.

    `attributes` replace those of the same name that the rules declare, with one value for all lots or one each.
    """

    outlines: Rings
    levels: Floats
    keys: Keys
    attributes: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.outlines)

    def take(self, rows: Ints) -> "StartShapes":
        attributes = {name: value[rows] if np.ndim(value) else value for name, value in self.attributes.items()}
        return StartShapes(self.outlines.take(rows), self.levels[rows], self.keys[rows], attributes)

    def shapes(self, state: Mapping[str, Column]) -> Shapes:
        """As CityEngine starts a lot: x along the first edge, y up, and z towards the street."""
        outlines = self.outlines
        count = len(self)
        across = unit(outlines.edges[outlines.starts, :2])
        first = outlines.points[outlines.starts, :2]
        local = outlines.points[:, :2] - first[outlines.run]
        flat = np.stack([dot(local, across[outlines.run]), dot(local, left_of(across)[outlines.run])], axis=1)
        faces, low, extent = fitted(Faces(relabelled(outlines.moved_to(flat)), np.ones(count, int)))
        origin = first + across * low[:, :1] + left_of(across) * (low + extent)[:, 1:]
        axes = np.stack([with_height(across, 0), with_height(across * 0, 1), with_height(-left_of(across), 0)], axis=1)
        size = np.insert(extent, Y, 0, axis=1)
        geometry = Profile(Y, faces=faces)
        return Shapes(with_height(origin, self.levels), axes, size, np.arange(count), self.keys, geometry, state)

    def sides_facing(self, lot: Ints, directions: Floats) -> Ints:
        """For each direction, the side of that edge of its lot which faces most nearly the same way."""
        outlines = self.outlines
        outward = -left_of(unit(outlines.edges[:, :2])) * (outlines.labels != SEAM)[:, None]
        row, edge = self._edges(lot)
        return sides_in(
            outlines.labels[edge[_first_best(dot(outward[edge], directions[row, :2]), outlines.counts[lot])]]
        )

    def edges_nearest(self, lot: Ints, places: Floats) -> Ints:
        outlines = self.outlines
        row, edge = self._edges(lot)
        offsets = places[row, :2] - outlines.points[edge, :2]
        along = outlines.edges[edge, :2]
        gaps = norm(offsets - along * share_along(offsets, along)[:, None])
        return np.asarray(edge[_first_best(-gaps - 1e6 * (outlines.labels[edge] == SEAM), outlines.counts[lot])])

    def _edges(self, lot: Ints) -> tuple[Ints, Ints]:
        """Every edge of each of these lots, with its place among them."""
        row, number = expand(self.outlines.counts[lot])
        return row, self.outlines.starts[lot][row] + number


def _first_best(scores: Floats, counts: Ints) -> Ints:
    if not len(counts):
        return counts
    starts = starts_of(counts)
    scores = np.nan_to_num(scores)
    best = np.flatnonzero(scores == np.maximum.reduceat(scores, starts).repeat(counts))
    return best[np.searchsorted(best, starts)]


def sides_of(outlines: Rings) -> Ints:
    """An edge that touches no street and looks away from the front is the back; the others are party walls."""
    along = unit(outlines.edges[:, :2])
    front = along[outlines.starts][outlines.run]
    on_street = outlines.labels >= 0
    clear_of_streets = ~on_street[outlines.previous_vertex] & ~on_street[outlines.next_vertex]
    is_back = clear_of_streets & (dot(along, front) < -0.5)
    return np.select(
        [on_street, is_back, dot(along, left_of(front)) > 0], [Side.FRONT, Side.BACK, Side.RIGHT], Side.LEFT
    )


def lot_depths(lots: Rings) -> Floats:
    """How near the line of a back edge comes to the front edge; 0 for a lot without a back."""
    inward = left_of(unit(lots.edges))
    first = lots.starts[lots.run]
    gaps = np.minimum(*(dot(lots.points[first + end] - lots.points, inward) for end in (0, 1)))
    return np.nan_to_num(lots.reduce(np.minimum, np.where(lots.labels == Side.BACK, gaps, np.inf)), posinf=0).clip(0)
