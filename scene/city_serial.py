"""A serial number on each city that is shown, by which live update knows whether undo has brought back another."""

import time

import bpy

SERIAL = "cityloom_shown"  # on a city's collection
SERIAL_LIMIT = 2**31  # a custom property's integer has 32 bits and a sign


def give_serial(city: bpy.types.Collection) -> int:
    """Give the city a new serial number, and return it."""
    serial = time.time_ns() % SERIAL_LIMIT
    city[SERIAL] = serial
    return serial


def serial_of(city: bpy.types.Collection) -> int | None:
    return city.get(SERIAL)
