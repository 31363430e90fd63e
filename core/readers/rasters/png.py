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

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
# Where the header's bytes lie in the file.
_BIT_DEPTH_AT = 24
_COLOUR_TYPE_AT = 25
# Colour types.
_RGB = 2
_GREY_ALPHA = 4
_RGBA = 6
# Pillow's raw modes that bring out the low bytes of 16-bit samples. For colour they reverse the byte order. The four
# bytes of grey and alpha are read as four channels, of which the second is then the grey's low byte.
_LOW_BYTE_MODES = {_RGB: "RGB;16L", _GREY_ALPHA: "RGBA", _RGBA: "RGBA;16L"}
_HALF_OPAQUE = 128


def open_png(path: Path) -> Raster:
    """The picture's brightness. What is more than half transparent is no data."""
    data = read_bytes(path, MAX_BYTES)
    if not data.startswith(_SIGNATURE):
        raise CityloomError(f"{path}: this is not a PNG file.")
    try:
        # Not Image.open, whose size guard would warn or fail before ours could explain.
        image = PngImagePlugin.PngImageFile(io.BytesIO(data))
        check_shape(path, image.height, image.width, MAX_PIXELS)
        values = _brightness(image, data)
    except (OSError, SyntaxError, ValueError, EOFError, struct.error, zlib.error) as error:
        raise CityloomError(f"{path}: this PNG file is damaged or cut off ({error}).") from None
    return Raster.of(path, values, white=65535 if data[_BIT_DEPTH_AT] == 16 else 255, is_stepped=True)


def _brightness(image: Image.Image, data: bytes) -> Floats:
    """Each pixel's grey, (rows, columns), up to 255 or with 16 bits 65535, or NaN. `data` is the image's file."""
    is_plain_grey = image.mode.startswith("I") or image.mode == "L"
    if is_plain_grey:
        grey = np.asarray(image)
        transparent_grey = image.info.get("transparency")  # how GDAL marks no data
        if transparent_grey is None:
            return grey
        return np.where(grey == transparent_grey, np.float32("nan"), grey.astype(np.float32))

    rgba = np.asarray(image.convert("RGBA"))
    grey = rgba[..., :3].mean(axis=-1, dtype=np.float32)
    if data[_BIT_DEPTH_AT] == 16:
        grey = grey * 256 + _low_bytes(data)
    return np.where(rgba[..., 3] < _HALF_OPAQUE, np.float32("nan"), grey)


def _low_bytes(data: bytes) -> Floats:
    """The grey, (rows, columns), of the low bytes of a 16-bit picture with several channels.

    Pillow keeps only the high bytes of those, so the file is decoded once more in another mode.
    """
    colour_type = data[_COLOUR_TYPE_AT]
    image = PngImagePlugin.PngImageFile(io.BytesIO(data))
    image.tile = [tile._replace(args=_LOW_BYTE_MODES[colour_type]) for tile in image.tile]
    pixels = np.asarray(image)
    if colour_type == _GREY_ALPHA:
        return pixels[..., 1].astype(np.float32)
    return pixels[..., :3].mean(axis=-1, dtype=np.float32)
