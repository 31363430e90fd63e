"""Editing streets by hand."""

import bpy

from ..core.base.errors import CityloomError
from ..properties.control_settings import STREET_CLASSES, street_width
from ..scene.controls.handle_state import STREET
from ..scene.controls.objects import select_only, use_as_streets
from .base import CityOperator, has_streets, is_artist_geometry, needs
from .picking import shown_city


class CITYLOOM_OT_edit_streets(CityOperator):
    """Turn the streets into edges to move, delete and extrude. Blocks, lots and buildings follow them"""

    bl_idname = "cityloom.edit_streets"
    bl_label = "Edit Streets"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_streets(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.controls import street_handles
        from ..scene.controls.wires import deselect_edited_meshes

        city = shown_city(context)
        picked = [ribbon[STREET]["number"] for ribbon in context.selected_objects if STREET in ribbon]
        plan = city.ensure_editable_streets()
        street_handles.drop(context.scene)
        select_only(context.view_layer, plan)
        if plan.visible_get():
            bpy.ops.object.mode_set(mode="EDIT")
            deselect_edited_meshes()
            street_handles.select_edges(city, plan, picked)


def _selected_drawings(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selected curves and meshes of the artist's that have no role yet."""
    return [obj for obj in context.selected_objects if is_artist_geometry(obj) and obj.cityloom.role == "none"]


class CITYLOOM_OT_use_as_streets(CityOperator):
    """Build the selected curves and meshes as streets. They stay yours to edit"""

    bl_idname = "cityloom.use_as_streets"
    bl_label = "Use Selected as Streets"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        advice = "Select a curve or a mesh of your own first; a linked one must be made local"
        return needs(cls, _selected_drawings(context), advice)

    def run(self, context: bpy.types.Context) -> None:
        use_as_streets(_selected_drawings(context))


class CITYLOOM_OT_set_street(CityOperator):
    """Give the selected edges a class and a width"""

    bl_idname = "cityloom.set_street"
    bl_label = "Set Street Class and Width"

    street_class: bpy.props.EnumProperty(name="Class", items=STREET_CLASSES, default="street")  # type: ignore[valid-type]
    width: street_width()  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        active = context.view_layer.objects.active
        is_editing_streets = context.mode == "EDIT_MESH" and active.cityloom.role in ("streets", "locked_streets")
        return needs(cls, is_editing_streets, "Edit the streets and select some edges first")

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.controls.wires import set_selected_edges

        mesh = context.view_layer.objects.active.data
        edge_count = set_selected_edges(mesh, self.street_class, self.width)
        if not edge_count:
            raise CityloomError("Select some edges first.")
