"""The rules' own attrs and reports, inside the Buildings panel."""

import json

import bpy

from .. import rule_controls
from ..scene.ownership import REPORTS, find_city
from .base import CityPanel, draw_figure, draw_text


class CITYLOOM_PT_attrs(CityPanel):
    bl_label = "Rule Attributes"
    bl_parent_id = "CITYLOOM_PT_buildings"

    def draw(self, context: bpy.types.Context) -> None:
        scene, column, shown, group = context.scene, self.column(), rule_controls.shown, ""
        if not rule_controls.is_current(scene):
            rule_controls.refresh_soon()
            return
        if not shown.controls:
            draw_text(column, context, shown.error or "The rules have no attrs to set")
        given = rule_controls.given(scene)
        for number, control in enumerate(shown.controls):
            if control.group != group:
                column.label(text=(group := control.group))
            row = column.row(align=True)
            row.prop(scene.cityloom_attrs, rule_controls.property_name(number), slider=bool(control.setting.limits))
            reset = row.row(align=True)
            reset.enabled = control.name in given
            reset.operator("cityloom.reset_attr", text="", icon="LOOP_BACK").name = control.name


class CITYLOOM_PT_reports(CityPanel):
    bl_label = "Reports"
    bl_parent_id = "CITYLOOM_PT_buildings"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return REPORTS in (find_city(context.scene) or ())

    def draw(self, context: bpy.types.Context) -> None:
        column, city = self.column(), find_city(context.scene)
        for name, figures in json.loads(city[REPORTS] if city else "{}").items():
            draw_figure(column, name, f"{figures['sum']:,.0f}" if abs(figures["sum"]) > 99 else f"{figures['sum']:g}")
