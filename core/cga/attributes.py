"""A rule file's attrs from outside: what they are, how to show them, and giving them values as text."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..base.colors import parse_hex
from ..base.errors import CityloomError, did_you_mean
from ..base.schema import COLOR, DEGREES, FILE, METRES, SHARE, Setting, Value
from .assets import Assets
from .evaluator import Derivation, Shared
from .limits import QUOTED_LENGTH, TooMuch
from .lots import StartShapes
from .program import Program
from .surroundings import Surroundings, Survey
from .syntax import Annotation, Definition
from .values import written

_UNIT_OF_ANNOTATION = {"Distance": METRES, "Angle": DEGREES, "Percent": SHARE, "Color": COLOR, "File": FILE}
# A name, an equals sign, a value in quotes or one without semicolons, and then semicolons or the end.
_ASSIGNMENT = re.compile(r'\s*([^=;\s]+)\s*=\s*("[^"]*"|[^;]*?)\s*(?:;[;\s]*|$)')


@dataclass(frozen=True)
class Control:
    """An attr as its annotations ask for it to be shown. `limits` bind only if it is `restricted`."""

    name: str
    label: str
    group: str
    setting: Setting
    restricted: bool


class _RankedControl(NamedTuple):
    """A control, and what decides where it is shown."""

    control: Control
    group_rank: float  # the number in its @Group, or infinity
    rank: float  # the number in its @Order, or infinity
    position: int  # among the attrs of the rule file


# Values as text


def parse_assignments(text: str) -> dict[str, str]:
    """From `height=20; kind="a;b"` to each name's value. Quotes stay, for `typed_attributes` to take off."""
    assignments = {}
    offset = 0
    while text[offset:].strip():
        match = _ASSIGNMENT.match(text, offset)
        if not match:
            rest = text[offset:].strip()
            raise CityloomError(f"Write attrs as name=value; name=value, not '{rest[:QUOTED_LENGTH]}'.")
        name, value = match.groups()
        assignments[name] = value
        offset = match.end()
    return assignments


def typed_attributes(program: Program, lots: StartShapes, texts: Mapping[str, str]) -> StartShapes:
    """The lots with attributes given as text, each read as the type that the rules give it."""
    values = dict(lots.attributes)
    for name, text in texts.items():
        if name not in program.attributes:
            raise CityloomError(f"{program.name}: there is no attr '{name}'.{did_you_mean(name, program.attributes)}")
        default = _value_on_first_lot(program, lots, program.values[name, 0])
        if isinstance(default, tuple):
            raise CityloomError(f"{program.name}: attr {name} is an array, which cannot be set from outside.")
        setting = Setting(default, description="")
        values[name] = setting.checked(f"{program.name}: attr {name}", unquoted(text))
    return replace(lots, attributes=values)


def unquoted(text: str) -> str:
    is_quoted = len(text) > 1 and text.startswith('"') and text.endswith('"')
    return text[1:-1] if is_quoted else text


def _value_on_first_lot(program: Program, lots: StartShapes, definition: Definition) -> Any:
    """The Python value of an attr, const or function on the first lot, taken alone and without a kit's modules."""
    first = np.array([0])
    no_surroundings = Surroundings(Survey(1), first, is_filling=True)
    context = Derivation(program, lots.take(first), Shared(Assets({})), no_surroundings, definition).context
    try:
        with np.errstate(all="ignore"):
            column = context.attribute(definition)
            return context.strings.decoded(column.ravel()[0])
    except TooMuch as excess:
        raise excess.of_one_lot(definition.location) from None
    except RecursionError:
        raise definition.location.error("Functions and attributes depend on each other too deeply.") from None


# Controls


