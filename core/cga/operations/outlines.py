"""Operations that redraw the outline of flat shapes. Each shape stays one shape, however many faces it gets."""

import numpy as np

from ...base.arrays import Bools, Floats, Ints, cross2, dot, expand, left_of, norm, unit
from ...geometry.clipping import convex_pieces
from ...geometry.insets import inner_rectangles, inset, rectangles
from ...geometry.ragged import NO_LABEL, Rings, sorted_by_owner
from ...geometry.seams import SEAM, outlines_and_holes, relabelled
from ..faces import TINY, Plane
from ..frame import Frame
from ..shapes import Profile, Shapes
from ..syntax import Call
from ..words import one_of
from .parts import INSIDE
from .registry import Needs, operation

CLEANUP_DEGREES = 10  # at a tolerance of 1, cleanupGeometry drops the corners that turn by less
CLEANUP_NOISE = 1e-9  # the sine of a turn that it drops even at a tolerance of 0
# Segments in a quarter turn of a rounded corner.
USUAL_SEGMENTS = 4
MOST_SEGMENTS = 64
SHARPEST_TURN = 3.1  # radians; the arc for a full half turn would begin infinitely far from its corner

_OFFSET_PARTS = ("all", "inside", "border")
_CLEANED_PARTS = ("all", "vertices", "edges", "faces")


@operation("offset", arities=(1, 2), needs=Needs.FLAT, words=_OFFSET_PARTS)
def offset(frame: Frame, call: Call) -> list[Shapes]:
    """offset(distance[, all | inside | border]): move the edges outward, or inward if the distance is negative.

    The shape then has its inner faces, a border face along each edge, or both.
    """
    kept = one_of(call.arguments[1], _OFFSET_PARTS) if len(call.arguments) == 2 else "all"
    plane = Plane.real(frame.shapes)
    rings = plane.rings
    inward = -frame.measure(call.arguments[0])[plane.owners]
    result = inset(rings, inward[rings.run], strips=kept != "inside")

    faces = []
    source_rings = []
    if kept != "border":
        faces.append(relabelled(result.remainder, INSIDE))
        source_rings.append(result.remainder_rings)
    if kept != "inside":
        # Grown outward the strips run clockwise; they are turned over so that every face looks the same way.
        strips = result.strips
        faces.append(Rings.unlabelled(strips.points, strips.counts).flipped(strips.areas < 0))
        source_rings.append(rings.run[result.strip_edges])
    outlines, owners = sorted_by_owner(Rings.join(faces), plane.owners[np.concatenate(source_rings)])
    return plane.redrawn(outlines, owners, merged=True)


@operation("convexify", arities=(0, 1), needs=Needs.FLAT)
def convexify(frame: Frame, call: Call) -> list[Shapes]:
    """convexify([maxLength]): cut concave faces into convex ones, by cuts that are no longer than this."""
    plane = Plane.real(frame.shapes)
    longest = frame.measure(call.arguments[0])[plane.owners] if call.arguments else None
    pieces, ring_of_piece = convex_pieces(plane.rings, longest=longest)
    if longest is None:
        # No piece has a hole any more, so what were seams are now true edges.
        pieces = Rings.unlabelled(pieces.points, pieces.counts)
    return plane.redrawn(pieces, plane.owners[ring_of_piece], merged=True)


@operation("deleteHoles", arities=(0,), needs=Needs.FLAT)
def delete_holes(frame: Frame, _: Call) -> list[Shapes]:
    """deleteHoles: keep only the outer outline of each face."""
    plane = Plane.real(frame.shapes)
    outlines, _holes, _ring_of_hole = outlines_and_holes(plane.rings)
    return plane.redrawn(outlines, plane.owners, merged=True)


