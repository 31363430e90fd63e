"""Questions about datablocks to which Blender's plain answer can mislead."""

import math
from collections.abc import Iterable
from typing import Any

import bpy
from mathutils import Matrix

SINGLE_PRECISION = 1e-7


def is_linked(datablock: bpy.types.ID) -> bool:
    """Whether the datablock belongs to another file, as an override does too."""
    return bool(datablock.library or datablock.override_library)


def find_by_name(datablocks: Iterable[bpy.types.ID], name: str) -> Any:
    """The datablock with this full name, or else the first with this plain name, or else None.

    A linked datablock may share its plain name with a local one. Its full name includes its file's.
    """
    if not name:
        return None
    matches = [datablock for datablock in datablocks if name in (datablock.name_full, datablock.name)]
    for datablock in matches:
        if datablock.name_full == name:
            return datablock
    return matches[0] if matches else None


def world_matrix_of(part: bpy.types.Object) -> Matrix:
    """An object's world matrix, worked out from its parents wherever they alone decide it.

    Blender does not keep `matrix_world` up to date for what is disabled, excluded, or in no scene.
    """
    if part.constraints or part.parent_type != "OBJECT" or part.rigid_body:
        return part.matrix_world.copy()
    if part.parent:
        return world_matrix_of(part.parent) @ part.matrix_parent_inverse @ part.matrix_basis
    return part.matrix_basis.copy()


def reparent(child: bpy.types.Object, parent: bpy.types.Object | None) -> None:
    """Give an object another parent, or none, and leave it where it is in the world."""
    world_matrix = world_matrix_of(child)
    child.parent = parent
    child.matrix_parent_inverse = world_matrix_of(parent).inverted_safe() if parent else Matrix()
    child.matrix_basis = world_matrix


def set_if_changed(owner: Any, name: str, value: Any) -> None:
    """Blender takes any setting of a property for a change, and works all that depends on it out again."""
    present = getattr(owner, name)
    is_same = math.isclose(present, value, rel_tol=SINGLE_PRECISION) if isinstance(present, float) else present == value
    if not is_same:
        setattr(owner, name, value)
