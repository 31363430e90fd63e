"""Heightmaps and masks in every format that people have them in. `open_raster` chooses the reader."""

from collections.abc import Callable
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

# Gives a picture's values with its top row first. Blender's reads the formats that nothing here can.
ImageReader: TypeAlias = Callable[[Path], Floats]
_READERS = {
    (".png",): open_png,
    (".tif", ".tiff"): open_tiff,
    (".hgt", ".hgt.zip", ".hgt.gz"): open_hgt,
    (".asc",): open_asc,
    (".raw", ".r16"): open_raw,
}


def open_raster(path: Path, read_exr: ImageReader | None = None) -> Raster:
    name = path.name.lower()
    if name.endswith(".exr"):
        check_input(path, MAX_BYTES)
        if read_exr is None:
            raise CityloomError(f"{path}: an EXR file can only be read inside Blender.")
        return Raster.of(path, read_exr(path))
    for suffixes, reader in _READERS.items():
        if name.endswith(suffixes):
            return reader(path)
    known = ", ".join(suffix for suffixes in _READERS for suffix in suffixes)
    raise CityloomError(f"{path}: this is not a kind of raster that can be read. The name must end in {known} or .exr.")
