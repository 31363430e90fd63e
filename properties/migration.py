"""Bringing the settings of scenes that were saved in format 1 up to the present format.

In format 1 the generators saw every control, so a city that has any keeps its plan only with `streets.mend` off. A
city without one is the same either way, and is mended from now on. That is best settled as a scene arrives, before the
artist adds anything. Where Blender tells of no arrival it is settled when the settings are first read.
"""

from pathlib import Path
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..core.base.errors import CityloomError
from ..core.inputs.presets import parse_preset
from ..core.settings import FORMAT_VERSION
from ..scene.datablocks import is_linked
from ..scene.ownership import SETTINGS, find_city
from . import control_settings

# The controls and the painted layers that the planner of format 1 saw. The centre is not mended, and so is left out.
_PLANNED_ROLES = {"direction", "radial", "waypoint", "outline", "streets", "locked_streets"}
_PLANNED_LAYERS = ("obstructions", "population", "pattern")
_ARRIVALS = ("load_post", "blend_import_post")  # Blender 4.2 lacks the second


def mends(scene: bpy.types.Scene) -> bool:
    """What `streets.mend` is in a scene, whether or not that has been brought up to date."""
    if _is_of_format_1(scene):
        return not _has_planned_controls(scene)
    return bool(scene.cityloom.streets.mend)


def migrate(scene: bpy.types.Scene) -> None:
    """Store what `mends` says of a scene of format 1. Any other scene is left as it is."""
    if not is_linked(scene) and _is_of_format_1(scene):
        scene.cityloom.streets.mend = mends(scene)
        scene.cityloom.format_version = FORMAT_VERSION


def _is_of_format_1(scene: bpy.types.Scene) -> bool:
    settings = scene.cityloom
    if settings.streets.is_property_set("mend"):
        return False
    if settings.format_version:
        return bool(settings.format_version == 1)
    # A live update makes a city without storing the sidebar's settings, but the city has its own copy.
    city = find_city(scene)
    if city is None or SETTINGS not in city:
        return False
    try:
        return not parse_preset(str(city[SETTINGS]), Path(city.name)).streets.mend
    except CityloomError:
        return False


def _has_planned_controls(scene: bpy.types.Scene) -> bool:
    control_settings.register()  # a script need not have enabled the add-on
    return any(_is_planned(control) for control in scene.objects)


def _is_planned(control: bpy.types.Object) -> bool:
    role = control.cityloom.role
    if role == "building":
        return bool(control.cityloom.lock)
    if role == "area":
        return bool(control.children)
    if role == "canvas" and control.type == "MESH":
        return _has_planned_paint(control)
    return role in _PLANNED_ROLES


def _has_planned_paint(canvas: bpy.types.Object) -> bool:
    from mathutils import Matrix

    from ..scene.controls.canvas import read_paintings

    paintings = read_paintings(canvas, Matrix())
    return any(paintings.get(layer) for layer in _PLANNED_LAYERS)


@persistent
def _migrate_all(*_: Any) -> None:
    for scene in bpy.data.scenes:
        migrate(scene)


def _arrival_handlers() -> list[list[Any]]:
    return [getattr(bpy.app.handlers, name) for name in _ARRIVALS if hasattr(bpy.app.handlers, name)]


def register() -> None:
    """Migrate the scenes that there are, and those that are opened or appended later."""
    for handlers in _arrival_handlers():
        handlers.append(_migrate_all)
    if hasattr(bpy.data, "scenes"):
        _migrate_all()
    else:
        bpy.app.timers.register(_migrate_all)  # Blender hides the file while it enables an add-on


def unregister() -> None:
    for handlers in _arrival_handlers():
        if _migrate_all in handlers:
            handlers.remove(_migrate_all)
    if bpy.app.timers.is_registered(_migrate_all):
        bpy.app.timers.unregister(_migrate_all)
