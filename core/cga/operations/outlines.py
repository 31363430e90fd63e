"""Operations that redraw the outline of flat shapes: offset, setback and innerRectangle."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import keyed
from ...arrays import Floats, Ints, left_of, unit
from ...geometry.clipping import clip
from ...geometry.insets import inner_rectangles, inset, rectangles
from ...geometry.ragged import Rings
from ..faces import TINY, Plane
from ..frame import Frame
from ..shapes import Shapes
from ..syntax import Call, Select, Selection, Steps
from .arguments import flat_plane, one_of, word_of
from .selectors import Components

INSIDE = 1  # labels the edges of the inner faces that offset leaves, for comp's `inside` and `border`


def _real_plane(frame: Frame, call: Call) -> Plane:
    """Without the faces that scaling has left with no area."""
    plane = flat_plane(frame.shapes, call)
    real = plane.rings.areas > TINY
    return plane if real.all() else replace(plane, rings=plane.rings.take(real), owners=plane.owners[real])


def offset(frame: Frame, call: Call) -> list[Shapes]:
    distance, *kept = call.arguments
    keep = one_of(kept[0], ("all", "inside", "border")) if kept else "all"
    plane = _real_plane(frame, call)
    rings, inward = plane.rings, -frame.measure(distance)[plane.owners]
    result = inset(rings, inward[rings.run], strips=keep != "inside")
    inner = Rings(result.remainder.points, result.remainder.counts, np.full(len(result.remainder.points), INSIDE))
    # Grown outward the strips run clockwise; they are turned over so that every face looks the same way.
    border = Rings.unlabelled(result.strips.points, result.strips.counts).flipped(result.strips.areas < 0)
    parts = {"inside": (inner, result.remainder_rings), "border": (border, rings.run[result.strip_edges])}
    faces, parents = zip(*(part for name, part in parts.items() if keep in ("all", name)), strict=True)
    owners = plane.owners[np.concatenate(parents)]
    order = np.argsort(owners, kind="stable")
    return plane.redrawn(Rings.join(faces).take(order), owners[order], merged=True)


def setback(frame: Frame, select: Select) -> Iterator[tuple[Steps, Shapes]]:
    plane = _real_plane(frame, select.call)
    rings = plane.rings
    rows = plane.owners[rings.run]
    edges = Components(frame, rows, plane.vectors(-left_of(unit(rings.edges)), rows))
    dealt = list(edges.dealt(item for item in select.selections if word_of(item.selector) != "remainder"))
    taker = np.full(len(rows), -1)
    for number, (_, chosen) in enumerate(dealt):
        taker[chosen] = number
    distances = np.where(taker >= 0, frame.measure(select.call.arguments[0]).clip(0)[rows], 0)
    result = inset(rings, distances, strips=not all(selection.discards for selection, _ in dealt))

    for number, (selection, _) in enumerate(dealt):
        taken = taker[result.strip_edges] == number
        yield from _dealt_out(plane, select, selection, result.strips.take(taken), rows[result.strip_edges[taken]])
    for selection in [item for item in select.selections if word_of(item.selector) == "remainder"][:1]:
        yield from _dealt_out(plane, select, selection, result.remainder, plane.owners[result.remainder_rings])


def inner_rectangle(frame: Frame, select: Select) -> Iterator[tuple[Steps, Shapes]]:
    one_of(select.call.arguments[0], ("scope",))
    plane = _real_plane(frame, select.call)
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
    parents, outside, outside_parents = np.arange(len(rings)), [], []
    for axis, sign, corner in ((1, -1, low), (1, 1, high), (0, -1, low), (0, 1, high)):
        beyond = (rings.points[:, axis] - corner[parents[rings.run], axis]) * sign
        part, origins = clip(rings, -beyond)
        outside.append(part)
        outside_parents.append(parents[origins])
        rings, origins = clip(rings, beyond)
        parents = parents[origins]
    parents = np.concatenate(outside_parents)
    order = np.argsort(parents, kind="stable")
    return Rings.join(outside).take(order).bottom_edge_first(), parents[order]


def _dealt_out(
    plane: Plane, select: Select, selection: Selection, rings: Rings, owners: Ints
) -> Iterator[tuple[Steps, Shapes]]:
    if not len(rings) or selection.discards:
        return
    rows = np.unique(owners) if selection.merges else owners
    numbers = np.arange(len(rows)) - np.searchsorted(rows, rows)
    salt = keyed.key_of(select.call.salt, select.selections.index(selection))
    keys = keyed.numbered(plane.shapes.key[rows] ^ salt, numbers)
    rings = Rings.unlabelled(rings.points, rings.counts)
    for batch in plane.redrawn(rings, owners, selection.merges, keys):
        yield selection.steps, batch
