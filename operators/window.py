"""Asking what Blender's windows are doing, and having them redrawn."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

# The operators that edit as they run, by the start of their identifiers. Some add-ons' operators run all the time,
# so not every modal operator counts.
_EDITING_TOOLS = ("TRANSFORM", "PAINT", "SCULPT", "MESH", "CURVE", "OBJECT", "NODE", "GIZMOGROUP")


def all_areas() -> Iterator[bpy.types.Area]:
    """The areas of every window."""
    for window in bpy.context.window_manager.windows:
        yield from window.screen.areas


def is_in_viewport(context: bpy.types.Context) -> bool:
    """Whether an operator was called from a 3D Viewport."""
    return bool(context.area) and context.area.type == "VIEW_3D"


def is_blender_busy() -> bool:
    """Whether a render, or a tool such as a move or a brush stroke, is under way. The scene is then left alone."""
    if bpy.app.is_job_running("RENDER"):
        return True
    running = (operator for window in bpy.context.window_manager.windows for operator in window.modal_operators)
    return any(operator.bl_idname.partition("_OT_")[0] in _EDITING_TOOLS for operator in running)


@contextmanager
def in_a_window() -> Iterator[None]:
    """Timers and handlers may have no window, and most operators need one."""
    windows = bpy.context.window_manager.windows
    if bpy.context.window or not windows:
        yield
        return
    with bpy.context.temp_override(window=windows[0]):
        yield


class CITYLOOM_OT_ask_mouse(bpy.types.Operator):
    """Finish if a mouse button is down, which only an operator is told"""

    bl_idname = "cityloom.ask_mouse"
    bl_label = "Ask Whether a Button Is Down"
    bl_options = {"INTERNAL"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return {"FINISHED"} if event.type == "LEFTMOUSE" and event.value == "PRESS" else {"CANCELLED"}


def is_button_held() -> bool:
    """Whether the left mouse button is down in any window, as while a slider is dragged."""
    for window in [] if bpy.app.background else bpy.context.window_manager.windows:
        with bpy.context.temp_override(window=window):
            if "FINISHED" in bpy.ops.cityloom.ask_mouse("INVOKE_DEFAULT"):
                return True
    return False


def redraw_all() -> None:
    for area in all_areas():
        area.tag_redraw()


def redraw_sidebars() -> None:
    for area in all_areas():
        if area.type != "VIEW_3D":
            continue
        for region in area.regions:
            if region.type == "UI":
                region.tag_redraw()
