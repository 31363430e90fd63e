"""Squares of 16-bit numbers with no header: the RAW files of game engines, and SRTM tiles."""

import gzip
import io
import math
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

import numpy as np

from ...base.errors import CityloomError
from ...base.files import read_bytes
from .raster import DEGREES, MAX_BYTES, Georeference, Raster

SRTM_SIDES = (1201, 3601)
SRTM_VOID = -32768
_LARGEST_TILE = 2 * max(SRTM_SIDES) ** 2


def open_raw(path: Path) -> Raster:
    data = read_bytes(path, MAX_BYTES)
    side = math.isqrt(len(data) // 2)
    if 2 * side * side != len(data):
        raise CityloomError(
            f"{path}: a RAW heightmap is a square of 16-bit numbers, which {len(data):,} bytes are not. "
            "The file may be cut off, or of another kind."
        )
    # Nothing marks the byte order, but read the wrong way round land turns to noise.
    readings = [np.frombuffer(data, f"{order}u2").reshape(side, side) for order in "<>"]
    values = min(readings, key=lambda rows: np.abs(np.diff(rows[:: side // 64 + 1].astype(float))).sum())
    return Raster.of(path, values, white=65535)


def open_hgt(path: Path) -> Raster:
    data, name = _unpacked(path, read_bytes(path, MAX_BYTES))
    side = math.isqrt(len(data) // 2)
    if side not in SRTM_SIDES or 2 * side * side != len(data):
        raise CityloomError(
            f"{path}: an SRTM tile has 1201 by 1201 or 3601 by 3601 heights of 2 bytes, "
            f"but this has {len(data):,} bytes. It may be cut off, or of another kind."
        )
    corner = _tile_corner(name) or _tile_corner(path.name)
    notes = () if corner else (f"{path}: the name is not like N52E013, so the tile is taken to lie on the equator.",)
    west, south = corner or (-0.5, -0.5)
    place = Georeference.north_up(west, south + 1, (1 / (side - 1),) * 2, DEGREES)
    return Raster.of(path, np.frombuffer(data, ">i2").reshape(side, side), SRTM_VOID, georeference=place, notes=notes)


def _unpacked(path: Path, data: bytes) -> tuple[bytes, str]:
    """The tile's bytes and its own name. No more is unpacked than a tile can hold."""
    try:
        if path.suffix.lower() == ".gz":
            return gzip.GzipFile(fileobj=io.BytesIO(data)).read(_LARGEST_TILE + 1), path.name
        if path.suffix.lower() != ".zip":
            return data, path.name
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [PurePosixPath(name) for name in archive.namelist()]
        tiles = [tile for tile in members if tile.suffix.lower() == ".hgt" and not tile.name.startswith(".")]
        if len(tiles) != 1:
            raise CityloomError(f"{path}: the archive must hold one .hgt file, but holds {len(tiles)}.")
        return archive.open(str(tiles[0])).read(_LARGEST_TILE + 1), tiles[0].name
    except (zipfile.BadZipFile, OSError, EOFError, KeyError, ValueError, RuntimeError, zlib.error) as error:
        raise CityloomError(f"{path}: this archive is damaged or cut off ({error}).") from None


def _tile_corner(name: str) -> tuple[float, float] | None:
    """SRTM tiles are named after their south-west corner, as in N52E013."""
    match = re.search(r"([NS])([0-8]\d)_?([EW])(\d{3})", name.upper())
    if not match or int(match[4]) > 180:
        return None
    sign = {"N": 1, "E": 1, "S": -1, "W": -1}
    return sign[match[3]] * int(match[4]), sign[match[1]] * int(match[2])
