"""The corners of walls: what a wall knows of them, and trimming to them."""

from collections.abc import Mapping

import numpy as np

from ...base.arrays import Floats, Ints, cross, cross2, dot, norm, unit
from ...geometry.mesh import Module
from ...geometry.ragged import Rings
from ...geometry.solids import sliced
from ..faces import TINY, polyhedra, without_instances, world_faces
from ..frame import Frame
from ..queries import CORNERS
from ..shapes import Shapes, X
from ..syntax import Call
from .registry import operation

MITRES = "mitres"  # state of a shape: the planes, as (normal, offset), that halve its left and its right corner
TRIMS = "trim.vertical"  # state of a shape: false to ignore them
LEFT = 0
RIGHT = 1

MAX_WALL_LEAN = 0.2  # the vertical part of a wall's normal
MIN_WALL_RISE = 0.5  # the vertical part of the direction from a wall's first edge into the wall
CELLS_PER_METRE = 1e4  # of the grid on which the ends of walls count as the same point
CELL_OFFSET = 0.3183  # in cells; it keeps round coordinates away from the borders of the cells
TRIM_TOLERANCE = 1e-4  # metres that a shape may reach past a mitre uncut


def corner_state(faces: Rings, owners: Ints) -> dict[str, Floats]:
    """What each face knows of the walls that meet the two ends of its first edge. It is zero where none does.

    `faces` are in the world, and `owners` is (faces,).
    CORNERS is (faces, 4): the turns to the left and the right wall in degrees, and then those walls' widths.
    MITRES is (faces, 2, 4): the left and the right plane, whose normals point away from the face.
    """
    count = len(faces)
    first_edges = faces.starts
    ends = np.stack([faces.points[first_edges], faces.points[faces.next_vertex[first_edges]]])
    normals = unit(faces.vector_areas())
    along = unit(faces.edges[first_edges])
    widths = norm(faces.edges[first_edges])
    is_upright = np.abs(normals[:, 2]) < MAX_WALL_LEAN
    begins_at_foot = cross(normals, along)[:, 2] > MIN_WALL_RISE
    is_wall = is_upright & begins_at_foot & (widths > TINY)

    joints = _joint_numbers(ends, owners)
    corners = np.zeros((count, 4))
    mitres = np.zeros((count, 2, 4))
    for side, opposite_side, sign in ((LEFT, RIGHT, -1), (RIGHT, LEFT, 1)):
        # The neighbour on the left is the wall whose right end is at the same joint, and the other way round.
        wall_at_joint = np.full(2 * count, -1)
        wall_at_joint[joints[opposite_side][is_wall]] = np.flatnonzero(is_wall)
        neighbours = wall_at_joint[joints[side]]
        meets = is_wall & (neighbours >= 0)
        neighbour_along = along[neighbours]
        turns = np.degrees(np.arctan2(cross2(along, neighbour_along) * sign, dot(along, neighbour_along)))
        corners[:, side] = turns.round(6) * meets
        corners[:, side + 2] = widths[neighbours] * meets
        mitre_normals = unit(along + neighbour_along) * sign * meets[:, None]
        mitres[:, side] = np.c_[mitre_normals, dot(mitre_normals, ends[side])]
    return {CORNERS: corners, MITRES: mitres}


def _joint_numbers(ends: Floats, owners: Ints) -> Ints:
    """A number for each end of a wall, (2, faces), which is the same for the ends of one shape that coincide.

    `ends` is (2, faces, 3): the left ends and then the right ones. `owners` is (faces,).
    """
    cells = np.floor(ends.reshape(-1, 3) * CELLS_PER_METRE + CELL_OFFSET)
    _, numbers = np.unique(np.c_[np.tile(owners, 2), cells], axis=0, return_inverse=True)
    return numbers.reshape(2, len(owners))


def with_corners_reached(pieces: Shapes, start: Floats, size: Floats) -> Shapes:
    """The pieces of a split along x, which keep only those of their wall's corners that they reach.

    `pieces` still have their parents' size. `start` and `size` are (pieces,): where they will lie, in metres.
    """
    if CORNERS not in pieces.state:
        return pieces
    reaches_left = start < TINY
    reaches_right = start + size > np.abs(pieces.size[:, X]) - TINY
    reaches = np.stack([reaches_left, reaches_right, reaches_left, reaches_right], axis=1)
    return pieces.with_state({CORNERS: pieces.state[CORNERS] * reaches})


@operation("trim", arities=(0,))
def trim(frame: Frame, _: Call) -> list[Shapes]:
    """trim: cut the shape off at the planes that halve its wall's corners."""
    return trimmed(frame.shapes, frame.context.modules)


def trimmed(shapes: Shapes, modules: Mapping[str, Module]) -> list[Shapes]:
    """The shapes cut off at their mitres. Those that reach neither stay as they are, and so may stay instances."""
    if MITRES not in shapes.state:
        return [shapes]
    # A plane of zeros cuts nothing.
    planes = shapes.state[MITRES] * np.reshape(shapes.state.get(TRIMS, True), (-1, 1, 1))
    normals = planes[..., :3]
    offsets = planes[..., 3]
    # How far each scope's box reaches from its middle, towards each of its planes.
    normals_in_scope = normals @ shapes.axes.transpose(0, 2, 1)
    reach = (np.abs(normals_in_scope) * np.abs(shapes.size[:, None]) / 2).sum(axis=2)
    crosses = (dot(normals, shapes.centres()[:, None]) + reach > offsets + TRIM_TOLERANCE).any(axis=1)
    if not crosses.any():
        return [shapes]
    to_cut = without_instances(shapes.where(crosses), modules)
    faces, owners = world_faces(to_cut)
    for side in (LEFT, RIGHT):
        faces, owners = sliced(faces, owners, planes[crosses, side])
    return [shapes.where(~crosses), polyhedra(to_cut, faces, owners)]
