"""splitSnapped: a split whose cuts keep to a building's snap lines, so that floors and bays align across its masses."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, best_in_group, index_in_group, starts_of
from ...base.records import replace
from ..faces import TINY
from ..frame import Frame
from ..syntax import Split
from .context import read_tags
from .patterns import Layout, lay_out, period_of


class _SnapLines(NamedTuple):
    """Where snap lines cross the shapes of a batch, shape by shape and in order along each."""

    rows: Ints  # (lines,): the shape that each crosses
    distances: Floats  # (lines,): metres from the scope's origin, along the axis of the split


def snapped_layout(frame: Frame, step: Split, axis: int) -> Layout:
    """The layout of splitSnapped(axis, name): a repeat starts anew at each line, and other cuts move to near ones."""
    shapes = frame.shapes
    length = np.abs(shapes.size[:, axis])
    tags = read_tags(frame, step.call.arguments[1])
    rows, distances = frame.context.surroundings.lines_across(shapes, axis, tags)
    lines = _SnapLines(rows, distances)
    if step.pattern.repeats:
        lines = _spaced(lines, length, least_gap=period_of(frame, step, length) / 2)
        return _between_lines(frame, step, length, lines)
    return _moved_to_lines(lay_out(frame, step, length, modes=set()), length, lines)


def _spaced(lines: _SnapLines, length: Floats, least_gap: Floats) -> _SnapLines:
    """Without the lines that are too near to the last one kept, or to an end. The arrays are (shapes,), in metres."""
    rows, distances = lines
    number_in_shape = index_in_group(rows)
    keep = np.zeros(len(rows), bool)
    last_kept = np.zeros(len(length))
    # The first line of every shape is judged, then the second of every shape, and so on.
    for number in range(number_in_shape.max(initial=-1) + 1):
        gaps = np.minimum(distances - last_kept[rows], length[rows] - distances)
        kept_now = (number_in_shape == number) & (gaps >= least_gap[rows].clip(TINY))
        keep[kept_now] = True
        last_kept[rows[kept_now]] = distances[kept_now]
    return _SnapLines(rows[keep], distances[keep])


def _between_lines(frame: Frame, step: Split, length: Floats, lines: _SnapLines) -> Layout:
    """A repeat, laid anew in each span between lines. `length` is (shapes,), in metres."""
    # A span begins at each shape's origin and at each line.
    span_rows = np.r_[np.arange(len(length)), lines.rows]
    span_starts = np.r_[np.zeros(len(length)), lines.distances]
    order = np.lexsort((span_starts, span_rows))
    span_rows = span_rows[order]
    span_starts = span_starts[order]
    has_next_span = np.diff(span_rows, append=-1) == 0
    span_ends = np.where(has_next_span, np.roll(span_starts, -1), length[span_rows])

    # Each span is laid out as if it were a shape, and its pieces are then given back to the real one.
    span_frame = replace(frame, rows=span_rows)
    by_span = lay_out(span_frame, step, span_ends - span_starts, modes=set(), whole=length[span_rows])
    by_shape = [
        pieces._replace(rows=span_rows[pieces.rows], start=pieces.start + span_starts[pieces.rows])
        for pieces in by_span.pieces
    ]
    first_spans = starts_of(np.bincount(span_rows))
    return Layout(by_shape, np.r_[by_span.first_slots[first_spans], by_span.first_slots[-1]])


def _moved_to_lines(layout: Layout, length: Floats, lines: _SnapLines) -> Layout:
    """With each cut moved to its nearest line, if that is less than halfway into the piece on that side.

    `length` is (shapes,), in metres.
    """
    slots = np.concatenate([pieces.slot for pieces in layout.pieces])
    if not len(lines.rows) or not len(slots):
        return layout
    # The pieces of all parts in one list, shape by shape and in order along each.
    order = np.argsort(slots)
    slots = slots[order]
    rows = np.concatenate([pieces.rows for pieces in layout.pieces])[order]
    starts = np.concatenate([pieces.start for pieces in layout.pieces])[order]
    sizes = np.concatenate([pieces.size for pieces in layout.pieces])[order]
    ends = starts + sizes

    # With the shapes laid end to end, a metre apart, one search finds the last piece whose middle is before each line.
    shape_starts = starts_of(length + 1)
    middles = shape_starts[rows] + starts + sizes / 2
    before = np.searchsorted(middles, shape_starts[lines.rows] + lines.distances) - 1
    # A line can take the cut after that piece, if the pieces on both sides of it are of the line's shape.
    row_after = np.r_[rows, -1][before + 1]
    has_cut = (before >= 0) & (rows[before] == lines.rows) & (row_after == lines.rows)
    before = before[has_cut]
    distances = lines.distances[has_cut]
    nearest = best_in_group(before, -np.abs(distances - ends[before]))
    ends[before[nearest]] = distances[nearest]
    starts[before[nearest] + 1] = distances[nearest]

    sizes = ends - starts
    moved = []
    for pieces in layout.pieces:
        in_list = np.searchsorted(slots, pieces.slot)
        moved.append(pieces._replace(start=starts[in_list], size=sizes[in_list]))
    return Layout(moved, layout.first_slots)
