"""How much a rule file may ask for, so that a mistake ends in a message and not in a frozen Blender."""

from .source import Place

MAX_RULE_DEPTH = 200
MAX_SHAPES = 3_000_000  # waiting or finished at once, in one chunk of lots
MAX_OUTPUT = 30_000_000  # faces and instances of all lots
MAX_FILE_BYTES = 2_000_000


class TooManyShapes(Exception):
    """A chunk has outgrown MAX_SHAPES. Fewer lots at a time may still fit."""

    def __init__(self, place: Place) -> None:
        self.place = place
