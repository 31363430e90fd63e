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
    """A valid area in plan for each outline, (outlines,), even for one that crosses itself."""
    polygons = np.array([shapely.Polygon(outline) for outline in outlines], object)
    return np.asarray(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def with_obstacles(land: LandUse, outlines: tuple[Outline, ...]) -> LandUse:
    """The land, with the areas in `outlines` counted as obstructions in its maps of distance."""
    axis = land.ground.axis
    cell = land.ground.cell
    # Grown by half a cell, so that a thin one does not fall between the nodes.
    obstacles, _ = Rings.from_shapely(shapely.buffer(polygons_of(outlines), cell / 2))
    is_taken = rasterize(obstacles, axis) >= 0
    if not is_taken.any():
        return land
    distance = ndimage.distance_transform_edt(~is_taken) * cell
    return replace(
        land,
        obstacle_distance=Grid(axis, np.minimum(land.obstacle_distance.values, distance)),
        obstruction_distance=Grid(axis, np.minimum(land.obstruction_distance.values, distance)),
    )
