"""What every reader of rasters gives, and what they share in making it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.arrays import Floats
from ...base.errors import CityloomError

# For the formats that are read whole.
MAX_BYTES = 300_000_000
MAX_PIXELS = 8193 * 8193

DEGREES = "degrees"  # the system of longitude and latitude on WGS 84
LARGEST_DEGREE_CELL = 0.1  # where a file names no system, smaller cells are taken as degrees
UNKNOWN_PROJECTION = "its projection is not known, so it keeps its scale but not its place, and the grid's north is up."
HUGE = 1e30  # programs write numbers at least as large as this for no data
BRIGHTEST_FRACTION = 1.5  # a picture of fractions may overshoot 1 by a little
SAMPLED_ROWS = 512  # at most, by which fractions are told from metres
# The metres in a unit, by the words that its name may contain.
_UNITS = {("foot", "feet", "ft"): 0.3048, ("dm", "decimet"): 0.1, ("cm", "centimet"): 0.01, ("mm", "millimet"): 0.001}


@dataclass(frozen=True, eq=False)
class Georeference:
    """Where a raster's pixels lie."""

    transform: Floats  # (2, 3): `transform @ (column, row, 1)` is the x and y of a pixel's middle in `system`
    system: str = ""  # DEGREES, a projection as pyproj names it, or empty for an unknown one
    unit: float = 1.0  # if it is not 1: the metres in a unit of x and y, whatever the projection says

    @classmethod
    def north_up(cls, west: float, north: float, step: tuple[float, float], system: str) -> "Georeference":
        """From the middle of the top left pixel, and a pixel's width and height."""
        width, height = step
        return cls(np.array([[width, 0, west], [0, -height, north]]), system)

    @property
    def looks_like_degrees(self) -> bool:
        """Whether the pixels are small enough, and begin near enough to zero, to be in longitude and latitude."""
        has_small_pixels = (np.abs(self.transform[:, :2]) <= LARGEST_DEGREE_CELL).all()
        x, y = self.transform[:, 2]
        return bool(has_small_pixels and abs(x) <= 360 and abs(y) <= 90)


@dataclass(frozen=True, eq=False)
class Raster:
    """A grid of values in a file, of which any window can be read."""

    path: Path
    shape: tuple[int, int]  # rows and columns
    # Given slices of the rows and of the columns, it gives (rows, columns): top row first, and NaN for no data.
    read: Callable[[slice, slice], Floats]
    white: float | None = None  # the value of white in a picture; None where the values are heights in metres
    is_stepped: bool = False  # stored as whole numbers
    georeference: Georeference | None = None
    notes: tuple[str, ...] = ()  # what had to be assumed

    @classmethod
    def of(
        cls,
        path: Path,
        values: Floats,
        nodata: float | None = None,
        *,
        white: float | None = None,
        is_stepped: bool | None = None,
        georeference: Georeference | None = None,
        notes: tuple[str, ...] = (),
    ) -> "Raster":
        """A raster that is held whole in `values`, (rows, columns), in which `nodata` marks the gaps.

        Unless they are given, `is_stepped` follows from the array's type, and `white` is guessed for floats that have
        no georeference.
        """
        row_count, column_count = values.shape
        check_shape(path, row_count, column_count, MAX_PIXELS)
        is_float = values.dtype.kind == "f"
        if is_float and white is None and georeference is None:
            white = white_of_floats(values)
        if is_stepped is None:
            is_stepped = not is_float
        return cls(
            path=path,
            shape=(row_count, column_count),
            read=lambda rows, columns: with_gaps(values[rows, columns], nodata),
            white=white,
            is_stepped=is_stepped,
            georeference=georeference,
            notes=notes,
        )

    def overview(self, side: int = 4096, may_be_empty: bool = False) -> Floats:
        """The whole raster, (rows, columns), thinned to at most `side` values each way."""
        thinned = slice(0, None, math.ceil(max(self.shape) / side))
        values = self.read(thinned, thinned)
        if not may_be_empty and np.isnan(values).all():
            raise CityloomError(f"{self.path}: the file holds no values, only gaps.")
        return values

    def brightness(self) -> Floats:
        """The overview, (rows, columns), from 0 for black or no data to 1 for white, with the south row first."""
        values = np.nan_to_num(self.overview(may_be_empty=True)[::-1])
        brightest = values.max()
        # GIS programs write masks as 0 and 1, whatever their depth.
        white = self.white if self.white and brightest > 1 else max(brightest, 1)
        return np.asarray((values / white).clip(0, 1))


def check_shape(path: Path, rows: int, columns: int, most: int) -> None:
    """Refuse a raster that is a single row or column, or has more than `most` pixels."""
    if min(rows, columns) < 2 or rows * columns > most:
        raise CityloomError(
            f"{path}: the raster is {columns} by {rows} pixels; "
            f"from 2 by 2 to {math.isqrt(most)} by {math.isqrt(most)} can be read."
        )


def metres_in(unit: str) -> float:
    """The metres in a unit of length as files name it, such as "US survey foot". An unknown one is a metre."""
    for words, metres in _UNITS.items():
        if any(word in unit.lower() for word in words):
            return metres
    return 1.0


def with_gaps(stored: Floats, nodata: float | None) -> Floats:
    """A file's numbers, (...), in double precision, with NaN for `nodata` and for huge numbers."""
    with np.errstate(all="ignore"):
        values = stored.astype(float)
        is_gap = ~(np.abs(values) < HUGE)
        if nodata is not None:
            # The mark must be rounded as the stored numbers were, to equal them.
            mark = stored.dtype.type(nodata) if stored.dtype.kind == "f" else nodata
            is_gap |= stored == mark
    values[is_gap] = np.nan
    return values


def white_of_floats(values: Floats) -> float | None:
    """1 if `values`, (rows, columns), stay near the range 0 to 1, and so are a picture. None if they are metres."""
    sampled = with_gaps(values[:: len(values) // SAMPLED_ROWS + 1], nodata=None)
    return 1.0 if np.nanmax(np.abs(sampled), initial=0) <= BRIGHTEST_FRACTION else None
