"""Evenly spaced streamlines of a tensor field, after Jobard and Lefer.

Places and directions are complex numbers, in arrays too. Family 0 follows the major direction and family 1 the minor.
A line is traced both ways from a seed until it comes too near another of its family, and new seeds lie beside it.
"""

import cmath
import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..base.arrays import Bools, Floats, Ints, as_complex
from ..geometry.grid import Grid
from .nearness import DistanceKernel, Nearness

MAJOR = 0
MINOR = 1

TIGHTEST_BEND = 35.0  # metres of radius; a tighter one means a singularity of the field is near
SHORTEST_LINE = 60.0  # metres
LONGEST_RUN = 4  # sides of the grid, each way from a seed
RING_MISS = 0.6  # spacings by which a line that has come full circle may miss its seed, and still be closed

# Shares of the spacing that a line keeps from its family.
FRESH_CLEARANCE = 0.9  # where it starts on fresh ground
SEED_CLEARANCE = 0.68  # where it starts beside another
RUN_CLEARANCE = 0.55  # from there on
WIDEST_RUN_CLEARANCE = 100.0  # metres, so that main roads, once begun, carry on through the town

# The search for seeds.
WIDEST_SEED_SPACING = 150  # metres, however far apart the lines are
FRESH_SEEDS_PER_SPACING = 3
FRESH_BATCH = 512  # places that are tested at once
SIDE_TEST = 0.85  # spacings beside a line at which the ground must be free
NEIGHBOUR_SEARCH_START = 3  # cells beside a line at which the search for its neighbour begins
NEIGHBOUR_SEARCH_END = 4.4  # spacings at which it ends

# The sine of the angle between a drawn line and the major direction.
MAJOR_SINE = 0.45  # below this, about 27°, it counts for the major family
MINOR_SINE = 0.89  # above this, about 63°, for the minor

FULL_TURN = 2 * math.pi


