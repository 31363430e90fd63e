"""Evenly spaced streamlines of a tensor field, after Jobard and Lefer.

Places and directions are complex numbers, in arrays too. Family 0 follows the major direction and family 1 the minor.
A line is traced both ways from a seed until it comes too near another of its family, and new seeds lie beside it.
"""

import cmath
import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from ..base.arrays import Bools, Floats, Ints, as_complex
from ..geometry.grid import Grid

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
SIDE_TEST = 0.85  # spacings beside a line at which the ground must be free
NEIGHBOUR_SEARCH_START = 3  # cells beside a line at which the search for its neighbour begins
NEIGHBOUR_SEARCH_END = 4.4  # spacings at which it ends

# The sine of the angle between a drawn line and the major direction.
MAJOR_SINE = 0.45  # below this, about 27°, it counts for the major family
MINOR_SINE = 0.89  # above this, about 63°, for the minor

# The maps of distances.
NEAR_CELLS = 4  # from a line, within which each of its points is marked
FAR_MARKS_PER_RADIUS = 6  # further out, only so many for each radius of the kernel along the line


class Tracer:
    """Traces tier after tier of lines. Tiers must come widest spacing first."""

    def __init__(self, field: Grid, step: float) -> None:
        """`field` holds complex tensors, as tensorfield.py makes them. `step` is the metres between a line's points."""
        self.step = step
        self._size = len(field.axis)
        self._cell = field.cell
        self._corner = complex(field.axis[0], field.axis[0])
        # Row by row. Tracing is sequential, and plain lists are several times faster than arrays for single items.
        self._tensors: list[complex] = field.values.ravel().tolist()

        # Each is a family, and places along a line, (points,).
        self._lines: list[tuple[int, Floats]] = []
        self._drawn: list[tuple[int, Floats]] = []
        # (families, rows, columns): about how many metres it is to the nearest traced line, and to the nearest drawn
        # one. A drawn line keeps seeds away, but lets a line run up to it and so meet it.
        self._distance = np.full((2, self._size, self._size), np.inf, np.float32)
        self._drawn_distance = self._distance.copy()

        # The tier that is being traced.
        self._spacing = (0.0, 0.0)  # metres, by family
        self._room: Bools = np.zeros((self._size, self._size), bool)  # (rows, columns)
        self._kernels: list[Floats] = []  # by family, from `_distance_kernel`

    def add_drawn(self, points: Floats) -> None:
        """Take in a line from elsewhere, (points, 2). Each stretch counts for the family that it runs along, if any."""
        places = as_complex(points)
        tangents = np.gradient(places)
        majors = np.array([self._direction(place, MAJOR, roughly=1) for place in places.tolist()])
        sines = np.abs((tangents / np.abs(tangents).clip(1e-9) * majors.conj()).imag)
        self._drawn.append((MAJOR, places[sines < MAJOR_SINE]))
        self._drawn.append((MINOR, places[sines > MINOR_SINE]))

    def fill(self, room: Grid, spacing: tuple[float, float], start: complex) -> list[Floats]:
        """Fill the ground that `room` marks with one more tier, beginning near `start`. Each new line is (points,).

        `spacing` is the metres between the lines of the major family, and between those of the minor.
        """
        self._room = room.values
        self._spacing = spacing
        self._kernels = [self._distance_kernel(family_spacing) for family_spacing in spacing]
        for family, line in self._drawn:
            self._mark(self._drawn_distance, family, line)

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
        self._mark(self._distance, family, line)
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
        distance = np.minimum(self._distance[family], self._drawn_distance[family])
        is_fresh = self._room & (distance > FRESH_CLEARANCE * spacing)
        row, column = np.nonzero(is_fresh[::stride, ::stride])
        places = self._corner + (column + 1j * row) * stride * self._cell
        nearest_first = places[np.argsort(np.abs(places - start), kind="stable")]
        for place in [start, *nearest_first.tolist()]:
            if self._can_seed(place, family, FRESH_CLEARANCE):
                yield place

    def _seeds_beside(self, line: Floats, family: int) -> Iterator[complex]:
        """Places beside a line, (points,), that divide the gap to its neighbour into equal parts of about a spacing."""
        spacing = self._spacing[family]
        search = np.arange(NEIGHBOUR_SEARCH_START * self._cell, spacing * NEIGHBOUR_SEARCH_END, self._cell / 2)
        on_a_line = max(self._cell, self.step / 2)  # metres
        places, sideways = self._sides_of(line, spacing)
        while len(places):
            # The line from the last seed may have taken the ground beside many of these.
            cells = self._cells(places + sideways * spacing * SIDE_TEST)
            is_free = self._room[cells] & (self._distance_to_family(family, cells) > SEED_CLEARANCE * spacing)
            places = places[is_free]
            sideways = sideways[is_free]
            if not len(places):
                return

            searched_cells = self._cells(places[0] + sideways[0] * search)
            hits = np.flatnonzero(self._distance_to_family(family, searched_cells) <= on_a_line)
            gap = search[hits[0]] + self._cell if len(hits) else spacing
            parts = max(1, round(gap / spacing))
            yield complex(places[0] + sideways[0] * gap / parts)
            places = places[1:]
            sideways = sideways[1:]

    def _sides_of(self, line: Floats, spacing: float) -> tuple[Floats, Floats]:
        """Places along a line, (points,), from its middle outward, and unit directions away from it; both (sides,).

        Each place comes twice: for the left, and for the right.
        """
        middle = len(line) // 2
        stride = max(1, int(min(spacing, WIDEST_SEED_SPACING) / self.step))
        picks = np.arange(middle % stride, len(line), stride)
        picks = picks[np.argsort(np.abs(picks - middle), kind="stable")]
        lefts = np.gradient(line)[picks] * 1j
        sideways = lefts[:, None] / np.abs(lefts[:, None]) * [1, -1]
        return line[picks].repeat(2), sideways.ravel()

    def _can_seed(self, place: complex, family: int, share: float) -> bool:
        """Whether a place is on open ground, and that share of the spacing from the family's traced and drawn lines."""
        clearance = share * self._spacing[family]
        if not self._is_clear(self._distance, place, family, clearance):
            return False
        return self._is_clear(self._drawn_distance, place, family, clearance)

    # Tracing. `_follow`, `_direction` and `_is_clear` run at every step, so they make as few calls as they can.

    def _trace(self, seed: complex, family: int) -> Floats:
        """The places, (points,), of the family's line through a seed. A ring ends exactly where it begins."""
        direction = self._direction(seed, family, roughly=1)
        forward, turned = self._follow(seed, family, direction, turned=0.0)
        if abs(turned) >= 2 * math.pi and abs(forward[-1] - seed) < self._spacing[family] * RING_MISS:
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
        places: list[complex] = []
        step = self.step
        most_steps = LONGEST_RUN * self._size * self._cell / step
        clearance = min(RUN_CLEARANCE * self._spacing[family], WIDEST_RUN_CLEARANCE)
        while abs(turned) < 2 * math.pi and len(places) < most_steps:
            onward = self._direction(place + direction * step / 2, family, direction)
            turn = cmath.phase(onward / direction)
            place += onward * step
            if abs(turn) > step / TIGHTEST_BEND or not self._is_clear(self._distance, place, family, clearance):
                break
            places.append(place)
            direction = onward
            turned += turn
        return places, turned

    def _direction(self, place: complex, family: int, roughly: complex) -> complex:
        """The family's unit direction at a place: of the two opposite ones, that which is nearer to `roughly`."""
        position = (place - self._corner) / self._cell
        size = self._size
        tensors = self._tensors
        x = position.real
        y = position.imag
        if not (0 <= x < size - 1 and 0 <= y < size - 1):
            last = size - 1.001  # just inside the last cell
            x = min(max(x, 0.0), last)
            y = min(max(y, 0.0), last)

        # Blend the tensors at the four corners of the cell.
        index = int(y) * size + int(x)
        eastward = x % 1
        northward = y % 1
        south = tensors[index] + (tensors[index + 1] - tensors[index]) * eastward
        north = tensors[index + size] + (tensors[index + size + 1] - tensors[index + size]) * eastward
        tensor = south + (north - south) * northward

        # A tensor's argument is twice the major direction, and the minor is a quarter turn further.
        direction = cmath.rect(1, (cmath.phase(tensor) + family * math.pi) / 2)
        return direction if (direction / roughly).real >= 0 else -direction

    def _is_clear(self, distances: Floats, place: complex, family: int, clearance: float) -> bool:
        """Whether a place is on open ground, and beyond `clearance` by `distances`, (families, rows, columns)."""
        position = (place - self._corner) / self._cell
        row = round(position.imag)
        column = round(position.real)
        return bool(
            0 <= row < self._size
            and 0 <= column < self._size
            and self._room.item(row, column)
            and distances.item(family, row, column) > clearance
        )

    # The maps of distances

    def _cells(self, places: Floats) -> tuple[Ints, Ints]:
        """The row and the column of the grid's node that is nearest to each of `places`. All three are (places,)."""
        position = (places - self._corner) / self._cell
        row, column = np.rint([position.imag, position.real]).astype(int).clip(0, self._size - 1)
        return row, column

    def _distance_to_family(self, family: int, cells: tuple[Ints, Ints]) -> Floats:
        """The metres to the family's nearest line, traced or drawn, (places,), at rows and columns from `_cells`."""
        return np.asarray(np.minimum(self._distance[family][cells], self._drawn_distance[family][cells]))

    def _distance_kernel(self, spacing: float) -> Floats:
        """The metres from the middle node to each of a square, (2 * radius + 1, 2 * radius + 1), out to `spacing`."""
        radius = min(math.ceil(spacing / self._cell), self._size)
        offsets = np.arange(-radius, radius + 1) * self._cell
        return np.hypot(offsets[:, None], offsets[None, :]).astype(np.float32)

    def _mark(self, distances: Floats, family: int, line: Floats) -> None:
        """Lower `distances`, (families, rows, columns), round a line, (points,), as far out as the spacing matters."""
        kernel = self._kernels[family]
        points_per_cell = max(1, int(self._cell / self.step))
        rows, columns = self._cells(line[::points_per_cell])
        _stamp_near(distances[family], kernel, rows, columns)
        if len(kernel) // 2 > NEAR_CELLS:
            _stamp_far(distances[family], kernel, rows, columns)


