"""Keeping undo sound, and one Ctrl Z to an edit, when a timer has made or removed data-blocks in its wake.

Blender keeps whatever two undo steps have alike, trusting that nothing has changed since the later one. So a timer's
work must be in a step, or a collection that is kept would hold objects that are freed. But to the artist that *update
step* is part of the edit before it. So whenever an undo has taken one back, this module undoes once more, and a redo
then goes as far forward again. A count on the scene, which only update steps raise, tells when that is.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..scene.city_serial import count_update, update_count
from .window import in_a_window, is_blender_busy, is_button_held

STEP_NAME = "City Update"
WAIT = 0.05  # seconds between looks at whether the artist has let go


@dataclass
class _State:
    has_unrecorded: bool = False  # whether data-blocks were made or removed since the last update step
    count_before: int = 0  # the scene's count before the present undo
    is_stepping: bool = False  # while this module undoes or redoes
    owes_undo: bool = False
    owed_redos: int = 0
    skipped: list[int] = field(default_factory=list)  # for each of the artist's undos: how many more followed it


_state = _State()


def is_settling() -> bool:
    """Whether an undo or a redo is only half done. What the scene holds then is not worth following."""
    return _state.owes_undo or _state.owed_redos > 0


def _datablock_uids() -> list[int]:
    return [block.session_uid for block in (*bpy.data.objects, *bpy.data.collections, *bpy.data.meshes)]


@contextmanager
def update_step() -> Iterator[None]:
    """A timer does its work in this. If that makes or removes objects, collections or meshes, it gets a step."""
    before = _datablock_uids()
    try:
        yield
    finally:
        if _datablock_uids() != before:
            note_update()


def note_update() -> None:
    """Record an update step, as soon as the artist is not in the middle of something."""
    _state.has_unrecorded = True
    if tick() is not None:
        _start_timer()


def _start_timer() -> None:
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick)


def tick() -> float | None:
    """The timer's function. Returns the seconds until its next call, or None when nothing is owed."""
    if is_settling():
        with in_a_window():
            _go_on()
    if not _state.has_unrecorded:
        return None
    # A slider or a tool pushes its own step when it is let go, and ours must come after that.
    if is_blender_busy() or is_button_held():
        return WAIT
    _state.has_unrecorded = False
    with in_a_window():
        if not bpy.app.background or bpy.ops.ed.undo.poll():  # a script that has no undo steps needs none of ours
            count_update(bpy.context.scene)
            bpy.ops.ed.undo_push(message=STEP_NAME)
    return None


def _go_on() -> None:
    """Make the undos or redos that are owed. Adjusting an operator undoes too, but leaves nothing to redo."""
    _state.is_stepping = True
    try:
        while _state.owes_undo and bpy.ops.ed.redo.poll() and bpy.ops.ed.undo.poll():
            _state.skipped[-1] += 1
            bpy.ops.ed.undo()
        for _ in range(_state.owed_redos):
            if bpy.ops.ed.redo.poll():
                bpy.ops.ed.redo()
    finally:
        _state.is_stepping = False
        _state.owes_undo = False
        _state.owed_redos = 0


@persistent
def _before_undo(*_: Any) -> None:
    _state.count_before = update_count()
    if not _state.is_stepping:
        with in_a_window():
            if not bpy.ops.ed.redo.poll():
                _state.skipped.clear()
        _state.skipped.append(0)


@persistent
def _after_undo(*_: Any) -> None:
    _state.has_unrecorded = False
    _state.owes_undo = update_count() == _state.count_before - 1
    _start_timer()


@persistent
def _after_redo(*_: Any) -> None:
    if not _state.is_stepping and _state.skipped:
        _state.owed_redos = _state.skipped.pop()
        _start_timer()


@persistent
def _reset(*_: Any) -> None:
    vars(_state).update(vars(_State()))


HANDLERS = {"undo_pre": _before_undo, "undo_post": _after_undo, "redo_post": _after_redo, "load_pre": _reset}


def unregister() -> None:
    _reset()
