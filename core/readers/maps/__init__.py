"""Map files, known by their content and not by their names."""

import bz2
import gzip
import io
import re
import zlib
from pathlib import Path

from ...base.errors import CityloomError
from ...base.files import decoded, parse_json, read_bytes
from .features import MapData
from .geojson import read_geojson
from .osm import read_pbf, read_xml
from .overpass import read_overpass

MAX_BYTES = 400_000_000
MAX_PACKING = 200  # maps shrink by about 15 times


def read_map(path: Path, is_limited: bool = True) -> MapData:
    """`is_limited` refuses a file whose stated bounds are wider than a city can be."""
    data = _unpacked(read_bytes(path, MAX_BYTES), path)
    if b"OSMHeader" in data[:32]:
        return read_pbf(data, path, is_limited)
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](ISO-8859-\d\d?|windows-125\d|KOI8-R)["']""", data, re.IGNORECASE)
    text = decoded(data, path, declared[1].decode() if declared else "").lstrip()
    if text.startswith("<"):
        return read_xml(re.sub(r"\A<\?xml.*?\?>", "", text, count=1).encode(), path, is_limited)
    if not text.startswith("{"):
        problem = "this is neither OpenStreetMap data nor GeoJSON" if text else "the file is empty"
        raise CityloomError(f"{path}: {problem}.")
    document = parse_json(text, path)
    if isinstance(document.get("elements"), list):
        return read_overpass(document, path, is_limited)
    return read_geojson(document, path)


def read_maps(paths: tuple[str, ...], is_limited: bool) -> tuple[MapData, ...]:
    return tuple(read_map(Path(path), is_limited) for path in paths)


def _unpacked(data: bytes, path: Path) -> bytes:
    opener = gzip.open if data.startswith(b"\x1f\x8b") else bz2.open if data.startswith(b"BZh") else None
    if opener is None:
        return data
    most = min(MAX_BYTES, MAX_PACKING * len(data) + 1_000_000)
    try:
        with opener(io.BytesIO(data)) as file:
            data = file.read(most + 1)
    except (EOFError, OSError, zlib.error):
        raise CityloomError(f"{path}: the file is damaged or cut off. Download it again.") from None
    if len(data) > most:
        raise CityloomError(f"{path}: it may unpack to {MAX_BYTES / 1e6:.0f} MB, and to {MAX_PACKING} times its size.")
    return data
