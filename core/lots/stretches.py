"""The backs of the pavements in stretches, by which lots tell whether anything near them has changed."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Ints, Keys, ranges
from ..geometry.content import run_keys
from ..geometry.ragged import Lines, Rings
from ..geometry.squares import Boxes, Squares
from .outlines import edge_lengths

# Metres.
SQUARE = 32.0
SAMPLE_STEP = 2.5  # at most, between the samples along an edge


@dataclass(frozen=True, eq=False)
class Stretches:
    """Rings, cut wherever their street changes."""

    edges: Rings
    sample_counts: Ints  # (edges,): how many samples are spread along each, from its first point on
    first_edges: Ints  # (stretches,)
    lines: Lines  # each stretch in plan
    boxes: Boxes
    keys: Keys  # (stretches,): of the content of each
    squares: Squares
    square_keys: Keys  # (rows, columns): of the stretches that touch each square

    @classmethod
    def of(cls, edges: Rings, size: float) -> "Stretches":
        """From rings that are labelled with streets, in a city of `size` metres across."""
        begins_stretch = np.diff(edges.labels, prepend=0) != 0
        begins_stretch[edges.starts] = True
        first_edges = np.flatnonzero(begins_stretch)
        edge_counts = np.diff(first_edges, append=len(edges.points))
        points = ranges(first_edges, edge_counts + 1)
        points[np.cumsum(edge_counts + 1) - 1] = edges.next_vertex[first_edges + edge_counts - 1]
        lines = Lines(edges.points.take(points, axis=0)[:, :2], edge_counts + 1)

        sample_counts = np.ceil(edge_lengths(edges) / SAMPLE_STEP).astype(int)
        keys = run_keys(lines.counts, lines.points, sample_counts[points])
        boxes = Boxes.round(lines)
        squares = Squares.covering(size / 2, SQUARE)
        return cls(edges, sample_counts, first_edges, lines, boxes, keys, squares, squares.keys_of(boxes, keys))
