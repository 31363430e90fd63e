"""Operations that leave something for other shapes to find."""

import numpy as np

from ...base import keyed
from ...base.arrays import Floats
from ..frame import Frame
from ..shapes import Shapes
from ..surroundings import marked
from ..syntax import Call
from ..values import STRING
from ..words import one_of


def _names(frame: Frame, call: Call) -> Floats:
    return np.broadcast_to(frame.context.strings.tags(frame.typed(call.arguments[-1], STRING)), len(frame))


def label(frame: Frame, call: Call) -> list[Shapes]:
    shapes = marked(frame.shapes, keyed.key_of(call.salt))
    names = _names(frame, call)
    if frame.context.surroundings.is_filling:
        frame.context.surroundings.note_volumes(shapes, names)
        if frame.context.program.names_used & {"contextCount", "minimumDistance"}:
            frame.context.surroundings.note_scopes(shapes, names)
    return [shapes]


def snap_lines(frame: Frame, call: Call) -> list[Shapes]:
    axis = "xyz".index(one_of(call.arguments[0], ("x", "y", "z")))
    names = _names(frame, call)
    if frame.context.surroundings.is_filling:
        frame.context.surroundings.note_lines(frame.shapes, axis, names)
    return [frame.shapes]
