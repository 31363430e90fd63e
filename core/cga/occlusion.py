"""The functions that ask about a shape's surroundings: whether it is blocked, faces a street, or ends its building."""

from collections.abc import Callable

import numpy as np

from ..base.arrays import Bools, Floats, Ints, best_in_group, cross2, dot, left_of, norm, unit, with_height
from ..base.records import replace
from ..geometry.ragged import NO_LABEL, Rings
from .cells import Cells, areas_within, cells_of, closed_rows, depths_within, equal_pairs
from .faces import world_faces
from .frame import Frame
from .labels import context_count, minimum_distance
from .lots import Side, StartShapes
from .selectors import MOST_WALL_RISE
from .shapes import Asset, Profile, Shapes, Y, Z
from .surroundings import CONTACT, Surroundings, as_boxes
from .syntax import Call
from .values import STRING, Column
from .volumes import StartVolumes
from .words import one_of

SIGHT_WIDTH = 0.1  # metres: the thickness of the beam that facesStreet sends out
SAME_LEVEL = 0.01  # metres
# The shares of a shape's surface that must lie within a volume.
_INSIDE_SHARE = 1 - 1e-6
_OVERLAP_SHARE = 1e-9
_MOST_TOUCH_SHARE = 0.5  # however small the shape is
_ROUNDING = 1e-9


def _occluded(frame: Frame, call: Call) -> Bools:
    """inside, overlaps or touches, each with an optional target and label, (rows,)."""
    strings = frame.context.strings
    target = one_of(call.arguments[0], ("intra", "inter", "all")) if call.arguments else "all"
    label_codes = frame.typed(call.arguments[1], STRING) if len(call.arguments) > 1 else strings.column("")
    labels = np.broadcast_to(strings.tags(label_codes), len(frame))
    return _blocked(frame.context.surroundings, frame.row_shapes(), test=call.name, target=target, labels=labels)


def _blocked(surroundings: Surroundings, shapes: Shapes, test: str, target: str, labels: Floats) -> Bools:
    """Whether each shape, (shapes,), passes the test "inside", "overlaps" or "touches" with a volume of the survey.

    `target` and `labels` say which volumes count, as for `Surroundings.candidates`.
    """
    is_blocked = np.zeros(len(shapes), bool)
    if surroundings.is_empty:
        return is_blocked
    if isinstance(shapes.geometry, Asset):
        shapes = as_boxes(shapes)
    centres = shapes.centres()
    half_extents = np.einsum("ni,nij->nj", np.abs(shapes.size), np.abs(shapes.axes)) / 2
    rows, cell = surroundings.candidates(shapes, centres - half_extents, centres + half_extents, target, labels)

    if len(rows):
        # Only the shapes that are near a cell need their faces worked out.
        near, rows = np.unique(rows, return_inverse=True)
        is_blocked[near] = _passes(shapes.take(near), rows, surroundings.survey.all_volumes.cells, cell, test)
    return is_blocked


def _passes(shapes: Shapes, rows: Ints, cells: Cells, cell: Ints, test: str) -> Bools:
    """Whether each shape, (shapes,), passes the test with any volume. It goes by how much of its surface lies within.

    `rows` and `cell` are (pairs,): the shapes and cells that are near each other.
    """
    count = len(shapes)
    centres = shapes.centres()
    faces, owners = world_faces(shapes)
    is_flat = isinstance(shapes.geometry, Profile) and not shapes.geometry.solid
    is_closed = np.zeros(count, bool) if is_flat else closed_rows(faces, owners, count)
    margin = CONTACT
    if test == "overlaps":
        margin = -CONTACT
        shapes = _shrunk(shapes, is_closed)
        faces, owners = world_faces(shapes)

    surface = np.bincount(owners, norm(faces.vector_areas()), count)
    cell_shares = areas_within(faces, owners, rows, cells, cell, margin) / surface[rows].clip(1e-12)
    # What has no area, such as a scattered point, is judged by its centre.
    is_bare = surface[rows] < CONTACT**2
    holds_centre = depths_within(centres[rows[is_bare]], cells, cell[is_bare]) > -margin
    cell_shares[is_bare] = holds_centre * cells.signs[cell[is_bare]]

    # The signed shares of a volume's cells add up to the volume's.
    volumes_and_rows, meeting = np.unique(cells.volumes[cell] * count + rows, return_inverse=True)
    volume_shares = np.bincount(meeting, cell_shares, len(volumes_and_rows))
    meeting_rows = volumes_and_rows % count
    needed = _needed_shares(test, faces, owners, surface)
    passes = np.zeros(count, bool)
    passes[meeting_rows[volume_shares > needed[meeting_rows]]] = True
    if test == "inside":
        return passes

    # A closed shape may hold a whole volume, so that none of its surface lies within that.
    may_enclose = is_closed[rows] & ~passes[rows] & (cells.signs[cell] > 0)
    if may_enclose.any():
        shape_cells = cells_of(faces.take(is_closed[owners]), owners[is_closed[owners]], ups=shapes.axes[:, Y])
        rows = rows[may_enclose]
        passes[rows[_encloses(shape_cells, rows, cells.middles[cell[may_enclose]])]] = True
    return passes


def _shrunk(shapes: Shapes, chosen: Bools) -> Shapes:
    """The `chosen`, (shapes,), a little smaller, so that a volume overlaps its twin, in whose surface its faces lie."""
    insets = np.sign(shapes.size) * np.minimum(2 * CONTACT, np.abs(shapes.size) / 4) * chosen[:, None]
    return replace(shapes, origin=shapes.origin + shapes.in_world(insets), size=shapes.size - 2 * insets)


