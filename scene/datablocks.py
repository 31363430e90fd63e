"""Asking after data-blocks where Blender's plain answer can mislead."""

from collections.abc import Iterable
from typing import Any

import bpy
from mathutils import Matrix


def is_linked(block: bpy.types.ID) -> bool:
    """Whether it belongs to another file, as an override does too."""
    return bool(block.library or block.override_library)


def named(blocks: Iterable[bpy.types.ID], name: str) -> Any:
    """By its full name, since a linked one may share its plain name; or else by that."""
    found = [block for block in blocks if name in (block.name_full, block.name)] if name else []
    return min(found, key=lambda block: block.name_full != name, default=None)


def world_of(part: bpy.types.Object) -> Matrix:
    """Blender keeps no world matrix up to date for what is disabled, excluded, or in no scene."""
    if part.constraints or part.parent_type != "OBJECT" or part.rigid_body:
        return part.matrix_world.copy()
    return (
        world_of(part.parent) @ part.matrix_parent_inverse @ part.matrix_basis
        if part.parent
        else part.matrix_basis.copy()
    )


def reparent(child: bpy.types.Object, parent: bpy.types.Object | None) -> None:
    """It stays where it is."""
    basis = world_of(child)
    child.parent = parent
    child.matrix_parent_inverse = world_of(parent).inverted_safe() if parent else Matrix()
    child.matrix_basis = basis
