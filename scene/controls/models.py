"""The artist's own models: each top-level object of a collection, with its children."""

import bpy
import numpy as np
from mathutils import Matrix

from ...core.base.arrays import Floats
from ...core.base.errors import CityloomError
from ...core.inputs.edits import UserModel
from ..datablocks import world_of
from ..ownership import TAG
from .wires import placed

SOLID = ("MESH", "CURVE", "SURFACE", "FONT")
SIZES = (0.05, 1000.0)


def read_models(collection: bpy.types.Collection, parts: dict[str, list[tuple[str, Floats]]]) -> tuple[UserModel, ...]:
    """`parts` gets each model's objects, with their matrices about its origin."""
    models = []
    for root in roots_of(collection):
        if not (solids := solids_of(root)):
            continue
        corners = np.concatenate([placed(_corners(part), matrix) for part, matrix in solids]).round(4)
        if not SIZES[0] <= np.ptp(corners[:, :2], axis=0).max() <= SIZES[1]:
            raise CityloomError(f"The model '{root.name}' must be from {SIZES[0]:g} to {SIZES[1]:g} m across.")
        models.append(
            UserModel(root.name_full, tuple(corners.min(axis=0).tolist()), tuple(corners.max(axis=0).tolist()))
        )
        parts[root.name_full] = [(part.name_full, np.array(matrix)) for part, matrix in solids]
    if not models:
        raise CityloomError(f"The collection '{collection.name}' has no models of your own.")
    return tuple(models)


def roots_of(collection: bpy.types.Collection) -> list[bpy.types.Object]:
    own = {part for part in collection.all_objects if TAG not in part}
    return sorted((part for part in own if part.parent not in own), key=lambda part: part.name_full)


def solids_of(root: bpy.types.Object) -> list[tuple[bpy.types.Object, Matrix]]:
    """It and its children, with their matrices about its origin."""
    home = Matrix.Translation(-world_of(root).translation)
    return [(part, home @ world_of(part)) for part in (root, *root.children_recursive) if part.type in SOLID]


def _corners(part: bpy.types.Object) -> Floats:
    if part.type == "MESH" and not part.modifiers and part.data.vertices and part.mode != "EDIT":
        points = np.empty((len(part.data.vertices), 3), np.float32)
        part.data.vertices.foreach_get("co", points.ravel())
        return points
    return np.array(part.bound_box)