class Tracer:
    """Traces tier after tier of lines. Tiers must come widest spacing first."""

    def __init__(self, field: Grid, step: float) -> None:
        """`field` holds complex tensors, as tensorfield.py makes them. `step` is the metres between a line's points."""
        self.step = step
        self._size = len(field.axis)
        self._cell = field.cell
        self._corner = complex(field.axis[0], field.axis[0])
        # Row by row. Tracing is sequential, and plain lists are several times faster than arrays for single items.
        tensors = field.values.ravel().tolist()
        self._directions = [_direction_reader(field, tensors, family) for family in (MAJOR, MINOR)]

        # Each is a family, and places along a line, (points,).
        self._lines: list[tuple[int, Floats]] = []
        self._drawn: list[tuple[int, Floats]] = []
        # By family: how near its traced lines are, and its drawn ones. A drawn line keeps seeds away, but lets a line
        # run up to it and so meet it.
        self._traced_nearness = [Nearness(self._size) for _ in (MAJOR, MINOR)]
        self._drawn_nearness = [Nearness(self._size) for _ in (MAJOR, MINOR)]

        # The tier that is being traced.
        self._spacing = (0.0, 0.0)  # metres, by family
        self._room: Bools = np.zeros((self._size, self._size), bool)  # (rows, columns)
        self._kernels: list[DistanceKernel] = []  # by family

    def add_drawn(self, points: Floats) -> None:
        """Take in a line from elsewhere, (points, 2). Each stretch counts for the family that it runs along, if any."""
        places = as_complex(points)
        tangents = np.gradient(places)
        majors = np.array([self._directions[MAJOR](place, 1) for place in places.tolist()])
        sines = np.abs((tangents / np.abs(tangents).clip(1e-9) * majors.conj()).imag)
        self._drawn.append((MAJOR, places[sines < MAJOR_SINE]))
        self._drawn.append((MINOR, places[sines > MINOR_SINE]))

    def fill(self, room: Grid, spacing: tuple[float, float], start: complex) -> list[Floats]:
        """Fill the ground that `room` marks with one more tier, beginning near `start`. Each new line is (points,).

        `spacing` is the metres between the lines of the major family, and between those of the minor.
        """
        self._room = room.values
        self._spacing = spacing
        self._kernels = [DistanceKernel(family_spacing, self._cell, self._size) for family_spacing in spacing]
        for family, line in self._drawn:
            self._mark(self._drawn_nearness, family, line)

        earlier_count = len(self._lines)
        for family in (MAJOR, MINOR):
            waiting = deque(line for line_family, line in self._lines if line_family == family)
            for seed in self._seeds(waiting, family, start):
                new_line = self._add_line(seed, family)
                if new_line is not None:
                    waiting.append(new_line)
        return [line for _, line in self._lines[earlier_count:]]

    def _add_line(self, seed: complex, family: int) -> Floats | None:
        """Trace and keep the line through a seed, (points,); None if the seed is crowded or the line too short."""
        if not self._can_seed(seed, family, SEED_CLEARANCE):
            return None
        line = self._trace(seed, family)
        if (len(line) - 1) * self.step < max(SHORTEST_LINE, self._spacing[family] / 2):
            return None
        self._lines.append((family, line))
        self._mark(self._traced_nearness, family, line)
        return line

    # Seeds. These generators are lazy, so each seed is chosen in the light of the lines from those before.

    def _seeds(self, waiting: deque[Floats], family: int, start: complex) -> Iterator[complex]:
        """Seeds beside the lines in `waiting`, each (points,), and on fresh ground whenever no line is waiting.

        The caller adds each new line to `waiting` meanwhile.
        """
        fresh_seeds = self._fresh_seeds(family, start)
        while True:
            while waiting:
                yield from self._seeds_beside(waiting.popleft(), family)
            seed = next(fresh_seeds, None)
            if seed is None:
                return
            yield seed

    def _fresh_seeds(self, family: int, start: complex) -> Iterator[complex]:
        """Places that no line of the family has come near, nearest to `start` first."""
        spacing = self._spacing[family]
        stride = max(1, int(min(spacing, WIDEST_SEED_SPACING) / FRESH_SEEDS_PER_SPACING / self._cell))
        nodes = np.s_[::stride, ::stride]
        is_fresh = self._room[nodes] & (self._distance_to_family(family, nodes) > FRESH_CLEARANCE * spacing)
        row, column = np.nonzero(is_fresh)
        places = self._corner + (column + 1j * row) * stride * self._cell
        nearest_first = places[np.argsort(np.abs(places - start), kind="stable")]
        if self._can_seed(start, family, FRESH_CLEARANCE):
            yield start
        for first in range(0, len(nearest_first), FRESH_BATCH):
            # By now lines have come near most of them, which is quicker to see for many at once.
            batch = nearest_first[first : first + FRESH_BATCH]
            distances = self._distance_to_family(family, self._cells(batch)).astype(float)
            for place in batch[distances > FRESH_CLEARANCE * spacing].tolist():
                if self._can_seed(place, family, FRESH_CLEARANCE):
                    yield place

    def _seeds_beside(self, line: Floats, family: int) -> Iterator[complex]:
        """Places beside a line, (points,), that divide the gap to its neighbour into equal parts of about a spacing."""
        spacing = self._spacing[family]
        search = np.arange(NEIGHBOUR_SEARCH_START * self._cell, spacing * NEIGHBOUR_SEARCH_END, self._cell / 2)
        on_a_line = max(self._cell, self.step / 2)  # metres
        places, sideways = self._sides_of(line, spacing)
        rows, columns = self._cells(places + sideways * spacing * SIDE_TEST)
        sides = np.flatnonzero(self._room[rows, columns])
        while len(sides):
            # The line from the last seed may have taken the ground beside many of these.
            sides = sides[self._distance_to_family(family, (rows[sides], columns[sides])) > SEED_CLEARANCE * spacing]
            if not len(sides):
                return

            side = sides[0]
            searched_cells = self._cells(places[side] + sideways[side] * search)
            (hits,) = (self._distance_to_family(family, searched_cells) <= on_a_line).nonzero()
            gap = search[hits[0]] + self._cell if len(hits) else spacing
            parts = max(1, round(gap / spacing))
            yield complex(places[side] + sideways[side] * gap / parts)
            sides = sides[1:]

    def _sides_of(self, line: Floats, spacing: float) -> tuple[Floats, Floats]:
        """Places along a line, (points,), from its middle outward, and unit directions away from it; both (sides,).

        Each place comes twice: for the left, and for the right.
        """
        middle = len(line) // 2
        stride = max(1, int(min(spacing, WIDEST_SEED_SPACING) / self.step))
        picks = np.arange(middle % stride, len(line), stride)
        picks = picks[np.argsort(np.abs(picks - middle), kind="stable")]
        lefts = (line[np.minimum(picks + 1, len(line) - 1)] - line[np.maximum(picks - 1, 0)]) * 1j
        sideways = lefts[:, None] / np.abs(lefts[:, None]) * [1, -1]
        return line[picks].repeat(2), sideways.ravel()

    def _can_seed(self, place: complex, family: int, share: float) -> bool:
        """Whether a place is on open ground, and that share of the spacing from the family's traced and drawn lines."""
        position = (place - self._corner) / self._cell
        row = round(position.imag)
        column = round(position.real)
        if not (0 <= row < self._size and 0 <= column < self._size and self._room.item(row, column)):
            return False
        traced = self._traced_nearness[family].distances.item(row, column)
        drawn = self._drawn_nearness[family].distances.item(row, column)
        return bool(min(traced, drawn) > share * self._spacing[family])

    # Tracing

    def _trace(self, seed: complex, family: int) -> Floats:
        """The places, (points,), of the family's line through a seed. A ring ends exactly where it begins."""
        direction = self._directions[family](seed, 1)
        forward, turned = self._follow(seed, family, direction, turned=0.0)
        if abs(turned) >= FULL_TURN and abs(forward[-1] - seed) < self._spacing[family] * RING_MISS:
            # A ring never quite closes by itself, so the miss is spread along it.
            ring = np.array([seed, *forward])
            ring -= (ring[-1] - seed) * np.linspace(0, 1, len(ring))
            ring[-1] = seed
            return ring
        backward, _ = self._follow(seed, family, -direction, -turned)
        return np.array([*reversed(backward), seed, *forward])

    def _follow(self, place: complex, family: int, direction: complex, turned: float) -> tuple[list[complex], float]:
        """Step by the midpoint method until the way is barred or the line has turned a full circle.

        `turned` is the radians that the line has turned already. Returns the places after `place`, and the new total.
        """
        # This loop is most of the tracer's time, so all that it needs is looked up before.
        direction_at = self._directions[family]
        nearest = float.__round__
        size = self._size
        corner = self._corner
        cell = complex(self._cell)
        step = complex(self.step)
        half_step = step / 2
        sharpest_turn = self.step / TIGHTEST_BEND
        clearance = min(RUN_CLEARANCE * self._spacing[family], WIDEST_RUN_CLEARANCE)
        # A memoryview is several times quicker to index than an array.
        room: Any = self._room.data
        distances: Any = self._traced_nearness[family].distances.data

        places: list[complex] = []
        for _ in range(math.ceil(LONGEST_RUN * size * self._cell / self.step)):
            if not -FULL_TURN < turned < FULL_TURN:
                break
            onward = direction_at(place + direction * half_step, direction)
            turn = cmath.phase(onward / direction)
            place += onward * step
            position = (place - corner) / cell
            row = nearest(position.imag)
            column = nearest(position.real)
            if not (-sharpest_turn <= turn <= sharpest_turn and 0 <= row < size and 0 <= column < size):
                break
            if not (room[row, column] and distances[row, column] > clearance):
                break
            places.append(place)
            direction = onward
            turned += turn
        return places, turned

    # The maps of distances

    def _cells(self, places: Floats) -> tuple[Ints, Ints]:
        """The row and the column of the grid's node that is nearest to each of `places`. All three are (places,)."""
        positions = (places - self._corner) / self._cell
        nearest = np.rint(positions.view(float)).astype(int)  # a column and a row in turn
        nearest = np.minimum(np.maximum(nearest, 0), self._size - 1)
        return nearest[1::2], nearest[::2]

    def _distance_to_family(self, family: int, nodes: tuple[Ints, Ints] | tuple[slice, slice]) -> Floats:
        """The metres to the family's nearest line, traced or drawn, (...), at these rows and columns."""
        traced = self._traced_nearness[family].distances[nodes]
        return np.asarray(np.minimum(traced, self._drawn_nearness[family].distances[nodes]))

    def _mark(self, nearness: list[Nearness], family: int, line: Floats) -> None:
        """Mark a line, (points,), in its family's map, as far out as the spacing matters."""
        points_per_cell = max(1, int(self._cell / self.step))
        rows, columns = self._cells(line[::points_per_cell])
        nearness[family].mark(rows, columns, self._kernels[family])


