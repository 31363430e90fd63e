"""CGA's four coordinate systems. Each is an origin and three axes, as rows, in the z-up world.

scope   the shape's box
pivot   what the scope's position and turn are measured from
object  the scope that the shape's lot started with
world   the world, with y up as CGA has it
"""

import numpy as np

from ..base.arrays import Floats
from ..geometry.mesh import euler_angles, rotation_matrices
from .frame import Context
from .shapes import Shapes, X, Y, Z

SYSTEMS = ("scope", "pivot", "object", "world")
WORLD_AXES = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])  # (3, 3): east, up and south
# State of a shape, kept only if the rules can tell, and only once it differs from the scope's.
PIVOT = "pivot axes"  # (shapes, 3, 3)
PIVOT_ORIGIN = "pivot origin"  # (shapes, 3)
_ANGLE_DECIMALS = 4  # Euler angles come in single precision, and a right angle should read as 90


def system_of(context: Context, shapes: Shapes, name: str) -> tuple[Floats, Floats]:
    """The origin, (shapes, 3), and the axes, (shapes, 3, 3), of one of SYSTEMS for each shape."""
    if name == "object":
        return context.start.origin[shapes.lot], context.start.axes[shapes.lot]
    if name == "world":
        return np.zeros((len(shapes), 3)), np.broadcast_to(WORLD_AXES, shapes.axes.shape)
    if name == "pivot":
        return shapes.state.get(PIVOT_ORIGIN, shapes.origin), shapes.state.get(PIVOT, shapes.axes)
    return shapes.origin, shapes.axes


def pivot_at_scope(shapes: Shapes) -> Shapes:
    """The shapes with their pivot moved and turned onto their scope."""
    aligned = shapes.without_state(PIVOT)
    if PIVOT_ORIGIN in shapes.state:
        return aligned.with_state({PIVOT_ORIGIN: shapes.origin})
    return aligned


def turned_by(degrees: Floats) -> Floats:
    """The axes, (shapes, 3, 3), that turns about x, then y, then z give. `degrees` is (shapes, 3)."""
    return rotation_matrices(np.radians(degrees)).transpose(0, 2, 1)


def angles_of(axes: Floats) -> Floats:
    """The inverse of `turned_by`: from axes, (shapes, 3, 3), to degrees about x, y and z, (shapes, 3)."""
    radians = euler_angles(axes[:, X], axes[:, Y], axes[:, Z]).astype(float)
    return np.asarray(np.degrees(radians).round(_ANGLE_DECIMALS) + 0.0)  # adding 0.0 turns -0.0 into 0.0
