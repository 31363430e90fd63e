"""Laying the pattern of a split along a length: where each of its parts falls.

    split(x) { 1: Pier | { ~2: Window | 0.5: Post }* | 1: Pier }

This pattern has four *parts*, in three *runs*: a pier, a repeat of two parts, and a pier. A part with a ~ is
*floating*: it stretches so that the pattern fills the length. The others are *fixed*. Each time that a part is laid
on a shape it takes a *slot*, and makes a *piece* there if any room is left for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Bools, Floats, Ints, expand, starts_of
from ..faces import TINY
from ..frame import Frame
from ..limits import MAX_SHAPES, TooMuch
from ..syntax import Part, Pattern, Split

# Modes beyond CityEngine's.
AT_MOST = "atMost"  # repeats never stretch past their size
WHOLE = "whole"  # fixed parts are dropped, and never cut short

LEAST_DIVISOR = 1e-12  # stands in for a size of zero


class Pieces(NamedTuple):
    """Where one part of the pattern falls, on all the shapes of a batch."""

    part: Part
    rows: Ints  # (pieces,): the shape that each is cut from
    start: Floats  # (pieces,): from the beginning of that shape's length, in the unit of the length
    size: Floats  # (pieces,)
    slot: Ints  # (pieces,): slots are numbered through the whole batch, shape by shape and along each

    def where(self, chosen: Bools) -> "Pieces":
        """Only the chosen pieces. `chosen` is (pieces,)."""
        if chosen.all():
            return self
        return Pieces(self.part, self.rows[chosen], self.start[chosen], self.size[chosen], self.slot[chosen])


class Layout(NamedTuple):
    """Where all the parts of a pattern fall."""

    pieces: list[Pieces]  # of each part
    first_slots: Ints  # (shapes + 1,): of each shape, followed by the number of slots


@dataclass
class _Run:
    """One part that is laid once, or several that are laid over and over."""

    parts: list[Part]
    sizes: list[Floats]  # of each part, (shapes,): as written, before any stretching
    repeats: bool

    def total(self, floating: bool) -> Floats:
        """The sum of the sizes of the floating parts, or of the fixed ones, (shapes,)."""
        total = np.zeros(len(self.sizes[0]))
        for part, size in zip(self.parts, self.sizes, strict=True):
            if part.floating == floating:
                total += size
        return total


def lay_out(frame: Frame, step: Split, length: Floats, modes: set[str], whole: Floats | None = None) -> Layout:
    """Lay the pattern of a split along `length`, (shapes,), which may be in metres or in any other unit.

    `modes` may hold AT_MOST and WHOLE. `whole`, (shapes,), is what a ' refers to, if that is not the length.
    """
    runs = list(_runs(frame, step, step.pattern, length if whole is None else whole))
    if WHOLE in modes:
        _drop_parts_that_overrun(runs, length)
    counts = _repetitions(runs, length, modes)
    slot_counts = np.zeros(len(length))
    for run, count in zip(runs, counts.of_runs, strict=True):
        slot_counts += count * len(run.parts)
    if slot_counts.sum() > MAX_SHAPES:
        raise TooMuch(step.location)
    first_slots = starts_of(np.r_[slot_counts, 0].astype(int))
    return Layout(_placed(runs, counts, length, first_slots[:-1]), first_slots)


def period_of(frame: Frame, step: Split, length: Floats) -> Floats:
    """The size of the pattern with every part laid once, and none stretched. It and `length` are (shapes,)."""
    period = np.zeros(len(length))
    for run in _runs(frame, step, step.pattern, length):
        for size in run.sizes:
            period += size
    return period


def _runs(frame: Frame, step: Split, pattern: Pattern, whole: Floats, in_repeat: bool = False) -> Iterator[_Run]:
    """The runs of a pattern and of those nested in it, in order. `whole` is (shapes,): what a ' refers to."""
    if not pattern.repeats:
        for entry in pattern.items:
            if isinstance(entry, Part):
                yield _Run([entry], [frame.measure(entry.size, whole).clip(0)], repeats=False)
            else:
                yield from _runs(frame, step, entry, whole, in_repeat)
        return
    inner_runs = list(_runs(frame, step, replace(pattern, repeats=False), whole, in_repeat=True))
    parts = [part for run in inner_runs for part in run.parts]
    sizes = [size for run in inner_runs for size in run.sizes]
    if in_repeat:
        # A repeat in a repeat is one floating part, as large as one period, which is then split again.
        split_again = replace(step, pattern=pattern)
        stand_in = Part(pattern.location, (split_again,), parts[0].size, floating=True)
        yield _Run([stand_in], [sum(sizes, np.zeros(len(whole)))], repeats=False)
    else:
        yield _Run(parts, sizes, repeats=True)


