"""Faces with holes. Each is one ring, which runs along a seam to every hole, round it, and back.

So a hole needs no columns of its own, and cutting, placing and drawing treat the face like any other.
"""

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Geometries, Ints, dot, left_of, norm, unit
from .ragged import NO_LABEL, Rings

SEAM = -2  # the label of both edges of a seam


def has_seams(rings: Rings) -> Bools:
    return np.asarray(rings.reduce(np.minimum, rings.labels) == SEAM)


def relabelled(rings: Rings, label: int = NO_LABEL) -> Rings:
    """With one label on every edge that is no seam."""
    return Rings(rings.points, rings.counts, np.where(rings.labels == SEAM, SEAM, label))


def as_polygons(rings: Rings) -> Geometries:
    """Valid areas in plan, with true holes."""
    polygons: Geometries = shapely.make_valid(rings.to_shapely(), method="structure", keep_collapsed=False)
    return polygons


def from_polygons(geometries: Geometries) -> tuple[Rings, Ints]:
    """A ring for every polygon in `geometries`, and the geometry that each came from."""
    parts, parents = shapely.get_parts(geometries, return_index=True)
    rings, part = Rings.from_shapely(parts)
    holed = np.flatnonzero(shapely.get_num_interior_rings(parts[part]))
    if len(holed):
        plain = np.setdiff1d(np.arange(len(rings)), holed)
        sewn = [_sewn(polygon) for polygon in shapely.orient_polygons(parts[part[holed]])]
        rings = Rings.join([rings.take(plain), *sewn]).take(np.argsort(np.r_[plain, holed]))
    return rings, parents[part]


def _sewn(polygon: shapely.Polygon) -> Rings:
    """Holes are joined from the east, where no hole that is still loose can lie in the way."""
    points, *holes = (shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(polygon))
    labels = np.full(len(points), NO_LABEL)
    for hole in sorted(holes, key=lambda corners: -corners[:, 0].max()):
        hole = np.roll(hole, -hole[:, 0].argmax(), axis=0)
        corner = _nearest_in_sight(points, hole[0], polygon)
        points = np.concatenate([points[: corner + 1], hole, hole[:1], points[corner:]])
        labels = np.r_[labels[:corner], SEAM, np.full(len(hole), NO_LABEL), SEAM, labels[corner:]]
    return Rings(points, np.array([len(points)]), labels)


def _nearest_in_sight(points: Floats, eye: Floats, area: shapely.Polygon) -> int:
    sights = shapely.linestrings(np.stack([points, np.broadcast_to(eye, points.shape)], axis=1))
    clear = shapely.covers(area, sights) & ~shapely.crosses(shapely.linearrings(points), sights)
    # A corner that a seam already leaves is there twice, and only one of the two looks this way.
    ahead = np.roll(points, -1, axis=0) - points
    behind = points - np.roll(points, 1, axis=0)
    left_of_ahead, left_of_behind = (dot(left_of(edge), eye - points) >= 0 for edge in (ahead, behind))
    is_convex = dot(left_of(behind), ahead) > 0
    faces = np.where(is_convex, left_of_ahead & left_of_behind, left_of_ahead | left_of_behind)
    return int((norm(points - eye) + 1e9 * ~(clear & faces)).argmin())


def mended(rings: Rings, owners: Ints) -> tuple[Rings, Ints]:
    """After a cut: each owner's plane rings without the seams that no longer lead to a hole."""
    torn = np.isin(owners, owners[has_seams(rings)])
    if not torn.any():
        return rings, owners
    rows, firsts = np.unique(owners[torn], return_index=True)
    pieces = np.split(as_polygons(rings.take(torn)), firsts[1:])
    areas = np.array([shapely.union_all(group, grid_size=1e-9) for group in pieces], object)
    whole, row = from_polygons(shapely.simplify(areas, 1e-8))
    owners = np.r_[owners[~torn], rows[row]]
    order = np.argsort(owners, kind="stable")
    return Rings.join([rings.take(~torn), whole]).take(order), owners[order]


def apart(rings: Rings) -> tuple[Rings, Rings, Ints]:
    """The outer outline of each ring, all holes, and the ring of each hole."""
    holed = np.flatnonzero(has_seams(rings))
    loops = [rings.take(np.setdiff1d(np.arange(len(rings)), holed))]
    parents = []
    for number in holed:
        members = np.arange(rings.starts[number], rings.lasts[number] + 1)
        open_loops: list[list[int]] = [[]]
        seams: list[int] = []
        for point in members.tolist():
            if rings.labels[point] != SEAM:
                open_loops[-1].append(point)
            elif seams and norm(rings.points[rings.next_vertex[point]] - rings.points[seams[-1]]) < 1e-7:
                seams.pop()
                loops.append(Rings.unlabelled(rings.points[loop := open_loops.pop()], np.array([len(loop)])))
                parents.append(number)
            else:
                seams.append(point)
                open_loops.append([])
        loop = [point for part in open_loops for point in part]
        loops.append(Rings.unlabelled(rings.points[loop], np.array([len(loop)])))
        parents.append(number)
    joined = Rings.join(loops)
    parent = np.r_[np.setdiff1d(np.arange(len(rings)), holed), parents].astype(int)
    joined, parent = joined.take(joined.counts > 0), parent[joined.counts > 0]
    order = np.lexsort((-joined.areas, parent))
    is_outer = np.diff(parent[order], prepend=-1) != 0
    return joined.take(order[is_outer]), joined.take(order[~is_outer]), parent[order[~is_outer]]


def with_holes(shells: Rings, holes: Rings, normals: Floats) -> Rings:
    """Faces in space in one plane, as plane faces with holes. `normals` has the plane's."""
    across = unit(shells.edges[:1])[0]
    ways = np.stack([across, np.cross(normals, across)])
    origin = shells.points[0]
    solid, hollow = (
        shapely.union_all(as_polygons(rings.moved_to((rings.points - origin) @ ways.T))) for rings in (shells, holes)
    )
    faces, _ = from_polygons(np.array([shapely.difference(solid, hollow)]))
    return faces.moved_to(origin + faces.points @ ways)
