"""split: laying a pattern of sizes along an axis, and cutting shapes to it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ... import keyed
from ...arrays import Floats, Ints, expand, starts_of
from ...geometry.clipping import clip
from ..faces import TINY, fitted, group_faces, plainest
from ..frame import Frame
from ..limits import MAX_SHAPES, TooManyShapes
from ..shapes import Asset, Profile, Shapes, X, Y, Z, with_faces
from ..syntax import Part, Pattern, Split, Steps
from .arguments import one_of


class Pieces(NamedTuple):
    """Where one part of the pattern falls. `slot` numbers the pieces of all parts, shape by shape, in order."""

    part: Part
    rows: Ints
    start: Floats
    size: Floats
    slot: Ints


@dataclass
class _Run:
    """Parts that follow each other once, or over and over, with their nominal sizes."""

    parts: list[Part]
    sizes: list[Floats]
    repeats: bool

    def total(self, floating: bool) -> Floats:
        chosen = (size for part, size in zip(self.parts, self.sizes, strict=True) if part.floating == floating)
        return sum(chosen, np.zeros(len(self.sizes[0])))


def split(frame: Frame, step: Split) -> Iterator[tuple[Steps, Shapes]]:
    shapes, call = frame.shapes, step.call
    axis = "xyz".index(one_of(call.arguments[0], ("x", "y", "z")))
    adjust = len(call.arguments) < 2 or one_of(call.arguments[1], ("adjust", "noAdjust")) == "adjust"
    if isinstance(shapes.geometry, Asset):
        raise call.place.error("Splitting an inserted module is not supported.")
    length = np.abs(shapes.size[:, axis])
    runs = [
        _Run(parts, [frame.measure(part.size, length).clip(0) for part in parts], repeats)
        for parts, repeats in _runs(step.pattern)
    ]
    layout, first_slots = _layout(runs, length, step)
    counted = "split.index" in shapes.state or "split.total" in shapes.state
    if counted:
        filled = np.zeros(first_slots[-1] + 1)
        for pieces in layout:
            filled[pieces.slot + 1] = 1
        before = np.cumsum(filled)

    for pieces in layout:
        if not len(pieces.rows) or pieces.part.discards:
            continue
        children, first = shapes.take(pieces.rows), first_slots[pieces.rows]
        if counted:
            total = before[first_slots[pieces.rows + 1]] - before[first]
            counters = {"split.index": before[pieces.slot] - before[first], "split.total": total}
            children = children.with_state({name: item for name, item in counters.items() if name in shapes.state})
        children = replace(children, key=keyed.numbered(children.key ^ call.salt, pieces.slot - first))
        for batch in _cut(children, axis, pieces, adjust):
            yield pieces.part.steps, batch


def _runs(pattern: Pattern) -> Iterator[tuple[list[Part], bool]]:
    if not pattern.repeats:
        for item in pattern.items:
            yield from [([item], False)] if isinstance(item, Part) else _runs(item)
        return
    inner = list(_runs(replace(pattern, repeats=False)))
    if any(repeats for _, repeats in inner):
        raise pattern.place.error("A repeat inside a repeat is not supported; split again in a rule of its own.")
    yield [part for parts, _ in inner for part in parts], True


def _layout(runs: list[_Run], length: Floats, step: Split) -> tuple[list[Pieces], Ints]:
    """The pieces of each part, and the first slot of each shape followed by the number of slots."""
    nothing = np.zeros(len(length))
    fixed, floating = (sum((run.total(kind) for run in runs if not run.repeats), nothing) for kind in (False, True))
    repeating = max(1, sum(run.repeats for run in runs))
    room = (length - fixed).clip(0) / repeating
    counts = [_repetitions(run, room, floating / repeating) if run.repeats else nothing + 1 for run in runs]
    slots = sum((count * len(run.parts) for run, count in zip(runs, counts, strict=True)), nothing)
    if slots.sum() > MAX_SHAPES:
        raise TooManyShapes(step.place)
    fixed, floating = (
        sum((run.total(kind) * count for run, count in zip(runs, counts, strict=True)), nothing)
        for kind in (False, True)
    )
    stretch = (length - fixed).clip(0) / np.maximum(floating, 1e-12)

    layout, cursor, first_slots = [], nothing, starts_of(np.r_[slots, 0].astype(int))
    next_slot = first_slots[:-1]
    for run, count in zip(runs, counts, strict=True):
        sizes = [size * stretch if part.floating else size for part, size in zip(run.parts, run.sizes, strict=True)]
        period = sum(sizes, nothing)
        # A repeat that cannot stretch is cut off where the parts after it begin.
        overruns = run.repeats & (floating == 0)
        end = np.minimum(cursor + np.where(overruns, np.minimum(period * count, room), period * count), length)
        rows, turn = expand(count.astype(int))
        start, slot = cursor[rows] + period[rows] * turn, next_slot[rows] + turn * len(sizes)
        for part, size in zip(run.parts, sizes, strict=True):
            fitting = np.minimum(size[rows], end[rows] - start)
            real = fitting > TINY
            columns = (rows, start, fitting, slot)
            layout.append(Pieces(part, *(columns if real.all() else (column[real] for column in columns))))
            start, slot = start + size[rows], slot + 1
        cursor, next_slot = end, next_slot + count.astype(int) * len(sizes)
    return layout, first_slots


def _repetitions(run: _Run, room: Floats, floating_outside: Floats) -> Floats:
    """How often a repeat is laid in `room`: as near its nominal size as floating parts allow, or else until full."""
    fixed, floating = run.total(False), run.total(True)
    period = np.where(fixed + floating > TINY, fixed + floating, np.inf)
    # The small allowance keeps a length of exactly two and a half periods from depending on rounding noise.
    nearest = np.floor((room - floating_outside).clip(0) / period + 0.5 + TINY)
    fitting = np.minimum(nearest, np.floor(room / np.maximum(fixed, 1e-12) + TINY))
    count = np.where(floating > 0, np.maximum(fitting, 1), np.ceil(room / period - TINY))
    return np.where(floating_outside > 0, fitting, count).clip(0)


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
    rings, owners = geometry.faces.rings, geometry.faces.owners
    points, row = rings.points.copy(), owners[rings.run]
    points[:, column] = (points[:, column] * np.abs(whole)[row] - start[row]) / pieces.size[row]
    rings = rings.moved_to(points)
    for sign, limit in ((-1, 0), (1, 1)):
        # Slightly outside, so that a face which lies in the very end of the shape is kept.
        rings, parents = clip(rings, (rings.points[:, column] - limit) * sign - (not is_profile) * 2e-7)
        owners = owners[parents]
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
