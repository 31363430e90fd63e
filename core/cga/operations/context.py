"""Operations that leave something for other shapes to find. They note it only while the surroundings are surveyed."""

import numpy as np

from ...base import keyed
from ...base.arrays import Floats
from ..frame import Frame
from ..shapes import Shapes
from ..surroundings import marked
from ..syntax import Call, Expression
from ..values import STRING
from .arguments import AXIS_NAMES, read_axis
from .registry import operation

_SCOPE_QUERIES = {"contextCount", "minimumDistance"}  # the functions that ask about labelled scopes


def read_tags(frame: Frame, name: Expression) -> Floats:
    """The name of a label or a snap line as short strings, (shapes,), which are the same in every chunk of lots."""
    tags = frame.context.strings.tags(frame.typed(name, STRING))
    return np.broadcast_to(tags, len(frame))


@operation("label", arities=(1,), is_surveyed=True)
def label(frame: Frame, call: Call) -> list[Shapes]:
    """label(name): let occlusion and context queries find the shape by this name."""
    surroundings = frame.context.surroundings
    shapes = marked(frame.shapes, keyed.key_of(call.salt))
    tags = read_tags(frame, call.arguments[0])
    if surroundings.is_filling:
        surroundings.note_volumes(shapes, tags)
        if frame.context.program.names_used & _SCOPE_QUERIES:
            surroundings.note_scopes(shapes, tags)
    return [shapes]


@operation("snapLines", arities=(2,), words=AXIS_NAMES, is_surveyed=True)
def snap_lines(frame: Frame, call: Call) -> list[Shapes]:
    """snapLines(axis, name): leave a line at each end of the scope, for the building's `splitSnapped` to keep to."""
    surroundings = frame.context.surroundings
    axis = read_axis(call.arguments[0])
    tags = read_tags(frame, call.arguments[1])
    if surroundings.is_filling:
        surroundings.note_lines(frame.shapes, axis, tags)
    return [frame.shapes]
