"""What every reader gives."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import CityloomError

# For the formats that are read whole.
MAX_BYTES = 300_000_000
MAX_PIXELS = 8193 * 8193
DEGREES = "degrees"
LARGEST_DEGREE_CELL = 0.1  # where a file names no system, smaller cells are taken as degrees
UNKNOWN_PROJECTION = "its projection is not known, so it keeps its scale but not its place, and the grid's north is up."
_UNITS = {("foot", "feet", "ft"): 0.3048, ("dm", "decimet"): 0.1, ("cm", "centimet"): 0.01, ("mm", "millimet"): 0.001}


@dataclass(frozen=True, eq=False)
class Georeference:
    """`transform @ (column, row, 1)` is where a pixel's middle lies in `system`.

    That is DEGREES, a projection as pyproj names it, or empty for an unknown one. A `unit` other than 1 is the
    metres in a unit, whatever the projection's own is.
    """

    transform: Floats
    system: str = ""
    unit: float = 1.0

    @classmethod
    def north_up(cls, west: float, north: float, step: tuple[float, float], system: str) -> "Georeference":
        return cls(np.array([[step[0], 0, west], [0, -step[1], north]]), system)

    @property
    def looks_like_degrees(self) -> bool:
        return bool((np.abs(self.transform) <= [(LARGEST_DEGREE_CELL,) * 2 + (most,) for most in (360, 90)]).all())


@dataclass(frozen=True, eq=False)
class Raster:
    """A grid of values that `read(rows, columns)` gives a slice of: top row first, and NaN where there is no data."""

    path: Path
    shape: tuple[int, int]
    read: Callable[[slice, slice], Floats]
    white: float | None = None  # of a picture; None where the values are heights in metres
    is_stepped: bool = False  # stored as whole numbers
    georeference: Georeference | None = None
    notes: tuple[str, ...] = ()  # what had to be assumed

    @classmethod
    def of(cls, path: Path, values: Floats, nodata: float | None = None, **known: Any) -> "Raster":
        rows, columns = values.shape
        check_shape(path, rows, columns, MAX_PIXELS)
        if values.dtype.kind == "f" and "georeference" not in known:
            known.setdefault("white", white_of_floats(values))
        known.setdefault("is_stepped", values.dtype.kind != "f")
        return cls(path, (rows, columns), lambda *window: with_gaps(values[window], nodata), **known)

    def overview(self, side: int = 4096, may_be_empty: bool = False) -> Floats:
        """The whole raster, thinned to at most `side` values each way."""
        every = slice(0, None, math.ceil(max(self.shape) / side))
        values = self.read(every, every)
        if not may_be_empty and np.isnan(values).all():
            raise CityloomError(f"{self.path}: the file holds no values, only gaps.")
        return values

    def brightness(self) -> Floats:
        """From 0 for black or no data to 1 for white, with the south row first."""
        values = np.nan_to_num(self.overview(may_be_empty=True)[::-1])
        # GIS programs write masks as 0 and 1, whatever their depth.
        white = self.white if self.white and values.max() > 1 else max(values.max(), 1)
        return np.asarray((values / white).clip(0, 1))


def check_shape(path: Path, rows: int, columns: int, most: int) -> None:
    if min(rows, columns) < 2 or rows * columns > most:
        raise CityloomError(
            f"{path}: the raster is {columns} by {rows} pixels; "
            f"from 2 by 2 to {math.isqrt(most)} by {math.isqrt(most)} can be read."
        )


def metres_in(unit: str) -> float:
    """Of a unit of height as files name it."""
    return next((metres for names, metres in _UNITS.items() for name in names if name in unit.lower()), 1.0)


def with_gaps(stored: Floats, nodata: float | None) -> Floats:
    """As double precision, with NaN for `nodata` and for the huge numbers that programs write in its place."""
    with np.errstate(all="ignore"):
        values = stored.astype(float)
        gaps = ~(np.abs(values) < 1e30)
        if nodata is not None:
            gaps |= stored == (stored.dtype.type(nodata) if stored.dtype.kind == "f" else nodata)
    values[gaps] = np.nan
    return values


def white_of_floats(values: Floats) -> float | None:
    """Fractions that stay near the range 0 to 1 are a picture; any others are metres."""
    sizes = np.abs(with_gaps(values[:: len(values) // 512 + 1], None))
    return 1.0 if np.nanmax(sizes, initial=0) <= 1.5 else None