def _stamp_near(distance: Floats, kernel: Floats, rows: Ints, columns: Ints) -> None:
    """Lower the map `distance`, (rows, columns), in place, to the middle of the kernel round every point of a line.

    `rows` and `columns` are (points,), and `kernel` is from `Tracer._distance_kernel`.
    """
    size = len(distance)
    radius = len(kernel) // 2
    middle = slice(max(radius - NEAR_CELLS, 0), radius + NEAR_CELLS + 1)
    stamp = kernel[middle, middle]
    # Of several writes to one cell the last stays, so the nearest come last.
    furthest_first = np.argsort(-stamp, axis=None)
    stamp_rows, stamp_columns = np.divmod(furthest_first, len(stamp))
    row_offsets = stamp_rows[:, None] - len(stamp) // 2
    column_offsets = stamp_columns[:, None] - len(stamp) // 2
    # (cells of the stamp, points): indices into the flattened map.
    cells = (rows + row_offsets).clip(0, size - 1) * size + (columns + column_offsets).clip(0, size - 1)
    flat_distance = distance.ravel()
    flat_distance[cells] = np.minimum(flat_distance[cells], stamp.ravel()[furthest_first, None])


def _stamp_far(distance: Floats, kernel: Floats, rows: Ints, columns: Ints) -> None:
    """Lower the map `distance`, (rows, columns), in place, to the whole kernel round a few points of a line.

    `rows` and `columns` are (points,). Far from a line, its distance hardly depends on the points in between.
    """
    radius = len(kernel) // 2
    stride = max(2, radius // FAR_MARKS_PER_RADIUS)
    picks = np.r_[0 : len(rows) : stride, len(rows) - 1]  # with the last point
    picks = picks[: len(rows)]  # none, if the line has no points
    for row, column in zip(rows[picks].tolist(), columns[picks].tolist(), strict=True):
        # The window and the kernel are both cut off where they would overhang the map.
        first_row = max(row - radius, 0)
        first_column = max(column - radius, 0)
        window = distance[first_row : row + radius + 1, first_column : column + radius + 1]
        stamp = kernel[first_row - row + radius :, first_column - column + radius :]
        np.minimum(window, stamp[: window.shape[0], : window.shape[1]], out=window)
