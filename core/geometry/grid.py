"""Values over the land, on a square grid.

Rows run from south to north, and columns from west to east: `values[row, column]` lies at the node with
x = `axis[column]` and y = `axis[row]`. So `values[0, 0]` is the south-west corner, and a picture, whose first row is
its top, needs `values[::-1]`. A cell is the square between four nodes, and has the number of its south-west one.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import shapely
from scipy import ndimage

from ..base.arrays import Floats, Geometries, Ints, expand
from .ragged import Rings

RIM_WIDTH = 1e-2  # metres outside the grid within which an area that reaches its edge is closed
OFF_NODES = 1e-3  # the share of a cell's side by which contours keep off the nodes, where they would touch each other
BLUR_PASSES = 3  # so many box blurs come close to a Gaussian one
BATCH = 8192  # points; so many are looked up at once, which keeps the arrays in the processor's cache

NodeWindow: TypeAlias = tuple[slice, slice]  # some rows and some columns of a grid, as an index into its values
ALL_NODES: NodeWindow = (slice(None), slice(None))

# The south, east, north and west side of a cell: the steps from the cell's own node to the side's two ends.
# Each side begins at its south or west end, so that the two cells that share it work out identical points.
_SIDE_ROWS = np.array([[0, 0], [0, 1], [1, 1], [0, 1]])
_SIDE_COLUMNS = np.array([[0, 1], [1, 1], [0, 1], [0, 0]])


@dataclass(frozen=True, eq=False)
class Grid:
    """A value, such as a height or a density, at each node of a square grid."""

    axis: Floats  # (rows,): the y of each row and also the x of each column, in metres; it rises evenly
    values: Floats  # (rows, columns); complex in a grid of directions

    @property
    def cell(self) -> float:
        """The metres from one node to the next."""
        return float(self.axis[-1] - self.axis[0]) / (len(self.axis) - 1)

    def locate(self, coordinates: Floats) -> tuple[Ints, Floats]:
        """The column of cells that each x lies in, or the row for a y, and how far across it, from 0 to 1.

        All three are (...). Coordinates past the grid's edge are held to it.
        """
        position = np.minimum(np.maximum((coordinates - self.axis[0]) / self.cell, 0), len(self.axis) - 1)
        cell = np.minimum(position.astype(int), len(self.axis) - 2)
        return cell, position - cell

    def at(self, points: Floats) -> Floats:
        """The values, (...), at points, (..., 2 or more), by bilinear interpolation. Past the edge, the edge's hold."""
        if points.ndim == 2 and len(points) > BATCH:
            return np.concatenate([self.at(points[first : first + BATCH]) for first in range(0, len(points), BATCH)])
        column, u = self.locate(points[..., 0])
        row, v = self.locate(points[..., 1])
        side = len(self.axis)
        node = row * side + column
        flat = self._flat_values
        rest = 1 - u
        south = flat.take(node) * rest + flat[1:].take(node) * u
        north = flat[side:].take(node) * rest + flat[side + 1 :].take(node) * u
        values: Floats = south * (1 - v) + north * v
        return values

    @cached_property
    def _flat_values(self) -> Floats:
        """Row after row, (rows * columns,), which is quicker to index."""
        return self.values.ravel()

    def on(self, axis: Floats) -> "Grid":
        """The same values on the grid of another axis, (new rows,), by bilinear interpolation."""
        return Grid(axis, self.at_crossings(axis, axis))

    def at_crossings(self, x: Floats, y: Floats) -> Floats:
        """The values, (new rows, new columns), at every pair of `x`, (new columns,), and `y`, (new rows,)."""
        column, u = self.locate(x)
        row, v = self.locate(y)
        rows, place = np.unique(np.r_[row, row + 1], return_inverse=True)
        needed = self.values.take(rows, axis=0)
        along_x = needed.take(column, axis=1) * (1 - u) + needed.take(column + 1, axis=1) * u
        south, north = place.reshape(2, -1)
        return np.asarray(along_x[south] * (1 - v[:, None]) + along_x[north] * v[:, None])

    def smoothly_on(self, axis: Floats) -> "Grid":
        """The same values on the grid of a finer axis, (new rows,), by Catmull-Rom splines, which leave no creases."""
        cell, t = self.locate(axis)
        # (4, new rows): for the two old rows before each new one, and the two after.
        weights = np.array([-t * (1 - t) ** 2, 2 + t * t * (3 * t - 5), t * (1 + t * (4 - 3 * t)), t * t * (t - 1)]) / 2
        values = self.values
        # Each pass makes new rows and then transposes, so the second does the columns and turns the grid back.
        for _ in range(2):
            padded = np.pad(values, ((1, 1), (0, 0)), "reflect", reflect_type="odd")  # the slope at each end goes on
            values = np.transpose(sum(padded[cell + tap] * weights[tap, :, None] for tap in range(4)))
            values = np.ascontiguousarray(values)
        return Grid(axis, values)

    def nodes(self) -> Floats:
        """The x and y of every node, (rows, columns, 2)."""
        return np.stack(np.meshgrid(self.axis, self.axis), axis=-1)

    def gradient(self) -> Floats:
        """The uphill vector at each node, (rows, columns), as a complex number: east + i * north, in rise per metre."""
        north, east = np.gradient(self.values, self.cell)
        rise: Floats = east + 1j * north
        return rise

    def slopes(self) -> Floats:
        """The steepest rise per metre at each node, (rows, columns)."""
        north, east = np.gradient(self.values, self.cell)
        return np.asarray(np.sqrt(north * north + east * east))

    def contours(self, level: float) -> Geometries:
        """The line strings, (lines,), along which the values equal `level`."""
        segments = _marching_squares(self.axis, self.values - level)
        lines: Geometries = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(segments)))
        return lines

    def areas_below(self, level: float) -> Geometries:
        """The polygons, (polygons,), in which the values lie below `level`."""
        rise = self.values - level
        # A rim of high values round the grid closes the contours that would run off its edge.
        axis = np.r_[self.axis[0] - RIM_WIDTH, self.axis, self.axis[-1] + RIM_WIDTH]
        segments = _marching_squares(axis, np.pad(rise, 1, constant_values=np.abs(rise).max() + 1))
        polygons: Geometries = shapely.get_parts(shapely.build_area(shapely.multilinestrings(segments)))
        return polygons


