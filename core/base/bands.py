"""Working on large grids a few rows at a time, and on several cores.

A formula of many steps makes a temporary array at each. For a band of rows those stay in the processor's cache, and
take no memory to speak of. numpy lets other threads run meanwhile. The result is that of the whole, bit for bit.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

from .arrays import Floats

Piece = TypeVar("Piece")
Result = TypeVar("Result")

BAND_NODES = 24_000  # a dozen arrays of so many numbers fit in a core's cache
MOST_THREADS = 4  # more would mostly wait for the interpreter

_may_thread = ContextVar("may_thread", default=True)


@contextmanager
def threads_allowed(are_allowed: bool) -> Iterator[None]:
    """If they are not, all work within the `with` block is done by the thread that asks for it."""
    token = _may_thread.set(are_allowed)
    try:
        yield
    finally:
        _may_thread.reset(token)


def side_by_side(work: Callable[[Piece], Result], pieces: Sequence[Piece]) -> list[Result]:
    """`work` done on each piece, in threads that end before this returns. No piece may write what another uses."""
    threads = min(os.cpu_count() or 1, MOST_THREADS, len(pieces))
    if threads < 2 or not _may_thread.get():
        return [work(piece) for piece in pieces]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, pieces))


@contextmanager
def made_ahead(work: Callable[[Piece], Result], pieces: Sequence[Piece]) -> Iterator[Iterator[Result]]:
    """The results of `work` on each piece in turn, which another thread makes while the `with` block uses the first."""
    if not _may_thread.get():
        yield map(work, pieces)
        return
    pool = ThreadPoolExecutor(1)
    try:
        yield pool.map(work, pieces)
    finally:
        pool.shutdown(cancel_futures=True)


def bands_of(rows: int, columns: int) -> list[slice]:
    """The rows of a grid of this shape, divided into bands."""
    height = max(1, BAND_NODES // max(1, columns))
    return [slice(first, min(first + height, rows)) for first in range(0, rows, height)]


def band_by_band(formula: Callable[..., Floats], *arrays: Floats) -> Floats:
    """`formula(*arrays)`, for a formula that treats each row by itself. All are (rows, ...), with a row or more."""
    rows = len(arrays[0])
    bands = bands_of(rows, max(array.size for array in arrays) // rows)
    return np.concatenate([formula(*(array[band] for array in arrays)) for band in bands])


def in_bands(work: Callable[[slice], None], side: int) -> None:
    """Call `work` with the rows of each band of a square grid, of `side` nodes each way, in no set order."""
    side_by_side(work, bands_of(side, side))
