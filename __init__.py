"""Cityloom: whole cities for Blender. Scripts use `cityloom.api`.

Blender is imported only on registering, so that `cityloom.core` works without it.
"""

from typing import Any

_command_handles: list[Any] = []  # holds the handle of `blender --command cityloom` while the add-on is registered


def register() -> None:
    import bpy

    from . import operators, panels, preferences
    from .properties import control_settings, graph_types, scene_settings
    from .scene.compat import before_module_exit

    for part in (preferences, scene_settings, graph_types, control_settings, operators, panels):
        part.register()
    _command_handles.append(bpy.utils.register_cli_command("cityloom", _run_command))
    before_module_exit(unregister)


def unregister() -> None:
    """A second call does nothing. `rule_attrs` is only here, since it registers its properties when they are needed."""
    import bpy

    from . import operators, panels, preferences
    from .properties import control_settings, graph_types, rule_attrs, scene_settings

    if not _command_handles:
        return
    bpy.utils.unregister_cli_command(_command_handles.pop())
    for part in (panels, operators, rule_attrs, control_settings, graph_types, scene_settings, preferences):
        part.unregister()


def _run_command(arguments: list[str]) -> int:
    from . import cli

    return cli.main(arguments)
