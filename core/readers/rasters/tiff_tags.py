"""The directory of tags at the head of a TIFF or BigTIFF file.

The file's header points to the first picture's directory. That is a count, so many entries, and a pointer to the next
picture's directory. An entry is a tag, a type, a count of values, and the values if they fit or else a pointer to them.
"""

import io
import struct
from enum import IntEnum
from pathlib import Path
from typing import BinaryIO, NoReturn

import numpy as np

from ...base.arrays import Floats
from ...base.errors import CityloomError

MAX_TAG_BYTES = 64_000_000
MAX_ENTRIES = 65535
_HEADER_BYTES = 16  # BigTIFF's, which is the longer
# numpy's types, by TIFF's codes for them. Text is read as bytes.
_TYPES = {1: "u1", 2: "u1", 3: "u2", 4: "u4", 6: "i1", 7: "u1", 8: "i2", 9: "i4", 11: "f4", 12: "f8", 16: "u8"}
# By a file's first four bytes: its byte order, and whether it is a BigTIFF.
_SIGNATURES = {b"II*\0": ("<", False), b"MM\0*": (">", False), b"II+\0": ("<", True), b"MM\0+": (">", True)}


class Tag(IntEnum):
    """The tags that are read: TIFF's, then GeoTIFF's from PIXEL_SCALE on, and last GDAL's."""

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


class TiffTags(dict[int, Floats]):
    """The values, (values,), of each tag of one picture."""

    def __init__(self, byte_order: str) -> None:
        super().__init__()
        self.byte_order = byte_order  # the file's: "<" or ">"

    def __missing__(self, tag: int) -> NoReturn:
        raise ValueError(f"it lacks the tag {Tag(tag).name}")

    def number(self, tag: Tag, default: int | None = None) -> int:
        """The tag's first value. Without a default, the tag must be there."""
        if tag not in self and default is not None:
            return default
        return int(self[tag][0])

    def text(self, tag: Tag) -> str:
        """The tag's values as text, which is empty if the tag is not there."""
        if tag not in self:
            return ""
        return self[tag].tobytes().decode("latin-1").strip("\0 ")


def read_tags(file: BinaryIO, path: Path, second: bool = False) -> TiffTags:
    """The tags of the file's first picture, or of its `second`. Those are empty if it has only one."""
    file.seek(0)
    header = file.read(_HEADER_BYTES)
    if header[:4] not in _SIGNATURES:
        raise CityloomError(f"{path}: this is not a TIFF file.")
    byte_order, is_big = _SIGNATURES[header[:4]]
    pointer = struct.Struct(byte_order + ("Q" if is_big else "I"))
    counter = struct.Struct(byte_order + ("Q" if is_big else "H"))
    entry = struct.Struct(byte_order + ("HHQ8s" if is_big else "HHI4s"))
    tags = TiffTags(byte_order)

    (directory,) = pointer.unpack_from(header, offset=8 if is_big else 4)
    file.seek(directory)
    entry_count = _read_number(file, counter)
    if second:
        file.seek(entry_count * entry.size, io.SEEK_CUR)
        directory = _read_number(file, pointer)
        if not directory:
            return tags
        file.seek(directory)
        entry_count = _read_number(file, counter)

    known_tags = set(Tag)
    entries = file.read(min(entry_count, MAX_ENTRIES) * entry.size)
    for tag, type_code, value_count, payload in entry.iter_unpack(entries):
        if tag not in known_tags or type_code not in _TYPES:
            continue
        dtype = np.dtype(byte_order + _TYPES[type_code])
        byte_count = value_count * dtype.itemsize
        if byte_count > pointer.size:
            file.seek(pointer.unpack(payload)[0])
            payload = file.read(min(byte_count, MAX_TAG_BYTES))
        tags[tag] = np.frombuffer(payload, dtype, value_count)
    return tags


def _read_number(file: BinaryIO, layout: struct.Struct) -> int:
    return layout.unpack(file.read(layout.size))[0]
