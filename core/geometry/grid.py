"""Values over the land, on a square grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from ..base.arrays import Floats, Geometries, Ints, expand
from .ragged import Rings


@dataclass(frozen=True, eq=False)
class Grid:
    """`values[row, column]` lies at x = `axis[column]`, y = `axis[row]`. The axis rises evenly."""

    axis: Floats
    values: Floats

    @property
    def cell(self) -> float:
        return float(self.axis[-1] - self.axis[0]) / (len(self.axis) - 1)

    def locate(self, coordinates: Floats) -> tuple[Ints, Floats]:
        """The cell of each coordinate, and how far across that cell it lies."""
        position = np.clip((coordinates - self.axis[0]) / self.cell, 0, len(self.axis) - 1)
        cell = np.minimum(position.astype(int), len(self.axis) - 2)
        return cell, position - cell

    def at(self, points: Floats) -> Floats:
        """Bilinear values at points; past the edge, the edge's."""
        column, u = self.locate(points[..., 0])
        row, v = self.locate(points[..., 1])
        south = self.values[row, column] * (1 - u) + self.values[row, column + 1] * u
        north = self.values[row + 1, column] * (1 - u) + self.values[row + 1, column + 1] * u
        values: Floats = south * (1 - v) + north * v
        return values

    def on(self, axis: Floats) -> "Grid":
        """The same values on another grid."""
        cell, share = self.locate(axis)
        wide = self.values[:, cell] * (1 - share) + self.values[:, cell + 1] * share
        return Grid(axis, wide[cell] * (1 - share[:, None]) + wide[cell + 1] * share[:, None])

    def smoothly_on(self, axis: Floats) -> "Grid":
        """The same values on a finer grid, by Catmull-Rom splines, which leave no creases."""
        cell, t = self.locate(axis)
        weights = np.array([-t * (1 - t) ** 2, 2 + t * t * (3 * t - 5), t * (1 + t * (4 - 3 * t)), t * t * (t - 1)]) / 2
        values = self.values
        for _ in "xy":
            padded = np.pad(values, ((1, 1), (0, 0)), "reflect", reflect_type="odd")
            values = np.ascontiguousarray(np.transpose(sum(padded[cell + n] * weights[n, :, None] for n in range(4))))
        return Grid(axis, values)

    def nodes(self) -> Floats:
        """The (x, y) of every value."""
        return np.stack(np.meshgrid(self.axis, self.axis), axis=-1)

    def gradient(self) -> Floats:
        """The rise per metre eastward plus i times the rise northward."""
        north, east = np.gradient(self.values, self.cell)
        rise: Floats = east + 1j * north
        return rise

    def slopes(self) -> Floats:
        """Rise over run."""
        north, east = np.gradient(self.values, self.cell)
        return np.asarray(np.sqrt(north * north + east * east))

    def contours(self, level: float) -> Geometries:
        """The lines along which the values equal `level`."""
        segments = _marching_squares(self.axis, self.values - level)
        lines: Geometries = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(segments)))
        return lines

    def areas_below(self, level: float) -> Geometries:
        """The polygons in which the values lie below `level`."""
        axis = np.r_[self.axis[0] - 1e-2, self.axis, self.axis[-1] + 1e-2]
        rise = self.values - level
        segments = _marching_squares(axis, np.pad(rise, 1, constant_values=np.abs(rise).max() + 1))
        polygons: Geometries = shapely.get_parts(shapely.build_area(shapely.multilinestrings(segments)))
        return polygons


class Probe:
    """The nearest value of an even grid at single places, given as complex numbers. Past the edge it is `outside`.

    For sequential work, where a memoryview is several times faster than an array.
    """

    def __init__(self, grid: Grid, outside: Any = 0) -> None:
        values = grid.values.ravel()
        self._side = len(grid.axis)
        self._outside = outside
        self._values: Any = values.tolist() if np.iscomplexobj(values) else values.data
        self._scale = 1 / grid.cell
        self._corner = complex(1, 1) * float(grid.axis[0] - grid.cell / 2)

    def __call__(self, place: complex) -> Any:
        position = (place - self._corner) * self._scale
        side = self._side
        x = position.real
        y = position.imag
        return self._values[int(y) * side + int(x)] if 0 <= x < side and 0 <= y < side else self._outside


