"""The records of a binary FBX file of version 7400. A record has a name, some values, and records inside it."""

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

_OPENING_MAGIC = b"Kaydara FBX Binary  \0\x1a\0"
_CLOSING_MAGIC = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")
_FOOTER_ALIGNMENT = 16  # bytes
_FOOTER_ZEROS = 120
# Where in the file the record ends, the number of its values, their length, and the length of its name.
_RECORD_HEADER = struct.Struct("<IIIB")
_NULL_RECORD = bytes(_RECORD_HEADER.size)  # closes a list of records
_ZLIB_ENCODING = 1  # an array's code for being compressed


class ObjectId(int):
    """The number by which an object is referred to. Unlike other integers it is stored in 64 bits."""


class FbxRecord(NamedTuple):
    name: str
    values: tuple[Any, ...] = ()
    children: tuple["FbxRecord", ...] = ()


def record(name: str, *parts: Any) -> FbxRecord:
    """A record from its values, followed by its children."""
    children = tuple(part for part in parts if isinstance(part, FbxRecord))
    return FbxRecord(name, parts[: len(parts) - len(children)], children)


def encoded(records: Iterable[FbxRecord]) -> bytes:
    """The whole file that has these records at its top level."""
    version = struct.pack("<I", VERSION)
    content = bytearray(_OPENING_MAGIC + version)
    for top_record in records:
        _append(content, top_record)
    content += _NULL_RECORD + _FOOTER_ID + bytes(4)
    content += bytes(_FOOTER_ALIGNMENT - len(content) % _FOOTER_ALIGNMENT)
    content += version + bytes(_FOOTER_ZEROS) + _CLOSING_MAGIC
    return bytes(content)


def _append(content: bytearray, fbx_record: FbxRecord) -> None:
    """Add a record, and those inside it, to the content of a file."""
    name, values, children = fbx_record
    start = len(content)
    value_bytes = b"".join(map(_encoded_value, values))
    content += _RECORD_HEADER.pack(0, len(values), len(value_bytes), len(name)) + name.encode() + value_bytes
    for child in children:
        _append(content, child)
    if children or not values:
        content += _NULL_RECORD
    struct.pack_into("<I", content, start, len(content))  # only now is it known where the record ends


def _encoded_value(value: Any) -> bytes:
    """A letter for the value's type, and then the value. An array of any shape is stored flat."""
    if isinstance(value, str):
        text = value.encode()
        return struct.pack("<cI", b"S", len(text)) + text
    if isinstance(value, bytes):
        return struct.pack("<cI", b"R", len(value)) + value
    if isinstance(value, ObjectId):
        return struct.pack("<cq", b"L", value)
    if isinstance(value, int):
        return struct.pack("<ci", b"I", value)
    if isinstance(value, np.ndarray):
        letter, dtype = (b"d", "<f8") if value.dtype.kind == "f" else (b"i", "<i4")
        compressed = zlib.compress(value.astype(dtype).tobytes(), level=1)
        return struct.pack("<cIII", letter, value.size, _ZLIB_ENCODING, len(compressed)) + compressed
    return struct.pack("<cd", b"D", value)
