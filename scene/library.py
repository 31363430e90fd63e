"""The artist's module libraries: each top-level object of a marked collection, with its children."""

from dataclasses import replace

import bpy
import numpy as np
from mathutils import Matrix

from ..core.base.colors import WHITE
from ..core.base.errors import CityloomError
from ..core.geometry.mesh import OWN, Mesh, Module
from ..core.inputs.edits import UserModules
from .builder import checksum
from .controls.models import roots_of, solids_of
from .controls.wires import placed
from .meshes import evaluated_mesh, read_faces

MOST_FACES = 100_000


def libraries() -> list[bpy.types.Collection]:
    return [collection for collection in bpy.data.collections if collection.cityloom_modules]


def read_library() -> UserModules:
    modules = {root.name: module for own in libraries() for root in roots_of(own) if (module := _module(root))}
    contents = [
        (name, own.size, own.low, own.is_rigid, own.is_wall, checksum(own.mesh.points), repr(own.parts))
        for name, own in modules.items()
    ]
    return UserModules(repr(contents), modules)


def _module(root: bpy.types.Object) -> Module | None:
    """Its objects are what is instanced. The mesh serves where it is cut, or taken out."""
    solids = solids_of(root)
    own = root.cityloom
    mesh = Mesh.join([mesh_of(part, matrix) for part, matrix in solids])
    if not len(mesh.counts):
        return None
    given = np.array(own.extent)
    low = mesh.points.min(axis=0)[::2]
    width, height = np.where(given, given, np.ptp(mesh.points, axis=0)[::2])
    x, z = np.where(given, 0, low)
    parts = tuple((part.name_full, np.array(matrix)) for part, matrix in solids)
    size = max(float(width), 1e-3), 0, max(float(height), 1e-3)
    return Module(mesh, size, (float(x), 0, float(z)), parts=parts, is_rigid=not own.stretch, is_wall=own.is_wall)


def mesh_of(part: bpy.types.Object, matrix: Matrix) -> Mesh:
    with evaluated_mesh(part) as data:
        if data is None or not data.polygons:
            return Mesh.join([])
        if len(data.polygons) > MOST_FACES:
            raise CityloomError(
                f"The module '{part.name}' has {len(data.polygons):,} faces, and may have {MOST_FACES:,}."
            )
        points, corners, counts = read_faces(data)
        slots = np.empty(len(counts), np.int32)
        uvs = np.zeros((len(corners), 2), np.float32)
        data.polygons.foreach_get("material_index", slots)
        if data.uv_layers.active:
            data.uv_layers.active.uv.foreach_get("vector", uvs.ravel())
    names = tuple(OWN + (slot.material.name if slot.material else "") for slot in part.material_slots) or (OWN,)
    colors = np.full(len(counts), WHITE, np.uint32)
    mesh = Mesh(points, corners, counts, names, slots.clip(0, len(names) - 1), colors, {"UVMap": uvs})
    return replace(mesh, points=placed(points, matrix))
