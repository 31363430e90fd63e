"""The panels and menus for dressing volumes, and for their modules."""

import bpy

from ..core.graphs.examples import EXAMPLES
from ..operators import facade_updater
from ..operators.volumes import variations_of
from ..properties.common import kit_names
from ..scene.graphs import TREE
from ..scene.ownership import TAG
from ..scene.rulesets import trace_to_node
from ..scene.volumes.facades import FACADE, warnings_of
from .base import CityPanel, draw_notes
from .rules import draw_attrs, draw_ruleset


def _active_volume(context: bpy.types.Context) -> bpy.types.Object | None:
    active = context.view_layer.objects.active
    return active if active and active.cityloom.role == "volume" else None


class CITYLOOM_MT_rulesets(bpy.types.Menu):
    bl_label = "Dress"

    def draw(self, context: bpy.types.Context) -> None:
        graphs = [tree.name for tree in bpy.data.node_groups if tree.bl_idname == TREE]
        examples = [name.title() for name in EXAMPLES if name.title() not in graphs]
        texts = [text.name for text in bpy.data.texts if not text.name.lower().endswith(".py")]
        _draw_ruleset_section(self.layout, graphs + examples, icon="NODETREE")
        _draw_ruleset_section(self.layout, texts, icon="TEXT")
        _draw_ruleset_section(self.layout, kit_names(), icon="HOME")
        self.layout.operator_context = "INVOKE_DEFAULT"  # so that it opens the file browser
        self.layout.operator("cityloom.dress_from_file", text="Rule File...", icon="FILE")


def _draw_ruleset_section(layout: bpy.types.UILayout, names: list[str], icon: str) -> None:
    """A menu entry that dresses the selection with each of these rulesets, and then a dividing line."""
    for name in names:
        layout.operator("cityloom.dress", text=name, icon=icon, translate=False).ruleset = name
    layout.separator()


class CITYLOOM_MT_variations(bpy.types.Menu):
    bl_label = "Variation"

    def draw(self, context: bpy.types.Context) -> None:
        _draw_variations(self.layout, context.view_layer.objects.active)


def _draw_variations(layout: bpy.types.UILayout, volume: bpy.types.Object) -> None:
    """A button for each variation that the volume's selected faces can be given."""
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
            _draw_variations(layout.grid_flow(row_major=True, columns=2, align=True), volume)
        _draw_volume_settings(self.column(), volume)
        draw_notes(layout, context, _notes(volume))
        draw_attrs(self.column(), context, volume)


def _draw_volume_settings(column: bpy.types.UILayout, volume: bpy.types.Object) -> None:
    settings = volume.cityloom
    draw_ruleset(column, settings)
    column.prop(settings, "seed")
    # Dressing shows a solid as a wireframe, and only flat lots need to be told a height.
    if volume.display_type != "WIRE":
        column.prop(settings, "height")
    if settings.kit:
        column.prop(settings, "use")


def _notes(volume: bpy.types.Object) -> list[str]:
    """Why the volume could not be dressed, or else the warnings of its facade."""
    problem = facade_updater.problem_of(volume)
    if problem:
        return [trace_to_node(str(problem))]
    facade_parts = [part for part in volume.children if part.get(TAG) == FACADE]
    return warnings_of(facade_parts)


class CITYLOOM_PT_module(CityPanel):
    bl_label = "Module"
    bl_parent_id = "CITYLOOM_PT_volumes"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        """A module is an object that has no parent and lies in a collection that is marked as a library."""
        active = context.view_layer.objects.active
        if active is None or active.parent:
            return False
        libraries = (collection for collection in bpy.data.collections if collection.cityloom_modules)
        return any(active.name in library.all_objects for library in libraries)

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.view_layer.objects.active.cityloom
        column = self.column()
        extent = column.column(align=True)
        extent.prop(settings, "extent", index=0, text="Width")
        extent.prop(settings, "extent", index=1, text="Height")
        column.prop(settings, "stretch")
        row = column.row()
        row.active = not settings.stretch
        row.prop(settings, "is_wall")


# This one is in the Properties editor, among a collection's settings.
class CITYLOOM_PT_library(bpy.types.Panel):
    bl_label = "Cityloom"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "collection"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.collection, "cityloom_modules")
