"""The City tab: the main settings first, then a closed panel for each group of the schema."""

import json
from dataclasses import fields

import bpy

from ..core.settings import GENERATORS, STAGES, TIMES, TOURS, VIEWS, Settings
from ..operators import live
from ..operators.jobs import Job
from ..scene.ownership import CREDIT, FIGURES, WARNINGS, find_city
from .base import CityPanel, draw_figure, draw_notes, draw_text
from .directing import CITYLOOM_PT_direct, CITYLOOM_PT_selected
from .idle import idle_settings
from .picked import CITYLOOM_PT_picked
from .rules import CITYLOOM_PT_attrs, CITYLOOM_PT_reports
from .volumes import CITYLOOM_PT_module, CITYLOOM_PT_volumes

# For each stage, the groups of its settings, with the labels of their panels. The first group's panel is the stage's,
# and the others lie inside it.
STAGE_PANELS = (
    {"map": "Real Place"},
    {"terrain": "Terrain", "water": "Water", "heightmap": "Heightmap", "erosion": "Erosion"},
    {"land": "Land Use", "population": "Population", "districts": "Districts"},
    {
        "streets": "Streets",
        **{generator.group: generator.label for generator in GENERATORS.values()},
        "roads": "Road Surfaces",
        "bridges": "Bridges and Tunnels",
    },
    {"lots": "Lots"},
    {"buildings": "Buildings"},
    {"props": "Trees, Fields and Cars"},
    {"view": "Light and Detail"},
)
# The label and the format of each figure that a city stores about its streets.
STREET_FIGURES = {
    "street_km": ("Length", "{:.1f} km"),
    "orientation_order": ("Orientation Order", "{:.2f}"),
    "four_way_share": ("Four-Way Junctions", "{:.0%}"),
    "dead_end_share": ("Dead Ends", "{:.0%}"),
    "mean_degree": ("Streets a Junction", "{:.2f}"),
    "median_segment_m": ("Median Segment", "{:.0f} m"),
    "circuity": ("Circuity", "{:.3f}"),
}
GENERATE_ROW_HEIGHT = 1.5  # in ordinary rows
UNIT_SCALE_TOLERANCE = 1e-6  # Blender keeps the scale in single precision


class CITYLOOM_PT_city(CityPanel):
    bl_label = "City"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.cityloom
        _draw_main_settings(self.column(), settings)
        _draw_generate_buttons(self.layout, settings)
        if Job.running:
            self.layout.progress(factor=Job.running.done, text=Job.running.stage.capitalize())
        city = find_city(context.scene)
        if city and city.get(CREDIT):
            draw_text(self.layout, context, city[CREDIT])
        draw_notes(self.layout, context, _notes(context.scene, city))


def _draw_main_settings(column: bpy.types.UILayout, settings: bpy.types.PropertyGroup) -> None:
    preset_row = column.row(align=True)
    preset_row.prop(settings, "preset")
    preset_row.menu("CITYLOOM_MT_presets", text="", icon="PRESET")
    seed_row = column.row(align=True)
    seed_row.prop(settings, "seed")
    seed_row.operator("cityloom.new_seed", text="", icon="FILE_REFRESH")
    column.prop(settings, "size")
    column.prop(settings.buildings, "kit")
    column.prop(settings.terrain, "biome")
    column.prop(settings.streets, "density")
    column.prop(settings.buildings, "max_height")


def _draw_generate_buttons(layout: bpy.types.UILayout, settings: bpy.types.PropertyGroup) -> None:
    """A tall row for the whole city, and under it a row for stopping at an earlier stage."""
    buttons = layout.row(align=True)
    buttons.scale_y = GENERATE_ROW_HEIGHT
    buttons.operator("cityloom.generate", text="Generate", icon="HOME")
    buttons.operator("cityloom.export", text="", icon="EXPORT")
    buttons.operator("cityloom.remove", text="", icon="TRASH")

    stages = layout.row(align=True)
    for stage in STAGES[:-1]:
        stages.operator("cityloom.generate", text=stage.title()).until = stage
    stages.prop(settings, "live_update", text="Live", toggle=True)


