"""Making and removing the scene's city."""

import secrets

import bpy

from .. import preferences
from ..core.errors import CityloomError
from ..scene.ownership import find_city


def in_object_mode(operator: type[bpy.types.Operator], context: bpy.types.Context) -> bool:
    if context.mode != "OBJECT":
        operator.poll_message_set("Switch to Object Mode first")
    return bool(context.mode == "OBJECT")


def has_city(operator: type[bpy.types.Operator], context: bpy.types.Context) -> bool:
    if find_city(context.scene) is None:
        operator.poll_message_set("Generate a city first")
        return False
    return True


def _generate(operator: bpy.types.Operator, context: bpy.types.Context, changes: dict[str, int]) -> set[str]:
    from .. import api
    from ..scene.cameras import camera_for, frame_viewport

    is_first, windows = find_city(context.scene) is None, context.window_manager
    windows.progress_begin(0, 100)
    try:
        city = api.generate(
            None, changes, scene=context.scene, progress=lambda _, done: windows.progress_update(done * 100)
        )
    except CityloomError as error:
        operator.report({"ERROR"}, str(error))
        return {"CANCELLED"}
    finally:
        windows.progress_end()
    if is_first and preferences.frames_city(context) and context.area and context.area.type == "VIEW_3D":
        frame_viewport(context.space_data, camera_for(context.scene, "aerial"))
    counts, seconds = city.stats["counts"], city.stats["seconds"]["total"]
    operator.report({"INFO"}, f"{counts['buildings']:,} buildings on {counts['streets']:,} streets in {seconds:.1f} s")
    for warning in city.stats["warnings"]:
        operator.report({"WARNING"}, warning)
    return {"FINISHED"}


class CITYLOOM_OT_generate(bpy.types.Operator):
    """Make a city from the settings, in place of the one that the scene has"""

    bl_idname = "cityloom.generate"
    bl_label = "Generate City"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return in_object_mode(cls, context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        return _generate(self, context, {})


class CITYLOOM_OT_new_seed(bpy.types.Operator):
    """Make another city from the same settings, with a new random seed"""

    bl_idname = "cityloom.new_seed"
    bl_label = "Generate City with New Seed"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return in_object_mode(cls, context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        return _generate(
            self, context, {"seed": (context.scene.cityloom.seed + 1 + secrets.randbelow(99_999)) % 100_000}
        )


class CITYLOOM_OT_remove(bpy.types.Operator):
    """Remove the city. Whatever you added to it stays"""

    bl_idname = "cityloom.remove"
    bl_label = "Remove City"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return in_object_mode(cls, context) and has_city(cls, context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        from .. import api

        api.remove(scene=context.scene)
        return {"FINISHED"}
