"""The panels for directing a city: its controls, paint, and the settings of the selected control."""

import bpy

from ..core.inputs.brushes import BRUSHES
from ..operators.controls import ADDABLE_ROLES, ERASE
from ..scene.controls.objects import with_role
from .base import CityPanel, draw_text
from .rules import draw_attrs, draw_ruleset

# The properties of `object.cityloom` that are shown for each role. "ruleset" stands for the graph, text, file or kit.
_FIELDS_OF_ROLE = {
    "direction": ("decay",),
    "radial": ("decay",),
    "streets": ("street_class", "street_width"),
    "group": ("models", "ruleset", "district", "density", "size", "gap", "setback", "random_rotation", "random_scale"),
}
# Any other brush is labelled with its name.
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
        buttons = layout.grid_flow(row_major=True, columns=2, align=True, even_columns=True)
        buttons.menu("CITYLOOM_MT_controls", text="Add", icon="ADD")
        buttons.menu("CITYLOOM_MT_paint", text="Paint", icon="BRUSH_DATA")
        buttons.operator("cityloom.edit_streets", text="Edit Streets")
        buttons.operator("cityloom.use_as_streets", text="Use as Streets")
        buttons.operator("cityloom.pick_building", text="Pick Building").movable = True
        buttons.operator("cityloom.lock_street", text="Lock Street")

        settings = context.scene.cityloom
        toggles = layout.row(align=True)
        toggles.prop(settings, "show_guides", toggle=True)
        toggles.prop(settings, "show_constraints", toggle=True)

        for group in with_role(context.scene, "group"):
            is_active = group == context.view_layer.objects.active
            button = layout.operator("cityloom.select", text=group.name, icon="OUTLINER_COLLECTION", depress=is_active)
            button.name = group.name


class CITYLOOM_PT_selected(CityPanel):
    bl_label = "Selected"
    bl_parent_id = "CITYLOOM_PT_direct"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        """Volumes and buildings have panels of their own, and the canvas needs one only while it is being painted."""
        active = context.view_layer.objects.active
        if active is None or active.cityloom.role in ("none", "volume", "building"):
            return False
        return bool(active.cityloom.role != "canvas" or active.mode != "OBJECT")

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        control = context.view_layer.objects.active
        settings = control.cityloom
        role = settings.role
        if role == "canvas":
            _draw_paint_tools(layout, control)
            return

        column = self.column()
        _draw_fields(column, settings)

        if role == "streets":
            column.prop(context.scene.cityloom.streets, "drawn")
            layout.operator_menu_enum("cityloom.set_street", "street_class", text="Class of Selected Edges")
        elif role == "group":
            layout.operator("cityloom.paint", text="Paint Density", icon="BRUSH_DATA").layer = "group"
            if not settings.models:
                draw_attrs(self.column(), context, control)
        elif role == "area":
            draw_lock_button(layout, "cityloom.lock_area", is_locked=bool(control.children))
        elif role in ("direction", "radial"):
            draw_text(layout, context, "Move, turn and scale it in the viewport.")


def _draw_fields(column: bpy.types.UILayout, settings: bpy.types.PropertyGroup) -> None:
    """Those of a control's `settings` that matter for its role."""
    if settings.role != "group":
        column.prop(settings, "role")
    idle = _idle_fields(settings)
    for name in _FIELDS_OF_ROLE.get(settings.role, ()):
        field = column.column()
        field.active = name not in idle
        if name == "ruleset":
            draw_ruleset(field, settings)
        else:
            field.prop(settings, name)


def _idle_fields(settings: bpy.types.PropertyGroup) -> tuple[str, ...]:
    """The fields to grey out. A group either places models or builds by rules, and some fields serve only one way."""
    if settings.role != "group":
        return ()
    return ("ruleset", "district") if settings.models else ("random_rotation",)


def draw_lock_button(layout: bpy.types.UILayout, operator: str, is_locked: bool) -> None:
    layout.operator(operator, text="Locked" if is_locked else "Lock", depress=is_locked)


def _draw_paint_tools(layout: bpy.types.UILayout, canvas: bpy.types.Object) -> None:
    """The brushes of the layer that is being painted, and the button that ends painting."""
    buttons = layout.grid_flow(row_major=True, columns=2, align=True)
    layer = _active_layer(canvas)
    if layer in BRUSHES:
        for brush in (*BRUSHES[layer], ERASE):
            button = buttons.operator("cityloom.paint", text=_BRUSH_LABELS.get(brush, brush.title()))
            button.layer = layer
            button.brush = brush
    layout.operator("cityloom.finish_painting", text="Done", icon="CHECKMARK")


def _active_layer(canvas: bpy.types.Object) -> str:
    """Each layer is a colour attribute, and the first word of the attribute's name says which."""
    attribute_name: str = canvas.data.color_attributes.active_color_name
    return attribute_name.partition(" ")[0]


class CITYLOOM_MT_controls(bpy.types.Menu):
    bl_label = "Controls"

    def draw(self, context: bpy.types.Context) -> None:
        for role, label, _description, icon, _number in ADDABLE_ROLES:
            self.layout.operator("cityloom.add_control", text=label, icon=icon).role = role
        self.layout.operator("cityloom.add_group", text="Building Group", icon="OUTLINER_COLLECTION")


class CITYLOOM_MT_paint(bpy.types.Menu):
    bl_label = "Paint"

    def draw(self, context: bpy.types.Context) -> None:
        for layer in BRUSHES:
            if layer == "group":  # it is painted from the group's panel
                continue
            label = "Street Pattern" if layer == "pattern" else layer.title()
            self.layout.operator("cityloom.paint", text=label).layer = layer