class Nest(tuple[Grid, ...]):
    """Even grids about one middle, each wider and coarser than the one before. The finest that holds a place counts."""

    def at(self, points: Floats) -> Floats:
        reach = np.abs(points[..., :2]).max(axis=-1)
        level = np.searchsorted([grid.axis[-1] for grid in self[:-1]], reach)
        values = np.empty(reach.shape)
        for number, grid in enumerate(self):
            values[level == number] = grid.at(points[level == number])
        return values

    def on(self, axis: Floats) -> Grid:
        values = self[-1].on(axis).values
        for grid in self[-2::-1]:
            inside = np.flatnonzero(np.abs(axis) <= grid.axis[-1])
            values[np.ix_(inside, inside)] = grid.on(axis[inside]).values
        return Grid(axis, values)


def blurred(values: Floats, cells: float) -> Floats:
    """Nearly a Gaussian blur, at a cost that does not grow with its radius."""
    for _ in range(3):
        values = ndimage.uniform_filter(values, 2 * round(cells) + 1, mode="nearest")
    return values


def _marching_squares(axis: Floats, values: Floats) -> Geometries:
    """The zero contour, one segment or two a cell."""
    below = values < 0
    corners_below = below[:-1, :-1].astype(np.int8) + below[:-1, 1:] + below[1:, 1:] + below[1:, :-1]
    row, column = np.nonzero(corners_below % 4)
    # The sides in order round the cell, each from its south-west end, so neighbours get identical points.
    rows = row[:, None, None] + np.array([[0, 0], [0, 1], [1, 1], [0, 1]])
    columns = column[:, None, None] + np.array([[0, 1], [1, 1], [0, 1], [0, 0]])
    crossed = below[rows, columns][..., 0] != below[rows, columns][..., 1]
    rows = rows[crossed]
    columns = columns[crossed]
    start, end = values[rows, columns].T
    share = np.clip(start / (start - end), 1e-3, 1 - 1e-3)[:, None]  # off the nodes, where contours would touch
    ends = np.stack([axis[columns], axis[rows]], axis=-1)
    points = ends[:, 0] + (ends[:, 1] - ends[:, 0]) * share
    segments: Geometries = shapely.linestrings(points.reshape(-1, 2, 2))
    return segments


def rasterize(rings: Rings, axis: Floats) -> Ints:
    """For each node of a grid, the ring that holds it, or -1. Nodes in several rings get -1 too."""
    start = rings.points[:, :2]
    end = rings.points[rings.next_vertex, :2]
    first_row = np.searchsorted(axis, np.minimum(start[:, 1], end[:, 1]))
    edge, step = expand(np.searchsorted(axis, np.maximum(start[:, 1], end[:, 1])) - first_row)
    row = first_row[edge] + step
    run = rings.edges[edge, 0]
    rise = rings.edges[edge, 1]
    column = np.searchsorted(axis, start[edge, 0] + (axis[row] - start[edge, 1]) * run / rise)

    def swept(amounts: Floats) -> Ints:
        """Walking east, an anticlockwise ring is entered at a falling edge and left at a rising one."""
        size = len(axis)
        changes = np.bincount(row * (size + 1) + column, -np.sign(rise) * amounts, size * (size + 1))
        return np.cumsum(changes.reshape(size, size + 1), axis=1)[:, :size].astype(int)

    ring = swept(rings.run[edge])
    return np.where((swept(np.ones(len(edge))) == 1) & (ring >= 0) & (ring < len(rings)), ring, -1)
