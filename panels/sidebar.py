"""The City tab: the main settings first, then a closed panel for each group of the schema."""

import json
from dataclasses import fields

import bpy

from ..core.settings import STAGES, TIMES, TOURS, VIEWS, Settings
from ..operators import live
from ..operators.jobs import Job
from ..scene.ownership import CREDIT, FIGURES, WARNINGS, find_city
from .base import CityPanel, draw_figure, draw_notes, draw_text
from .directing import CITYLOOM_PT_direct, CITYLOOM_PT_selected
from .idle import idle_settings
from .rules import CITYLOOM_PT_attrs, CITYLOOM_PT_reports
from .volumes import CITYLOOM_PT_module, CITYLOOM_PT_volumes

# Each stage's panel holds its first group of settings, and the others lie inside it.
STAGE_PANELS = (
    {"map": "Real Place"},
    {"terrain": "Terrain", "water": "Water", "heightmap": "Heightmap", "erosion": "Erosion"},
    {"land": "Land Use", "population": "Population", "districts": "Districts"},
    {
        "streets": "Streets",
        "field": "Tensor Field",
        "lsystem": "L-System",
        "voronoi": "Voronoi",
        "paths": "Old-World Roads",
        "roads": "Road Surfaces",
        "bridges": "Bridges and Tunnels",
    },
    {"lots": "Lots"},
    {"buildings": "Buildings"},
    {"props": "Trees, Fields and Cars"},
    {"view": "Light and Detail"},
)
FIGURE_LABELS = {
    "street_km": ("Length", "{:.1f} km"),
    "orientation_order": ("Orientation Order", "{:.2f}"),
    "four_way_share": ("Four-Way Junctions", "{:.0%}"),
    "dead_end_share": ("Dead Ends", "{:.0%}"),
    "mean_degree": ("Streets a Junction", "{:.2f}"),
    "median_segment_m": ("Median Segment", "{:.0f} m"),
    "circuity": ("Circuity", "{:.3f}"),
}


class CITYLOOM_PT_city(CityPanel):
    bl_label = "City"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.cityloom
        column = self.column()
        presets = column.row(align=True)
        presets.prop(settings, "preset")
        presets.menu("CITYLOOM_MT_presets", text="", icon="PRESET")
        seed = column.row(align=True)
        seed.prop(settings, "seed")
        seed.operator("cityloom.new_seed", text="", icon="FILE_REFRESH")
        column.prop(settings, "size")
        column.prop(settings.buildings, "kit")
        column.prop(settings.terrain, "biome")
        column.prop(settings.streets, "density")
        column.prop(settings.buildings, "max_height")

        actions = self.layout.row(align=True)
        actions.scale_y = 1.5
        actions.operator("cityloom.generate", text="Generate", icon="HOME")
        actions.operator("cityloom.export", text="", icon="EXPORT")
        actions.operator("cityloom.remove", text="", icon="TRASH")
        stages = self.layout.row(align=True)
        for stage in STAGES[:-1]:
            stages.operator("cityloom.generate", text=stage.title()).until = stage
        stages.prop(settings, "live_update", text="Live", toggle=True)
        if Job.running:
            self.layout.progress(factor=Job.running.done, text=Job.running.stage.capitalize())
        if credit := (find_city(context.scene) or {}).get(CREDIT):
            draw_text(self.layout, context, credit)
        draw_notes(self.layout, context, _notes(context.scene))


def _notes(scene: bpy.types.Scene) -> list[str]:
    city = find_city(scene)
    scale = scene.unit_settings.scale_length
    units = [f"Cityloom takes one unit as a metre, but this scene shows it as {scale:g} m."] * (abs(scale - 1) > 1e-6)
    return [*filter(None, [live.state.error]), *units, *json.loads(city.get(WARNINGS, "[]") if city else "[]")]


class CITYLOOM_PT_look(CityPanel):
    bl_label = "Look"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.cityloom
        light = self.layout.column(align=True)
        light.use_property_split = False
        light.prop(settings.view, "hour", text="Time of Day", slider=True)
        times = light.row(align=True)
        for time in TIMES:
            times.operator("cityloom.set_time", text=time.title()).time = time
        times.prop(settings.view, "light_color", text="")
        cameras = self.layout.column(align=True)
        for views in (VIEWS, TOURS):
            row = cameras.row(align=True)
            for view in views:
                row.operator("cityloom.view", text=view.title()).view = view
        row.operator("cityloom.reset_view", text="Reset")


class CITYLOOM_PT_figures(CityPanel):
    bl_label = "Street Figures"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        city = find_city(context.scene)
        column = self.column()
        if city is None or FIGURES not in city:
            column.label(text="Generate a city first")
            return
        for name, (label, form) in FIGURE_LABELS.items():
            draw_figure(column, label, form.format(city[FIGURES].get(name, 0)))


def _group_panel(group: str, label: str, stage: str) -> type:
    def draw(panel: CityPanel, context: bpy.types.Context) -> None:
        settings = context.scene.cityloom
        column = panel.column()
        idle = idle_settings(settings)
        for member in fields(getattr(Settings(), group)):
            row = column.row()
            row.active = group not in idle and f"{group}.{member.name}" not in idle
            row.prop(getattr(settings, group), member.name)
        if group == "map":
            panel.layout.operator("cityloom.import_map", icon="IMPORT")
        if group == "terrain":
            actions = panel.layout.row(align=True)
            actions.operator_menu_enum("cityloom.paint_land", "layer", text="Paint", icon="BRUSH_DATA")
            actions.operator("cityloom.export_terrain", text="Export", icon="EXPORT")

    members = {"bl_label": label, "bl_options": {"DEFAULT_CLOSED"}, "draw": draw}
    return type(
        f"CITYLOOM_PT_{group}",
        (CityPanel,),
        members | ({"bl_parent_id": f"CITYLOOM_PT_{stage}"} if group != stage else {}),
    )


PANELS = (
    CITYLOOM_PT_city,
    CITYLOOM_PT_direct,
    CITYLOOM_PT_selected,
    CITYLOOM_PT_volumes,
    CITYLOOM_PT_module,
    CITYLOOM_PT_look,
    *(_group_panel(group, label, next(iter(groups))) for groups in STAGE_PANELS for group, label in groups.items()),
    CITYLOOM_PT_attrs,
    CITYLOOM_PT_reports,
    CITYLOOM_PT_figures,
)
