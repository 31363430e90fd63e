"""Finding the ring that holds a point, for many of both."""

import numpy as np

from ..base.arrays import Floats, Ints, ranges, starts_of
from .grid import BATCH
from .ragged import Rings
from .squares import Boxes, Squares

MOST_SQUARES = 500  # from the middle of the board to its edge


def rings_holding(rings: Rings, points: Floats) -> Ints:
    """The ring that each of `points`, (points, 2), lies in, or -1: (points,). Of several it is the last."""
    holders = np.full(len(points), -1)
    if not len(rings):
        return holders
    boxes = Boxes.round(rings)
    reach = max(-boxes.low.min(), boxes.high.max())
    usual_width = float(np.median(boxes.high - boxes.low))
    squares = Squares.covering(reach, side=max(usual_width / 2, reach / MOST_SQUARES))
    ring, square = squares.touched_by(boxes)
    rings_by_square = np.sort(square * len(rings) + ring) % len(rings)
    counts = np.bincount(square, minlength=squares.count**2)
    starts = starts_of(counts)

    west, south, east, north = np.ascontiguousarray(np.hstack(boxes).T)
    corner_x, corner_y = np.ascontiguousarray(rings.points[:, :2].T)
    next_y = corner_y[rings.next_vertex]
    for first in range(0, len(points), BATCH):
        batch = points[first : first + BATCH]
        # Each point is paired with the rings of its square, and stays so with those whose boxes hold it.
        in_square = squares.numbers(batch)
        point = np.repeat(np.arange(len(batch)), counts[in_square])
        ring = rings_by_square[ranges(starts[in_square], counts[in_square])]
        x = batch[:, 0][point]
        y = batch[:, 1][point]
        pairs = np.flatnonzero((x > west[ring]) & (x < east[ring]) & (y > south[ring]) & (y < north[ring]))

        # A point is inside if an odd number of the ring's edges pass to the east of it.
        edge_counts = rings.counts[ring[pairs]]
        pair = pairs.repeat(edge_counts)
        edge = ranges(rings.starts[ring[pairs]], edge_counts)
        passes = np.flatnonzero((corner_y[edge] > y[pair]) != (next_y[edge] > y[pair]))
        pair = pair[passes]
        edge = edge[passes]
        shares = (y[pair] - corner_y[edge]) / (next_y[edge] - corner_y[edge])
        is_east = corner_x[edge] + (corner_x[rings.next_vertex[edge]] - corner_x[edge]) * shares > x[pair]
        inside = np.flatnonzero(np.bincount(pair[is_east]) % 2)
        holders[first + point[inside]] = ring[inside]
    return holders
