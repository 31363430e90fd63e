"""The grammar's values, as columns.

A rule runs on a whole batch of shapes at once, so an expression has a value for each of them. A `Column` holds these
values as a numpy array. It is (rows,), with a row for each shape, or it has no dimensions where all shapes agree, so
that a constant costs nothing and broadcasts. Its dtype is its type in CGA. For a batch of three shapes:

    scope.sx         array([4., 9., 2.])             float64: numbers
    2.5              array(2.5)                      the same number for all
    scope.sx > 3     array([True, True, False])      bool: truths
    material.name    array([0, 7, 0], int32)         int32: strings, here "plaster", "brick" and "plaster"
    [1, scope.sx]    array([0, 1, 2], uint32)        uint32: arrays, here (1.0, 4.0), (1.0, 9.0) and (1.0, 2.0)

Strings and arrays are held as codes, which the chunk's `Strings` gives out and turns back into Python values: a str,
or a tuple for an array. The state of a shape also has columns that no expression gives, such as its packed colour.
Those have any dtype, and may have more axes after the rows.
"""

from collections.abc import Callable, Sequence
from hashlib import blake2b
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Ints
from .limits import MAX_TEXT, TooMuch

Column: TypeAlias = NDArray[Any]

# The four types, as messages name them.
NUMBER = "a number"
TRUTH = "true or false"
STRING = "a string"
ARRAY = "an array"
_TYPE_OF_DTYPE_KIND = {"f": NUMBER, "b": TRUTH, "i": STRING, "u": ARRAY}

MAX_STRING = 100_000  # characters
MAX_ITEMS = 10_000  # of an array
MAX_ARRAY_BYTES = MAX_TEXT / 10
MAX_BYTES_READ = 5 * MAX_TEXT  # of strings and arrays, by one function for one batch
# Roughly what Python takes, beside the characters.
_BYTES_PER_STRING = 100
_BYTES_PER_ITEM = 60
_TAG_LENGTH = 16  # characters


def type_of(column: Column) -> str:
    """NUMBER, TRUTH, STRING or ARRAY."""
    return _TYPE_OF_DTYPE_KIND[column.dtype.kind]


def rows_of(column: Column, rows: Ints | None) -> Column:
    """Some rows of a column. `rows` is (chosen,), or None for all. A column without dimensions stays as it is."""
    if rows is None or column.ndim == 0:
        return column
    return column.take(rows, axis=0)


def distinct_codes(column: Column) -> list[int]:
    """The codes that occur in a column of strings, in rising order."""
    codes: list[int] = np.bincount(column).nonzero()[0].tolist() if column.ndim else [int(column)]
    return codes


def filled(column: Column, count: int) -> Column:
    """The column with a row for each of `count` shapes, even if they all agree."""
    return column if column.ndim else column.repeat(count)


