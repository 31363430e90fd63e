"""A map of how near the streamlines of one family have come to each node of a grid."""

import math

import numpy as np

from ..base.arrays import Floats, Ints

NEAR_CELLS = 4  # from a line, within which each of its points is marked
FAR_MARKS_PER_RADIUS = 6  # further out, only so many for each radius of the kernel along the line


class DistanceKernel:
    """The metres from the middle node to each of a square, out to a spacing."""

    def __init__(self, spacing: float, cell: float, side: int) -> None:
        """`cell` is the metres between the nodes of the map, and `side` their number each way."""
        self.radius = min(math.ceil(spacing / cell), side)
        offsets = np.arange(-self.radius, self.radius + 1) * cell
        self.distances = np.hypot(offsets[:, None], offsets[None, :]).astype(np.float32)

        # Its middle, node by node. Of several writes to one node the last stays, so the nearest come last.
        near_radius = min(self.radius, NEAR_CELLS)
        middle = slice(self.radius - near_radius, self.radius + near_radius + 1)
        near = self.distances[middle, middle]
        furthest_first = np.argsort(-near, axis=None)
        rows, columns = np.divmod(furthest_first, len(near))
        # Both are (near nodes, 1).
        self.near_steps = ((rows - near_radius) * (side + 2 * NEAR_CELLS) + columns - near_radius)[:, None]
        self.near_distances = near.ravel()[furthest_first, None]


class Nearness:
    """About how many metres it is from each node to the nearest line that was marked; inf beyond the kernel."""

    def __init__(self, side: int) -> None:
        # A rim takes the marks that fall outside the grid.
        self._with_rim = np.full((side + 2 * NEAR_CELLS, side + 2 * NEAR_CELLS), np.inf, np.float32)
        self.distances: Floats = self._with_rim[NEAR_CELLS:-NEAR_CELLS, NEAR_CELLS:-NEAR_CELLS]  # (rows, columns)

    def mark(self, rows: Ints, columns: Ints, kernel: DistanceKernel) -> None:
        """Take in a line that passes these nodes, both (points,)."""
        if not len(rows):
            return
        nodes = (rows + NEAR_CELLS) * len(self._with_rim) + columns + NEAR_CELLS + kernel.near_steps
        by_node = self._with_rim.ravel()
        by_node[nodes] = np.minimum(by_node.take(nodes), kernel.near_distances)
        if kernel.radius > NEAR_CELLS:
            self._mark_far(rows.tolist(), columns.tolist(), kernel)

    def _mark_far(self, rows: list[int], columns: list[int], kernel: DistanceKernel) -> None:
        """Apply the whole kernel round a few points. Far from a line, its distance hardly depends on those between."""
        distances = self.distances
        radius = kernel.radius
        past_inner = len(distances) - radius
        stride = max(2, radius // FAR_MARKS_PER_RADIUS)
        for row, column in zip(rows[::stride] + rows[-1:], columns[::stride] + columns[-1:], strict=True):
            if radius <= row < past_inner and radius <= column < past_inner:
                window = distances[row - radius : row + radius + 1, column - radius : column + radius + 1]
                np.minimum(window, kernel.distances, out=window)
                continue
            # The window and the kernel are both cut off where they would overhang the map.
            first_row = max(row - radius, 0)
            first_column = max(column - radius, 0)
            window = distances[first_row : row + radius + 1, first_column : column + radius + 1]
            stamp = kernel.distances[first_row - row + radius :, first_column - column + radius :]
            np.minimum(window, stamp[: window.shape[0], : window.shape[1]], out=window)
