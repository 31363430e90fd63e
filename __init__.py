"""Cityloom: whole cities for Blender. Scripts use `cityloom.api`.

Blender is imported only on registering, so that `cityloom.core` works without it.
"""

from typing import Any

_commands: list[Any] = []


def register() -> None:
    import bpy

    from . import control_properties, graph_types, operators, panels, preferences, properties
    from .scene.compat import before_module_exit

    for part in (preferences, properties, graph_types, control_properties, operators, panels):
        part.register()
    _commands.append(bpy.utils.register_cli_command("cityloom", _run_command))
    before_module_exit(unregister)


def unregister() -> None:
    import bpy

    from . import control_properties, graph_types, operators, panels, preferences, properties, rule_controls

    if not _commands:
        return
    bpy.utils.unregister_cli_command(_commands.pop())
    for part in (panels, operators, rule_controls, control_properties, graph_types, properties, preferences):
        part.unregister()


def _run_command(arguments: list[str]) -> int:
    from . import cli

    return cli.main(arguments)