def _needed_shares(test: str, faces: Rings, owners: Ints, surface: Floats) -> Floats:
    """The share of each shape's `surface` that must lie within a volume to pass the test; both are (shapes,)."""
    if test == "inside":
        return np.full(len(surface), _INSIDE_SHARE)
    if test == "overlaps":
        return np.full(len(surface), _OVERLAP_SHARE)
    # Contact along an edge alone covers a strip as wide as the margin, and is not touching.
    edge_lengths = np.bincount(owners[faces.run], norm(faces.edges), len(surface))
    return np.asarray(np.minimum(CONTACT * edge_lengths / surface.clip(1e-12), _MOST_TOUCH_SHARE))


def _encloses(cells: Cells, volumes: Ints, points: Floats) -> Bools:
    """Whether each point, (points, 3), lies within the volume of `cells` that `volumes`, (points,), names for it."""
    point, cell = equal_pairs(cells.volumes, volumes)
    is_within = depths_within(points[point], cells, cell) >= 0
    return np.bincount(point, is_within * cells.signs[cell], len(points)) > 0


def _faces_street(frame: Frame, _: Call) -> Bools:
    """Whether a level line from the middle of an upright face reaches a street edge of its lot unblocked, (rows,)."""
    shapes = frame.row_shapes()
    normals = shapes.axes[:, Z]
    eyes = shapes.centres()
    ahead = with_height(unit(normals[:, :2]), 0)
    exit_labels, distances = _exits(frame.context.lots, shapes.lot, eyes, ahead)

    # Each line of sight is a thin box, from the face to the edge of the lot.
    across = with_height(left_of(ahead), 0)
    up = with_height(ahead * 0, 1)
    beams = replace(
        shapes,
        origin=eyes - (across + up) * SIGHT_WIDTH / 2,
        axes=np.stack([across, up, ahead], axis=1),
        size=np.c_[np.full((len(shapes), 2), SIGHT_WIDTH), distances.clip(SIGHT_WIDTH)],
        geometry=Profile(Y, solid=True),
    )
    any_label = np.full(len(shapes), "")
    is_hidden = _blocked(frame.context.surroundings, beams, test="overlaps", target="intra", labels=any_label)
    is_wall = np.abs(normals[:, 2]) < MOST_WALL_RISE
    return np.asarray(is_wall & (exit_labels == Side.FRONT) & ~is_hidden)


def _exits(lots: StartShapes, lot: Ints, eyes: Floats, directions: Floats) -> tuple[Ints, Floats]:
    """The label of the edge by which each ray leaves its `lot`, and after how many metres; all three are (rays,).

    `eyes` and the level unit vectors `directions` are (rays, 3). From an overhanging face the ray has left already, and
    its distance is negative. A ray whose line misses the lot gets NO_LABEL and 0.
    """
    outlines = lots.outlines
    ray, edges = lots.edges_of(lot)
    to_edges = outlines.points[edges, :2] - eyes[ray, :2]
    along = outlines.edges[edges, :2]
    outwardness = cross2(directions[ray], along)  # positive where the ray crosses the edge's line from the inside
    distances = cross2(to_edges, along) / outwardness
    edge_shares = cross2(to_edges, directions[ray]) / outwardness
    is_on_edge = (edge_shares >= -_ROUNDING) & (edge_shares <= 1 + _ROUNDING)
    is_exit = (outwardness > _ROUNDING) & is_on_edge & (dot(along, along) > 0)

    nearest = best_in_group(ray, np.where(is_exit, -np.abs(distances), -np.inf))
    has_exit = is_exit[nearest]
    return np.where(has_exit, outlines.labels[edges[nearest]], NO_LABEL), np.where(has_exit, distances[nearest], 0)


def _at_building_end(frame: Frame, call: Call) -> Bools:
    """atBuildingTop or atBuildingBottom: whether the scope reaches that end of its lot's masses, (rows,)."""
    shapes = frame.row_shapes()
    surroundings = frame.context.surroundings
    if surroundings.is_filling:
        return np.zeros(len(shapes), bool)
    lots = frame.context.lots
    bottom, top = surroundings.survey.spans[surroundings.numbers[shapes.lot]].T
    if isinstance(lots, StartVolumes):
        bottom = lots.levels[shapes.lot]
        top = np.maximum(top, lots.facets.top)

    middle = shapes.centres()[:, 2]
    half_height = dot(np.abs(shapes.size), np.abs(shapes.axes[..., 2])) / 2
    middle_past_end = middle - top if call.name == "atBuildingTop" else bottom - middle
    return np.asarray(middle_past_end + half_height > -SAME_LEVEL)


# The functions that need a survey. For each name: the numbers of arguments that it can take, and what answers it.
QUESTIONS: dict[str, tuple[tuple[int, ...], Callable[[Frame, Call], Column]]] = {
    "inside": ((0, 1, 2), _occluded),
    "overlaps": ((0, 1, 2), _occluded),
    "touches": ((0, 1, 2), _occluded),
    "contextCount": ((2,), context_count),
    "minimumDistance": ((2,), minimum_distance),
    "facesStreet": ((0,), _faces_street),
    "atBuildingTop": ((0,), _at_building_end),
    "atBuildingBottom": ((0,), _at_building_end),
}
