"""split and its kin: along what a pattern is laid, and how shapes are cut to it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...base import keyed
from ...base.arrays import Floats, Ints, expand, norm, ranges, starts_of
from ...geometry.clipping import clip
from ...geometry.seams import mended
from ...geometry.solids import sliced
from ..faces import TINY, Plane, fitted, group_faces, plainest
from ..frame import Frame
from ..limits import MAX_COPIED, room_for_corners
from ..shapes import Polyhedron, Profile, Shapes, X, Y, Z, with_faces
from ..syntax import Split, Steps
from ..uvs import uv_bounds, uvs_of
from ..words import one_of, word_of
from .corners import after_cut
from .patterns import AT_MOST, WHOLE, Layout, Pieces, lay_out
from .snapping import snapped_layout

AXES = ("x", "y", "z")
BISECTIONS = 44


def split(frame: Frame, step: Split) -> Iterator[tuple[Steps, Shapes]]:
    first, *options = step.call.arguments
    if step.call.name == "split" and word_of(first) in ("u", "v"):
        yield from _in_texture_space(frame, step)
        return
    axis = AXES.index(one_of(first, AXES))
    length = np.abs(frame.shapes.size[:, axis])
    if step.call.name == "splitSnapped":
        yield from _dealt(frame.shapes, step, axis, snapped_layout(frame, step, axis), adjust=True)
        return
    modes = {one_of(option, ("adjust", "noAdjust", AT_MOST, WHOLE)) for option in options}
    layout = (
        _by_area(frame, step, axis, modes) if step.call.name == "splitArea" else lay_out(frame, step, length, modes)
    )
    yield from _dealt(frame.shapes, step, axis, layout, "noAdjust" not in modes)


def _by_area(frame: Frame, step: Split, axis: int, modes: set[str]) -> Layout:
    shapes = frame.shapes
    if not isinstance(shapes.geometry, Profile) or shapes.geometry.solid or axis == shapes.geometry.normal:
        raise step.location.error("splitArea needs a flat shape, and an axis that lies in it.")
    plane = Plane.of(shapes, shapes.geometry)
    length = np.abs(shapes.size[:, axis])
    rings = plane.rings
    rows = plane.owners[plane.rings.run]
    points = plane.placed(rings, plane.owners).points - shapes.origin[rows]
    along = np.abs((points * shapes.axes[rows, axis]).sum(axis=1))
    ends = np.stack([along, along[rings.next_vertex]])
    rises = rings.edges[:, int(axis == X)]
    counts = np.bincount(rows, minlength=len(shapes))

    def reach(row: Ints, areas: Floats) -> Floats:
        """How far along so much of each row's area is used up."""
        edge = ranges(starts_of(counts)[row], counts[row])
        asker = expand(counts[row])[0]
        near = ends[:, edge].min(axis=0)
        far = ends[:, edge].max(axis=0)
        low = np.zeros(len(row))
        high = length[row]
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            # By Green's theorem, from the mean of min(along, middle) over each edge.
            share = ((middle[asker] - near) / np.maximum(far - near, 1e-12)).clip(0, 1)
            means = share * (near + share * (far - near) / 2) + (1 - share) * middle[asker]
            short = np.abs(np.bincount(asker, means * rises[edge], len(row))) < areas
            low = np.where(short, middle, low)
            high = np.where(short, high, middle)
        return high

    layout = lay_out(frame, step, np.bincount(plane.owners, rings.areas, len(shapes)), modes)
    for number, pieces in enumerate(layout.pieces):
        start, end = (reach(pieces.rows, area) for area in (pieces.start, pieces.start + pieces.size))
        layout.pieces[number] = pieces._replace(start=start, size=end - start)
    return layout


