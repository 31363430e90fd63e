"""The built-in functions of strings, string lists, arrays, file names and colours, as plain Python.

Each is called once for each distinct set of arguments. A signature has a letter an argument: n for a number,
s for a string, b for a truth, a for an array and * for any. A list is a string with a ; after each item.
"""

import colorsys
import math
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from ..base.colors import parse_hex
from .array_operators import item_at
from .values import MAX_STRING, written

NULL = "\ue000"  # the string that stands for a missing value
_LEADING_NUMBER = re.compile(r"\s*[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf)", re.IGNORECASE)
# The hue, saturation and value at each end.
_RAMPS = {
    "whiteToBlack": ((0, 0, 1), (0, 0, 0)),
    "greenToRed": ((120, 1, 1), (0, 1, 1)),
    "yellowToRed": ((60, 1, 1), (0, 1, 1)),
    "redToBlue": ((360, 1, 1), (240, 1, 1)),
    "orangeToBlue": ((30, 1, 1), (240, 1, 1)),
    "brownToBlue": ((30, 0.8, 0.5), (240, 1, 1)),
    "spectrum": ((0, 1, 1), (300, 1, 1)),
}


def items_of(listed: str) -> list[str]:
    return listed.split(";")[: -1 if not listed or listed.endswith(";") else None]


def as_list(items: Iterable[str]) -> str:
    return "".join(f"{item};" for item in items)


def _whole(number: float) -> int:
    return int(number) if math.isfinite(number) else -1


def _find(text: str, wanted: str, nth: float) -> float:
    place = -1
    for _ in range(min(_whole(nth), len(text)) + 1):
        if (place := text.find(wanted, place + 1)) < 0:
            break
    return place


def _range(text: str, left: str, right: str) -> str:
    start = text.find(left)
    end = text.rfind(right)
    return text[start + len(left) : end] if min(start, end) >= 0 else ""


def _number(value: Any) -> float:
    if isinstance(value, str):
        return float(found[0]) if (found := _LEADING_NUMBER.match(value)) else math.nan
    return math.nan if isinstance(value, tuple) else float(value)


def _truth(value: Any) -> bool:
    return value.lower() not in ("f", "false") and _number(value) != 0 if isinstance(value, str) else bool(value)


def _split(text: str, mark: str) -> tuple[str, ...]:
    if mark.startswith("$"):
        raise ValueError("regular expressions are not supported")
    return tuple(text.split(mark)) if mark else ("", *text, "")


def _replaced(text: str, old: str, new: Any) -> str:
    if old and len(text) + text.count(old) * (len(written(new)) - len(old)) > MAX_STRING:
        raise ValueError(f"a string may have up to {MAX_STRING:,} characters")
    return text.replace(old, written(new)) if old else text


def _is_null(value: Any) -> Any:
    return tuple(map(_is_null, value)) if isinstance(value, tuple) else value == NULL or value != value


def _sum(array: tuple[Any, ...]) -> Any:
    return "".join(array) if array and isinstance(array[0], str) else sum(array)


def _hsv(hue: float, saturation: float, value: float, *opacity: float) -> str:
    return _hex(*colorsys.hsv_to_rgb(hue / 360 % 1, min(max(saturation, 0), 1), min(max(value, 0), 1)), *opacity)


def _ramp(name: str, share: float) -> str:
    if name not in _RAMPS:
        raise ValueError(f"the ramps are {', '.join(_RAMPS)}")
    share = min(max(share, 0), 1)
    return _hsv(*(first + (last - first) * share for first, last in zip(*_RAMPS[name], strict=True)))


def _hex(*channels: float) -> str:
    return "#" + "".join(f"{math.floor(min(max(channel, 0), 1) * 255 + 0.5):02X}" for channel in channels)


def _channel(letter: str, text: str) -> float:
    if (color := parse_hex(text)) is None:
        raise ValueError(f'"{text[:60]}" is not a colour; write one as "#rrggbb"')
    red, green, blue = ((color >> shift & 255) / 255 for shift in (16, 8, 0))
    hue, saturation, value = colorsys.rgb_to_hsv(red, green, blue)
    opacity = int(text.strip()[7:] or "00", 16) / 255
    return (red, green, blue, opacity, hue * 360, saturation, value)["RGBOHSV".index(letter)]


def _fits(item: str, pattern: str) -> bool:
    """Only a * at either end is a wildcard."""
    core = pattern.removeprefix("*").removesuffix("*")
    if pattern.startswith("*"):
        return core in item if pattern.endswith("*") else item.endswith(core)
    return item.startswith(core) if pattern.endswith("*") else item == core


