"""Cityloom: whole cities for Blender. Scripts use `cityloom.api`.

Blender is imported only on registering, so that `cityloom.core` works without it.
"""

from typing import Any

_commands: list[Any] = []


def register() -> None:
    import bpy

    from . import operators, panels, preferences
    from .properties import control_settings, graph_types, scene_settings
    from .scene.compat import before_module_exit

    for part in (preferences, scene_settings, graph_types, control_settings, operators, panels):
        part.register()
    _commands.append(bpy.utils.register_cli_command("cityloom", _run_command))
    before_module_exit(unregister)


def unregister() -> None:
    import bpy

    from . import operators, panels, preferences
    from .properties import control_settings, graph_types, rule_attrs, scene_settings

    if not _commands:
        return
    bpy.utils.unregister_cli_command(_commands.pop())
    for part in (panels, operators, rule_attrs, control_settings, graph_types, scene_settings, preferences):
        part.unregister()


def _run_command(arguments: list[str]) -> int:
    from . import cli

    return cli.main(arguments)
