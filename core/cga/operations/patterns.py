"""Laying the pattern of a split along a length: where each of its parts falls."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, expand, starts_of
from ..faces import TINY
from ..frame import Frame
from ..limits import MAX_SHAPES, TooMuch
from ..syntax import Part, Pattern, Split

# Modes beyond CityEngine's: repeats never stretch past their size; fixed parts are dropped and never cut short.
AT_MOST = "atMost"
WHOLE = "whole"


class Pieces(NamedTuple):
    """Where one part of the pattern falls. `slot` numbers the pieces of all parts, shape by shape, in order."""

    part: Part
    rows: Ints
    start: Floats
    size: Floats
    slot: Ints


class Layout(NamedTuple):
    pieces: list[Pieces]
    first_slots: Ints  # of each shape, followed by the number of slots


@dataclass
class _Run:
    """Parts that follow each other once, or over and over, with their nominal sizes."""

    parts: list[Part]
    sizes: list[Floats]
    repeats: bool

    def total(self, floating: bool) -> Floats:
        chosen = (size for part, size in zip(self.parts, self.sizes, strict=True) if part.floating == floating)
        return sum(chosen, np.zeros(len(self.sizes[0])))


def lay_out(frame: Frame, step: Split, length: Floats, modes: set[str], whole: Floats | None = None) -> Layout:
    """`whole` is what a ' refers to, if that is not the length."""
    runs = list(_runs(frame, step, step.pattern, length if whole is None else whole))
    if WHOLE in modes:
        left = length
        for run in (run for run in runs if not run.repeats and not run.parts[0].floating):
            run.sizes[0] = run.sizes[0] * (run.sizes[0] <= left + TINY)
            left = left - run.sizes[0]
    return _layout(runs, length, step, modes)


def period_of(frame: Frame, step: Split, length: Floats) -> Floats:
    return sum((size for run in _runs(frame, step, step.pattern, length) for size in run.sizes), length * 0)


def _runs(frame: Frame, step: Split, pattern: Pattern, whole: Floats, in_repeat: bool = False) -> Iterator[_Run]:
    if not pattern.repeats:
        for item in pattern.items:
            if isinstance(item, Part):
                yield _Run([item], [frame.measure(item.size, whole).clip(0)], False)
            else:
                yield from _runs(frame, step, item, whole, in_repeat)
        return
    inner = list(_runs(frame, step, replace(pattern, repeats=False), whole, in_repeat=True))
    parts = [part for run in inner for part in run.parts]
    sizes = [size for run in inner for size in run.sizes]
    if in_repeat:
        # A repeat in a repeat is one floating part, as large as one period, which is then split again.
        again = Part(pattern.location, (replace(step, pattern=pattern),), parts[0].size, floating=True)
        yield _Run([again], [sum(sizes, whole * 0)], False)
    else:
        yield _Run(parts, sizes, True)


def _layout(runs: list[_Run], length: Floats, step: Split, modes: set[str]) -> Layout:
    nothing = np.zeros(len(length))
    fixed, floating = (sum((run.total(kind) for run in runs if not run.repeats), nothing) for kind in (False, True))
    repeating = max(1, sum(run.repeats for run in runs))
    room = (length - fixed).clip(0) / repeating
    counts = [_repetitions(run, room, floating / repeating, modes) if run.repeats else nothing + 1 for run in runs]
    slots = sum((count * len(run.parts) for run, count in zip(runs, counts, strict=True)), nothing)
    if slots.sum() > MAX_SHAPES:
        raise TooMuch(step.location)
    fixed, floating = (
        sum((run.total(kind) * count for run, count in zip(runs, counts, strict=True)), nothing)
        for kind in (False, True)
    )
    stretch = (length - fixed).clip(0) / np.maximum(floating, 1e-12)

    layout = []
    cursor = nothing
    first_slots = starts_of(np.r_[slots, 0].astype(int))
    next_slot = first_slots[:-1]
    for run, count in zip(runs, counts, strict=True):
        sizes = [size * stretch if part.floating else size for part, size in zip(run.parts, run.sizes, strict=True)]
        period = sum(sizes, nothing)
        # A repeat that cannot stretch is cut off where the parts after it begin.
        overruns = run.repeats & (floating == 0)
        end = np.minimum(cursor + np.where(overruns, np.minimum(period * count, room), period * count), length)
        rows, turn = expand(count.astype(int))
        start = cursor[rows] + period[rows] * turn
        slot = next_slot[rows] + turn * len(sizes)
        for part, size in zip(run.parts, sizes, strict=True):
            fitting = np.minimum(size[rows], end[rows] - start)
            real = fitting > TINY
            columns = (rows, start, fitting, slot)
            layout.append(Pieces(part, *(columns if real.all() else (column[real] for column in columns))))
            start = start + size[rows]
            slot = slot + 1
        cursor = end
        next_slot = next_slot + count.astype(int) * len(sizes)
    return Layout(layout, first_slots)


def _repetitions(run: _Run, room: Floats, floating_outside: Floats, modes: set[str]) -> Floats:
    """How often a repeat is laid in `room`: as near its nominal size as floating parts allow, or else until full."""
    fixed = run.total(False)
    floating = run.total(True)
    period = np.where(fixed + floating > TINY, fixed + floating, np.inf)
    # The small allowance keeps a length of exactly two and a half periods from depending on rounding noise.
    nearest = np.floor((room - floating_outside).clip(0) / period + 0.5 + TINY)
    if AT_MOST in modes:
        nearest = np.ceil((room - floating_outside).clip(0) / period - TINY)
    fitting = np.minimum(nearest, np.floor(room / np.maximum(fixed, 1e-12) + TINY))
    count = np.where(floating > 0, np.maximum(fitting, 1), np.ceil(room / period - TINY))
    if WHOLE in modes:
        count = np.minimum(count, np.floor(room / np.maximum(fixed, 1e-12) + TINY))
    return np.where(floating_outside > 0, fitting, count).clip(0)
