"""What the panels of the City tab share."""

import textwrap

import bpy

CHARACTER_PIXELS = 7.4
MOST_NOTES = 4


class CityPanel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "City"

    def column(self) -> bpy.types.UILayout:
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        return self.layout.column()


def draw_figure(column: bpy.types.UILayout, label: str, figure: str) -> None:
    row = column.split(factor=0.62)
    row.label(text=label)
    row.label(text=figure)


def draw_text(layout: bpy.types.UILayout, context: bpy.types.Context, text: str) -> None:
    """Blender's labels do not wrap."""
    column = layout.column(align=True)
    width = int(context.region.width / context.preferences.system.ui_scale / CHARACTER_PIXELS)
    for line in textwrap.wrap(text.split("\n")[0], max(width, 10)):
        column.label(text=line, translate=False)


def draw_notes(layout: bpy.types.UILayout, context: bpy.types.Context, notes: list[str]) -> None:
    for note in notes[:MOST_NOTES]:
        box = layout.box()
        box.alert = True
        draw_text(box, context, note)
