"""Operations that move, turn and resize the scope, and the geometry with it."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...geometry.mesh import rotation_matrices
from ..frame import Frame
from ..shapes import Shapes
from ..syntax import Call
from .arguments import one_of

# State of a shape: the axes that `r` turns about, where they differ from the scope's; the middle that
# `center` returns to.
PIVOT, MIDDLE = "pivot", "middle"


def _along_axes(frame: Frame, call: Call) -> Floats:
    size = frame.shapes.size
    return np.stack([frame.measure(argument, size[:, axis]) for axis, argument in enumerate(call.arguments)], axis=1)


def resize(frame: Frame, call: Call) -> list[Shapes]:
    return [replace(frame.shapes, size=_along_axes(frame, call))]


def translate(frame: Frame, call: Call) -> list[Shapes]:
    shapes = frame.shapes
    return [replace(shapes, origin=shapes.origin + shapes.in_world(_along_axes(frame, call)))]


def keeping_pivot(frame: Frame) -> Shapes:
    """The shapes, about to get other axes, with their pivot remembered if any rule will turn about it."""
    shapes = frame.shapes
    needed = "r" in frame.context.program.names_used and PIVOT not in shapes.state
    return shapes.with_state({PIVOT: shapes.axes}) if needed else shapes


def rotate(frame: Frame, call: Call) -> list[Shapes]:
    *about, x, y, z = call.arguments
    shapes = keeping_pivot(frame)
    turn = rotation_matrices(np.radians(np.stack([frame.measure(angle) for angle in (x, y, z)], axis=1)))
    pivot = shapes.state[PIVOT]
    # Into the pivot's coordinates, round, and back into the world's.
    turned = replace(shapes, axes=shapes.axes @ pivot.transpose(0, 2, 1) @ turn.transpose(0, 2, 1) @ pivot)
    if about and one_of(about[0], ("scopeOrigin", "scopeCenter")) == "scopeCenter":
        turned = replace(turned, origin=turned.origin + shapes.centres() - turned.centres())
    return [turned]


def center(frame: Frame, call: Call) -> list[Shapes]:
    shapes = frame.shapes
    word = one_of(call.arguments[0], ("x", "y", "z", "xy", "xz", "yz", "xyz"))
    offsets = np.einsum("nij,nj->ni", shapes.axes, shapes.state[MIDDLE] - shapes.centres())
    return [replace(shapes, origin=shapes.origin + shapes.in_world(offsets * [axis in word for axis in "xyz"]))]
