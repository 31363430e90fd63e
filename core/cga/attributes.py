"""A rule file's attrs from outside: what they are, how to show them, and giving them values as text."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.colors import parse_hex
from ..base.errors import CityloomError, did_you_mean
from ..base.schema import COLOR, DEGREES, FILE, METRES, SHARE, Setting, Value
from .assets import Assets
from .evaluator import Derivation, Shared
from .limits import TooMuch
from .lots import StartShapes
from .program import Program
from .surroundings import Surroundings, Survey
from .syntax import Annotation, Definition
from .values import written

_UNITS = {"Distance": METRES, "Angle": DEGREES, "Percent": SHARE, "Color": COLOR, "File": FILE}
_ASSIGNMENT = re.compile(r'\s*([^=;\s]+)\s*=\s*("[^"]*"|[^;]*?)\s*(?:;[;\s]*|$)')


@dataclass(frozen=True)
class Control:
    """An attr as its annotations ask for it to be shown. `limits` bind only if it is `restricted`."""

    name: str
    label: str
    group: str
    setting: Setting
    restricted: bool


def parse_assignments(text: str) -> dict[str, str]:
    """From `height=20; kind="a;b"`. Quotes stay, for `typed_attributes` to take off."""
    found = {}
    offset = 0
    while text[offset:].strip():
        if not (match := _ASSIGNMENT.match(text, offset)):
            raise CityloomError(f"Write attrs as name=value; name=value, not '{text[offset:].strip()[:60]}'.")
        found[match[1]], offset = match[2], match.end()
    return found


def typed_attributes(program: Program, lots: StartShapes, texts: Mapping[str, str]) -> StartShapes:
    """The lots with attributes given as text, each read as the type that the rules give it."""
    values = dict(lots.attributes)
    for name, text in texts.items():
        if name not in program.attributes:
            raise CityloomError(f"{program.name}: there is no attr '{name}'.{did_you_mean(name, program.attributes)}")
        example = _on_first_lot(program, lots, program.values[name, 0])
        if isinstance(example, tuple):
            raise CityloomError(f"{program.name}: attr {name} is an array, which cannot be set from outside.")
        values[name] = Setting(example, "").checked(f"{program.name}: attr {name}", unquoted(text))
    return replace(lots, attributes=values)


def unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text


def controls(program: Program, lots: StartShapes) -> list[Control]:
    """Of the file's own attrs that are not hidden, by group and order. Their defaults are those of the first lot."""
    found: list[tuple[Control, float, float, int]] = []
    for place, name in enumerate(program.attributes):
        definition = program.values[name, 0]
        if "." in name or definition.annotation("Hidden"):
            continue
        try:
            default = _on_first_lot(program, lots, definition)
        except CityloomError:
            continue  # generating reports it, if any rule reads this attr
        if not isinstance(default, tuple):
            group, order = (_plain(definition.annotation(kind)) for kind in ("Group", "Order"))
            ranks = [next((item for item in items if isinstance(item, float)), np.inf) for items in (group, order)]
            control = _control(program, lots, definition, default, " / ".join(i for i in group if isinstance(i, str)))
            found.append((control, ranks[0], ranks[1], place))
    first_rank = {control.group: (rank, place) for control, rank, _, place in reversed(found)}
    return [row[0] for row in sorted(found, key=lambda row: (bool(row[0].group), first_rank[row[0].group], *row[2:]))]


def _control(program: Program, lots: StartShapes, definition: Definition, default: Value, group: str) -> Control:
    listing = definition.annotation("Enum") or definition.annotation("Range")
    items = _plain(listing)
    named = dict(listing.arguments if listing else ())
    if source := program.values.get((str(named.get("valuesAttr")), 0)):
        items = list(values) if isinstance(values := _on_first_lot(program, lots, source), tuple) else [values]
    ends = [named.get("min"), named.get("max")] if "min" in named else items
    is_range = bool(listing and listing.name == "Range") and [type(end) for end in ends] == [float, float]
    limits = (min(ends), max(ends)) if is_range and isinstance(default, float) else None
    choices = () if is_range or not items else tuple(dict.fromkeys(map(written, [*items, default])))
    unit = next((unit for kind, unit in _UNITS.items() if definition.annotation(kind)), "")
    if isinstance(default, str) and not choices and default.startswith("#") and parse_hex(default) is not None:
        unit = COLOR
    label, description = (
        " ".join(map(written, _plain(definition.annotation(n)))) for n in ("DisplayName", "Description")
    )
    setting = Setting(default, description, limits, unit, choices)
    return Control(
        definition.name, label or definition.name, group, setting, named.get("restricted", "min" in named) is True
    )


def _plain(annotation: Annotation | None) -> list[Any]:
    return [value for key, value in (annotation.arguments if annotation else ()) if not key]


def _on_first_lot(program: Program, lots: StartShapes, definition: Definition) -> Any:
    first = np.arange(1)
    context = Derivation(
        program, lots.take(first), Shared(Assets({})), Surroundings(Survey(1), first, True), definition
    ).context
    try:
        with np.errstate(all="ignore"):
            return context.strings.decoded(context.attribute(definition).ravel()[0])
    except TooMuch as excess:
        raise excess.of_one_lot(definition.location) from None
    except RecursionError:
        raise definition.location.error("Functions and attributes depend on each other too deeply.") from None
