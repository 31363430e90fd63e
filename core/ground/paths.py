"""Footpaths and paved areas that a source lays on the land, besides its streets."""

from dataclasses import dataclass

import shapely

from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings

FOOTPATH_WIDTH = 2.2  # metres, where nothing gives another


@dataclass(frozen=True, eq=False)
class PathsAndSquares:
    mesh: Mesh
    faces: Rings  # in space: what the land is graded to
    bare: shapely.Geometry  # where nothing grows
    paths: Lines  # in space: the middles of the footpaths
