"""Operations that move, turn and resize the scope, and the geometry with it."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ..frame import Frame
from ..shapes import Shapes
from ..syntax import Call
from ..systems import PIVOT, SYSTEMS, system_of, turned_by
from ..words import one_of

MIDDLE = "middle"  # state of a shape: the middle that `center` returns to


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
    needed = frame.context.program.reads_pivot and PIVOT not in shapes.state
    return shapes.with_state({PIVOT: shapes.axes}) if needed else shapes


def rotate(frame: Frame, call: Call) -> list[Shapes]:
    *about, x, y, z = call.arguments
    shapes = keeping_pivot(frame)
    turn = turned_by(np.stack([frame.measure(angle) for angle in (x, y, z)], axis=1))
    pivot = shapes.state[PIVOT]
    # Into the pivot's coordinates, round, and back into the world's.
    turned = replace(shapes, axes=shapes.axes @ pivot.transpose(0, 2, 1) @ turn @ pivot)
    if about and one_of(about[0], ("scopeOrigin", "scopeCenter")) == "scopeCenter":
        turned = replace(turned, origin=turned.origin + shapes.centres() - turned.centres())
    return [turned]


def _in_system(frame: Frame, call: Call) -> tuple[bool, Floats, Floats, Floats]:
    """Of translate and rotate: whether the numbers are absolute, the numbers, and their system's origin and axes."""
    mode, system, *numbers = call.arguments
    origin, axes = system_of(frame.context, frame.shapes, one_of(system, SYSTEMS))
    return (
        one_of(mode, ("abs", "rel")) == "abs",
        np.stack([frame.measure(item) for item in numbers], axis=1),
        origin,
        axes,
    )


def translate_in(frame: Frame, call: Call) -> list[Shapes]:
    is_absolute, offsets, origin, axes = _in_system(frame, call)
    start = origin if is_absolute else frame.shapes.origin
    return [replace(frame.shapes, origin=start + np.einsum("ni,nij->nj", offsets, axes))]


def rotate_in(frame: Frame, call: Call) -> list[Shapes]:
    shapes = keeping_pivot(frame)
    is_absolute, angles, _, axes = _in_system(frame, call)
    turned = turned_by(angles) @ axes
    return [replace(shapes, axes=turned if is_absolute else shapes.axes @ axes.transpose(0, 2, 1) @ turned)]


def center(frame: Frame, call: Call) -> list[Shapes]:
    shapes = frame.shapes
    word = one_of(call.arguments[0], ("x", "y", "z", "xy", "xz", "yz", "xyz"))
    offsets = np.einsum("nij,nj->ni", shapes.axes, shapes.state[MIDDLE] - shapes.centres())
    return [replace(shapes, origin=shapes.origin + shapes.in_world(offsets * [axis in word for axis in "xyz"]))]
