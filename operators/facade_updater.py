"""Facades follow their volumes, and every building its ruleset and its modules.

Blender tells of changes to objects, but not to texts or files, so those are looked at a few times a second.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import bpy
from bpy.app.handlers import persistent

from ..core.base.errors import CityloomError
from ..properties import graph_types
from ..scene import rulesets
from ..scene.graphs import TREE
from ..scene.ownership import TAG
from ..scene.volumes.facades import FACADE
from . import live
from .undo import unrecorded

if TYPE_CHECKING:
    from ..workflows.dressing import Memory

SOON, WATCH = 0.02, 0.3  # seconds until the next look
STINT = 0.1  # of work, before the window has its turn


@dataclass
class _State:
    memory: "Memory | None" = None
    moved: set[int] = field(default_factory=set)
    is_dirty: bool = True
    is_working: bool = False
    rules: object = None


state = _State()


def problem_of(volume: bpy.types.Object) -> CityloomError | None:
    return state.memory.problems.get(volume.session_uid) if state.memory else None


def wake() -> None:
    state.is_dirty = True
    if not state.is_working and not bpy.app.background:
        if bpy.app.timers.is_registered(tick):
            bpy.app.timers.unregister(tick)
        bpy.app.timers.register(tick, first_interval=SOON)


@persistent
def _on_change(_: bpy.types.Scene, graph: bpy.types.Depsgraph) -> None:
    changed = {update.id.original.session_uid for update in graph.updates if TAG not in update.id.original}
    if changed and not state.is_working:
        state.moved |= changed
        wake()


@persistent
def _start_afresh(*_: Any) -> None:
    vars(state).update(vars(_State()))
    wake()


@persistent
def _on_load(*_: Any) -> None:
    rulesets.forget()
    _start_afresh()


def _open_graphs() -> list[bpy.types.NodeTree]:
    areas = (area for window in bpy.context.window_manager.windows for area in window.screen.areas)
    editors = (area.spaces.active for area in areas if area.ui_type == TREE)
    return [editor.node_tree for editor in editors if editor.node_tree]


def tick() -> float | None:
    scene = bpy.context.scene
    graphs = _open_graphs()
    ruled = [part for part in scene.objects if part.cityloom.role in ("volume", "group", "building")]
    if (
        not graphs
        and not any(map(rulesets.has_ruleset, ruled))
        and not any(part.get(TAG) == FACADE for part in scene.objects)
    ):
        return None
    if live.is_in_hand():
        return SOON
    state.is_working = True
    try:
        return SOON if _follow(scene, list(filter(rulesets.has_ruleset, ruled)), graphs) else WATCH
    finally:
        state.is_working = False


def _follow(scene: bpy.types.Scene, ruled: list[bpy.types.Object], graphs: list[bpy.types.NodeTree]) -> bool:
    """Returns whether there is more to do."""
    from ..workflows import dressing

    memory = state.memory = state.memory or dressing.Memory()
    before = repr((rulesets.marks, memory.problems))
    for tree in graphs:
        with suppress(CityloomError):  # its node is marked
            dressing.check(tree)
    rules = scene.session_uid, [str(own) if isinstance(own, Exception) else own for own in dressing.rulesets_of(ruled)]
    if rules != state.rules:
        state.rules = rules
        state.is_dirty = True
        live.wake()
    if state.is_dirty:
        if not state.moved <= memory.forms.keys():
            memory.modules = None
        for number in state.moved:
            memory.forms.pop(number, None)
        state.moved.clear()
        try:
            with unrecorded():
                state.is_dirty = dressing.Dresser(scene, memory).catch_up(STINT)
        except CityloomError as error:
            state.is_dirty = False
            memory.problems = {part.session_uid: error for part in ruled}
        scene.view_layers[0].update()  # now, while its own changes are not taken for the artist's
    for problem in memory.problems.values():
        rulesets.blamed(str(problem))
    if before != repr((rulesets.marks, memory.problems)):
        for window in bpy.context.window_manager.windows:
            for area in window.screen.areas:
                area.tag_redraw()
    return state.is_dirty


HANDLERS = {
    "depsgraph_update_post": _on_change,
    "undo_post": _start_afresh,
    "redo_post": _start_afresh,
    "load_post": _on_load,
}


def register() -> None:
    graph_types.watchers.append(wake)
    _on_load()


def unregister() -> None:
    graph_types.watchers.remove(wake)
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
