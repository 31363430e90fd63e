"""What marks a hall or a church out from the street wall."""

from itertools import pairwise

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Sketch
from .finishes import COPPER, DARK_FRAME, GLASS, LAMPLIGHT, TRIM, WALL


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
    width = 4.0
    height = 8.0
    depth = 0.35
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


def _clock() -> Module:
    """A dial, to be laid on a wall."""
    sketch = Sketch()
    sketch.tube((1.5, 0, 1.5), (1.5, -0.12, 1.5), (1.4, 1.4), DARK_FRAME, 20, capped=True)
    sketch.tube((1.5, -0.12, 1.5), (1.5, -0.14, 1.5), (1.2, 1.2), LAMPLIGHT, 20, capped=True)
    for angle, start, end in [(0.6, 0, 1.0), (2.7, 0, 0.7), *((hour * np.pi / 6, 0.92, 1.14) for hour in range(12))]:
        sketch.bars([(1.5 + r * np.cos(angle), -0.16, 1.5 + r * np.sin(angle)) for r in (start, end)], 0.05, DARK_FRAME)
    return sketch.facing(3, 3)


def _cupola() -> Module:
    """An onion dome under an open lantern."""
    sketch = Sketch()
    sketch.lathe([(4.3, 0), (3, 0.7), (2.6, 1.5), (3.2, 2.6), (3.2, 3.6), (2.3, 4.9), (1.3, 5.7), (0, 5.8)], COPPER, 8)
    for angle in np.arange(8) * np.pi / 4:
        sketch.lathe([(0.12, 5.5), (0.12, 8.2)], TRIM, 4, (1.05 * np.cos(angle), 1.05 * np.sin(angle)))
    sketch.lathe([(0, 8.2), (1.5, 8.2), (1.1, 8.7), (1.3, 9.4), (0.5, 10.5), (0.12, 11.6), (0, 14.5)], COPPER, 8)
    return sketch.standing()


MODULES: Makers = {"portico": _portico, "dome": _dome, "cupola": _cupola, "clock": _clock, "window.lancet": _lancet}
