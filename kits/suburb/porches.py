"""What stands out from a house's wall. Roofs take the shape's material and colour."""

from functools import partial
from itertools import pairwise

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch
from ..common.finishes import GLASS, WALL, WHITE_FRAME

DECK = Finish("timber", 0x8A7A66)


def _post(sketch: Sketch, x: float, y: float) -> None:
    sketch.lathe(
        [(0.15, 0.1), (0.15, 0.3), (0.1, 0.32), (0.09, 2.3), (0.14, 2.33), (0.14, 2.4)], WHITE_FRAME, 4, (x, y)
    )


def _porch() -> Module:
    """A little gable on two posts."""
    sketch = Sketch()
    far = Sketch()
    sketch.box((-0.2, 2.2), (-1.5, 0), (0, 0.12), DECK, "back bottom")
    sketch.box((-0.15, 2.15), (-1.45, 0), (2.4, 2.6), WHITE_FRAME, "back top")
    for either in (sketch, far):
        either.face([(-0.15, -1.45, 2.6), (2.15, -1.45, 2.6), (1, -1.45, 3.25)], WHITE_FRAME)
        either.loft([[(-0.35, y, 2.52), (1, y, 3.29), (2.35, y, 2.52)] for y in (-1.62, 0.9)], WALL, closed=False)
    sketch.bars([(-0.35, -1.6, 2.46), (1, -1.6, 3.23), (2.35, -1.6, 2.46)], 0.055, WHITE_FRAME)
    for x in (0, 2):
        _post(sketch, x, -1.3)
    return sketch.facing(2, 2.9, far)


def _veranda(has_rail: bool) -> Module:
    """One bay of a porch as wide as the house."""
    sketch = Sketch()
    far = Sketch()
    sketch.box((0, 2.6), (-2.0, 0), (0, 0.14), DECK, "back bottom")
    sketch.extruded([(0, 3.0), (-2.15, 2.56), (-2.15, 2.4), (0, 2.4)], (0, 2.6), WHITE_FRAME)
    for either in (sketch, far):
        either.face([(0, -2.25, 2.57), (2.6, -2.25, 2.57), (2.6, 0, 3.03), (0, 0, 3.03)], WALL)
    for x in (0.08, 2.52):
        _post(sketch, x, -1.85)
    if has_rail:
        for z in (0.25, 0.9):
            sketch.box((0.1, 2.5), (-1.89, -1.81), (z, z + 0.06), WHITE_FRAME, "left right")
        for x in np.linspace(0.3, 2.3, 14):
            sketch.tube((x, -1.85, 0.3), (x, -1.85, 0.9), (0.025, 0.025), WHITE_FRAME, 4)
    return sketch.facing(2.6, 2.9, far)


def _bay_window() -> Module:
    sketch = Sketch()
    plan = [(0.1, 0.0), (0.6, -0.6), (2.2, -0.6), (2.7, 0.0)]
    for z in ((0, 0.75), (2.25, 2.5)):
        sketch.loft([[(x, y, level) for x, y in plan] for level in z], WHITE_FRAME, closed=False)
    for start, end in pairwise(plan):
        sketch.face([(*start, 0.75), (*end, 0.75), (*end, 2.25), (*start, 2.25)], GLASS, UNIT_UVS)
    for corner in (*plan, (1.4, -0.6)):
        sketch.tube((*corner, 0.75), (*corner, 2.25), (0.07, 0.07), WHITE_FRAME, 4)
    eaves = [(x + (x - 1.4) * 0.08, y * 1.2, 2.5) for x, y in plan]
    sketch.loft([eaves, [(x, 0, 2.85) for x in (0.7, 0.7, 2.1, 2.1)]], WALL, closed=False)
    return sketch.facing(2.8, 2.9)


MODULES: Makers = {
    "porch": _porch,
    "veranda": partial(_veranda, has_rail=True),
    "veranda.open": partial(_veranda, has_rail=False),
    "bay.window": _bay_window,
}
