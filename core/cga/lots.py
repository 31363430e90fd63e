"""The lots that a derivation starts from, and which way their streets lie.

The label of a lot's edge holds two things in one integer: its `Side`, and its *party height*, which is how high a
neighbour stands against it. A negative label, such as that of a seam, holds neither.
"""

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

_PARTY_STEPS = 10  # to a metre: labels hold party heights in decimetres
_SEAM_PENALTY = 1e6  # metres added to the distance to a seam, so that it is never the nearest edge
_OPPOSITE = -0.5  # the cosine of 120 degrees: a back edge is turned further than that from the front


class Side(IntEnum):
    """What an edge of a lot borders. FRONT is any edge on a street."""

    FRONT = 0
    BACK = 1
    LEFT = 2
    RIGHT = 3


def with_party_heights(sides: Ints, heights: Floats) -> Ints:
    """The labels, (edges,), that hold these sides and party heights in metres, both (edges,)."""
    return np.asarray(sides + len(Side) * np.rint(heights.clip(0) * _PARTY_STEPS).astype(int))


def sides_in(labels: Ints) -> Ints:
    """The `Side` in each label, (edges,). A negative label stays as it is."""
    return np.where(labels < 0, labels, labels % len(Side))


def party_heights(labels: Ints) -> Floats:
    """The party height in each label, in metres, (edges,). It is 0 where no neighbour stands."""
    return np.asarray(labels.clip(0) // len(Side) / _PARTY_STEPS)


@dataclass(frozen=True, eq=False)
class StartShapes:
    """Level lots, for the start rule to build on."""

    outlines: Rings  # in plan, a ring for each lot, which begins with its main street edge
    levels: Floats  # (lots,): the height of each in the world, in metres
    keys: Keys  # (lots,)
    # These replace the attributes of the same name that the rules declare: one value for all lots, or (lots,).
    attributes: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.outlines)

    def take(self, rows: Ints) -> "StartShapes":
        """The lots with the indices `rows`, (chosen,)."""
        attributes = {name: values[rows] if np.ndim(values) else values for name, values in self.attributes.items()}
        return StartShapes(self.outlines.take(rows), self.levels[rows], self.keys[rows], attributes)

    def shapes(self, state: Mapping[str, Column]) -> Shapes:
        """A flat shape for each lot. As in CityEngine, x runs along the first edge, y up, and z towards the street."""
        outlines = self.outlines
        across = unit(outlines.edges[outlines.starts, :2])
        inward = left_of(across)
        first_corners = outlines.points[outlines.starts, :2]
        offsets = outlines.points[:, :2] - first_corners[outlines.run]
        drawn = np.stack([dot(offsets, across[outlines.run]), dot(offsets, inward[outlines.run])], axis=1)
        faces, low, extent = fitted(Faces(relabelled(outlines.moved_to(drawn)), np.ones(len(self), int)))

        # Since z points to the street, the scope begins at the back of the lot.
        back_left = first_corners + across * low[:, :1] + inward * (low + extent)[:, 1:]
        return Shapes(
            origin=with_height(back_left, self.levels),
            axes=np.stack([with_height(across, 0), with_height(across * 0, 1), with_height(-inward, 0)], axis=1),
            size=np.insert(extent, Y, 0, axis=1),
            lot=np.arange(len(self)),
            key=self.keys,
            geometry=Profile(Y, faces=faces),
            state=state,
        )

    def sides_facing(self, lot: Ints, directions: Floats) -> Ints:
        """For each direction, the `Side` of that edge of its lot which faces most nearly the same way, (queries,).

        `lot` is (queries,), and `directions` is (queries, 3), of which only the part in plan counts.
        """
        outlines = self.outlines
        outward = -left_of(unit(outlines.edges[:, :2]))
        outward[outlines.labels == SEAM] *= 0  # a seam faces no way
        query, edges = self.edges_of(lot)
        best = _first_best(
            dot(outward.take(edges, axis=0), directions[:, :2].take(query, axis=0)), outlines.counts[lot]
        )
        return sides_in(outlines.labels[edges[best]])

    def edges_nearest(self, lot: Ints, places: Floats) -> Ints:
        """For each place, the edge of its lot that is nearest in plan, as an index into the outlines, (queries,).

        `lot` is (queries,), and `places` is (queries, 3).
        """
        outlines = self.outlines
        query, edges = self.edges_of(lot)
        offsets = places[query, :2] - outlines.points[edges, :2]
        along = outlines.edges[edges, :2]
        distances = norm(offsets - along * share_along(offsets, along)[:, None])
        penalties = np.where(outlines.labels[edges] == SEAM, _SEAM_PENALTY, 0.0)
        return np.asarray(edges[_first_best(-distances - penalties, outlines.counts[lot])])

    def edges_of(self, lot: Ints) -> tuple[Ints, Ints]:
        """Each of `lot`, (queries,), paired with every edge of that lot: the query and the edge, both (pairs,)."""
        query, number = expand(self.outlines.counts[lot])
        return query, self.outlines.starts[lot][query] + number


def _first_best(scores: Floats, counts: Ints) -> Ints:
    """The index of the first highest of `scores`, (pairs,), in each run of the lengths `counts`, (runs,)."""
    if not len(counts):
        return counts
    starts = starts_of(counts)
    scores = np.where(np.isnan(scores), 0, scores)
    best = np.flatnonzero(scores == np.maximum.reduceat(scores, starts).repeat(counts))
    return best[np.searchsorted(best, starts)]


def sides_of(outlines: Rings) -> Ints:
    """The `Side` of every edge, (edges,), of lots that begin with their front and label street edges with 0 or more.

    An edge that touches no street and faces away from the front is the back; the others are left or right.
    """
    along = unit(outlines.edges[:, :2])
    along_front = along[outlines.starts][outlines.run]
    on_street = outlines.labels >= 0
    clear_of_streets = ~on_street[outlines.previous_vertex] & ~on_street[outlines.next_vertex]
    is_back = clear_of_streets & (dot(along, along_front) < _OPPOSITE)
    leads_inward = dot(along, left_of(along_front)) > 0
    return np.select([on_street, is_back, leads_inward], [Side.FRONT, Side.BACK, Side.RIGHT], Side.LEFT)


def lot_depths(lots: Rings) -> Floats:
    """How near the line of a back edge comes to the front edge, in metres, (lots,); 0 for a lot without a back.

    `lots` are in plan, begin with their front edge, and are labelled with plain `Side`s.
    """
    inward = left_of(unit(lots.edges))
    front = lots.starts[lots.run]
    to_front_start = dot(lots.points[front] - lots.points, inward)
    to_front_end = dot(lots.points[front + 1] - lots.points, inward)
    edge_depths = np.where(lots.labels == Side.BACK, np.minimum(to_front_start, to_front_end), np.inf)
    return np.nan_to_num(lots.reduce(np.minimum, edge_depths), posinf=0).clip(0)
