"""What the panels of the City tab share."""

import bpy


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
