"""How a setting is declared, and everything that follows from the declaration: parsing, checks, keys."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, TypeAlias, TypeVar

from .errors import CityloomError, did_you_mean

Value: TypeAlias = bool | int | float | str
Group = TypeVar("Group")  # a dataclass whose fields are settings, or further groups
Default = TypeVar("Default", bool, int, float, str)

# A setting's unit: what its number measures, or what its text names.
METRES = "m"
DEGREES = "°"
SHARE = "share"
FILE = "file"
OBJECT = "object"
COLOR = "colour"
KIT = "kit"
COLLECTION = "collection"
FILES = "files"  # with | between them
DATA_BLOCKS = (OBJECT, COLLECTION)  # these settings name something in one .blend file

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Setting:
    """What is known of one setting. Its type is the type of its default."""

    default: Value
    description: str
    limits: tuple[float, float] | None = None  # the least and the greatest number allowed
    unit: str = ""
    choices: tuple[str, ...] = ()  # if there are any, the only texts allowed

    def checked(self, key: str, given: object) -> Value:
        """`given`, typed or as text, as a value of this setting. `key` names the setting in messages."""
        if isinstance(self.default, bool):
            return self._checked_truth(key, given)
        if isinstance(self.default, str):
            return self._checked_text(key, given)
        return self._checked_number(key, given)

    def _checked_truth(self, key: str, given: object) -> bool:
        truth = _TRUTHS.get(str(given).strip().lower())
        if truth is None:
            raise CityloomError(f"{key} must be true or false, not {given!r}.")
        return truth

    def _checked_text(self, key: str, given: object) -> str:
        if not isinstance(given, str) and not hasattr(given, "__fspath__"):
            raise CityloomError(f"{key} must be text, not {given!r}.")
        if self.choices and given not in self.choices:
            raise CityloomError(f"{key} must be one of {', '.join(self.choices)}, not {given!r}.")
        if self.unit == COLOR and not re.fullmatch("#[0-9a-fA-F]{6}", str(given)):
            raise CityloomError(f"{key} must be a colour such as #ffe0b0, not {given!r}.")
        return str(given)

    def _checked_number(self, key: str, given: Any) -> float:
        whole = isinstance(self.default, int)
        try:
            number = math.nan if isinstance(given, bool) else float(given)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number) or (whole and not number.is_integer()):
            wanted = "a whole number" if whole else "a number"
            raise CityloomError(f"{key} must be {wanted}, not {given!r}.")
        if self.limits:
            least, greatest = self.limits
            if not least <= number <= greatest:
                raise CityloomError(f"{key} must be from {least} to {greatest}, not {given}.")
        return int(number) if whole else number


def setting(
    default: Default,
    description: str,
    limits: tuple[float, float] | None = None,
    unit: str = "",
    choices: tuple[str, ...] = (),
) -> Default:
    """Declare a dataclass field as a setting."""
    return field(default=default, metadata={"setting": Setting(default, description, limits, unit, choices)})


def walk(group: Any, prefix: str = "") -> Iterator[tuple[str, Setting, Value]]:
    """The dotted key, declaration and value of every setting in `group`, in order of declaration."""
    for member in fields(group):
        value: Any = getattr(group, member.name)
        if "setting" in member.metadata:
            yield prefix + member.name, member.metadata["setting"], value
        elif is_dataclass(value):
            yield from walk(value, f"{prefix}{member.name}.")


def as_values(group: object) -> dict[str, Value]:
    """The value of every setting in `group`, by its dotted key."""
    return {key: value for key, _, value in walk(group)}


def updated(group: Group, changes: Mapping[str, object]) -> Group:
    """A copy of `group` with `changes`, by dotted key, each one checked."""
    declared = {key: declaration for key, declaration, _ in walk(group)}
    for key, given in changes.items():
        if key not in declared:
            raise CityloomError(f"There is no setting '{key}'.{_hint(key, declared)}")
        value = declared[key].checked(key, given)
        group = _replaced(group, key.split("."), value)
    return group


def _hint(unknown_key: str, declared: Mapping[str, Setting]) -> str:
    """A sentence that suggests a key: one of that name inside a group, or else one that is spelt much like it."""
    for key in declared:
        if key.endswith(f".{unknown_key}"):
            return f" Did you mean '{key}'?"
    return did_you_mean(str(unknown_key), declared)


def _replaced(group: Any, path: list[str], value: Value) -> Any:
    """A copy of `group` with one setting changed. `path` is the parts of its dotted key."""
    name, *inner_path = path
    if inner_path:
        value = _replaced(getattr(group, name), inner_path, value)
    return replace(group, **{name: value})


def split_paths(text: str) -> list[str]:
    """The paths in the text of a FILES setting."""
    parts = [part.strip() for part in text.split("|")]
    return [part for part in parts if part]


def paths_in(declared: Setting, value: Value) -> list[str]:
    """The files that a setting names."""
    if declared.unit == FILES:
        return split_paths(str(value))
    return [str(value)] if declared.unit == FILE and value else []


def named_files(group: Any) -> list[str]:
    """All the files that the settings in `group` name."""
    return [path for _, declared, value in walk(group) for path in paths_in(declared, value)]


def with_paths(group: Group, change: Callable[[str], object]) -> Group:
    """A copy of `group` with every path that it names passed through `change`."""
    changes = {}
    for key, declared, value in walk(group):
        paths = paths_in(declared, value)
        if paths:
            changes[key] = " | ".join(str(change(path)) for path in paths)
    return updated(group, changes)
