"""Land that streets must keep off."""

from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage

from ..base.arrays import Geometries
from ..geometry.grid import Grid, rasterize
from ..geometry.ragged import Rings
from ..inputs.edits import Outline
from .planning import LandUse


def polygons_of(outlines: tuple[Outline, ...]) -> Geometries:
    polygons = np.array([shapely.Polygon(outline) for outline in outlines], object)
    return np.asarray(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def with_obstacles(land: LandUse, outlines: tuple[Outline, ...]) -> LandUse:
    axis = land.ground.axis
    taken = rasterize(Rings.from_shapely(shapely.buffer(polygons_of(outlines), land.ground.cell / 2))[0], axis) >= 0
    if not taken.any():
        return land
    distance = ndimage.distance_transform_edt(~taken) * land.ground.cell
    obstacles, free = (
        Grid(axis, np.minimum(grid.values, distance)) for grid in (land.obstacle_distance, land.free_distance)
    )
    return replace(land, obstacle_distance=obstacles, free_distance=free)
