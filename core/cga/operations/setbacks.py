"""Operations that divide a flat shape into a part and a remainder: setback, shapeL and its kin, and innerRectangle."""

import numpy as np
import shapely

from ...base import keyed
from ...base.arrays import Floats, Ints, Keys, index_in_group, left_of, unit
from ...base.records import replace
from ...geometry.clipping import clip
from ...geometry.insets import inner_rectangles, inset, rectangles
from ...geometry.ragged import Rings, sorted_by_owner
from ...geometry.seams import SEAM, as_polygons, from_polygons, mended, relabelled
from ..array_operators import item_at
from ..faces import TINY, Plane
from ..frame import UNUSABLE, Frame
from ..selectors import Components
from ..shapes import Profile, Shapes, X, Y, Z
from ..syntax import Call, Select, Selection
from ..values import ARRAY, NUMBER, rows_of, type_of
from ..words import one_of, word_of
from .parts import per_face_components
from .registry import Needs, Successors, selecting

MAX_DISTANCE = 1e9  # metres; more is taken for a division by zero, as `Frame.measure` does
# In metres, for cutting a court out of its face: the grid that corners snap to, and how nearly in line one is dropped.
WING_GRID = 1e-7
WING_TOLERANCE = 1e-4

_PARTS = ("shape", "remainder")
_RECTANGLE_ALIGNMENTS = ("scope", "edge")
# The side that each argument gives the width of.
_WING_SIDES = {
    "shapeL": ("front", "left"),
    "shapeU": ("front", "right", "left"),
    "shapeO": ("front", "right", "back", "left"),
}


@selecting("setback", arities=(1, 2), needs=Needs.FLAT)
@selecting("setbackPerEdge", arities=(1, 2), needs=Needs.FLAT)
def setback(frame: Frame, select: Select) -> Successors:
    """setback(distance[, uvSet]) and setbackPerEdge(distance[, uvSet]) { selector: steps | … | remainder: steps }.

    They cut a strip off each chosen edge. The distance of setback is a number, or an array with one for each edge.
    That of setbackPerEdge is worked out on each edge in turn.
    """
    plane = Plane.real(frame.shapes)
    rings = plane.rings
    if not len(rings):
        return
    strip_selections = [selection for selection in select.selections if not _is_remainder(selection)]
    remainder_selections = [selection for selection in select.selections if _is_remainder(selection)]

    # Selectors do not see seams, so `true_edges` leads from their components to the edges of the rings.
    true_edges = np.flatnonzero(rings.labels != SEAM)
    components = per_face_components(frame, plane.placed(rings, plane.owners), plane.owners, are_edges=True)
    selectors = [selection.selector for selection in strip_selections]
    selection_of_edge = np.full(len(rings.points), -1)
    for number, chosen in enumerate(components.dealt(selectors, select.call, wraps=True)):
        selection_of_edge[true_edges[chosen]] = number
    selected = selection_of_edge[true_edges] >= 0
    distances = np.zeros(len(rings.points))
    distances[true_edges] = _setback_distances(frame, select.call, components) * selected
    result = inset(rings, distances, strips=not all(selection.discards for selection in strip_selections))

    strip_owners = plane.owners[rings.run[result.strip_edges]]
    for number, selection in enumerate(strip_selections):
        if selection.discards:
            continue
        taken = selection_of_edge[result.strip_edges] == number
        yield from _successors(plane, select, selection, result.strips.take(taken), strip_owners[taken])
    if remainder_selections:
        owners = plane.owners[result.remainder_rings]
        yield from _successors(plane, select, remainder_selections[0], result.remainder, owners)


def _is_remainder(selection: Selection) -> bool:
    return word_of(selection.selector) == "remainder"


def _setback_distances(frame: Frame, call: Call, edges: Components) -> Floats:
    """How far each edge is set back if it is selected, in metres: (edges,), or a single number for them all."""
    argument = call.arguments[0]
    if call.name == "setbackPerEdge":
        distances = edges.values(argument, np.arange(len(edges.owners)), call, argument, aligned=True)
    else:
        distances = rows_of(frame.value(argument), edges.owners)
        if type_of(distances) == ARRAY:
            distances = frame.mapped(call, item_at, distances, edges.numbers.astype(float))
    if type_of(distances) != NUMBER:
        raise argument.location.error(f"Expected a number here, but this is {type_of(distances)}.")
    is_usable = np.broadcast_to(np.abs(distances) < MAX_DISTANCE, len(edges.owners))
    if not is_usable.all():
        failing_rows = np.isin(np.arange(len(frame)), edges.owners[~is_usable])
        raise frame.failure(argument, UNUSABLE, failing_rows)
    return np.asarray(distances.clip(0))


