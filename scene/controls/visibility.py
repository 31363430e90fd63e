"""Showing and hiding the controls that steer the street plan."""

import bpy

_CONSTRAINT_ROLES = ("direction", "radial", "centre", "waypoint", "outline")


def show_constraints(scene: bpy.types.Scene, is_shown: bool) -> None:
    """Show or hide the constraints, the centre, the waypoints and the outline, in the scene's first view layer."""
    layer = scene.view_layers[0]
    for obj in scene.objects:
        if obj.cityloom.role in _CONSTRAINT_ROLES and obj.name in layer.objects:
            obj.hide_set(not is_shown, view_layer=layer)