@operation("cleanupGeometry", arities=(2,), needs=Needs.FACES, words=_CLEANED_PARTS)
def cleanup_geometry(frame: Frame, call: Call) -> list[Shapes]:
    """cleanupGeometry(parts, tolerance): drop the corners of a flat shape or a prism that lie nearly in line."""
    shapes = frame.shapes
    tolerance = float(frame.measure(call.arguments[1]).max())
    parts = one_of(call.arguments[0], _CLEANED_PARTS)
    if parts == "faces" or not isinstance(shapes.geometry, Profile):
        return [shapes]
    plane = Plane.real(shapes)
    rings = plane.rings.without_repeats()
    turns_enough = np.abs(rings.turns()) > np.sin(np.radians(CLEANUP_DEGREES * tolerance)) + CLEANUP_NOISE
    turns_back = dot(rings.edges, rings.edges[rings.previous_vertex]) < 0
    keep = turns_enough | turns_back | _is_on_seam(rings)
    would_collapse = rings.reduce(np.add, keep.astype(int)) < 3
    keep |= would_collapse[rings.run]
    return plane.redrawn(rings.only_points(keep), plane.owners, merged=True)


def _is_on_seam(rings: Rings) -> Bools:
    """Whether a seam to a hole begins or ends at each corner, (corners,)."""
    return np.asarray((rings.labels == SEAM) | (rings.labels[rings.previous_vertex] == SEAM))


@operation("innerRect", arities=(0,), needs=Needs.FLAT)
def inner_rect(frame: Frame, _: Call) -> list[Shapes]:
    """innerRect: replace each face by a large rectangle inside it, along the scope's axes."""
    plane = Plane.real(frame.shapes)
    low, high = inner_rectangles(plane.rings)
    found = (high > low).all(axis=1)
    return plane.redrawn(rectangles(low[found], high[found]), plane.owners[found], merged=True)


@operation("roundCorners", arities=(1, 2), needs=Needs.FLAT)
def round_corners(frame: Frame, call: Call) -> list[Shapes]:
    """roundCorners(radius[, segments]): make each convex corner an arc, with so many segments to a quarter turn.

    An arc is smaller than asked where it would take more than half of an edge.
    """
    plane = Plane.real(frame.shapes)
    rings = plane.rings.without_repeats()
    corner_owners = plane.owners[rings.run]
    leaving = unit(rings.edges)
    arriving = leaving[rings.previous_vertex]
    turns = np.arctan2(cross2(arriving, leaving), dot(arriving, leaving)).clip(0, SHARPEST_TURN)

    # An arc takes radius * tan(turn / 2) from each of its two edges.
    lengths = norm(rings.edges)
    largest_radii = np.minimum(lengths, lengths[rings.previous_vertex]) / 2 / np.tan(turns / 2).clip(TINY)
    radii = np.minimum(frame.measure(call.arguments[0]).clip(0)[corner_owners], largest_radii)

    per_quarter: Floats | int = USUAL_SEGMENTS
    if len(call.arguments) == 2:
        per_quarter = frame.measure(call.arguments[1]).clip(1, MOST_SEGMENTS)[corner_owners]
    segments = np.rint(turns / (np.pi / 2) * per_quarter).astype(int)
    segments = np.where((radii > TINY) & ~_is_on_seam(rings), segments, 0)
    rounded = _with_arcs(rings, arriving, turns, radii * (segments > 0), segments)
    return plane.redrawn(rounded.without_repeats(), plane.owners, merged=True)


def _with_arcs(rings: Rings, arriving: Floats, turns: Floats, radii: Floats, segments: Ints) -> Rings:
    """Plane rings with an arc in place of each corner. A corner with no radius and no segments stays as it is.

    `arriving` is (corners, 2): the unit vector along the edge that ends at the corner.
    `turns` in radians, `radii` in metres and `segments` are (corners,).
    """
    corner, step = expand(segments + 1)
    angles = (turns / segments.clip(1))[corner] * step
    # From the corner to each point of an arc of radius 1: along the arriving edge, and to its left.
    ahead = np.sin(angles) - np.tan(turns / 2)[corner]
    aside = 1 - np.cos(angles)
    offsets = arriving[corner] * ahead[:, None] + left_of(arriving)[corner] * aside[:, None]
    points = rings.points[corner] + offsets * radii[corner, None]
    # The old edge leaves the last point of the arc. It keeps its label, and the first edge stays first.
    labels = np.where(step == segments[corner], rings.labels[corner], NO_LABEL)
    rounded = Rings(points, rings.reduce(np.add, segments + 1), labels)
    return rounded.starting_at(rounded.starts + segments[rings.starts])
