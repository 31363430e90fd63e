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
QUOTED_LENGTH = 40  # characters of a faulty word that a message shows
_KEYS = ("ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value")


def open_asc(path: Path) -> Raster:
    """A header of keys and values, and then the heights, row by row from the north."""
    # Numbers are parted by spaces, so a comma can only be a decimal comma.
    lines = read_text(path, MAX_BYTES).replace(",", ".").split("\n")
    header, body_start = _header(path, lines)
    cell_width = header.get("dx", header.get("cellsize", 0))
    cell_height = header.get("dy", header.get("cellsize", 0))
    has_cell_size = 0 < cell_width < math.inf and 0 < cell_height < math.inf
    has_shape = all(key in header and header[key].is_integer() for key in ("nrows", "ncols"))
    if not has_cell_size or not has_shape:
        raise CityloomError(f"{path}: this is not an ESRI grid, which begins with ncols, nrows and cellsize.")
    rows = int(header["nrows"])
    columns = int(header["ncols"])
    check_shape(path, rows, columns, MAX_CELLS)
    stored = _body(path, lines, body_start, count=rows * columns).reshape(rows, columns)

    # The header gives either the middle of the south-west cell, or its outer corner.
    west = header.get("xllcenter", header.get("xllcorner", 0) + cell_width / 2)
    south = header.get("yllcenter", header.get("yllcorner", 0) + cell_height / 2)
    north = south + (rows - 1) * cell_height
    prj = prj_beside(path)
    georeference = replace(Georeference.north_up(west, north, (cell_width, cell_height), prj.system), unit=prj.unit)
    notes = []
    if not prj.system and georeference.looks_like_degrees:
        georeference = replace(georeference, system=DEGREES)
        notes.append(f"{path}: there is no .prj file, and cells of {cell_width:g} are taken to be degrees.")

    heights = np.where(stored == header.get("nodata_value", USUAL_NODATA), np.nan, stored * prj.vertical_unit)
    is_stepped = bool((stored == np.rint(stored)).all())
    return Raster.of(path, heights, georeference=georeference, is_stepped=is_stepped, notes=tuple(notes))


def _header(path: Path, lines: list[str]) -> tuple[dict[str, float], int]:
    """The header's values by their keys in lower case, and the index of the line after it."""
    header = {}
    for index, line in enumerate(lines):
        words = line.split(maxsplit=2)
        if len(words) == 2 and words[0].lower() in _KEYS:
            key, number = words
            header[key.lower()] = float(_numbers(path, [number], index)[0])
        elif words:
            return header, index
    return header, len(lines)


def _body(path: Path, lines: list[str], start: int, count: int) -> Floats:
    """The numbers, (count,), from the line at the index `start` on. Where the lines break does not matter."""
    by_line = [_numbers(path, lines[index].split(), index) for index in range(start, len(lines))]
    numbers = np.concatenate(by_line) if by_line else np.empty(0)
    if len(numbers) != count:
        message = f"{path}: the header promises {count:,} heights, but {len(numbers):,} follow."
        if len(numbers) < count:
            message += " The file is cut off."
        raise CityloomError(message)
    return numbers


def _numbers(path: Path, words: list[str], line_index: int) -> Floats:
    """The words of one line as numbers, (words,)."""
    try:
        return np.array(words, float)
    except ValueError as error:
        word = str(error).rpartition(": ")[2][:QUOTED_LENGTH]  # numpy's message ends with it, in quotes
        raise CityloomError(f"{path}:{line_index + 1}: expected a number, but found {word}.") from None