class Probe:
    """Reads a grid at one place at a time, for sequential work such as growing streets.

    Called with a place as the complex number x + iy, it gives the nearest node's value, or `outside` past the edge.
    """

    def __init__(self, grid: Grid, outside: Any = 0) -> None:
        values = grid.values.ravel()
        self._side = len(grid.axis)
        self._outside = outside
        # A memoryview is several times quicker to index than an array, but cannot give complex numbers.
        self._values: Any = values.tolist() if np.iscomplexobj(values) else values.data
        self._scale = 1 / grid.cell
        # Half a cell south-west of the first node, so that rounding down from here finds the nearest one.
        self._corner = complex(1, 1) * float(grid.axis[0] - grid.cell / 2)

    def __call__(self, place: complex) -> Any:
        position = (place - self._corner) * self._scale
        side = self._side
        column = position.real
        row = position.imag
        if 0 <= column < side and 0 <= row < side:
            return self._values[int(row) * side + int(column)]
        return self._outside


class NestedGrids(tuple[Grid, ...]):
    """Grids centred on the origin, each wider and coarser than the one before. The finest that holds a place counts."""

    def at(self, points: Floats) -> Floats:
        """The values, (...), at points, (..., 2 or more)."""
        reach = np.maximum(np.abs(points[..., 0]), np.abs(points[..., 1]))
        values = np.asarray(self[0].at(points), float)
        for finer, grid in pairwise(self):
            is_beyond = reach > finer.axis[-1]
            if not is_beyond.any():
                break
            values[is_beyond] = grid.at(points[is_beyond])
        return values

    def on(self, axis: Floats) -> Grid:
        """The values on a single grid with this axis, (rows,)."""
        return Grid(axis, self.at_crossings(axis, axis))

    def at_crossings(self, x: Floats, y: Floats) -> Floats:
        """The values, (new rows, new columns), at every pair of `x`, (new columns,), and `y`, (new rows,)."""
        reach = max(np.abs(x).max(initial=0), np.abs(y).max(initial=0))
        *finer_grids, widest = self[: 1 + sum(grid.axis[-1] < reach for grid in self)]
        values = widest.at_crossings(x, y)
        for grid in reversed(finer_grids):
            columns = np.flatnonzero(np.abs(x) <= grid.axis[-1])
            rows = np.flatnonzero(np.abs(y) <= grid.axis[-1])
            values[np.ix_(rows, columns)] = grid.at_crossings(x[columns], y[rows])
        return values


