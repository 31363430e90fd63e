"""Laying the pattern of a split along a length: where each of its parts falls.

    split(x) { 1: Pier | { ~2: Window | 0.5: Post }* | 1: Pier }

This pattern has four *parts*, in three *runs*: a pier, a repeat of two parts, and a pier. A part with a ~ is
*floating*: it stretches so that the pattern fills the length. The others are *fixed*. Each time that a part is laid
on a shape it takes a *slot*, and makes a *piece* there if any room is left for it.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ...base.arrays import Bools, Floats, Ints, expand
from ...base.records import replace
from ..faces import TINY
from ..frame import Frame
from ..limits import MAX_SHAPES, TooMuch
from ..syntax import Part, Pattern, Split

# Modes beyond CityEngine's.
AT_MOST = "atMost"  # repeats never stretch past their size
WHOLE = "whole"  # fixed parts are dropped, and never cut short

LEAST_DIVISOR = 1e-12  # stands in for a size of zero

Amount: TypeAlias = Floats | float  # (shapes,), or one number for them all


class Pieces(NamedTuple):
    """Where one part of the pattern falls, on all the shapes of a batch."""

    part: Part
    rows: Ints  # (pieces,): the shape that each is cut from
    start: Floats  # (pieces,): from the beginning of that shape's length, in the unit of the length
    size: Floats  # (pieces,)
    slot: Ints  # (pieces,): slots are numbered through the whole batch, shape by shape and along each

    def where(self, chosen: Bools) -> "Pieces":
        """Only the chosen pieces. `chosen` is (pieces,)."""
        if np.count_nonzero(chosen) == len(chosen):
            return self
        return Pieces(self.part, self.rows[chosen], self.start[chosen], self.size[chosen], self.slot[chosen])


class Layout(NamedTuple):
    """Where all the parts of a pattern fall."""

    pieces: list[Pieces]  # of each part
    first_slots: Ints  # (shapes + 1,): of each shape, followed by the number of slots


class _Run:
    """One part that is laid once, or several that are laid over and over."""

    def __init__(self, parts: list[Part], sizes: list[Amount], repeats: bool) -> None:
        self.parts = parts
        self.sizes = sizes  # of each part: as written, before any stretching
        self.repeats = repeats
        # The sums of the sizes of the fixed parts, and of the floating ones.
        self.fixed = _total(size for part, size in zip(parts, sizes, strict=True) if not part.floating)
        self.floating = _total(size for part, size in zip(parts, sizes, strict=True) if part.floating)


def _total(amounts: Iterable[Amount]) -> Amount:
    """Their sum. A plain zero, as most are, is not added to an array."""
    total: Amount = 0.0
    for amount in amounts:
        if _is_zero(total):
            total = amount
        elif not _is_zero(amount):
            total = total + amount
    return total


def _is_zero(amount: Amount) -> bool:
    """Whether it is a plain zero, and not an array."""
    return isinstance(amount, float) and amount == 0


def lay_out(frame: Frame, step: Split, length: Floats, modes: set[str], whole: Floats | None = None) -> Layout:
    """Lay the pattern of a split along `length`, (shapes,), which may be in metres or in any other unit.

    `modes` may hold AT_MOST and WHOLE. `whole`, (shapes,), is what a ' refers to, if that is not the length.
    """
    runs = list(_runs(frame, step, step.pattern, length if whole is None else whole))
    if WHOLE in modes:
        runs = list(_without_parts_that_overrun(runs, length))
    counts = _repetitions(runs, length, modes)
    slots_before = np.zeros(len(length) + 1)
    slots_before[1:] = _total(count * len(run.parts) for run, count in zip(runs, counts.of_runs, strict=True))
    slots_before = np.add.accumulate(slots_before)
    if slots_before[-1] > MAX_SHAPES:
        raise TooMuch(step.location)
    first_slots = slots_before.astype(int)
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
                size = frame.amount(entry.size, whole)
                yield _Run([entry], [max(size, 0.0) if isinstance(size, float) else np.maximum(size, 0)], repeats=False)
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
        yield _Run([stand_in], [_total(sizes)], repeats=False)
    else:
        yield _Run(parts, sizes, repeats=True)


def _without_parts_that_overrun(runs: list[_Run], length: Floats) -> Iterator[_Run]:
    """With no size for each single fixed part that those before it leave no room for. `length` is (shapes,)."""
    room = length
    for run in runs:
        if run.repeats or run.parts[0].floating:
            yield run
        else:
            size = np.where(run.fixed <= room + TINY, run.fixed, 0)
            room = room - size
            yield _Run(run.parts, [size], repeats=False)


class _Repetitions(NamedTuple):
    of_runs: list[Amount]  # how often each run is laid. Floats hold even absurd counts.
    room: Floats  # (shapes,): the length that each repeat may take


def _repetitions(runs: list[_Run], length: Floats, modes: set[str]) -> _Repetitions:
    """How often each run is laid in `length`, (shapes,). The repeats share equally what the single parts leave."""
    singles = [run for run in runs if not run.repeats]
    repeat_count = len(runs) - len(singles)
    if not repeat_count:
        return _Repetitions([1.0] * len(runs), length)
    room = np.maximum(length - _total(run.fixed for run in singles), 0) / repeat_count
    floating = _total(run.floating for run in singles) / repeat_count
    return _Repetitions([_times_repeated(run, room, floating, modes) if run.repeats else 1.0 for run in runs], room)


def _times_repeated(run: _Run, room: Floats, floating_outside: Amount, modes: set[str]) -> Floats:
    """How often a repeat is laid: as near its written size as floating parts allow, or else until the room is full.

    `floating_outside` is how much of `room` the floating parts outside the repeat ask for. All arrays are (shapes,).
    """
    written = _total([run.fixed, run.floating])
    period = np.where(written > TINY, written, np.inf)
    # Each TINY keeps a length of exactly two, or two and a half, periods from depending on rounding noise.
    periods = np.maximum(room - floating_outside, 0) / period
    wanted = np.ceil(periods - TINY) if AT_MOST in modes else np.floor(periods + 0.5 + TINY)
    # With its floating parts shrunk to nothing:
    most_uncut = np.floor(room / np.maximum(run.fixed, LEAST_DIVISOR) + TINY)
    fitting = np.minimum(wanted, most_uncut)

    # With nothing floating outside it, the repeat must fill the room: by stretching, or with a last period cut short.
    filling = np.where(run.floating > 0, np.maximum(fitting, 1), np.ceil(room / period - TINY))
    if WHOLE in modes:
        filling = np.minimum(filling, most_uncut)
    return np.asarray(np.maximum(np.where(floating_outside > 0, fitting, filling), 0))


def _placed(runs: list[_Run], counts: _Repetitions, length: Floats, first_slots: Ints) -> list[Pieces]:
    """The pieces of each part, with the floating ones stretched to fill. `length` and `first_slots` are (shapes,)."""
    laid = list(zip(runs, counts.of_runs, strict=True))
    fixed = _total(run.fixed * count if run.repeats else run.fixed for run, count in laid)
    floating = _total(run.floating * count if run.repeats else run.floating for run, count in laid)
    stretch = np.maximum(length - fixed, 0) / np.maximum(floating, LEAST_DIVISOR)

    pieces = []
    every_row = np.arange(len(length))
    run_start = np.zeros(len(length))
    run_slot = first_slots
    for run, count in laid:
        sizes = [size * stretch if part.floating else size for part, size in zip(run.parts, run.sizes, strict=True)]
        if not run.repeats:
            run_end = np.minimum(run_start + sizes[0], length)
            cut_size = np.minimum(sizes[0], run_end - run_start)
            pieces.append(Pieces(run.parts[0], every_row, run_start, cut_size, run_slot).where(cut_size > TINY))
            run_start = run_end
            run_slot = run_slot + 1
            continue

        period = _total(sizes)
        run_length = period * count
        # A repeat that cannot stretch is cut off where the parts after it begin.
        run_length = np.where(floating == 0, np.minimum(run_length, counts.room), run_length)
        run_end = np.minimum(run_start + run_length, length)

        # These have an entry for each repetition on each shape, and step from part to part.
        times = np.asarray(count).astype(int)
        rows, repetition = expand(times)
        start = run_start[rows] + _of_rows(period, rows) * repetition
        end = run_end[rows]
        slot = run_slot[rows] + repetition * len(sizes)
        for number, part in enumerate(run.parts):
            if number:
                start = start + _of_rows(sizes[number - 1], rows)
                slot = slot + 1
            cut_size = np.minimum(_of_rows(sizes[number], rows), end - start)
            pieces.append(Pieces(part, rows, start, cut_size, slot).where(cut_size > TINY))
        run_start = run_end
        run_slot = run_slot + times * len(sizes)
    return pieces


def _of_rows(amount: Amount, rows: Ints) -> Amount:
    """The amount for some rows, (chosen,)."""
    return amount if isinstance(amount, float) else amount[rows]
