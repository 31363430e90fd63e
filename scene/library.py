"""The artist's module libraries: each top-level object of a marked collection, with its children, is a module."""

import bpy
import numpy as np
from mathutils import Matrix

from ..core.base.colors import WHITE
from ..core.base.errors import CityloomError
from ..core.geometry.mesh import ARTIST_MATERIAL, Mesh, Module
from ..core.inputs.edits import UserModules
from .builder import checksum
from .controls.models import roots_of, solids_of
from .controls.wires import transformed
from .mesh_data import read_faces
from .meshes import evaluated_mesh

MOST_FACES = 100_000  # in one object
LEAST_SIZE = 1e-3  # metres; a module is scaled to its tile, so it must have some width and height


def libraries() -> list[bpy.types.Collection]:
    return [collection for collection in bpy.data.collections if collection.cityloom_modules]


def read_library() -> UserModules:
    """The modules of all the libraries, with a description of them by which a change is noticed."""
    modules = {}
    for library in libraries():
        for root in roots_of(library):
            if module := _read_module(root):
                modules[root.name] = module
    contents = [_summary(name, module) for name, module in modules.items()]
    return UserModules(repr(contents), modules)


def _summary(name: str, module: Module) -> tuple[object, ...]:
    points = checksum(module.mesh.points)
    return name, module.size, module.low, module.is_rigid, module.is_wall, points, repr(module.parts)


def _read_module(root: bpy.types.Object) -> Module | None:
    """The module of an object and its descendants, or None if they have no faces.

    The objects themselves are what is instanced. Its mesh serves where it is cut, or taken out.
    """
    solids = solids_of(root)
    mesh = Mesh.join([mesh_of(part, matrix) for part, matrix in solids])
    if not len(mesh.counts):
        return None

    # Along x and z, the module fills the extent that the artist gave, from its origin, or else its bounds.
    settings = root.cityloom
    extent = np.array(settings.extent)
    bounds_low = mesh.points.min(axis=0)[[0, 2]]
    bounds_size = np.ptp(mesh.points, axis=0)[[0, 2]]
    width, height = np.where(extent != 0, extent, bounds_size)
    left, bottom = np.where(extent != 0, 0, bounds_low)
    return Module(
        mesh,
        size=(max(float(width), LEAST_SIZE), 0, max(float(height), LEAST_SIZE)),
        low=(float(left), 0, float(bottom)),
        parts=tuple((part.name_full, np.array(matrix)) for part, matrix in solids),
        is_rigid=not settings.stretch,
        is_wall=settings.is_wall,
    )


def mesh_of(part: bpy.types.Object, matrix: Matrix) -> Mesh:
    """An object's evaluated faces, transformed by a matrix, with its materials and its active UV map."""
    with evaluated_mesh(part) as evaluated:
        if evaluated is None or not evaluated.polygons:
            return Mesh.join([])
        face_count = len(evaluated.polygons)
        if face_count > MOST_FACES:
            raise CityloomError(f"The module '{part.name}' has {face_count:,} faces, and may have {MOST_FACES:,}.")
        points, corners, counts = read_faces(evaluated)
        slots = np.empty(face_count, np.int32)
        uvs = np.zeros((len(corners), 2), np.float32)
        evaluated.polygons.foreach_get("material_index", slots)
        if evaluated.uv_layers.active:
            evaluated.uv_layers.active.uv.foreach_get("vector", uvs.ravel())
    materials = _material_names(part)
    return Mesh(
        points=transformed(points, matrix),
        corners=corners,
        counts=counts,
        materials=materials,
        material_index=slots.clip(0, len(materials) - 1),
        colors=np.full(face_count, WHITE, np.uint32),
        uv_maps={"UVMap": uvs},
    )


def _material_names(part: bpy.types.Object) -> tuple[str, ...]:
    """A name for each of an object's material slots. An empty slot, or the lack of any, gives the bare prefix."""
    names = [slot.material.name if slot.material else "" for slot in part.material_slots]
    return tuple(ARTIST_MATERIAL + name for name in names or [""])
