"""Cutting shapes into the pieces that the layout of a split gives."""

from dataclasses import replace

import numpy as np

from ...base import keyed
from ...base.arrays import Floats, Ints
from ...geometry.clipping import clip
from ...geometry.ragged import Rings
from ...geometry.seams import mended
from ...geometry.solids import sliced
from ..faces import fitted, group_faces, plainest
from ..limits import MAX_COPIED, room_for_corners
from ..shapes import Faces, Geometry, Polyhedron, Profile, Shapes, X, Y, Z, with_faces
from ..syntax import Split
from .corners import with_corners_reached
from .patterns import Layout, Pieces
from .registry import Successors

# State of a shape, which is there only if a rule reads it.
_INDEX = "split.index"
_TOTAL = "split.total"
# The two ends of a scope on one axis: which way is out, and the coordinate there in units of the scope.
_ENDS = ((-1, 0), (1, 1))


def cut_to_layout(shapes: Shapes, step: Split, axis: int, layout: Layout, adjust: bool) -> Successors:
    """The pieces of each part of a layout in metres. With `adjust` their scopes shrink to fit their geometry."""
    first_slots = layout.first_slots
    is_counted = _INDEX in shapes.state or _TOTAL in shapes.state
    pieces_before = _pieces_before_slots(layout) if is_counted else None
    copied_corners = 0
    for pieces in layout.pieces:
        if not len(pieces.rows) or pieces.part.discards:
            continue
        if isinstance(shapes.geometry, Polyhedron):
            copied_corners += shapes.geometry.faces.corners(pieces.rows)
            room_for_corners(copied_corners, MAX_COPIED)
        children = shapes.take(pieces.rows)
        first_slot = first_slots[pieces.rows]
        if pieces_before is not None:
            counters = {
                _INDEX: pieces_before[pieces.slot] - pieces_before[first_slot],
                _TOTAL: pieces_before[first_slots[pieces.rows + 1]] - pieces_before[first_slot],
            }
            children = children.with_state({name: count for name, count in counters.items() if name in shapes.state})
        children = replace(children, key=keyed.numbered(children.key ^ step.call.salt, pieces.slot - first_slot))
        if axis == X:
            children = with_corners_reached(children, pieces.start, pieces.size)
        for batch in _cut(children, axis, pieces, adjust):
            yield pieces.part.steps, batch


def _pieces_before_slots(layout: Layout) -> Floats:
    """How many pieces come before each slot, (slots + 1,). A slot whose part found no room does not count."""
    follows_piece = np.zeros(layout.first_slots[-1] + 1)
    for pieces in layout.pieces:
        follows_piece[pieces.slot + 1] = 1
    return np.cumsum(follows_piece)


def _cut(children: Shapes, axis: int, pieces: Pieces, adjust: bool) -> list[Shapes]:
    """Cut copies of the parents, one for each piece, down to those pieces. The copies are changed in place."""
    parent_sizes = children.size[:, axis].copy()
    signs = np.sign(parent_sizes)
    children.origin[:] += children.axes[:, axis] * (pieces.start * signs)[:, None]
    children.size[:, axis] = pieces.size * signs
    geometry = children.geometry
    if geometry.faces is None or (isinstance(geometry, Profile) and axis == geometry.normal):
        return [children]  # a rectangle, a box, or a prism cut across its height: the new scope says it all

    rings, owners = _clipped_faces(geometry, axis, pieces, np.abs(parent_sizes))
    rows, faces = group_faces(rings, owners, merged=True)
    if adjust:
        return plainest(_in_tight_scopes(children, rows, faces))
    return plainest(children.take(rows, with_faces(geometry, faces)))


def _scope_axes(geometry: Geometry) -> list[int]:
    """The axis of the scope that each coordinate of the geometry's points runs along."""
    if not isinstance(geometry, Profile):
        return [X, Y, Z]
    return [X, Y] if geometry.normal == Z else [X, Z]


def _runs_backwards(geometry: Geometry, axis: int) -> bool:
    """Whether the geometry's points count this axis of the scope from its far end, as a profile does z."""
    return isinstance(geometry, Profile) and axis == Z


def _clipped_faces(geometry: Geometry, axis: int, pieces: Pieces, parent_lengths: Floats) -> tuple[Rings, Ints]:
    """What lies in each piece of its parent's faces, in units of the piece's scope; and the piece of each, (faces,).

    `geometry` has the parent's faces once for each piece. `parent_lengths` is (pieces,), in metres along `axis`.
    """
    assert geometry.faces is not None
    rings = geometry.faces.rings
    owners = geometry.faces.owners
    coordinate = _scope_axes(geometry).index(axis)
    start = parent_lengths - pieces.start - pieces.size if _runs_backwards(geometry, axis) else pieces.start
    # From units of the parent to units of the piece, which then runs from 0 to 1.
    piece = owners[rings.run]
    points = rings.points.copy()
    points[:, coordinate] = (points[:, coordinate] * parent_lengths[piece] - start[piece]) / pieces.size[piece]
    rings = rings.moved_to(points)

    if isinstance(geometry, Profile):
        for outward, limit in _ENDS:
            rings, source_rings = clip(rings, (rings.points[:, coordinate] - limit) * outward)
            owners = owners[source_rings]
        rings, owners = mended(rings, owners)
        return rings.bottom_edge_first(), owners
    for outward, limit in _ENDS:
        plane = np.r_[np.eye(3)[coordinate] * outward, limit]
        rings, owners = sliced(rings, owners, np.tile(plane, (len(parent_lengths), 1)))
    return rings, owners


def _in_tight_scopes(children: Shapes, rows: Ints, faces: Faces) -> Shapes:
    """Some `rows`, (shapes,), with new faces in units of their scopes, and those scopes then shrunk to the faces."""
    geometry = children.geometry
    axes = _scope_axes(geometry)
    is_backwards = np.array([_runs_backwards(geometry, axis) for axis in axes])
    faces, low, extent = fitted(faces)
    children = children.take(rows, with_faces(geometry, faces))
    shift = np.zeros((len(rows), 3))
    shift[:, axes] = np.where(is_backwards, 1 - low - extent, low) * children.size[:, axes]
    children.origin[:] += children.in_world(shift)
    children.size[:, axes] *= extent
    return children