def _direction_reader(field: Grid, tensors: list[complex], family: int) -> Callable[[complex, complex], complex]:
    """A function that gives the family's unit direction at a place. It runs at every step of every line.

    Of the two opposite directions it gives that which is nearer to its second argument. `tensors` has the
    values of `field`, row by row.
    """
    size = len(field.axis)
    corner = complex(field.axis[0], field.axis[0])
    cell = complex(field.cell)
    edge = size - 1.0
    last = size - 1.001  # just inside the last cell
    # A tensor's argument is twice the major direction, and the minor is a quarter turn further.
    family_turn = family * math.pi

    def direction_at(place: complex, roughly: complex) -> complex:
        position = (place - corner) / cell
        x = position.real
        y = position.imag
        if not (0.0 <= x < edge and 0.0 <= y < edge):
            x = min(max(x, 0.0), last)
            y = min(max(y, 0.0), last)

        # Blend the tensors at the four corners of the cell.
        index = math.floor(y) * size + math.floor(x)
        eastward = x % 1.0
        south = tensors[index]
        south += (tensors[index + 1] - south) * eastward
        north = tensors[index + size]
        north += (tensors[index + size + 1] - north) * eastward
        tensor = south + (north - south) * (y % 1.0)

        direction = cmath.rect(1.0, (cmath.phase(tensor) + family_turn) / 2.0)
        return direction if (direction / roughly).real >= 0.0 else -direction

    return direction_at
