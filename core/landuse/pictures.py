"""The user's pictures, stretched over the city's square and read at the nodes of its grid."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats
from ..readers.rasters import ImageReader, open_raster


def brightness_at_nodes(file: str, side: int, read_exr: ImageReader | None) -> Floats:
    """The picture's brightness, from 0 to 1, at the nodes of a grid with `side` nodes each way: (rows, columns)."""
    picture = open_raster(Path(file), read_exr).brightness()
    height, width = picture.shape
    # A picture that is finer than the grid is first averaged over each cell.
    picture = ndimage.uniform_filter(picture, [max(1, height // side), max(1, width // side)])
    # The outer nodes lie on the picture's rim, half a pixel beyond the middles of its outer pixels.
    rows = np.linspace(-0.5, height - 0.5, side)
    columns = np.linspace(-0.5, width - 0.5, side)
    pixels = np.meshgrid(rows, columns, indexing="ij")
    return np.asarray(ndimage.map_coordinates(picture, pixels, order=1, mode="nearest"))


def white_at_nodes(file: str, side: int, read_exr: ImageReader | None) -> Bools:
    """Where the picture is white, at the nodes of a grid with `side` nodes each way: (rows, columns).

    A node is white if any pixel within half a cell of it is, so that a thin stroke is not lost.
    """
    is_white = open_raster(Path(file), read_exr).brightness() > 0.5
    cell_starts = (np.arange(side) - 0.5) / (side - 1)  # as shares of the square
    for axis in (0, 1):
        first_pixels = (cell_starts * is_white.shape[axis]).clip(0).astype(int)
        is_white = np.logical_or.reduceat(is_white, first_pixels, axis=axis)
    return is_white
