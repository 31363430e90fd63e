"""Erosion of all the levels in turn, from the coarsest in, so that each carries on the valleys of the one round it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.bands import made_ahead, side_by_side
from ..geometry.grid import Grid
from ..settings import ErosionSettings
from .erosion import Masks, erode
from .levels import edge_fade
from .source import LandSource, Patch

STORMS = (2, 3, 3)  # by level, the finest first; the last serves all that are coarser still
FREEBOARD = 0.6  # metres above the water, below which erosion lowers no land
BURIAL = 0.85  # the share of a level's finer detail that deep sediment hides
HEIGHT_FADE = 12  # cells from a level's edge over which its erosion sets in
MASK_FADE = 24  # the same for its masks
COARSE_MASK_LOSS = 0.4  # the share by which a coarser level's masks weaken where a finer one has taken over


class _ErodedLevel(NamedTuple):
    """What a level hands on to the next finer one."""

    eroded: Grid  # its heights after erosion
    natural: Grid  # its heights as the source gave them
    sediment: Grid  # from 0 to 1


def weathered_levels(
    key: np.uint64, axes: list[Floats], source: LandSource, settings: ErosionSettings
) -> tuple[list[Patch], tuple[Masks, ...]]:
    """The eroded land and its masks on each level. `axes` has each level's axis, (rows,), the finest first.

    A source that does not erode keeps its heights, and only gains the masks.
    """
    with made_ahead(source.on, axes[::-1]) as natural_patches:
        return _weathered(key, axes, natural_patches, source.erodes, settings)


def _weathered(
    key: np.uint64, axes: list[Floats], natural_patches: Iterator[Patch], erodes: bool, settings: ErosionSettings
) -> tuple[list[Patch], tuple[Masks, ...]]:
    """As `weathered_levels`, from the source's land on each of `axes`, (rows,), beginning with the coarsest."""
    patches: list[Patch] = []
    level_masks: list[Masks] = []
    coarser: _ErodedLevel | None = None
    for level, axis in reversed(list(enumerate(axes))):
        natural, water = next(natural_patches)
        is_wet = natural < water
        heights = natural if coarser is None else _with_coarser_erosion(Grid(axis, natural), coarser)

        # Water is the base that land wears down to, so a stream's mouth is cut no deeper than its surface.
        lowest = np.minimum(natural, water + FREEBOARD)
        surface = Grid(axis, np.where(is_wet, water, np.maximum(heights, lowest)))
        storms = STORMS[min(level, len(STORMS) - 1)]
        eroded, masks = erode(key, surface, is_wet, settings, storms)
        if erodes:
            heights = heights + (eroded - surface.values) * edge_fade(len(axis), HEIGHT_FADE)
            heights = np.where(is_wet, natural, np.maximum(heights, lowest))
            coarser = _ErodedLevel(Grid(axis, heights), Grid(axis, natural), Grid(axis, masks.sediment))

        if level_masks:
            masks = _with_coarser_masks(masks, axis, coarse_masks=level_masks[0], coarse_axis=axes[level + 1])
        patches.insert(0, Patch(heights, water))
        level_masks.insert(0, masks)
    return patches, tuple(level_masks)


def _with_coarser_erosion(natural: Grid, coarser: _ErodedLevel) -> Floats:
    """Heights, (rows, columns): the coarser level's, plus the detail that is new here, where sediment lets it show."""
    eroded, coarse_natural, sediment = side_by_side(lambda grid: grid.smoothly_on(natural.axis).values, coarser)
    detail = natural.values - coarse_natural
    return eroded + detail * (1 - BURIAL * sediment.clip(0, 1))


def _with_coarser_masks(masks: Masks, axis: Floats, coarse_masks: Masks, coarse_axis: Floats) -> Masks:
    """A level's masks laid over those of the level round it, which they become at its edge.

    `axis` is (rows,) and `coarse_axis` is (coarse rows,): those of the two levels.
    """
    fade = edge_fade(len(axis), MASK_FADE)
    inherited_share = 1 - COARSE_MASK_LOSS * fade

    def merged(kind: int) -> Floats:
        """One of the masks, (rows, columns)."""
        mask = masks[kind] * fade
        if coarse_masks[kind].any():  # gentle land has neither debris nor bare rock
            mask = np.maximum(mask, Grid(coarse_axis, coarse_masks[kind]).on(axis).values * inherited_share)
        return mask.astype(np.float32)

    return Masks._make(side_by_side(merged, range(len(masks))))
