"""The built-in functions of strings, string lists, arrays, file names and colours, as plain Python.

Each is called once for each distinct set of arguments. A number is a float, even where it is an index, and an array is
a tuple. A string list is a string with a ; after each item, such as "a;b;c;".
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
from .limits import QUOTED_LENGTH
from .values import MAX_STRING, written

NULL = "\ue000"  # the string that stands for a missing value
NOT_FOUND = -1  # in place of an index
_LEADING_NUMBER = re.compile(r"\s*[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf)", re.IGNORECASE)
# The hue in degrees, the saturation and the value at each end.
_RAMPS = {
    "whiteToBlack": ((0, 0, 1), (0, 0, 0)),
    "greenToRed": ((120, 1, 1), (0, 1, 1)),
    "yellowToRed": ((60, 1, 1), (0, 1, 1)),
    "redToBlue": ((360, 1, 1), (240, 1, 1)),
    "orangeToBlue": ((30, 1, 1), (240, 1, 1)),
    "brownToBlue": ((30, 0.8, 0.5), (240, 1, 1)),
    "spectrum": ((0, 1, 1), (300, 1, 1)),
}
_CHANNEL_LETTERS = "RGBOHSV"  # red, green, blue, opacity, hue, saturation and value


# Conversions


def _to_number(value: Any) -> float:
    """A string gives the number that it begins with. One that begins with none, or an array, gives NaN."""
    if isinstance(value, str):
        match = _LEADING_NUMBER.match(value)
        return float(match[0]) if match else math.nan
    if isinstance(value, tuple):
        return math.nan
    return float(value)


def _to_truth(value: Any) -> bool:
    """A string is true unless it is "f" or "false", or reads as the number 0."""
    if isinstance(value, str):
        return value.lower() not in ("f", "false") and _to_number(value) != 0
    return bool(value)


def _is_null(value: Any) -> Any:
    """Whether a value is NULL or NaN. An array gives an array of truths."""
    if isinstance(value, tuple):
        return tuple(map(_is_null, value))
    return value == NULL or (isinstance(value, float) and math.isnan(value))


def _to_index(number: float) -> int:
    return int(number) if math.isfinite(number) else NOT_FOUND


def _slice(start: float, end: float) -> slice:
    """From `start` to just before `end`. A negative index counts as 0, and not from the back as in Python."""
    return slice(max(_to_index(start), 0), max(_to_index(end), 0))


def _first_index(items: Iterable[Any], matches: Callable[[Any], bool]) -> int:
    return next((index for index, item in enumerate(items) if matches(item)), NOT_FOUND)


# Strings


def _count(text: str, wanted: str) -> int:
    return text.count(wanted) if wanted else 0


def _find(text: str, wanted: str, occurrence: float) -> int:
    """Where `wanted` occurs in the text. `occurrence` is 0 for the first time, 1 for the second, and so on."""
    position = NOT_FOUND
    searches = min(_to_index(occurrence), len(text)) + 1
    for _ in range(searches):
        position = text.find(wanted, position + 1)
        if position == NOT_FOUND:
            break
    return position


def _before_first(text: str, mark: str) -> str:
    if not mark or mark not in text:
        return ""
    before, _, _ = text.partition(mark)
    return before


def _after_last(text: str, mark: str) -> str:
    if not mark or mark not in text:
        return ""
    _, _, after = text.rpartition(mark)
    return after


def _between(text: str, left_mark: str, right_mark: str) -> str:
    """The text between the first `left_mark` and the last `right_mark`."""
    start = text.find(left_mark)
    end = text.rfind(right_mark)
    if NOT_FOUND in (start, end):
        return ""
    return text[start + len(left_mark) : end]


def _replaced(text: str, old: str, new: Any) -> str:
    if not old:
        return text
    replacement = written(new)
    # Measured first, since the result could be too long to make at all.
    if len(text) + text.count(old) * (len(replacement) - len(old)) > MAX_STRING:
        raise ValueError(f"a string may have up to {MAX_STRING:,} characters")
    return text.replace(old, replacement)


def _split(text: str, mark: str) -> tuple[str, ...]:
    """An empty mark is found round every character, so "ab" gives "", "a", "b" and ""."""
    if mark.startswith("$"):
        raise ValueError("regular expressions are not supported")
    if not mark:
        return ("", *text, "")
    return tuple(text.split(mark))


def _directory(file_name: str) -> str:
    """All up to the last /, with that /."""
    directory, slash, _ = file_name.rpartition("/")
    return directory + slash


# String lists


def items_of(string_list: str) -> list[str]:
    """The items of a string list, whose last ; may be missing."""
    items = string_list.split(";")
    if not items[-1]:
        items.pop()
    return items


def as_list(items: Iterable[str]) -> str:
    """A string list of the items."""
    return "".join(f"{item};" for item in items)


def _matches(item: str, pattern: str) -> bool:
    """Only a * at either end of the pattern is a wildcard."""
    fixed = pattern.removeprefix("*").removesuffix("*")
    if pattern.startswith("*") and pattern.endswith("*"):
        return fixed in item
    if pattern.startswith("*"):
        return item.endswith(fixed)
    if pattern.endswith("*"):
        return item.startswith(fixed)
    return item == fixed


def _list_item(string_list: str, index: float) -> Any:
    """The item at an index, or "" if there is none."""
    # With the extra item, even an empty list is an array of strings, which gives "" past its ends.
    return item_at((*items_of(string_list), ""), index)


def _list_first(string_list: str) -> str:
    items = items_of(string_list)
    return items[0] if items else ""


def _list_last(string_list: str) -> str:
    items = items_of(string_list)
    return items[-1] if items else ""


def _list_index(string_list: str, pattern: str) -> int:
    return _first_index(items_of(string_list), lambda item: _matches(item, pattern))


def _list_count(string_list: str, pattern: str) -> int:
    return sum(_matches(item, pattern) for item in items_of(string_list))


def _list_without_first_match(string_list: str, pattern: str) -> str:
    items = items_of(string_list)
    index = _list_index(string_list, pattern.removesuffix(";"))
    if index != NOT_FOUND:
        del items[index]
    return as_list(items)


def _list_filtered(string_list: str, pattern: str, keep_matches: bool) -> str:
    """Only the items that match, or only those that do not."""
    pattern = pattern.removesuffix(";")
    return as_list(item for item in items_of(string_list) if _matches(item, pattern) == keep_matches)


# Arrays


def _sum(array: tuple[Any, ...]) -> Any:
    """Strings are joined, and truths are counted."""
    if array and isinstance(array[0], str):
        return "".join(array)
    return sum(array)


def _index_of(array: tuple[Any, ...], wanted: Any) -> int:
    return _first_index(array, lambda item: item == wanted)


def _index_of_near(array: tuple[Any, ...], wanted: float, tolerance: float) -> int:
    return _first_index(array, lambda item: abs(_to_number(item) - wanted) <= tolerance)


def _sort_indices(array: tuple[Any, ...]) -> tuple[float, ...]:
    """The indices that would put the array in ascending order."""
    indices = sorted(range(len(array)), key=array.__getitem__)
    return tuple(map(float, indices))


# Colours


def _clamped(share: float) -> float:
    return min(max(share, 0), 1)


def _rgb_to_hex(*channels: float) -> str:
    """From red, green, blue and perhaps opacity, each from 0 to 1, to "#RRGGBB" or "#RRGGBBOO"."""
    levels = [math.floor(_clamped(channel) * 255 + 0.5) for channel in channels]
    return "#" + "".join(f"{level:02X}" for level in levels)


def _hsv_to_hex(hue: float, saturation: float, value: float, opacity: float | None = None) -> str:
    """The hue is in degrees, and the others go from 0 to 1."""
    red, green, blue = colorsys.hsv_to_rgb(hue / 360 % 1, _clamped(saturation), _clamped(value))
    if opacity is None:
        return _rgb_to_hex(red, green, blue)
    return _rgb_to_hex(red, green, blue, opacity)


def _ramp(name: str, share: float) -> str:
    """The colour at a share of the way along one of `_RAMPS`."""
    if name not in _RAMPS:
        raise ValueError(f"the ramps are {', '.join(_RAMPS)}")
    share = _clamped(share)
    start, end = _RAMPS[name]
    hue, saturation, value = [first + (last - first) * share for first, last in zip(start, end, strict=True)]
    return _hsv_to_hex(hue, saturation, value)


def _channel(letter: str, text: str) -> float:
    """One of `_CHANNEL_LETTERS` of a colour "#rrggbb" or "#rrggbboo": the hue in degrees, or another from 0 to 1."""
    color = parse_hex(text)
    if color is None:
        raise ValueError(f'"{text[:QUOTED_LENGTH]}" is not a colour; write one as "#rrggbb"')
    red = (color >> 16 & 255) / 255
    green = (color >> 8 & 255) / 255
    blue = (color & 255) / 255
    hue, saturation, value = colorsys.rgb_to_hsv(red, green, blue)
    opacity_digits = text.strip()[len("#rrggbb") :] or "00"
    opacity = int(opacity_digits, 16) / 255
    channels = (red, green, blue, opacity, hue * 360, saturation, value)
    return channels[_CHANNEL_LETTERS.index(letter)]


# By name: each signature, and its function. A signature has a letter for each argument: n for a number, s for a
# string, b for a truth, a for an array and * for any.
LIBRARY: dict[str, dict[str, Callable[..., Any]]] = {
    # Conversions
    "str": {"*": written},
    "float": {"*": _to_number},
    "bool": {"*": _to_truth},
    "isNull": {"*": _is_null},
    # Strings
    "min": {"ss": min},
    "max": {"ss": max},
    "clamp": {"sss": lambda text, low, high: min(max(text, low), high)},
    "len": {"s": len},
    "count": {"ss": _count},
    "find": {"ssn": _find},
    "findFirst": {"ss": str.find, "a*": _index_of, "ann": _index_of_near},
    "findLast": {"ss": str.rfind},
    "substring": {"snn": lambda text, start, end: text[_slice(start, end)]},
    "getPrefix": {"ss": _before_first},
    "getSuffix": {"ss": _after_last},
    "getRange": {"sss": _between},
    "replace": {"ss*": _replaced},
    "splitString": {"ss": _split},
    # String lists
    "listSize": {"s": lambda string_list: len(items_of(string_list))},
    "listItem": {"sn": _list_item},
    "listFirst": {"s": _list_first},
    "listLast": {"s": _list_last},
    "listRange": {"snn": lambda string_list, start, end: as_list(items_of(string_list)[_slice(start, end)])},
    "listIndex": {"ss": _list_index},
    "listCount": {"ss": _list_count},
    "listAdd": {"ss": lambda string_list, more: as_list(items_of(string_list) + items_of(more))},
    "listRemove": {"ss": _list_without_first_match},
    "listRemoveAll": {"ss": partial(_list_filtered, keep_matches=False)},
    "listRetainAll": {"ss": partial(_list_filtered, keep_matches=True)},
    "listClean": {"s": lambda string_list: as_list(item for item in items_of(string_list) if item)},
    "listTerminate": {"s": lambda string_list: as_list(items_of(string_list))},
    "listToArray": {"s": lambda string_list: tuple(items_of(string_list))},
    "listFromArray": {"a": lambda array: as_list(map(written, array))},
    # Arrays
    "size": {"a": len},
    "sum": {"a": _sum},
    "sortIndices": {"a": _sort_indices},
    "floatArray": {"": tuple, "a": lambda array: tuple(map(_to_number, array))},
    "stringArray": {"": tuple, "a": lambda array: tuple(map(written, array))},
    "boolArray": {"": tuple, "a": lambda array: tuple(map(_to_truth, array))},
    # File names
    "fileName": {"s": lambda name: name.split("/")[-1]},
    "fileBasename": {"s": lambda name: PurePosixPath(name).stem},
    "fileExtension": {"s": lambda name: PurePosixPath(name).suffix.removeprefix(".")},
    "fileDirectory": {"s": _directory},
    # Colours
    "colorRGBToHex": {"nnn": _rgb_to_hex},
    "colorRGBOToHex": {"nnnn": _rgb_to_hex},
    "colorHSVToHex": {"nnn": _hsv_to_hex},
    "colorHSVOToHex": {"nnnn": _hsv_to_hex},
    "colorRamp": {"sn": _ramp},
    **{f"colorHexTo{letter}": {"s": partial(_channel, letter)} for letter in _CHANNEL_LETTERS},
}
