"""Cutting shapes into the pieces that the layout of a split gives."""

import numpy as np

from ...base import keyed
from ...base.arrays import Floats, Ints, Keys
from ...base.records import replace
from ...geometry.clipping import clip
from ...geometry.ragged import Rings
from ...geometry.seams import mended
from ...geometry.solids import sliced
from ..faces import fitted, group_faces, plainest
from ..frame import Frame
from ..limits import MAX_COPIED, room_for_corners
from ..shapes import Faces, Geometry, Polyhedron, Profile, Shapes, X, Y, Z, with_faces
from ..syntax import Split
from ..tiles import FacadeTiles
from .corners import with_corners_reached
from .inserting import tiled_modules
from .patterns import Layout, Pieces
from .registry import Successors

MANY_TILES = 200  # fewer are quicker as shapes, since those are put out together with others
# State of a shape, which is there only if a rule reads it.
_INDEX = "split.index"
_TOTAL = "split.total"
# The two ends of a scope on one axis: which way is out, and the coordinate there in units of the scope.
_ENDS = ((-1, 0), (1, 1))


def cut_to_layout(frame: Frame, step: Split, axis: int, layout: Layout, adjust: bool) -> Successors:
    """The pieces of each part of a layout in metres. With `adjust` their scopes shrink to fit their geometry."""
    shapes = frame.shapes
    kept = [pieces for pieces in layout.pieces if len(pieces.rows) and not pieces.part.discards]
    if shapes.geometry.faces is None:
        yield from _cut_scopes(frame, step, axis, layout, kept)
        return
    copied_corners = 0
    for pieces in kept:
        if isinstance(shapes.geometry, Polyhedron):
            copied_corners += shapes.geometry.faces.corners(pieces.rows)
            room_for_corners(copied_corners, MAX_COPIED)
        children = _in_their_scopes(shapes, step, axis, layout, pieces)
        for batch in _with_faces_cut(children, axis, pieces, shapes.size[:, axis][pieces.rows], adjust):
            yield pieces.part.steps, batch


def _cut_scopes(frame: Frame, step: Split, axis: int, layout: Layout, kept: list[Pieces]) -> Successors:
    """The pieces of rectangles or boxes, for which the new scope says it all. So all the parts are cut together."""
    shapes = frame.shapes
    to_cut = []
    for pieces in kept:
        modules = tiled_modules(frame, pieces.part.steps) if axis != Z and len(pieces.rows) >= MANY_TILES else None
        if modules is None:
            to_cut.append(pieces)
        else:
            keys = _keys(shapes, step, layout, pieces)
            yield (), FacadeTiles(shapes, modules, axis, pieces.rows, pieces.start, pieces.size, keys)
    if len(to_cut) == 1:
        yield to_cut[0].part.steps, _in_their_scopes(shapes, step, axis, layout, to_cut[0])
    elif to_cut:
        parts, *columns = zip(*to_cut, strict=True)
        children = _in_their_scopes(shapes, step, axis, layout, Pieces(parts[0], *map(np.concatenate, columns)))
        start = 0
        for pieces in to_cut:
            end = start + len(pieces.rows)
            yield pieces.part.steps, children.between(start, end)
            start = end


def _keys(shapes: Shapes, step: Split, layout: Layout, pieces: Pieces) -> Keys:
    """The key of each piece, (pieces,), from its parent's and the number of its slot there."""
    return keyed.numbered((shapes.key ^ step.call.salt)[pieces.rows], pieces.slot - layout.first_slots[pieces.rows])


def _in_their_scopes(shapes: Shapes, step: Split, axis: int, layout: Layout, pieces: Pieces) -> Shapes:
    """A copy of its parent for each piece, with the piece's scope, key and counters. Any faces are still uncut."""
    children = replace(shapes.take(pieces.rows), key=_keys(shapes, step, layout, pieces))
    if _INDEX in shapes.state or _TOTAL in shapes.state:
        pieces_before = _pieces_before_slots(layout)
        before_shapes = pieces_before[layout.first_slots]
        counters = {
            _INDEX: pieces_before[pieces.slot] - before_shapes[pieces.rows],
            _TOTAL: (before_shapes[1:] - before_shapes[:-1])[pieces.rows],
        }
        children = children.with_state({name: count for name, count in counters.items() if name in shapes.state})
    if axis == X:
        children = with_corners_reached(children, pieces.start, pieces.size)
    signs = np.sign(children.size[:, axis])
    children.origin += children.axes[:, axis] * (pieces.start * signs)[:, None]
    children.size[:, axis] = pieces.size * signs
    return children


def _pieces_before_slots(layout: Layout) -> Floats:
    """How many pieces come before each slot, (slots + 1,). A slot whose part found no room does not count."""
    follows_piece = np.zeros(layout.first_slots[-1] + 1)
    for pieces in layout.pieces:
        follows_piece[pieces.slot + 1] = 1
    return np.add.accumulate(follows_piece)


def _with_faces_cut(children: Shapes, axis: int, pieces: Pieces, parent_sizes: Floats, adjust: bool) -> list[Shapes]:
    """Pieces that still have their parents' faces, with those cut down to them. `parent_sizes` is (pieces,)."""
    geometry = children.geometry
    if isinstance(geometry, Profile) and axis == geometry.normal:
        return [children]  # a prism cut across its height keeps its outline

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
