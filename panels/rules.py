"""A ruleset, and its own attrs and reports."""

import json

import bpy

from ..properties import rule_attrs
from ..scene.ownership import REPORTS, find_city
from .base import CityPanel, draw_figure, draw_text


class CITYLOOM_PT_attrs(CityPanel):
    bl_label = "Rule Attributes"
    bl_parent_id = "CITYLOOM_PT_buildings"

    def draw(self, context: bpy.types.Context) -> None:
        draw_attrs(self.column(), context, context.scene)


def draw_attrs(column: bpy.types.UILayout, context: bpy.types.Context, owner: bpy.types.ID) -> None:
    """Of the scene's rules, or of an object's."""
    shown = rule_attrs.shown_for(owner)
    group = ""
    is_object = isinstance(owner, bpy.types.Object)
    if not rule_attrs.is_current(owner):
        rule_attrs.refresh_soon()
        return
    if not shown.controls and not is_object:
        draw_text(column, context, shown.error or "The rules have no attrs to set")
    given = rule_attrs.given(owner)
    for number, control in enumerate(shown.controls):
        if control.group != group:
            column.label(text=(group := control.group))
        row = column.row(align=True)
        row.prop(owner.cityloom_attrs, rule_attrs.property_name(number), slider=bool(control.setting.limits))
        reset = row.row(align=True)
        reset.enabled = control.name in given
        button = reset.operator("cityloom.reset_attr", text="", icon="LOOP_BACK")
        button.name = control.name
        button.of_object = is_object


def draw_ruleset(column: bpy.types.UILayout, own: bpy.types.PropertyGroup) -> None:
    """The source that is in force, or all of them while there is none."""
    sources = ("graph", "text", "rules", "kit")
    for name in [name for name in sources if getattr(own, name)][:1] or sources:
        column.prop(own, name)


class CITYLOOM_PT_reports(CityPanel):
    bl_label = "Reports"
    bl_parent_id = "CITYLOOM_PT_buildings"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return REPORTS in (find_city(context.scene) or ())

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        city = find_city(context.scene)
        for name, figures in json.loads(city[REPORTS] if city else "{}").items():
            draw_figure(column, name, f"{figures['sum']:,.0f}" if abs(figures["sum"]) > 99 else f"{figures['sum']:g}")
