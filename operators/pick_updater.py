"""Picked buildings and streets follow what is done to them as soon as the artist lets go, with Live on or off."""

from dataclasses import dataclass
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..core.base.errors import CityloomError
from ..scene.controls.handle_state import HOME, STREET, is_handle
from ..scene.ownership import HANDLES, PICKED_STREETS, find_city
from ..scene.rulesets import trace_to_node
from . import live, undo
from .jobs import Job
from .window import in_a_window, is_blender_busy, redraw_sidebars

SOON = 0.02  # seconds


@dataclass
class _State:
    is_working: bool = False  # while a tick makes changes, which are not the artist's
    error: str = ""  # for the sidebar


state = _State()


def _has_picks(scene: bpy.types.Scene) -> bool:
    city = find_city(scene)
    return city is not None and bool(city.get(HANDLES) or city.get(PICKED_STREETS))


@persistent
def _on_change(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    """Deleting or duplicating an object changes its collection."""
    if state.is_working or bpy.app.timers.is_registered(tick) or not _has_picks(scene):
        return
    changed = (update.id.original for update in depsgraph.updates)
    if any(isinstance(block, bpy.types.Collection) or HOME in block or STREET in block for block in changed):
        bpy.app.timers.register(tick, first_interval=SOON)


def tick() -> float | None:
    """The timer's function. Returns the seconds until its next call, or None when it is done."""
    from ..scene.controls import street_handles
    from ..workflows import picked_buildings

    scene = bpy.context.scene
    if not _has_picks(scene):
        return None
    if is_handle(bpy.context.view_layer.objects.active) and bpy.context.mode != "OBJECT":
        with in_a_window():
            bpy.ops.object.mode_set(mode="OBJECT")
        scene.view_layers[0].update()  # while this timer is still registered, or the next would clear the note
        state.error = "Take Out makes this building a mesh to edit. Until then it is built anew at every change."
        redraw_sidebars()
        return None
    if is_blender_busy() or undo.is_settling() or Job.running or bpy.context.mode != "OBJECT":
        return SOON * 5
    state.is_working = True
    try:
        with undo.update_step():
            state.error = ""
            if street_handles.settle(scene) or not picked_buildings.catch_up(scene):
                live.update_now(scene)
    except CityloomError as error:
        state.error = trace_to_node(str(error))
    finally:
        scene.view_layers[0].update()  # now, while these changes are not taken for the artist's
        state.is_working = False
    redraw_sidebars()
    return None


@persistent
def _forget_error(*_: Any) -> None:
    state.error = ""


HANDLERS = {"depsgraph_update_post": _on_change, "load_pre": _forget_error}
