"""splitSnapped: a split whose cuts keep to a building's snap lines, so that floors and bays align across its masses."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, Ints, best_in_group, starts_of
from ..faces import TINY
from ..frame import Frame
from ..syntax import Split
from ..values import STRING
from .patterns import Layout, lay_out, period_of


def snapped_layout(frame: Frame, step: Split, axis: int) -> Layout:
    shapes = frame.shapes
    length = np.abs(frame.shapes.size[:, axis])
    names = frame.context.strings.tags(frame.typed(step.call.arguments[1], STRING))
    rows, places = frame.context.surroundings.lines_across(shapes, axis, np.broadcast_to(names, len(shapes)))
    if step.pattern.repeats:
        return _between_lines(frame, step, length, *_spaced(rows, places, length, period_of(frame, step, length) / 2))
    return _moved_to_lines(lay_out(frame, step, length, set()), length, rows, places)


def _spaced(rows: Ints, places: Floats, length: Floats, least: Floats) -> tuple[Ints, Floats]:
    """Without the lines that would leave less than `least` before or after them."""
    rank = np.arange(len(rows)) - np.searchsorted(rows, rows)
    keep = np.zeros(len(rows), bool)
    last = length * 0
    for number in range(rank.max(initial=-1) + 1):
        now = (rank == number) & (np.minimum(places - last[rows], length[rows] - places) >= least[rows].clip(TINY))
        keep[now], last[rows[now]] = True, places[now]
    return rows[keep], places[keep]


def _between_lines(frame: Frame, step: Split, length: Floats, rows: Ints, places: Floats) -> Layout:
    """A repeat is laid anew in each stretch."""
    rows = np.r_[np.arange(len(length)), rows]
    starts = np.r_[length * 0, places]
    order = np.lexsort((starts, rows))
    rows = rows[order]
    starts = starts[order]
    ends = np.where(np.diff(rows, append=-1) == 0, np.roll(starts, -1), length[rows])
    stretches, slots = lay_out(replace(frame, rows=rows), step, ends - starts, set(), length[rows])
    pieces = [part._replace(rows=rows[part.rows], start=part.start + starts[part.rows]) for part in stretches]
    return Layout(pieces, np.r_[slots[starts_of(np.bincount(rows))], slots[-1]])


def _moved_to_lines(layout: Layout, length: Floats, rows: Ints, places: Floats) -> Layout:
    """Each cut goes to its nearest line, if that is less than halfway into the piece on that side."""
    shape, starts, sizes, slots = (np.concatenate([part[field] for part in layout.pieces]) for field in (1, 2, 3, 4))
    if not len(rows) or not len(slots):
        return layout
    order = np.argsort(slots)
    shape = shape[order]
    starts = starts[order]
    sizes = sizes[order]
    ends = starts + sizes
    zero = starts_of(length + 1)
    # The cut after the last piece whose middle lies before the line.
    cut = np.searchsorted(zero[shape] + starts + sizes / 2, zero[rows] + places) - 1
    usable = (cut >= 0) & (shape[cut] == rows) & (np.r_[shape, -1][cut + 1] == rows)
    cut = cut[usable]
    places = places[usable]
    nearest = best_in_group(cut, -np.abs(places - ends[cut]))
    ends[cut[nearest]] = starts[cut[nearest] + 1] = places[nearest]
    own = [np.searchsorted(slots[order], part.slot) for part in layout.pieces]
    pieces = [
        part._replace(start=starts[at], size=(ends - starts)[at]) for part, at in zip(layout.pieces, own, strict=True)
    ]
    return Layout(pieces, layout.first_slots)
