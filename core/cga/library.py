"""The built-in functions of strings, string lists, arrays, file names and colours, as plain Python.

Each is called once for each distinct set of arguments. A signature has a letter an argument: n for a number,
s for a string, b for a truth, a for an array and * for any. A list is a string with a ; after each item.
"""

import colorsys
import math
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from ..colors import parse_hex
from .values import MAX_ITEMS, written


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
    start, end = text.find(left), text.rfind(right)
    return text[start + len(left) : end] if min(start, end) >= 0 else ""


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _truth(value: Any) -> bool:
    return value.lower() not in ("f", "false") and _number(value) != 0 if isinstance(value, str) else bool(value)


def item_at(array: tuple[Any, ...], index: Any) -> Any:
    """Past either end an array gives 0, false or the empty string."""
    if isinstance(index, tuple):
        return tuple(item_at(array, one) for one in index)
    if isinstance(index, str):
        raise ValueError("an index must be a number")
    return array[int(index)] if 0 <= index < len(array) else type(array[0])() if array else 0.0


def sequence(first: float, *rest: float) -> tuple[float, ...]:
    step, last = rest if len(rest) == 2 else (1.0, rest[0])
    count = math.floor((last - first) / step + 1e-9) + 1 if step else 0
    if count > MAX_ITEMS:
        raise ValueError(f"an array may have {MAX_ITEMS:,} items")
    return tuple(first + step * number for number in range(count))


def _hex(*channels: float) -> str:
    return "#" + "".join(f"{math.floor(min(max(channel, 0), 1) * 255 + 0.5):02X}" for channel in channels)


def _channel(letter: str, text: str) -> float:
    if (color := parse_hex(text)) is None:
        raise ValueError(f'"{text}" is not a colour; write one as "#rrggbb"')
    red, green, blue = ((color >> shift & 255) / 255 for shift in (16, 8, 0))
    hue, saturation, value = colorsys.rgb_to_hsv(red, green, blue)
    opacity = int(text.strip()[7:] or "ff", 16) / 255
    return (red, green, blue, opacity, hue * 360, saturation, value)["RGBOHSV".index(letter)]


def _matching(listed: str, patterns: str, keep: bool) -> str:
    return as_list(
        item for item in items_of(listed) if any(fnmatchcase(item, one) for one in items_of(patterns)) == keep
    )


def _first_match(items: Iterable[Any], matches: Callable[[Any], bool]) -> float:
    return next((number for number, item in enumerate(items) if matches(item)), -1)


_FUNCTIONS: list[tuple[str, str, Callable[..., Any]]] = [
    ("str", "*", written),
    ("float", "*", _number),
    ("bool", "*", _truth),
    ("isnull", "*", lambda value: value == "" or value != value),
    ("len", "s", len),
    ("count", "ss", lambda text, wanted: text.count(wanted) if wanted else 0),
    ("find", "ssn", _find),
    ("findFirst", "ss", str.find),
    ("findLast", "ss", str.rfind),
    ("substring", "snn", lambda text, start, end: text[max(_whole(start), 0) : max(_whole(end), 0)]),
    ("getPrefix", "ss", lambda text, mark: text.partition(mark)[0] if mark and mark in text else ""),
    ("getSuffix", "ss", lambda text, mark: text.rpartition(mark)[2] if mark and mark in text else ""),
    ("getRange", "sss", _range),
    ("replace", "sss", lambda text, old, new: text.replace(old, new[:1000]) if old else text),
    ("splitString", "ss", lambda text, mark: tuple(text.split(mark) if mark else text)),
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
        lambda listed, pattern: _first_match(items_of(listed), lambda item: fnmatchcase(item, pattern)),
    ),
    ("listCount", "ss", lambda listed, pattern: sum(fnmatchcase(item, pattern) for item in items_of(listed))),
    ("listAdd", "ss", lambda listed, more: as_list(items_of(listed) + items_of(more))),
    ("listRemove", "ss", partial(_matching, keep=False)),
    ("listRemoveAll", "ss", partial(_matching, keep=False)),
    ("listRetainAll", "ss", partial(_matching, keep=True)),
    ("listClean", "s", lambda listed: as_list(filter(None, items_of(listed)))),
    ("listTerminate", "s", lambda listed: as_list(items_of(listed))),
    ("listToArray", "s", lambda listed: tuple(items_of(listed))),
    ("listFromArray", "a", lambda array: as_list(map(written, array))),
    ("size", "a", len),
    ("sum", "a", lambda array: sum(map(_number, array))),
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
    ("colorHSVToHex", "nnn", lambda hue, *rest: _hex(*colorsys.hsv_to_rgb(hue / 360 % 1, *rest))),
    ("colorHSVOToHex", "nnnn", lambda hue, s, v, opacity: _hex(*colorsys.hsv_to_rgb(hue / 360 % 1, s, v), opacity)),
    *((f"colorHexTo{letter}", "s", partial(_channel, letter)) for letter in "RGBOHSV"),
]
# By name: each signature, and its function.
LIBRARY: dict[str, dict[str, Callable[..., Any]]] = {
    name: {signature: function for other, signature, function in _FUNCTIONS if other == name}
    for name, _, _ in _FUNCTIONS
}
