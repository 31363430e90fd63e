"""Cutting many closed meshes by planes, so that they stay closed."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Floats, Ints, dot, norm, unit
from .clipping import clip
from .ragged import Rings
from .seams import SEAM, with_holes

SAME_POINT = 1e-6


def sliced(faces: Rings, owners: Ints, planes: Floats) -> tuple[Rings, Ints]:
    """What lies behind each owner's plane, given as (normal, offset), with a cap wherever the cut runs right round."""
    beyond = _heights(faces, owners, planes)
    is_cut = np.zeros(len(planes), bool)
    is_cut[owners[faces.reduce(np.maximum, beyond) > SAME_POINT]] = True
    faces, parents = clip(faces, np.where(is_cut[owners[faces.run]], beyond, -1))
    owners = owners[parents]
    on_plane = (np.abs(_heights(faces, owners, planes)) < SAME_POINT) & is_cut[owners[faces.run]]
    rims = np.flatnonzero(on_plane & on_plane[faces.next_vertex] & (faces.labels != SEAM))
    if not len(rims):
        return faces, owners
    caps, capped = _loops(faces.points[faces.next_vertex[rims]], faces.points[rims], owners[faces.run[rims]])
    caps, capped = _holed(caps, capped, unit(planes[:, :3]))
    owners = np.r_[owners, capped]
    order = np.argsort(owners, kind="stable")
    return Rings.join([faces, caps]).take(order), owners[order]


def _heights(faces: Rings, owners: Ints, planes: Floats) -> Floats:
    own = planes[owners[faces.run]]
    return np.asarray(dot(faces.points, own[:, :3]) - own[:, 3])


def _loops(starts: Floats, ends: Floats, owners: Ints) -> tuple[Rings, Ints]:
    """The closed loops that edges form, and the owner of each."""
    count = len(starts)
    # The offset keeps round coordinates off the grid's own borders.
    marks = np.c_[np.tile(owners, 2), np.floor(np.r_[starts, ends] / SAME_POINT / 10 + 0.3183)]
    leaves, reaches = np.unique(marks, axis=0, return_inverse=True)[1].reshape(2, count)
    # The n-th edge that reaches a point leads to the n-th that leaves it.
    by_start = np.argsort(leaves, kind="stable")
    by_end = np.argsort(reaches, kind="stable")
    nth = np.arange(count) - np.searchsorted(reaches[by_end], reaches[by_end])
    following = np.empty(count, int)
    following[by_end] = by_start[(np.searchsorted(leaves[by_start], reaches[by_end]) + nth).clip(None, count - 1)]
    linked = (leaves[following] == reaches) & (np.bincount(following, minlength=count) == 1)
    following = np.where(linked, following, np.arange(count))
    _, loop = connected_components(coo_array((np.ones(count), (np.arange(count), following)), (count, count)))
    _, firsts, counts = np.unique(loop, return_index=True, return_counts=True)
    closed = (np.bincount(loop, ~linked) == 0) & (counts > 2)
    rings = Rings.unlabelled(np.empty((counts[closed].sum(), 3)), counts[closed])
    edge = firsts[closed]
    going = np.arange(len(rings))
    for step in range(rings.counts.max(initial=0)):
        edge = edge[rings.counts[going] > step]
        going = going[rings.counts[going] > step]
        rings.points[rings.starts[going] + step], edge = starts[edge], following[edge]
    real = norm(rings.vector_areas()) > SAME_POINT**2
    return rings.take(real), owners[firsts[closed]][real]


def _holed(caps: Rings, owners: Ints, normals: Floats) -> tuple[Rings, Ints]:
    """A loop that runs the wrong way round is a hole in another, as where a pipe is cut."""
    is_hole = dot(caps.vector_areas(), normals[owners]) < 0
    plain = ~np.isin(owners, owners[is_hole])
    parts = [caps.take(plain)]
    rows = [owners[plain]]
    for row in np.intersect1d(owners[is_hole], owners[~is_hole]):
        own = owners == row
        parts.append(with_holes(caps.take(own & ~is_hole), caps.take(own & is_hole), normals[row]))
        rows.append(np.full(len(parts[-1]), row))
    return Rings.join(parts), np.concatenate(rows)
