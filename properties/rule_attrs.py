"""The attrs of rules as Blender properties: the scene's at `scene.cityloom_attrs`, and the active object's likewise.

The *owner* of attrs is that scene or object. The properties store nothing themselves: each reads and writes its part
of the owner's `attributes`, a text such as `height=20; roof="flat"`. Blender fixes a property's range and menu when
it is registered, so the group is made anew whenever the rules change.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import bpy

from .. import preferences
from ..core.base import schema
from ..core.base.errors import CityloomError
from ..scene.rulesets import has_ruleset, recipe_of
from .common import as_typed, color_levels, color_text

if TYPE_CHECKING:
    from ..core.cga.attributes import Control
    from ..core.inputs.edits import Recipe

# For a number in each unit: what Blender shows it as, and Blender's value for the rules' 1.
_SUBTYPE_OF_UNIT = {schema.METRES: "DISTANCE", schema.DEGREES: "ANGLE", schema.SHARE: "PERCENTAGE"}
_SCALE_OF_UNIT = {schema.DEGREES: math.pi / 180, schema.SHARE: 100}


@dataclass
class _ShownAttrs:
    """The attrs that are registered at present for one type of owner."""

    owner_type: type
    stamp: object = None  # what `_rules_stamp` gave when they were read
    controls: list["Control"] = field(default_factory=list)  # how to show each attr
    error: str = ""  # why the rules could not be read
    group: type | None = None  # the registered class, with a property for each control
    files: tuple[str, ...] = ()  # that the rules were read from


shown = _ShownAttrs(bpy.types.Scene)
_shown_for_objects = _ShownAttrs(bpy.types.Object)


def shown_for(owner: bpy.types.ID) -> _ShownAttrs:
    """All scenes share one set of attrs, and all objects another. `is_current` tells whether it fits this owner."""
    return shown if isinstance(owner, bpy.types.Scene) else _shown_for_objects


def property_name(number: int) -> str:
    """The name in `owner.cityloom_attrs` of the control with this index."""
    return f"attr_{number}"


# Following the rules


def _recipe(owner: bpy.types.ID) -> "Recipe":
    """Which rules the owner has. The values of attrs are left out, so that setting one is no change of rules."""
    from ..core.inputs.edits import Recipe

    if isinstance(owner, bpy.types.Scene):
        settings = owner.cityloom.buildings
        return Recipe(kit=bpy.path.abspath(settings.kit), rules=bpy.path.abspath(settings.rules), style=settings.style)
    if not has_ruleset(owner):
        raise CityloomError("It has no ruleset.")
    return recipe_of(owner)._replace(attributes="")


def _rules_stamp(owner: bpy.types.ID) -> object:
    """A value, only for comparing, that changes whenever the owner's rules may have changed."""
    from ..core.base.files import file_stamp

    try:
        recipe = _recipe(owner)
        file_stamps = [file_stamp(file) for file in shown_for(owner).files]
    except CityloomError as error:
        return str(error)
    return recipe, preferences.user_kits_folder(), file_stamps


def is_current(owner: bpy.types.ID) -> bool:
    """Whether the registered properties are those of the owner's rules as they are now."""
    return shown_for(owner).stamp == _rules_stamp(owner)


def refresh_soon() -> None:
    """Have a timer refresh the attrs. A panel cannot do so itself, as nothing may be registered while Blender draws."""
    if not bpy.app.timers.is_registered(_refresh_and_redraw):
        bpy.app.timers.register(_refresh_and_redraw)


def _refresh_and_redraw() -> None:
    for owner in (bpy.context.scene, bpy.context.view_layer.objects.active):
        if owner and not is_current(owner):
            refresh(owner)
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


def refresh(owner: bpy.types.ID) -> None:
    """Read the owner's rules, and register a property for each of their attrs. Faulty rules give an empty group."""
    from ..core.buildings.rulebook import rules_of
    from ..core.buildings.start_shapes import rule_controls
    from ..kits import load_kit

    attrs = shown_for(owner)
    _forget(attrs)
    try:
        recipe = _recipe(owner)
        attrs.files = (recipe.rules,)  # so that a file that cannot be read is still watched
        program = rules_of(recipe, lambda name, style: load_kit(name, preferences.user_kits_folder(), style))
        attrs.controls = rule_controls(program)
        attrs.files = (program.name, *map(str, program.imported))
    except CityloomError as error:
        attrs.error = str(error)
    attrs.stamp = _rules_stamp(owner)
    _register_group(attrs)


def _register_group(attrs: _ShownAttrs) -> None:
    properties = {property_name(number): _attr_property(control) for number, control in enumerate(attrs.controls)}
    class_name = f"Cityloom{attrs.owner_type.__name__}Attrs"
    attrs.group = type(class_name, (bpy.types.PropertyGroup,), {"__annotations__": properties})
    bpy.utils.register_class(attrs.group)
    attrs.owner_type.cityloom_attrs = bpy.props.PointerProperty(type=attrs.group)  # type: ignore[attr-defined]


def _forget(attrs: _ShownAttrs) -> None:
    if attrs.group:
        del attrs.owner_type.cityloom_attrs  # type: ignore[attr-defined]
        bpy.utils.unregister_class(attrs.group)
    attrs.stamp = None
    attrs.controls = []
    attrs.error = ""
    attrs.group = None


