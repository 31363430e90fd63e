"""How much a rule file may ask for, so that a mistake ends in a message and not in a frozen Blender."""

from ..arrays import Ints
from ..errors import CityloomError
from .source import Place

MAX_RULE_DEPTH = 200
MAX_SHAPES = 3_000_000  # waiting or finished at once, in one chunk of lots
MAX_OUTPUT = 30_000_000  # faces and instances of all lots
MAX_FAILURES = 40  # different occasions on which lots fail, before the rules count as broken
MAX_EXPLOSIONS = 3  # the same for lots that outgrow MAX_SHAPES, which take long to fail
MAX_IMPORTS = 64
MAX_WARNINGS, MAX_PRINTED = 60, 200
MAX_FILE_BYTES = 2_000_000


class TooManyShapes(Exception):
    """A chunk has outgrown MAX_SHAPES. Fewer lots at a time may still fit."""

    def __init__(self, place: Place) -> None:
        self.place = place


class LotsFail(CityloomError):
    """An error that is known to concern these lots of a chunk, and perhaps no others."""

    def __init__(self, message: str, lots: Ints) -> None:
        super().__init__(message)
        self.lots = lots
