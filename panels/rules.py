"""Showing a ruleset: where its rules come from, their attrs, and what they report."""

import json

import bpy

from ..properties import rule_attrs
from ..scene.ownership import REPORTS, find_city
from .base import CityPanel, draw_figure, draw_text

_RULESET_SOURCES = ("graph", "text", "rules", "kit")  # properties of `object.cityloom`; the first that is set counts
_ROUND_SUMS_ABOVE = 99  # a larger sum is shown without decimals


class CITYLOOM_PT_attrs(CityPanel):
    bl_label = "Rule Attributes"
    bl_parent_id = "CITYLOOM_PT_buildings"

    def draw(self, context: bpy.types.Context) -> None:
        draw_attrs(self.column(), context, context.scene)


def draw_attrs(column: bpy.types.UILayout, context: bpy.types.Context, owner: bpy.types.ID) -> None:
    """A field and a reset button for each attr in the rules of `owner`, which is the scene or an object.

    If the rules have changed, nothing is drawn until the attrs' properties have been made anew.
    """
    if not rule_attrs.is_current(owner):
        rule_attrs.refresh_soon()
        return
    shown = rule_attrs.shown_for(owner)
    is_object = isinstance(owner, bpy.types.Object)
    if not shown.controls and not is_object:
        draw_text(column, context, shown.error or "The rules have no attrs to set")

    assigned = rule_attrs.assignments_of(owner)
    heading = ""
    for number, control in enumerate(shown.controls):
        if control.group != heading:
            heading = control.group
            column.label(text=heading)
        row = column.row(align=True)
        row.prop(owner.cityloom_attrs, rule_attrs.property_name(number), slider=bool(control.setting.limits))
        reset = row.row(align=True)
        reset.enabled = control.name in assigned
        button = reset.operator("cityloom.reset_attr", text="", icon="LOOP_BACK")
        button.name = control.name
        button.of_object = is_object


def draw_ruleset(column: bpy.types.UILayout, settings: bpy.types.PropertyGroup) -> None:
    """The source of rules that is in force in an object's `settings`, or all of the sources while none is set."""
    for source in _RULESET_SOURCES:
        if getattr(settings, source):
            column.prop(settings, source)
            return
    for source in _RULESET_SOURCES:
        column.prop(settings, source)


class CITYLOOM_PT_reports(CityPanel):
    bl_label = "Reports"
    bl_parent_id = "CITYLOOM_PT_buildings"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        city = find_city(context.scene)
        return city is not None and REPORTS in city

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        city = find_city(context.scene)
        if city is None:
            return
        for name, report in json.loads(city[REPORTS]).items():
            draw_figure(column, name, _sum_as_text(report["sum"]))


def _sum_as_text(total: float) -> str:
    return f"{total:,.0f}" if abs(total) > _ROUND_SUMS_ABOVE else f"{total:g}"
