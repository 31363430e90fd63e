"""Numbers that undo takes back with the scene, and which so tell where it has led: a city's serial, and a count."""

import time

import bpy

from .ownership import SERIAL

UPDATES = "cityloom_updates"  # on a scene: see operators/undo.py
SERIAL_LIMIT = 2**31  # a custom property's integer has 32 bits and a sign


def give_serial(city: bpy.types.Collection) -> None:
    city[SERIAL] = time.time_ns() % SERIAL_LIMIT


def serial_of(city: bpy.types.Collection) -> int | None:
    return city.get(SERIAL)


def update_count() -> int:
    """The highest of any scene, so that copying or deleting one changes nothing."""
    return max((scene.get(UPDATES, 0) for scene in bpy.data.scenes), default=0)


def count_update(scene: bpy.types.Scene) -> None:
    if not scene.library:
        scene[UPDATES] = update_count() + 1
