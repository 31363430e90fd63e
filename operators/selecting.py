"""Letting Blender's own click and box select buildings and streets, whichever keys and tools the artist uses.

Nothing is taken over. An operator that passes every event on starts when a mouse button goes down, and notes where.
Once Blender has selected a block or the roads, it selects what was meant in their place.
"""

from typing import TYPE_CHECKING

import bpy
from bpy_extras import view3d_utils

from ..core.base.errors import CityloomError
from ..scene.controls.handle_state import HOME
from ..scene.ownership import TAG, find_city
from ..scene.volumes.facades import FACADE
from . import undo

if TYPE_CHECKING:
    from ..core.base.arrays import Bools, Floats
    from ..scene.controls.selecting import Ray, Region

LOOK_INTERVAL = 0.02  # seconds
DRAG_MARGIN = 2  # pixels past Blender's own threshold, so that its drag has begun by then
BOX_KEY = "B"
SHAPED_TOOLS = ("builtin.select_lasso", "builtin.select_circle")
Pixel = tuple[int, int]  # in the window

_keymap_items: list[tuple[bpy.types.KeyMap, bpy.types.KeyMapItem]] = []


def _selected_parts(context: bpy.types.Context) -> set[int]:
    """The `session_uid` of each selected object that Cityloom made, or that is a picked building."""
    return {obj.session_uid for obj in context.view_layer.objects.selected if TAG in obj or HOME in obj}


class CITYLOOM_OT_refine_selection(bpy.types.Operator):
    """Select the buildings or the street under a click or a box"""

    bl_idname = "cityloom.refine_selection"
    bl_label = "Select in the City"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if context.region_data is None or context.scene.library:
            return False
        return find_city(context.scene) is not None or any(obj.get(TAG) == FACADE for obj in context.scene.objects)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self._start: Pixel | None = None if event.type == BOX_KEY else (event.mouse_x, event.mouse_y)
        self._end: Pixel | None = None  # where the button came up, unless a tool has swallowed that
        self._is_dragged = event.type == BOX_KEY
        self._button = event.type
        self._earlier = _selected_parts(context)
        self._timer = context.window_manager.event_timer_add(LOOK_INTERVAL, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL", "PASS_THROUGH"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        """It sees each event before Blender's keys do, and only its timer's while a tool such as the box is at work."""
        if event.value in ("CLICK", "CLICK_DRAG"):  # the last event over again, on its way to those keys
            return {"PASS_THROUGH"}
        if any(operator.bl_idname.startswith("VIEW3D_OT_select") for operator in context.window.modal_operators):
            self._is_dragged = True
            return {"PASS_THROUGH"}
        is_over = self._end is not None or self._is_dragged
        is_move = event.type in ("MOUSEMOVE", "INBETWEEN_MOUSEMOVE")
        if is_over or _selected_parts(context) - self._earlier:
            self.cancel(context)
            end = (event.mouse_prev_x, event.mouse_prev_y) if is_move else (event.mouse_x, event.mouse_y)
            start = self._start or (event.mouse_prev_press_x, event.mouse_prev_press_y)
            self._refine(context, start, self._end or end)
            return {"CANCELLED", "PASS_THROUGH"}
        if event.type == self._button and event.value == "RELEASE":
            self._end = (event.mouse_x, event.mouse_y)
        elif event.type == "MOUSEMOVE" and self._start:
            self._is_dragged = _is_drag(context, self._start, (event.mouse_x, event.mouse_y))
        return {"PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        context.window_manager.event_timer_remove(self._timer)

    def _refine(self, context: bpy.types.Context, start: Pixel, end: Pixel) -> None:
        from ..scene.controls.selecting import refine_selection

        if context.mode != "OBJECT" or context.region_data is None or _selected_parts(context) == self._earlier:
            return
        before = (_selected_parts(context), len(bpy.data.objects))
        is_box = self._is_dragged or (self._end is None and _is_drag(context, start, end))
        try:
            gesture = _box(context, start, end) if is_box else ray_at(context.region, start)
            refine_selection(context.scene, context.view_layer, gesture)
        except CityloomError as error:
            self.report({"WARNING"}, str(error))
        if (_selected_parts(context), len(bpy.data.objects)) != before:
            undo.note_update()


def _is_drag(context: bpy.types.Context, start: Pixel, end: Pixel) -> bool:
    threshold = context.preferences.inputs.drag_threshold_mouse * context.preferences.system.ui_scale + DRAG_MARGIN
    return bool(max(abs(end[0] - start[0]), abs(end[1] - start[1])) > threshold)


def ray_at(region: bpy.types.Region, pixel: Pixel) -> "Ray":
    from ..scene.controls.selecting import Ray

    in_region = (pixel[0] - region.x, pixel[1] - region.y)
    origin = view3d_utils.region_2d_to_origin_3d(region, region.data, in_region)
    return Ray(origin, view3d_utils.region_2d_to_vector_3d(region, region.data, in_region))


def _box(context: bpy.types.Context, start: Pixel, end: Pixel) -> "Region":
    """A lasso or a circle has left no shape to go by, and so takes all of each block that it has touched."""
    import numpy as np

    region = context.region
    to_clip_space = np.array(region.data.perspective_matrix)
    corners = (np.array([start, end]) - (region.x, region.y)) / (region.width, region.height) * 2 - 1
    tool = context.workspace.tools.from_space_view3d_mode("OBJECT")
    has_shape = not tool or tool.idname not in SHAPED_TOOLS

    def takes_in(places: "Floats") -> "Bools":
        """Which of some places, (places, 3), it does, (places,)."""
        clipped = places @ to_clip_space[:, :3].T + to_clip_space[:, 3]
        on_screen = clipped[:, :2] / np.abs(clipped[:, 3:]).clip(1e-9)
        is_inside = ((on_screen >= corners.min(axis=0)) & (on_screen <= corners.max(axis=0))).all(axis=1)
        return np.asarray((is_inside & (clipped[:, 3] > 0)) | (not has_shape))

    return takes_in


def register() -> None:
    configuration = bpy.context.window_manager.keyconfigs.addon
    if configuration:
        keymap = configuration.keymaps.new(name="Object Mode")
        for button in ("LEFTMOUSE", "RIGHTMOUSE", BOX_KEY):
            item = keymap.keymap_items.new(
                CITYLOOM_OT_refine_selection.bl_idname, button, "PRESS", any=button != BOX_KEY
            )
            _keymap_items.append((keymap, item))


def unregister() -> None:
    while _keymap_items:
        keymap, item = _keymap_items.pop()
        keymap.keymap_items.remove(item)
