"""Where the centre of a town lies."""

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats, smoothstep
from ..base.errors import CityloomError
from ..geometry.grid import Grid
from ..settings import LandSettings
from .barriers import Barriers

# The weights of what makes a place a worse centre. Being hemmed in by barriers costs up to 1.
OFF_MIDDLE_COST = 4  # for the square of its distance from the middle of the site, in sizes of the city
INLAND_COST = 0.9  # for its distance from water, likewise
SLOPE_COST = 1.5  # for the mean slope round it
CROWD_GAIN = 5  # taken off for the population that the user's picture gives it

SLOPE_WINDOW = 200  # metres across the square over which that slope is averaged
OPEN_SHARE = 1 / 8  # of the city's size; a place this far from all barriers is not hemmed in at all


def best_centre(ground: Grid, site: Bools, barriers: Barriers, pictured: Floats | None) -> Floats:
    """The node of the site, (2,), that is open, level, near its middle, and a little towards the water, as ports are.

    `site`, the land to build on, and `pictured`, the population from the user's picture, are (rows, columns).
    """
    nodes = ground.nodes()
    size = ground.axis[-1] * 2
    off_middle = (((nodes - nodes[site].mean(axis=0)) / size) ** 2).sum(axis=-1)
    inland = np.minimum(barriers.to_shore / size, 1)
    openness = smoothstep(0, size * OPEN_SHARE, barriers.to_any)
    slopes = ndimage.uniform_filter(ground.slopes(), round(SLOPE_WINDOW / ground.cell))

    costs = off_middle * OFF_MIDDLE_COST
    costs += INLAND_COST * inland + 1 - openness
    costs += SLOPE_COST * slopes
    if pictured is not None:
        costs -= CROWD_GAIN * pictured
    return np.asarray(nodes[site][costs[site].argmin()])


def placed_centre(settings: LandSettings, size: float) -> Floats:
    """The centre that the settings give, (2,), which must lie in the square of `size` metres."""
    centre = np.array([settings.centre_x, settings.centre_y])
    if np.abs(centre).max() > size / 2:
        raise CityloomError(f"land.centre_x and land.centre_y must lie in the square, within {size / 2:g} m of 0.")
    return centre
