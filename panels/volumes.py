"""The panels and menus for dressing volumes, and for their modules."""

import bpy

from ..core.graphs.examples import EXAMPLES
from ..operators import facade_updater
from ..operators.volumes import variations_of
from ..scene.graphs import TREE
from ..scene.ownership import TAG
from ..scene.rulesets import blamed
from ..scene.volumes.facades import FACADE, warnings_of
from .base import CityPanel, draw_notes
from .rules import draw_attrs, draw_ruleset


def _active_volume(context: bpy.types.Context) -> bpy.types.Object | None:
    active = context.view_layer.objects.active
    return active if active and active.cityloom.role == "volume" else None


class CITYLOOM_MT_rulesets(bpy.types.Menu):
    bl_label = "Dress"

    def draw(self, context: bpy.types.Context) -> None:
        from ..properties.scene_settings import kit_names

        graphs = [tree.name for tree in bpy.data.node_groups if tree.bl_idname == TREE]
        examples = [name.title() for name in EXAMPLES if name.title() not in graphs]
        texts = [text.name for text in bpy.data.texts if not text.name.lower().endswith(".py")]
        for names, icon in (([*graphs, *examples], "NODETREE"), (texts, "TEXT"), (kit_names(None, None, ""), "HOME")):
            for name in names:
                self.layout.operator("cityloom.dress", text=name, icon=icon, translate=False).ruleset = name
            self.layout.separator()
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator("cityloom.dress_from_file", text="Rule File...", icon="FILE")


class CITYLOOM_MT_variations(bpy.types.Menu):
    bl_label = "Variation"

    def draw(self, context: bpy.types.Context) -> None:
        draw_variations(self.layout, context.view_layer.objects.active)


def draw_variations(layout: bpy.types.UILayout, volume: bpy.types.Object) -> None:
    for name in variations_of(volume):
        layout.operator("cityloom.set_variation", text=name.title(), translate=False).name = name


def draw_in_face_menu(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    if _active_volume(context):
        menu.layout.menu("CITYLOOM_MT_variations", icon="HOME")


class CITYLOOM_PT_volumes(CityPanel):
    bl_label = "Volumes"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        volume = _active_volume(context)
        buttons = layout.row(align=True)
        buttons.menu("CITYLOOM_MT_rulesets", icon="MOD_BUILD")
        if volume is None:
            buttons.operator("cityloom.use_as_modules", text="Use as Modules")
            return
        buttons.operator("cityloom.take_out_facade", text="", icon="DUPLICATE")
        buttons.operator("cityloom.undress", text="", icon="TRASH")
        if volume.mode == "EDIT" and volume.type == "MESH":
            draw_variations(layout.grid_flow(row_major=True, columns=2, align=True), volume)
        column = self.column()
        own = volume.cityloom
        draw_ruleset(column, own)
        column.prop(own, "seed")
        if volume.display_type != "WIRE":
            column.prop(own, "height")
        if own.kit:
            column.prop(own, "use")
        if problem := facade_updater.problem_of(volume):
            draw_notes(layout, context, [blamed(str(problem))])
        else:
            draw_notes(layout, context, warnings_of([part for part in volume.children if part.get(TAG) == FACADE]))
        draw_attrs(self.column(), context, volume)


class CITYLOOM_PT_module(CityPanel):
    bl_label = "Module"
    bl_parent_id = "CITYLOOM_PT_volumes"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if (active := context.view_layer.objects.active) is None or active.parent:
            return False
        return any(own.cityloom_modules and active.name in own.all_objects for own in bpy.data.collections)

    def draw(self, context: bpy.types.Context) -> None:
        own = context.view_layer.objects.active.cityloom
        column = self.column()
        extent = column.column(align=True)
        extent.prop(own, "extent", index=0, text="Width")
        extent.prop(own, "extent", index=1, text="Height")
        column.prop(own, "stretch")
        row = column.row()
        row.active = not own.stretch
        row.prop(own, "is_wall")


class CITYLOOM_PT_library(bpy.types.Panel):
    bl_label = "Cityloom"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "collection"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.collection, "cityloom_modules")
