"""Cutting many closed meshes by planes, so that they stay closed."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Bools, Floats, Ints, dot, norm, unit
from .clipping import clip
from .ragged import Rings, sorted_by_owner
from .seams import SEAM, with_holes

SAME_POINT = 1e-6  # metres
# The ends of edges meet if they lie in the same cell of a grid.
WELD_CELL = 10  # its side, as a multiple of SAME_POINT
WELD_OFFSET = 0.3183  # cells: an odd shift, which keeps round coordinates off the cells' borders


def sliced(faces: Rings, owners: Ints, planes: Floats) -> tuple[Rings, Ints]:
    """What lies behind each solid's plane, with a cap wherever the cut runs right round, and the new faces' owners.

    `faces` are in space, and `owners` is (faces,): the solid that each belongs to.
    `planes` is (solids, 4): a normal and an offset. A point p is behind the plane if normal · p < offset.
    """
    beyond = _beyond_planes(faces, owners, planes)
    is_cut = np.zeros(len(planes), bool)
    is_cut[owners[faces.reduce(np.maximum, beyond) > SAME_POINT]] = True
    # A solid that only touches its plane is kept whole, with the face that lies in the plane.
    faces, parents = clip(faces, np.where(is_cut[owners[faces.run]], beyond, -1))
    owners = owners[parents]

    on_plane = (np.abs(_beyond_planes(faces, owners, planes)) < SAME_POINT) & is_cut[owners[faces.run]]
    rim_edges = np.flatnonzero(on_plane & on_plane[faces.next_vertex] & (faces.labels != SEAM))
    if not len(rim_edges):
        return faces, owners
    # A cap runs along each edge of the rim the opposite way to the face that it meets there.
    caps, cap_owners = _closed_loops(
        starts=faces.points[faces.next_vertex[rim_edges]],
        ends=faces.points[rim_edges],
        owners=owners[faces.run[rim_edges]],
    )
    caps, cap_owners = _with_holes_sewn(caps, cap_owners, unit(planes[:, :3]))
    return sorted_by_owner(Rings.join([faces, caps]), np.r_[owners, cap_owners])


def _beyond_planes(faces: Rings, owners: Ints, planes: Floats) -> Floats:
    """How far each point lies in front of its solid's plane, (points,).

    `owners` is (faces,) and `planes` is (solids, 4), as for `sliced`.
    """
    point_planes = planes[owners[faces.run]]
    return np.asarray(dot(faces.points, point_planes[:, :3]) - point_planes[:, 3])


def _closed_loops(starts: Floats, ends: Floats, owners: Ints) -> tuple[Rings, Ints]:
    """The rings in space that loose edges form, and the owner of each, (rings,). Chains that do not close are dropped.

    `starts` and `ends` are (edges, 3), and `owners` is (edges,).
    """
    count = len(starts)
    next_edge, is_linked = _linked_edges(starts, ends, owners)
    links = coo_array((np.ones(count), (np.arange(count), next_edge)), shape=(count, count))
    _, chain = connected_components(links)
    _, first_edges, counts = np.unique(chain, return_index=True, return_counts=True)
    is_closed = (np.bincount(chain, weights=~is_linked) == 0) & (counts > 2)
    first_edges = first_edges[is_closed]
    counts = counts[is_closed]

    # Walk round all the loops together, an edge at each step.
    rings = Rings.unlabelled(np.empty((counts.sum(), 3)), counts)
    unfinished = np.arange(len(rings))
    edges = first_edges
    for step in range(counts.max(initial=0)):
        goes_on = counts[unfinished] > step
        unfinished = unfinished[goes_on]
        edges = edges[goes_on]
        rings.points[rings.starts[unfinished] + step] = starts[edges]
        edges = next_edge[edges]

    has_area = norm(rings.vector_areas()) > SAME_POINT**2
    return rings.take(has_area), owners[first_edges][has_area]


def _linked_edges(starts: Floats, ends: Floats, owners: Ints) -> tuple[Ints, Bools]:
    """The edge of the same owner that each edge leads on to, or else itself, and whether there is one.

    `starts` and `ends` are (edges, 3). `owners` and both results are (edges,).
    """
    count = len(starts)
    cells = np.floor(np.r_[starts, ends] / SAME_POINT / WELD_CELL + WELD_OFFSET)
    _, vertices = np.unique(np.c_[np.tile(owners, 2), cells], axis=0, return_inverse=True)
    start_vertex, end_vertex = vertices.reshape(2, count)

    # The n-th edge that reaches a vertex leads to the n-th that leaves it.
    by_start = np.argsort(start_vertex, kind="stable")
    by_end = np.argsort(end_vertex, kind="stable")
    reached = end_vertex[by_end]
    nth = np.arange(count) - np.searchsorted(reached, reached)
    first_leaving = np.searchsorted(start_vertex[by_start], reached)
    next_edge = np.empty(count, int)
    next_edge[by_end] = by_start[(first_leaving + nth).clip(None, count - 1)]

    # Where too few edges leave a vertex, that has picked a wrong one. An edge must also be led to exactly once.
    is_linked = (start_vertex[next_edge] == end_vertex) & (np.bincount(next_edge, minlength=count) == 1)
    return np.where(is_linked, next_edge, np.arange(count)), is_linked


def _with_holes_sewn(loops: Rings, owners: Ints, normals: Floats) -> tuple[Rings, Ints]:
    """The caps in space that loops make, and the owner of each, (caps,).

    `owners` is (loops,). `normals` is (solids, 3): the unit normal of each one's plane.
    A loop that winds the wrong way round its plane's normal is a hole in another, as where a pipe is cut.
    """
    is_hole = dot(loops.vector_areas(), normals[owners]) < 0
    is_plain = ~np.isin(owners, owners[is_hole])
    caps = [loops.take(is_plain)]
    cap_owners = [owners[is_plain]]
    for solid in np.intersect1d(owners[is_hole], owners[~is_hole]):
        in_solid = owners == solid
        holed = with_holes(loops.take(in_solid & ~is_hole), loops.take(in_solid & is_hole), normals[solid])
        caps.append(holed)
        cap_owners.append(np.full(len(holed), solid))
    return Rings.join(caps), np.concatenate(cap_owners)
