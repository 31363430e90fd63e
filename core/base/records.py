"""Quicker forms of two helpers of the standard library, for records that are made by the thousand.

Type checkers see the originals, since they know how to check those.
"""

from typing import TYPE_CHECKING

__all__ = ["cached_property", "replace"]

if TYPE_CHECKING:
    from dataclasses import replace
    from functools import cached_property
else:

    def replace(record, /, **changes):
        """`dataclasses.replace` in a tenth of the time. It copies cached properties too, so the class may have none."""
        copy = object.__new__(type(record))
        copy.__dict__.update(record.__dict__, **changes)
        return copy

    class cached_property:
        """`functools.cached_property` without the lock that, up to Python 3.11, all instances of a class share."""

        def __init__(self, method):
            self.method = method
            self.__doc__ = method.__doc__

        def __get__(self, record, _owner=None):
            if record is None:
                return self
            value = self.method(record)
            record.__dict__[self.method.__name__] = value
            return value