def blurred(values: Floats, cells: float) -> Floats:
    """Values, (rows, columns), under nearly a Gaussian blur of so many cells. A wider one costs no more."""
    for _ in range(BLUR_PASSES):
        values = ndimage.uniform_filter(values, size=2 * round(cells) + 1, mode="nearest")
    return values


def _marching_squares(axis: Floats, values: Floats) -> Geometries:
    """The zero contour of `values`, (rows, columns), as loose line strings, (segments,): one or two for a cell."""
    below = values < 0
    corners_below = below[:-1, :-1].astype(np.int8) + below[:-1, 1:] + below[1:, 1:] + below[1:, :-1]
    cell_rows, cell_columns = np.nonzero(corners_below % 4)  # some of their corners are below, but not all four

    # The nodes at the ends of those cells' sides, (cells, 4, 2), and then of the crossed sides alone, (crossings, 2).
    rows = cell_rows[:, None, None] + _SIDE_ROWS
    columns = cell_columns[:, None, None] + _SIDE_COLUMNS
    end_is_below = below[rows, columns]
    is_crossed = end_is_below[..., 0] != end_is_below[..., 1]
    rows = rows[is_crossed]
    columns = columns[is_crossed]

    start_value, end_value = values[rows, columns].T
    share = np.clip(start_value / (start_value - end_value), OFF_NODES, 1 - OFF_NODES)[:, None]
    ends = np.stack([axis[columns], axis[rows]], axis=-1)
    crossings = ends[:, 0] + (ends[:, 1] - ends[:, 0]) * share
    # A cell is crossed on two sides or on four, so the crossings pair off in order.
    segments: Geometries = shapely.linestrings(crossings.reshape(-1, 2, 2))
    return segments


def nodes_before(axis: Floats, coordinates: Floats) -> Ints:
    """How many nodes of an even `axis`, (rows,), lie below each of `coordinates`, (...), as `np.searchsorted` says."""
    cell = (axis[-1] - axis[0]) / (len(axis) - 1)
    nearest = ((coordinates - axis[0]) / cell + 0.5).clip(0, len(axis) - 1).astype(int)
    return np.asarray(nearest + (axis.take(nearest) < coordinates))


def rasterize(rings: Rings, axis: Floats, window: NodeWindow = ALL_NODES) -> Ints:
    """The ring that holds each node, (rows, columns), of the grid with this axis, (rows,); -1 for none, or several.

    It scans each row from west to east: an anticlockwise ring is entered at a falling edge, and left at a rising one.
    """
    south, north, _ = window[0].indices(len(axis))
    west, east, _ = window[1].indices(len(axis))
    start_rows = nodes_before(axis, rings.points[:, 1]).clip(south, north)
    end_rows = start_rows[rings.next_vertex]
    crossing_edges = np.flatnonzero(start_rows != end_rows)
    start_rows = start_rows[crossing_edges]
    end_rows = end_rows[crossing_edges]

    # For each crossing of an edge and a row: the edge, the row, and the first column to the east of it.
    crossing, step = expand(np.abs(end_rows - start_rows))
    edge = crossing_edges[crossing]
    row = np.minimum(start_rows, end_rows)[crossing] + step
    start = rings.points.take(edge, axis=0)
    eastward, northward = (rings.points.take(rings.next_vertex[edge], axis=0) - start).T[:2]
    column = nodes_before(axis, start[:, 0] + (axis[row] - start[:, 1]) * eastward / northward).clip(west, east)

    width = east - west + 1  # a spare column takes the crossings to the east of the window
    nodes = (row - south) * width + column - west
    entries = -np.sign(northward)

    def scanned(amounts: Floats) -> Ints:
        """The sum at each node, (rows, columns), of `amounts`, (crossings,), from the west."""
        changes = np.bincount(nodes, weights=amounts, minlength=(north - south) * width).astype(int)
        return np.cumsum(changes.reshape(-1, width)[:, :-1], axis=1)

    # Where just one ring holds a node, the sum of the numbers of the rings that hold it is that ring's number.
    # A folded ring counts as minus one, so the sum of the squares must agree too.
    numbers = rings.run[edge]
    ring = scanned(entries * numbers)
    return np.where((scanned(entries) == 1) & (scanned(entries * numbers**2) == ring**2), ring, -1)
