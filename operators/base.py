"""What the operators share."""

import bpy

from ..core.base.errors import CityloomError
from ..scene.datablocks import is_linked
from ..scene.ownership import RECORD, find_city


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
    """For a poll, so that a disabled button says why."""
    if not condition:
        operator.poll_message_set(advice)
    return bool(condition)


def has_city(operator: type[bpy.types.Operator], context: bpy.types.Context) -> bool:
    return needs(operator, find_city(context.scene), "Generate a city first")


def has_streets(operator: type[bpy.types.Operator], context: bpy.types.Context) -> bool:
    return needs(operator, RECORD in (find_city(context.scene) or ()), "Generate a city first")


def has_active(operator: type[bpy.types.Operator], context: bpy.types.Context, role: str, advice: str) -> bool:
    active = context.view_layer.objects.active
    return needs(operator, active and active.cityloom.role == role and not is_linked(active), advice)


def to_object_mode(context: bpy.types.Context) -> None:
    """The painted sheet is put away too, since it hides the streets."""
    active = context.view_layer.objects.active
    if active and active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    if active and active.cityloom.role == "canvas":
        active.hide_set(True)
