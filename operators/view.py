"""Looking at the city."""

import bpy

from ..core.base.errors import CityloomError
from ..core.settings import TIMES, TOURS, VIEWS
from ..scene.ownership import member
from .base import has_city


class CITYLOOM_OT_view(bpy.types.Operator):
    """Make one of the city's cameras the scene's camera, and look through it. The turntable and the walk play"""

    bl_idname = "cityloom.view"
    bl_label = "View City"
    bl_options = {"REGISTER", "UNDO"}

    view: bpy.props.EnumProperty(name="View", items=[(view, view.title(), "") for view in (*VIEWS, *TOURS)])  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_city(cls, context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        from ..scene.cameras import camera_for

        try:
            context.scene.camera = camera_for(context.scene, self.view)
        except CityloomError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if context.area and context.area.type == "VIEW_3D":
            context.space_data.region_3d.view_perspective = "CAMERA"
            if (self.view in TOURS) != context.screen.is_animation_playing:
                bpy.ops.screen.animation_play()
        return {"FINISHED"}


class CITYLOOM_OT_reset_view(bpy.types.Operator):
    """Put the city's cameras back where they were made, and show the whole city in the viewport"""

    bl_idname = "cityloom.reset_view"
    bl_label = "Reset City View"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_city(cls, context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        from ..scene.cameras import frame_viewport, reset_cameras

        reset_cameras(context.scene)
        if context.area and context.area.type == "VIEW_3D" and (camera := member(context.scene, "aerial")):
            frame_viewport(context.space_data, camera)
        return {"FINISHED"}


class CITYLOOM_OT_set_time(bpy.types.Operator):
    """Set the time of day"""

    bl_idname = "cityloom.set_time"
    bl_label = "Set City Time"
    bl_options = {"REGISTER", "UNDO"}

    time: bpy.props.EnumProperty(name="Time", items=[(time, time.title(), "") for time in TIMES])  # type: ignore[valid-type]

    def execute(self, context: bpy.types.Context) -> set[str]:
        context.scene.cityloom.view.hour = TIMES[self.time]
        return {"FINISHED"}
