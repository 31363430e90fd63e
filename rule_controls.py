"""A rule file's attrs as Blender properties at `scene.cityloom_attrs`.

They store nothing of their own: each reads and writes its part of the setting `buildings.attributes`. Blender fixes a
property's range and menu when it is registered, so the group is made anew whenever the rules change.
"""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import bpy

from . import preferences, properties
from .core import schema
from .core.errors import CityloomError

if TYPE_CHECKING:
    from .core.cga.attributes import Control


@dataclass
class _Shown:
    source: object = None
    controls: list["Control"] = field(default_factory=list)
    error: str = ""
    group: type | None = None
    files: tuple[str, ...] = ()


shown = _Shown()


def property_name(number: int) -> str:
    return f"attr_{number}"


def _source(scene: bpy.types.Scene) -> tuple[object, ...]:
    """Differs if the scene's rules may do."""
    from .core.formats.files import file_stamp

    buildings = scene.cityloom.buildings
    return *preferences.kit_of(buildings), buildings.rules, buildings.style, *map(file_stamp, shown.files)


def is_current(scene: bpy.types.Scene) -> bool:
    return shown.source == _source(scene)


def refresh_soon() -> None:
    """For a panel to call: nothing may be registered while Blender draws."""
    if not bpy.app.timers.is_registered(_refresh_and_redraw):
        bpy.app.timers.register(_refresh_and_redraw)


def _refresh_and_redraw() -> None:
    refresh(bpy.context.scene)
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


def refresh(scene: bpy.types.Scene) -> None:
    from pathlib import Path

    from .core.buildings import rule_controls
    from .core.cga import load_rules
    from .kits import load_kit

    unregister()
    buildings, path = scene.cityloom.buildings, bpy.path.abspath(scene.cityloom.buildings.rules)
    shown.files = (path,)
    try:
        rules = load_rules(Path(path), buildings.style) if path else load_kit(*preferences.kit_of(buildings)).rules
        shown.controls, shown.files = rule_controls(rules), (rules.name, *map(str, rules.imported))
    except CityloomError as error:
        shown.error = str(error)
    shown.source = _source(scene)
    annotations = {property_name(number): _property(control) for number, control in enumerate(shown.controls)}
    shown.group = type("CityloomRuleAttrs", (bpy.types.PropertyGroup,), {"__annotations__": annotations})
    bpy.utils.register_class(shown.group)
    bpy.types.Scene.cityloom_attrs = bpy.props.PointerProperty(type=shown.group)


def given(scene: bpy.types.Scene) -> dict[str, str]:
    from .core.cga.attributes import parse_assignments

    try:
        return parse_assignments(scene.cityloom.buildings.attributes)
    except CityloomError:
        return {}


def assign(scene: bpy.types.Scene, name: str, text: str | None) -> None:
    """Give an attr a value, or with None leave it to the rules again."""
    texts = given(scene) | {name: text}
    scene.cityloom.buildings.attributes = "; ".join(f"{key}={item}" for key, item in texts.items() if item is not None)


def _property(control: "Control") -> Any:
    from .core.cga.attributes import unquoted
    from .core.cga.values import written

    declared = control.setting

    def value(owner: Any) -> Any:
        try:
            return schema.Setting(declared.default, "").checked("", unquoted(given(owner.id_data)[control.name]))
        except (KeyError, CityloomError):
            return declared.default

    def made(kind: Any, to_blender: Any, to_rules: Any, **options: Any) -> Any:
        def put(owner: Any, new: Any) -> None:
            text = written(to_rules(new)).replace('"', "")
            assign(owner.id_data, control.name, f'"{text}"' if isinstance(declared.default, str) else text)

        common = {"name": control.label, "description": declared.description, "options": set()}
        return kind(get=lambda owner: to_blender(value(owner)), set=put, **common, **options)

    if choices := declared.choices:
        items = [(f"{number}", choice, "") for number, choice in enumerate(choices)]
        numbers = {choice: number for number, choice in enumerate(choices)}
        return made(bpy.props.EnumProperty, lambda old: numbers.get(written(old), 0), choices.__getitem__, items=items)
    if isinstance(declared.default, bool):
        return made(bpy.props.BoolProperty, bool, bool)
    if isinstance(declared.default, str) and declared.unit == schema.COLOR:
        return made(
            bpy.props.FloatVectorProperty,
            properties.color_levels,
            properties.color_text,
            subtype="COLOR_GAMMA",
            min=0,
            max=1,
        )
    if isinstance(declared.default, str):
        subtype = "FILE_PATH" if declared.unit == schema.FILE else "NONE"
        return made(bpy.props.StringProperty, str, bpy.path.abspath, subtype=subtype)
    scale = math.pi / 180 if declared.unit == schema.DEGREES else 100 if declared.unit == schema.SHARE else 1
    ends = ("min", "max") if control.restricted else ("soft_min", "soft_max")
    limits = {end: limit * scale for end, limit in zip(ends, declared.limits or (), strict=False)}
    # Blender holds a slider to its limits, but not a script.
    low, high = declared.limits if declared.limits and control.restricted else (-math.inf, math.inf)
    kind = {schema.METRES: "DISTANCE", schema.DEGREES: "ANGLE", schema.SHARE: "PERCENTAGE"}.get(declared.unit)
    return made(
        bpy.props.FloatProperty,
        lambda old: old * scale,
        lambda new: min(max(float(f"{new / scale:.6g}"), low), high),
        subtype=kind or "NONE",
        **limits,
    )


def unregister() -> None:
    if bpy.app.timers.is_registered(_refresh_and_redraw):
        bpy.app.timers.unregister(_refresh_and_redraw)
    if shown.group:
        del bpy.types.Scene.cityloom_attrs
        bpy.utils.unregister_class(shown.group)
    shown.source, shown.controls, shown.error, shown.group = None, [], "", None
