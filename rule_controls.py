"""A rule file's attrs as Blender properties at `scene.cityloom_attrs`.

They store nothing of their own: each reads and writes its part of the setting `buildings.attributes`. Blender fixes a
property's range and menu when it is registered, so the group is made anew whenever the rules change.
"""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import bpy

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


shown = _Shown()


def property_name(number: int) -> str:
    return f"attr_{number}"


def _source(scene: bpy.types.Scene) -> tuple[str, str, object]:
    from .core.formats.files import file_stamp

    buildings = scene.cityloom.buildings
    path = bpy.path.abspath(buildings.rules) if buildings.rules else ""
    return path, buildings.style, file_stamp(path)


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
    from .kits import modern

    unregister()
    shown.source = path, style, _ = _source(scene)
    try:
        shown.controls = rule_controls(load_rules(Path(path), style) if path else modern.load().rules)
    except CityloomError as error:
        shown.error = str(error)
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
    from .core import colors
    from .core.cga.attributes import COLOR, unquoted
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
    if isinstance(declared.default, str) and declared.unit == COLOR:
        return made(
            bpy.props.FloatVectorProperty,
            lambda text: [((colors.parse_hex(text) or 0) >> shift & 255) / 255 for shift in (16, 8, 0)],
            lambda levels: "#" + "".join(f"{round(level * 255):02x}" for level in levels),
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
