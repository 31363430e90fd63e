"""Picking a building or a street in the viewport, and what can be done with it."""

from typing import TYPE_CHECKING

import bpy
from mathutils import Vector

from ..core.base.errors import CityloomError
from ..scene.controls.handle_state import DUPLICATE, is_handle
from ..scene.controls.markers import rerolled, unlock_marker
from ..scene.controls.objects import remove_control, select_only
from . import live
from .base import CityOperator, has_active, has_streets, is_artist_geometry, needs, to_object_mode
from .jobs import stop_running_job
from .selecting import ray_at
from .window import is_in_viewport

if TYPE_CHECKING:
    from ..scene.controls.picking import ShownCity

PICK_DEPTH = 0.5  # metres beyond the surface that is clicked, to get past a wall that stands on its lot's border


def shown_city(context: bpy.types.Context) -> "ShownCity":
    """Go to Object Mode, and read the record of the scene's city."""
    from ..scene.controls.picking import ShownCity

    to_object_mode(context)
    context.view_layer.update()
    return ShownCity(context.scene)


def _location_under_mouse(context: bpy.types.Context, event: bpy.types.Event) -> Vector | None:
    """The place in the world just behind the surface under the mouse, or None if there is no surface."""
    region = next(region for region in context.area.regions if region.type == "WINDOW")
    ray = ray_at(region, (event.mouse_x, event.mouse_y))
    is_hit, hit_location, *_ = context.scene.ray_cast(context.evaluated_depsgraph_get(), ray.origin, ray.direction)
    return hit_location + ray.direction * PICK_DEPTH if is_hit else None


class _Picking(CityOperator):
    """From a button it waits for a click; a script gives the place."""

    bl_options = {"UNDO"}

    location: bpy.props.FloatVectorProperty(name="Location", description="In the world", subtype="XYZ")  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_streets(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if not is_in_viewport(context):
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
        location = _location_under_mouse(context, event)
        if location is None:
            self.report({"ERROR"}, "There is nothing there.")
            return {"CANCELLED"}
        self.location = location
        return self.execute(context)

    def cancel(self, context: bpy.types.Context) -> None:
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)


class CITYLOOM_OT_pick_building(_Picking):
    """Click a building, to move, change, remove or lock it. A plain click in the viewport does the same"""

    bl_idname = "cityloom.pick_building"
    bl_label = "Pick Building"

    movable: bpy.props.BoolProperty(  # type: ignore[valid-type]
        name="Movable",
        description="Make the building an object to move, turn and scale, as a click does, and not a marker on its lot",
        options={"SKIP_SAVE"},
    )

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.controls import handle_cities, handles

        city = shown_city(context)
        if self.movable:
            (marker,) = handles.pick(city, [city.lot_at(self.location.copy())])
        else:
            marker = city.pick_building(self.location.copy())
            handle_cities.note_facts(city, [] if is_handle(marker) else [marker])
        select_only(context.view_layer, marker)
        handles.put_back(city, context.view_layer)


class CITYLOOM_OT_lock_street(_Picking):
    """Click a street, to keep it whatever the seed"""

    bl_idname = "cityloom.lock_street"
    bl_label = "Lock Street"

    def run(self, context: bpy.types.Context) -> None:
        locked_street = shown_city(context).lock_street(self.location.copy())
        select_only(context.view_layer, locked_street)


class _OnBuilding(CityOperator):
    """Works on the building whose marker is the active object."""

    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_streets(cls, context) and has_active(cls, context, "building", "Pick a building first")


class CITYLOOM_OT_reroll_building(_OnBuilding):
    """Draw another building for this lot"""

    bl_idname = "cityloom.reroll_building"
    bl_label = "Re-roll Building"

    def run(self, context: bpy.types.Context) -> None:
        marker = context.view_layer.objects.active
        with rerolled(marker):
            _rebuild(context.scene, marker)


def _rebuild(scene: bpy.types.Scene, marker: bpy.types.Object) -> None:
    """Show a marker's edit now, so that both are one undo step. A handle needs nothing but its own building."""
    from ..workflows import picked_buildings

    stop_running_job()
    if not is_handle(marker) or not picked_buildings.catch_up(scene):
        live.update_now(scene)


class CITYLOOM_OT_reset_building(_OnBuilding):
    """Take back all that was done to the selected buildings, and put them on their lots again"""

    bl_idname = "cityloom.reset_building"
    bl_label = "Reset Building"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.controls import handles

        city = shown_city(context)
        active = context.view_layer.objects.active
        for marker in {active, *filter(is_handle, context.selected_objects)}:
            handles.reset(city, marker)
        _rebuild(context.scene, active)


class CITYLOOM_OT_lock_building(_OnBuilding):
    """Keep this building as it stands, whatever the seed; or let it go again"""

    bl_idname = "cityloom.lock_building"
    bl_label = "Lock or Unlock Building"

    def run(self, context: bpy.types.Context) -> None:
        marker = context.view_layer.objects.active
        if marker.cityloom.lock:
            unlock_marker(marker)
        elif DUPLICATE in marker:
            raise CityloomError("A duplicate needs no lock: it stays as it is, whatever the seed.")
        else:
            city = shown_city(context)
            city.lock_building(marker, city.lot_of(marker))


class CITYLOOM_OT_take_out_building(_OnBuilding):
    """Make this building an ordinary mesh of yours. Its lot is locked and left empty"""

    bl_idname = "cityloom.take_out_building"
    bl_label = "Take Building Out as Mesh"

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.takeout import take_out
        from ..workflows import picked_buildings

        marker = context.view_layer.objects.active
        city = shown_city(context)
        stop_running_job()
        model = picked_buildings.model_of(city, marker)
        foot = city.foot_of(marker)
        if DUPLICATE in marker:
            remove_control(marker)
        else:
            with city.lot_emptied(marker, city.lot_of(marker)):
                _rebuild(context.scene, marker)
        building = take_out(context.scene, model, foot, city.to_city.inverted())
        select_only(context.view_layer, building)


class CITYLOOM_OT_lock_area(CityOperator):
    """Keep the streets and buildings in this closed curve as they stand; or let them go again"""

    bl_idname = "cityloom.lock_area"
    bl_label = "Lock or Unlock Area"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        active = context.view_layer.objects.active
        can_be_area = active and is_artist_geometry(active) and active.cityloom.role in ("area", "none")
        return has_streets(cls, context) and needs(cls, can_be_area, "Select a closed curve first")

    def run(self, context: bpy.types.Context) -> None:
        from ..scene.controls.picking import unlock_area

        area = context.view_layer.objects.active
        city = shown_city(context)
        is_locked = any(child.cityloom.role != "none" for child in area.children)
        if is_locked:
            unlock_area(context.scene, area)
        else:
            lot_count, street_count = city.lock_area(area)
            self.report({"INFO"}, f"Locked {lot_count} lots and {street_count} streets")
