"""Heightmaps and masks in every format that people have them in. `open_raster` chooses the reader by the suffix.

To add a format, write its module in this folder and give it a row in `_READERS`.

A reader is given the file's path, and nothing about it is checked yet: `base.files` does that as it reads. The reader
returns a `Raster`, whose values have the top row first and NaN for no data, and are metres unless it states a `white`.
`Raster.of` makes one from an array; a format that can be read in windows, as TIFF can, gives a `read` function instead.
For a file that it cannot use, the reader raises a `CityloomError` whose message begins with the path.
"""

from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import TypeAlias

from ...base.arrays import Floats
from ...base.errors import CityloomError
from ...base.files import check_input
from .esri import open_asc
from .png import open_png
from .raster import MAX_BYTES, Georeference, Raster
from .raw import open_hgt, open_raw
from .tiff import open_tiff

__all__ = ["Georeference", "ImageReader", "Raster", "open_raster"]

# Gives a picture's values, (rows, columns), with its top row first. Blender's reads the formats that nothing here can.
ImageReader: TypeAlias = Callable[[Path], Floats]

# Suffixes are in lower case. The first row that fits is taken, and the message for an unknown file lists them all.
_READERS: dict[tuple[str, ...], Callable[[Path], Raster]] = {
    (".png",): open_png,
    (".tif", ".tiff"): open_tiff,
    (".hgt", ".hgt.zip", ".hgt.gz"): open_hgt,
    (".asc",): open_asc,
    (".raw", ".r16"): open_raw,
}


def open_raster(path: Path, read_exr: ImageReader | None = None) -> Raster:
    """The raster in a file. EXR has no row in the table, as only Blender can read it: the caller lends `read_exr`."""
    name = path.name.lower()
    for suffixes, reader in _READERS.items():
        if name.endswith(suffixes):
            return reader(path)
    if name.endswith(".exr"):
        return _open_exr(path, read_exr)
    known = ", ".join(chain.from_iterable(_READERS))
    raise CityloomError(f"{path}: this is not a kind of raster that can be read. The name must end in {known} or .exr.")


def _open_exr(path: Path, read_exr: ImageReader | None) -> Raster:
    check_input(path, MAX_BYTES)
    if read_exr is None:
        raise CityloomError(f"{path}: an EXR file can only be read inside Blender.")
    return Raster.of(path, read_exr(path))
