"""The grammar's values. Each is an array with one item a shape, or of no dimensions where all shapes agree.

The dtype is the type: float64 for numbers, bool, and int32 for strings, which are numbered by `Strings`.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints

Column: TypeAlias = NDArray[Any]
NUMBER, TRUTH, STRING = "a number", "true or false", "a string"
_TYPES = {"f": NUMBER, "b": TRUTH, "i": STRING}


def type_of(column: Column) -> str:
    return _TYPES[column.dtype.kind]


def rows_of(column: Column, rows: Ints | None) -> Column:
    return column if rows is None or column.ndim == 0 else column.take(rows, axis=0)


class Strings:
    """Numbers for strings, so that comparing and copying them runs at the speed of integers."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._codes: dict[str, int] = {}

    def code(self, text: str) -> int:
        if text not in self._codes:
            self._codes[text] = len(self.texts)
            self.texts.append(text)
        return self._codes[text]

    def column(self, value: Any) -> Column:
        """A column from a Python value or an array of numbers, truths or strings."""
        array = np.asarray(value)
        if array.dtype.kind in "bfiu":
            return array if array.dtype.kind == "b" else array.astype(float)
        return per_distinct(array, lambda text: self.code(str(text)), np.int32)

    def text(self, value: Any) -> str:
        """One item of a column as CGA writes it."""
        kind = type_of(np.asarray(value))
        if kind == NUMBER:
            return f"{value:.7g}"
        return self.texts[value] if kind == STRING else str(value).lower()


def per_distinct(column: Column, function: Callable[[Any], Any], dtype: type) -> Column:
    """`function` of every item, called once for each distinct one."""
    distinct, index = np.unique(column, return_inverse=True)
    return np.array([function(item) for item in distinct], dtype)[index.ravel()].reshape(column.shape)
