"""A meandering river, and the valley that it needs to run downhill all the way.

Its course is a sine-generated curve, after Langbein and Leopold: the heading swings to and fro along the stream.
"""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Floats, as_points, smoothstep
from ..base.noise import fractal_noise
from ..geometry.grid import Grid
from ..settings import WaterSettings
from .levels import HORIZON
from .source import Patch

# The course.
HALF_LENGTH = 3 * HORIZON  # metres along the stream, so that even a winding river passes the horizon
STEPS_PER_WIDTH = 5  # points of the course within one width of the river
SHORTEST_STEP = 6.0  # metres
WIDEST_SWING = np.radians(82)  # below a right angle, so the river never turns back up its valley
SWING_VARIATION = 0.25  # half of the share by which noise may narrow a swing
PHASE_VARIATION = 1.5  # radians by which noise typically brings a bend forward or holds it back
MEANDER_WIDTHS = 15.0  # the length of a meander along the stream, in widths of the river
SHORTEST_MEANDER = 450.0  # metres
DRIFT_MEANDERS = 5  # the course's mean over so many meanders is its drift
CROSSING_RANGE = 0.3  # the width of the band in which it crosses the city's middle, as a share of the city's size
NOISE_KNOTS = 600  # along the whole course

# The surface.
LEAST_FALL = 0.0004  # fall over run
GREATEST_FALL = 0.012
FALL_SMOOTHING = 120.0  # metres along the stream

# The cross-section.
LEAST_HALF_WIDTH = 0.75  # cells; a coarse grid would break a thinner river into pools
DEPTH = 6.0  # metres, in midstream
BANK_HEIGHT = 1.6  # metres above the water
BANK_WIDTH = 5.0  # metres from the water within which most of that height is gained
PLAIN_SLOPE = 0.01  # rise over run of the flood plain
PLAIN_WIDTHS = 2.5  # the flood plain's width on each side, in widths of the river
VALLEY_SIDE = 0.55  # rise over run, at most
VALLEY_FOOT = 1.5  # how far from the water the valley's side begins, in widths of the flood plain
FOOT_SHARPNESS = 3.0  # the greater, the tighter the curve from the plain into the side
LEAST_HEADROOM = 1e-6  # metres; it is divided by
LEVEE_CREST = 20.0  # metres from the water to which a levee has its full height
LEVEE_FOOT = 120.0  # metres from the water at which it ends
WATER_OVERLAP = 15.0  # metres that the water's surface reaches under the banks

COARSE_NODES = 129  # along the grid on which distances far from the stream are found
EXACT_REACH = 40.0  # metres from the water within which they are exact, at least