@selecting("shapeL", arities=(2,), needs=Needs.FLAT)
@selecting("shapeU", arities=(3,), needs=Needs.FLAT)
@selecting("shapeO", arities=(4,), needs=Needs.FLAT)
def wings(frame: Frame, select: Select) -> Successors:
    """shapeL(front, left), shapeU(front, right, left), shapeO(front, right, back, left) { shape: … | remainder: … }.

    The shape is wings of these widths along those sides of the scope, and the remainder is the court that they leave.
    """
    plane = Plane.real(frame.shapes)
    rings = plane.rings
    widths = [frame.measure(argument).clip(0) for argument in select.call.arguments]
    inward = left_of(unit(rings.edges))
    side_of_edge = np.where(
        np.abs(inward[:, Y]) >= np.abs(inward[:, X]),
        np.where(inward[:, Y] > 0, "front", "back"),
        np.where(inward[:, X] > 0, "left", "right"),
    )
    distances = np.zeros(len(rings.points))
    for side, width in zip(_WING_SIDES[select.call.name], widths, strict=True):
        distances += np.where(side_of_edge == side, width[plane.owners[rings.run]], 0)
    result = inset(rings, distances, strips=False)

    for selection in select.selections:
        if one_of(selection.selector, _PARTS) == "shape":
            outlines, source_rings = _without_courts(rings, result.remainder, result.remainder_rings)
        else:
            outlines = result.remainder
            source_rings = result.remainder_rings
        yield from _successors(plane, select, selection, outlines, plane.owners[source_rings])


def _without_courts(rings: Rings, courts: Rings, ring_of_court: Ints) -> tuple[Rings, Ints]:
    """The parts of plane rings outside their courts, and the ring of each, (parts,). `ring_of_court` is (courts,)."""
    polygons = as_polygons(rings)
    for court, ring in zip(as_polygons(courts), ring_of_court, strict=True):
        polygons[ring] = shapely.difference(polygons[ring], court, grid_size=WING_GRID)
    parts, ring_of_part = from_polygons(shapely.simplify(polygons, WING_TOLERANCE))
    return parts.bottom_edge_first(), ring_of_part


@selecting("innerRectangle", arities=(1,), needs=Needs.FLAT, words=_RECTANGLE_ALIGNMENTS)
def inner_rectangle(frame: Frame, select: Select) -> Successors:
    """innerRectangle(scope | edge) { shape: … | remainder: … }: a large rectangle in each face, and what is round it.

    With either word the rectangle lies along the scope's axes.
    """
    one_of(select.call.arguments[0], _RECTANGLE_ALIGNMENTS)
    shapes = frame.shapes
    assert isinstance(shapes.geometry, Profile)
    if shapes.geometry.faces is None:
        widths = shapes.size[:, X]
        heights = shapes.size[:, Y if shapes.geometry.normal == Z else Z]
        is_plain = (widths > 0) & (widths * heights > TINY)  # neither mirrored nor empty
        yield from _whole_rectangles(shapes.where(is_plain), select)
        if is_plain.all():
            return
        shapes = shapes.where(~is_plain)
    plane = Plane.real(shapes)
    low, high = inner_rectangles(plane.rings)
    for selection in select.selections:
        if one_of(selection.selector, _PARTS) == "shape":
            source_rings = np.flatnonzero((high > low).all(axis=1))
            outlines = rectangles(low[source_rings], high[source_rings])
        else:
            outlines, source_rings = _outside_rectangles(plane.rings, low, high)
        yield from _successors(plane, select, selection, outlines, plane.owners[source_rings])


def _whole_rectangles(shapes: Shapes, select: Select) -> Successors:
    """A rectangle is its own inner one, and leaves no remainder."""
    for selection in select.selections:
        if one_of(selection.selector, _PARTS) == "shape" and not selection.discards:
            yield selection.steps, replace(shapes, key=_keys(shapes, select, selection, np.arange(len(shapes))))


def _outside_rectangles(rings: Rings, low: Floats, high: Floats) -> tuple[Rings, Ints]:
    """The parts of each plane ring outside its rectangle, and the ring of each, (parts,).

    `low` and `high` are (rings, 2): the corners of the rectangles.
    """
    rest = rings
    ring_of_rest = np.arange(len(rings))
    parts = []
    source_rings = []
    # Cut off what is below the rectangle, then above it, to its left and to its right.
    for axis, sign, corner in ((Y, -1, low), (Y, 1, high), (X, -1, low), (X, 1, high)):
        beyond = (rest.points[:, axis] - corner[ring_of_rest[rest.run], axis]) * sign
        cut_off, cut_from = clip(rest, -beyond)
        cut_off, ring_of_cut_off = mended(cut_off, ring_of_rest[cut_from])
        parts.append(cut_off)
        source_rings.append(ring_of_cut_off)
        rest, left_from = clip(rest, beyond)
        ring_of_rest = ring_of_rest[left_from]
    outside, ring_of_part = sorted_by_owner(Rings.join(parts), np.concatenate(source_rings))
    return outside.bottom_edge_first(), ring_of_part


def _successors(plane: Plane, select: Select, selection: Selection, rings: Rings, owners: Ints) -> Successors:
    """The shapes that a selection gets, each with a new key: one a ring, or after `=` one for all of an owner's.

    `rings` are in the drawings of `plane`, and `owners` is (rings,).
    """
    if not len(rings) or selection.discards:
        return
    parent_rows = np.unique(owners) if selection.merges else owners
    keys = _keys(plane.shapes, select, selection, parent_rows)
    for batch in plane.redrawn(relabelled(rings), owners, selection.merges, keys):
        yield selection.steps, batch


def _keys(parents: Shapes, select: Select, selection: Selection, rows: Ints) -> Keys:
    """A key for each new shape of a selection, (new shapes,), given the sorted row of its parent, (new shapes,)."""
    salt = keyed.key_of(int(select.call.salt), select.selections.index(selection))
    return keyed.numbered(parents.key[rows] ^ salt, index_in_group(rows))
