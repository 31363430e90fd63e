"""Editing streets by hand."""

import bpy

from ..core.base.errors import CityloomError
from ..properties.control_settings import STREET_CLASSES, street_width
from ..scene.controls.objects import show_only, with_role
from ..scene.datablocks import is_linked
from ..scene.ownership import TAG
from .base import CityOperator, has_streets, needs
from .picking import shown_city

WHOLE_PLAN = "cityloom_whole_plan"


class CITYLOOM_OT_edit_streets(CityOperator):
    """Turn the streets into edges to move, delete and extrude. Blocks, lots and buildings follow them"""

    bl_idname = "cityloom.edit_streets"
    bl_label = "Edit Streets"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_streets(cls, context)

    def run(self, context: bpy.types.Context) -> None:
        import numpy as np

        scene = context.scene
        city = shown_city(context)
        drawn = with_role(scene, "streets")
        is_alone = scene.cityloom.streets.drawn == "alone"
        plan = next((part for part in drawn if WHOLE_PLAN in part and is_alone), None)
        if plan is None:
            if not len(city.record.streets):
                raise CityloomError("The city has no streets. Draw a curve, and use it as a street.")
            # The new edges hold what these drew. They are kept, in case the artist goes back to them.
            for part in drawn:
                part.cityloom.role = "none"
            plan = city.street_mesh("Streets", "streets", np.arange(len(city.record.streets)))
            plan[WHOLE_PLAN] = True
            scene.cityloom.streets.drawn = "alone"
        show_only(context.view_layer, plan)
        if plan.visible_get():
            bpy.ops.object.mode_set(mode="EDIT")
            bpy.ops.mesh.select_all(action="DESELECT")


class CITYLOOM_OT_use_as_streets(CityOperator):
    """Build the selected curves and meshes as streets. They stay yours to edit"""

    bl_idname = "cityloom.use_as_streets"
    bl_label = "Use Selected as Streets"

    @staticmethod
    def _fit(context: bpy.types.Context) -> list[bpy.types.Object]:
        own = (part for part in context.selected_objects if TAG not in part and not is_linked(part))
        return [part for part in own if part.type in ("CURVE", "MESH") and part.cityloom.role == "none"]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return needs(
            cls, cls._fit(context), "Select a curve or a mesh of your own first; a linked one must be made local"
        )

    def run(self, context: bpy.types.Context) -> None:
        for part in self._fit(context):
            part.cityloom.role = "streets"
            part.update_tag()


class CITYLOOM_OT_set_street(CityOperator):
    """Give the selected edges a class and a width"""

    bl_idname = "cityloom.set_street"
    bl_label = "Set Street Class and Width"

    street_class: bpy.props.EnumProperty(name="Class", items=STREET_CLASSES, default="street")  # type: ignore[valid-type]
    width: street_width()  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        active = context.view_layer.objects.active
        return needs(
            cls,
            context.mode == "EDIT_MESH" and "streets" in active.cityloom.role,
            "Edit the streets and select some edges first",
        )

    def run(self, context: bpy.types.Context) -> None:
        from ..core.base.errors import CityloomError
        from ..scene.controls.wires import set_selected

        if not set_selected(context.view_layer.objects.active.data, self.street_class, self.width):
            raise CityloomError("Select some edges first.")
