"""Meshes as triangles, in one slot for each material and colour."""

from collections.abc import Callable

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Ints, cross2, dot, expand, norm, unit
from ..base.colors import TINTED, channels
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings
from .materials import period_of
from .package import Geometry, y_up

COLOR_STEP = 5  # levels of 255 within which colours share a material


def coarse(colors: Ints) -> Ints:
    levels = (255 - np.rint((255 - channels(colors)) / COLOR_STEP) * COLOR_STEP).clip(0).astype(np.int64)
    return np.asarray(levels @ [1 << 16, 1 << 8, 1] | (colors & TINTED))


def geometry_of(name: str, mesh: Mesh, has_own_uvs: Callable[[str], bool]) -> tuple[Geometry, list[tuple[str, int]]]:
    """Also the material and the colour of each slot. Patterns are mapped at true size, along and up each face."""
    faces = mesh.faces()
    areas = faces.vector_areas()
    normals = np.where(norm(areas)[:, None] > 1e-11, unit(areas), (0, 0, 1))
    along = unit(np.cross((0, 0, 1), normals) + (1e-3, 0, 0))
    along = unit(along - normals * dot(along, normals)[:, None])
    flat = np.c_[dot(faces.points, along[faces.run]), dot(faces.points, np.cross(normals, along)[faces.run])]
    uvs = flat / np.array([period_of(own) for own in mesh.materials])[mesh.material_index][faces.run]
    uvs -= np.floor(uvs[faces.starts])[faces.run]  # near 0, where single precision is fine
    if "UVMap" in mesh.uv_maps:
        is_own = np.array([has_own_uvs(own) for own in mesh.materials])[mesh.material_index][faces.run]
        uvs[is_own] = mesh.uv_maps["UVMap"][is_own]
    triangles = _triangles(faces.moved_to(flat))
    kinds, slot = np.unique(mesh.material_index.astype(np.int64) << 32 | coarse(mesh.colors), return_inverse=True)
    slot = slot[faces.run[triangles[:, 0]]]
    order = np.argsort(slot, kind="stable")
    counts = np.bincount(slot, minlength=len(kinds))
    slots = [own for own in np.split(triangles[order], np.cumsum(counts)[:-1]) if len(own)]
    finishes = [(mesh.materials[kind >> 32], kind & 0xFFFFFFFF) for kind in kinds[counts > 0].tolist()]
    return Geometry(name, y_up(faces.points), y_up(normals[faces.run]), uvs, tuple(slots)), finishes


def _triangles(faces: Rings) -> Ints:
    """As numbers of corners. Convex faces are fans."""
    is_convex = faces.reduce(np.minimum, faces.turns()) > -1e-6
    face, number = expand((faces.counts - 2).clip(0) * is_convex)
    found = [faces.starts[face, None] + np.c_[number * 0, number + 1, number + 2]]
    others = np.flatnonzero(~is_convex & (faces.counts > 3))
    if len(others):
        own = faces.take(others)
        polygons = shapely.make_valid(own.to_shapely(), method="structure", keep_collapsed=False)
        pieces = shapely.constrained_delaunay_triangles(polygons)
        points, face = shapely.get_coordinates(pieces, return_index=True)
        found.append(
            (_nearest_corners(own, points, face) + (faces.starts[others] - own.starts)[face]).reshape(-1, 4)[:, :3]
        )
    triangles = np.concatenate(found)
    areas = cross2(*(faces.points[triangles[:, n]] - faces.points[triangles[:, 0]] for n in (1, 2)))
    return np.asarray(np.where(areas[:, None] < 0, triangles[:, ::-1], triangles)[np.abs(areas) > 1e-9])


def _nearest_corners(faces: Rings, points: Floats, face: Ints) -> Ints:
    apart = 1e5  # so that no point is nearest to another face's corner
    return np.asarray(cKDTree(np.c_[faces.points, faces.run * apart]).query(np.c_[points, face * apart])[1])
