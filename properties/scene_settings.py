"""The settings as Blender properties at `scene.cityloom`, derived from the schema."""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, NamedTuple

import bpy

from ..core.base import schema
from ..core.base.errors import CityloomError
from ..core.inputs.presets import DEFAULT, load_preset, preset_names
from ..core.settings import FORMAT_VERSION, GENERATORS, Settings
from ..scene.compat import before_module_exit
from ..scene.controls.visibility import show_constraints
from ..scene.datablocks import find_by_name
from . import migration
from .common import absolute_path, as_typed, color_levels, color_text, path_options, search_kits

_CHOICE_LABELS = {name: generator.label for name, generator in GENERATORS.items()}  # the rest go by their names
_LIGHT_SETTINGS = ("hour", "light_color", "haze")  # these act at once, without generating
_SUBTYPE_OF_UNIT = {schema.METRES: "DISTANCE", schema.SHARE: "FACTOR"}

# How far a click on a number's arrow moves it, in hundredths. The fine step is Blender's usual one.
_FINE_STEP = 3
_COARSE_STEP = 100
_COARSE_ABOVE = 15  # a setting whose upper limit is greater takes the coarse step

guide_drawers: list[Callable[[bpy.types.Scene], None]] = []  # called when the guides are switched on or off
_registered_classes: list[type] = []


# Reading and storing


class _Slot(NamedTuple):
    """One setting, and where in a scene it is stored."""

    key: str  # such as "terrain.relief"
    declared: schema.Setting
    value: schema.Value  # in the `Settings` that were asked about, and not in the scene
    group: bpy.types.PropertyGroup  # such as `scene.cityloom.terrain`
    name: str  # of the property in that group, such as "relief"

    @property
    def stored(self) -> Any:
        """What the scene's property holds."""
        return getattr(self.group, self.name)


def _slots(scene: bpy.types.Scene, settings: Settings) -> Iterator[_Slot]:
    for key, declared, value in schema.walk(settings):
        *group_names, name = key.split(".")
        group = scene.cityloom
        for group_name in group_names:
            group = getattr(group, group_name)
        yield _Slot(key, declared, value, group, name)


def read(scene: bpy.types.Scene) -> Settings:
    """The settings that the scene's sidebar holds, with their `//` paths made absolute."""
    if scene.cityloom.format_version > FORMAT_VERSION:
        raise CityloomError("This scene's settings were saved by a newer Cityloom. Update the add-on to use them.")
    values = {slot.key: _from_blender(slot.declared, slot.stored) for slot in _slots(scene, Settings())}
    settings = schema.updated(Settings(), values | {"streets.mend": migration.mends(scene)})
    return schema.with_paths(settings, bpy.path.abspath)


def _from_blender(declared: schema.Setting, stored: Any) -> object:
    """A property's value as the schema has it: a data-block by its name, a colour as text, an angle in degrees."""
    if declared.unit in schema.DATA_BLOCKS:
        return stored.name_full if stored else ""
    if declared.unit == schema.COLOR:
        return color_text(stored)
    if isinstance(stored, float):
        return as_typed(math.degrees(stored) if declared.unit == schema.DEGREES else stored)
    return stored


def store(scene: bpy.types.Scene, settings: Settings, keep: tuple[str, ...] = ()) -> None:
    """Write every setting but those in `keep`. Defaults are written too, so a later change to one changes no file."""
    migration.migrate(scene)  # first, since what is kept is about to count as of the present format
    for slot in _slots(scene, settings):
        # A kit's folder that is stored relative to the .blend file stays so.
        is_same_kit = slot.declared.unit == schema.KIT and bpy.path.abspath(slot.stored) == slot.value
        if slot.key not in keep and not is_same_kit:
            setattr(slot.group, slot.name, _to_blender(scene, slot))
    scene.cityloom.format_version = FORMAT_VERSION


def _to_blender(scene: bpy.types.Scene, slot: _Slot) -> object:
    """The slot's value as its property takes it. An object or a collection that is not found gives None."""
    unit = slot.declared.unit
    if unit == schema.OBJECT:
        return find_by_name(scene.objects, str(slot.value))
    if unit == schema.COLLECTION:
        return find_by_name(bpy.data.collections, str(slot.value))
    if unit == schema.COLOR:
        return color_levels(str(slot.value))
    if unit == schema.DEGREES:
        return math.radians(float(slot.value))
    paths = schema.paths_in(slot.declared, slot.value)
    if paths:
        stored_paths = schema.paths_in(slot.declared, slot.stored)
        return " | ".join(_kept_relative(paths, stored_paths))
    return slot.value


def _kept_relative(paths: list[str], stored_paths: list[str]) -> list[str]:
    """The paths, with any that is already stored relative to the .blend file spelt as it is stored."""
    relative_spellings = {absolute_path(stored): stored for stored in stored_paths if stored.startswith("//")}
    return [relative_spellings.get(Path(path), path) for path in paths]


# Presets


def apply_preset(scene: bpy.types.Scene, preset: str) -> None:
    """A preset sets the style. It leaves the artist's seed, size, files and objects, unless it names its own."""
    settings = load_preset(preset)
    kept_keys = tuple(
        key
        for key, declared, value in schema.walk(settings)
        if not _is_part_of_style(key, declared) and value == declared.default
    )
    store(scene, settings, keep=kept_keys)


def _is_part_of_style(key: str, declared: schema.Setting) -> bool:
    """Whether a setting says what kind of city to make, rather than which one, where, or from what."""
    is_of_this_city = key in ("seed", "size", "streets.drawn", "streets.mend") or key.startswith(("heightmap.", "map."))
    names_an_input = declared.unit in (schema.FILE, *schema.DATA_BLOCKS)
    return not is_of_this_city and not names_an_input


