"""How much a rule file may ask for, so that a mistake ends in a message and not in a frozen Blender."""

from ..base.arrays import Ints
from ..base.errors import CityloomError
from .source import Location

MAX_RULE_DEPTH = 200  # rules that call each other, from the start rule on
MAX_CALL_DEPTH = 100  # the same for functions
MAX_SHAPES = 3_000_000  # waiting or finished at once, in one chunk of lots
MAX_CORNERS = 6_000_000  # of the faces of one batch, or of all waiting shapes
MAX_COPIED = 2_000_000  # corners that are copied to be cut, which takes far more memory than to hold them
MAX_RECURSED = 200_000  # shapes handed back to a rule that they came from; four corners count as one
MAX_CALLS = 30_000  # of functions, for one value
MAX_TEXT = 100_000_000  # bytes, roughly, of the strings and arrays of one chunk
MAX_OUTPUT = 30_000_000  # faces and instances of all lots
MAX_FAILURES = 40  # different occasions on which lots fail, before the rules count as broken
MAX_EXPLOSIONS = 3  # the same for lots that outgrow a limit, which take long to fail
MAX_IMPORTS = 64  # files, counting each time that one is imported
MAX_WARNINGS = 60  # different ones, while the rules run
MAX_PRINTED = 200  # lines
MAX_FILE_BYTES = 2_000_000
QUOTED_LENGTH = 60  # characters of a faulty string that a message repeats
TOO_MANY_SHAPES = f"makes more than {MAX_SHAPES:,} shapes"


class TooMuch(Exception):
    """A chunk has outgrown a limit. Fewer lots at a time may still fit.

    Code that does not know its `location` gives None, and the step that is running fills it in.
    `what` continues the sentence "One lot ...".
    """

    def __init__(self, location: Location | None, what: str = TOO_MANY_SHAPES) -> None:
        self.location = location
        self.what = what

    def of_one_lot(self, otherwise: Location) -> CityloomError:
        """The error to show when even a single lot does not fit. It points at `otherwise` if no location is known."""
        return (self.location or otherwise).error(f"One lot {self.what} here.")


def room_for_corners(count: float, most: int = MAX_CORNERS) -> None:
    """Raise `TooMuch` if faces with `count` corners in all are too many. Call it before they are made."""
    if count > most:
        raise TooMuch(None, f"makes faces with more than {most:,} corners in all")


class LotsFail(CityloomError):
    """An error that is known to concern these lots of a chunk, and perhaps no others."""

    def __init__(self, message: str, lots: Ints) -> None:
        """`lots` is (failing shapes,): the lot of each, by its index in the chunk. A lot may occur several times."""
        super().__init__(message)
        self.lots = lots
