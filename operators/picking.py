"""Picking a building or a street in the viewport, and what can be done with it."""

import secrets
from typing import TYPE_CHECKING

import bpy
from bpy_extras import view3d_utils

from ..core.base.errors import CityloomError
from ..scene.controls.objects import show_only
from ..scene.datablocks import is_linked
from ..scene.ownership import TAG
from . import live
from .base import CityOperator, has_active, has_streets, needs, to_object_mode

if TYPE_CHECKING:
    from ..scene.controls.picking import ShownCity


def shown_city(context: bpy.types.Context) -> "ShownCity":
    from ..scene.controls.picking import ShownCity

    to_object_mode(context)
    return ShownCity(context.scene)


class _Picking(CityOperator):
    """From a button it waits for a click; a script gives the place."""

    bl_options = {"UNDO"}

    location: bpy.props.FloatVectorProperty(name="Location", description="In the world", subtype="XYZ")  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_streets(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if not context.area or context.area.type != "VIEW_3D":
            return self.execute(context)
        context.window.cursor_modal_set("EYEDROPPER")
        context.workspace.status_text_set("Click in the city. Esc stops.")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if event.value != "PRESS" or event.type not in ("LEFTMOUSE", "RIGHTMOUSE", "ESC"):
            return {"PASS_THROUGH"}
        self.cancel(context)
        if event.type != "LEFTMOUSE":
            return {"CANCELLED"}
        region = next(region for region in context.area.regions if region.type == "WINDOW")
        view = region, region.data, (event.mouse_x - region.x, event.mouse_y - region.y)
        eye = view3d_utils.region_2d_to_origin_3d(*view)
        sight = view3d_utils.region_2d_to_vector_3d(*view)
        is_hit, place, *_ = context.scene.ray_cast(context.evaluated_depsgraph_get(), eye, sight)
        if not is_hit:
            self.report({"ERROR"}, "There is nothing there.")
            return {"CANCELLED"}
        self.location = place + sight * 0.5  # past a wall that stands on its lot's border
        return self.execute(context)

    def cancel(self, context: bpy.types.Context) -> None:
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)


class CITYLOOM_OT_pick_building(_Picking):
    """Click a building, to re-roll, change, remove or lock it"""

    bl_idname = "cityloom.pick_building"
    bl_label = "Pick Building"

    def run(self, context: bpy.types.Context) -> None:
        show_only(context.view_layer, shown_city(context).pick(self.location.copy()))


class CITYLOOM_OT_lock_street(_Picking):
    """Click a street, to keep it whatever the seed"""

    bl_idname = "cityloom.lock_street"
    bl_label = "Lock Street"

    def run(self, context: bpy.types.Context) -> None:
        show_only(context.view_layer, shown_city(context).lock_street(self.location.copy()))


class _OnBuilding(CityOperator):
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_streets(cls, context) and has_active(cls, context, "building", "Pick a building first")


class CITYLOOM_OT_reroll_building(_OnBuilding):
    """Draw another building for this lot"""

    bl_idname = "cityloom.reroll_building"
    bl_label = "Re-roll Building"

    def run(self, context: bpy.types.Context) -> None:
        own = context.view_layer.objects.active.cityloom
        before = own.seed
        own.seed = (own.seed + secrets.randbelow(99_998)) % 99_999 + 1
        try:
            live.update_now(context.scene)
        except CityloomError:
            own.seed = before
            raise


class CITYLOOM_OT_lock_building(_OnBuilding):
    """Keep this building as it stands, whatever the seed; or let it go again"""

    bl_idname = "cityloom.lock_building"
    bl_label = "Lock or Unlock Building"

    def run(self, context: bpy.types.Context) -> None:
        marker = context.view_layer.objects.active
        if marker.cityloom.lock:
            marker.cityloom.lock = ""
        else:
            city = shown_city(context)
            city.lock(marker, city.lot_of(marker))


class CITYLOOM_OT_take_out_building(_OnBuilding):
    """Make this building an ordinary mesh of yours. Its lot is locked and left empty"""

    bl_idname = "cityloom.take_out_building"
    bl_label = "Take Building Out as Mesh"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.takeout import take_out
        from ..workflows import generating

        marker = context.view_layer.objects.active
        city = shown_city(context)
        lot = city.lot_of(marker)
        live.stop_job()
        model = generating.one_building(city.record, lot)
        own = marker.cityloom
        before = own.lock, own.seed, own.removed
        city.lock(marker, lot)
        own.removed = True
        try:
            live.update_now(context.scene)
        except CityloomError:
            own.lock, own.seed, own.removed = before
            raise
        show_only(
            context.view_layer, take_out(context.scene, model, city.record.middle_of(lot), city.to_city.inverted())
        )


class CITYLOOM_OT_lock_area(CityOperator):
    """Keep the streets and buildings in this closed curve as they stand; or let them go again"""

    bl_idname = "cityloom.lock_area"
    bl_label = "Lock or Unlock Area"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        active = context.view_layer.objects.active
        fits = (
            active
            and active.type in ("CURVE", "MESH")
            and active.cityloom.role in ("area", "none")
            and not is_linked(active)
        )
        return has_streets(cls, context) and needs(cls, fits and TAG not in active, "Select a closed curve first")

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.controls.picking import unlock_area

        area = context.view_layer.objects.active
        city = shown_city(context)
        if any(child.cityloom.role != "none" for child in area.children):
            unlock_area(context.scene, area)
        else:
            self.report({"INFO"}, "Locked {} lots and {} streets".format(*city.lock_area(area)))
