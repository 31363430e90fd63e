"""Hydraulic and thermal erosion of one grid, and the masks that they leave.

Water cuts by the stream-power law, solved implicitly after Braun and Willett, and drops its load where it slows.
Slopes steeper than the talus angle shed material to their neighbours.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Bools, Floats, smoothstep
from ..base.bands import band_by_band, bands_of
from ..geometry.grid import Grid
from ..settings import ErosionSettings
from .drainage import drain

# A node's stream power is the ratio of what a storm cuts from it to the drop to its receiver that is then left.
CUTTING = 0.34  # the stream power of a node into which no other drains, at full strength
HARDEST_CUT = 3.0  # the greatest stream power
CUT_PASSES = 4  # a cut is felt by 2**4 nodes of a stream
SETTLING = 0.5  # the share of the mean cut upstream that settles on level ground
SILTING = 0.06  # of a cell, by which a storm raises the bed of a hollow, at full strength
SLUMPING = 0.65  # the share of a fresh cut that is spread over the nodes round it

CRUMBLINGS = 8  # after each storm, at full strength
LEAST_CRUMBLE_RATE = 0.08  # the share of a step's excess that one crumbling moves
CRUMBLE_RATE_GAIN = 0.16  # added to that at full strength
STRIPPED_STEEPNESS = 0.15  # rise over run by which fully stripped land counts as steeper, for showing rock
UNSTRIPPED_ROCK = 0.6  # the share of its rock that a cliff shows without being stripped
RUBBLE_COVER = 0.8  # the share of the rock that deep rubble hides


class Masks(NamedTuple):
    """The marks of erosion, each from 0 to 1."""

    flow: Floats  # (rows, columns): where water ran
    sediment: Floats  # (rows, columns): where it left its load
    debris: Floats  # (rows, columns): where what crumbled came to rest
    bedrock: Floats  # (rows, columns): what was bared

    @classmethod
    def blank(cls, side: int, dtype: DTypeLike) -> "Masks":
        """The masks of a square grid, of `side` nodes each way, that was not eroded."""
        return cls._make(np.zeros((len(cls._fields), side, side), dtype))


class _Storm(NamedTuple):
    """What one storm leaves."""

    heights: Floats  # (rows, columns)
    catchment: Floats  # (rows, columns): how many nodes drained through each, counting itself
    sediment: Floats  # (rows, columns): the metres that settled on each


def erode(key: np.uint64, land: Grid, wet: Bools, settings: ErosionSettings, storms: int) -> tuple[Floats, Masks]:
    """The heights, (rows, columns), after so many storms, and their masks.

    `wet` is (rows, columns). Those nodes and the edge take up the water, which never cuts them.
    """
    cell = land.cell
    outlets = wet.copy()
    outlets[[0, -1]] = True
    outlets[:, [0, -1]] = True
    waywardness = _waywardness(key, *land.values.shape)
    talus_step = float(np.tan(np.radians(settings.talus)) * cell)
    crumblings = int(np.ceil(CRUMBLINGS * settings.thermal))
    crumble_rate = LEAST_CRUMBLE_RATE + CRUMBLE_RATE_GAIN * settings.thermal

    heights = land.values.astype(np.float32)
    catchment = np.zeros_like(heights)
    sediment = np.zeros_like(heights)
    debris = np.zeros_like(heights)
    for number in range(storms):
        if settings.hydraulic and not outlets.all():
            # The roll gives each storm other random numbers.
            storm = _rain(heights, outlets, np.roll(waywardness, number, axis=0), settings.hydraulic, cell)
            heights = storm.heights
            catchment += storm.catchment / storms
            sediment += storm.sediment
        before = heights.copy()
        for _ in range(crumblings):
            if not crumble(heights, talus_step, crumble_rate):
                break
        debris += heights - before
    return heights, _masks(land, heights, catchment, sediment, debris)


def _waywardness(key: np.uint64, rows: int, columns: int) -> Floats:
    """A random number in [0, 1] for each node, (rows, columns)."""
    numbers = np.empty((rows, columns), np.float32)
    for band in bands_of(rows, columns):
        nodes = np.arange(band.start * columns, band.stop * columns)
        numbers[band] = keyed.uniform(keyed.numbered(key, nodes), "streams").reshape(-1, columns)
    return numbers


def _masks(land: Grid, heights: Floats, catchment: Floats, sediment: Floats, debris: Floats) -> Masks:
    """The masks of `land` that was eroded to `heights`. All arrays are (rows, columns).

    `catchment` counts the nodes that drained through each. `sediment` and `debris` are the metres that each gained.
    """
    cell = land.cell
    slopes = Grid(land.axis, heights).slopes()
    flow = smoothstep(low=2.5, high=7.5, values=np.log1p(catchment))  # from about 10 nodes to 1,800

    silted = smoothstep(low=0.01 * cell, high=0.08 * cell, values=sediment)
    gentle = 1 - smoothstep(low=0.08, high=0.25, values=slopes)
    rubble = smoothstep(low=0, high=0.06 * cell, values=ndimage.uniform_filter(debris.clip(0), 3))

    # Rock shows on cliffs, the more where they have been stripped, and the less under rubble.
    stripped = smoothstep(low=0, high=0.25 * cell, values=land.values.astype(np.float32) - heights)
    cliffs = smoothstep(low=0.55, high=0.9, values=slopes + STRIPPED_STEEPNESS * stripped)
    bedrock = cliffs * stripped.clip(min=UNSTRIPPED_ROCK) * (1 - RUBBLE_COVER * rubble)
    return Masks(flow=flow, sediment=silted * gentle, debris=rubble, bedrock=bedrock)


def _rain(heights: Floats, outlets: Bools, waywardness: Floats, strength: float, cell: float) -> _Storm:
    """One storm, of a `strength` from 0 to 1. The arrays are (rows, columns), as `drain` takes them."""
    drainage = drain(heights, outlets, waywardness)
    catchments = drainage.catchments(heights.size)

    def on_grid(values: Floats) -> Floats:
        """Values of the land, (land,), as (rows, columns), with 0 at the outlets."""
        spread = np.zeros(heights.size, np.float32)
        spread[drainage.land] = values
        return spread.reshape(heights.shape)

    # These are (land,).
    land_heights = heights.ravel()[drainage.land]
    catchment = catchments[drainage.land]
    drop = (land_heights - heights.ravel()[drainage.receivers]).clip(0)

    # The catchment is in cells and not metres, so that each level of detail gets gullies of its own size.
    power = np.minimum(np.float32(CUTTING * strength) * np.sqrt(catchment), np.float32(HARDEST_CUT))
    # Each node loses a share of its drop, and of what its receiver loses.
    shares = power / (1 + power)
    shares[drop == 0] = 0
    cut = drainage.solve_recurrence(shares * drop, shares, CUT_PASSES)

    load = drainage.accumulated(cut).astype(np.float32)
    settled = band_by_band(partial(_settled, strength, cell), load, catchment, drop, drainage.lake_levels, land_heights)
    settled = ndimage.uniform_filter(on_grid(settled), 3)

    # Banks slump into a fresh cut, which widens it past one cell.
    cut = on_grid(cut)
    cut = (1 - SLUMPING) * cut + SLUMPING * ndimage.uniform_filter(cut, 3)
    return _Storm(
        heights=np.where(outlets, heights, heights - cut + settled),
        catchment=catchments.reshape(heights.shape),
        sediment=settled,
    )


def _settled(
    strength: float, cell: float, load: Floats, catchment: Floats, drop: Floats, lake_levels: Floats, heights: Floats
) -> Floats:
    """The metres that a storm leaves where its water slows, and in hollows. All arrays are (nodes,)."""
    slowness = 1 - smoothstep(low=0.02 * cell, high=0.22 * cell, values=drop)
    silt = (lake_levels - heights).clip(0, SILTING * strength * cell).astype(np.float32)
    return np.asarray(SETTLING * load / catchment * slowness + silt)


def crumble(heights: Floats, talus: float, rate: float) -> bool:
    """Let steep slopes of `heights`, (rows, columns), shed material downhill, in place. None is lost.

    Of every step between neighbours, the share `rate` of what exceeds `talus` metres is moved. Returns
    whether any was.
    """
    has_moved = False
    for view in (heights, heights.T):
        steps = view[1:] - view[:-1]
        moved = (steps - steps.clip(-talus, talus)) * np.float32(rate)
        if moved.any():
            view[1:] -= moved
            view[:-1] += moved
            has_moved = True
    return has_moved
