"""Building markers: controls that re-roll, change, remove or lock the building that they stand on."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager

import bpy

from ...core.base.errors import CityloomError
from ..datablocks import is_linked

MAX_SEED = 99_999
# Those of `object.cityloom` that a marker uses.
MARKER_SETTINGS = (
    "seed",
    "height",
    "use",
    "kit",
    "rules",
    "graph",
    "text",
    "start_rule",
    "attributes",
    "removed",
    "lock",
)


@contextmanager
def rerolled(marker: bpy.types.Object) -> Iterator[None]:
    """Give the marker another seed, and take that back if the `with` block raises a CityloomError."""
    earlier_seed = marker.cityloom.seed
    # From 1 to MAX_SEED, since 0 means no re-roll, and never the same again.
    marker.cityloom.seed = (earlier_seed + secrets.randbelow(MAX_SEED - 1)) % MAX_SEED + 1
    try:
        yield
    except CityloomError:
        marker.cityloom.seed = earlier_seed
        raise


def unlock_marker(marker: bpy.types.Object) -> None:
    marker.cityloom.lock = ""


def is_bare(marker: bpy.types.Object) -> bool:
    """Whether it is nothing but a marker, so that nothing of the artist's would be removed with it."""
    return marker.type == "EMPTY" and not (marker.instance_collection or marker.children or is_linked(marker))
