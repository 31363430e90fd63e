"""The settings as Blender properties at `scene.cityloom`, derived from the schema."""

import math
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, is_dataclass
from functools import partial, reduce
from pathlib import Path
from typing import Any

import bpy

from .. import preferences
from ..core.base import schema
from ..core.base.errors import CityloomError
from ..core.inputs.presets import DEFAULT, load_preset, preset_names
from ..core.settings import FORMAT_VERSION, Settings
from ..scene.compat import before_module_exit
from ..scene.datablocks import named

# Blender keeps numbers in single precision. Rounding to the digits that survive makes the sidebar and the
# command line agree.
DIGITS = 6
_LABELS = {"tensor": "Tensor Field", "lsystem": "L-System", "paths": "Old-World Roads"}
_LIVE = ("hour", "light_color", "haze")  # these act at once, without generating
_classes: list[type] = []
guide_drawers: list[Callable[[bpy.types.Scene], None]] = []  # told when the guides are switched


def relative_paths() -> set[str]:
    return {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def absolute(path: object) -> Path:
    """Also from Blender's `//` paths, which start at the .blend file."""
    return Path(bpy.path.abspath(str(path))).expanduser().absolute()


def color_levels(text: str) -> list[float]:
    return [int(text[place : place + 2], 16) / 255 if re.match("#[0-9a-fA-F]{6}", text) else 0 for place in (1, 3, 5)]


def color_text(levels: Iterable[float]) -> str:
    return "#" + "".join(f"{round(level * 255):02x}" for level in levels)


def kit_names(_group: Any, _context: Any, _text: str) -> list[str]:
    from ..kits import kit_folders

    return list(kit_folders(preferences.own_kits()))


def _relight(group: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    from ..scene.daylight import relight

    relight(group.id_data, group.hour, color_text(group.light_color), group.haze)


def property_of(name: str, declared: schema.Setting) -> Any:
    label = name.replace("_", " ").title()
    common: dict[str, Any] = {
        "name": label,
        "description": declared.description,
        "default": declared.default,
        "options": set(),
    }
    if name in _LIVE:
        common["update"] = _relight
    if declared.unit == schema.COLOR:
        common["default"] = color_levels(str(declared.default))
        return bpy.props.FloatVectorProperty(subtype="COLOR_GAMMA", min=0, max=1, **common)
    if declared.unit == schema.KIT:
        return bpy.props.StringProperty(search=kit_names, **common)
    if declared.choices:
        return bpy.props.EnumProperty(
            items=[(choice, _LABELS.get(choice, choice.title()), "") for choice in declared.choices], **common
        )
    if declared.unit == schema.FILE:
        return bpy.props.StringProperty(subtype="FILE_PATH", **common | {"options": relative_paths()})
    if declared.unit in schema.DATA_BLOCKS:
        del common["default"]
        return bpy.props.PointerProperty(
            type=bpy.types.Object if declared.unit == schema.OBJECT else bpy.types.Collection, **common
        )
    if isinstance(declared.default, str | bool):
        return (bpy.props.StringProperty if isinstance(declared.default, str) else bpy.props.BoolProperty)(**common)
    assert declared.limits
    low, high = declared.limits
    if isinstance(declared.default, int):
        return bpy.props.IntProperty(min=low, max=high, **common)
    if declared.unit == schema.DEGREES:
        common["default"] = math.radians(declared.default)
        return bpy.props.FloatProperty(min=math.radians(low), max=math.radians(high), subtype="ANGLE", **common)
    subtype = {schema.METRES: "DISTANCE", schema.SHARE: "FACTOR"}.get(declared.unit, "NONE")
    return bpy.props.FloatProperty(min=low, max=high, subtype=subtype, step=100 if high > 15 else 3, **common)


def _group(defaults: Any, **extra: Any) -> type:
    annotations = dict(extra)
    for member in fields(defaults):
        value = getattr(defaults, member.name)
        if is_dataclass(value):
            annotations[member.name] = bpy.props.PointerProperty(type=_group(value))
        else:
            annotations[member.name] = property_of(member.name, member.metadata["setting"])
    group = type(f"Cityloom{type(defaults).__name__}", (bpy.types.PropertyGroup,), {"__annotations__": annotations})
    bpy.utils.register_class(group)
    _classes.append(group)
    return group


def _slots(scene: bpy.types.Scene, settings: Settings) -> Iterator[tuple[str, schema.Setting, schema.Value, Any, str]]:
    """Each setting, with the property group and the name that hold it."""
    for key, declared, value in schema.walk(settings):
        *groups, name = key.split(".")
        yield key, declared, value, reduce(getattr, groups, scene.cityloom), name


def read(scene: bpy.types.Scene) -> Settings:
    if scene.cityloom.format_version > FORMAT_VERSION:
        raise CityloomError("This scene's settings were saved by a newer Cityloom. Update the add-on to use them.")
    values = {}
    for key, declared, _, owner, name in _slots(scene, Settings()):
        value = getattr(owner, name)
        if declared.unit in schema.DATA_BLOCKS:
            value = value.name_full if value else ""
        elif declared.unit == schema.COLOR:
            value = color_text(value)
        elif isinstance(value, float):
            value = float(f"{math.degrees(value) if declared.unit == schema.DEGREES else value:.{DIGITS}g}")
        values[key] = value
    return schema.with_paths(schema.updated(Settings(), values), bpy.path.abspath)


def store(scene: bpy.types.Scene, settings: Settings, keep: tuple[str, ...] = ()) -> None:
    """Write every setting but those in `keep`. Defaults are written too, so a later change to one changes no file."""
    for key, declared, value, owner, name in _slots(scene, settings):
        if declared.unit in schema.DATA_BLOCKS:
            value = named(scene.objects if declared.unit == schema.OBJECT else bpy.data.collections, str(value))
        elif declared.unit == schema.COLOR:
            value = color_levels(str(value))  # type: ignore[assignment]
        # A path relative to the .blend file stays relative.
        elif declared.unit == schema.KIT and bpy.path.abspath(getattr(owner, name)) == value:
            continue
        elif paths := schema.paths_in(declared, value):
            stored = schema.paths_in(declared, getattr(owner, name))
            spelled = {absolute(own): own for own in stored if own.startswith("//")}
            value = " | ".join(spelled.get(Path(path), path) for path in paths)
        if key not in keep:
            setattr(owner, name, math.radians(float(value)) if declared.unit == schema.DEGREES else value)
    scene.cityloom.format_version = FORMAT_VERSION


def apply_preset(scene: bpy.types.Scene, preset: str) -> None:
    """A preset sets the style. It leaves the artist's seed, size, files and objects, unless it names its own."""
    settings = load_preset(preset)
    kept = (
        key
        for key, declared, value in schema.walk(settings)
        if (
            key in ("seed", "size", "streets.drawn")
            or key.startswith(("heightmap.", "map."))
            or declared.unit in (schema.FILE, *schema.DATA_BLOCKS)
        )
        and value == declared.default
    )
    store(scene, settings, tuple(kept))


def show_preset(scene: bpy.types.Scene, preset: str) -> None:
    """Name a shipped preset in the sidebar. This applies it, so store the settings afterwards."""
    if preset in preset_names():
        scene.cityloom.preset = preset


def _show_guides(own: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    for draw in guide_drawers:
        draw(own.id_data)


def _show_constraints(own: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    for part in own.id_data.objects:
        if (
            part.cityloom.role in ("direction", "radial", "centre", "waypoint", "outline")
            and part.name in own.id_data.view_layers[0].objects
        ):
            part.hide_set(not own.show_constraints, view_layer=own.id_data.view_layers[0])


def _switches() -> dict[str, Any]:
    """How the artist works, which is no part of the city."""
    switch = partial(bpy.props.BoolProperty, options=set())
    return {
        "live_update": switch(name="Live Update", description="Follow every edit and setting without Generate"),
        "show_guides": switch(
            name="Guides", description="Draw the field that streets follow as crosses", update=_show_guides
        ),
        "show_constraints": switch(
            name="Constraints",
            description="Show constraints, centre, waypoints and outline",
            default=True,
            update=_show_constraints,
        ),
    }


def register() -> None:
    if _classes:
        return
    # Numbered by a checksum of the name, since a .blend stores the number and presets will be added.
    items = [(name, name.replace("-", " ").title(), "", zlib.crc32(name.encode()) >> 8) for name in preset_names()]
    preset = bpy.props.EnumProperty(
        name="Preset",
        description="A style of city. Choosing one replaces all settings but the seed, the size and the files",
        items=items,
        default=DEFAULT,
        options=set(),
        update=lambda self, _: apply_preset(self.id_data, self.preset),
    )
    version = bpy.props.IntProperty(options={"HIDDEN"})
    bpy.types.Scene.cityloom = bpy.props.PointerProperty(
        type=_group(Settings(), preset=preset, format_version=version, **_switches())
    )
    before_module_exit(unregister)


def unregister() -> None:
    if _classes:
        del bpy.types.Scene.cityloom
    while _classes:
        bpy.utils.unregister_class(_classes.pop())