def _notes(scene: bpy.types.Scene, city: bpy.types.Collection | None) -> list[str]:
    """What the artist should know, the most pressing first: live update's error, odd units, the city's warnings."""
    notes = []
    if live.state.error:
        notes.append(live.state.error)
    scale = scene.unit_settings.scale_length
    if abs(scale - 1) > UNIT_SCALE_TOLERANCE:
        notes.append(f"Cityloom takes one unit as a metre, but this scene shows it as {scale:g} m.")
    if city:
        notes += json.loads(city.get(WARNINGS, "[]"))
    return notes


class CITYLOOM_PT_look(CityPanel):
    bl_label = "Look"

    def draw(self, context: bpy.types.Context) -> None:
        view_settings = context.scene.cityloom.view
        light = self.layout.column(align=True)
        light.use_property_split = False
        light.prop(view_settings, "hour", text="Time of Day", slider=True)
        times = light.row(align=True)
        for time in TIMES:
            times.operator("cityloom.set_time", text=time.title()).time = time
        times.prop(view_settings, "light_color", text="")

        cameras = self.layout.column(align=True)
        stills = cameras.row(align=True)
        _draw_view_buttons(stills, VIEWS)
        tours = cameras.row(align=True)
        _draw_view_buttons(tours, TOURS)
        tours.operator("cityloom.reset_view", text="Reset")


def _draw_view_buttons(row: bpy.types.UILayout, views: tuple[str, ...]) -> None:
    for view in views:
        row.operator("cityloom.view", text=view.title()).view = view


class CITYLOOM_PT_figures(CityPanel):
    bl_label = "Street Figures"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        city = find_city(context.scene)
        column = self.column()
        if city is None or FIGURES not in city:
            column.label(text="Generate a city first")
            return
        for name, (label, template) in STREET_FIGURES.items():
            figure = city[FIGURES].get(name, 0)
            draw_figure(column, label, template.format(figure))


def _draw_group_settings(column: bpy.types.UILayout, settings: bpy.types.PropertyGroup, group: str) -> None:
    """Every setting of one group of `scene.cityloom`, in the schema's order. Those that are idle are greyed out."""
    idle = idle_settings(settings)
    defaults = getattr(Settings(), group)
    for member in fields(defaults):
        row = column.row()
        row.active = group not in idle and f"{group}.{member.name}" not in idle
        row.prop(getattr(settings, group), member.name)


def _draw_group_buttons(layout: bpy.types.UILayout, group: str) -> None:
    """The buttons that some groups have under their settings."""
    if group == "map":
        layout.operator("cityloom.import_map", icon="IMPORT")
    elif group == "terrain":
        buttons = layout.row(align=True)
        buttons.operator_menu_enum("cityloom.paint_land", "layer", text="Paint", icon="BRUSH_DATA")
        buttons.operator("cityloom.export_terrain", text="Export", icon="EXPORT")


def _group_panel(group: str, label: str, stage_group: str) -> type:
    """The class of the panel for one group of settings. It lies inside that of `stage_group`, unless it is that."""

    def draw(panel: CityPanel, context: bpy.types.Context) -> None:
        _draw_group_settings(panel.column(), context.scene.cityloom, group)
        _draw_group_buttons(panel.layout, group)

    members = {"bl_label": label, "bl_options": {"DEFAULT_CLOSED"}, "draw": draw}
    if group != stage_group:
        members["bl_parent_id"] = f"CITYLOOM_PT_{stage_group}"
    return type(f"CITYLOOM_PT_{group}", (CityPanel,), members)


def _group_panels() -> list[type]:
    panels = []
    for labels in STAGE_PANELS:
        stage_group = next(iter(labels))
        for group, label in labels.items():
            panels.append(_group_panel(group, label, stage_group))
    return panels


# In the order that they are shown. Blender needs a panel's parent to be registered before it.
PANELS = (
    CITYLOOM_PT_city,
    CITYLOOM_PT_picked,
    CITYLOOM_PT_direct,
    CITYLOOM_PT_selected,
    CITYLOOM_PT_volumes,
    CITYLOOM_PT_module,
    CITYLOOM_PT_look,
    *_group_panels(),
    CITYLOOM_PT_attrs,
    CITYLOOM_PT_reports,
    CITYLOOM_PT_figures,
)