def _in_texture_space(frame: Frame, step: Split) -> Iterator[tuple[Steps, Shapes]]:
    """Along the scope axis that the texture's direction follows most nearly."""
    shapes = frame.shapes
    direction, *options = step.call.arguments
    if len(options) != 2:
        raise step.location.error("Write a split in texture space as split(u, unitSpace, 0).")
    row = "uv".index(str(word_of(direction)))
    in_metres = one_of(options[0], ("uvSpace", "unitSpace")) == "unitSpace"
    slopes = np.einsum("nij,nj->ni", shapes.axes, uvs_of(shapes)[:, row, :3]) * shapes.size
    nearest = np.abs(slopes).argmax(axis=1)
    if (norm(slopes) > np.abs(slopes).max(axis=1) * 1.001).any():
        frame.context.warn(
            step.location, "The texture lies askew, so this split follows the nearest axis of the scope."
        )
    for axis in np.unique(nearest):
        part = shapes.where(nearest == axis)
        backwards = slopes[nearest == axis, axis] < 0
        length = np.abs(part.size[:, axis])
        low, high = uv_bounds(part)
        extent = length if in_metres else (high - low)[:, row]
        layout = lay_out(Frame(frame.context, part), step, extent, set())
        for number, pieces in enumerate(layout.pieces):
            rows = pieces.rows
            scale = (length / extent.clip(TINY))[pieces.rows]
            start = pieces.start * scale
            size = pieces.size * scale
            start = np.where(backwards[rows], length[rows] - start - size, start)
            layout.pieces[number] = pieces._replace(start=start, size=size)
        yield from _dealt(part, step, axis, layout, adjust=True)


def _dealt(shapes: Shapes, step: Split, axis: int, layout: Layout, adjust: bool) -> Iterator[tuple[Steps, Shapes]]:
    first_slots = layout.first_slots
    copied = 0
    counted = "split.index" in shapes.state or "split.total" in shapes.state
    if counted:
        filled = np.zeros(first_slots[-1] + 1)
        for pieces in layout.pieces:
            filled[pieces.slot + 1] = 1
        before = np.cumsum(filled)

    for pieces in layout.pieces:
        if not len(pieces.rows) or pieces.part.discards:
            continue
        if isinstance(shapes.geometry, Polyhedron):
            copied += shapes.geometry.faces.corners(pieces.rows)
            room_for_corners(copied, MAX_COPIED)
        children = shapes.take(pieces.rows)
        first = first_slots[pieces.rows]
        if counted:
            total = before[first_slots[pieces.rows + 1]] - before[first]
            counters = {"split.index": before[pieces.slot] - before[first], "split.total": total}
            children = children.with_state({name: item for name, item in counters.items() if name in shapes.state})
        children = replace(children, key=keyed.numbered(children.key ^ step.call.salt, pieces.slot - first))
        if axis == X:
            children = after_cut(children, pieces.start, pieces.size)
        for batch in _cut(children, axis, pieces, adjust):
            yield pieces.part.steps, batch


def _cut(children: Shapes, axis: int, pieces: Pieces, adjust: bool) -> list[Shapes]:
    """Cut copies of the parents, which are changed in place, down to their pieces."""
    whole = children.size[:, axis].copy()
    sign = np.sign(whole)
    children.origin[:] += children.axes[:, axis] * (pieces.start * sign)[:, None]
    children.size[:, axis] = pieces.size * sign
    geometry = children.geometry
    is_profile = isinstance(geometry, Profile)
    if geometry.faces is None or (isinstance(geometry, Profile) and axis == geometry.normal):
        return [children]

    # The scope axis of each of the geometry's coordinates; a profile that looks along y counts z backwards.
    axes = [X, Y, Z] if not isinstance(geometry, Profile) else [X, Y] if geometry.normal == Z else [X, Z]
    backwards = np.array([is_profile and scope_axis == Z for scope_axis in axes])
    column = axes.index(axis)
    start = np.abs(whole) - pieces.start - pieces.size if backwards[column] else pieces.start
    rings = geometry.faces.rings
    owners = geometry.faces.owners
    points = rings.points.copy()
    row = owners[rings.run]
    points[:, column] = (points[:, column] * np.abs(whole)[row] - start[row]) / pieces.size[row]
    rings = rings.moved_to(points)
    for sign, limit in ((-1, 0), (1, 1)):
        if is_profile:
            rings, parents = clip(rings, (rings.points[:, column] - limit) * sign)
            owners = owners[parents]
        else:
            rings, owners = sliced(rings, owners, np.tile(np.r_[np.eye(3)[column] * sign, limit], (len(children), 1)))
    if is_profile:
        rings, owners = mended(rings, owners)
    rows, faces = group_faces(rings.bottom_edge_first() if is_profile else rings, owners, merged=True)
    if not adjust:
        return plainest(children.take(rows, with_faces(geometry, faces)))
    faces, low, extent = fitted(faces)
    children = children.take(rows, with_faces(geometry, faces))
    shift = np.zeros((len(rows), 3))
    shift[:, axes] = np.where(backwards, 1 - low - extent, low) * children.size[:, axes]
    children.origin[:] += children.in_world(shift)
    children.size[:, axes] *= extent
    return plainest(children)