def unregister() -> None:
    if bpy.app.timers.is_registered(_refresh_and_redraw):
        bpy.app.timers.unregister(_refresh_and_redraw)
    _forget(shown)
    _forget(_shown_for_objects)


# The values, which are stored as text


def _rule_settings(owner: bpy.types.ID) -> bpy.types.PropertyGroup:
    """The group that holds the owner's `attributes`."""
    return owner.cityloom.buildings if isinstance(owner, bpy.types.Scene) else owner.cityloom


def assignments_of(owner: bpy.types.ID) -> dict[str, str]:
    """The text of each value that the artist has set, by the attr's name. Malformed `attributes` count as empty."""
    from ..core.cga.attributes import parse_assignments

    try:
        return parse_assignments(_rule_settings(owner).attributes)
    except CityloomError:
        return {}


def assign(owner: bpy.types.ID, name: str, text: str | None) -> None:
    """Give an attr a value, or with None leave it to the rules again."""
    assignments = assignments_of(owner)
    if text is None:
        assignments.pop(name, None)
    else:
        assignments[name] = text
    _rule_settings(owner).attributes = "; ".join(f"{attr}={value}" for attr, value in assignments.items())
    owner.update_tag()  # so that live update hears of it


def _read_value(owner: bpy.types.ID, control: "Control") -> schema.Value:
    """The value that the artist has set, or the attr's default if there is none of the right type."""
    from ..core.cga.attributes import unquoted

    default = control.setting.default
    text = assignments_of(owner).get(control.name)
    if text is None:
        return default
    type_only = schema.Setting(default, description="")  # without limits or choices
    try:
        return type_only.checked(control.name, unquoted(text))
    except CityloomError:
        return default


def _write_value(owner: bpy.types.ID, control: "Control", value: schema.Value) -> None:
    from ..core.cga.values import written

    text = written(value).replace('"', "")  # `attributes` has no way to escape a quote
    if isinstance(control.setting.default, str):
        text = f'"{text}"'
    assign(owner, control.name, text)


# The properties


def _attr_property(control: "Control") -> Any:
    """The Blender property that suits an attr's type and annotations."""
    declared = control.setting
    if declared.choices:
        return _menu_property(control)
    if isinstance(declared.default, bool):
        return bpy.props.BoolProperty(**_bound_to_attr(control, to_blender=bool, to_rules=bool))
    if not isinstance(declared.default, str):
        return _number_property(control)
    if declared.unit == schema.COLOR:
        binding = _bound_to_attr(control, to_blender=color_levels, to_rules=color_text)
        return bpy.props.FloatVectorProperty(subtype="COLOR_GAMMA", min=0, max=1, **binding)
    binding = _bound_to_attr(control, to_blender=str, to_rules=bpy.path.abspath)
    return bpy.props.StringProperty(subtype="FILE_PATH" if declared.unit == schema.FILE else "NONE", **binding)


def _bound_to_attr(
    control: "Control", to_blender: Callable[[Any], Any], to_rules: Callable[[Any], Any]
) -> dict[str, Any]:
    """The keywords that label a property as an attr, and have it read and write that attr's value.

    `to_blender` turns a value as the rules have it into one for the property, and `to_rules` turns it back.
    """

    def get_value(group: bpy.types.PropertyGroup) -> Any:
        return to_blender(_read_value(group.id_data, control))

    def set_value(group: bpy.types.PropertyGroup, value: Any) -> None:
        _write_value(group.id_data, control, to_rules(value))

    return {
        "name": control.label,
        "description": control.setting.description,
        "options": set(),
        "get": get_value,
        "set": set_value,
    }


def _menu_property(control: "Control") -> Any:
    """Blender gets and sets a menu's choice by its number. A value that is not in the menu shows as the first."""
    from ..core.cga.values import written

    choices = control.setting.choices
    items = [(str(number), choice, "") for number, choice in enumerate(choices)]
    number_of = {choice: number for number, choice in enumerate(choices)}
    binding = _bound_to_attr(
        control,
        to_blender=lambda value: number_of.get(written(value), 0),
        to_rules=lambda number: choices[number],
    )
    return bpy.props.EnumProperty(items=items, **binding)


def _number_property(control: "Control") -> Any:
    """The attr's limits bind if it is restricted, and otherwise are only the ends of its slider."""
    declared = control.setting
    scale = _SCALE_OF_UNIT.get(declared.unit, 1)

    def to_rules(shown_number: float) -> float:
        number = as_typed(shown_number / scale)
        if declared.limits and control.restricted:  # Blender holds a slider to its limits, but not a script
            low, high = declared.limits
            return min(max(number, low), high)
        return number

    subtype = _SUBTYPE_OF_UNIT.get(declared.unit, "NONE")
    binding = _bound_to_attr(control, to_blender=lambda number: number * scale, to_rules=to_rules)
    if not declared.limits:
        return bpy.props.FloatProperty(subtype=subtype, **binding)
    low, high = declared.limits
    if control.restricted:
        return bpy.props.FloatProperty(subtype=subtype, min=low * scale, max=high * scale, **binding)
    return bpy.props.FloatProperty(subtype=subtype, soft_min=low * scale, soft_max=high * scale, **binding)
