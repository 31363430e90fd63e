"""The detail follows the viewport that the artist moves in. Without a window it follows the scene's camera.

Blender tells of no change of view, but it redraws the viewport. So a function that draws nothing compares the view
with the last, and starts a timer.
"""

import sys
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import bpy
from bpy.app.handlers import persistent

from ..scene.brushes import follow_modes
from ..scene.ownership import CROWD, find_city
from . import undo
from .window import in_a_window

if TYPE_CHECKING:
    from ..core.views.budgets import Viewer

SOON = 0.05  # seconds
MOST_ADDED = 50_000  # instances between two redraws


@dataclass
class _State:
    views: dict[int, object] = field(default_factory=dict)  # by each region's address: what it was last drawn for
    viewer: "Viewer | None" = None  # of the region whose view changed last
    has_pieces: bool | None = None  # whether the scene has a city or a facade; None if that is not known


_state = _State()
_draw_handlers: list[object] = []


def _has_pieces(scene: bpy.types.Scene) -> bool:
    if _state.has_pieces is None:
        _state.has_pieces = any(CROWD in obj for obj in scene.objects)
    return _state.has_pieces or find_city(scene) is not None


def _on_draw() -> None:
    context = bpy.context
    scene = context.scene
    if not _has_pieces(scene):
        return
    settings = scene.cityloom.view
    focus = settings.focus and settings.focus.matrix_world.copy()
    limits = (settings.detail_distance, settings.shell_distance, settings.viewport_budget)
    view = (context.region_data.perspective_matrix.copy(), scene.session_uid, context.mode, limits, focus)
    address = context.region.as_pointer()
    if _state.views.get(address) != view:
        from ..scene.viewport_detail import region_viewer

        _state.views[address] = view
        _state.viewer = region_viewer(context.region)
        _wake()


def _wake() -> None:
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick, first_interval=SOON)


def tick() -> float | None:
    """The timer's function. Returns the seconds until its next call, or None when all detail is in."""
    from ..scene import viewport_detail

    scene = bpy.context.scene
    if bpy.app.is_job_running("RENDER") or undo.is_settling():
        return SOON * 10
    with in_a_window():
        follow_modes(bpy.context)
    viewer = _state.viewer or viewport_detail.present_viewer(scene)
    has_more = viewport_detail.follow(scene, viewport_detail.view_of(scene), viewer, MOST_ADDED)
    return SOON if has_more else None


def _forget_pieces() -> None:
    """Nothing is known of them until `viewport_detail` is loaded, which needs numpy."""
    if viewport_detail := sys.modules.get(f"{__package__.rpartition('.')[0]}.scene.viewport_detail"):
        viewport_detail.forget()
    _state.has_pieces = None


@persistent
def _on_change(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    updates = depsgraph.updates
    moved = [update.id.original for update in updates if update.is_updated_transform]
    if depsgraph.id_type_updated("COLLECTION") or any(CROWD in obj and not obj.hide_viewport for obj in moved):
        _forget_pieces()
    if bpy.app.background and (scene.camera in moved or scene.cityloom.view.focus in moved) and _has_pieces(scene):
        from ..scene import viewport_detail

        viewport_detail.follow(scene, viewport_detail.view_of(scene), viewport_detail.camera_viewer(scene))


@persistent
def _start_afresh(*_: Any) -> None:
    _forget_pieces()
    _state.views.clear()


HANDLERS = {
    "depsgraph_update_post": _on_change,
    "undo_post": _start_afresh,
    "redo_post": _start_afresh,
    "load_post": _start_afresh,
}


def register() -> None:
    _draw_handlers.append(bpy.types.SpaceView3D.draw_handler_add(_on_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    while _draw_handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_draw_handlers.pop(), "WINDOW")
    _start_afresh()
