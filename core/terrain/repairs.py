"""Mending measured heights: gaps, and the steps that whole numbers leave."""

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats

GAP_BLURS = 5  # at each scale, to smooth the blocks that a gap is filled with
MOST_STEPS = 600  # with more distinct heights than this, the steps are too fine to see
SAMPLED_ROWS = 400  # at most, in which the distinct heights are sought
TERRACE_BLURS = (33, 17, 17, 9, 9, 5, 5, 3, 3, 3)  # the widths of the box blurs that wear the steps away, in values


def filled(values: Floats) -> Floats:
    """The values, (rows, columns), with each NaN replaced smoothly from those round it, and within their range.

    A copy at half the resolution is filled first, in the same way. There must be at least one number.
    """
    is_gap = np.isnan(values)
    if not is_gap.any():
        return values
    rows, columns = values.shape
    coarse = filled(_halved(values))
    mended = np.where(is_gap, coarse.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns], values)
    for _ in range(GAP_BLURS):
        np.copyto(mended, ndimage.uniform_filter(mended, size=3, mode="nearest"), where=is_gap)
    return mended


def _halved(values: Floats) -> Floats:
    """The mean of the numbers in each 2 by 2 block of `values`, (rows, columns), or NaN: (half rows, half columns)."""
    rows, columns = values.shape
    evened = np.pad(values, ((0, rows % 2), (0, columns % 2)), "edge")
    blocks = evened.reshape((rows + 1) // 2, 2, -1, 2)
    known_counts = (~np.isnan(blocks)).sum(axis=(1, 3))
    return np.where(known_counts > 0, np.nansum(blocks, axis=(1, 3)) / known_counts.clip(1), np.nan)


def unterraced(values: Floats) -> Floats:
    """The smoothest land that rounds to the same steps as `values`, with its gaps filled. Both are (rows, columns).

    The lowest step stays flat, as it may be the sea.
    """
    sampled = values[:: len(values) // SAMPLED_ROWS + 1]
    steps = np.unique(sampled[~np.isnan(sampled)])
    terraced = filled(values)
    if not 2 < len(steps) <= MOST_STEPS:
        return terraced

    half_step = np.median(np.diff(steps)) / 2
    slack = np.where(terraced <= steps[0], 0, half_step)
    smooth = terraced
    for width in TERRACE_BLURS:
        rim = width // 2
        padded = np.pad(smooth, rim, "reflect", reflect_type="odd")  # so that a slope runs on to the edge
        smooth = ndimage.uniform_filter(padded, width)[rim:-rim, rim:-rim]
        smooth = smooth.clip(terraced - slack, terraced + slack)
    return np.asarray(smooth.clip(steps[0], np.nanmax(values)))
