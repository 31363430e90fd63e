"""Finding the upright rectangles in a wall, which is drawn with x along it and y up."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from ..base.arrays import Floats

SNAP = 0.002
SMALLEST = 0.05
KEPT_HEIGHT = 0.6  # of each strip's own, for neighbours under a bent edge to become one rectangle


def squared_up(wall: shapely.Geometry) -> shapely.Geometry:
    """Edges that are upright or level but for rounding are made exactly so."""

    def snapped(points: Floats) -> Floats:
        for values in points.T:
            order = np.argsort(values)
            group = np.cumsum(np.diff(values[order], prepend=-np.inf) > SNAP) - 1
            values[order] = (np.bincount(group, values[order]) / np.bincount(group))[group]
        return points

    square = shapely.make_valid(shapely.transform(wall, snapped), method="structure", keep_collapsed=False)
    return shapely.simplify(square, SNAP / 2)


@dataclass
class _Strip:
    left: float
    right: float
    bottom: float
    top: float
    tallest: float  # of the strips that it is made of
    ends: tuple[float, float]  # the wall's bottom and top at its right


def rectangles_in(wall: shapely.Geometry) -> Floats:
    """As (left, bottom, right, top). They are strips of the full height, so each reaches its own roof."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(wall)), return_index=True)
    edges = np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]
    low = edges[..., 0].min(axis=1)
    high = edges[..., 0].max(axis=1)
    strips = list[_Strip]()
    for left, right in pairwise(np.unique(points[:, 0]).tolist()):
        start, end = edges[(low <= left) & (high >= right)].transpose(1, 0, 2)
        levels = start[:, 1:] + ([left, right] - start[:, :1]) * (end - start)[:, 1:] / (end - start)[:, :1]
        for under, over in levels[np.argsort(levels.sum(axis=1))].reshape(-1, 2, 2).tolist():
            strip = _Strip(left, right, max(under), min(over), min(over) - max(under), (under[1], over[1]))
            before = (
                s for s in strips if s.right == left and abs(s.ends[0] - under[0]) + abs(s.ends[1] - over[0]) < SNAP
            )
            if not _widen(next(before, None), strip):
                strips.append(strip)
    found = np.array([(strip.left, strip.bottom, strip.right, strip.top) for strip in strips]).reshape(-1, 4)
    return np.asarray(found[(found[:, 2:] - found[:, :2] > SMALLEST).all(axis=1)])


def _widen(strip: _Strip | None, after: _Strip) -> bool:
    if strip is None:
        return False
    bottom = max(strip.bottom, after.bottom)
    top = min(strip.top, after.top)
    tallest = max(strip.tallest, after.tallest)
    if top - bottom < KEPT_HEIGHT * tallest:
        return False
    strip.right = after.right
    strip.bottom = bottom
    strip.top = top
    strip.tallest = tallest
    strip.ends = after.ends
    return True
