"""The panels for directing a city: its controls, paint, and the settings of the selected one."""

import bpy

from ..core.inputs.brushes import BRUSHES
from ..operators.controls import ADDED, ERASE
from ..scene.controls.objects import with_role
from .base import CityPanel, draw_text
from .rules import draw_attrs, draw_ruleset

_FIELDS = {
    "direction": ("decay",),
    "radial": ("decay",),
    "streets": ("street_class", "street_width"),
    "building": ("seed", "height", "use", "ruleset", "start_rule", "attributes", "removed"),
    "group": ("models", "ruleset", "district", "density", "size", "gap", "setback", "random_rotation", "random_scale"),
}
_BRUSH_LABELS = {
    "lsystem": "L-System",
    "paths": "Old-World",
    "none": "No Streets",
    "large residential": "Flats",
    "small residential": "Houses",
}


class CITYLOOM_PT_direct(CityPanel):
    bl_label = "Direct"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        own = context.scene.cityloom
        buttons = layout.grid_flow(row_major=True, columns=2, align=True, even_columns=True)
        buttons.menu("CITYLOOM_MT_controls", text="Add", icon="ADD")
        buttons.menu("CITYLOOM_MT_paint", text="Paint", icon="BRUSH_DATA")
        buttons.operator("cityloom.edit_streets", text="Edit Streets")
        buttons.operator("cityloom.use_as_streets", text="Use as Streets")
        buttons.operator("cityloom.pick_building", text="Pick Building")
        buttons.operator("cityloom.lock_street", text="Lock Street")
        toggles = layout.row(align=True)
        toggles.prop(own, "show_guides", toggle=True)
        toggles.prop(own, "show_constraints", toggle=True)
        for group in with_role(context.scene, "group"):
            chosen = group == context.view_layer.objects.active
            layout.operator(
                "cityloom.select", text=group.name, icon="OUTLINER_COLLECTION", depress=chosen
            ).name = group.name


class CITYLOOM_PT_selected(CityPanel):
    bl_label = "Selected"
    bl_parent_id = "CITYLOOM_PT_direct"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        active = context.view_layer.objects.active
        return bool(
            active
            and active.cityloom.role not in ("none", "volume")
            and (active.cityloom.role != "canvas" or active.mode != "OBJECT")
        )

    def draw(self, context: bpy.types.Context) -> None:
        control = context.view_layer.objects.active
        layout = self.layout
        own = control.cityloom
        role = control.cityloom.role
        if role == "canvas":
            draw_brushes(layout.grid_flow(row_major=True, columns=2, align=True), _layer_of(control))
            layout.operator("cityloom.finish_painting", text="Done", icon="CHECKMARK")
            return
        if role == "building":
            actions = layout.row(align=True)
            actions.operator("cityloom.reroll_building", text="Re-roll")
            actions.operator("cityloom.lock_building", text="Locked" if own.lock else "Lock", depress=bool(own.lock))
            actions.operator("cityloom.take_out_building", text="Take Out")
        column = self.column()
        if role not in ("building", "group"):
            column.prop(own, "role")
        for name in _FIELDS.get(role, ()):
            row = column.column()
            row.active = role != "group" or name not in (
                ("ruleset", "district") if own.models else ("random_rotation",)
            )
            if name == "ruleset":
                draw_ruleset(row, own)
            else:
                row.prop(own, name)
        if role == "streets":
            column.prop(context.scene.cityloom.streets, "drawn")
            layout.operator_menu_enum("cityloom.set_street", "street_class", text="Class of Selected Edges")
        elif role == "group":
            layout.operator("cityloom.paint", text="Paint Density", icon="BRUSH_DATA").layer = "group"
            if not own.models:
                draw_attrs(self.column(), context, control)
        elif role == "area":
            layout.operator(
                "cityloom.lock_area", text="Locked" if control.children else "Lock", depress=bool(control.children)
            )
        elif role in ("direction", "radial"):
            draw_text(layout, context, "Move, turn and scale it in the viewport.")


def _layer_of(canvas: bpy.types.Object) -> str:
    return str(canvas.data.color_attributes.active_color_name.partition(" ")[0])


def draw_brushes(layout: bpy.types.UILayout, layer: str) -> None:
    for brush in (*BRUSHES[layer], ERASE) if layer in BRUSHES else ():
        button = layout.operator("cityloom.paint", text=_BRUSH_LABELS.get(brush, brush.title()))
        button.layer = layer
        button.brush = brush


class CITYLOOM_MT_controls(bpy.types.Menu):
    bl_label = "Controls"

    def draw(self, context: bpy.types.Context) -> None:
        for role, label, _, icon, _ in ADDED:
            self.layout.operator("cityloom.add_control", text=label, icon=icon).role = role
        self.layout.operator("cityloom.add_group", text="Building Group", icon="OUTLINER_COLLECTION")


class CITYLOOM_MT_paint(bpy.types.Menu):
    bl_label = "Paint"

    def draw(self, context: bpy.types.Context) -> None:
        for layer in (layer for layer in BRUSHES if layer != "group"):
            self.layout.operator(
                "cityloom.paint", text=layer.replace("pattern", "street pattern").title()
            ).layer = layer
