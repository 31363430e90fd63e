"""The functions that ask about a shape's surroundings."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import (
    Bools,
    Floats,
    Ints,
    best_in_group,
    cross2,
    dot,
    expand,
    left_of,
    norm,
    ranges,
    unit,
    with_height,
)
from .faces import world_faces
from .labels import context_count, minimum_distance
from .lots import Side
from .shapes import Asset, Profile, Shapes, Y, Z
from .surroundings import CONTACT, Cells, Surroundings, areas_within, cells_of, closed_rows, depths_within
from .syntax import Call
from .values import STRING, Column
from .volumes import StartVolumes
from .words import one_of

if TYPE_CHECKING:
    from .frame import Frame

SIGHT_WIDTH = 0.1
SAME_LEVEL = 0.01


def _occluded(frame: "Frame", call: Call) -> Bools:
    target = one_of(call.arguments[0], ("intra", "inter", "all")) if call.arguments else "all"
    labels = frame.typed(call.arguments[1], STRING) if call.arguments[1:] else frame.context.strings.column("")
    names = np.broadcast_to(frame.context.strings.tags(labels), len(frame))
    return _blocked(frame.context.surroundings, frame.own_shapes(), call.name, target, names)


def _blocked(surroundings: Surroundings, shapes: Shapes, test: str, target: str, labels: Floats) -> Bools:
    count = len(shapes)
    if surroundings.is_empty:
        return np.zeros(count, bool)
    if isinstance(shapes.geometry, Asset):
        shapes = shapes.take(np.arange(count), Profile(Y, solid=True))
    reach = np.einsum("ni,nij->nj", np.abs(shapes.size), np.abs(shapes.axes)) / 2
    middles = shapes.centres()
    rows, cell = surroundings.candidates(shapes, middles - reach, middles + reach, target, labels)
    near, rows = np.unique(rows, return_inverse=True)
    found = np.zeros(count, bool)
    if len(near):
        found[near] = _met(shapes.take(near), rows, surroundings.survey.joined.cells, cell, test)
    return found


def _met(shapes: Shapes, rows: Ints, cells: Cells, cell: Ints, test: str) -> Bools:
    """Which shapes pass the test with any volume, given the pairs of a row and a cell that are near each other."""
    count = len(shapes)
    middles = shapes.centres()
    margin = -CONTACT if test == "overlaps" else CONTACT
    closed = closed_rows(*world_faces(shapes), count)
    if test == "overlaps":
        # A little smaller, so that a volume overlaps its own twin, in whose surface all its faces lie.
        margins = np.sign(shapes.size) * np.minimum(2 * CONTACT, np.abs(shapes.size) / 4) * closed[:, None]
        shapes = replace(shapes, origin=shapes.origin + shapes.in_world(margins), size=shapes.size - 2 * margins)
    faces, owners = world_faces(shapes)
    surface = np.bincount(owners, norm(faces.vector_areas()), count)
    rim = np.bincount(owners[faces.run], norm(faces.edges), count)
    shares = areas_within(faces, owners, rows, cells, cell, margin) / surface[rows].clip(1e-12)
    # What has no area, such as a scattered point, is judged by its middle.
    bare = surface[rows] < CONTACT**2
    shares[bare] = (depths_within(middles[rows[bare]], cells, cell[bare]) > -margin) * cells.signs[cell[bare]]
    pairs, pair = np.unique(np.c_[rows, cells.volumes[cell]], axis=0, return_inverse=True)
    shares = np.bincount(pair.ravel(), shares, len(pairs))
    row = pairs[:, 0]
    # Contact along an edge alone covers a strip as wide as the margin, and is not touching.
    strip = np.minimum(CONTACT * rim / surface.clip(1e-12), 0.5)[row]
    found = np.zeros(count, bool)
    found[row[shares > {"inside": 1 - 1e-6, "touches": strip, "overlaps": 1e-9}[test]]] = True
    swallowing = closed[rows] & ~found[rows] & (cells.signs[cell] > 0) & (test != "inside")
    if swallowing.any():
        own = cells_of(faces.take(closed[owners]), owners[closed[owners]], shapes.axes[:, Y])
        rows = rows[swallowing]
        cell = cell[swallowing]
        first, after = (np.searchsorted(own.volumes, rows, side) for side in ("left", "right"))
        pair = expand(after - first)[0]
        mine = ranges(first, after - first)
        holds = (depths_within(cells.middles[cell[pair]], own, mine) >= 0) * own.signs[mine]
        found[rows[np.bincount(pair, holds, len(rows)) > 0]] = True
    return found


def _faces_street(frame: "Frame", _: Call) -> Bools:
    """Whether a level line from the middle of an upright face reaches a street edge of its lot unblocked."""
    shapes = frame.own_shapes()
    normals = shapes.axes[:, Z]
    eyes = shapes.centres()
    ways = with_height(unit(normals[:, :2]), 0)
    sides, distances = _exits(frame, shapes.lot, eyes, ways)
    across = with_height(left_of(ways), 0)
    up = with_height(ways * 0, 1)
    sizes = np.c_[np.full((len(shapes), 2), SIGHT_WIDTH), distances.clip(SIGHT_WIDTH)]
    sights = replace(
        shapes,
        origin=eyes - (across + up) * SIGHT_WIDTH / 2,
        axes=np.stack([across, up, ways], axis=1),
        size=sizes,
        geometry=Profile(Y, solid=True),
    )
    hidden = _blocked(frame.context.surroundings, sights, "overlaps", "intra", np.full(len(shapes), ""))
    return np.asarray((np.abs(normals[:, 2]) < np.sqrt(0.5)) & (sides == Side.FRONT) & ~hidden)


def _exits(frame: "Frame", lots: Ints, eyes: Floats, ways: Floats) -> tuple[Ints, Floats]:
    """The side by which each line leaves its lot, and after what distance. An overhanging face has left already."""
    outlines = frame.context.lots.outlines
    row = expand(outlines.counts[lots])[0]
    edge = ranges(outlines.starts[lots], outlines.counts[lots])
    offsets = outlines.points[edge, :2] - eyes[row, :2]
    along = outlines.edges[edge, :2]
    leaving = cross2(ways[row], along)
    distances = cross2(offsets, along) / leaving
    shares = cross2(offsets, ways[row]) / leaving
    hits = (leaving > 1e-9) & (shares >= -1e-9) & (shares <= 1 + 1e-9) & (dot(along, along) > 0)
    best = best_in_group(row, np.where(hits, -np.abs(distances), -np.inf))
    return np.where(hits[best], outlines.labels[edge[best]], -1), np.where(hits[best], distances[best], 0)


def _at_end(frame: "Frame", call: Call) -> Bools:
    shapes = frame.own_shapes()
    surroundings = frame.context.surroundings
    end = int(call.name == "atBuildingTop")
    if surroundings.is_filling:
        return np.zeros(len(shapes), bool)
    sign = 2 * end - 1
    reach = dot(np.abs(shapes.size), np.abs(shapes.axes[..., 2])) / 2
    level = surroundings.survey.spans[surroundings.numbers[shapes.lot], end]
    if isinstance(lots := frame.context.lots, StartVolumes):
        level = np.maximum(level, lots.facets.top) if end else lots.levels[shapes.lot]
    return np.asarray((shapes.centres()[:, 2] - level) * sign + reach > -SAME_LEVEL)


QUESTIONS: dict[str, tuple[tuple[int, ...], Callable[["Frame", Call], Column]]] = {
    **dict.fromkeys(("inside", "overlaps", "touches"), ((0, 1, 2), _occluded)),
    "contextCount": ((2,), context_count),
    "minimumDistance": ((2,), minimum_distance),
    "facesStreet": ((0,), _faces_street),
    **dict.fromkeys(("atBuildingTop", "atBuildingBottom"), ((0,), _at_end)),
}
