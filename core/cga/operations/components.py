"""comp: taking shapes apart into their faces, edges or corners."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import keyed
from ...arrays import Bools, Ints, dot, norm, unit
from ...geometry.ragged import Rings
from ...geometry.seams import SEAM
from ..faces import TINY, face_shapes, polyhedra, real_faces
from ..frame import Frame
from ..functions import SELECTED_BY
from ..selectors import ROOF_EDGES, Components
from ..shapes import Profile, Shapes, Z
from ..syntax import Select, Selection, Steps
from ..systems import pivot_at_scope
from ..words import one_of, word_of
from .corners import of_walls
from .outlines import INSIDE


def component_split(frame: Frame, select: Select) -> Iterator[tuple[Steps, Shapes]]:
    kind = one_of(select.call.arguments[0], ("f", "e", "v"))
    return _faces(frame, select) if kind == "f" else _edges_or_corners(frame, select, kind == "e")


def _numbered(frame: Frame, select: Select, selection: Selection, rows: Ints, totals: Ints, numbers: Ints) -> Shapes:
    """The parents of the chosen components, with their counters and keys."""
    parents = frame.shapes.take(rows, Profile(Z))
    counters = {"comp.index": np.arange(len(rows)) - np.searchsorted(rows, rows) * 1.0, "comp.total": totals * 1.0}
    counters[SELECTED_BY] = frame.context.strings.column(word_of(selection.selector) or "")
    parents = parents.with_state({name: item for name, item in counters.items() if name in parents.state})
    return replace(parents, key=keyed.numbered(parents.key ^ select.call.salt, numbers))


def _edges_or_corners(frame: Frame, select: Select, are_edges: bool) -> Iterator[tuple[Steps, Shapes]]:
    """Scopes with no area: x runs along the edge, and z is the mean normal of the faces that meet there."""
    faces, owners = real_faces(frame.shapes)
    marks = np.c_[owners[faces.run], np.rint((faces.points + faces.edges / 2 * are_edges) * 1e4) + 0.0]
    _, firsts, index, counts = np.unique(marks, axis=0, return_index=True, return_inverse=True, return_counts=True)
    order, own = np.argsort(firsts), unit(faces.vector_areas())[faces.run]
    firsts, normals = firsts[order], np.stack([np.bincount(index.ravel(), part) for part in own.T], axis=1)[order]
    normals, along = unit(np.where(norm(normals)[:, None] > TINY, normals, own[firsts])), unit(faces.edges[firsts])
    along = unit(along - normals * dot(along, normals)[:, None])
    # The rim of a surface is selected by the way that it looks out, and any other edge by its normal.
    outward = np.where((counts[order] == 1)[:, None], np.cross(along, normals), normals)
    rows, starts, edges = owners[faces.run][firsts], faces.points[firsts], faces.edges[firsts]
    # Seen from one of its faces, the mean normal at a valley leans over that face.
    is_valley = (counts[order] > 1) & (dot(np.cross(own[firsts], edges), normals) > TINY)
    kinds = _roof_edges(frame.shapes, faces, owners, firsts, counts[order] > 1, is_valley)
    falls = (kinds > 0) & (edges[:, 2] < -TINY) & are_edges & _names_roof_edges(select)
    starts, along = starts + edges * falls[:, None], along * np.where(falls, -1, 1)[:, None]
    real = faces.labels[firsts] != SEAM if are_edges else np.ones(len(firsts), bool)
    rows, starts, edges, along, normals = (column[real] for column in (rows, starts, edges, along, normals))
    components = Components(frame, rows, outward[real], counts[order][real] > 1, kinds[real] if are_edges else None)
    for selection, chosen in components.dealt(select.selections):
        if len(chosen) and not selection.discards:
            rows = components.owners[chosen]
            parents = _numbered(frame, select, selection, rows, np.bincount(rows)[rows], components.numbers[chosen])
            axes = np.stack([along[chosen], np.cross(normals[chosen], along[chosen]), normals[chosen]], axis=1)
            size = norm(edges[chosen])[:, None] * [are_edges, 0, 0]
            yield selection.steps, pivot_at_scope(replace(parents, origin=starts[chosen], axes=axes, size=size))


def _names_roof_edges(select: Select) -> bool:
    return any(word_of(selection.selector) in ROOF_EDGES for selection in select.selections)


def _roof_edges(shapes: Shapes, faces: Rings, owners: Ints, edges: Ints, shared: Bools, is_valley: Bools) -> Ints:
    """For some edges, an index into ROOF_EDGES, or -1 for the free edge of a verge."""
    heights, lowest = faces.points[:, 2], np.full(len(shapes), np.inf)
    np.minimum.at(lowest, owners[faces.run], heights)
    low_ends = sum(heights[end] < lowest[owners[faces.run[edges]]] + 1e-4 for end in (edges, faces.following[edges]))
    is_level = np.abs(faces.edges[edges, 2]) < 1e-4
    return np.select([(low_ends == 2) | (is_level & ~shared), ~shared, is_valley, low_ends == 1], [0, -1, 2, 1], 3)


def _faces(frame: Frame, select: Select) -> Iterator[tuple[Steps, Shapes]]:
    shapes, (faces, owners) = frame.shapes, real_faces(frame.shapes)
    is_flat = isinstance(shapes.geometry, Profile) and not shapes.geometry.solid
    inside = (faces.reduce(np.maximum, faces.labels) == INSIDE) | (not is_flat)
    components = Components(frame, owners, unit(faces.vector_areas()), inside)
    corners = of_walls(faces, owners) if frame.context.program.reads_corners else {}

    for selection, chosen in components.dealt(select.selections):
        if not len(chosen) or selection.discards:
            continue
        rows, picked = components.owners[chosen], faces.take(chosen)
        totals = np.bincount(rows)[rows]
        if selection.merges and (totals > 1).any():
            several = totals > 1
            yield selection.steps, polyhedra(shapes, picked.take(several), rows[several])
            chosen, rows, picked, totals = chosen[~several], rows[~several], picked.take(~several), totals[~several]
        parents = _numbered(frame, select, selection, rows, totals, components.numbers[chosen])
        if not is_flat:
            parents = parents.with_state({name: column[chosen] for name, column in corners.items()})
        for batch in face_shapes(parents, picked, components.normals[chosen]):
            yield selection.steps, pivot_at_scope(batch)
