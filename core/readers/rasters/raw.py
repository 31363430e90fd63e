"""Squares of 16-bit numbers with no header: the RAW files of game engines, and SRTM tiles."""

import gzip
import io
import math
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

import numpy as np

from ...base.arrays import Ints
from ...base.errors import CityloomError
from ...base.files import read_bytes
from .raster import DEGREES, MAX_BYTES, Georeference, Raster

SAMPLED_ROWS = 64  # at most, by which the byte order is told
SRTM_SIDES = (1201, 3601)  # heights along one degree, three seconds of arc apart or one
SRTM_VOID = -32768
_LARGEST_TILE = 2 * max(SRTM_SIDES) ** 2  # bytes
_EQUATOR_CORNER = (-0.5, -0.5)  # of a tile whose middle is at longitude and latitude 0


def open_raw(path: Path) -> Raster:
    """A RAW heightmap, as a picture."""
    data = read_bytes(path, MAX_BYTES)
    side = math.isqrt(len(data) // 2)
    if 2 * side * side != len(data):
        raise CityloomError(
            f"{path}: a RAW heightmap is a square of 16-bit numbers, which {len(data):,} bytes are not. "
            "The file may be cut off, or of another kind."
        )
    # Nothing marks the byte order, but read the wrong way round land turns to noise.
    little_endian = np.frombuffer(data, "<u2").reshape(side, side)
    big_endian = np.frombuffer(data, ">u2").reshape(side, side)
    return Raster.of(path, min(little_endian, big_endian, key=_roughness), white=65535)


def _roughness(values: Ints) -> float:
    """The sum of the steps between neighbours along some of the rows of `values`, (rows, columns)."""
    sampled = values[:: len(values) // SAMPLED_ROWS + 1].astype(float)
    return float(np.abs(np.diff(sampled)).sum())


def open_hgt(path: Path) -> Raster:
    """An SRTM tile, bare or packed: heights in metres over one degree each way. Only its name says where it lies."""
    data, tile_name = _unpacked(path, read_bytes(path, MAX_BYTES))
    side = math.isqrt(len(data) // 2)
    if side not in SRTM_SIDES or 2 * side * side != len(data):
        raise CityloomError(
            f"{path}: an SRTM tile has 1201 by 1201 or 3601 by 3601 heights of 2 bytes, "
            f"but this has {len(data):,} bytes. It may be cut off, or of another kind."
        )
    corner = _tile_corner(tile_name) or _tile_corner(path.name)
    notes = () if corner else (f"{path}: the name is not like N52E013, so the tile is taken to lie on the equator.",)
    west, south = corner or _EQUATOR_CORNER
    step = 1 / (side - 1)
    georeference = Georeference.north_up(west, north=south + 1, step=(step, step), system=DEGREES)
    heights = np.frombuffer(data, ">i2").reshape(side, side)
    return Raster.of(path, heights, nodata=SRTM_VOID, georeference=georeference, notes=notes)


def _unpacked(path: Path, data: bytes) -> tuple[bytes, str]:
    """The tile's bytes and its name, which in a zip may differ from the file's. No more is unpacked than fits one."""
    suffix = path.suffix.lower()
    try:
        if suffix == ".gz":
            return gzip.GzipFile(fileobj=io.BytesIO(data)).read(_LARGEST_TILE + 1), path.name
        if suffix == ".zip":
            archive = zipfile.ZipFile(io.BytesIO(data))
            tile = _only_tile(path, archive)
            return archive.open(str(tile)).read(_LARGEST_TILE + 1), tile.name
    except (zipfile.BadZipFile, OSError, EOFError, KeyError, ValueError, RuntimeError, zlib.error) as error:
        raise CityloomError(f"{path}: this archive is damaged or cut off ({error}).") from None
    return data, path.name


def _only_tile(path: Path, archive: zipfile.ZipFile) -> PurePosixPath:
    """The archive's one .hgt file. Hidden files, such as macOS adds, do not count."""
    members = [PurePosixPath(name) for name in archive.namelist()]
    tiles = [member for member in members if member.suffix.lower() == ".hgt" and not member.name.startswith(".")]
    if len(tiles) != 1:
        raise CityloomError(f"{path}: the archive must hold one .hgt file, but holds {len(tiles)}.")
    return tiles[0]


def _tile_corner(name: str) -> tuple[float, float] | None:
    """The longitude and latitude of the south-west corner, after which a tile is named, as in N52E013."""
    match = re.search(r"([NS])([0-8]\d)_?([EW])(\d{3})", name.upper())
    if not match:
        return None
    north_or_south, latitude, east_or_west, longitude = match.groups()
    if int(longitude) > 180:
        return None
    signs = {"N": 1, "E": 1, "S": -1, "W": -1}
    return signs[east_or_west] * int(longitude), signs[north_or_south] * int(latitude)
