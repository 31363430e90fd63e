"""Keeping a whole city to a budget of instances, wherever the camera stands."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from .detail import DITHER, Beyond, Levels

CELLS = 128  # along each side of the grid that they are counted on
PADDED_CELLS = 2 * CELLS  # a convolution by FFT wraps round, so the grid is padded with as many empty cells again
SAMPLING = 50  # the grid's size is judged from every so many instances
COVERED_SHARE = 0.95  # of their coordinates, which the grid must take in
GRID_WIDENING = 1.1  # how many times wider it is than that needs
SCALE_STEPS = 48
STEPS_TO_HALVE = 3


class Crowd(NamedTuple):
    """All the instances of one table, reduced to what decides how many of them are drawn.

    Within the detail distance every instance is drawn. Past it, only one in each panel is, the lead: it carries the
    stand-in for all the panel's tiles. An instance that is not tiled, such as a tree, is a panel and a lead by itself.
    """

    anchors: Floats  # (instances, 3): where each one's distance is measured from, which is the middle of its panel
    leads: Bools  # (instances,): whether each is the lead of its panel
    levels: Levels  # of the table's module


def scales_within(
    crowds: Sequence[Crowd], distances: tuple[float, float], budgets: tuple[int, int], focus: Floats | None
) -> tuple[float, float]:
    """How much the distances must shrink, so that no more instances are drawn than a budget, wherever the camera is.

    `distances` are the detail distance and the shell distance, in metres.
    `budgets` are the most instances for the viewport and for a render.
    `focus` is (3,), or None: a second place that has detail round it, in the viewport only.
    Returns a factor for the viewport and one for a render. Each is 1 at most, and multiplies both distances.

    The camera can move without this being run again, so the worst place for it counts. `_Census` says how many
    instances are drawn from every place at a given factor, and a binary search finds the largest factor that fits.
    """
    if sum(len(crowd.anchors) for crowd in crowds) <= min(budgets):
        return 1.0, 1.0
    viewport_budget, render_budget = budgets
    census = _Census(crowds, distances)
    return census.largest_scale(viewport_budget, focus), census.largest_scale(render_budget, focus=None)


# A distance in metres, within which instances are all drawn, and what becomes of them past it.
_DrawRange: TypeAlias = tuple[float, Beyond]


class _Census:
    """Counts the instances that are drawn, for a camera in every cell of a grid over the city at once.

    The number drawn from one cell is a sum over all cells: the instances there, times the share of them that is drawn
    at that distance. That is a convolution, which the FFT does quickly. Heights are ignored and distances are taken at
    their shortest, so the count errs on the high side. Cells are numbered row by row on the padded grid.
    """

    def __init__(self, crowds: Sequence[Crowd], distances: tuple[float, float]) -> None:
        # The grid is a little wider than most instances need. What lies further out counts as if it lay at the edge.
        sample = np.concatenate([np.abs(crowd.anchors[::SAMPLING, :2]).ravel() for crowd in crowds])
        self._half_width = np.quantile(sample, COVERED_SHARE) * GRID_WIDENING + 1
        self._cell = 2.001 * self._half_width / CELLS  # metres; over 2, so that the far edge is within the last cell
        self._gaps = self._cell_gaps()
        self._spectra = {
            draw_range: np.fft.rfft2(counts.reshape(PADDED_CELLS, PADDED_CELLS))
            for draw_range, counts in self._counts_by_range(crowds, distances).items()
        }
        self._drawn_by_step: dict[int, Floats] = {}

    def largest_scale(self, budget: int, focus: Floats | None) -> float:
        """The largest factor of the distances that keeps to a budget, with detail round `focus`, (3,), if there is one.

        It goes in steps, so that a small edit seldom changes it. If none fits, it is the step past the last.
        """

        def fits(step: int) -> bool:
            drawn = self._drawn(step)
            round_focus = 0 if focus is None else drawn[self._cells_of(focus)]
            return bool(drawn.max() + round_focus <= budget)

        first_fitting = 0 if fits(0) else bisect_left(range(SCALE_STEPS), True, key=fits)
        return round(_scale_at(first_fitting), 6)

    def _cells_of(self, places: Floats) -> Ints:
        """The number, (...), of the cell that holds each of `places`, (..., 2 or more), or else of the nearest."""
        columns_and_rows = ((places[..., :2] + self._half_width) / self._cell).astype(int).clip(0, CELLS - 1)
        return np.asarray(columns_and_rows @ [1, PADDED_CELLS])

    def _cell_gaps(self) -> Floats:
        """The least distance, dither included, between two cells that lie so many rows and columns apart.

        It is (PADDED_CELLS, PADDED_CELLS), in metres. As the FFT wants it, offsets count up from 0 and then wrap round.
        """
        offsets = np.fft.fftfreq(PADDED_CELLS, 1 / PADDED_CELLS)  # 0, 1, 2, ..., -2, -1
        along_axis = (np.abs(offsets) - 1).clip(0) * self._cell  # neighbouring cells touch
        return np.asarray(np.hypot(along_axis, along_axis[:, None]) / (1 + DITHER))

    def _counts_by_range(self, crowds: Sequence[Crowd], distances: tuple[float, float]) -> dict[_DrawRange, Ints]:
        """The instances in each cell, (padded cells,), for each range that any are drawn to."""
        detail_distance, shell_distance = distances
        counts: dict[_DrawRange, Ints] = {}
        for crowd in crowds:
            cells = self._cells_of(crowd.anchors)
            near = detail_distance * crowd.levels.near_reach
            far = shell_distance * crowd.levels.far_reach
            tile_range = (near, Beyond.DROPPED)
            lead_range = (max(near, far), crowd.levels.beyond)
            for draw_range, chosen in ((tile_range, ~crowd.leads), (lead_range, crowd.leads)):
                counts[draw_range] = counts.get(draw_range, 0) + np.bincount(cells[chosen], minlength=PADDED_CELLS**2)
        return counts

    def _drawn(self, step: int) -> Floats:
        """How many instances a camera in each cell draws, (padded cells,), at this step of the scale."""
        if step not in self._drawn_by_step:
            total = np.zeros((PADDED_CELLS, PADDED_CELLS // 2 + 1), complex)
            for (distance, beyond), spectrum in self._spectra.items():
                total += spectrum * np.fft.rfft2(_shares_drawn(self._gaps, distance * _scale_at(step), beyond))
            self._drawn_by_step[step] = np.fft.irfft2(total).ravel()
        return self._drawn_by_step[step]


def _scale_at(step: int) -> float:
    """The factor of the distances: 1 at step 0, and ever less."""
    return float(2 ** (-step / STEPS_TO_HALVE))


def _shares_drawn(gaps: Floats, distance: float, beyond: Beyond) -> Floats:
    """The share of instances that is drawn at `gaps` metres from the camera: all up to `distance`. Both are (...)."""
    if beyond == Beyond.KEPT:
        return np.ones_like(gaps)
    if beyond == Beyond.THINNED:
        return np.minimum(1, (distance / gaps.clip(1e-9)) ** 2)
    return (gaps <= distance).astype(float)  # what is merged is no longer an instance
