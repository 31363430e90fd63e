"""The directory of tags at the head of a TIFF or BigTIFF file."""

import struct
from enum import IntEnum
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...base.arrays import Floats
from ...base.errors import CityloomError

MAX_TAG_BYTES = 64_000_000
_TYPES = {1: "u1", 2: "u1", 3: "u2", 4: "u4", 6: "i1", 7: "u1", 8: "i2", 9: "i4", 11: "f4", 12: "f8", 16: "u8"}
_MARKS = {b"II*\0": ("<", False), b"MM\0*": (">", False), b"II+\0": ("<", True), b"MM\0+": (">", True)}


class Tag(IntEnum):
    SUBFILE_TYPE = 254
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    STRIP_OFFSETS = 273
    SAMPLES = 277
    ROWS_PER_STRIP = 278
    STRIP_LENGTHS = 279
    PLANES = 284
    PREDICTOR = 317
    PALETTE = 320
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_LENGTHS = 325
    EXTRA_SAMPLES = 338
    SAMPLE_FORMAT = 339
    PIXEL_SCALE = 33550
    TIEPOINTS = 33922
    TRANSFORMATION = 34264
    GEO_KEYS = 34735
    GDAL_METADATA = 42112
    GDAL_NODATA = 42113


class Tags(dict[int, Floats]):
    order = "<"

    def __missing__(self, tag: int) -> Floats:
        raise ValueError(f"it lacks the tag {Tag(tag).name}")

    def one(self, tag: Tag, default: int | None = None) -> int:
        return int(self[tag][0]) if tag in self or default is None else default

    def text(self, tag: Tag) -> str:
        return self[tag].tobytes().decode("latin-1").strip("\0 ") if tag in self else ""


def read_tags(file: BinaryIO, path: Path, second: bool = False) -> Tags:
    """Of the first picture, or of the second, which are empty if there is none."""
    file.seek(0)
    head = file.read(16)
    tags = Tags()
    wanted = set(Tag)
    if head[:4] not in _MARKS:
        raise CityloomError(f"{path}: this is not a TIFF file.")
    tags.order, is_big = _MARKS[head[:4]]
    pointer, counter = (struct.Struct(tags.order + code) for code in ("QQ" if is_big else "IH"))
    entry = struct.Struct(f"{tags.order}HH{pointer.format[1]}{pointer.size}s")
    file.seek(pointer.unpack_from(head, pointer.size)[0])
    (count,) = counter.unpack(file.read(counter.size))
    if second:
        file.seek(count * entry.size, 1)
        (following,) = pointer.unpack(file.read(pointer.size))
        file.seek(following)
        (count,) = counter.unpack(file.read(counter.size)) if following else (0,)
    for tag, kind, length, inline in entry.iter_unpack(file.read(min(count, 65535) * entry.size)):
        if tag in wanted and kind in _TYPES:
            dtype = np.dtype(tags.order + _TYPES[kind])
            if length * dtype.itemsize > pointer.size:
                file.seek(pointer.unpack(inline)[0])
                inline = file.read(min(length * dtype.itemsize, MAX_TAG_BYTES))
            tags[tag] = np.frombuffer(inline, dtype, length)
    return tags
