"""Areas in plan as faces that lie on a surface."""

import numpy as np
import shapely

from ..base.arrays import Geometries, with_height
from .grid import Grid
from .ragged import Rings

STEP = 8.0
TILES = (32.0, 128.0)  # on slopes, and on the level


def polygons_in(shapes: Geometries | shapely.Geometry, smallest: float = 1e-3) -> Geometries:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return np.asarray(parts[shapely.area(parts) > smallest])


def draped(area: shapely.Geometry, surface: Grid, lift: float = 0.0) -> Rings:
    """Triangles. The area is halved down to tiles first, which keeps them small and the work linear."""
    is_level = np.ptp(surface.values) < 0.01
    tile = TILES[bool(is_level)]
    done = []
    pieces = polygons_in(area if is_level else shapely.segmentize(area, STEP))
    while len(pieces):
        bounds = shapely.bounds(pieces)
        low = np.floor(bounds[:, :2] / tile + 1e-6)
        high = np.ceil(bounds[:, 2:] / tile - 1e-6)
        is_large = (high - low).max(axis=1) > 1
        done.append(pieces[~is_large])
        pieces = pieces[is_large]
        low = low[is_large]
        high = high[is_large]
        across = np.eye(2, dtype=bool)[(high - low).argmax(axis=1)]
        middle = np.floor((low + high) / 2)
        halves = np.c_[low - 1, np.where(across, middle, high + 1)], np.c_[np.where(across, middle, low - 1), high + 1]
        pieces = polygons_in(
            np.concatenate([shapely.intersection(pieces, shapely.box(*half.T * tile)) for half in halves])
        )
    triangles = shapely.constrained_delaunay_triangles(np.concatenate([pieces, *done]))
    faces = Rings.regular(shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3])
    faces = faces.flipped(faces.areas < 0).take(np.abs(faces.areas) > 1e-4)
    return faces.moved_to(with_height(faces.points, surface.at(faces.points) + lift))


def outlines_of(area: shapely.Geometry, surface: Grid, lift: float = 0.0) -> Rings:
    """Its rings, with the area on their left."""
    rings = shapely.get_rings(shapely.orient_polygons(polygons_in(shapely.segmentize(area, STEP))))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    points = points[:-1][ring[:-1] == ring[1:]]
    return Rings.unlabelled(
        with_height(points, surface.at(points) + lift), shapely.get_num_coordinates(rings).astype(int) - 1
    )
