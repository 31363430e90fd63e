"""The panel of a picked building or street. It is high in the tab, so that a click shows it without scrolling."""

import bpy

from ..operators import pick_updater
from ..properties.control_settings import STREET_CLASSES
from ..scene.controls.handle_state import DUPLICATE, FACTS, STREET, is_handle
from .base import CityPanel, draw_notes, draw_text
from .directing import draw_lock_button
from .rules import draw_ruleset

LABEL_SHARE = 0.39  # of a row's width, as for a property


class CITYLOOM_PT_picked(CityPanel):
    bl_label = "Picked"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        active = context.view_layer.objects.active
        if active is None or not active.select_get():
            return False
        return STREET in active or active.cityloom.role == "building"

    def draw(self, context: bpy.types.Context) -> None:
        active = context.view_layer.objects.active
        if STREET in active:
            _draw_street(self.layout, context, active)
        else:
            self._draw_building(context, active)
        draw_notes(self.layout, context, [pick_updater.state.error] if pick_updater.state.error else [])

    def _draw_building(self, context: bpy.types.Context, marker: bpy.types.Object) -> None:
        settings = marker.cityloom
        column = self.column()
        picked_count = sum(map(is_handle, context.selected_objects))
        if picked_count > 1:
            _draw_fact(column, "Buildings", f"{picked_count:,}")
        column.prop(settings, "shown_height")
        facts = marker.get(FACTS)
        if facts and facts["height"]:
            _draw_fact(column, "Storeys", str(facts["storeys"] or "No windows"))
            _draw_fact(column, "Use", facts["use"].title())
            _draw_fact(column, "Style", facts["style"])

        buttons = self.layout.grid_flow(row_major=True, columns=2, align=True, even_columns=True)
        buttons.operator("cityloom.reroll_building", text="Re-roll")
        buttons.operator("cityloom.reset_building", text="Reset")
        if DUPLICATE not in marker:
            draw_lock_button(buttons, "cityloom.lock_building", is_locked=bool(settings.lock))
        buttons.operator("cityloom.take_out_building", text="Take Out")

        header, body = self.layout.panel("cityloom_overrides", default_closed=True)
        header.label(text="Overrides")
        if body:
            column = body.column()
            column.use_property_decorate = False
            for name in ("seed", "use"):
                column.prop(settings, name)
            draw_ruleset(column, settings)
            for name in ("start_rule", "attributes", "removed"):
                column.prop(settings, name)


def _draw_street(layout: bpy.types.UILayout, context: bpy.types.Context, ribbon: bpy.types.Object) -> None:
    facts = ribbon[STREET]
    column = layout.column()
    labels = {number: label for _, label, _, number in STREET_CLASSES}
    _draw_fact(column, "Class", labels.get(facts["class"], "Path"))
    _draw_fact(column, "Width", f"{facts['width']:.1f} m")
    _draw_fact(column, "Length", f"{facts['length']:.0f} m")
    buttons = layout.row(align=True)
    buttons.operator("cityloom.edit_streets", text="Edit")
    buttons.operator_context = "EXEC_DEFAULT"
    buttons.operator("cityloom.lock_street", text="Lock").location = ribbon.matrix_world.translation
    if context.scene.cityloom.streets.drawn != "alone":
        draw_text(layout, context, "Moving, deleting or editing it turns all streets into edges of yours.")


def _draw_fact(column: bpy.types.UILayout, label: str, text: str) -> None:
    row = column.split(factor=LABEL_SHARE)
    left = row.row()
    left.alignment = "RIGHT"
    left.label(text=label)
    row.label(text=text, translate=False)
