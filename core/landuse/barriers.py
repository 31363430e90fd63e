"""What keeps a town off the land: water, steep slopes and obstructions."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats
from ..geometry.grid import Grid
from ..inputs.edits import LandEdits
from ..readers.rasters import ImageReader
from ..settings import LandSettings
from ..terrain.landscape import Terrain
from .pictures import white_at_nodes

FAR = 1e5  # metres to a barrier of which there is none


class Barriers(NamedTuple):
    """Where each kind of barrier is, at the nodes of the land's grid, and how many metres away."""

    is_wet: Bools  # (rows, columns)
    is_steep: Bools  # (rows, columns)
    is_obstructed: Bools  # (rows, columns): forbidden by a picture or by paint, or beyond the artist's own ground
    to_shore: Floats  # (rows, columns)
    to_obstruction: Floats  # (rows, columns)
    to_any: Floats  # (rows, columns)


def find_barriers(
    terrain: Terrain,
    ground: Grid,
    is_wet: Bools,
    settings: LandSettings,
    edits: LandEdits,
    read_exr: ImageReader | None,
) -> Barriers:
    """The barriers at the nodes of `ground`, the smoothed heights. `is_wet` is (rows, columns)."""
    is_steep = ground.slopes() > settings.max_slope
    is_obstructed = np.zeros_like(is_wet)
    if settings.obstruction:
        is_obstructed |= white_at_nodes(settings.obstruction, len(ground.axis), read_exr)
    if edits.obstructions:
        is_obstructed |= edits.obstructions.darkness(ground.nodes()) > 0.5
    if terrain.draping:
        is_obstructed |= terrain.draping.covered.on(ground.axis).values < 1

    to_shore = distance_to(is_wet, ground.cell)
    to_obstruction = distance_to(is_obstructed, ground.cell)
    to_any = np.minimum.reduce([to_shore, to_obstruction, distance_to(is_steep, ground.cell)])
    return Barriers(is_wet, is_steep, is_obstructed, to_shore, to_obstruction, to_any)


def distance_to(is_marked: Bools, cell: float) -> Floats:
    """The metres from each node to the nearest marked one. Both are (rows, columns), and `cell` is in metres."""
    if not is_marked.any():
        return np.full(is_marked.shape, FAR)
    return np.asarray(ndimage.distance_transform_edt(~is_marked) * cell)
