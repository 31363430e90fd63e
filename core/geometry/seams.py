"""Faces with holes. Each is one ring, which runs along a seam to every hole, round it, and back.

    +-------------+
    |   +---+     |        The seam is two edges that lie on each other, one in and one out.
    |   |   +=====+        The ring goes anticlockwise round the outline, and clockwise round the hole.
    |   +---+     |
    +-------------+

So a hole needs no arrays of its own, and cutting, placing and drawing treat the face like any other.
"""

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Geometries, Ints, dot, left_of, norm, unit
from .ragged import NO_LABEL, Rings, sorted_by_owner

SEAM = -2  # the label of both edges of a seam, and the lowest of all labels
SAME_END = 1e-7  # metres; an edge that ends so near to where a seam began is that seam's way back
OUT_OF_SIGHT = 1e9  # metres added to the distance of a corner that a seam cannot reach
UNION_GRID = 1e-9  # metres to which pieces are snapped when they are united
COLLINEAR = 1e-8  # metres; a point that is nearer to the line between its neighbours is dropped after that


def has_seams(rings: Rings) -> Bools:
    """Whether each ring has a seam, (rings,)."""
    return np.asarray(rings.reduce(np.minimum, rings.labels) == SEAM)


def relabelled(rings: Rings, label: int = NO_LABEL) -> Rings:
    """The same rings with one label on every edge that is no seam."""
    return Rings(rings.points, rings.counts, np.where(rings.labels == SEAM, SEAM, label))


def as_polygons(rings: Rings) -> Geometries:
    """Each ring as a valid area in plan, (rings,), with true holes in place of seams."""
    polygons: Geometries = shapely.make_valid(rings.to_shapely(), method="structure", keep_collapsed=False)
    return polygons


def from_polygons(geometries: Geometries) -> tuple[Rings, Ints]:
    """A ring in plan for every polygon in `geometries`, (geometries,), and the geometry of each, (rings,).

    Seams lead to the holes. No other edge has a label.
    """
    parts, parents = shapely.get_parts(geometries, return_index=True)
    rings, part = Rings.from_shapely(parts)
    holed = np.flatnonzero(shapely.get_num_interior_rings(parts[part]))
    if len(holed):
        plain = np.setdiff1d(np.arange(len(rings)), holed)
        sewn = [_sewn(polygon) for polygon in shapely.orient_polygons(parts[part[holed]])]
        original_order = np.argsort(np.r_[plain, holed])
        rings = Rings.join([rings.take(plain), *sewn]).take(original_order)
    return rings, parents[part]


def _sewn(polygon: shapely.Polygon) -> Rings:
    """A polygon with holes as a single ring in plan, with a seam to each hole.

    Holes are joined from the east, where no hole that is still loose can lie in the way.
    """
    loops = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(polygon)]
    points, *holes = loops
    labels = np.full(len(points), NO_LABEL)
    for hole in sorted(holes, key=lambda corners: -corners[:, 0].max()):
        hole = np.roll(hole, -hole[:, 0].argmax(), axis=0)  # to begin at its easternmost point
        corner = _nearest_in_sight(points, hole[0], polygon)
        # Up to that corner, in along the seam, round the hole, out again, and on from the same corner.
        points = np.concatenate([points[: corner + 1], hole, hole[:1], points[corner:]])
        labels = np.r_[labels[:corner], SEAM, np.full(len(hole), NO_LABEL), SEAM, labels[corner:]]
    return Rings(points, np.array([len(points)]), labels)


def _nearest_in_sight(points: Floats, eye: Floats, area: shapely.Polygon) -> int:
    """The index of the nearest point of a ring, (points, 2), that a seam from `eye`, (2,), can reach within `area`."""
    sight_lines = shapely.linestrings(np.stack([points, np.broadcast_to(eye, points.shape)], axis=1))
    is_clear = shapely.covers(area, sight_lines) & ~shapely.crosses(shapely.linearrings(points), sight_lines)

    # A corner that a seam already leaves is there twice, and only one of the two opens towards the eye.
    leaving = np.roll(points, -1, axis=0) - points
    arriving = points - np.roll(points, 1, axis=0)
    left_of_leaving = dot(left_of(leaving), eye - points) >= 0
    left_of_arriving = dot(left_of(arriving), eye - points) >= 0
    is_convex = dot(left_of(arriving), leaving) > 0
    opens_to_eye = np.where(is_convex, left_of_leaving & left_of_arriving, left_of_leaving | left_of_arriving)

    penalties = np.where(is_clear & opens_to_eye, 0.0, OUT_OF_SIGHT)
    return int((norm(points - eye) + penalties).argmin())


