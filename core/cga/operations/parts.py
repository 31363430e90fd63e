"""The faces, edges and corners of shapes: what selectors know of each, and the shape that each becomes."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ...base.arrays import Bools, Floats, Ints, dot, norm, unit
from ...geometry.ragged import Rings
from ...geometry.seams import SEAM
from ..faces import TINY, face_shapes, flattened, polyhedra
from ..frame import Frame
from ..selectors import Builder, Components
from ..shapes import Profile, Shapes
from ..systems import pivot_at_scope
from ..topology import faces_at_edges

INSIDE = 1  # labels the edges of the inner faces that offset leaves, for comp's `inside` and `border`


def of_faces(frame: Frame, faces: Rings, owners: Ints) -> Components:
    geometry = frame.shapes.geometry
    normals = unit(faces.vector_areas())

    @cache
    def inside() -> Bools:
        if isinstance(geometry, Profile) and geometry.solid:
            return np.ones(len(faces), bool)
        if isinstance(geometry, Profile) and (faces.labels == INSIDE).any():
            # Of an offset, the inner faces count even where no border is left round them.
            marked = faces.reduce(np.maximum, faces.labels) == INSIDE
            if (known := np.isin(owners, owners[marked])).all():
                return marked
            return np.where(known, marked, faces.reduce(np.minimum, faces_at_edges(faces, owners)) > 1)
        return faces.reduce(np.minimum, faces_at_edges(faces, owners)) > 1

    def build(parents: Shapes, chosen: Ints, aligned: bool) -> list[Shapes]:
        if not aligned:
            return flattened(polyhedra(parents, faces.take(chosen), np.arange(len(chosen))))
        return list(map(pivot_at_scope, face_shapes(parents, faces.take(chosen), normals[chosen])))

    return Components(frame, owners, normals, inside, build=build)


def _bare_scopes(starts: Floats, along: Floats, normals: Floats, lengths: Floats) -> Builder:
    """Edges and corners have no geometry but their scope, so they are aligned in any case."""

    def build(parents: Shapes, chosen: Ints, _: bool) -> list[Shapes]:
        axes = np.stack([along[chosen], np.cross(normals[chosen], along[chosen]), normals[chosen]], axis=1)
        size = lengths[chosen, None] * [1.0, 0, 0]
        return [pivot_at_scope(replace(parents, origin=starts[chosen], axes=axes, size=size))]

    return build


def of_each_face(frame: Frame, faces: Rings, owners: Ints, are_edges: bool = True) -> Components:
    """Edges or corners, once for each of their faces: x runs round the face, y is its normal, and z looks out of it."""
    real = np.flatnonzero(faces.labels != SEAM)
    along = unit(faces.edges)
    if not are_edges:
        along = unit(
            along + along[faces.previous_vertex] * (dot(along, along[faces.previous_vertex]) > TINY - 1)[:, None]
        )
    along = along[real]
    outward = unit(np.cross(along, faces.vector_areas()[faces.run[real]]))
    inside: Callable[[], Bools] = cache(lambda: faces_at_edges(faces, owners)[real] > 1)
    build = _bare_scopes(faces.points[real], along, outward, norm(faces.edges[real]) * are_edges)
    return Components(frame, owners[faces.run[real]], outward, inside, build=build)


def shared(frame: Frame, faces: Rings, owners: Ints, are_edges: bool, rising: bool) -> Components:
    """Edges or corners, each once: x runs along the edge, and z is the mean normal of the faces that meet there.

    With `rising`, the hips, valleys and ridges of a roof run upward.
    """
    marks = np.c_[owners[faces.run], np.rint((faces.points + faces.edges / 2 * are_edges) * 1e4) + 0.0]
    _, firsts, index, counts = np.unique(marks, axis=0, return_index=True, return_inverse=True, return_counts=True)
    order = np.argsort(firsts)
    own = unit(faces.vector_areas())[faces.run]
    firsts = firsts[order]
    normals = np.stack([np.bincount(index.ravel(), part) for part in own.T], axis=1)[order]
    normals = unit(np.where(norm(normals)[:, None] > TINY, normals, own[firsts]))
    along = unit(faces.edges[firsts])
    along = unit(along - normals * dot(along, normals)[:, None])
    is_shared = counts[order] > 1
    # The rim of a surface is selected by the way that it looks out, and any other edge by its normal.
    outward = np.where(is_shared[:, None], normals, np.cross(along, normals))
    rows = owners[faces.run][firsts]
    starts = faces.points[firsts]
    edges = faces.edges[firsts]
    # Seen from one of its faces, the mean normal at a valley leans over that face.
    is_valley = is_shared & (dot(np.cross(own[firsts], edges), normals) > TINY)
    kinds = _roof_edges(frame.shapes, faces, owners, firsts, is_shared, is_valley)
    falls = (kinds > 0) & (edges[:, 2] < -TINY) & are_edges & rising
    starts = starts + edges * falls[:, None]
    along = along * np.where(falls, -1, 1)[:, None]
    real = faces.labels[firsts] != SEAM if are_edges else np.ones(len(firsts), bool)

    def inside() -> Bools:
        if are_edges:
            return np.asarray(is_shared[real])
        on_rim = faces_at_edges(faces, owners) == 1
        return np.asarray(np.bincount(index.ravel(), on_rim | on_rim[faces.previous_vertex])[order] == 0)

    build = _bare_scopes(starts[real], along[real], normals[real], norm(edges[real]) * are_edges)
    return Components(frame, rows[real], outward[real], inside, kinds[real] if are_edges else None, build)


def _roof_edges(shapes: Shapes, faces: Rings, owners: Ints, edges: Ints, shared: Bools, is_valley: Bools) -> Ints:
    """For some edges, an index into ROOF_EDGES, or -1 for the free edge of a verge."""
    heights = faces.points[:, 2]
    lowest = np.full(len(shapes), np.inf)
    np.minimum.at(lowest, owners[faces.run], heights)
    low_ends = sum(heights[end] < lowest[owners[faces.run[edges]]] + 1e-4 for end in (edges, faces.next_vertex[edges]))
    is_level = np.abs(faces.edges[edges, 2]) < 1e-4
    return np.select([(low_ends == 2) | (is_level & ~shared), ~shared, is_valley, low_ends == 1], [0, -1, 2, 1], 3)
