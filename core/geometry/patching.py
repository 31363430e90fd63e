"""Bringing values on a grid up to date, by working them out again only where their sources have changed.

The grid is divided into squares of SQUARE_NODES nodes each way. One that must be worked out again is stale.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats
from ..base.stages import StepMemory
from .content import KeyedParts
from .grid import NodeWindow
from .ragged import Rings
from .squares import Squares

SQUARE_NODES = 8
LARGEST_WINDOW = 32  # squares each way; a larger stretch is worked on piece by piece, which bounds memory


def squares_of(axis: Floats) -> Squares:
    """The squares of the grid with this axis, (rows,). Their edges run half way between nodes."""
    cell = float(axis[-1] - axis[0]) / (len(axis) - 1)
    return Squares(float(axis[0]) - cell / 2, SQUARE_NODES * cell, count=math.ceil(len(axis) / SQUARE_NODES))


def marked_squares(is_marked: Bools) -> Bools:
    """The squares, (square rows, square columns), with a node that is marked in (rows, columns)."""
    for _ in range(2):  # each pass folds the rows, and then transposes
        padded = np.zeros((math.ceil(len(is_marked) / SQUARE_NODES) * SQUARE_NODES, is_marked.shape[1]), bool)
        padded[: len(is_marked)] = is_marked
        is_marked = padded.reshape(-1, SQUARE_NODES, padded.shape[1]).any(axis=1).T
    return is_marked


def changed_squares(before: Sequence[Floats], after: Sequence[Floats], reach: int = 0) -> Bools:
    """The squares, (square rows, square columns), within `reach` nodes of one whose values differ.

    `before` and `after` have the same number of arrays, each (rows, columns).
    """
    differs = np.zeros(after[0].shape, bool)
    for old, new in zip(before, after, strict=True):
        if old is not new:
            differs |= old != new
    return np.asarray(ndimage.maximum_filter(marked_squares(differs), size=2 * math.ceil(reach / SQUARE_NODES) + 1))


def derived(
    memory: StepMemory,
    work_out: Callable[[NodeWindow], Sequence[Floats]],
    sources: Sequence[Floats],
    reach: int,
    inputs: tuple[object, ...],
) -> Sequence[Floats]:
    """Arrays, each (rows, columns), in which a node depends only on those within `reach` nodes of it in `sources`.

    `work_out` makes them for a window of the sources, as if that were all of the grid.
    `inputs` is all else that they depend on, the grid's size included.
    """
    side = len(sources[0])
    record = memory.recall(work_out.__name__, *inputs)
    if record is None:
        arrays = work_out((slice(0, side), slice(0, side)))
    else:
        old_sources, arrays = record

        def without_margin(window: NodeWindow) -> Sequence[Floats]:
            """The arrays, each (its rows, its columns), from enough of the sources all round the window."""
            rows, columns = (slice(max(part.start - reach, 0), min(part.stop + reach, side)) for part in window)
            inside = (_within(window[0], rows), _within(window[1], columns))
            return [array[inside] for array in work_out((rows, columns))]

        arrays = _patched(arrays, changed_squares(old_sources, sources, reach), without_margin)
    memory.keep(work_out.__name__, (sources, arrays), *inputs)
    return arrays


def drawn(
    memory: StepMemory,
    name: str,
    axis: Floats,
    outlines: Sequence[KeyedParts[Rings]],
    draw: Callable[[Rings, NodeWindow], Sequence[Floats]],
    blanks: Sequence[float | bool],
) -> Sequence[Floats]:
    """Arrays, each (rows, columns), in which a node depends only on the rings that come within a cell of it.

    `draw` makes them for a window of the grid with this axis, (rows,), from the rings there, whose order must not
    matter. `blanks` has the value of each array where there are none.
    """
    squares = squares_of(axis)
    reach = 1.01 * squares.side / SQUARE_NODES  # a cell, however it is rounded
    boxes = [parts.boxes.grown(reach) for parts in outlines]
    keys = np.zeros((squares.count, squares.count), np.uint64)
    for parts, reached in zip(outlines, boxes, strict=True):
        keys += squares.keys_of(reached, parts.keys)

    def draw_window(window: NodeWindow) -> Sequence[Floats]:
        """The arrays, each (its rows, its columns)."""
        south, north = axis[window[0]][[0, -1]]
        west, east = axis[window[1]][[0, -1]]
        rings = []
        for parts, (low, high) in zip(outlines, boxes, strict=True):
            is_near = (low[:, 0] <= east) & (high[:, 0] >= west) & (low[:, 1] <= north) & (high[:, 1] >= south)
            rings.append(parts.make(np.flatnonzero(is_near)))
        return draw(Rings.join(rings), window)

    record = memory.recall(name, squares, len(axis))
    old_keys, arrays = record or (0, [np.full((len(axis), len(axis)), blank) for blank in blanks])
    arrays = _patched(arrays, keys != old_keys, draw_window)
    memory.keep(name, (keys, arrays), squares, len(axis))
    return arrays


def _patched(
    arrays: Sequence[Floats], is_stale: Bools, work_out: Callable[[NodeWindow], Sequence[Floats]]
) -> Sequence[Floats]:
    """The arrays, each (rows, columns), or copies with new values where `is_stale`, (square rows, square columns)."""
    if not is_stale.any():
        return arrays
    arrays = [array.copy() for array in arrays]
    for window in _windows(is_stale, side=len(arrays[0])):
        for array, values in zip(arrays, work_out(window), strict=True):
            array[window] = values
    return arrays


def _windows(is_stale: Bools, side: int) -> Iterator[NodeWindow]:
    """Windows of a grid of `side` nodes that cover the squares marked in (square rows, square columns)."""
    is_left = is_stale.copy()
    stretches, _ = ndimage.label(is_stale, np.ones((3, 3)))
    largest_first = sorted(ndimage.find_objects(stretches), key=lambda box: -is_stale[box].size)
    for rows, columns in largest_first:
        for piece in product(_divided(rows), _divided(columns)):
            if is_left[piece].any():
                is_left[piece] = False
                yield _nodes_of(piece[0], side), _nodes_of(piece[1], side)


def _divided(squares: slice) -> list[slice]:
    starts = range(squares.start, squares.stop, LARGEST_WINDOW)
    return [slice(start, min(start + LARGEST_WINDOW, squares.stop)) for start in starts]


def _nodes_of(squares: slice, side: int) -> slice:
    return slice(squares.start * SQUARE_NODES, min(squares.stop * SQUARE_NODES, side))


def _within(inner: slice, outer: slice) -> slice:
    """`inner`, counted from the start of `outer`."""
    return slice(inner.start - outer.start, inner.stop - outer.start)
