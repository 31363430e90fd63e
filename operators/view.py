"""Looking at the city."""

import bpy

from ..core.errors import CityloomError
from ..core.settings import VIEWS
from .city import has_city


class CITYLOOM_OT_view(bpy.types.Operator):
    """Make one of the city's cameras the scene's camera, and look through it"""

    bl_idname = "cityloom.view"
    bl_label = "View City"
    bl_options = {"REGISTER", "UNDO"}

    view: bpy.props.EnumProperty(name="View", items=[(view, view.title(), "") for view in VIEWS])  # type: ignore[valid-type]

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
        return {"FINISHED"}
