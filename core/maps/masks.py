"""Which nodes of a square grid lie in a map's areas."""

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries


def nodes_in_box(axis: Floats, box: Floats) -> tuple[slice, slice]:
    """The rows and the columns in a box, (4,): west, south, east, north. `axis` is (rows,), as in a `Grid`."""
    west, south, east, north = box
    first_row, past_row = np.searchsorted(axis, (south, north))
    first_column, past_column = np.searchsorted(axis, (west, east))
    return slice(first_row, past_row), slice(first_column, past_column)


def mask_of(areas: Geometries, axis: Floats) -> Floats:
    """1 at the nodes in any of `areas`, (areas,), and else 0: (rows, columns). `axis` is (rows,), as in a `Grid`."""
    mask = np.zeros((len(axis), len(axis)))
    x, y = np.meshgrid(axis, axis)
    for area, box in zip(areas, shapely.bounds(areas).reshape(-1, 4), strict=True):
        near = nodes_in_box(axis, box)
        shapely.prepare(area)
        mask[near][shapely.contains_xy(area, x[near], y[near])] = 1
    return mask