class River:
    """The course and the surface of a river that runs from horizon to horizon, through the city's square."""

    down_valley: Floats  # (points,): how far each point of the course lies along `downstream`, in metres
    levels: Floats  # (points,): the height of the water's surface there

    def __init__(
        self, key: np.uint64, size: float, downstream: complex, land: Grid, sea: float, settings: WaterSettings
    ) -> None:
        """`downstream` is a unit vector as a complex number, and `sea` the level of the sea or the lakes, or DRY."""
        self.width = settings.river
        self.downstream = downstream
        step = max(settings.river / STEPS_PER_WIDTH, SHORTEST_STEP)
        course = _course(key, size, step, settings)
        points = as_points(course * downstream)
        self.down_valley = course.real
        self.levels = self._surface_levels(land.at(points), sea, step)
        self.tree = cKDTree(points)

    def _surface_levels(self, ground: Floats, sea: float, step: float) -> Floats:
        """The highest surface that lies below the ground, falls all the way but never steeply, and ends at the sea.

        `ground` and the result are (points,): heights along the course, `step` metres apart.
        """
        along = np.arange(len(ground)) * step
        below_banks = ground - BANK_HEIGHT
        # Upstream of the square's middle, other water must not end the river, so there it stays just above the sea.
        above_sea = sea + LEAST_FALL * (along[-1] - along) / 10  # so gentle a slope that it barely rises
        ceiling = np.where(self.down_valley < 0, np.maximum(below_banks, above_sea), below_banks)

        # With a slope added, a running minimum enforces that slope: the least one downstream, the greatest upstream.
        levels = np.minimum.accumulate(ceiling + LEAST_FALL * along) - LEAST_FALL * along
        levels = np.maximum(levels, sea)
        levels = np.minimum.accumulate((levels + GREATEST_FALL * along)[::-1])[::-1] - GREATEST_FALL * along
        return np.asarray(ndimage.uniform_filter1d(levels, round(FALL_SMOOTHING / step) + 1, mode="nearest"))

    def carved(self, axis: Floats, land: Patch) -> Patch:
        """The land on the grid of `axis`, (rows,), with the river's bed, valley and water in it."""
        cell = axis[1] - axis[0]
        half_width = max(self.width / 2, LEAST_HALF_WIDTH * cell)
        from_midstream = self._distances(axis, exact_within=half_width + EXACT_REACH)
        from_bank = from_midstream - half_width
        down_valley = axis[None, :] * self.downstream.real + axis[:, None] * self.downstream.imag
        level = np.interp(down_valley, self.down_valley, self.levels)

        floor = np.where(
            from_bank < 0,
            -DEPTH * (1 - (from_midstream / half_width) ** 2),
            BANK_HEIGHT * np.tanh(from_bank / BANK_WIDTH) + PLAIN_SLOPE * from_bank,
        )
        floor += level
        # The land above the valley's floor is squeezed into the room under the valley's sides.
        above_floor = (land.heights - floor).clip(0)
        headroom = self._headroom(from_bank)
        heights = np.minimum(land.heights, floor + headroom * np.tanh(above_floor / headroom))

        # Levees hold the river where it runs above the land beside it, though not out into the sea.
        above_sea = smoothstep(low=0.05, high=1.0, values=level - land.water)
        beside_river = 1 - smoothstep(LEVEE_CREST + cell, LEVEE_FOOT + 2 * cell, from_bank)
        heights += (floor - heights).clip(0) * above_sea * beside_river
        water = np.where(from_bank < WATER_OVERLAP + cell, np.maximum(level, land.water), land.water)
        return Patch(heights, water)

    def _distances(self, axis: Floats, exact_within: float) -> Floats:
        """The metres to midstream from each node, (rows, columns), of the grid of `axis`, (rows,)."""
        # Distance changes evenly, so away from the stream a coarser grid gives it as well and much sooner.
        coarse_axis = np.linspace(axis[0], axis[-1], COARSE_NODES)
        coarse_cell = coarse_axis[1] - coarse_axis[0]
        coarse_distances, _ = self.tree.query(np.stack(np.meshgrid(coarse_axis, coarse_axis), axis=-1))
        distances = Grid(coarse_axis, coarse_distances).on(axis).values

        rows, columns = np.nonzero(distances < exact_within + 2 * coarse_cell)
        exact_distances, _ = self.tree.query(np.stack([axis[columns], axis[rows]], axis=1))
        distances[rows, columns] = exact_distances
        return distances

    def _headroom(self, from_bank: Floats) -> Floats:
        """How high the land may stand above the valley's floor, so many metres from the water. Both are (...)."""
        plain = PLAIN_WIDTHS * self.width
        # A softplus: about 0 on the flood plain, and a straight ramp beyond it.
        ramp = np.logaddexp(0, (from_bank / plain - VALLEY_FOOT) * FOOT_SHARPNESS)
        return VALLEY_SIDE * plain * ramp / FOOT_SHARPNESS * smoothstep(0, plain, from_bank) + LEAST_HEADROOM


def _course(key: np.uint64, size: float, step: float, settings: WaterSettings) -> Floats:
    """The midstream line, (points,), a point to each `step` metres, as complex numbers: down the valley + i * left."""
    stations = np.arange(-HALF_LENGTH, HALF_LENGTH, step)
    meander_length = max(MEANDER_WIDTHS * settings.river, SHORTEST_MEANDER)
    phase_noise = _noise_along(key, "phase", stations / meander_length)
    swing_noise = _noise_along(key, "swing", stations / meander_length)
    swings = WIDEST_SWING * settings.meander * (1 - SWING_VARIATION + SWING_VARIATION * np.tanh(swing_noise))
    headings = swings * np.sin(2 * np.pi * stations / meander_length + PHASE_VARIATION * phase_noise)
    course = np.cumsum(np.exp(1j * headings)) * step

    # Whatever drift the uneven swings leave is taken out, so that the valley keeps to its line.
    drift = ndimage.uniform_filter1d(course.imag, round(DRIFT_MEANDERS * meander_length / step))
    middle = len(course) // 2
    course -= 1j * drift + course[middle].real
    # The course's middle is put a random way to one side of the city's.
    crossing = size * CROSSING_RANGE * (keyed.draws(key, "river", 1)[0] - 0.5)
    course += 1j * (crossing - course[middle].imag)
    return course


def _noise_along(key: np.uint64, name: str, meanders: Floats) -> Floats:
    """Smooth noise, (points,), at rising distances along the stream, (points,), that are counted in meanders."""
    knots = np.linspace(meanders[0], meanders[-1], NOISE_KNOTS)
    first_row = fractal_noise(keyed.key_of(key, name), knots, wavelength=1.3)[0]
    return np.asarray(np.interp(meanders, knots, first_row))
