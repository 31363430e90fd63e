"""Evenly spaced streamlines of a tensor field, after Jobard and Lefer.

Places and directions are complex numbers. Family 0 follows the major direction and family 1 the minor.
"""

import cmath
import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from ..base.arrays import Bools, Floats
from ..geometry.grid import Grid

TIGHTEST_BEND = 35.0  # metres of radius; a tighter one means a singularity of the field is near
# Shares of the spacing that a line keeps from its family where it starts, and after.
SEED_CLEARANCE = 0.68
RUN_CLEARANCE = 0.55
WIDEST_RUN_CLEARANCE = 100.0  # so that main roads, once begun, carry on through the town
NEAR_CELLS = 4
SHORTEST_LINE = 60.0


class Tracer:
    """Traces tier after tier of lines. Tiers must come widest spacing first."""

    def __init__(self, field: Grid, step: float) -> None:
        self.step = step
        self._size = len(field.axis)
        self._cell = field.cell
        self._corner = complex(field.axis[0], field.axis[0])
        # Tracing is sequential, and plain lists are several times faster than arrays for single items.
        self._tensors: list[complex] = field.values.ravel().tolist()
        self._lines: list[tuple[int, Floats]] = []
        self._drawn: list[tuple[int, Floats]] = []
        self._distance = np.full((2, self._size, self._size), np.inf, np.float32)
        # A drawn line keeps seeds away, but lets a line run up to it and so meet it.
        self._drawn_distance = self._distance.copy()
        self._spacing = (0.0, 0.0)
        self._room: Bools = np.zeros((self._size, self._size), bool)
        self._kernels: list[Floats] = []

    def add_drawn(self, points: Floats) -> None:
        """Take in a line from elsewhere. Each stretch counts for the family that it runs along."""
        places = points[:, 0] + 1j * points[:, 1]
        tangents = np.gradient(places)
        majors = np.array([self._direction(place, 0, 1) for place in places.tolist()])
        slant = np.abs((tangents / np.abs(tangents).clip(1e-9) * majors.conj()).imag)
        self._drawn += [(family, places[along]) for family, along in enumerate((slant < 0.45, slant > 0.89))]

    def fill(self, room: Grid, spacing: tuple[float, float], start: complex) -> list[Floats]:
        """Fill the ground that `room` marks with lines `spacing` apart, beginning near `start`."""
        self._room = room.values
        self._spacing = spacing
        earlier = len(self._lines)
        self._kernels = [self._distance_kernel(apart) for apart in spacing]
        for family, line in self._drawn:
            self._mark(self._drawn_distance, family, line)
        for family in (0, 1):
            waiting = deque(line for line_family, line in self._lines if line_family == family)
            for seed in self._seeds(waiting, family, start):
                if (traced := self._add_line(seed, family)) is not None:
                    waiting.append(traced)
        return [line for _, line in self._lines[earlier:]]

    def _seeds(self, waiting: deque[Floats], family: int, start: complex) -> Iterator[complex]:
        """Seeds beside the lines in `waiting`, which grows meanwhile, and on fresh ground when none is left."""
        fresh = self._fresh_seeds(family, start)
        while True:
            while waiting:
                yield from self._seeds_beside(waiting.popleft(), family)
            if (seed := next(fresh, None)) is None:
                return
            yield seed

    def _add_line(self, seed: complex, family: int) -> Floats | None:
        if not self._can_seed(seed, family, SEED_CLEARANCE):
            return None
        line = self._trace(seed, family)
        if (len(line) - 1) * self.step < max(SHORTEST_LINE, self._spacing[family] / 2):
            return None
        self._lines.append((family, line))
        self._mark(self._distance, family, line)
        return line

    def _fresh_seeds(self, family: int, start: complex) -> Iterator[complex]:
        """Places that no line of the family has come near, nearest to `start` first."""
        stride = max(1, int(min(self._spacing[family], 150) / 3 / self._cell))
        nearest = np.minimum(self._distance[family], self._drawn_distance[family])
        row, column = np.nonzero((self._room & (nearest > 0.9 * self._spacing[family]))[::stride, ::stride])
        places = self._corner + (column + 1j * row) * stride * self._cell
        for place in [start, *places[np.argsort(np.abs(places - start), kind="stable")].tolist()]:
            if self._can_seed(place, family, 0.9):
                yield place

    def _seeds_beside(self, line: Floats, family: int) -> Iterator[complex]:
        """Places beside a line that divide the gap to its neighbour into equal parts."""
        spacing = self._spacing[family]
        reach = np.arange(3 * self._cell, spacing * 4.4, self._cell / 2)
        stride = max(1, int(min(spacing, 150) / self.step))
        picks = np.arange(len(line) // 2 % stride, len(line), stride)
        picks = picks[np.argsort(np.abs(picks - len(line) // 2), kind="stable")]
        across = np.gradient(line)[picks] * 1j
        places = line[picks].repeat(2)
        sides = (across[:, None] / np.abs(across[:, None]) * [1, -1]).ravel()
        while len(places):
            cells = self._cells(places + sides * spacing * 0.85)
            is_free = self._room[cells] & (self._nearest(family, cells) > SEED_CLEARANCE * spacing)
            places = places[is_free]
            sides = sides[is_free]
            if len(places):
                met = np.flatnonzero(
                    self._nearest(family, self._cells(places[0] + sides[0] * reach)) <= max(self._cell, self.step / 2)
                )
                gap = reach[met[0]] + self._cell if len(met) else spacing
                yield complex(places[0] + sides[0] * gap / max(1, round(gap / spacing)))
                places = places[1:]
                sides = sides[1:]

    def _nearest(self, family: int, cells: tuple[Floats, Floats]) -> Floats:
        return np.asarray(np.minimum(self._distance[family][cells], self._drawn_distance[family][cells]))

    def _trace(self, seed: complex, family: int) -> Floats:
        ahead = self._direction(seed, family, 1)
        forward, turned = self._follow(seed, family, ahead, 0.0)
        if abs(turned) >= 2 * math.pi and abs(forward[-1] - seed) < self._spacing[family] * 0.6:
            # A ring never quite closes by itself, so the miss is spread along it.
            ring = np.array([seed, *forward])
            ring -= (ring[-1] - seed) * np.linspace(0, 1, len(ring))
            ring[-1] = seed
            return ring
        backward, _ = self._follow(seed, family, -ahead, -turned)
        return np.array([*reversed(backward), seed, *forward])

    def _follow(self, place: complex, family: int, direction: complex, turned: float) -> tuple[list[complex], float]:
        """Step by the midpoint method until the way is barred or the line has turned a full circle."""
        places: list[complex] = []
        step = self.step
        most_steps = 4 * self._size * self._cell / self.step
        clearance = min(RUN_CLEARANCE * self._spacing[family], WIDEST_RUN_CLEARANCE)
        while abs(turned) < 2 * math.pi and len(places) < most_steps:
            onward = self._direction(place + direction * step / 2, family, direction)
            turn = cmath.phase(onward / direction)
            place += onward * step
            if abs(turn) > step / TIGHTEST_BEND or not self._is_clear(self._distance, place, family, clearance):
                break
            places.append(place)
            direction = onward
            turned = turned + turn
        return places, turned

    def _direction(self, place: complex, family: int, roughly: complex) -> complex:
        position = (place - self._corner) / self._cell
        size = self._size
        tensors = self._tensors
        x = position.real
        y = position.imag
        if not (0 <= x < size - 1 and 0 <= y < size - 1):
            x = min(max(x, 0.0), size - 1.001)
            y = min(max(y, 0.0), size - 1.001)
        index = int(y) * size + int(x)
        u = x % 1
        v = y % 1
        south = tensors[index] + (tensors[index + 1] - tensors[index]) * u
        north = tensors[index + size] + (tensors[index + size + 1] - tensors[index + size]) * u
        direction = cmath.rect(1, (cmath.phase(south + (north - south) * v) + family * math.pi) / 2)
        return direction if (direction / roughly).real >= 0 else -direction

    def _can_seed(self, place: complex, family: int, share: float) -> bool:
        clearance = share * self._spacing[family]
        return self._is_clear(self._distance, place, family, clearance) and self._is_clear(
            self._drawn_distance, place, family, clearance
        )

    def _is_clear(self, distances: Floats, place: complex, family: int, clearance: float) -> bool:
        position = (place - self._corner) / self._cell
        row = round(position.imag)
        column = round(position.real)
        return bool(
            0 <= row < self._size
            and 0 <= column < self._size
            and self._room.item(row, column)
            and distances.item(family, row, column) > clearance
        )

    def _cells(self, places: Floats) -> tuple[Floats, Floats]:
        position = (places - self._corner) / self._cell
        row, column = np.rint([position.imag, position.real]).astype(int).clip(0, self._size - 1)
        return row, column

    def _mark(self, distances: Floats, family: int, line: Floats) -> None:
        """Lower the family's distance map around a line, as far out as the present spacing matters."""
        kernel = self._kernels[family]
        distance = distances[family]
        radius = len(kernel) // 2
        rows, columns = self._cells(line[:: max(1, int(self._cell / self.step))])
        # Close by, every point counts. Of several writes to one cell the last stays, so the nearest come last.
        near = kernel[(slice(max(radius - NEAR_CELLS, 0), radius + NEAR_CELLS + 1),) * 2]
        order = np.argsort(-near, axis=None)
        down, along = (offset[:, None] - len(near) // 2 for offset in np.divmod(order, len(near)))
        cells = (rows + down).clip(0, self._size - 1) * self._size + (columns + along).clip(0, self._size - 1)
        distance.ravel()[cells] = np.minimum(distance.ravel()[cells], near.ravel()[order, None])
        if radius > NEAR_CELLS:
            picks = np.r_[0 : len(rows) : max(2, radius // 6), len(rows) - 1][: len(rows)]
            for row, column in zip(rows[picks].tolist(), columns[picks].tolist(), strict=True):
                top = max(row - radius, 0)
                left = max(column - radius, 0)
                window = distance[top : row + radius + 1, left : column + radius + 1]
                offset = kernel[top - row + radius :, left - column + radius :]
                np.minimum(window, offset[: window.shape[0], : window.shape[1]], out=window)

    def _distance_kernel(self, spacing: float) -> Floats:
        radius = min(math.ceil(spacing / self._cell), self._size)
        offsets = np.arange(-radius, radius + 1) * self._cell
        return np.hypot(offsets[:, None], offsets[None, :]).astype(np.float32)
