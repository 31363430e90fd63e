"""Operations that redraw the outline of flat shapes: offset, setback and innerRectangle."""

from collections.abc import Iterator

import numpy as np
import shapely

from ...base import keyed
from ...base.arrays import Floats, Ints, dot, left_of, unit
from ...geometry.clipping import clip, convex_pieces
from ...geometry.insets import inner_rectangles, inset, rectangles
from ...geometry.ragged import Rings
from ...geometry.seams import SEAM, apart, as_polygons, from_polygons, mended, relabelled
from ..array_operators import item_at
from ..faces import Plane
from ..frame import UNUSABLE, Frame
from ..selectors import Components
from ..shapes import Profile, Shapes
from ..syntax import Call, Select, Selection, Steps
from ..values import ARRAY, NUMBER, rows_of, type_of
from ..words import one_of, word_of
from .parts import INSIDE, of_each_face


def offset(frame: Frame, call: Call) -> list[Shapes]:
    distance, *kept = call.arguments
    keep = one_of(kept[0], ("all", "inside", "border")) if kept else "all"
    plane = Plane.real(frame.shapes)
    rings = plane.rings
    inward = -frame.measure(distance)[plane.owners]
    result = inset(rings, inward[rings.run], strips=keep != "inside")
    inner = relabelled(result.remainder, INSIDE)
    # Grown outward the strips run clockwise; they are turned over so that every face looks the same way.
    border = Rings.unlabelled(result.strips.points, result.strips.counts).flipped(result.strips.areas < 0)
    parts = {"inside": (inner, result.remainder_rings), "border": (border, rings.run[result.strip_edges])}
    faces, parents = zip(*(part for name, part in parts.items() if keep in ("all", name)), strict=True)
    owners = plane.owners[np.concatenate(parents)]
    order = np.argsort(owners, kind="stable")
    return plane.redrawn(Rings.join(faces).take(order), owners[order], merged=True)


def _distances(frame: Frame, call: Call, edges: Components) -> Floats:
    """How far each edge is set back: by one number, by its item of an array, or by a number of its own."""
    given = call.arguments[0]
    if call.name == "setbackPerEdge":
        values = edges.values(given, np.arange(len(edges.owners)), call, given, aligned=True)
    elif type_of(values := rows_of(frame.value(given), edges.owners)) == ARRAY:
        values = frame.mapped(call, item_at, values, edges.numbers * 1.0)
    if type_of(values) != NUMBER:
        raise given.location.error(f"Expected a number here, but this is {type_of(values)}.")
    usable = np.broadcast_to(np.abs(values) < 1e9, len(edges.owners))
    if not usable.all():
        raise frame.failure(given, UNUSABLE, np.isin(np.arange(len(frame)), edges.owners[~usable]))
    return np.asarray(values.clip(0))


def setback(frame: Frame, select: Select) -> Iterator[tuple[Steps, Shapes]]:
    plane = Plane.real(frame.shapes)
    rings = plane.rings
    if not len(rings):
        return
    rows = plane.owners[rings.run]
    real = np.flatnonzero(rings.labels != SEAM)
    edges = of_each_face(frame, plane.placed(rings, plane.owners), plane.owners)
    selections = [item for item in select.selections if word_of(item.selector) != "remainder"]
    dealt = edges.dealt((item.selector for item in selections), select.call, wraps=True)
    taker = np.full(len(rows), -1)
    distances = np.zeros(len(rows))
    for number, chosen in enumerate(dealt):
        taker[real[chosen]] = number
    distances[real] = _distances(frame, select.call, edges) * (taker[real] >= 0)
    result = inset(rings, distances, strips=not all(selection.discards for selection in selections))

    for number, selection in enumerate(selections):
        taken = taker[result.strip_edges] == number
        yield from _dealt_out(plane, select, selection, result.strips.take(taken), rows[result.strip_edges[taken]])
    for selection in [item for item in select.selections if word_of(item.selector) == "remainder"][:1]:
        yield from _dealt_out(plane, select, selection, result.remainder, plane.owners[result.remainder_rings])


def wings(frame: Frame, select: Select) -> Iterator[tuple[Steps, Shapes]]:
    """shapeL, shapeU and shapeO: bands along the front, the sides and the back of the scope, and what they leave."""
    plane = Plane.real(frame.shapes)
    widths = [frame.measure(item).clip(0) for item in select.call.arguments]
    sides = {2: ("front", "left"), 3: ("front", "right", "left"), 4: ("front", "right", "back", "left")}[len(widths)]
    rings = plane.rings
    inward = left_of(unit(rings.edges))
    facing = np.where(
        np.abs(inward[:, 1]) >= np.abs(inward[:, 0]),
        np.where(inward[:, 1] > 0, "front", "back"),
        np.where(inward[:, 0] > 0, "left", "right"),
    )
    distances = sum(
        width[plane.owners[rings.run]] * (facing == side) for side, width in zip(sides, widths, strict=True)
    )
    rest, parents, _, _ = inset(rings, np.asarray(distances), strips=False)
    for selection in select.selections:
        if one_of(selection.selector, ("shape", "remainder")) == "remainder":
            yield from _dealt_out(plane, select, selection, rest, plane.owners[parents])
            continue
        bands = as_polygons(rings)
        courts = as_polygons(rest)
        for court, parent in zip(courts, parents, strict=True):
            bands[parent] = shapely.difference(bands[parent], court, grid_size=1e-7)
        outlines, parent = from_polygons(shapely.simplify(bands, 1e-4))
        yield from _dealt_out(plane, select, selection, outlines.bottom_edge_first(), plane.owners[parent])


