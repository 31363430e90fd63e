"""The operators of arrays, as plain Python. An array is a tuple."""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .values import MAX_ITEMS, written

ARITHMETIC: dict[str, np.ufunc] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.fmod}
COMPARISONS = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_TESTS = {**COMPARISONS, "==": operator.eq, "!=": operator.ne, "&&": operator.and_, "||": operator.or_}


def item_at(array: tuple[Any, ...], index: Any) -> Any:
    """Past either end an array gives 0, false or the empty string. An array of truths picks where it is true."""
    if not isinstance(array, tuple):
        raise ValueError("only an array has items")
    if isinstance(index, tuple):
        if index and isinstance(index[0], bool):
            index = tuple(place for place, wanted in enumerate(index) if wanted)
        return tuple(item_at(array, one) for one in index)
    if isinstance(index, str):
        raise ValueError("an index must be a number")
    return array[int(index)] if 0 <= index < len(array) else type(array[0])() if array else 0.0


def _sequence(first: float, *rest: float) -> tuple[float, ...]:
    step, last = rest if len(rest) == 2 else (1.0, rest[0])
    count = math.floor((last - first) / step + 1e-9) + 1 if step else 0
    if count > MAX_ITEMS:
        raise ValueError(f"an array may have {MAX_ITEMS:,} items")
    return tuple(first + step * number for number in range(count))


def on_numbers(function: Callable[..., Any], *operands: Any) -> Any:
    """A numpy function of numbers or arrays of them."""
    columns = [np.asarray(operand) for operand in operands]
    if any(column.dtype.kind != "f" for column in columns):
        raise ValueError("it takes numbers only")
    result = function(*columns).tolist()
    return tuple(result) if isinstance(result, list) else result


def _item_by_item(sign: str, *operands: Any) -> tuple[Any, ...]:
    sizes = {len(operand) for operand in operands if isinstance(operand, tuple)}
    if len(sizes) != 1:
        raise ValueError(f"'.{sign}' needs an array, or two of one size")
    (size,) = sizes
    columns = [operand if isinstance(operand, tuple) else (operand,) * size for operand in operands]
    if sign == "!":
        return tuple(not item for item in columns[0])
    if sign in _TESTS:
        return tuple(map(_TESTS[sign], *columns))
    if len(columns) == 1:
        columns.insert(0, (0.0,) * size)
    if sign == "+" and size and any(isinstance(column[0], str) for column in columns):
        return tuple(written(one) + written(other) for one, other in zip(*columns, strict=True))
    return tuple(on_numbers(ARITHMETIC[sign], *columns))


ON_ARRAYS: dict[str, Callable[..., Any]] = {
    "[]": lambda *parts: tuple(item for part in parts for item in (part if isinstance(part, tuple) else (part,))),
    "[": item_at,
    ":": _sequence,
    **{f".{sign}": partial(_item_by_item, sign) for sign in (*ARITHMETIC, *_TESTS, "!")},
}
