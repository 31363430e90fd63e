"""What every reader of maps is given."""

import bz2
import gzip
import io
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import CityloomError
from ...base.files import decoded, parse_json, read_bytes
from ...geometry.geography import metres_per_degree
from .features import Box, check_extent

MAX_BYTES = 400_000_000
MAX_PACKING = 200  # how many times its size a file may unpack to; maps shrink by about 15 times
UNPACKING_ALLOWANCE = 1_000_000  # bytes that any file may unpack to besides
_GZIP_SIGNATURE = b"\x1f\x8b"
_BZIP2_SIGNATURE = b"BZh"
# The encodings that an XML file may declare, and that its bytes do not give away.
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](ISO-8859-\d\d?|windows-125\d|KOI8-R)["']""", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class MapFile:
    """A map file's content. Its text and its JSON are worked out when they are first asked for, and kept."""

    path: Path
    data: bytes  # unpacked
    is_limited: bool  # bounds that are wider than a city can be are refused

    @classmethod
    def read(cls, path: Path, is_limited: bool) -> "MapFile":
        return cls(path, _unpacked(read_bytes(path, MAX_BYTES), path), is_limited)

    @cached_property
    def text(self) -> str:
        """The content as text, without leading space. For a binary file this raises a `CityloomError`."""
        declared = _XML_ENCODING.match(self.data)
        encoding = declared[1].decode() if declared else ""
        return decoded(self.data, self.path, encoding).lstrip()

    @cached_property
    def json(self) -> dict[str, Any]:
        """The content as a JSON object, which is empty unless it `is_json`. Faulty JSON raises a `CityloomError`."""
        return parse_json(self.text, self.path) if is_json(self) else {}

    def checked_bounds(self, boxes: Sequence[Sequence[float]]) -> list[Box]:
        """Those of the stated boxes, each west, south, east and north, that are an area on Earth.

        A reader calls this before it reads the features, so that a map that is too wide is refused at once.
        """
        bounds = []
        for west, south, east, north in boxes:
            if -90 <= south < north <= 90 and abs(west) <= 180 and abs(east) <= 180 and west != east:
                past_date_line = 360 if east < west else 0
                bounds.append((west, south, east + past_date_line, north))
        if bounds and self.is_limited:
            west, south, _, _ = np.min(bounds, axis=0)
            _, _, east, north = np.max(bounds, axis=0)
            metres = np.multiply((east - west, north - south), metres_per_degree((south + north) / 2))
            check_extent(metres.tolist(), self.path)
        return bounds


def is_json(file: MapFile) -> bool:
    """Whether the file begins as a JSON object does."""
    return file.text.startswith("{")


def _unpacked(data: bytes, path: Path) -> bytes:
    """What gzip or bzip2 packed in `data`, within the limits, or else `data` itself."""
    if not data.startswith((_GZIP_SIGNATURE, _BZIP2_SIGNATURE)):
        return data
    open_packed = gzip.open if data.startswith(_GZIP_SIGNATURE) else bz2.open
    most_bytes = min(MAX_BYTES, MAX_PACKING * len(data) + UNPACKING_ALLOWANCE)
    try:
        with open_packed(io.BytesIO(data)) as file:
            unpacked = file.read(most_bytes + 1)
    except (EOFError, OSError, zlib.error):
        raise CityloomError(f"{path}: the file is damaged or cut off. Download it again.") from None
    if len(unpacked) > most_bytes:
        raise CityloomError(f"{path}: it may unpack to {MAX_BYTES / 1e6:.0f} MB, and to {MAX_PACKING} times its size.")
    return unpacked
