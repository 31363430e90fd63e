"""A rule file's attrs as Blender properties at `scene.cityloom_attrs`, and the active object's at its own.

They store nothing themselves: each reads and writes its part of the owner's `attributes`. Blender fixes a property's
range and menu when it is registered, so the group is made anew whenever the rules change.
"""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import bpy

from .. import preferences
from ..core.base import schema
from ..core.base.errors import CityloomError
from ..scene.rulesets import has_ruleset, recipe_of
from . import scene_settings

if TYPE_CHECKING:
    from ..core.cga.attributes import Control
    from ..core.inputs.edits import Recipe


@dataclass
class _Shown:
    owner: type
    source: object = None
    controls: list["Control"] = field(default_factory=list)
    error: str = ""
    group: type | None = None
    files: tuple[str, ...] = ()


shown = _Shown(bpy.types.Scene)
_of_object = _Shown(bpy.types.Object)


def shown_for(owner: bpy.types.ID) -> _Shown:
    return shown if isinstance(owner, bpy.types.Scene) else _of_object


def _holder(owner: bpy.types.ID) -> bpy.types.PropertyGroup:
    return owner.cityloom.buildings if isinstance(owner, bpy.types.Scene) else owner.cityloom


def property_name(number: int) -> str:
    return f"attr_{number}"


def _recipe(owner: bpy.types.ID) -> "Recipe":
    from ..core.inputs.edits import Recipe

    if isinstance(owner, bpy.types.Scene):
        own = owner.cityloom.buildings
        return Recipe(bpy.path.abspath(own.kit), bpy.path.abspath(own.rules), own.style)
    if not has_ruleset(owner):
        raise CityloomError("It has no ruleset.")
    return recipe_of(owner)._replace(attributes="")


def _source(owner: bpy.types.ID) -> object:
    """Differs if the owner's rules may do."""
    from ..core.base.files import file_stamp

    try:
        return _recipe(owner), preferences.own_kits(), *map(file_stamp, shown_for(owner).files)
    except CityloomError as error:
        return str(error)


def is_current(owner: bpy.types.ID) -> bool:
    return shown_for(owner).source == _source(owner)


def refresh_soon() -> None:
    """For a panel to call: nothing may be registered while Blender draws."""
    if not bpy.app.timers.is_registered(_refresh_and_redraw):
        bpy.app.timers.register(_refresh_and_redraw)


def _refresh_and_redraw() -> None:
    for owner in filter(None, (bpy.context.scene, bpy.context.view_layer.objects.active)):
        if not is_current(owner):
            refresh(owner)
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


def refresh(owner: bpy.types.ID) -> None:
    from ..core.buildings.rulebook import rules_of
    from ..core.buildings.start_shapes import rule_controls
    from ..kits import load_kit

    _forget(own := shown_for(owner))
    try:
        own.files = ((recipe := _recipe(owner)).rules,)
        rules = rules_of(recipe, lambda name, style: load_kit(name, preferences.own_kits(), style))
        own.controls = rule_controls(rules)
        own.files = (rules.name, *map(str, rules.imported))
    except CityloomError as error:
        own.error = str(error)
    own.source = _source(owner)
    annotations = {property_name(number): _property(control) for number, control in enumerate(own.controls)}
    own.group = type(f"Cityloom{own.owner.__name__}Attrs", (bpy.types.PropertyGroup,), {"__annotations__": annotations})
    bpy.utils.register_class(own.group)
    own.owner.cityloom_attrs = bpy.props.PointerProperty(type=own.group)  # type: ignore[attr-defined]


def given(owner: bpy.types.ID) -> dict[str, str]:
    from ..core.cga.attributes import parse_assignments

    try:
        return parse_assignments(_holder(owner).attributes)
    except CityloomError:
        return {}


def assign(owner: bpy.types.ID, name: str, text: str | None) -> None:
    """Give an attr a value, or with None leave it to the rules again."""
    texts = given(owner) | {name: text}
    _holder(owner).attributes = "; ".join(f"{key}={item}" for key, item in texts.items() if item is not None)
    owner.update_tag()


def _property(control: "Control") -> Any:
    from ..core.cga.attributes import unquoted
    from ..core.cga.values import written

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
            scene_settings.color_levels,
            scene_settings.color_text,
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


def _forget(own: _Shown) -> None:
    if own.group:
        del own.owner.cityloom_attrs  # type: ignore[attr-defined]
        bpy.utils.unregister_class(own.group)
    own.source = None
    own.controls = []
    own.error = ""
    own.group = None


def unregister() -> None:
    if bpy.app.timers.is_registered(_refresh_and_redraw):
        bpy.app.timers.unregister(_refresh_and_redraw)
    for own in (shown, _of_object):
        _forget(own)
