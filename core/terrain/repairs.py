"""Mending measured heights: gaps, and the steps that whole numbers leave."""

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats

MOST_STEPS = 600  # with more distinct heights than this, the steps are too fine to see


def filled(values: Floats) -> Floats:
    """With each NaN replaced smoothly from the values round it, coarse to fine. None leaves their range."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    rows, columns = values.shape
    blocks = np.pad(values, ((0, rows % 2), (0, columns % 2)), "edge").reshape((rows + 1) // 2, 2, -1, 2)
    known = (~np.isnan(blocks)).sum(axis=(1, 3))
    coarse = filled(np.where(known > 0, np.nansum(blocks, axis=(1, 3)) / known.clip(1), np.nan))
    result = np.where(gaps, coarse.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns], values)
    for _ in range(5):
        np.copyto(result, ndimage.uniform_filter(result, 3, mode="nearest"), where=gaps)
    return result


def unterraced(values: Floats) -> Floats:
    """The smoothest land that rounds to the same steps. The lowest step stays flat, as it may be the sea."""
    stride = len(values) // 400 + 1
    steps = np.unique(values[::stride][~np.isnan(values[::stride])])
    whole = filled(values)
    if not 2 < len(steps) <= MOST_STEPS:
        return whole
    slack = np.where(whole <= steps[0], 0, np.median(np.diff(steps)) / 2)
    smooth = whole
    for width in (33, 17, 17, 9, 9, 5, 5, 3, 3, 3):
        padded = np.pad(smooth, width // 2, "reflect", reflect_type="odd")  # so that a slope runs on to the edge
        smooth = ndimage.uniform_filter(padded, width)[width // 2 : -(width // 2), width // 2 : -(width // 2)]
        smooth = smooth.clip(whole - slack, whole + slack)
    return np.asarray(smooth.clip(steps[0], np.nanmax(values)))
