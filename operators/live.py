"""Live update: the street plan follows the controls at once, and the city as soon as they are let go.

A change to the scene starts a timer. Its `tick` reads the scene into a request, redraws the overlays, starts a job if
the request is not the one that the city shows, and shows the job's city when that is ready.

Nothing of Blender's is held between calls, since undo replaces it all.
"""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import bpy
from bpy.app.handlers import persistent

from ..core.base.errors import CityloomError
from ..properties import scene_settings
from ..scene.city_serial import serial_of
from ..scene.ownership import TAG, find_city
from ..scene.rulesets import trace_to_node
from .jobs import Job, join_job_threads, stop_running_job
from .undo import is_settling, update_step
from .window import is_blender_busy, redraw_sidebars

if TYPE_CHECKING:
    from ..workflows.generating import Request

TICK_INTERVAL = 0.08  # seconds
REMEMBERED_CITIES = 32  # as many as Blender keeps undo steps, unless it is told otherwise


@dataclass
class _State:
    """Its requests are kept as `_comparable` gives them."""

    is_dirty: bool = False  # whether the scene must be read again
    scene_uid: int = 0  # the session_uid of the scene that is followed
    # What the latest cities were made from, by their serial numbers. Undo may bring any of them back.
    shown: dict[int | None, "Request"] = field(default_factory=dict)
    overlay_request: "Request | None" = None  # the one that the overlays were last drawn for
    tried_request: "Request | None" = None  # the one that a job was last started for; if it failed, it is not retried
    job: Job | None = None
    error: str = ""  # for the sidebar


state = _State()


def _comparable(request: "Request") -> "Request":
    """The light follows its sliders by itself, and picking changes nothing. So neither makes requests differ."""
    view = replace(request.settings.view, hour=0, light_color="", haze=0)
    edits = request.inputs.edits
    edits = replace(edits, buildings=tuple(edit for edit in edits.buildings if edit.has_effect))
    return replace(request, settings=replace(request.settings, view=view), inputs=replace(request.inputs, edits=edits))


def _read_request(scene: bpy.types.Scene) -> "Request":
    from ..workflows import generating

    return generating.prepare(scene, generating.chosen_settings(scene), is_mid_edit=is_blender_busy())


def note_shown(scene: bpy.types.Scene, request: "Request") -> None:
    """Remember that the scene's city was just made from this request, so that it is not made again."""
    if city := find_city(scene):
        state.shown[serial_of(city)] = _comparable(request)
        state.shown = dict(list(state.shown.items())[-REMEMBERED_CITIES:])
        state.tried_request = None
        state.error = ""


def update_now(scene: bpy.types.Scene) -> None:
    """Generate without a thread. It is for an operator that has made an edit, so that both are one undo step."""
    from ..core.base.stages import Clock
    from ..workflows import generating

    stop_running_job()
    request = _read_request(scene)
    clock = Clock()
    generating.show(scene, request, generating.compute(request, clock), clock)
    note_shown(scene, request)


def wake() -> None:
    """Have the scene read again at the next tick, and start the timer if it has stopped."""
    state.is_dirty = True
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick, first_interval=TICK_INTERVAL)


def _is_watching(scene: bpy.types.Scene) -> bool:
    return bool(scene.cityloom.live_update or scene.cityloom.show_guides)


