"""Heightmap and mask files, as rows of numbers with the south row first."""

import io
import math
import re
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin
from scipy import ndimage

from ..arrays import Floats
from ..errors import CityloomError
from ..geography import metres_per_degree
from .files import read_bytes

MAX_BYTES = 300_000_000
MAX_PIXELS = 8193 * 8193
SRTM_VOID = -32768
_PNG_MARK = b"\x89PNG\r\n\x1a\n"


@dataclass(frozen=True, eq=False)
class Heightmap:
    """With an `extent`, the values are metres; without, they run from 0 (black) to 1 (white)."""

    values: Floats
    extent: tuple[float, float] | None = None  # metres from west to east, and from south to north
    centre: tuple[float, float] | None = None  # longitude and latitude


def read_heightmap(path: Path) -> Heightmap:
    readers = {".png": read_png, ".hgt": _read_hgt}
    if path.suffix.lower() not in readers:
        raise CityloomError(f"{path}: a heightmap must be a .png or an SRTM .hgt file.")
    return readers[path.suffix.lower()](path)


def read_png(path: Path) -> Heightmap:
    """The brightness of a PNG. What is transparent counts as black."""
    data = read_bytes(path, MAX_BYTES)
    if not data.startswith(_PNG_MARK):
        raise CityloomError(f"{path}: this is not a PNG file.")
    try:
        # Not Image.open, whose own size guard would warn or fail before ours could explain.
        image = PngImagePlugin.PngImageFile(io.BytesIO(data))
        if min(image.size) < 2 or image.width * image.height > MAX_PIXELS:
            raise CityloomError(
                f"{path}: the picture is {image.width} by {image.height} pixels; "
                f"from 2 by 2 to {math.isqrt(MAX_PIXELS)} by {math.isqrt(MAX_PIXELS)} can be read."
            )
        values, levels = _brightness(image, data)
    except (OSError, SyntaxError, ValueError, EOFError, struct.error, zlib.error) as error:
        raise CityloomError(f"{path}: this PNG file is damaged or cut off ({error}).") from None
    return Heightmap(values[::-1] / np.float32(levels))


def _brightness(image: Image.Image, data: bytes) -> tuple[Floats, int]:
    """The picture's brightness, and the value of white."""
    if image.mode.startswith("I"):
        return np.asarray(image, np.float32), 65535
    if image.mode == "L":
        return np.asarray(image, np.float32), 255
    bit_depth, colour_type = data[24], data[25]
    rgba = np.asarray(image.convert("RGBA"))
    grey = rgba[..., :3].mean(axis=-1, dtype=np.float32)
    if bit_depth == 16:
        grey = grey * 256 + _low_bytes(data, colour_type)
    return grey * (rgba[..., 3] / np.float32(255)), 65535 if bit_depth == 16 else 255


def _low_bytes(data: bytes, colour_type: int) -> Floats:
    """Pillow keeps only the high bytes of 16-bit colour, so decode again with the byte order reversed."""
    image = PngImagePlugin.PngImageFile(io.BytesIO(data))
    raw_mode = {2: "RGB;16L", 4: "RGBA", 6: "RGBA;16L"}[colour_type]
    image.tile = [tile._replace(args=raw_mode) for tile in image.tile]
    pixels = np.asarray(image)
    return pixels[..., 1].astype(np.float32) if colour_type == 4 else pixels[..., :3].mean(axis=-1, dtype=np.float32)


def _read_hgt(path: Path) -> Heightmap:
    data = read_bytes(path, MAX_BYTES)
    side = math.isqrt(len(data) // 2)
    if side not in (1201, 3601) or 2 * side * side != len(data):
        raise CityloomError(
            f"{path}: an SRTM tile has 1201 by 1201 or 3601 by 3601 heights of 2 bytes, "
            f"but this file has {len(data)} bytes. It may be cut off or still zipped."
        )
    heights = np.frombuffer(data, ">i2").reshape(side, side)[::-1]
    void = heights == SRTM_VOID
    if void.all():
        raise CityloomError(f"{path}: the tile holds no heights, only voids.")
    if void.any():
        heights = heights[tuple(ndimage.distance_transform_edt(void, return_distances=False, return_indices=True))]
    centre = _tile_centre(path.name)
    return Heightmap(heights.astype(np.float32), metres_per_degree(centre[1] if centre else 0.0), centre)


def _tile_centre(name: str) -> tuple[float, float] | None:
    """SRTM tiles are named after their south-west corner, as in N52E013."""
    match = re.search(r"([NS])([0-8]\d)_?([EW])(\d{3})", name.upper())
    if not match or int(match[4]) > 180:
        return None
    sign = {"N": 1, "E": 1, "S": -1, "W": -1}
    return sign[match[3]] * int(match[4]) + 0.5, sign[match[1]] * int(match[2]) + 0.5
