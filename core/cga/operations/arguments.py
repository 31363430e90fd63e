"""Reading the arguments of an operation, for all shapes of a batch at once."""

from collections.abc import Iterable

import numpy as np

from ...base.arrays import Bools, Floats, side_by_side
from ..frame import Frame
from ..syntax import Expression
from ..values import TRUTH
from ..words import one_of

AXIS_NAMES = ("x", "y", "z")


def read_numbers(frame: Frame, arguments: Iterable[Expression]) -> Floats:
    """The values of several numeric arguments side by side, (shapes, arguments)."""
    return side_by_side(*map(frame.measure, arguments))


def read_flag(frame: Frame, argument: Expression) -> Bools:
    """The value of an argument that is true or false, (shapes,)."""
    return np.broadcast_to(frame.typed(argument, TRUTH), len(frame))


def read_axis(argument: Expression) -> int:
    """X, Y or Z, for an argument that must be one of the words `x`, `y` and `z`."""
    return AXIS_NAMES.index(one_of(argument, AXIS_NAMES))
