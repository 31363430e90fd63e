"""The records of a binary FBX file of version 7400."""

import struct
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

VERSION = 7400
# Autodesk's reader checks that a file's id, its time and its footer belong together.
FILE_ID = bytes.fromhex("28b32aebb624ccc2bfc8b02aa92bfcf1")
TIME = "1970-01-01 10:00:00:000"
_FOOTER_ID = bytes.fromhex("fabcab09d0c8d466b176fb831cf7267e")
_END = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")
_NULL = bytes(13)


class Id(int):
    """Stored in 64 bits."""


class FbxRecord(NamedTuple):
    name: str
    values: tuple[Any, ...] = ()
    children: tuple["FbxRecord", ...] = ()


def record(name: str, *parts: Any) -> FbxRecord:
    """From its values, and then its children."""
    children = tuple(part for part in parts if isinstance(part, FbxRecord))
    return FbxRecord(name, parts[: len(parts) - len(children)], children)


def _value(value: Any) -> bytes:
    if isinstance(value, np.ndarray):
        is_whole = value.dtype.kind != "f"
        packed = zlib.compress(value.astype("<i4" if is_whole else "<f8").tobytes(), 1)
        return struct.pack("<cIII", b"i" if is_whole else b"d", value.size, 1, len(packed)) + packed
    if isinstance(value, str | bytes):
        content = value.encode() if isinstance(value, str) else value
        return struct.pack("<cI", b"S" if isinstance(value, str) else b"R", len(content)) + content
    code, form = (b"L", "q") if isinstance(value, Id) else (b"I", "i") if isinstance(value, int) else (b"D", "d")
    return struct.pack(f"<c{form}", code, value)


def _append(data: bytearray, own: FbxRecord) -> None:
    start = len(data)
    values = b"".join(map(_value, own.values))
    data += struct.pack("<IIIB", 0, len(own.values), len(values), len(own.name)) + own.name.encode() + values
    for child in own.children:
        _append(data, child)
    data += _NULL * bool(own.children or not own.values)
    struct.pack_into("<I", data, start, len(data))


def encoded(records: Iterable[FbxRecord]) -> bytes:
    data = bytearray(b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", VERSION))
    for own in records:
        _append(data, own)
    data += _NULL + _FOOTER_ID + bytes(4)
    return bytes(data + bytes(16 - len(data) % 16) + struct.pack("<I", VERSION) + bytes(120) + _END)