def _drop_parts_that_overrun(runs: list[_Run], length: Floats) -> None:
    """Set to zero the size of each single fixed part that those before it leave no room for. `length` is (shapes,)."""
    room = length
    for run in runs:
        if run.repeats or run.parts[0].floating:
            continue
        size = run.sizes[0]
        run.sizes[0] = np.where(size <= room + TINY, size, 0)
        room = room - run.sizes[0]


class _Repetitions(NamedTuple):
    of_runs: list[Floats]  # for each run, (shapes,): how often it is laid. Floats hold even absurd counts.
    room: Floats  # (shapes,): the length that each repeat may take


def _repetitions(runs: list[_Run], length: Floats, modes: set[str]) -> _Repetitions:
    """How often each run is laid in `length`, (shapes,). The repeats share equally what the single parts leave."""
    fixed = np.zeros(len(length))
    floating = np.zeros(len(length))
    for run in runs:
        if not run.repeats:
            fixed += run.total(floating=False)
            floating += run.total(floating=True)
    repeat_count = max(1, sum(run.repeats for run in runs))
    room = (length - fixed).clip(0) / repeat_count
    once = np.ones(len(length))
    counts = [_times_repeated(run, room, floating / repeat_count, modes) if run.repeats else once for run in runs]
    return _Repetitions(counts, room)


def _times_repeated(run: _Run, room: Floats, floating_outside: Floats, modes: set[str]) -> Floats:
    """How often a repeat is laid: as near its written size as floating parts allow, or else until the room is full.

    `floating_outside` is how much of `room` the floating parts outside the repeat ask for. All arrays are (shapes,).
    """
    fixed = run.total(floating=False)
    floating = run.total(floating=True)
    period = np.where(fixed + floating > TINY, fixed + floating, np.inf)
    # Each TINY keeps a length of exactly two, or two and a half, periods from depending on rounding noise.
    periods = (room - floating_outside).clip(0) / period
    wanted = np.ceil(periods - TINY) if AT_MOST in modes else np.floor(periods + 0.5 + TINY)
    most_uncut = np.floor(room / np.maximum(fixed, LEAST_DIVISOR) + TINY)  # with its floating parts shrunk to nothing
    fitting = np.minimum(wanted, most_uncut)

    # With nothing floating outside it, the repeat must fill the room: by stretching, or with a last period cut short.
    filling = np.where(floating > 0, np.maximum(fitting, 1), np.ceil(room / period - TINY))
    if WHOLE in modes:
        filling = np.minimum(filling, most_uncut)
    return np.where(floating_outside > 0, fitting, filling).clip(0)


def _placed(runs: list[_Run], counts: _Repetitions, length: Floats, first_slots: Ints) -> list[Pieces]:
    """The pieces of each part, with the floating ones stretched to fill. `length` and `first_slots` are (shapes,)."""
    zeros = np.zeros(len(length))
    fixed = zeros
    floating = zeros
    for run, count in zip(runs, counts.of_runs, strict=True):
        fixed = fixed + run.total(floating=False) * count
        floating = floating + run.total(floating=True) * count
    stretch = (length - fixed).clip(0) / np.maximum(floating, LEAST_DIVISOR)

    pieces = []
    run_start = zeros
    run_slot = first_slots
    for run, count in zip(runs, counts.of_runs, strict=True):
        sizes = [size * stretch if part.floating else size for part, size in zip(run.parts, run.sizes, strict=True)]
        period = sum(sizes, zeros)
        run_length = period * count
        if run.repeats:
            # A repeat that cannot stretch is cut off where the parts after it begin.
            run_length = np.where(floating == 0, np.minimum(run_length, counts.room), run_length)
        run_end = np.minimum(run_start + run_length, length)

        # These have an entry for each repetition on each shape, and step from part to part.
        rows, repetition = expand(count.astype(int))
        start = run_start[rows] + period[rows] * repetition
        slot = run_slot[rows] + repetition * len(sizes)
        for part, size in zip(run.parts, sizes, strict=True):
            cut_size = np.minimum(size[rows], run_end[rows] - start)
            pieces.append(Pieces(part, rows, start, cut_size, slot).where(cut_size > TINY))
            start = start + size[rows]
            slot = slot + 1
        run_start = run_end
        run_slot = run_slot + count.astype(int) * len(sizes)
    return pieces
