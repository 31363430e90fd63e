"""A meandering river, and the valley that it needs to run downhill all the way.

Its course is a sine-generated curve, after Langbein and Leopold: the heading swings to and fro along the stream.
"""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Floats, smoothstep
from ..base.noise import fractal_noise
from ..geometry.grid import Grid
from ..settings import WaterSettings
from .levels import HORIZON
from .source import Patch

WIDEST_SWING = np.radians(82)  # below a right angle, so the river never turns back up its valley
MEANDER_WIDTHS = 15.0  # the length of a meander along the stream, in widths of the river
LEAST_FALL = 0.0004
GREATEST_FALL = 0.012
BANK = 1.6
DEPTH = 6.0
VALLEY_SIDE = 0.55


class River:
    def __init__(
        self, key: np.uint64, size: float, downstream: complex, land: Grid, sea: float, settings: WaterSettings
    ) -> None:
        """`downstream` is a unit vector as a complex number, and `sea` the level of the water that there is."""
        self.width = settings.river
        self.downstream = downstream
        step = max(settings.river / 5, 6.0)
        stations = np.arange(-3 * HORIZON, 3 * HORIZON, step)
        length = max(MEANDER_WIDTHS * settings.river, 450.0)
        phase, swing = (_wander(key, name, stations / length) for name in ("phase", "swing"))
        angles = (
            WIDEST_SWING
            * settings.meander
            * (0.75 + 0.25 * np.tanh(swing))
            * np.sin(2 * np.pi * stations / length + 1.5 * phase)
        )
        course = np.cumsum(np.exp(1j * angles)) * step
        # Whatever drift the uneven swings leave is taken out, so that the valley keeps to its line.
        course -= 1j * ndimage.uniform_filter1d(course.imag, round(5 * length / step)) + course[len(course) // 2].real
        course += 1j * (size * 0.3 * (keyed.draws(key, "river", 1)[0] - 0.5) - course[len(course) // 2].imag)
        self.down_valley = course.real
        places = course * downstream
        self.points = np.stack([places.real, places.imag], axis=1)
        self.levels = self._levels(land.at(self.points), sea, step)
        self.tree = cKDTree(self.points)

    def _levels(self, ground: Floats, sea: float, step: float) -> Floats:
        """The highest surface that lies below the ground, falls all the way but never steeply, and ends at the sea."""
        along = np.arange(len(ground)) * step
        # Upstream of the square's middle, other water does not end the river.
        ceiling = np.where(
            self.down_valley < 0, np.maximum(ground - BANK, sea + LEAST_FALL * (along[-1] - along) / 10), ground - BANK
        )
        levels = np.minimum.accumulate(ceiling + LEAST_FALL * along) - LEAST_FALL * along
        levels = np.maximum(levels, sea)
        levels = np.minimum.accumulate((levels + GREATEST_FALL * along)[::-1])[::-1] - GREATEST_FALL * along
        return np.asarray(ndimage.uniform_filter1d(levels, round(120 / step) + 1, mode="nearest"))

    def carved(self, axis: Floats, land: Patch) -> Patch:
        cell = axis[1] - axis[0]
        half = max(self.width / 2, 0.75 * cell)  # a coarse grid would break a thinner river into pools
        # Distance changes evenly, so away from the stream a coarser grid gives it as well and much sooner.
        coarse = np.linspace(axis[0], axis[-1], 129)
        distance = Grid(coarse, self.tree.query(Grid(coarse, coarse).nodes())[0]).on(axis).values
        near = np.nonzero(distance < half + 40 + 2 * (coarse[1] - coarse[0]))
        distance[near] = self.tree.query(np.stack([axis[near[1]], axis[near[0]]], axis=1))[0]
        down_valley = axis[None, :] * self.downstream.real + axis[:, None] * self.downstream.imag
        level = np.interp(down_valley, self.down_valley, self.levels)

        aside = distance - half
        plain = 2.5 * self.width
        floor = np.where(aside < 0, -DEPTH * (1 - (distance / half) ** 2), BANK * np.tanh(aside / 5) + 0.01 * aside)
        floor += level
        above = (land.heights - floor).clip(0)
        room = VALLEY_SIDE * plain * np.logaddexp(0, (aside / plain - 1.5) * 3) / 3 * smoothstep(0, plain, aside) + 1e-6
        heights = np.minimum(land.heights, floor + room * np.tanh(above / room))
        # Banks hold the river where it runs above the land beside it, though not out into the sea.
        is_raised = smoothstep(0.05, 1.0, level - land.water)
        heights += (floor - heights).clip(0) * is_raised * (1 - smoothstep(20 + cell, 120 + 2 * cell, aside))
        return Patch(heights, np.where(aside < 15 + cell, np.maximum(level, land.water), land.water))


def _wander(key: np.uint64, name: str, meanders: Floats) -> Floats:
    """Smooth noise along a line."""
    knots = np.linspace(meanders[0], meanders[-1], 600)
    return np.asarray(np.interp(meanders, knots, fractal_noise(keyed.key_of(key, name), knots, 1.3)[0]))
