"""Adding controls, showing them, and painting."""

import secrets

import bpy

from ..core.base.errors import CityloomError, did_you_mean
from ..core.inputs.brushes import BRUSHES, WHITE
from ..properties.control_settings import ROLES
from ..scene.brushes import start_painting
from ..scene.controls.objects import new_control, origin_matrix, show_only, with_role
from ..scene.controls.shapes import add_control
from ..scene.ownership import TAG
from .base import CityOperator, needs, to_object_mode

ADDED = [
    role for role in ROLES if role[0] in ("direction", "radial", "centre", "waypoint", "outline", "streets", "area")
]
ERASE = "erase"


class CITYLOOM_OT_add_control(CityOperator):
    """Add an object that directs the city, at the 3D cursor"""

    bl_idname = "cityloom.add_control"
    bl_label = "Add City Control"

    role: bpy.props.EnumProperty(name="Kind", items=ADDED)  # type: ignore[valid-type]

    @classmethod
    def description(cls, context: bpy.types.Context, own: bpy.types.OperatorProperties) -> str:
        return next(f"{text}. It is added at the 3D cursor" for name, _, text, *_ in ADDED if name == own.role)

    def run(self, context: bpy.types.Context) -> None:
        scene = context.scene
        to_object_mode(context)
        centres = with_role(scene, "centre") if self.role == "centre" else []
        control = centres[0] if centres else add_control(scene, self.role, scene.cityloom.size)
        control.location = origin_matrix(scene).inverted_safe() @ scene.cursor.location
        show_only(context.view_layer, control)


class CITYLOOM_OT_add_group(CityOperator):
    """Add a group of buildings: your own models, or another kit's, where you paint them"""

    bl_idname = "cityloom.add_group"
    bl_label = "Add Building Group"

    def run(self, context: bpy.types.Context) -> None:
        to_object_mode(context)
        models = [part for part in context.selected_objects if part.cityloom.role == "none" and TAG not in part]
        group = new_control(context.scene, "Building Group", "group")
        if models:
            group.cityloom.models = collection = bpy.data.collections.new("Group Models")
            for model in models:
                collection.objects.link(model)
        show_only(context.view_layer, group)


class CITYLOOM_OT_select(CityOperator):
    """Select this control, to show its settings"""

    bl_idname = "cityloom.select"
    bl_label = "Select City Control"
    bl_options = {"INTERNAL", "UNDO"}

    name: bpy.props.StringProperty()  # type: ignore[valid-type]

    def run(self, context: bpy.types.Context) -> None:
        to_object_mode(context)
        if control := context.scene.objects.get(self.name):
            show_only(context.view_layer, control)


class CITYLOOM_OT_paint(CityOperator):
    """Paint on a sheet over the land, in Vertex Paint mode. White is unpainted"""

    bl_idname = "cityloom.paint"
    bl_label = "Paint City"

    layer: bpy.props.EnumProperty(name="Layer", items=[(layer, layer.title(), "") for layer in BRUSHES])  # type: ignore[valid-type]
    brush: bpy.props.StringProperty(name="Brush", description="One of the layer's, or erase", options={"SKIP_SAVE"})  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return needs(cls, not context.scene.library, "The scene is linked from another file")

    def run(self, context: bpy.types.Context) -> None:
        from ..core.base.stages import Clock
        from ..scene.controls.canvas import ready_canvas
        from ..workflows import generating
        from .live import stop_job

        scene = context.scene
        brushes = {**BRUSHES[self.layer], ERASE: WHITE}
        layer = self.layer
        if self.brush and self.brush not in brushes:
            raise CityloomError(f"The layer {layer} has no brush '{self.brush}'.{did_you_mean(self.brush, brushes)}")
        group = _group_in_hand(context) if layer == "group" else None
        to_object_mode(context)
        stop_job()
        request = generating.prepare(scene, generating.chosen_settings(scene))
        with generating.pipeline_held():
            terrain = generating.pipeline.stages(request.settings, Clock(), request.inputs).terrain()
        if group:
            # A copy of a group shares its layer's name, and gets one of its own here.
            twins = [other for other in with_role(scene, "group") if other.cityloom.layer == group.cityloom.layer]
            if not group.cityloom.layer or twins[0] != group:
                group.cityloom.layer = f"group {secrets.token_hex(3)}"
            layer = group.cityloom.layer
        canvas = ready_canvas(scene, layer, request.settings.size, terrain.heights, request.offset)
        show_only(context.view_layer, canvas)
        start_painting(context, canvas, brushes[self.brush or next(iter(brushes))])


def _group_in_hand(context: bpy.types.Context) -> bpy.types.Object:
    """The active group, or the one whose layer is being painted."""
    active = context.view_layer.objects.active
    layer = active.data.color_attributes.active_color_name if active and active.cityloom.role == "canvas" else None
    for group in with_role(context.scene, "group"):
        if group == active or group.cityloom.layer == layer:
            return group
    raise CityloomError("Select a building group first.")


class CITYLOOM_OT_finish_painting(CityOperator):
    """Go back to Object Mode, and put the painted sheet away"""

    bl_idname = "cityloom.finish_painting"
    bl_label = "Finish Painting the City"

    def run(self, context: bpy.types.Context) -> None:
        to_object_mode(context)
