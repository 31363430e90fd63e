"""The faces, edges and corners of shapes: what selectors know of each, and the shape that each becomes.

Throughout, `faces` are rings in the world. Edge i of them leaves corner i, so one index serves for both.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...base.arrays import Bools, Floats, Ints, cross, dot, norm, unit
from ...base.records import replace
from ...geometry.ragged import Rings
from ...geometry.seams import SEAM
from ..faces import TINY, face_shapes, flattened, polyhedra
from ..frame import Frame
from ..selectors import ROOF_EDGES, Builder, Components
from ..shapes import Profile, Shapes
from ..systems import pivot_at_scope
from ..topology import faces_at_edges

INSIDE = 1  # labels the edges of the inner faces that offset leaves, for comp's `inside` and `border`
CELLS_PER_METRE = 1e4  # of the grid on which points count as the same
SAME_HEIGHT = 1e-4  # metres

# The kinds of a roof's edges.
_EAVE = ROOF_EDGES.index("eave")
_HIP = ROOF_EDGES.index("hip")
_VALLEY = ROOF_EDGES.index("valley")
_RIDGE = ROOF_EDGES.index("ridge")
_VERGE = -1  # the sloping free edge over a gable, which has no selector


def face_components(frame: Frame, faces: Rings, owners: Ints) -> Components:
    """The components of comp(f). `owners` is (faces,)."""
    geometry = frame.shapes.geometry
    normals = unit(faces.vector_areas())

    @cache
    def inside() -> Bools:
        """Which faces the selector `inside` takes, (faces,). `border` takes the rest."""
        if isinstance(geometry, Profile) and geometry.solid:
            return np.ones(len(faces), bool)
        if isinstance(geometry, Profile) and (faces.labels == INSIDE).any():
            # Of an offset, the inner faces count even where no border is left round them.
            is_inner = faces.reduce(np.maximum, faces.labels) == INSIDE
            is_of_offset = np.isin(owners, owners[is_inner])
            if is_of_offset.all():
                return is_inner
            return np.where(is_of_offset, is_inner, _is_surrounded(faces, owners))
        return _is_surrounded(faces, owners)

    def build(parents: Shapes, chosen: Ints, is_aligned: bool) -> list[Shapes]:
        """A shape for each face whose index is in `chosen`, (parents,)."""
        if not is_aligned:
            return flattened(polyhedra(parents, faces.take(chosen), np.arange(len(chosen))))
        return [
            pivot_at_scope(batch) for batch in face_shapes(parents, faces.take(chosen), normals.take(chosen, axis=0))
        ]

    return Components(frame, owners, normals, inside, build=build)


def _is_surrounded(faces: Rings, owners: Ints) -> Bools:
    """Whether each face has a neighbour at every edge. `owners` and the result are (faces,)."""
    return faces.reduce(np.minimum, faces_at_edges(faces, owners)) > 1


def _scope_builder(origins: Floats, along: Floats, normals: Floats, lengths: Floats) -> Builder:
    """What makes shapes of edges or corners. They have no geometry but their scope, so they are always aligned.

    `origins`, and the unit vectors `along` for x and `normals` for z, are (components, 3), in the world.
    `lengths` is (components,): the size along x, in metres.
    """

    def build(parents: Shapes, chosen: Ints, _is_aligned: bool) -> list[Shapes]:
        """A shape for each component whose index is in `chosen`, (parents,)."""
        axes = np.stack([along[chosen], np.cross(normals[chosen], along[chosen]), normals[chosen]], axis=1)
        size = lengths[chosen, None] * [1.0, 0, 0]
        return [pivot_at_scope(replace(parents, origin=origins[chosen], axes=axes, size=size))]

    return build


def per_face_components(frame: Frame, faces: Rings, owners: Ints, are_edges: bool) -> Components:
    """The components of comp(fe) or comp(fv): edges or corners, once for each of their faces, without seams.

    In their scopes x runs round the face, y is its normal, and z points out of it. `owners` is (faces,).
    """
    edges = np.flatnonzero(faces.labels != SEAM)
    along = unit(faces.edges)
    if not are_edges:
        # At a corner x is the mean of the two edges, unless they cancel out.
        before = along[faces.previous_vertex]
        has_mean = dot(along, before) > TINY - 1
        along = unit(along + before * has_mean[:, None])
    along = along.take(edges, axis=0)
    outward = unit(cross(along, faces.vector_areas().take(faces.run[edges], axis=0)))
    lengths = norm(faces.edges[edges]) if are_edges else np.zeros(len(edges))

    @cache
    def inside() -> Bools:
        """Whether another face shares the edge, (components,)."""
        return faces_at_edges(faces, owners)[edges] > 1

    build = _scope_builder(faces.points.take(edges, axis=0), along, outward, lengths)
    return Components(frame, owners[faces.run[edges]], outward, inside, build=build)


class _Welded(NamedTuple):
    """The edges, or the corners, of faces, with those of a shape that lie in one place taken as one component."""

    firsts: Ints  # (components,): the first edge or corner of each, in ascending order
    component_of: Ints  # (corners,): the component that each edge or corner is
    is_shared: Bools  # (components,): whether several faces meet there


def _welded(places: Floats, owners: Ints) -> _Welded:
    """Find the `places`, (corners, 3), that coincide and have the same one of `owners`, (corners,)."""
    cells = np.c_[owners, np.rint(places * CELLS_PER_METRE) + 0.0]  # adding zero turns -0.0 into 0.0
    _, firsts, cell_of, counts = np.unique(cells, axis=0, return_index=True, return_inverse=True, return_counts=True)
    # np.unique sorts by place, but components are numbered in the order of the faces.
    order = np.argsort(firsts)
    component_of_cell = np.empty_like(order)
    component_of_cell[order] = np.arange(len(order))
    return _Welded(firsts[order], component_of_cell[cell_of.ravel()], counts[order] > 1)


def shared_components(frame: Frame, faces: Rings, owners: Ints, are_edges: bool, rising: bool) -> Components:
    """The components of comp(e) or comp(v): edges or corners, each once. `owners` is (faces,).

    In their scopes x runs along the edge, and z is the mean normal of the faces that meet there.
    With `rising`, the hips, valleys and ridges of a roof run upward.
    """
    places = faces.points + faces.edges / 2 if are_edges else faces.points
    firsts, component_of, is_shared = _welded(places, owners[faces.run])
    face_normals = unit(faces.vector_areas())[faces.run]
    normal_sums = np.stack([np.bincount(component_of, weights=coordinate) for coordinate in face_normals.T], axis=1)
    # Where faces lie back to back their normals cancel out, and the first one's serves.
    normals = unit(np.where(norm(normal_sums)[:, None] > TINY, normal_sums, face_normals[firsts]))
    edges = faces.edges[firsts]
    along = unit(edges)
    along = unit(along - normals * dot(along, normals)[:, None])
    # The rim of a surface is selected by the way that it looks out, and any other edge by its normal.
    outward = np.where(is_shared[:, None], normals, np.cross(along, normals))

    # Seen from one of its faces, the mean normal at a valley leans over that face.
    is_valley = is_shared & (dot(np.cross(face_normals[firsts], edges), normals) > TINY)
    kinds = _roof_edge_kinds(frame.shapes, faces, owners, firsts, is_shared, is_valley)
    runs_down = (kinds != _EAVE) & (kinds != _VERGE) & (edges[:, 2] < -TINY)
    to_reverse = runs_down & (are_edges and rising)
    origins = faces.points[firsts] + edges * to_reverse[:, None]
    along = along * np.where(to_reverse, -1, 1)[:, None]

    kept = faces.labels[firsts] != SEAM if are_edges else np.ones(len(firsts), bool)
    lengths = norm(edges[kept]) if are_edges else np.zeros(len(firsts))

    def inside() -> Bools:
        """Whether each component is off the rim of its surface, (components,)."""
        if are_edges:
            return np.asarray(is_shared[kept])
        is_rim = faces_at_edges(faces, owners) == 1
        touches_rim = is_rim | is_rim[faces.previous_vertex]
        return np.asarray(np.bincount(component_of, weights=touches_rim) == 0)

    build = _scope_builder(origins[kept], along[kept], normals[kept], lengths)
    component_owners = owners[faces.run][firsts]
    roof_edges = kinds[kept] if are_edges else None
    return Components(frame, component_owners[kept], outward[kept], inside, roof_edges, build)


def _roof_edge_kinds(
    shapes: Shapes, faces: Rings, owners: Ints, edges: Ints, is_shared: Bools, is_valley: Bools
) -> Ints:
    """What some edges are to a roof: an index into ROOF_EDGES, or _VERGE.

    `owners` is (faces,). The other arrays and the result are (edges,), and `edges` has indices into those of `faces`.
    """
    heights = faces.points[:, 2]
    lowest = np.full(len(shapes), np.inf)
    np.minimum.at(lowest, owners[faces.run], heights)
    eaves_height = lowest[owners[faces.run[edges]]] + SAME_HEIGHT
    starts_low = heights[edges] < eaves_height
    ends_low = heights[faces.next_vertex[edges]] < eaves_height
    is_level = np.abs(faces.edges[edges, 2]) < SAME_HEIGHT
    is_eave = (starts_low & ends_low) | (is_level & ~is_shared)
    # The first test that holds decides.
    return np.select(
        [is_eave, ~is_shared, is_valley, starts_low | ends_low], [_EAVE, _VERGE, _VALLEY, _HIP], default=_RIDGE
    )
