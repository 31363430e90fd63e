"""extrude: giving flat shapes a height, and edges a face."""

import numpy as np

from ...base.arrays import Floats
from ...base.records import replace
from ...geometry.ragged import Rings, sorted_by_owner
from ...geometry.seams import SEAM
from ..faces import TINY, flattened, hanging, polyhedra, world_faces
from ..frame import Frame
from ..shapes import Profile, Shapes, X, Y, Z
from ..syntax import Call
from ..systems import WORLD_AXES
from ..words import one_of
from .alignment import axes_about
from .registry import Needs, operation
from .scope import keeping_pivot

ALONG_NORMAL = ("face.normal", "vertex.normal", "y")
UPWARD = ("world.up", "world.up.flatTop", "world.y")
_DIRECTIONS = (*ALONG_NORMAL, *UPWARD)
_Y_AND_Z_SWAPPED = np.array([X, Z, Y])


def laid_flat(frame: Frame) -> Shapes:
    """Flat shapes with their scope turned so that y is the normal and x is as it was. The faces do not move."""
    shapes = frame.shapes
    profile = shapes.geometry
    assert isinstance(profile, Profile)
    if profile.normal == Y:
        return shapes
    # The new y is the old z, and the new z runs back down the old y from its far end.
    axes = shapes.axes.take(_Y_AND_Z_SWAPPED, axis=1)
    axes[:, Z] *= -1
    size = shapes.size.take(_Y_AND_Z_SWAPPED, axis=1)
    origin = shapes.origin + shapes.axes[:, Y] * shapes.size[:, Y, None]
    return replace(keeping_pivot(frame), origin=origin, axes=axes, size=size, geometry=replace(profile, normal=Y))


@operation("extrude", arities=(1, 2), needs=Needs.FLAT, words=_DIRECTIONS, is_surveyed=True)
def extrude(frame: Frame, call: Call) -> list[Shapes]:
    """extrude([direction,] height): make a flat shape solid, along its normal or straight up. An edge gives a face."""
    shapes = laid_flat(frame)
    heights = frame.measure(call.arguments[-1])
    direction = one_of(call.arguments[0], _DIRECTIONS) if len(call.arguments) == 2 else "face.normal"
    is_upward = direction in UPWARD

    # Most shapes become prisms, which takes no more than a height for the scope.
    size = shapes.size.copy()
    size[:, Y] = heights
    prisms = replace(shapes, size=size, geometry=Profile(Y, solid=True, faces=shapes.geometry.faces))
    if not is_upward and np.count_nonzero(size[:, Z]) == len(size):
        return [prisms]
    is_edge = (size[:, Z] == 0) & (size[:, X] != 0) & (heights != 0) & (shapes.geometry.faces is None)
    is_tilted = shapes.axes[:, Y, 2] < 1 - TINY
    is_oblique = is_upward & is_tilted & ~is_edge
    batches = [prisms.where(~is_oblique & ~is_edge)]
    if is_oblique.any():
        flat_top = direction == "world.up.flatTop"
        batches.append(_extruded_upward(shapes.where(is_oblique), heights[is_oblique], flat_top))
    if is_edge.any():
        batches += _extruded_edges(shapes.where(is_edge), heights[is_edge], is_upward)
    return batches


def _world_up(count: int) -> Floats:
    """The vector that points up, for so many shapes, (count, 3)."""
    return np.broadcast_to(WORLD_AXES[Y], (count, 3))


def _extruded_edges(edges: Shapes, heights: Floats, is_upward: bool) -> list[Shapes]:
    """Each edge swept into one face, straight up or along its y. `heights` is (edges,), in metres."""
    directions = _world_up(len(edges)) if is_upward else edges.axes[:, Y]
    start = edges.origin
    along = edges.axes[:, X] * edges.size[:, X, None]
    rise = directions * heights[:, None]
    faces = Rings.regular(np.stack([start, start + along, start + along + rise, start + rise], axis=1))
    turned = replace(edges, axes=axes_about(Y, directions, edges.axes))
    return flattened(polyhedra(turned, faces.flipped(heights < 0), np.arange(len(edges))))


def _extruded_upward(shapes: Shapes, heights: Floats, flat_top: bool) -> Shapes:
    """Tilted faces extruded straight up, or down where the height is negative. `heights` is (shapes,), in metres.

    A flat top is measured from the lowest corner, but clears the highest.
    """
    base, owners = world_faces(shapes)
    signs = np.where(heights < 0, -1, 1)
    base = base.flipped(base.areas * signs[owners] < 0)  # so that it faces the way of the extrusion
    corner_owners = owners[base.run]
    tops = base.points.copy()
    if flat_top:
        levels = base.points[:, 2] * signs[corner_owners]  # upside down where the extrusion goes down
        lowest = np.full(len(shapes), np.inf)
        highest = np.full(len(shapes), -np.inf)
        np.minimum.at(lowest, corner_owners, levels)
        np.maximum.at(highest, corner_owners, levels)
        tops[:, 2] = (np.maximum(lowest + np.abs(heights), highest) * signs)[corner_owners]
    else:
        tops[:, 2] += heights[corner_owners]

    walls = Rings.regular(np.stack([base.points, base.points[base.next_vertex], tops[base.next_vertex], tops], axis=1))
    has_wall = base.labels != SEAM
    faces, face_owners = sorted_by_owner(
        Rings.join([base.flipped(), base.moved_to(tops), walls.take(has_wall)]),
        np.r_[owners, owners, corner_owners[has_wall]],
    )
    upright = replace(shapes, axes=axes_about(Y, _world_up(len(shapes)), shapes.axes))
    return hanging(polyhedra(upright, faces, face_owners), heights[np.unique(owners)] < 0)
