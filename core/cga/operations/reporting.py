"""Operations that tell the user about shapes, and leave them as they are."""

import numpy as np

from ..frame import Frame
from ..functions import print_values
from ..shapes import Shapes
from ..syntax import Call
from ..values import ARRAY, STRING, type_of
from .registry import operation


@operation("report", arities=(2,))
def report(frame: Frame, call: Call) -> list[Shapes]:
    """report(key, value): add to a total. Numbers are summed, truths count where true, and anything else counts 1."""
    context = frame.context
    key_codes = np.broadcast_to(frame.typed(call.arguments[0], STRING), len(frame))
    value = frame.value(call.arguments[1])
    if type_of(value) in (STRING, ARRAY):
        amounts = np.ones(len(frame))
    else:
        amounts = np.broadcast_to(np.nan_to_num(value.astype(float), posinf=0, neginf=0), len(frame))
    codes, key_of_row, counts = np.unique(key_codes, return_inverse=True, return_counts=True)
    totals = np.bincount(key_of_row, weights=amounts)
    for code, count, total in zip(codes, counts, totals, strict=True):
        context.reports[context.strings.texts[code]] += (count, total)
    return [frame.shapes]


@operation("print", arities=(1,))
def print_value(frame: Frame, call: Call) -> list[Shapes]:
    """print(value): write a line for each shape."""
    print_values(frame, call)
    return [frame.shapes]
