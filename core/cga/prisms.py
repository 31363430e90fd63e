"""The faces of a batch's rectangles and prisms in the world, which a `Profile` does not store."""

import numpy as np

from ..base.arrays import Ints, side_by_side
from ..geometry.ragged import Rings
from ..geometry.seams import SEAM
from .shapes import Shapes, X, Y, Z


def scope_rectangles(shapes: Shapes, normal: int) -> Rings:
    """For each shape, the rectangle in the world that fills its scope across the axis `normal`, Y or Z.

    A `Plane` would give the same, but this is several times as fast, and most finished shapes are such rectangles.
    """
    second_axis = Y if normal == Z else Z
    across = shapes.axes[:, X] * shapes.size[:, X, None]
    up = shapes.axes[:, second_axis] * shapes.size[:, second_axis, None]
    corners = np.empty((len(shapes), 4, 3))
    if normal == Z:
        corners[:, 0] = shapes.origin
    else:
        # Seen from above, z points down the page, so the drawing starts at the scope's far end.
        corners[:, 0] = shapes.origin + up
        up = -up
    np.add(corners[:, 0], across, out=corners[:, 1])
    np.add(corners[:, 1], up, out=corners[:, 2])
    np.add(corners[:, 0], up, out=corners[:, 3])
    rectangles = Rings.regular(corners)
    is_mirrored = shapes.size[:, X] * shapes.size[:, second_axis] < 0
    return rectangles.flipped(is_mirrored)


def prism_faces(shapes: Shapes, bases: Rings, owners: Ints) -> tuple[Rings, Ints]:
    """The faces of the prisms that `bases`, rings in the world, sweep along their scope's y; and the row of each face.

    `owners` is (bases,): the row of each base. A row's faces come as bottoms, tops, then sides.
    """
    rows = owners[bases.run]
    # A prism of negative height hangs below its base.
    to_bottom = shapes.axes[:, Y] * np.minimum(shapes.size[:, Y, None], 0)
    to_top = shapes.axes[:, Y] * np.maximum(shapes.size[:, Y, None], 0)
    low = bases.points + to_bottom.take(rows, axis=0)
    high = bases.points + to_top.take(rows, axis=0)

    ahead = bases.next_vertex
    sides = Rings.regular(side_by_side(low, low.take(ahead, axis=0), high.take(ahead, axis=0), high))
    is_seam = bases.labels == SEAM
    if is_seam.any():
        sides = sides.take(~is_seam)
        rows = rows[~is_seam]

    face_owners = np.concatenate([owners, owners, rows])
    order = np.argsort(face_owners, kind="stable")
    faces = Rings.join([bases.moved_to(low).flipped(), bases.moved_to(high), sides])
    return faces.take(order), face_owners[order]
