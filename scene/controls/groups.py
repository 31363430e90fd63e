"""Building groups: controls that put the artist's models, or another ruleset's buildings, where they are painted."""

import secrets

import bpy

from .objects import new_control, with_role


def add_group(scene: bpy.types.Scene, models: list[bpy.types.Object]) -> bpy.types.Object:
    """A new group. Its models, if it has any, are also linked into a new collection, which the group points at."""
    group = new_control(scene, "Building Group", "group")
    if models:
        collection = bpy.data.collections.new("Group Models")
        group.cityloom.models = collection
        for model in models:
            collection.objects.link(model)
    return group


def ensure_paint_layer(scene: bpy.types.Scene, group: bpy.types.Object) -> str:
    """The name of the canvas's layer that places this group and no other.

    A copy of a group has the same name as the original. The first in the scene keeps it, and the rest get new ones.
    """
    layer = group.cityloom.layer
    sharers = [candidate for candidate in with_role(scene, "group") if candidate.cityloom.layer == layer]
    if not layer or sharers[0] != group:
        group.cityloom.layer = f"group {secrets.token_hex(3)}"
    return group.cityloom.layer
