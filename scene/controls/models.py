"""The artist's own models: each top-level object of a collection, with its children."""

from typing import TypeAlias

import bpy
import numpy as np
from mathutils import Matrix

from ...core.base.arrays import Floats
from ...core.base.errors import CityloomError
from ...core.inputs.edits import UserModel
from ..datablocks import world_matrix_of
from ..ownership import TAG
from .wires import transformed

SOLID_TYPES = ("MESH", "CURVE", "SURFACE", "FONT")
# How wide a model may be in plan, in metres.
MIN_WIDTH = 0.05
MAX_WIDTH = 1000.0

# By each model's name: the full names of its objects, with their matrices about the model's origin, each (4, 4).
ModelParts: TypeAlias = dict[str, list[tuple[str, Floats]]]


def read_models(collection: bpy.types.Collection, parts: ModelParts) -> tuple[UserModel, ...]:
    """The name and the bounds of each model in a collection. Each model's objects are added to `parts`."""
    models = []
    for root in roots_of(collection):
        solids = solids_of(root)
        if not solids:
            continue
        points = np.concatenate([transformed(_bounding_points(solid), matrix) for solid, matrix in solids]).round(4)
        width = np.ptp(points[:, :2], axis=0).max()
        if not MIN_WIDTH <= width <= MAX_WIDTH:
            raise CityloomError(f"The model '{root.name}' must be from {MIN_WIDTH:g} to {MAX_WIDTH:g} m across.")
        low = tuple(points.min(axis=0).tolist())
        high = tuple(points.max(axis=0).tolist())
        models.append(UserModel(root.name_full, low, high))
        parts[root.name_full] = [(solid.name_full, np.array(matrix)) for solid, matrix in solids]
    if not models:
        raise CityloomError(f"The collection '{collection.name}' has no models of your own.")
    return tuple(models)


def roots_of(collection: bpy.types.Collection) -> list[bpy.types.Object]:
    """The artist's objects in a collection whose parent is not among them, in order of name."""
    artist_objects = {obj for obj in collection.all_objects if TAG not in obj}
    roots = [obj for obj in artist_objects if obj.parent not in artist_objects]
    return sorted(roots, key=lambda root: root.name_full)


def solids_of(root: bpy.types.Object) -> list[tuple[bpy.types.Object, Matrix]]:
    """Those of an object and its descendants that can have faces, with their matrices about its origin."""
    to_origin = Matrix.Translation(-world_matrix_of(root).translation)
    family = (root, *root.children_recursive)
    return [(obj, to_origin @ world_matrix_of(obj)) for obj in family if obj.type in SOLID_TYPES]


def _bounding_points(solid: bpy.types.Object) -> Floats:
    """(points, 3), in the object's own space: a plain mesh's vertices, or else the corners of its bounding box."""
    if solid.type == "MESH" and not solid.modifiers and solid.data.vertices and solid.mode != "EDIT":
        points = np.empty((len(solid.data.vertices), 3), np.float32)
        solid.data.vertices.foreach_get("co", points.ravel())
        return points
    return np.array(solid.bound_box)
