"""What the operators share."""

import bpy

from ..core.base.errors import CityloomError
from ..scene.brushes import follow_modes
from ..scene.controls.objects import hide_control
from ..scene.datablocks import is_linked
from ..scene.ownership import RECORD, TAG, find_city


class CityOperator(bpy.types.Operator):
    """One undo step, whose `run` may raise a CityloomError for the artist to read."""

    bl_options = {"REGISTER", "UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.run(context)
        except CityloomError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


def needs(operator: type[bpy.types.Operator], condition: object, advice: str) -> bool:
    """For a poll: whether the condition is true. If it is not, the disabled button's tooltip gives the advice."""
    if not condition:
        operator.poll_message_set(advice)
    return bool(condition)


def has_local_scene(operator: type[bpy.types.Operator], context: bpy.types.Context) -> bool:
    return needs(operator, not context.scene.library, "The scene is linked from another file")


def has_city(operator: type[bpy.types.Operator], context: bpy.types.Context) -> bool:
    return needs(operator, find_city(context.scene), "Generate a city first")


def has_streets(operator: type[bpy.types.Operator], context: bpy.types.Context) -> bool:
    """Whether the city was generated at least as far as its streets, which gives it a record."""
    city = find_city(context.scene)
    return needs(operator, city is not None and RECORD in city, "Generate a city first")


def has_active(operator: type[bpy.types.Operator], context: bpy.types.Context, role: str, advice: str) -> bool:
    """Whether the active object has this role, and can be changed."""
    active = context.view_layer.objects.active
    return needs(operator, active and active.cityloom.role == role and not is_linked(active), advice)


def is_artist_geometry(obj: bpy.types.Object) -> bool:
    """Whether it is a mesh or a curve that neither Cityloom made nor another file holds."""
    return obj.type in ("MESH", "CURVE") and TAG not in obj and not is_linked(obj)


def to_object_mode(context: bpy.types.Context) -> None:
    """Leave any other mode. If the painted sheet is active it is put away too, since it hides the streets."""
    active = context.view_layer.objects.active
    if active and active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
        follow_modes(context)
    if active and active.cityloom.role == "canvas":
        hide_control(active)