def _matching(listed: str, pattern: str, keep: bool) -> str:
    return as_list(item for item in items_of(listed) if _fits(item, pattern.removesuffix(";")) == keep)


def _without_first(listed: str, pattern: str) -> str:
    first = _first_match(items_of(listed), lambda item: _fits(item, pattern.removesuffix(";")))
    return as_list(item for number, item in enumerate(items_of(listed)) if number != first)


def _first_match(items: Iterable[Any], matches: Callable[[Any], bool]) -> float:
    return next((number for number, item in enumerate(items) if matches(item)), -1)


_FUNCTIONS: list[tuple[str, str, Callable[..., Any]]] = [
    ("str", "*", written),
    ("float", "*", _number),
    ("bool", "*", _truth),
    ("isNull", "*", _is_null),
    ("min", "ss", min),
    ("max", "ss", max),
    ("clamp", "sss", lambda text, low, high: min(max(text, low), high)),
    ("len", "s", len),
    ("count", "ss", lambda text, wanted: text.count(wanted) if wanted else 0),
    ("find", "ssn", _find),
    ("findFirst", "ss", str.find),
    ("findLast", "ss", str.rfind),
    ("substring", "snn", lambda text, start, end: text[max(_whole(start), 0) : max(_whole(end), 0)]),
    ("getPrefix", "ss", lambda text, mark: text.partition(mark)[0] if mark and mark in text else ""),
    ("getSuffix", "ss", lambda text, mark: text.rpartition(mark)[2] if mark and mark in text else ""),
    ("getRange", "sss", _range),
    ("replace", "ss*", _replaced),
    ("splitString", "ss", _split),
    ("listSize", "s", lambda listed: len(items_of(listed))),
    ("listItem", "sn", lambda listed, index: item_at((*items_of(listed), ""), index)),
    ("listFirst", "s", lambda listed: [*items_of(listed), ""][0]),
    ("listLast", "s", lambda listed: ["", *items_of(listed)][-1]),
    (
        "listRange",
        "snn",
        lambda listed, start, end: as_list(items_of(listed)[max(_whole(start), 0) : max(_whole(end), 0)]),
    ),
    (
        "listIndex",
        "ss",
        lambda listed, pattern: _first_match(items_of(listed), lambda item: _fits(item, pattern)),
    ),
    ("listCount", "ss", lambda listed, pattern: sum(_fits(item, pattern) for item in items_of(listed))),
    ("listAdd", "ss", lambda listed, more: as_list(items_of(listed) + items_of(more))),
    ("listRemove", "ss", _without_first),
    ("listRemoveAll", "ss", partial(_matching, keep=False)),
    ("listRetainAll", "ss", partial(_matching, keep=True)),
    ("listClean", "s", lambda listed: as_list(filter(None, items_of(listed)))),
    ("listTerminate", "s", lambda listed: as_list(items_of(listed))),
    ("listToArray", "s", lambda listed: tuple(items_of(listed))),
    ("listFromArray", "a", lambda array: as_list(map(written, array))),
    ("size", "a", len),
    ("sum", "a", _sum),
    ("findFirst", "a*", lambda array, wanted: _first_match(array, lambda item: item == wanted)),
    (
        "findFirst",
        "ann",
        lambda array, wanted, near: _first_match(array, lambda item: abs(_number(item) - wanted) <= near),
    ),
    ("sortIndices", "a", lambda array: tuple(map(float, sorted(range(len(array)), key=array.__getitem__)))),
    *((name, "", tuple) for name in ("floatArray", "stringArray", "boolArray")),
    ("floatArray", "a", lambda array: tuple(map(_number, array))),
    ("stringArray", "a", lambda array: tuple(map(written, array))),
    ("boolArray", "a", lambda array: tuple(map(_truth, array))),
    ("fileName", "s", lambda name: name.rpartition("/")[2]),
    ("fileBasename", "s", lambda name: PurePosixPath(name).stem),
    ("fileExtension", "s", lambda name: PurePosixPath(name).suffix[1:]),
    ("fileDirectory", "s", lambda name: "".join(name.rpartition("/")[:2])),
    ("colorRGBToHex", "nnn", _hex),
    ("colorRGBOToHex", "nnnn", _hex),
    ("colorHSVToHex", "nnn", _hsv),
    ("colorHSVOToHex", "nnnn", _hsv),
    ("colorRamp", "sn", _ramp),
    *((f"colorHexTo{letter}", "s", partial(_channel, letter)) for letter in "RGBOHSV"),
]
# By name: each signature, and its function.
LIBRARY: dict[str, dict[str, Callable[..., Any]]] = {
    name: {signature: function for other, signature, function in _FUNCTIONS if other == name}
    for name, _, _ in _FUNCTIONS
}
