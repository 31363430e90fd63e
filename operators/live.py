"""Live update: the street plan follows the controls at once, and the city as soon as they are let go.

Nothing of Blender's is held between calls, since undo replaces it all.
"""

import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import bpy
from bpy.app.handlers import persistent

from ..core.base.errors import CityloomError
from ..properties import scene_settings
from ..scene.ownership import TAG, find_city
from ..scene.rulesets import blamed
from .jobs import Job
from .undo import unrecorded

if TYPE_CHECKING:
    from ..workflows.generating import Request

TICK = 0.08  # seconds between looks
_TOOLS = ("TRANSFORM", "PAINT", "SCULPT", "MESH", "CURVE", "OBJECT", "NODE", "GIZMOGROUP")
SHOWN = "cityloom_shown"  # on a city: the serial number of the request that it was made from


@dataclass
class _State:
    is_dirty: bool = False
    scene: int = 0  # the session_uid of the one that is followed
    shown: "tuple[int, Request] | None" = None
    drawn: "Request | None" = None  # that the overlays were last drawn for
    tried: "Request | None" = None
    job: Job | None = None
    error: str = ""


state = _State()


def redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions if area.type == "VIEW_3D" else ():
                if region.type == "UI":
                    region.tag_redraw()


def is_in_hand() -> bool:
    """Whether a tool such as a move or a brush stroke is under way. Some add-ons' operators run all the time."""
    running = (tool for window in bpy.context.window_manager.windows for tool in window.modal_operators)
    return bpy.app.is_job_running("RENDER") or any(tool.bl_idname.partition("_OT_")[0] in _TOOLS for tool in running)


def stop_job() -> None:
    if Job.running:
        Job.running.stop()


def _comparable(request: "Request") -> "Request":
    """Light follows its sliders by itself."""
    return replace(
        request,
        settings=replace(request.settings, view=replace(request.settings.view, hour=0, light_color="", haze=0)),
    )


def note_shown(scene: bpy.types.Scene, request: "Request") -> None:
    if city := find_city(scene):
        city[SHOWN] = serial = time.time_ns() % 2**31
        state.shown = (serial, _comparable(request))
        state.tried = None
        state.error = ""


def update_now(scene: bpy.types.Scene) -> None:
    """For an operator that has made an edit, so that edit and result are one undo step."""
    from ..core.base.stages import Clock
    from ..workflows import generating

    stop_job()
    request = generating.prepare(scene, generating.chosen_settings(scene))
    clock = Clock()
    generating.show(scene, request, generating.compute(request, clock), clock)
    note_shown(scene, request)


def wake(*_: Any) -> None:
    state.is_dirty = True
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick, first_interval=TICK)


def _is_watching(scene: bpy.types.Scene) -> bool:
    return bool(scene.cityloom.live_update or scene.cityloom.show_guides)


@persistent
def _on_change(scene: bpy.types.Scene, graph: bpy.types.Depsgraph) -> None:
    if _is_watching(scene) and any(TAG not in update.id.original for update in graph.updates):
        wake()


@persistent
def _on_undo(*_: Any) -> None:
    stop_job()
    state.drawn = None
    wake()


@persistent
def _on_load(*_: Any) -> None:
    stop_job()
    vars(state).update(vars(_State()))


def tick() -> float | None:
    scene = bpy.context.scene
    if not _is_watching(scene):
        if state.job:
            state.job.stop()
        state.job = None
        return None
    try:
        with unrecorded():
            return TICK if _step(scene) else None
    except CityloomError as error:
        state.error = blamed(str(error))
        state.job = None
        redraw()
        return TICK if state.is_dirty else None


def _step(scene: bpy.types.Scene) -> bool:
    """Returns whether there is more to do."""
    from ..workflows import generating

    if state.scene != scene.session_uid:
        state.scene = scene.session_uid
        state.drawn = None
        state.tried = None
        state.is_dirty = True
        if state.job:
            state.job.stop()
    if state.job and state.job.is_stopped:
        state.job = None
        state.tried = None
        state.is_dirty = True
    if Job.running and Job.running is not state.job:
        return True
    if state.is_dirty:
        state.is_dirty = False
        request = generating.prepare(scene, generating.chosen_settings(scene))
        # Reading a curve, or a mesh in Edit Mode, counts as a change.
        scene.view_layers[0].update()
        state.is_dirty = False
        has_more = _follow(scene, request)
        if state.is_dirty or not state.job:
            return has_more
    if job := state.job:
        redraw()
        if not job.is_finished() or is_in_hand():
            return True
        state.job = None
        job.clock.progress = None
        job.stop()
        generating.show(scene, job.request, job.outcome.result(), job.clock)
        note_shown(scene, job.request)
    return False


def _follow(scene: bpy.types.Scene, request: "Request") -> bool:
    from ..scene.controls.overlays import PLAN, remove_overlay
    from ..workflows import generating

    wanted = _comparable(request)
    city = find_city(scene)
    is_shown = city is not None and state.shown == (city.get(SHOWN), wanted)
    if state.job and _comparable(state.job.request) != wanted:
        state.job.stop()
        state.job = state.tried = None
    if wanted != state.drawn:
        # A stopped thread may still hold the pipeline, and waiting for it would freeze the window.
        if not generating.working.acquire(blocking=False):
            state.is_dirty = True
            return True
        try:
            before = state.drawn
            state.drawn = wanted
            state.error = ""
            if scene.cityloom.show_guides:
                generating.show_guides(scene, request)
            if (
                scene.cityloom.live_update
                and not is_shown
                and _only_streets_differ(before or (state.shown and state.shown[1]), wanted)
            ):
                generating.show_plan(scene, request)
        finally:
            generating.working.release()
    if is_shown:
        remove_overlay(scene, PLAN)
    if is_shown or not scene.cityloom.live_update or city is None or wanted == state.tried:
        return state.job is not None
    if is_in_hand():
        state.is_dirty = True
    else:
        state.job = Job(request)
        state.tried = wanted
    return True


def _only_streets_differ(before: "Request | None", now: "Request") -> bool:
    """Then the plan is quick to redraw, and worth it."""
    if before is None:
        return False
    edits = before.inputs.edits, now.inputs.edits
    return before.settings == now.settings and (edits[0].streets != edits[1].streets or edits[0].land != edits[1].land)


def _switch_guides(scene: bpy.types.Scene) -> None:
    from ..scene.controls.overlays import GUIDES, remove_overlay
    from ..workflows import generating

    try:
        if scene.cityloom.show_guides:
            stop_job()
            generating.show_guides(scene, generating.prepare(scene, generating.chosen_settings(scene)))
        else:
            remove_overlay(scene, GUIDES)
    except CityloomError as error:
        state.error = str(error)


HANDLERS = {"depsgraph_update_post": _on_change, "undo_post": _on_undo, "redo_post": _on_undo, "load_pre": _on_load}


def register() -> None:
    scene_settings.guide_drawers.append(_switch_guides)


def unregister() -> None:
    _on_load()
    Job.join_all()
    scene_settings.guide_drawers.remove(_switch_guides)
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
