"""Painting the city's land, and exporting it."""

import bpy

from ..core.settings import Landscape
from ..scene.brushes import LAND_BRUSHES, start_painting
from ..scene.ownership import LAND, member
from .base import CityOperator, needs, to_object_mode


def has_land(operator: type[bpy.types.Operator], context: bpy.types.Context) -> bool:
    """For a poll. A city that is draped over the artist's own ground has no land."""
    return needs(operator, member(context.scene, LAND), "Generate a city on land of its own first")


class CITYLOOM_OT_paint_land(CityOperator):
    """Paint over the land's automatic layers in Vertex Paint mode. The paint stays when you generate again"""

    bl_idname = "cityloom.paint_land"
    bl_label = "Paint City Land"

    layer: bpy.props.EnumProperty(name="Layer", items=[(name, name.title(), "") for name in LAND_BRUSHES])  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_land(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        to_object_mode(context)
        start_painting(context, member(context.scene, LAND), LAND_BRUSHES[self.layer])


class CITYLOOM_OT_export_terrain(CityOperator):
    """Write the city's land as a 16-bit PNG or RAW heightmap, with its masks and the scale to import it at"""

    bl_idname = "cityloom.export_terrain"
    bl_label = "Export City Terrain"
    bl_options = {"REGISTER"}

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

    def run(self, context: bpy.types.Context) -> None:
        from .. import api

        api.export_terrain(self.filepath, resolution=self.resolution, scene=context.scene)
        self.report({"INFO"}, f"Wrote {self.filepath}, its masks and its scale")