def show_preset(scene: bpy.types.Scene, preset: str) -> None:
    """Name a shipped preset in the sidebar. This applies it, so store the settings afterwards."""
    if preset in preset_names():
        scene.cityloom.preset = preset


# What happens when a property is changed. A group's `id_data` is its scene.


def _on_preset_chosen(settings: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    apply_preset(settings.id_data, settings.preset)


def _on_light_changed(view: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    from ..scene.daylight import relight

    relight(view.id_data, view.hour, color_text(view.light_color), view.haze)


def _on_guides_switched(settings: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    for draw in guide_drawers:
        draw(settings.id_data)


def _on_constraints_switched(settings: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    show_constraints(settings.id_data, settings.show_constraints)


# The properties


def property_of(name: str, declared: schema.Setting) -> Any:
    """The Blender property for a setting. `name` is the last part of its key."""
    common: dict[str, Any] = {"name": name.replace("_", " ").title(), "description": declared.description}
    common["options"] = path_options() if declared.unit == schema.FILE else set()
    if name in _LIGHT_SETTINGS:
        common["update"] = _on_light_changed

    default = declared.default
    if declared.unit == schema.COLOR:
        levels = color_levels(str(default))
        return bpy.props.FloatVectorProperty(default=levels, subtype="COLOR_GAMMA", min=0, max=1, **common)
    if declared.unit == schema.KIT:
        return bpy.props.StringProperty(default=default, search=search_kits, **common)
    if declared.choices:
        items = [(choice, _CHOICE_LABELS.get(choice, choice.title()), "") for choice in declared.choices]
        return bpy.props.EnumProperty(default=default, items=items, **common)
    if declared.unit == schema.FILE:
        return bpy.props.StringProperty(default=default, subtype="FILE_PATH", **common)
    if declared.unit == schema.OBJECT:
        return bpy.props.PointerProperty(type=bpy.types.Object, **common)
    if declared.unit == schema.COLLECTION:
        return bpy.props.PointerProperty(type=bpy.types.Collection, **common)
    if isinstance(default, str):
        return bpy.props.StringProperty(default=default, **common)
    if isinstance(default, bool):
        return bpy.props.BoolProperty(default=default, **common)
    return _number_property(declared, common)


def _number_property(declared: schema.Setting, common: Mapping[str, Any]) -> Any:
    """The property for a setting that is a number. `common` has the keywords that any type of property takes."""
    default = declared.default
    assert declared.limits and not isinstance(default, str)
    low, high = declared.limits
    if isinstance(default, int):
        return bpy.props.IntProperty(default=default, min=low, max=high, **common)
    if declared.unit == schema.DEGREES:
        return bpy.props.FloatProperty(
            default=math.radians(default), min=math.radians(low), max=math.radians(high), subtype="ANGLE", **common
        )
    subtype = _SUBTYPE_OF_UNIT.get(declared.unit, "NONE")
    step = _COARSE_STEP if high > _COARSE_ABOVE else _FINE_STEP
    return bpy.props.FloatProperty(default=default, min=low, max=high, subtype=subtype, step=step, **common)


def _preset_number(name: str) -> int:
    """A .blend file stores a menu's number, and presets will be added, so the number is a checksum of the name.

    Its top 24 bits are taken, since all 32 would not fit Blender's signed numbers.
    """
    return zlib.crc32(name.encode()) >> 8


def _sidebar_properties() -> dict[str, Any]:
    """The properties of `scene.cityloom` that are no settings, and so no part of the city."""
    presets = [(name, name.replace("-", " ").title(), "", _preset_number(name)) for name in preset_names()]
    return {
        "preset": bpy.props.EnumProperty(
            name="Preset",
            description="A style of city. Choosing one replaces all settings but the seed, the size and the files",
            items=presets,
            default=DEFAULT,
            options=set(),
            update=_on_preset_chosen,
        ),
        "format_version": bpy.props.IntProperty(options={"HIDDEN"}),  # 0 until settings are first stored
        "live_update": bpy.props.BoolProperty(
            name="Live Update", description="Follow every edit and setting without Generate", options=set()
        ),
        "show_guides": bpy.props.BoolProperty(
            name="Guides",
            description="Draw the field that streets follow as crosses",
            options=set(),
            update=_on_guides_switched,
        ),
        "show_constraints": bpy.props.BoolProperty(
            name="Constraints",
            description="Show constraints, centre, waypoints and outline",
            default=True,
            options=set(),
            update=_on_constraints_switched,
        ),
    }


def _register_group(defaults: Any, extra_properties: Mapping[str, Any]) -> type:
    """Register a property group that mirrors a dataclass of settings, and one for each dataclass inside it."""
    properties = dict(extra_properties)
    for member in fields(defaults):
        default = getattr(defaults, member.name)
        if is_dataclass(default):
            inner_group = _register_group(default, extra_properties={})
            properties[member.name] = bpy.props.PointerProperty(type=inner_group)
        else:
            properties[member.name] = property_of(member.name, member.metadata["setting"])
    # Blender takes a class's properties from its annotations.
    group = type(f"Cityloom{type(defaults).__name__}", (bpy.types.PropertyGroup,), {"__annotations__": properties})
    bpy.utils.register_class(group)
    _registered_classes.append(group)
    return group


def register() -> None:
    """A second call does nothing, so scripts can call it whether or not the add-on is enabled."""
    if _registered_classes:
        return
    group = _register_group(Settings(), _sidebar_properties())
    bpy.types.Scene.cityloom = bpy.props.PointerProperty(type=group)
    migration.register()
    before_module_exit(unregister)


def unregister() -> None:
    if _registered_classes:
        migration.unregister()
        del bpy.types.Scene.cityloom
    while _registered_classes:
        bpy.utils.unregister_class(_registered_classes.pop())
