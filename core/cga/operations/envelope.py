"""envelope: the volume that zoning allows over a lot, upright to a base height and sloping in from there."""

import numpy as np

from ...base.arrays import Floats, Ints, dot, left_of, unit, with_height
from ...geometry.clipping import convex_pieces
from ...geometry.ragged import NO_LABEL, Rings, sorted_by_owner
from ...geometry.seams import SEAM
from ...geometry.solids import sliced
from ...geometry.sweeps import walls_under
from ..faces import Plane, polyhedra
from ..frame import Frame
from ..lots import Side
from ..shapes import Shapes
from ..syntax import Call
from ..words import one_of
from .extrusion import laid_flat
from .registry import Needs, operation

_DIRECTIONS = ("normal", "world.up")
_OUTLINE = 0  # labels the edges that slope: those of the shape's outline, and not the seams or the cuts between pieces
# The sides that each pair of a base height and an angle is for, by the number of pairs.
_SIDES = {
    1: [[Side.FRONT]],
    2: [[Side.FRONT], [Side.BACK]],
    3: [[Side.FRONT], [Side.BACK], [Side.LEFT, Side.RIGHT]],
    4: [[Side.FRONT], [Side.BACK], [Side.RIGHT], [Side.LEFT]],
}


@operation("envelope", arities=(4, 6, 8, 10), needs=Needs.FLAT, words=_DIRECTIONS, is_surveyed=True)
def envelope(frame: Frame, call: Call) -> list[Shapes]:
    """envelope(direction, maxHeight, frontBaseHeight, frontAngle[, …]): a prism, cut by a slope over each edge.

    Up to three more pairs of a base height and an angle are for the back and the sides.
    A concave face is taken as convex pieces, each of which slopes from its own edges only.
    """
    one_of(call.arguments[0], _DIRECTIONS)
    shapes = laid_flat(frame)
    max_heights = frame.measure(call.arguments[1])
    slope_arguments = [frame.measure(argument) for argument in call.arguments[2:]]
    plane = Plane.real(shapes)
    rings = plane.rings
    labels = np.where(rings.labels == SEAM, NO_LABEL, _OUTLINE)
    pieces, ring_of_piece = convex_pieces(Rings(rings.points, rings.counts, labels))
    piece_owners = plane.owners[ring_of_piece]
    edge_owners = piece_owners[pieces.run]

    slopes = _slope_planes(frame, plane, pieces, edge_owners, slope_arguments)
    faces, piece_of_face = _prisms(pieces, max_heights.clip(0)[edge_owners])
    # Every prism is cut by the slope of its first edge, then of its second, and so on. One with few repeats its last.
    for number in range(pieces.counts.max(initial=0)):
        edges = pieces.starts + np.minimum(number, pieces.counts - 1)
        faces, piece_of_face = sliced(faces, piece_of_face, slopes[edges])
    owners = piece_owners[piece_of_face]
    return [polyhedra(shapes, plane.placed(faces, owners), owners)]


def _slope_planes(frame: Frame, plane: Plane, pieces: Rings, edge_owners: Ints, arguments: list[Floats]) -> Floats:
    """The plane that slopes in over each edge, as (normal, offset) in the drawing, (edges, 4). It is zero for none.

    `pieces` are convex rings in the drawings, and `edge_owners` is (edges,).
    `arguments` are base heights in metres and angles in degrees, by turns, each (shapes,).
    """
    outward = -left_of(unit(pieces.edges))
    side_of_edge = frame.context.lots.sides_facing(plane.shapes.lot[edge_owners], plane.vectors(outward, edge_owners))
    base_heights = arguments[::2]
    angles = arguments[1::2]
    planes = np.zeros((len(edge_owners), 4))
    for sides, base_height, degrees in zip(_SIDES[len(angles)], base_heights, angles, strict=True):
        radians = np.radians(degrees.clip(0, 90))[edge_owners]
        normals = with_height(outward * np.sin(radians)[:, None], np.cos(radians))
        feet = with_height(pieces.points, base_height.clip(0)[edge_owners])
        is_sloped = np.isin(side_of_edge, sides) & (pieces.labels == _OUTLINE)
        planes[is_sloped] = np.c_[normals, dot(normals, feet)][is_sloped]
    return planes


def _prisms(outlines: Rings, heights: Floats) -> tuple[Rings, Ints]:
    """The faces of a closed prism over each plane ring, and the ring of each, (faces,). `heights` is (corners,)."""
    tops = outlines.moved_to(with_height(outlines.points, heights))
    bottoms = outlines.moved_to(with_height(outlines.points, 0)).flipped()
    walls = walls_under(tops, np.zeros(len(heights)))
    each_ring = np.arange(len(outlines))
    return sorted_by_owner(Rings.join([bottoms, tops, walls]), np.r_[each_ring, each_ring, outlines.run])
