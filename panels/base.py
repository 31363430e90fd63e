"""What the panels of the City tab share."""

import textwrap

import bpy

CHARACTER_PIXELS = 7.4  # the width to allow for a character, at a UI scale of 1
MIN_LINE_LENGTH = 10  # characters, however narrow the sidebar is
MAX_NOTES = 4  # shown at once
FIGURE_LABEL_SHARE = 0.62  # of a row's width


class CityPanel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "City"

    def column(self) -> bpy.types.UILayout:
        """A new column for properties. From here on, the panel puts labels on the left and has no keyframe buttons."""
        self.layout.use_property_split = True
        self.layout.use_property_decorate = False
        return self.layout.column()


def draw_figure(column: bpy.types.UILayout, label: str, figure: str) -> None:
    """A row with a label, and beside it a number that is already written as text."""
    row = column.split(factor=FIGURE_LABEL_SHARE)
    row.label(text=label)
    row.label(text=figure)


def draw_text(layout: bpy.types.UILayout, context: bpy.types.Context, text: str) -> None:
    """The text up to its first line break, wrapped to the sidebar's width, since Blender's labels do not wrap."""
    column = layout.column(align=True)
    line_length = int(context.region.width / context.preferences.system.ui_scale / CHARACTER_PIXELS)
    first_paragraph = text.split("\n")[0]
    for line in textwrap.wrap(first_paragraph, max(line_length, MIN_LINE_LENGTH)):
        column.label(text=line, translate=False)


def draw_notes(layout: bpy.types.UILayout, context: bpy.types.Context, notes: list[str]) -> None:
    """The first few of these errors and warnings, each in an alert box."""
    for note in notes[:MAX_NOTES]:
        box = layout.box()
        box.alert = True
        draw_text(box, context, note)