@persistent
def _on_change(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    """Changes to Cityloom's own data-blocks, which are tagged, do not count."""
    if _is_watching(scene) and any(TAG not in update.id.original for update in depsgraph.updates):
        wake()


@persistent
def _on_undo(*_: Any) -> None:
    stop_running_job()
    state.overlay_request = None
    state.tried_request = None
    wake()


@persistent
def _reset(*_: Any) -> None:
    stop_running_job()
    vars(state).update(vars(_State()))  # in place, since other modules hold `state`


def tick() -> float | None:
    """The timer's function. Returns the seconds until its next call, or None to stop the timer."""
    scene = bpy.context.scene
    if not _is_watching(scene):
        if state.job:
            state.job.stop()
        state.job = None
        return None
    if is_settling():
        return TICK_INTERVAL
    try:
        with update_step():
            has_more = _step(scene)
    except CityloomError as error:
        state.error = trace_to_node(str(error))
        state.job = None
        redraw_sidebars()
        has_more = state.is_dirty
    return TICK_INTERVAL if has_more else None


def _step(scene: bpy.types.Scene) -> bool:
    """Do one tick's work. Returns whether there is more to do."""
    if state.scene_uid != scene.session_uid:
        _switch_to(scene)
    if state.job and state.job.is_stopped:
        _forget_job()
        state.is_dirty = True
    if Job.running and Job.running is not state.job:
        return True  # the Generate button's job goes first
    if state.is_dirty:
        has_more = _follow(scene, _read_changes(scene))
        if state.is_dirty or not state.job:
            return has_more
    if state.job:
        return not _show_if_finished(scene, state.job)
    return False


def _switch_to(scene: bpy.types.Scene) -> None:
    """Follow this scene from now on, and give up the work for the earlier one."""
    state.scene_uid = scene.session_uid
    state.overlay_request = None
    state.tried_request = None
    state.is_dirty = True
    if state.job:
        state.job.stop()


def _forget_job() -> None:
    """For a job that was stopped. Its request has not failed, so it may be tried again."""
    state.job = None
    state.tried_request = None


def _read_changes(scene: bpy.types.Scene) -> "Request":
    """Read the scene, which is then no longer dirty."""
    state.is_dirty = False  # first, so that a scene that cannot be read is not tried at every tick
    request = _read_request(scene)
    # Reading a curve, or a mesh in Edit Mode, counts as a change. Blender tells of it now, and it is dismissed.
    scene.view_layers[0].update()
    state.is_dirty = False
    return request


def _show_if_finished(scene: bpy.types.Scene, job: Job) -> bool:
    """Returns whether the job's city has been shown."""
    from ..workflows import generating

    redraw_sidebars()
    if not job.is_finished() or is_blender_busy():
        return False
    state.job = None
    job.clock.progress = None  # showing reports progress too, which a stopped job would answer by raising
    job.stop()
    generating.show(scene, job.request, job.outcome.result(), job.clock)
    note_shown(scene, job.request)
    return True


def _follow(scene: bpy.types.Scene, request: "Request") -> bool:
    """Bring the overlays up to a request, and start a job if the city is behind it. Returns whether there is more."""
    from ..scene.controls.overlays import PLAN, remove_overlay

    wanted = _comparable(request)
    city = find_city(scene)
    is_shown = city is not None and state.shown.get(serial_of(city)) == wanted
    if state.job and _comparable(state.job.request) != wanted:
        state.job.stop()
        _forget_job()
    if wanted != state.overlay_request and not _try_to_draw_overlays(scene, request, is_shown):
        state.is_dirty = True
        return True
    if is_shown:
        remove_overlay(scene, PLAN)

    is_behind = scene.cityloom.live_update and city is not None and not is_shown
    if not is_behind or wanted == state.tried_request:
        return state.job is not None
    if is_blender_busy():
        state.is_dirty = True
    else:
        state.job = Job(request)
        state.tried_request = wanted
    return True


def _try_to_draw_overlays(scene: bpy.types.Scene, request: "Request", is_shown: bool) -> bool:
    """Draw the guides, and the plan if the city does not yet show the request. Returns False if that must wait."""
    from ..workflows import generating

    # A stopped thread may still hold the pipeline, and waiting for it would freeze the window.
    if not generating.pipeline_lock.acquire(blocking=False):
        return False
    try:
        wanted = _comparable(request)
        earlier = state.overlay_request
        if earlier is None and state.shown:
            earlier = list(state.shown.values())[-1]
        state.overlay_request = wanted
        state.error = ""
        if scene.cityloom.show_guides:
            generating.show_guides(scene, request)
        if scene.cityloom.live_update and not is_shown and earlier and _is_plan_edited(earlier, wanted):
            generating.show_plan(scene, request)
    finally:
        generating.pipeline_lock.release()
    return True


def _is_plan_edited(before: "Request", now: "Request") -> bool:
    """Whether the streets or the land were edited, under the same settings. The plan is then quick to redraw."""
    old_edits = before.inputs.edits
    new_edits = now.inputs.edits
    if before.settings != now.settings:
        return False
    return old_edits.streets != new_edits.streets or old_edits.land != new_edits.land


def _on_guides_switched(scene: bpy.types.Scene) -> None:
    from ..scene.controls.overlays import GUIDES, remove_overlay
    from ..workflows import generating

    try:
        if scene.cityloom.show_guides:
            stop_running_job()
            generating.show_guides(scene, _read_request(scene))
        else:
            remove_overlay(scene, GUIDES)
    except CityloomError as error:
        state.error = str(error)


HANDLERS = {"depsgraph_update_post": _on_change, "undo_post": _on_undo, "redo_post": _on_undo, "load_pre": _reset}


def register() -> None:
    scene_settings.guide_drawers.append(_on_guides_switched)


def unregister() -> None:
    _reset()
    join_job_threads()
    scene_settings.guide_drawers.remove(_on_guides_switched)
