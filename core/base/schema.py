"""How a setting is declared, and everything that follows from the declaration: parsing, checks, keys."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, TypeAlias, TypeVar

from .errors import CityloomError, did_you_mean

Value: TypeAlias = bool | int | float | str
Group = TypeVar("Group")
Default = TypeVar("Default", bool, int, float, str)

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
    limits: tuple[float, float] | None = None
    unit: str = ""
    choices: tuple[str, ...] = ()

    def checked(self, key: str, given: object) -> Value:
        """`given`, typed or as text, as a value of this setting."""
        if isinstance(self.default, bool):
            truth = _TRUTHS.get(str(given).strip().lower())
            if truth is None:
                raise CityloomError(f"{key} must be true or false, not {given!r}.")
            return truth
        if isinstance(self.default, str):
            return self._checked_text(key, given)
        return self._checked_number(key, given)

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
            raise CityloomError(f"{key} must be a {'whole ' * whole}number, not {given!r}.")
        if self.limits and not self.limits[0] <= number <= self.limits[1]:
            raise CityloomError(f"{key} must be from {self.limits[0]} to {self.limits[1]}, not {given}.")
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
    return {key: value for key, _, value in walk(group)}


def updated(group: Group, changes: Mapping[str, object]) -> Group:
    """A copy of `group` with `changes`, by dotted key, each one checked."""
    declared = {key: declaration for key, declaration, _ in walk(group)}
    for key, given in changes.items():
        if key not in declared:
            same_name = [known for known in declared if known.endswith(f".{key}")]
            hint = f" Did you mean '{same_name[0]}'?" if same_name else did_you_mean(str(key), declared)
            raise CityloomError(f"There is no setting '{key}'.{hint}")
        group = _replaced(group, key.split("."), declared[key].checked(key, given))
    return group


def _replaced(group: Any, path: list[str], value: Value) -> Any:
    name, *rest = path
    return replace(group, **{name: _replaced(getattr(group, name), rest, value) if rest else value})


def split_paths(text: str) -> list[str]:
    return [path for part in text.split("|") if (path := part.strip())]


def paths_in(declared: Setting, value: Value) -> list[str]:
    """The files that a setting names."""
    if declared.unit == FILES:
        return split_paths(str(value))
    return [str(value)] if declared.unit == FILE and value else []


def named_files(group: Any) -> list[str]:
    return [path for _, declared, value in walk(group) for path in paths_in(declared, value)]


def with_paths(group: Group, change: Callable[[str], object]) -> Group:
    """With every path that it names passed through `change`."""
    named = ((key, paths_in(declared, value)) for key, declared, value in walk(group))
    return updated(group, {key: " | ".join(str(change(path)) for path in paths) for key, paths in named if paths})
