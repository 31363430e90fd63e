"""Operations that move, turn and resize the scope, and the geometry with it."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.records import replace
from ..frame import Frame
from ..shapes import Shapes
from ..syntax import Call
from ..systems import PIVOT, SYSTEMS, system_of, turned_by
from ..words import one_of
from .arguments import read_numbers
from .registry import Needs, operation

MIDDLE = "middle"  # state of a shape: the middle that `center` returns to

_TURNING_POINTS = ("scopeOrigin", "scopeCenter")
_MODES = ("abs", "rel")
_CENTERED_AXES = ("x", "y", "z", "xy", "xz", "yz", "xyz")


def keeping_pivot(frame: Frame) -> Shapes:
    """The shapes, about to get other axes, with their pivot remembered if any rule will turn about it."""
    shapes = frame.shapes
    if frame.context.program.reads_pivot and PIVOT not in shapes.state:
        return shapes.with_state({PIVOT: shapes.axes})
    return shapes


def turned_about(axes: Floats, pivot: Floats, degrees: Floats) -> Floats:
    """`axes` after turns about the x, y and z of `pivot`. Both are (shapes, 3, 3), and `degrees` is (shapes, 3)."""
    # Into the pivot's coordinates, round, and back into the world's.
    return np.asarray(axes @ pivot.transpose(0, 2, 1) @ turned_by(degrees) @ pivot)


def _lengths_along_axes(frame: Frame, call: Call) -> Floats:
    """The three arguments in metres, (shapes, 3). One with a ' is a share of the scope's size on its axis."""
    size = frame.shapes.size
    lengths = np.empty(size.shape)
    for axis, argument in enumerate(call.arguments):
        lengths[:, axis] = frame.amount(argument, size[:, axis])
    return lengths


@operation("s", arities=(3,), needs=Needs.MOVES)
def resize(frame: Frame, call: Call) -> list[Shapes]:
    """s(x, y, z): give the scope a new size."""
    return [replace(frame.shapes, size=_lengths_along_axes(frame, call))]


@operation("t", arities=(3,), needs=Needs.MOVES)
def translate(frame: Frame, call: Call) -> list[Shapes]:
    """t(x, y, z): move the scope along its axes."""
    shapes = frame.shapes
    shift = shapes.in_world(_lengths_along_axes(frame, call))
    return [replace(shapes, origin=shapes.origin + shift)]


@operation("r", arities=(3, 4), needs=Needs.MOVES, words=_TURNING_POINTS)
def rotate(frame: Frame, call: Call) -> list[Shapes]:
    """r([scopeOrigin | scopeCenter,] x, y, z): turn the scope by degrees about the pivot's axes."""
    shapes = keeping_pivot(frame)
    degrees = read_numbers(frame, call.arguments[-3:])
    turned = replace(shapes, axes=turned_about(shapes.axes, shapes.state[PIVOT], degrees))
    if len(call.arguments) == 4 and one_of(call.arguments[0], _TURNING_POINTS) == "scopeCenter":
        turned = replace(turned, origin=turned.origin + shapes.centres() - turned.centres())
    return [turned]


class _SystemArguments(NamedTuple):
    """What the arguments (mode, system, x, y, z) of `translate` and `rotate` say."""

    is_absolute: bool
    numbers: Floats  # (shapes, 3): x, y and z, in metres or degrees
    origin: Floats  # (shapes, 3): of the coordinate system, in the world
    axes: Floats  # (shapes, 3, 3): of the coordinate system


def _read_system_arguments(frame: Frame, call: Call) -> _SystemArguments:
    mode, system, *numbers = call.arguments
    origin, axes = system_of(frame.context, frame.shapes, one_of(system, SYSTEMS))
    is_absolute = one_of(mode, _MODES) == "abs"
    return _SystemArguments(is_absolute, read_numbers(frame, numbers), origin, axes)


@operation("translate", arities=(5,), needs=Needs.MOVES, words=(*_MODES, *SYSTEMS))
def translate_in_system(frame: Frame, call: Call) -> list[Shapes]:
    """translate(abs | rel, system, x, y, z): move the scope to a point of a coordinate system, or along its axes."""
    given = _read_system_arguments(frame, call)
    start = given.origin if given.is_absolute else frame.shapes.origin
    shift = np.einsum("ni,nij->nj", given.numbers, given.axes)
    return [replace(frame.shapes, origin=start + shift)]


@operation("rotate", arities=(5,), needs=Needs.MOVES, words=(*_MODES, *SYSTEMS))
def rotate_in_system(frame: Frame, call: Call) -> list[Shapes]:
    """rotate(abs | rel, system, x, y, z): set the scope's angles in a coordinate system, or turn it by them."""
    shapes = keeping_pivot(frame)
    given = _read_system_arguments(frame, call)
    turned_system = turned_by(given.numbers) @ given.axes
    if given.is_absolute:
        return [replace(shapes, axes=turned_system)]
    axes_in_system = shapes.axes @ given.axes.transpose(0, 2, 1)
    return [replace(shapes, axes=axes_in_system @ turned_system)]


@operation("center", arities=(1,), needs=Needs.MOVES, words=_CENTERED_AXES)
def center(frame: Frame, call: Call) -> list[Shapes]:
    """center(axes): move the scope along these axes, until its middle is back where it was before these steps."""
    shapes = frame.shapes
    letters = one_of(call.arguments[0], _CENTERED_AXES)
    may_move = [letter in letters for letter in "xyz"]
    to_middle = np.einsum("nij,nj->ni", shapes.axes, shapes.state[MIDDLE] - shapes.centres())
    return [replace(shapes, origin=shapes.origin + shapes.in_world(to_middle * may_move))]
