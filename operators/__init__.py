"""The operators: each reads the context, has the work done, and reports.

The generator and its libraries are imported only when an operator runs, so enabling the add-on is quick.
"""

import bpy

from . import city, controls, export, facade_updater, land, live, picking, presets, rules, streets, undo, view, volumes

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    [
        operator
        for module in (city, controls, export, land, picking, presets, rules, streets, view, volumes)
        for name, operator in vars(module).items()
        if name.startswith("CITYLOOM_OT_")
    ]
)
_HANDLERS = [
    *(pair for module in (undo, live, facade_updater) for pair in module.HANDLERS.items()),
    ("load_post", presets.apply_default),
]


def register() -> None:
    _register_classes()
    for name, handler in _HANDLERS:
        getattr(bpy.app.handlers, name).append(handler)
    live.register()
    facade_updater.register()


def unregister() -> None:
    for name, handler in _HANDLERS:
        getattr(bpy.app.handlers, name).remove(handler)
    facade_updater.unregister()
    live.unregister()
    _unregister_classes()
