"""The corners of walls: what a wall knows of them, and trimming and rounding to them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, Ints, cross2, dot, expand, left_of, norm, unit
from ...geometry.mesh import Module
from ...geometry.ragged import NO_LABEL, Rings
from ...geometry.seams import SEAM
from ...geometry.solids import sliced
from ..faces import TINY, Plane, polyhedra, without_instances, world_faces
from ..frame import Frame
from ..queries import CORNERS
from ..shapes import Shapes, X
from ..syntax import Call

MITRES = "mitres"  # state of a shape: the planes, as (normal, offset), that halve its left and its right corner
TRIMS = "trim.vertical"  # state of a shape: false to ignore them
MOST_SEGMENTS = 64


def of_walls(faces: Rings, owners: Ints) -> dict[str, Floats]:
    """The state of each face: the turns to the walls that its first edge meets at each end, and their widths."""
    count = len(faces)
    first = faces.starts
    ends = np.stack([faces.points[first], faces.points[faces.next_vertex[first]]])
    normals = unit(faces.vector_areas())
    along = unit(faces.edges[first])
    widths = norm(faces.edges[first])
    is_wall = (np.abs(normals[:, 2]) < 0.2) & (np.cross(normals, along)[:, 2] > 0.5) & (widths > TINY)
    marks = np.c_[np.tile(owners, 2), np.floor(ends.reshape(-1, 3) * 1e4 + 0.3183)]
    starts, finishes = np.unique(marks, axis=0, return_inverse=True)[1].reshape(2, count)
    corners = np.zeros((count, 4))
    mitres = np.zeros((count, 2, 4))
    for side, (mine, theirs, sign) in enumerate(((starts, finishes, -1), (finishes, starts, 1))):
        wall_at = np.full(2 * count, -1)
        wall_at[theirs[is_wall]] = np.flatnonzero(is_wall)
        other = wall_at[mine]
        meets = is_wall & (other >= 0)
        turns = np.degrees(np.arctan2(cross2(along, along[other]) * sign, dot(along, along[other])))
        corners[:, side], corners[:, side + 2] = turns.round(6) * meets, widths[other] * meets
        halving = unit(along + along[other]) * sign * meets[:, None]
        mitres[:, side] = np.c_[halving, dot(halving, ends[side])]
    return {CORNERS: corners, MITRES: mitres}


def after_cut(pieces: Shapes, start: Floats, size: Floats) -> Shapes:
    """Pieces, which still have their parent's size, keep only the corners that they reach."""
    if CORNERS not in pieces.state:
        return pieces
    reaches = np.stack([start < TINY, start + size > np.abs(pieces.size[:, X]) - TINY], axis=1)
    return pieces.with_state({CORNERS: pieces.state[CORNERS] * np.tile(reaches, 2)})


def trim(frame: Frame, _: Call) -> list[Shapes]:
    return trimmed(frame.shapes, frame.context.modules)


def trimmed(shapes: Shapes, modules: Mapping[str, Module]) -> list[Shapes]:
    """Cut off at the planes that halve their wall's corners. Those that reach neither stay as they are."""
    if MITRES not in shapes.state:
        return [shapes]
    planes = shapes.state[MITRES] * np.reshape(shapes.state.get(TRIMS, True), (-1, 1, 1))
    reach = (np.abs(planes[..., :3] @ shapes.axes.transpose(0, 2, 1)) * np.abs(shapes.size[:, None]) / 2).sum(axis=2)
    crosses = (dot(planes[..., :3], shapes.centres()[:, None]) + reach > planes[..., 3] + 1e-4).any(axis=1)
    if not crosses.any():
        return [shapes]
    cut = without_instances(shapes.where(crosses), modules)
    faces, owners = world_faces(cut)
    for side in (0, 1):
        faces, owners = sliced(faces, owners, planes[crosses, side])
    return [shapes.where(~crosses), polyhedra(cut, faces, owners)]


def round_corners(frame: Frame, call: Call) -> list[Shapes]:
    """Each convex corner becomes an arc, smaller than asked where it would take more than half of an edge."""
    plane = Plane.real(frame.shapes)
    rings = plane.rings.without_repeats()
    rows = plane.owners[rings.run]
    lengths = norm(rings.edges)
    along = unit(rings.edges)
    before = along[rings.previous_vertex]
    turns = np.arctan2(cross2(before, along), dot(before, along)).clip(0, 3.1)
    radii = frame.measure(call.arguments[0]).clip(0)[rows]
    radii = np.minimum(radii, np.minimum(lengths, lengths[rings.previous_vertex]) / 2 / np.tan(turns / 2).clip(TINY))
    per_quarter = frame.measure(call.arguments[1]).clip(1, MOST_SEGMENTS)[rows] if call.arguments[1:] else 4
    on_seam = (rings.labels == SEAM) | (rings.labels[rings.previous_vertex] == SEAM)
    segments = np.rint(turns / (np.pi / 2) * per_quarter).astype(int) * (radii > TINY) * ~on_seam
    radii = radii * (segments > 0)
    corner, step = expand(segments + 1)
    angles = (turns / segments.clip(1))[corner] * step
    ahead = np.sin(angles) - np.tan(turns / 2)[corner]
    aside = 1 - np.cos(angles)
    offsets = before[corner] * ahead[:, None] + left_of(before)[corner] * aside[:, None]
    labels = np.where(step == segments[corner], rings.labels[corner], NO_LABEL)
    rounded = Rings(rings.points[corner] + offsets * radii[corner, None], rings.reduce(np.add, segments + 1), labels)
    rounded = rounded.starting_at(rounded.starts + segments[rings.starts])
    return replace(plane, rings=rounded).redrawn(rounded.without_repeats(), plane.owners, merged=True)
