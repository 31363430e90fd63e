"""The operators: each reads the context, has the work done, and reports. Only `scene` writes Blender data.

The generator and its libraries are imported only when an operator runs, so enabling the add-on is quick.
"""

import bpy

from . import city, controls, export, facade_updater, land, live, picking, presets, rules, streets, undo, view, volumes


def _operator_classes() -> list[type]:
    """Every operator is found by the start of its name, so that a new one needs no entry in a list."""
    classes = []
    for module in (city, controls, export, land, picking, presets, rules, streets, view, volumes):
        classes += [operator for name, operator in vars(module).items() if name.startswith("CITYLOOM_OT_")]
    return classes


_register_classes, _unregister_classes = bpy.utils.register_classes_factory(_operator_classes())
# Each function, with the name of its list in `bpy.app.handlers`.
_HANDLERS = [
    *undo.HANDLERS.items(),
    *live.HANDLERS.items(),
    *facade_updater.HANDLERS.items(),
    *presets.HANDLERS.items(),
]


def register() -> None:
    _register_classes()
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)
    live.register()
    facade_updater.register()


def unregister() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
    facade_updater.unregister()
    live.unregister()
    _unregister_classes()
