"""The grammar's values. Each is an array with one item a shape, or of no dimensions where all shapes agree.

The dtype is the type: float64 for numbers, bool, int32 for strings and uint32 for arrays, both of which
`Strings` numbers.
"""

from collections.abc import Callable
from hashlib import blake2b
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Ints
from .limits import MAX_TEXT, TooMuch

Column: TypeAlias = NDArray[Any]
NUMBER = "a number"
TRUTH = "true or false"
STRING = "a string"
ARRAY = "an array"
MAX_STRING = 100_000
MAX_ITEMS = 10_000
_TYPES = {"f": NUMBER, "b": TRUTH, "i": STRING, "u": ARRAY}


def type_of(column: Column) -> str:
    return _TYPES[column.dtype.kind]


def rows_of(column: Column, rows: Ints | None) -> Column:
    return column if rows is None or column.ndim == 0 else column.take(rows, axis=0)


class Strings:
    """Numbers for strings and arrays, so that comparing and copying them runs at the speed of integers."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._codes: dict[str, int] = {}
        self._arrays: list[tuple[Any, ...]] = []
        self._array_codes: dict[str, int] = {}
        self._bytes = 0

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

    def tags(self, codes: Column) -> Column:
        """Short text that tells strings apart from one chunk to the next. A numpy string is as wide as the longest."""

        def tag(code: int) -> str:
            text = self.texts[code]
            return text if len(text) < 16 else blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()

        return per_distinct(codes, tag, str)

    def decoded(self, item: Any) -> Any:
        """One item of a column as a Python value."""
        kind = type_of(np.asarray(item))
        return self.texts[item] if kind == STRING else self._arrays[item] if kind == ARRAY else item.item()

    def encoded(self, value: Any) -> Any:
        if isinstance(value, tuple):
            if len(value) > MAX_ITEMS or len(set(map(type, value))) > 1:
                raise ValueError(f"an array may have up to {MAX_ITEMS:,} items, all of one type")
            if _bytes_of(value) > MAX_TEXT / 10:
                raise ValueError("the strings of this array are too long")
            if (code := self._array_codes.setdefault(repr(value), len(self._arrays))) == len(self._arrays):
                self._arrays.append(value)
                self._hold(value)
            return np.uint32(code)
        if isinstance(value, str):
            if len(value) > MAX_STRING:
                raise ValueError(f"a string may have up to {MAX_STRING:,} characters")
            if value not in self._codes:
                self._hold(value)
            return np.int32(self.code(value))
        return np.bool_(value) if isinstance(value, bool) else np.float64(value)

    def _hold(self, value: Any) -> None:
        self._bytes += _bytes_of(value)
        if self._bytes > MAX_TEXT:
            raise TooMuch(None, "makes too many long strings or arrays")

    def mapped(self, function: Callable[..., Any], *columns: Column) -> Column:
        """A function of Python values, called once for each distinct row of the columns."""
        varying = [column for column in columns if column.ndim]
        if not varying:
            return np.asarray(self.encoded(function(*(self.decoded(column[()]) for column in columns))))
        rows = np.zeros(len(varying[0]), np.int64)
        for column in varying:
            _, firsts, rows = np.unique(
                rows * len(rows) + np.unique(column, return_inverse=True)[1], return_index=True, return_inverse=True
            )
        example = [self.decoded(column.flat[0]) for column in columns if column.size]
        if len(firsts) * sum(map(_bytes_of, example)) > 5 * MAX_TEXT:
            raise TooMuch(None, "reads long strings or arrays too often")
        results = [
            self.encoded(function(*(self.decoded(column[first] if column.ndim else column[()]) for column in columns)))
            for first in firsts
        ]
        if len({type(result) for result in results}) > 1:
            raise ValueError("its results are of different types")
        return np.array(results)[rows]


def _bytes_of(value: Any) -> int:
    if isinstance(value, tuple):
        return 60 * len(value) + (sum(map(len, value)) if value and isinstance(value[0], str) else 0)
    return 100 + len(value) if isinstance(value, str) else 0


def written(value: Any) -> str:
    """A Python value as CGA writes it."""
    if isinstance(value, tuple):
        return f"({len(value)})[{','.join(map(written, value))}]"
    return value if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else f"{value:.7g}"


def per_distinct(column: Column, function: Callable[[Any], Any], dtype: type) -> Column:
    """`function` of every item, called once for each distinct one."""
    distinct, index = np.unique(column, return_inverse=True)
    return np.array([function(item) for item in distinct], dtype)[index.ravel()].reshape(column.shape)
