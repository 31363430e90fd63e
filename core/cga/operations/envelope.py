"""envelope: the volume that zoning allows over a lot, upright to a base height and sloping in from there."""

import numpy as np

from ...base.arrays import dot, left_of, unit, with_height
from ...geometry.clipping import convex_pieces
from ...geometry.ragged import Rings
from ...geometry.seams import SEAM
from ...geometry.solids import sliced
from ...geometry.sweeps import upright
from ..faces import Plane, polyhedra
from ..frame import Frame
from ..lots import Side
from ..shapes import Shapes
from ..syntax import Call
from ..words import one_of
from .volumes import laid_flat

# The sides that each pair of a base height and an angle is for, by the number of pairs.
_SIDES = {
    1: [[Side.FRONT]],
    2: [[Side.FRONT], [Side.BACK]],
    3: [[Side.FRONT], [Side.BACK], [Side.LEFT, Side.RIGHT]],
    4: [[Side.FRONT], [Side.BACK], [Side.RIGHT], [Side.LEFT]],
}


def envelope(frame: Frame, call: Call) -> list[Shapes]:
    """A concave face is taken as convex pieces, each of which slopes from its own edges only."""
    one_of(call.arguments[0], ("normal", "world.up"))
    shapes = laid_flat(frame)
    top, *numbers = (frame.measure(item) for item in call.arguments[1:])
    plane = Plane.real(shapes)
    rings = plane.rings
    pieces, parents = convex_pieces(Rings(rings.points, rings.counts, np.where(rings.labels == SEAM, -1, 0)))
    rows = plane.owners[parents][pieces.run]
    outward = -left_of(unit(pieces.edges))
    sides = frame.context.lots.sides_facing(shapes.lot[rows], plane.vectors(outward, rows))
    planes = np.zeros((len(rows), 4))
    for chosen, base, angle in zip(_SIDES[len(numbers) // 2], numbers[::2], numbers[1::2], strict=True):
        angles = np.radians(angle.clip(0, 90))[rows]
        normals = with_height(outward * np.sin(angles)[:, None], np.cos(angles))
        slopes = np.isin(sides, chosen) & (pieces.labels == 0)
        planes[slopes] = np.c_[normals, dot(normals, with_height(pieces.points, base.clip(0)[rows]))][slopes]

    lids = pieces.moved_to(with_height(pieces.points, top.clip(0)[rows]))
    faces = Rings.join([lids.moved_to(with_height(pieces.points, 0)).flipped(), lids, upright(lids, rows * 0)])
    piece = np.r_[np.arange(len(pieces)), np.arange(len(pieces)), pieces.run]
    order = np.argsort(piece, kind="stable")
    faces = faces.take(order)
    piece = piece[order]
    for number in range(pieces.counts.max(initial=0)):
        faces, piece = sliced(faces, piece, planes[pieces.starts + np.minimum(number, pieces.counts - 1)])
    owners = plane.owners[parents][piece]
    return [polyhedra(shapes, plane.placed(faces, owners), owners)]
