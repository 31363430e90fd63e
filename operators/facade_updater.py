"""Facades follow their volumes, and every building its ruleset and its modules.

Blender tells of changes to objects, but not to texts or files, so a timer polls those a few times a second.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import bpy
from bpy.app.handlers import persistent

from ..core.base.errors import CityloomError
from ..properties import graph_types
from ..scene import rulesets
from ..scene.controls.objects import with_role
from ..scene.graphs import TREE
from ..scene.ownership import TAG
from ..scene.volumes.facades import FACADE
from . import live
from .undo import is_settling, update_step
from .window import all_areas, is_blender_busy, redraw_all

if TYPE_CHECKING:
    from ..workflows.dressing import Memory

SOON = 0.02  # seconds until the next tick while there is work
POLL_INTERVAL = 0.3  # seconds until the next tick while there is none
TIME_SLICE = 0.1  # seconds of work, before the window has its turn
RULED_ROLES = ("volume", "group", "building")  # of the objects that can have a ruleset


@dataclass
class _State:
    memory: "Memory | None" = None
    changed_uids: set[int] = field(default_factory=set)  # the session_uid of each data-block that has changed
    is_dirty: bool = True  # whether some facade may be stale
    is_working: bool = False  # while a tick makes changes, which are not the artist's
    last_rulesets: object = None  # the scene and its rulesets at the last tick, only for comparing
    idle_scene_uid: int = 0  # the session_uid of the scene, if the last tick found nothing in it to watch


state = _State()


def problem_of(volume: bpy.types.Object) -> CityloomError | None:
    """Why the volume could not be dressed when that was last tried."""
    return state.memory.problems.get(volume.session_uid) if state.memory else None


def wake() -> None:
    """Have the facades checked soon, without waiting for the next poll."""
    state.is_dirty = True
    state.idle_scene_uid = 0
    if not state.is_working and not bpy.app.background:
        _stop_timer()
        bpy.app.timers.register(tick, first_interval=SOON)


def _stop_timer() -> None:
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)


@persistent
def _on_change(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    """Changes to Cityloom's own data-blocks, which are tagged, do not count."""
    changed = [update.id.original for update in depsgraph.updates if TAG not in update.id.original]
    if not changed or state.is_working:
        return
    if scene.session_uid == state.idle_scene_uid and not any(map(_can_have_ruleset, changed)):
        return
    state.changed_uids |= {datablock.session_uid for datablock in changed}
    wake()


def _can_have_ruleset(datablock: bpy.types.ID) -> bool:
    return isinstance(datablock, bpy.types.Object) and datablock.cityloom.role in RULED_ROLES


@persistent
def _start_afresh(*_: Any) -> None:
    vars(state).update(vars(_State()))  # in place, so that `state` is always the same object
    wake()


@persistent
def _on_load(*_: Any) -> None:
    rulesets.forget()
    _start_afresh()


def _open_graphs() -> list[bpy.types.NodeTree]:
    """The rule graphs that node editors show."""
    editors = (area.spaces.active for area in all_areas() if area.ui_type == TREE)
    return [editor.node_tree for editor in editors if editor.node_tree]


def _has_facades(scene: bpy.types.Scene) -> bool:
    return any(obj.get(TAG) == FACADE for obj in scene.objects)


def tick() -> float | None:
    """The timer's function. Returns the seconds until its next call, or None when there is nothing to watch."""
    scene = bpy.context.scene
    graphs = _open_graphs()
    controls = [obj for obj in with_role(scene, *RULED_ROLES) if rulesets.has_ruleset(obj)]
    if not graphs and not controls and not _has_facades(scene):
        state.idle_scene_uid = scene.session_uid
        state.memory = None  # which would go stale, as changes are no longer noted
        return None
    if is_blender_busy() or is_settling():
        return SOON
    state.is_working = True
    try:
        _follow(scene, controls, graphs)
    finally:
        state.is_working = False
    return SOON if state.is_dirty else POLL_INTERVAL


def _follow(scene: bpy.types.Scene, controls: list[bpy.types.Object], graphs: list[bpy.types.NodeTree]) -> None:
    """Do one tick's work, for the controls that have a ruleset and the graphs that are open."""
    from ..workflows import dressing

    if state.memory is None:
        state.memory = dressing.Memory()
    memory = state.memory
    problems_before = _problems_snapshot(memory)

    for graph in graphs:
        with suppress(CityloomError):  # checking has marked the faulty node
            dressing.check(graph)
    _poll_rulesets(scene, controls)
    if state.is_dirty:
        _forget_what_changed(memory)
        _update_facades(scene, controls, memory)
    for problem in memory.problems.values():
        rulesets.trace_to_node(str(problem))  # which marks the node, if the problem lies in a graph

    if _problems_snapshot(memory) != problems_before:
        redraw_all()


def _problems_snapshot(memory: "Memory") -> str:
    """The problems that nodes and panels show, as text, since errors do not compare by value."""
    return repr((rulesets.marks, memory.problems))


def _poll_rulesets(scene: bpy.types.Scene, controls: list[bpy.types.Object]) -> None:
    """If any of their rulesets has changed since the last tick, both the facades and the city must follow."""
    from ..workflows import dressing

    comparable = [
        str(ruleset) if isinstance(ruleset, Exception) else ruleset for ruleset in dressing.rulesets_of(controls)
    ]
    current = (scene.session_uid, comparable)
    if current != state.last_rulesets:
        state.last_rulesets = current
        state.is_dirty = True
        live.wake()


def _forget_what_changed(memory: "Memory") -> None:
    """Have the changed volumes read again, and the modules too if anything but a known volume has changed."""
    if not state.changed_uids <= memory.forms.keys():
        memory.modules = None
    for uid in state.changed_uids:
        memory.forms.pop(uid, None)
    state.changed_uids.clear()


def _update_facades(scene: bpy.types.Scene, controls: list[bpy.types.Object], memory: "Memory") -> None:
    """Dress stale volumes for one slice of time. The state stays dirty if some are left."""
    from ..workflows import dressing

    try:
        with update_step():
            state.is_dirty = dressing.Dresser(scene, memory).catch_up(TIME_SLICE)
    except CityloomError as error:  # of no one volume, such as a faulty module
        state.is_dirty = False
        memory.problems = {control.session_uid: error for control in controls}
    scene.view_layers[0].update()  # now, while these changes are not taken for the artist's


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
    _stop_timer()
