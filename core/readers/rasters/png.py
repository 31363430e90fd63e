"""PNG pictures of any bit depth."""

import io
import struct
import zlib
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from ...base.arrays import Floats
from ...base.errors import CityloomError
from ...base.files import read_bytes
from .raster import MAX_BYTES, MAX_PIXELS, Raster, check_shape

_MARK = b"\x89PNG\r\n\x1a\n"


def open_png(path: Path) -> Raster:
    """The picture's brightness. What is more than half transparent is no data."""
    data = read_bytes(path, MAX_BYTES)
    if not data.startswith(_MARK):
        raise CityloomError(f"{path}: this is not a PNG file.")
    try:
        # Not Image.open, whose own size guard would warn or fail before ours could explain.
        image = PngImagePlugin.PngImageFile(io.BytesIO(data))
        check_shape(path, image.height, image.width, MAX_PIXELS)
        values = _brightness(image, data)
    except (OSError, SyntaxError, ValueError, EOFError, struct.error, zlib.error) as error:
        raise CityloomError(f"{path}: this PNG file is damaged or cut off ({error}).") from None
    return Raster.of(path, values, white=65535 if data[24] == 16 else 255, is_stepped=True)


def _brightness(image: Image.Image, data: bytes) -> Floats:
    if image.mode.startswith("I") or image.mode == "L":
        values = np.asarray(image)
        clear = image.info.get("transparency")  # how GDAL marks no data
        return values if clear is None else np.where(values == clear, np.float32("nan"), values.astype(np.float32))
    bit_depth = data[24]
    colour_type = data[25]
    rgba = np.asarray(image.convert("RGBA"))
    grey = rgba[..., :3].mean(axis=-1, dtype=np.float32)
    if bit_depth == 16:
        grey = grey * 256 + _low_bytes(data, colour_type)
    return np.where(rgba[..., 3] < 128, np.float32("nan"), grey)


def _low_bytes(data: bytes, colour_type: int) -> Floats:
    """Pillow keeps only the high bytes of 16-bit colour, so decode again with the byte order reversed."""
    image = PngImagePlugin.PngImageFile(io.BytesIO(data))
    raw_mode = {2: "RGB;16L", 4: "RGBA", 6: "RGBA;16L"}[colour_type]
    image.tile = [tile._replace(args=raw_mode) for tile in image.tile]
    pixels = np.asarray(image)
    return pixels[..., 1].astype(np.float32) if colour_type == 4 else pixels[..., :3].mean(axis=-1, dtype=np.float32)
