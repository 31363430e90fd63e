"""ESRI ASCII grids (.asc), with the projection from a .prj file beside them."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base.arrays import Floats
from ...base.errors import CityloomError
from ...base.files import read_text
from .prj import prj_beside
from .raster import DEGREES, MAX_BYTES, Georeference, Raster, check_shape

MAX_CELLS = 5000 * 5000
USUAL_NODATA = -9999.0
_KEYS = ("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value")


def open_asc(path: Path) -> Raster:
    # Numbers are parted by spaces, so a comma can only be a decimal comma.
    lines = read_text(path, MAX_BYTES).replace(",", ".").split("\n")
    header, first = _header(path, lines)
    step = header.get("dx", header.get("cellsize", 0)), header.get("dy", header.get("cellsize", 0))
    counts = header.get("nrows", 0.5), header.get("ncols", 0.5)
    if not all(0 < size < math.inf for size in step) or not all(count.is_integer() for count in counts):
        raise CityloomError(f"{path}: this is not an ESRI grid, which begins with ncols, nrows and cellsize.")
    rows, columns = map(int, counts)
    check_shape(path, rows, columns, MAX_CELLS)
    values = np.concatenate([[], *(_numbers(path, lines[n].split(), n) for n in range(first, len(lines)))])
    if len(values) != rows * columns:
        raise CityloomError(
            f"{path}: the header promises {rows * columns:,} heights, but {len(values):,} follow."
            + " The file is cut off." * (len(values) < rows * columns)
        )
    west = header.get("xllcenter", header.get("xllcorner", 0) + step[0] / 2)
    north = header.get("yllcenter", header.get("yllcorner", 0) + step[1] / 2) + (rows - 1) * step[1]
    system, plan_unit, unit = prj_beside(path)
    notes = []
    place = replace(Georeference.north_up(west, north, step, system), unit=plan_unit)
    if not system and place.looks_like_degrees:
        place = replace(place, system=DEGREES)
        notes.append(f"{path}: there is no .prj file, and cells of {step[0]:g} are taken to be degrees.")
    return Raster.of(
        path,
        np.where(values == header.get("nodata_value", USUAL_NODATA), np.nan, values * unit).reshape(rows, columns),
        georeference=place,
        is_stepped=bool((values == np.rint(values)).all()),
        notes=tuple(notes),
    )


def _header(path: Path, lines: list[str]) -> tuple[dict[str, float], int]:
    """The header's values, and the number of the line after it."""
    header = {}
    for number, line in enumerate(lines):
        words = line.split(maxsplit=2)
        if len(words) == 2 and words[0].lower() in _KEYS:
            header[words[0].lower()] = float(_numbers(path, words[1:], number)[0])
        elif words:
            return header, number
    return header, len(lines)


def _numbers(path: Path, words: list[str], line: int) -> Floats:
    try:
        return np.array(words, float)
    except ValueError as error:
        word = str(error).rpartition(": ")[2][:40]
        raise CityloomError(f"{path}:{line + 1}: expected a number, but found {word}.") from None
