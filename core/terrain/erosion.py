"""Hydraulic and thermal erosion of one grid, and the masks that they leave.

Water cuts by the stream-power law, solved implicitly after Braun and Willett, and drops its load where it slows.
Slopes steeper than the talus angle shed material to their neighbours.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Bools, Floats, smoothstep
from ..geometry.grid import Grid
from ..settings import ErosionSettings
from .drainage import drain

CUTTING = 0.34  # of the drop to its receiver that a node with no catchment loses in one storm, at full strength
HARDEST_CUT = 3.0
SETTLING = 0.5
SILTING = 0.06  # of a cell, by which a storm raises the bed of a hollow
CRUMBLINGS = 8  # after each storm, at full strength


class Masks(NamedTuple):
    """Each from 0 to 1: where water ran, where it left sediment, where debris came to rest, and what was bared."""

    flow: Floats
    sediment: Floats
    debris: Floats
    bedrock: Floats


def erode(key: np.uint64, land: Grid, wet: Bools, settings: ErosionSettings, storms: int) -> tuple[Floats, Masks]:
    """The heights after so many storms. The edge and the `wet` nodes take up the water, and are never cut."""
    cell = land.cell
    heights = land.values.astype(np.float32)
    outlets = wet.copy()
    outlets[[0, -1]] = outlets[:, [0, -1]] = True
    catchment, sediment, debris = (np.zeros_like(heights) for _ in range(3))
    talus = float(np.tan(np.radians(settings.talus)) * cell)
    waywardness = keyed.draws(key, "streams", heights.size).astype(np.float32).reshape(heights.shape)
    for storm in range(storms):
        if settings.hydraulic and not outlets.all():
            heights, drained, settled = _rain(
                heights, outlets, np.roll(waywardness, storm, 0), settings.hydraulic, cell
            )
            catchment += drained / storms
            sediment += settled
        before = heights.copy()
        for _ in range(int(np.ceil(CRUMBLINGS * settings.thermal))):
            crumble(heights, talus, 0.08 + 0.16 * settings.thermal)
        debris += heights - before

    slopes = Grid(land.axis, heights).slopes()
    rubble = smoothstep(0, 0.06 * cell, ndimage.uniform_filter(debris.clip(0), 3))
    stripped = smoothstep(0, 0.25 * cell, land.values.astype(np.float32) - heights)
    bedrock = smoothstep(0.55, 0.9, slopes + 0.15 * stripped) * stripped.clip(0.6) * (1 - 0.8 * rubble)
    flow = smoothstep(2.5, 7.5, np.log1p(catchment))
    return heights, Masks(
        flow, smoothstep(0.01 * cell, 0.08 * cell, sediment) * (1 - smoothstep(0.08, 0.25, slopes)), rubble, bedrock
    )


def _rain(heights: Floats, outlets: Bools, waywardness: Floats, strength: float, cell: float) -> tuple[Floats, ...]:
    """The new heights, how many nodes drain through each, and the sediment that each gained."""
    drainage = drain(heights, outlets, waywardness)
    old = heights.ravel()
    catchment = drainage.accumulated(np.ones(old.size)).astype(np.float32)
    # In cells and not metres, so that each level of detail gets gullies of its own size.
    power = np.minimum(np.float32(CUTTING * strength) * np.sqrt(catchment), np.float32(HARDEST_CUT))
    drop = (old - old[np.minimum(drainage.receivers, old.size - 1)]).clip(0)
    silt = (drainage.lake_levels - old).clip(0, SILTING * strength * cell).astype(np.float32)
    shares = np.where(outlets.ravel() | (drop == 0), np.float32(0), power / (1 + power))
    cut = drainage.solved(shares * drop, shares, passes=4)

    load = drainage.accumulated(cut).astype(np.float32)
    settled = SETTLING * load / catchment * (1 - smoothstep(0.02 * cell, 0.22 * cell, drop))
    settled = np.where(outlets.ravel(), np.float32(0), settled + silt)
    settled = ndimage.uniform_filter(settled.reshape(heights.shape), 3)
    # Banks slump into a fresh cut, which widens it past one cell.
    cut = cut.reshape(heights.shape)
    cut = 0.35 * cut + 0.65 * ndimage.uniform_filter(cut, 3)
    return np.where(outlets, heights, heights - cut + settled), catchment.reshape(heights.shape), settled


def crumble(heights: Floats, talus: float, rate: float) -> None:
    """Move, in place, a share of every step between neighbours that is higher than `talus`. No material is lost."""
    for view in (heights, heights.T):
        step = view[1:] - view[:-1]
        moved = (step - step.clip(-talus, talus)) * np.float32(rate)
        view[1:] -= moved
        view[:-1] += moved
