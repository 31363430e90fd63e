"""Adding controls, showing them, and painting."""

import bpy

from ..core.base.errors import CityloomError, did_you_mean
from ..core.inputs.brushes import BRUSHES, WHITE
from ..properties.control_settings import ROLES
from ..scene.brushes import start_painting
from ..scene.controls.groups import add_group, ensure_paint_layer
from ..scene.controls.objects import move_to_cursor, select_only, with_role
from ..scene.controls.shapes import add_control
from ..scene.ownership import TAG
from .base import CityOperator, has_local_scene, to_object_mode
from .jobs import stop_running_job

_ADDED_ROLES = ("direction", "radial", "centre", "waypoint", "outline", "streets", "area")
# The Add menu's items, each of which is (role, label, description, icon, number).
ADDABLE_ROLES = [menu_item for menu_item in ROLES if menu_item[0] in _ADDED_ROLES]
ERASE = "erase"  # the brush that every layer has


class CITYLOOM_OT_add_control(CityOperator):
    """Add an object that directs the city, at the 3D cursor"""

    bl_idname = "cityloom.add_control"
    bl_label = "Add City Control"

    role: bpy.props.EnumProperty(name="Kind", items=ADDABLE_ROLES)  # type: ignore[valid-type]

    @classmethod
    def description(cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        descriptions = {role: description for role, _, description, _, _ in ADDABLE_ROLES}
        return f"{descriptions[properties.role]}. It is added at the 3D cursor"

    def run(self, context: bpy.types.Context) -> None:
        scene = context.scene
        to_object_mode(context)
        # A city has one centre, so adding another moves the one that is there.
        centres = with_role(scene, "centre") if self.role == "centre" else []
        control = centres[0] if centres else add_control(scene, self.role, scene.cityloom.size)
        move_to_cursor(scene, control)
        select_only(context.view_layer, control)


class CITYLOOM_OT_add_group(CityOperator):
    """Add a group of buildings: your own models, or another kit's, where you paint them"""

    bl_idname = "cityloom.add_group"
    bl_label = "Add Building Group"

    def run(self, context: bpy.types.Context) -> None:
        to_object_mode(context)
        models = [obj for obj in context.selected_objects if obj.cityloom.role == "none" and TAG not in obj]
        group = add_group(context.scene, models)
        select_only(context.view_layer, group)


class CITYLOOM_OT_select(CityOperator):
    """Select this control, to show its settings"""

    bl_idname = "cityloom.select"
    bl_label = "Select City Control"
    bl_options = {"INTERNAL", "UNDO"}

    name: bpy.props.StringProperty()  # type: ignore[valid-type]

    def run(self, context: bpy.types.Context) -> None:
        to_object_mode(context)
        if control := context.scene.objects.get(self.name):
            select_only(context.view_layer, control)


class CITYLOOM_OT_paint(CityOperator):
    """Paint on a sheet over the land, in Vertex Paint mode. White is unpainted"""

    bl_idname = "cityloom.paint"
    bl_label = "Paint City"

    layer: bpy.props.EnumProperty(name="Layer", items=[(layer, layer.title(), "") for layer in BRUSHES])  # type: ignore[valid-type]
    brush: bpy.props.StringProperty(name="Brush", description="One of the layer's, or erase", options={"SKIP_SAVE"})  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_local_scene(cls, context)

    def _brush_color(self) -> tuple[float, ...]:
        """The colour of the chosen brush, or of the layer's first if none is chosen."""
        colors = {**BRUSHES[self.layer], ERASE: WHITE}
        brush = self.brush or next(iter(colors))
        if brush not in colors:
            raise CityloomError(f"The layer {self.layer} has no brush '{brush}'.{did_you_mean(brush, colors)}")
        return colors[brush]

    def run(self, context: bpy.types.Context) -> None:
        from ..core.base.stages import Clock
        from ..scene.controls.canvas import prepare_canvas
        from ..workflows import generating

        scene = context.scene
        color = self._brush_color()
        group = _group_to_paint(context) if self.layer == "group" else None
        to_object_mode(context)
        stop_running_job()

        request = generating.prepare(scene, generating.chosen_settings(scene))
        with generating.pipeline_held():
            terrain = generating.pipeline.stages(request.settings, Clock(), request.inputs).terrain()

        layer = ensure_paint_layer(scene, group) if group else self.layer
        canvas = prepare_canvas(scene, layer, request.settings.size, terrain.heights, request.offset)
        select_only(context.view_layer, canvas)
        start_painting(context, canvas, color)


def _group_to_paint(context: bpy.types.Context) -> bpy.types.Object:
    """The active group, or the one whose layer is being painted."""
    active = context.view_layer.objects.active
    painted_layer = None
    if active and active.cityloom.role == "canvas":
        painted_layer = active.data.color_attributes.active_color_name
    for group in with_role(context.scene, "group"):
        if group == active or group.cityloom.layer == painted_layer:
            return group
    raise CityloomError("Select a building group first.")


class CITYLOOM_OT_finish_painting(CityOperator):
    """Go back to Object Mode, and put the painted sheet away"""

    bl_idname = "cityloom.finish_painting"
    bl_label = "Finish Painting the City"

    def run(self, context: bpy.types.Context) -> None:
        to_object_mode(context)