def controls(program: Program, lots: StartShapes) -> list[Control]:
    """A control for each attr of the main file that is neither hidden nor an array, by group and order.

    Their defaults are the values on the first lot.
    """
    ranked = []
    for position, name in enumerate(program.attributes):
        definition = program.values[name, 0]
        is_imported = "." in name
        if is_imported or definition.annotation("Hidden"):
            continue
        try:
            default = _value_on_first_lot(program, lots, definition)
        except CityloomError:
            continue  # generating reports it, if any rule reads this attr
        if isinstance(default, tuple):
            continue
        control = _control(program, lots, definition, default)
        group_rank = _rank_in(definition.annotation("Group"))
        rank = _rank_in(definition.annotation("Order"))
        ranked.append(_RankedControl(control, group_rank, rank, position))
    return _in_display_order(ranked)


def _in_display_order(ranked: list[_RankedControl]) -> list[Control]:
    """The controls without a group come first. A group stands where the first of its controls puts it."""
    group_order: dict[str, tuple[float, int]] = {}
    for entry in ranked:
        group_order.setdefault(entry.control.group, (entry.group_rank, entry.position))

    def sort_key(entry: _RankedControl) -> tuple[object, ...]:
        group = entry.control.group
        return bool(group), group_order[group], entry.rank, entry.position

    return [entry.control for entry in sorted(ranked, key=sort_key)]


def _control(program: Program, lots: StartShapes, definition: Definition, default: Value) -> Control:
    """The control of one attr.

    `@Range(3, 6)` and `@Range(min=3, max=6)` give it limits. An @Enum, or a @Range of anything else, gives it choices.
    """
    listing = definition.annotation("Enum") or definition.annotation("Range")
    keywords = dict(listing.arguments) if listing else {}
    listed = _listed_values(program, lots, listing)
    ends = [keywords.get("min"), keywords.get("max")] if "min" in keywords else listed
    are_two_numbers = [type(end) for end in ends] == [float, float]

    limits = None
    choices: tuple[str, ...] = ()
    if listing and listing.name == "Range" and are_two_numbers:
        if isinstance(default, float):
            limits = (min(ends), max(ends))
    elif listed:
        choices = tuple(dict.fromkeys(written(choice) for choice in [*listed, default]))

    description = _text_of(definition.annotation("Description"))
    group_names = [name for name in _positional(definition.annotation("Group")) if isinstance(name, str)]
    return Control(
        name=definition.name,
        label=_text_of(definition.annotation("DisplayName")) or definition.name,
        group=" / ".join(group_names),
        setting=Setting(default, description, limits, _unit_of(definition, default, choices), choices),
        # Limits that are given by keyword bind, unless the annotation says restricted=false.
        restricted=keywords.get("restricted", "min" in keywords) is True,
    )


def _listed_values(program: Program, lots: StartShapes, listing: Annotation | None) -> list[Any]:
    """The values that an @Enum or a @Range lists, or those of the attr that it names as `valuesAttr`."""
    keywords = dict(listing.arguments) if listing else {}
    values_attribute = program.values.get((str(keywords.get("valuesAttr")), 0))
    if values_attribute is None:
        return _positional(listing)
    values = _value_on_first_lot(program, lots, values_attribute)
    return list(values) if isinstance(values, tuple) else [values]


def _unit_of(definition: Definition, default: Value, choices: tuple[str, ...]) -> str:
    """The unit that an annotation gives, or "". Free text that reads as "#rrggbb" is a colour in any case."""
    if isinstance(default, str) and not choices and default.startswith("#") and parse_hex(default) is not None:
        return COLOR
    for annotation_name, unit in _UNIT_OF_ANNOTATION.items():
        if definition.annotation(annotation_name):
            return unit
    return ""


def _positional(annotation: Annotation | None) -> list[Any]:
    """An annotation's arguments that have no keyword."""
    if annotation is None:
        return []
    return [value for keyword, value in annotation.arguments if not keyword]


def _text_of(annotation: Annotation | None) -> str:
    return " ".join(map(written, _positional(annotation)))


def _rank_in(annotation: Annotation | None) -> float:
    """The first number among an annotation's arguments. Without one it is infinity, which sorts last."""
    numbers = [value for value in _positional(annotation) if isinstance(value, float)]
    return numbers[0] if numbers else np.inf
