"""The top of any triangle mesh as a grid of heights."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, Ints, cross2, expand
from ..base.digests import digest_of
from ..geometry.grid import Grid

NODES_AT_ONCE = 2_000_000  # about so many pairs of a node and a triangle are tested in one batch, to bound the memory
ON_EDGE = 1e-6  # the share of a cell, or of a triangle, by which a node may lie outside it and still count
UPRIGHT_AREA = 1e-9  # square cells: a triangle with no more than this, doubled, in plan is a wall and has no top


@dataclass(frozen=True, eq=False)
class GroundMesh:
    """One of the artist's objects, as evaluated and in the world. Two are equal if their geometry is."""

    name: str
    points: Floats = field(repr=False)  # (points, 3)
    triangles: Ints = field(repr=False)  # (triangles, 3): into `points`

    @cached_property
    def _digest(self) -> str:
        return digest_of(self.points, self.triangles)

    @property
    def location(self) -> Floats:
        """Where the city's origin lies in the world, (3,): the middle of the bottom of the mesh's bounding box."""
        low = self.points.min(axis=0)
        high = self.points.max(axis=0)
        return np.asarray(np.r_[(low + high)[:2] / 2, low[2]])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GroundMesh) and other._digest == self._digest

    def __hash__(self) -> int:
        return hash(self._digest)


def top_of(points: Floats, triangles: Ints, axis: Floats) -> Floats:
    """The height, (rows, columns), of the highest surface over each node of a grid, or NaN where there is none.

    `points` is (points, 3), `triangles` is (triangles, 3), and the grid's `axis` is (rows,).
    """
    side = len(axis)
    cell = axis[1] - axis[0]
    # (triangles, 3, 3), with x and y in cells from the first node, so that the nodes lie at whole numbers.
    corners = ((points - [axis[0], axis[0], 0]) / [cell, cell, 1])[triangles]
    double_areas = cross2(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])

    # Each triangle is tested at the nodes in its bounding box. These are (triangles, 2), in columns and rows.
    first_nodes = np.ceil(corners[..., :2].min(axis=1) - ON_EDGE).clip(0, side).astype(int)
    last_nodes = np.floor(corners[..., :2].max(axis=1) + ON_EDGE).clip(-1, side - 1).astype(int)
    box_sides = (last_nodes + 1 - first_nodes).clip(0)
    node_counts = np.where(np.abs(double_areas) > UPRIGHT_AREA, box_sides.prod(axis=1), 0)

    top = np.full(side * side, -np.inf)
    for batch in _batches(node_counts):
        place_in_batch, place_in_box = expand(node_counts[batch])
        triangle = batch[place_in_batch]
        row_in_box, column_in_box = np.divmod(place_in_box, box_sides[triangle, 0])
        nodes = first_nodes[triangle] + np.stack([column_in_box, row_in_box], axis=1)

        # Barycentric weights: each corner's is the area between the node and the other two corners.
        a = corners[triangle, 0, :2] - nodes
        b = corners[triangle, 1, :2] - nodes
        c = corners[triangle, 2, :2] - nodes
        weights = np.stack([cross2(b, c), cross2(c, a), cross2(a, b)], axis=1) / double_areas[triangle, None]
        is_inside = (weights > -ON_EDGE).all(axis=1)
        heights = (weights * corners[triangle, :, 2]).sum(axis=1)
        columns, rows = nodes[is_inside].T
        np.maximum.at(top, rows * side + columns, heights[is_inside])
    return np.where(np.isinf(top), np.nan, top).reshape(side, side)


def _batches(node_counts: Ints) -> list[Ints]:
    """The triangles' numbers, in runs of about NODES_AT_ONCE nodes. `node_counts` is (triangles,)."""
    batch_numbers = np.cumsum(node_counts) // NODES_AT_ONCE
    batch_starts = np.flatnonzero(np.diff(batch_numbers)) + 1
    return np.split(np.arange(len(node_counts)), batch_starts)


def ceiling_of(points: Floats, triangles: Ints, land: Grid) -> Grid:
    """Heights that a mesh does not exceed between the nodes of `land`, which is its top.

    `points` is (points, 3), and `triangles` is (triangles, 3). A mesh peaks at ridges and corners that the nodes miss.
    """
    axis = land.axis
    # Its ridges are sought on a grid that is twice as fine.
    fine_axis = np.linspace(axis[0], axis[-1], 2 * len(axis) - 1)
    excess = np.nan_to_num(top_of(points, triangles, fine_axis) - land.on(fine_axis).values)
    excess = ndimage.maximum_filter(excess, size=3)[::2, ::2]

    # Each of its corners counts at the nearest node.
    corners = points[(np.abs(points[:, :2]) < axis[-1]).all(axis=1)]
    columns, rows = np.rint((corners[:, :2] - axis[0]) / land.cell).astype(int).T
    np.maximum.at(excess, (rows, columns), corners[:, 2] - land.at(corners))
    return Grid(axis, land.values + ndimage.maximum_filter(excess, size=3))
