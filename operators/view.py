"""Looking at the city."""

import bpy

from ..core.base.errors import CityloomError
from ..core.settings import TIMES, TOURS, VIEWS
from ..scene.ownership import member
from ..scene.viewing import set_active_camera, set_hour
from .base import has_city
from .window import is_in_viewport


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
            camera = camera_for(context.scene, self.view)
        except CityloomError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        set_active_camera(context.scene, camera)
        if is_in_viewport(context):
            context.space_data.region_3d.view_perspective = "CAMERA"
            should_play = self.view in TOURS
            if should_play != context.screen.is_animation_playing:
                bpy.ops.screen.animation_play()  # which starts or stops it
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
        camera = member(context.scene, "aerial")
        if camera and is_in_viewport(context):
            frame_viewport(context.space_data, camera)
        return {"FINISHED"}


class CITYLOOM_OT_set_time(bpy.types.Operator):
    """Set the time of day"""

    bl_idname = "cityloom.set_time"
    bl_label = "Set City Time"
    bl_options = {"REGISTER", "UNDO"}

    time: bpy.props.EnumProperty(name="Time", items=[(time, time.title(), "") for time in TIMES])  # type: ignore[valid-type]

    def execute(self, context: bpy.types.Context) -> set[str]:
        set_hour(context.scene, TIMES[self.time])
        return {"FINISHED"}
