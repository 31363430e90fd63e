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
_GIVING_TRUTHS = {**COMPARISONS, "==": operator.eq, "!=": operator.ne, "&&": operator.and_, "||": operator.or_}
STEP_ROUNDING = 1e-9  # of a step, by which a sequence may pass its end, so that [0:0.1:0.3] has four items


def item_at(array: tuple[Any, ...], index: Any) -> Any:
    """`array[index]`. Past either end an array gives 0, false or the empty string.

    The index may be an array itself: of numbers, to pick those items, or of truths, to pick where it is true.
    """
    if not isinstance(array, tuple):
        raise ValueError("only an array has items")
    if isinstance(index, tuple):
        if index and isinstance(index[0], bool):
            index = tuple(position for position, is_wanted in enumerate(index) if is_wanted)
        return tuple(item_at(array, position) for position in index)
    if isinstance(index, str):
        raise ValueError("an index must be a number")
    if 0 <= index < len(array):
        return array[int(index)]
    item_type = type(array[0]) if array else float
    return item_type()


def _array_of(*elements: Any) -> tuple[Any, ...]:
    """`[a, b, ...]`. An element that is an array itself, such as a sequence, adds all of its items."""
    items: list[Any] = []
    for element in elements:
        if isinstance(element, tuple):
            items.extend(element)
        else:
            items.append(element)
    return tuple(items)


def _sequence(*operands: float) -> tuple[float, ...]:
    """`first:last` or `first:step:last`, with both ends included."""
    first = operands[0]
    step = operands[1] if len(operands) == 3 else 1.0
    last = operands[-1]
    if not step:
        return ()
    count = math.floor((last - first) / step + STEP_ROUNDING) + 1
    if count > MAX_ITEMS:
        raise ValueError(f"an array may have {MAX_ITEMS:,} items")
    return tuple(first + step * number for number in range(count))


def on_numbers(function: Callable[..., Any], *operands: Any) -> Any:
    """A numpy function of numbers or arrays of them. Its result is a Python value too."""
    arguments = [np.asarray(operand) for operand in operands]
    if any(argument.dtype.kind != "f" for argument in arguments):
        raise ValueError("it takes numbers only")
    result = function(*arguments).tolist()
    return tuple(result) if isinstance(result, list) else result


def _item_by_item(sign: str, *operands: Any) -> tuple[Any, ...]:
    """An operator with a dot before it, on one operand or two. One that is no array goes with every item."""
    sizes = {len(operand) for operand in operands if isinstance(operand, tuple)}
    if len(sizes) != 1:
        raise ValueError(f"'.{sign}' needs an array, or two of one size")
    (size,) = sizes
    if sign == "!":
        return tuple(not item for item in operands[0])
    if len(operands) == 1:
        operands = (0.0, operands[0])  # .-a is 0 .- a
    left = _as_array(operands[0], size)
    right = _as_array(operands[1], size)

    if sign in _GIVING_TRUTHS:
        return tuple(map(_GIVING_TRUTHS[sign], left, right))
    if sign == "+" and size and (isinstance(left[0], str) or isinstance(right[0], str)):
        return tuple(written(head) + written(tail) for head, tail in zip(left, right, strict=True))
    return tuple(on_numbers(ARITHMETIC[sign], left, right))


def _as_array(operand: Any, size: int) -> tuple[Any, ...]:
    return operand if isinstance(operand, tuple) else (operand,) * size


# By the signs that `syntax.Operator` lists.
ON_ARRAYS: dict[str, Callable[..., Any]] = {
    "[]": _array_of,
    "[": item_at,
    ":": _sequence,
    **{f".{sign}": partial(_item_by_item, sign) for sign in (*ARITHMETIC, *_GIVING_TRUTHS, "!")},
}
