"""The top of any triangle mesh as a grid of heights."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..base.arrays import Floats, Ints, cross2, expand
from ..base.digests import digest_of

NODES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class GroundMesh:
    """One of the artist's objects, as evaluated and in the world. Two are equal if their geometry is."""

    name: str
    points: Floats = field(repr=False)
    triangles: Ints = field(repr=False)

    @cached_property
    def _digest(self) -> str:
        return digest_of(self.points, self.triangles)

    @property
    def location(self) -> Floats:
        """Of the middle of the city's square, at the lowest height."""
        low = self.points.min(axis=0)
        high = self.points.max(axis=0)
        return np.asarray(np.r_[(low + high)[:2] / 2, low[2]])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GroundMesh) and other._digest == self._digest

    def __hash__(self) -> int:
        return hash(self._digest)


def top_of(points: Floats, triangles: Ints, axis: Floats) -> Floats:
    """The highest surface over each node of an even grid, or NaN where there is none."""
    side = len(axis)
    cell = axis[1] - axis[0]
    corners = ((points - [axis[0], axis[0], 0]) / [cell, cell, 1])[triangles]
    low = np.ceil(corners[..., :2].min(axis=1) - 1e-6).clip(0, side).astype(int)
    spans = (np.floor(corners[..., :2].max(axis=1) + 1e-6).clip(-1, side - 1).astype(int) + 1 - low).clip(0)
    areas = cross2(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    counts = spans.prod(axis=1) * (np.abs(areas) > 1e-9)
    top = np.full(side * side, -np.inf)
    batch_ends = np.flatnonzero(np.diff(np.cumsum(counts) // NODES_AT_ONCE)) + 1
    for batch in np.split(np.arange(len(counts)), batch_ends):
        triangle, number = expand(counts[batch])
        triangle = batch[triangle]
        nodes = low[triangle] + np.stack(np.divmod(number, spans[triangle, 0])[::-1], axis=1)
        a, b, c = (corners[triangle, n, :2] - nodes for n in range(3))
        weights = np.stack([cross2(b, c), cross2(c, a), cross2(a, b)], axis=1) / areas[triangle, None]
        inside = (weights > -1e-6).all(axis=1)
        np.maximum.at(top, nodes[inside] @ [1, side], (weights * corners[triangle, :, 2]).sum(axis=1)[inside])
    return np.where(np.isinf(top), np.nan, top).reshape(side, side)