class Strings:
    """Codes for strings and arrays, so that comparing and copying them runs at the speed of integers.

    Equal values get the same code. The codes hold for one chunk of lots only.
    """

    def __init__(self) -> None:
        self.texts: list[str] = []  # by code
        self._codes: dict[str, int] = {}
        self._arrays: list[tuple[Any, ...]] = []  # by code
        self._array_codes: dict[str, int] = {}  # by repr, which tells (True,) from (1.0,) and finds a NaN again
        self._bytes_held = 0

    def code(self, text: str) -> int:
        if text not in self._codes:
            self._codes[text] = len(self.texts)
            self.texts.append(text)
        return self._codes[text]

    def column(self, value: Any) -> Column:
        """A column from a Python value, or from a numpy array of numbers, truths or strings."""
        if isinstance(value, str):
            return np.array(self.code(str(value)), np.int32)
        array = np.asarray(value)
        if array.dtype.kind == "b":
            return array
        if array.dtype.kind in "fiu":
            return array.astype(float)
        return per_distinct(array, lambda text: self.code(str(text)), np.int32)

    def tags(self, codes: Column) -> Column:
        """A column of strings as numpy text, which unlike a code means the same in every chunk.

        A long string is replaced by its hash, because every entry of such an array is as wide as the longest.
        """

        def tag(code: int) -> str:
            text = self.texts[code]
            if len(text) < _TAG_LENGTH:
                return text
            return blake2b(text.encode(errors="replace"), digest_size=_TAG_LENGTH // 2).hexdigest()

        return per_distinct(codes, tag, str)

    def decoded(self, entry: Any) -> Any:
        """One entry of a column as a Python value."""
        kind = type_of(entry)
        if kind == STRING:
            return self.texts[entry]
        if kind == ARRAY:
            return self._arrays[entry]
        return entry.item()

    def encoded(self, value: Any) -> Any:
        """A Python value as one entry of a column: a numpy scalar, whose dtype tells its type."""
        if isinstance(value, tuple):
            if len(value) > MAX_ITEMS or len(set(map(type, value))) > 1:
                raise ValueError(f"an array may have up to {MAX_ITEMS:,} items, all of one type")
            if _bytes_of(value) > MAX_ARRAY_BYTES:
                raise ValueError("the strings of this array are too long")
            new_code = len(self._arrays)
            code = self._array_codes.setdefault(repr(value), new_code)
            if code == new_code:
                self._arrays.append(value)
                self._count_bytes(value)
            return np.uint32(code)
        if isinstance(value, str):
            if len(value) > MAX_STRING:
                raise ValueError(f"a string may have up to {MAX_STRING:,} characters")
            if value not in self._codes:
                self._count_bytes(value)
            return np.int32(self.code(value))
        return np.bool_(value) if isinstance(value, bool) else np.float64(value)

    def _count_bytes(self, value: Any) -> None:
        self._bytes_held += _bytes_of(value)
        if self._bytes_held > MAX_TEXT:
            raise TooMuch(None, "makes too many long strings or arrays")

    def mapped(self, function: Callable[..., Any], *columns: Column) -> Column:
        """A function of Python values, with an argument from each column. It is called once for each distinct row."""
        varying = [column for column in columns if column.ndim]
        if not varying:
            arguments = [self.decoded(column[()]) for column in columns]
            return np.asarray(self.encoded(function(*arguments)))

        first_rows, group_of_row = _group_equal_rows(varying)
        sample = [self.decoded(column.flat[0]) for column in columns if column.size]
        if len(first_rows) * sum(map(_bytes_of, sample)) > MAX_BYTES_READ:
            raise TooMuch(None, "reads long strings or arrays too often")
        arguments = [self._decoded_rows(column, first_rows) for column in columns]
        results = [self.encoded(function(*row)) for row in zip(*arguments, strict=True)]
        if len({type(result) for result in results}) > 1:
            raise ValueError("its results are of different types")
        return np.array(results)[group_of_row]

    def _decoded_rows(self, column: Column, rows: Ints) -> list[Any]:
        """The Python values in some rows, (chosen,), of a column."""
        if not column.ndim:
            return [self.decoded(column[()])] * len(rows)
        return [self.decoded(entry) for entry in column[rows]]


def _group_equal_rows(columns: Sequence[Column]) -> tuple[Ints, Ints]:
    """Group the rows that agree in every column.

    Gives the first row of each group, (groups,), and the group of each row, (rows,).
    """
    row_count = len(columns[0])
    _, first_rows, group_of_row = np.unique(columns[0], return_index=True, return_inverse=True)
    for column in columns[1:]:
        # Both numbers are below the row count, so each pair of a group and a value's rank gets a number of its own.
        pairs = group_of_row * row_count + np.unique(column, return_inverse=True)[1]
        _, first_rows, group_of_row = np.unique(pairs, return_index=True, return_inverse=True)
    return first_rows, group_of_row


def _bytes_of(value: Any) -> int:
    """Roughly how much memory a string or an array takes. Numbers and truths count as nothing."""
    if isinstance(value, tuple):
        characters = sum(map(len, value)) if value and isinstance(value[0], str) else 0
        return _BYTES_PER_ITEM * len(value) + characters
    if isinstance(value, str):
        return _BYTES_PER_STRING + len(value)
    return 0


def written(value: Any) -> str:
    """A Python value as CGA writes it. An array has its size first, as in (2)[a,b]."""
    if isinstance(value, tuple):
        return f"({len(value)})[{','.join(map(written, value))}]"
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    return f"{value:.7g}"


def per_distinct(column: Column, function: Callable[[Any], Any], dtype: type) -> Column:
    """`function` of every entry as it is stored, called once for each distinct one."""
    if not column.ndim:
        return np.array(function(column[()]), dtype)
    if column.dtype == np.int32:
        # The codes of strings are small numbers, so a table spares the sorting.
        uses = np.bincount(column)
        codes = uses.nonzero()[0]
        table: Column = np.empty(len(uses), dtype)
        table[codes] = [function(code) for code in codes.tolist()]
        return table.take(column)
    distinct, index = np.unique(column, return_inverse=True)
    results: Column = np.array([function(entry) for entry in distinct], dtype)
    return results[index.ravel()].reshape(column.shape)