def mended(rings: Rings, owners: Ints) -> tuple[Rings, Ints]:
    """Rings in plan after a cut, without the seams that no longer lead to a hole, and the owner of each, (new rings,).

    `owners` is (rings,), and sorted. If any of an owner's rings has a seam, they are all united and sewn anew.
    """
    is_holed = has_seams(rings)
    if not is_holed.any():
        return rings, owners
    is_torn = np.isin(owners, owners[is_holed])
    torn_owners, firsts = np.unique(owners[is_torn], return_index=True)
    pieces_by_owner = np.split(as_polygons(rings.take(is_torn)), firsts[1:])
    areas = np.array([shapely.union_all(pieces, grid_size=UNION_GRID) for pieces in pieces_by_owner], object)
    sewn, area = from_polygons(shapely.simplify(areas, COLLINEAR))
    return sorted_by_owner(Rings.join([rings.take(~is_torn), sewn]), np.r_[owners[~is_torn], torn_owners[area]])


def outlines_and_holes(rings: Rings) -> tuple[Rings, Rings, Ints]:
    """Rings taken apart at their seams: the outer outline of each, all the holes, and the ring of each hole, (holes,).

    The holes wind clockwise. A ring that had seams loses its labels.
    """
    holed = np.flatnonzero(has_seams(rings))
    if not len(holed):
        return rings, rings.take(holed), holed
    plain = np.setdiff1d(np.arange(len(rings)), holed)
    parts = [rings.take(plain)]
    holed_parents = []
    for ring in holed:
        for loop in _loops_between_seams(rings, ring):
            parts.append(Rings.unlabelled(rings.points[loop], np.array([len(loop)])))
            holed_parents.append(ring)
    loops = Rings.join(parts)
    has_points = loops.counts > 0
    loops = loops.take(has_points)
    parents = np.r_[plain, holed_parents].astype(int)[has_points]

    # Of each ring's loops, the one with the greatest signed area is its outline.
    order = np.lexsort((-loops.areas, parents))
    is_outline = np.diff(parents[order], prepend=-1) != 0
    holes = order[~is_outline]
    return loops.take(order[is_outline]), loops.take(holes), parents[holes]


def _loops_between_seams(rings: Rings, ring: int) -> list[list[int]]:
    """The indices of the points of each loop in one of the rings. Seams nest like brackets, with a loop inside each."""
    loops = []
    open_loops: list[list[int]] = [[]]
    open_seams: list[int] = []  # the point at which each began
    for point in range(rings.starts[ring], rings.lasts[ring] + 1):
        if rings.labels[point] != SEAM:
            open_loops[-1].append(point)
            continue
        seam_end = rings.points[rings.next_vertex[point]]
        if open_seams and norm(seam_end - rings.points[open_seams[-1]]) < SAME_END:
            open_seams.pop()
            loops.append(open_loops.pop())
        else:
            open_seams.append(point)
            open_loops.append([])
    loops.append([point for unclosed in open_loops for point in unclosed])
    return loops


def with_holes(shells: Rings, holes: Rings, normal: Floats) -> Rings:
    """Faces in space with seams: `shells` less `holes`. All lie in one plane, whose unit normal is `normal`, (3,)."""
    across = unit(shells.edges[:1])[0]
    plane_axes = np.stack([across, np.cross(normal, across)])
    origin = shells.points[0]

    def area_in_plane(rings: Rings) -> shapely.Geometry:
        """All that rings in space cover, in the coordinates of the plane."""
        return shapely.union_all(as_polygons(rings.moved_to((rings.points - origin) @ plane_axes.T)))

    faces, _ = from_polygons(np.array([shapely.difference(area_in_plane(shells), area_in_plane(holes))]))
    return faces.moved_to(origin + faces.points @ plane_axes)
