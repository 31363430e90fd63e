"""Keeping undo sound after a timer has made or removed data-blocks.

A timer's work is in no undo step, so that one Ctrl Z takes back an edit and all that followed from it. But Blender
keeps whatever two steps have alike, trusting that nothing has changed since the later one. A collection that is kept
would then hold objects that are freed. It reads the whole step instead while Global Undo is off, so that is off for
the length of such an undo.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.app.handlers import persistent


@dataclass
class _State:
    has_unrecorded: bool = False
    scene_address: int = 0  # while the whole step is being read


_state = _State()


def _blocks() -> list[int]:
    return [block.session_uid for block in (*bpy.data.objects, *bpy.data.collections, *bpy.data.meshes)]


@contextmanager
def unrecorded() -> Iterator[None]:
    before = _blocks()
    try:
        yield
    finally:
        _state.has_unrecorded |= _blocks() != before


def _set_global_undo(is_on: bool) -> None:
    preferences = bpy.context.preferences
    is_dirty = preferences.is_dirty
    preferences.edit.use_global_undo = is_on
    preferences.is_dirty = is_dirty


@persistent
def _before(*_: Any) -> None:
    if _state.has_unrecorded and bpy.context.preferences.edit.use_global_undo:
        _state.scene_address = bpy.data.scenes[0].as_pointer()
        _set_global_undo(False)


@persistent
def _after(*_: Any) -> None:
    if _state.scene_address:
        _set_global_undo(True)
        # A step within Edit Mode reads nothing but the mesh.
        _state.has_unrecorded = bpy.data.scenes[0].as_pointer() == _state.scene_address
        _state.scene_address = 0


HANDLERS = {"undo_pre": _before, "redo_pre": _before, "undo_post": _after, "redo_post": _after}
