"""Telling by their content whether values are the same, in any process."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from hashlib import blake2b

import numpy as np


def digest_of(*values: object) -> str:
    """A short hash, in hexadecimal, of arrays and plain values, and of dataclasses, mappings and sequences of them."""
    digest = blake2b(digest_size=12)
    for piece in _pieces(values):
        digest.update(piece)
    return digest.hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    """The value as bytes. Types, shapes and lengths go in too, so that the same bytes in another form differ."""
    if isinstance(value, np.ndarray) and value.dtype.hasobject:  # its bytes are addresses
        value = value.tolist()
    elif isinstance(value, Mapping):
        value = list(value.items())
    elif is_dataclass(value):
        value = [getattr(value, field.name) for field in fields(value)]

    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, tuple | list):
        yield f"[{len(value)}]".encode()
        for member in value:
            yield from _pieces(member)
    else:
        yield f"{value!r};".encode()
