"""CGA's four coordinate systems. Each is an origin and three axes, as rows, in the z-up world."""

from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats
from ..geometry.mesh import euler_angles, rotation_matrices
from .shapes import Shapes

if TYPE_CHECKING:
    from .frame import Context

SYSTEMS = ("scope", "pivot", "object", "world")
WORLD_AXES = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
# State of a shape, kept only if the rules can tell, and only once it differs from the scope's own.
PIVOT = "pivot axes"
PIVOT_ORIGIN = "pivot origin"


def system_of(context: "Context", shapes: Shapes, name: str) -> tuple[Floats, Floats]:
    if name == "object":
        return context.start.origin[shapes.lot], context.start.axes[shapes.lot]
    if name == "world":
        return np.zeros((len(shapes), 3)), np.broadcast_to(WORLD_AXES, shapes.axes.shape)
    if name == "pivot":
        return shapes.state.get(PIVOT_ORIGIN, shapes.origin), shapes.state.get(PIVOT, shapes.axes)
    return shapes.origin, shapes.axes


def pivot_at_scope(shapes: Shapes) -> Shapes:
    moved = shapes.without_state(PIVOT)
    return moved.with_state({PIVOT_ORIGIN: shapes.origin}) if PIVOT_ORIGIN in shapes.state else moved


def turned_by(degrees: Floats) -> Floats:
    """The axes that turns about x, then y, then z give."""
    return rotation_matrices(np.radians(degrees)).transpose(0, 2, 1)


def angles_of(axes: Floats) -> Floats:
    return np.asarray(np.degrees(euler_angles(axes[:, 0], axes[:, 1], axes[:, 2]).astype(float)).round(4) + 0.0)
