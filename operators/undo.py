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
    has_unrecorded: bool = False  # whether data-blocks were made or removed outside any undo step
    scene_address: int = 0  # where the first scene was in memory before an undo without Global Undo; otherwise 0


_state = _State()


def _datablock_uids() -> list[int]:
    return [block.session_uid for block in (*bpy.data.objects, *bpy.data.collections, *bpy.data.meshes)]


@contextmanager
def unrecorded() -> Iterator[None]:
    """A timer does its work in this, which notes whether objects, collections or meshes were made or removed."""
    before = _datablock_uids()
    try:
        yield
    finally:
        if _datablock_uids() != before:
            _state.has_unrecorded = True


def _set_global_undo(is_on: bool) -> None:
    """The preferences are not marked as changed, so that Blender does not save them for this."""
    preferences = bpy.context.preferences
    was_dirty = preferences.is_dirty
    preferences.edit.use_global_undo = is_on
    preferences.is_dirty = was_dirty


@persistent
def _before_undo(*_: Any) -> None:
    if _state.has_unrecorded and bpy.context.preferences.edit.use_global_undo:
        _state.scene_address = bpy.data.scenes[0].as_pointer()
        _set_global_undo(False)


@persistent
def _after_undo(*_: Any) -> None:
    if _state.scene_address:
        _set_global_undo(True)
        # Reading a whole step moves the scene in memory. A step within Edit Mode reads nothing but the mesh, so it
        # leaves the scene where it was, and the timer's work still unrecorded.
        _state.has_unrecorded = bpy.data.scenes[0].as_pointer() == _state.scene_address
        _state.scene_address = 0


HANDLERS = {"undo_pre": _before_undo, "redo_pre": _before_undo, "undo_post": _after_undo, "redo_post": _after_undo}
