"""The menu Add > City, and the entries in File > Import and File > Export."""

import bpy

from ..core.settings import TOURS, VIEWS


class CITYLOOM_MT_city(bpy.types.Menu):
    bl_label = "City"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"  # the Add menu would otherwise skip the operators' `invoke`
        layout.operator("cityloom.generate", icon="HOME")
        layout.operator("cityloom.new_seed", icon="FILE_REFRESH")
        layout.operator("cityloom.remove", icon="TRASH")

        layout.separator()
        layout.menu_contents("CITYLOOM_MT_controls")

        layout.separator()
        layout.operator("cityloom.edit_streets")
        layout.operator("cityloom.use_as_streets")
        layout.operator("cityloom.pick_building")
        layout.operator("cityloom.lock_street")
        layout.operator("cityloom.lock_area")
        layout.menu("CITYLOOM_MT_rulesets", icon="MOD_BUILD")
        layout.operator("cityloom.undress")
        layout.operator("cityloom.use_as_modules")
        layout.menu("CITYLOOM_MT_paint", icon="BRUSH_DATA")
        layout.operator_menu_enum("cityloom.paint_land", "layer", icon="BRUSH_DATA")
        layout.operator("cityloom.export_terrain", icon="EXPORT")

        layout.separator()
        layout.operator("cityloom.reset_view")
        for view in (*VIEWS, *TOURS):
            layout.operator("cityloom.view", text=f"View City: {view.title()}", icon="CAMERA_DATA").view = view


def draw_in_add_menu(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.menu("CITYLOOM_MT_city", icon="HOME")


def draw_in_import_menu(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("cityloom.import_map", text="City from Map (.osm/.pbf/.geojson)")


def draw_in_export_menu(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("cityloom.export", text="City (.glb/.usdc/.fbx/.obj)")
