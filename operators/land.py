"""Painting the city's land, and exporting it."""

import bpy

from ..core.errors import CityloomError
from ..core.settings import Landscape
from ..scene.ownership import member
from ..scene.paint import BRUSHES, LAND


def has_land(operator: type[bpy.types.Operator], context: bpy.types.Context) -> bool:
    if member(context.scene, LAND) is None:
        operator.poll_message_set("Generate a city on land of its own first")
        return False
    return True


class CITYLOOM_OT_paint_land(bpy.types.Operator):
    """Paint over the land's automatic layers in Vertex Paint mode. The paint stays when you generate again"""

    bl_idname = "cityloom.paint_land"
    bl_label = "Paint City Land"
    bl_options = {"REGISTER", "UNDO"}

    layer: bpy.props.EnumProperty(name="Layer", items=[(name, name.title(), "") for name in BRUSHES])  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_land(cls, context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        land = member(context.scene, LAND)
        if not land.visible_get():
            self.report({"ERROR"}, f"'{land.name}' is hidden. Show it to paint it.")
            return {"CANCELLED"}
        if context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        context.view_layer.objects.active = land
        bpy.ops.object.mode_set(mode="VERTEX_PAINT")
        paint = context.tool_settings.vertex_paint
        shared = getattr(paint, "unified_paint_settings", None) or context.tool_settings.unified_paint_settings
        for owner in filter(None, (paint.brush, shared)):
            owner.color = BRUSHES[self.layer]
        return {"FINISHED"}


class CITYLOOM_OT_export_terrain(bpy.types.Operator):
    """Write the city's land as a 16-bit PNG or RAW heightmap, with its masks and the scale to import it at"""

    bl_idname = "cityloom.export_terrain"
    bl_label = "Export City Terrain"

    filepath: bpy.props.StringProperty(name="File", description="A .png, .r16 or .raw file", subtype="FILE_PATH")  # type: ignore[valid-type]
    filter_glob: bpy.props.StringProperty(default="*.png;*.r16;*.raw", options={"HIDDEN"})  # type: ignore[valid-type]
    check_existing: bpy.props.BoolProperty(default=True, options={"HIDDEN"})  # type: ignore[valid-type]
    resolution: bpy.props.IntProperty(  # type: ignore[valid-type]
        name="Resolution",
        description="Pixels along each side: 1009, 2017 or 4033 for Unreal, and 1025, 2049 or 4097 for Unity",
        default=Landscape.resolution,
        min=33,
        max=8193,
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_land(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self.filepath = self.filepath or "terrain.png"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        from .. import api

        try:
            api.export_terrain(self.filepath, resolution=self.resolution, scene=context.scene)
        except CityloomError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self.report({"INFO"}, f"Wrote {self.filepath}, its masks and its scale")
        return {"FINISHED"}
