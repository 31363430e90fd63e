"""Meshes as triangles, in one slot for each material and colour."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Ints, cross2, dot, expand, norm, unit
from ..base.colors import TINTED, channels
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings
from .package import Geometry, y_up
from .patterns import period_of

COLOR_STEP = 5  # levels of 255 within which colours share a material
UP = (0, 0, 1)
EASTWARD_NUDGE = (1e-3, 0, 0)  # gives a level face, which has no direction of its own, one to lay a pattern along
SMALLEST_FACE = 1e-11  # square metres; a smaller one has no normal to speak of
SMALLEST_TRIANGLE = 1e-9  # twice its area, in square metres
STRAIGHT_TURN = 1e-6  # the sine of a reflex turn so slight that the face still counts as convex
FACES_APART = 1e5  # metres, further than any face is wide


class SlotFinish(NamedTuple):
    """What the triangles of one material slot have in common."""

    material_name: str
    color: int  # 0xRRGGBB, perhaps marked TINTED


def coarse_colors(colors: Ints) -> Ints:
    """Packed colours of any shape, rounded so that near ones become equal. White and the TINTED mark are kept."""
    steps_below_white = np.rint((255 - channels(colors)) / COLOR_STEP)
    levels = (255 - steps_below_white * COLOR_STEP).clip(0).astype(np.int64)
    packed = levels @ [1 << 16, 1 << 8, 1]
    return np.asarray(packed | (colors & TINTED))


def geometry_of(
    name: str, mesh: Mesh, keeps_uvs: Callable[[str], bool] = lambda _: False
) -> tuple[Geometry, list[SlotFinish]]:
    """A mesh as flat-shaded triangles with y up, and the material and the colour of each of its slots.

    `keeps_uvs` says of a material's name whether it goes by the mesh's UV map.
    """
    faces = mesh.faces()
    areas = faces.vector_areas()
    normals = np.where(norm(areas)[:, None] > SMALLEST_FACE, unit(areas), UP)
    flat_faces = _laid_flat(faces, normals)
    uvs = _uvs(mesh, flat_faces, keeps_uvs)
    triangles = _triangulated(flat_faces)
    slots, finishes = _sorted_into_slots(mesh, triangles, face=faces.run[triangles[:, 0]])
    return Geometry(name, y_up(faces.points), y_up(normals[faces.run]), uvs, slots), finishes


def _laid_flat(faces: Rings, normals: Floats) -> Rings:
    """Faces in space, each in its own plane: x runs level along it and y up it, in metres. `normals` is (faces, 3)."""
    along = unit(np.cross(UP, normals) + EASTWARD_NUDGE)
    along = unit(along - normals * dot(along, normals)[:, None])  # back into the face's plane
    upward = np.cross(normals, along)
    return faces.moved_to(np.c_[dot(faces.points, along[faces.run]), dot(faces.points, upward[faces.run])])


def _uvs(mesh: Mesh, flat_faces: Rings, keeps_uvs: Callable[[str], bool]) -> Floats:
    """The UVs, (corners, 2), that show patterns at true size. `flat_faces` are the mesh's, each in its own plane."""
    material_of_corner = mesh.material_index[flat_faces.run]
    periods = np.array([period_of(material_name) for material_name in mesh.materials])
    uvs = flat_faces.points / periods[material_of_corner]
    # Each face is moved by whole periods to near 0, where single precision is fine.
    uvs -= np.floor(uvs[flat_faces.starts])[flat_faces.run]
    if "UVMap" in mesh.uv_maps:
        is_kept = np.array([keeps_uvs(material_name) for material_name in mesh.materials])[material_of_corner]
        uvs[is_kept] = mesh.uv_maps["UVMap"][is_kept]
    return uvs


def _sorted_into_slots(mesh: Mesh, triangles: Ints, face: Ints) -> tuple[tuple[Ints, ...], list[SlotFinish]]:
    """`triangles`, (triangles, 3), in one such array for each finish that any of them has, and those finishes.

    `face` is (triangles,): the face of the mesh that each is part of.
    """
    # A material and a colour as one number, in its high and its low 32 bits, which `unique` sorts quickly.
    face_codes = mesh.material_index.astype(np.int64) << 32 | coarse_colors(mesh.colors)
    codes, slot_of_face = np.unique(face_codes, return_inverse=True)
    slot = slot_of_face[face]
    counts = np.bincount(slot, minlength=len(codes))
    by_slot = np.split(triangles[np.argsort(slot, kind="stable")], np.cumsum(counts)[:-1])
    slots = tuple(slot_triangles for slot_triangles in by_slot if len(slot_triangles))
    finishes = [SlotFinish(mesh.materials[code >> 32], code & 0xFFFFFFFF) for code in codes[counts > 0].tolist()]
    return slots, finishes


def _triangulated(faces: Rings) -> Ints:
    """Anticlockwise triangles that fill plane faces, (triangles, 3), as indices into the faces' points."""
    is_convex = faces.reduce(np.minimum, faces.turns()) > -STRAIGHT_TURN
    fan_sizes = np.where(is_convex, faces.counts - 2, 0).clip(0)
    face, number = expand(fan_sizes)
    triangles = faces.starts[face, None] + np.c_[np.zeros_like(number), number + 1, number + 2]
    concave = np.flatnonzero(~is_convex & (faces.counts > 3))
    if len(concave):
        triangles = np.concatenate([triangles, _delaunay_triangles(faces, concave)])

    first = faces.points[triangles[:, 0]]
    double_areas = cross2(faces.points[triangles[:, 1]] - first, faces.points[triangles[:, 2]] - first)
    anticlockwise = np.where(double_areas[:, None] < 0, triangles[:, ::-1], triangles)
    return anticlockwise[np.abs(double_areas) > SMALLEST_TRIANGLE]


def _delaunay_triangles(faces: Rings, chosen: Ints) -> Ints:
    """Triangles that fill the plane faces numbered `chosen`, (chosen,), as (triangles, 3) indices into all points."""
    outlines = faces.take(chosen)
    polygons = shapely.make_valid(outlines.to_shapely(), method="structure", keep_collapsed=False)
    pieces = shapely.constrained_delaunay_triangles(polygons)
    # Shapely gives coordinates and not indices, and repeats each triangle's first corner at its end.
    points, outline = shapely.get_coordinates(pieces, return_index=True)
    shift_to_faces = faces.starts[chosen] - outlines.starts
    corners = _nearest_corners(outlines, points, outline) + shift_to_faces[outline]
    return corners.reshape(-1, 4)[:, :3]


def _nearest_corners(faces: Rings, points: Floats, face: Ints) -> Ints:
    """The index of the nearest corner to each point, (points, 2), among those of its plane `face`, (points,)."""
    # The faces are stacked far apart, so that no point is nearest to another face's corner.
    corners = cKDTree(np.c_[faces.points, faces.run * FACES_APART])
    _, nearest = corners.query(np.c_[points, face * FACES_APART])
    return np.asarray(nearest)
