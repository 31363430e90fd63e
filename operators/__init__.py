"""The operators: each reads the context, has the work done, and reports. Only `scene` writes Blender data.

The generator and its libraries are imported only when an operator runs, so enabling the add-on is quick.
"""

import bpy
from bpy.app.handlers import persistent

from . import (
    city,
    controls,
    export,
    facade_updater,
    height_handle,
    land,
    live,
    pick_updater,
    picking,
    presets,
    rules,
    selecting,
    streets,
    undo,
    view,
    view_updater,
    viewport_drawing,
    volumes,
    window,
)


def _operator_classes() -> list[type]:
    """Every operator is found by the start of its name, so that a new one needs no entry in a list."""
    classes = []
    for module in (city, controls, export, land, picking, presets, rules, selecting, streets, view, volumes, window):
        classes += [operator for name, operator in vars(module).items() if name.startswith("CITYLOOM_OT_")]
    return classes


@persistent
def _stop_timers(*_: object) -> None:
    """Blender drops them itself when it loads a file, but never frees them, and as a module then hangs on exit."""
    for part in (facade_updater, live, pick_updater, undo, view_updater):
        if bpy.app.timers.is_registered(part.tick):
            bpy.app.timers.unregister(part.tick)


_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    [*_operator_classes(), height_handle.CITYLOOM_GGT_height]
)
# Each function, with the name of its list in `bpy.app.handlers`.
_HANDLERS = [
    ("load_pre", _stop_timers),
    *undo.HANDLERS.items(),
    *live.HANDLERS.items(),
    *facade_updater.HANDLERS.items(),
    *pick_updater.HANDLERS.items(),
    *view_updater.HANDLERS.items(),
    *presets.HANDLERS.items(),
]


def register() -> None:
    _register_classes()
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)
    for part in (live, facade_updater, view_updater, viewport_drawing, selecting):
        part.register()


def unregister() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
    _stop_timers()
    for part in (selecting, viewport_drawing, view_updater, facade_updater, live, undo):
        part.unregister()
    _unregister_classes()