def convexify(frame: Frame, call: Call) -> list[Shapes]:
    plane = Plane.real(frame.shapes)
    longest = frame.measure(call.arguments[0])[plane.owners] if call.arguments else None
    pieces, parents = convex_pieces(plane.rings, longest=longest)
    if longest is None:
        pieces = Rings.unlabelled(pieces.points, pieces.counts)
    return plane.redrawn(pieces, plane.owners[parents], merged=True)


def delete_holes(frame: Frame, _: Call) -> list[Shapes]:
    plane = Plane.real(frame.shapes)
    return plane.redrawn(apart(plane.rings)[0], plane.owners, merged=True)


def cleanup(frame: Frame, call: Call) -> list[Shapes]:
    """Drops the corners of a flat shape or a prism that lie nearly in line: within ten degrees at a tolerance of 1."""
    shapes = frame.shapes
    tolerance = float(frame.measure(call.arguments[1]).max())
    if one_of(call.arguments[0], ("all", "vertices", "edges", "faces")) == "faces" or not isinstance(
        shapes.geometry, Profile
    ):
        return [shapes]
    plane = Plane.real(shapes)
    rings = plane.rings.without_repeats()
    keep = (np.abs(rings.turns()) > np.sin(np.radians(10 * tolerance)) + 1e-9) | (
        dot(rings.edges, rings.edges[rings.previous_vertex]) < 0
    )
    keep |= (rings.labels == SEAM) | (rings.labels[rings.previous_vertex] == SEAM)
    keep |= (rings.reduce(np.add, keep * 1) < 3)[rings.run]
    return plane.redrawn(rings.only_points(keep), plane.owners, merged=True)


def inner_rect(frame: Frame, _: Call) -> list[Shapes]:
    plane = Plane.real(frame.shapes)
    low, high = inner_rectangles(plane.rings)
    found = (high > low).all(axis=1)
    return plane.redrawn(rectangles(low[found], high[found]), plane.owners[found], merged=True)


def inner_rectangle(frame: Frame, select: Select) -> Iterator[tuple[Steps, Shapes]]:
    one_of(select.call.arguments[0], ("scope", "edge"))
    plane = Plane.real(frame.shapes)
    low, high = inner_rectangles(plane.rings)
    for selection in select.selections:
        if one_of(selection.selector, ("shape", "remainder")) == "shape":
            parents = np.flatnonzero((high > low).all(axis=1))
            rings = rectangles(low[parents], high[parents])
        else:
            rings, parents = _around(plane.rings, low, high)
        yield from _dealt_out(plane, select, selection, rings, plane.owners[parents])


def _around(rings: Rings, low: Floats, high: Floats) -> tuple[Rings, Ints]:
    """The parts of each ring outside its rectangle."""
    parents = np.arange(len(rings))
    outside = []
    outside_parents = []
    for axis, sign, corner in ((1, -1, low), (1, 1, high), (0, -1, low), (0, 1, high)):
        beyond = (rings.points[:, axis] - corner[parents[rings.run], axis]) * sign
        part, origins = clip(rings, -beyond)
        outside.append(part)
        outside_parents.append(parents[origins])
        rings, origins = clip(rings, beyond)
        parents = parents[origins]
    parts, owners = zip(*map(mended, outside, outside_parents), strict=True)
    parents = np.concatenate(owners)
    order = np.argsort(parents, kind="stable")
    return Rings.join(parts).take(order).bottom_edge_first(), parents[order]


def _dealt_out(
    plane: Plane, select: Select, selection: Selection, rings: Rings, owners: Ints
) -> Iterator[tuple[Steps, Shapes]]:
    if not len(rings) or selection.discards:
        return
    rows = np.unique(owners) if selection.merges else owners
    numbers = np.arange(len(rows)) - np.searchsorted(rows, rows)
    salt = keyed.key_of(select.call.salt, select.selections.index(selection))
    keys = keyed.numbered(plane.shapes.key[rows] ^ salt, numbers)
    rings = relabelled(rings)
    for batch in plane.redrawn(rings, owners, selection.merges, keys):
        yield selection.steps, batch
