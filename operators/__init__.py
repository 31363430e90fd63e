"""The operators: each reads the context, has the work done, and reports.

The generator and its libraries are imported only when an operator runs, so enabling the add-on is quick.
"""

import bpy

from . import city, controls, export, following, land, live, picking, presets, rules, streets, view, volumes

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    [
        operator
        for module in (city, controls, export, land, picking, presets, rules, streets, view, volumes)
        for name, operator in vars(module).items()
        if name.startswith("CITYLOOM_OT_")
    ]
)


def register() -> None:
    _register_classes()
    live.register()
    following.register()
    bpy.app.handlers.load_post.append(presets.apply_default)


def unregister() -> None:
    bpy.app.handlers.load_post.remove(presets.apply_default)
    following.unregister()
    live.unregister()
    _unregister_classes()
