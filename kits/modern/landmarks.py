"""What marks a hall or a church out from the street wall."""

from itertools import pairwise

import numpy as np

from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Sketch
from .palette import COPPER, DARK_FRAME, GLASS, TRIM, WALL


def modules() -> dict[str, Module]:
    return {"portico": _portico(), "dome": _dome(), "window.lancet": _lancet()}


def _portico() -> Module:
    """Six columns under a pediment."""
    sketch = Sketch()
    sketch.box((-10.5, 10.5), (-2.5, 2.5), (0, 0.12), TRIM, "bottom")
    for x in np.linspace(-9.3, 9.3, 6):
        sketch.tube((x, -1.4, 0.5), (x, -1.4, 10.4), (0.7, 0.56), TRIM, 12)
        for z in ((0.12, 0.5), (10.4, 10.9)):
            sketch.box((x - 0.85, x + 0.85), (-2.25, -0.55), z, TRIM)
    sketch.box((-10.2, 10.2), (-2.2, 2.5), (10.9, 12.2), TRIM, "top")
    sketch.box((-10.5, 10.5), (-2.5, 2.5), (12.2, 12.5), TRIM)
    gables = [[(-10.5, y, 12.5), (0, y, 15.5), (10.5, y, 12.5)] for y in (-2.35, 2.5)]
    sketch.loft(gables, COPPER, closed=False)
    sketch.face(gables[0][::-1], TRIM)
    sketch.face(gables[1], TRIM)
    return sketch.standing()


def _dome() -> Module:
    """On a colonnaded drum, with a lantern."""
    sketch = Sketch()
    for bottom, top, radius in ((0, 4.5, 6.4), (4.5, 9, 5.2), (9, 9.8, 6.4), (16, 18.6, 1.0)):
        sketch.tube((0, 0, bottom), (0, 0, top), (radius, radius), TRIM, 20, capped=True)
    for angle in np.arange(20) * np.pi / 10:
        foot = 5.9 * np.cos(angle), 5.9 * np.sin(angle)
        sketch.tube((*foot, 4.5), (*foot, 9), (0.32, 0.27), TRIM, 6)
    angles = np.linspace(0, 1.42, 7)
    rings = np.c_[9.8 + 6.6 * np.sin(angles), 5.7 * np.cos(angles)]
    for (low, wide), (high, narrow) in [*pairwise(rings), ((18.6, 1.3), (21, 0))]:
        sketch.tube((0, 0, low), (0, 0, high), (wide, narrow), COPPER, 20)
    return sketch.standing()


def _lancet() -> Module:
    """A pointed window between two halves of buttresses."""
    width, height, depth = 4.0, 8.0, 0.35
    right = [(2.8, 1.0), (2.8, 5.6), (2.62, 6.3), (2.35, 6.75), (2.0, 7.05)]
    left = [(width - x, z) for x, z in right[::-1]]
    sketch = Sketch()
    for half in (
        [(2, 0), (4, 0), (4, 8), (2, 8), *right[::-1], (2, 1)],
        [(0, 0), (2, 0), (2, 1), *left[::-1], (2, 8), (0, 8)],
    ):
        sketch.face([(x, 0, z) for x, z in half], WALL)
    sketch.loft([[(x, y, z) for x, z in right + left[1:]] for y in (0, depth)], TRIM)
    sketch.panel((1.2, 2.8), depth, (1, 7.05), GLASS, UNIT_UVS)
    sketch.box((1.94, 2.06), (depth - 0.12, depth), (1, 7.0), TRIM, "back top bottom")
    for level in np.linspace(2, 6, 5):
        sketch.panel((1.2, 2.8), depth - 0.03, (level, level + 0.05), DARK_FRAME)
    for x in ((0, 0.3), (3.7, 4)):
        sketch.extruded([(0, 7.2), (-0.45, 6.3), (-0.45, 0), (0, 0)], x, WALL)
    return Module(sketch.mesh(), (width, 0, height))
