"""Areas in plan as faces that lie on a surface."""

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, with_height
from .grid import Grid
from .ragged import Rings

STEP = 8.0  # metres at most between the points of an outline that follows the surface
SLOPING_TILE = 32.0  # metres: the side of the square that a face stays within, on a surface that is not level
LEVEL_TILE = 128.0  # likewise on a level one
LEVEL_RELIEF = 0.01  # metres; a surface whose heights differ by less is level
SMALLEST_TRIANGLE = 1e-4  # square metres
ON_BORDER = 1e-6  # tiles; a piece that reaches no further into a tile does not count as lying in it


def polygons_in(shapes: Geometries | shapely.Geometry, smallest: float = 1e-3) -> Geometries:
    """The single polygons, (polygons,), of more than `smallest` square metres in a geometry or an array of them."""
    parts = shapely.get_parts(shapely.get_parts(shapes))  # twice, as a collection may hold multi-polygons
    return np.asarray(parts[shapely.area(parts) > smallest])


def draped(area: shapely.Geometry, surface: Grid, lift: float = 0.0) -> Rings:
    """Triangles in space that cover the area and face upward, with their corners `lift` metres above the surface."""
    if np.ptp(surface.values) < LEVEL_RELIEF:
        pieces = _tiled(polygons_in(area), LEVEL_TILE)
    else:
        pieces = _tiled(polygons_in(shapely.segmentize(area, STEP)), SLOPING_TILE)
    triangles = shapely.constrained_delaunay_triangles(pieces)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]  # shapely repeats each first corner
    faces = Rings.regular(corners)
    faces = faces.flipped(faces.areas < 0).take(np.abs(faces.areas) > SMALLEST_TRIANGLE)
    return faces.moved_to(with_height(faces.points, surface.at(faces.points) + lift))


def _tiled(polygons: Geometries, tile: float) -> Geometries:
    """Polygons, (polygons,), cut into pieces, (pieces,), that each lie within one square of `tile` metres.

    Halving them again and again keeps the work linear, which cutting every tile out of the whole would not.
    """
    if not len(polygons):
        return polygons
    finished = []
    while len(polygons):
        bounds = shapely.bounds(polygons)
        low = np.floor(bounds[:, :2] / tile + ON_BORDER)
        high = np.ceil(bounds[:, 2:] / tile - ON_BORDER)
        is_large = (high - low).max(axis=1) > 1
        finished.append(polygons[~is_large])
        polygons = _halved(polygons[is_large], low[is_large], high[is_large], tile)
    return np.concatenate(finished)


def _halved(polygons: Geometries, low: Floats, high: Floats, tile: float) -> Geometries:
    """Polygons, (polygons,), cut across their longer side at the border of a tile, into pieces, (pieces,).

    `low` and `high` are (polygons, 2): the corners of each one's bounding box, in whole tiles.
    """
    is_longer_side = np.eye(2, dtype=bool)[(high - low).argmax(axis=1)]
    middle = np.floor((low + high) / 2)
    # On its other sides each half reaches a tile past the polygon, so that it cuts nothing there.
    first_half = np.c_[low - 1, np.where(is_longer_side, middle, high + 1)]
    second_half = np.c_[np.where(is_longer_side, middle, low - 1), high + 1]
    pieces = []
    for half in (first_half, second_half):
        west, south, east, north = half.T * tile
        pieces.append(shapely.intersection(polygons, shapely.box(west, south, east, north)))
    return polygons_in(np.concatenate(pieces))


def outlines_of(area: shapely.Geometry, surface: Grid, lift: float = 0.0) -> Rings:
    """The area's outlines and holes as rings in space, `lift` metres above the surface, with the area on their left."""
    polygons = shapely.orient_polygons(polygons_in(shapely.segmentize(area, STEP)))
    rings = shapely.get_rings(polygons)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    # Shapely ends a ring with its first point again.
    points = points[:-1][ring[:-1] == ring[1:]]
    counts = shapely.get_num_coordinates(rings).astype(int) - 1
    return Rings.unlabelled(with_height(points, surface.at(points) + lift), counts)
