"""What stands on roofs. Each stands on its origin and is inserted at its own size."""

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Finish, Sketch
from ..common.finishes import CHIMNEY, CONCRETE, DARK_GLASS, GALVANISED, IRON, SLATE, SOLAR_CELLS, TIMBER, WHITE_FRAME


def _tank() -> Module:
    sketch = Sketch()
    for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1)):
        sketch.tube((x, y, 0), (x * 0.9, y * 0.9, 1.8), (0.08, 0.08), IRON, 3)
    sketch.tube((0, 0, 1.8), (0, 0, 4.4), (1.45, 1.38), TIMBER, 10, capped=True)
    sketch.tube((0, 0, 4.41), (0, 0, 5.3), (1.55, 0), SLATE, 10)
    return sketch.standing()


def _cooler() -> Module:
    sketch = Sketch()
    sketch.box((-1.2, 1.2), (-0.65, 0.65), (0, 1.25), GALVANISED, "bottom")
    for x in (-0.58, 0.58):
        sketch.face([(x + 0.45 * np.cos(a), 0.45 * np.sin(a), 1.29) for a in np.arange(8) * np.pi / 4], IRON)
    return sketch.standing()


def _ducts() -> Module:
    sketch = Sketch()
    sketch.box((-1.5, 0.7), (-0.3, 0.3), (0, 0.55), GALVANISED, "bottom right")
    sketch.box((0.7, 1.5), (-0.9, 0.5), (0, 1.0), GALVANISED, "bottom")
    sketch.tube((-0.9, 1.0, 0), (-0.9, 1.0, 1.1), (0.16, 0.16), SLATE, 5, capped=True)
    return sketch.standing()


def _skylight() -> Module:
    sketch = Sketch()
    sketch.box((-1.2, 1.2), (-0.8, 0.8), (0, 0.3), WHITE_FRAME, "bottom")
    sketch.extruded([(0.7, 0.3), (0, 0.7), (-0.7, 0.3)], (-1.1, 1.1), DARK_GLASS)
    return sketch.standing()


def _solar() -> Module:
    sketch = Sketch()
    for front in (-1.5, 0.2):
        sketch.extruded([(front + 1.3, 0), (front + 1.3, 0.6), (front, 0.1), (front, 0)], (-1.6, 1.6), SOLAR_CELLS)
    return sketch.standing()


def _chimney() -> Module:
    sketch = Sketch()
    sketch.box((-0.45, 0.45), (-0.3, 0.3), (0, 2.6), CHIMNEY, "bottom top")
    sketch.box((-0.52, 0.52), (-0.37, 0.37), (2.6, 2.72), CONCRETE)
    for x in (-0.2, 0.2):
        sketch.tube((x, 0, 2.72), (x, 0, 3.0), (0.11, 0.09), TIMBER, 4)
    return sketch.standing()


def _helipad() -> Module:
    sketch = Sketch()
    sketch.lathe([(3.5, 0), (3.5, 1.4), (7, 1.6), (7, 1.9), (6.2, 1.9)], GALVANISED, 16)
    sketch.lathe([(6.2, 1.9), (5.8, 1.9)], WHITE_FRAME, 16)
    sketch.lathe([(5.8, 1.9), (0, 1.9)], Finish("plaster", 0x3F5A4C), 16)
    for x, y in (((-1.9, -1.3), (-2.4, 2.4)), ((1.3, 1.9), (-2.4, 2.4)), ((-1.3, 1.3), (-0.3, 0.3))):
        sketch.box(x, y, (1.9, 2.0), WHITE_FRAME, "bottom")
    return sketch.standing()


def _mast() -> Module:
    sketch = Sketch()
    for bottom, top, radius in ((0, 4, 1.0), (4, 12, 0.55), (12, 24, 0.25)):
        sketch.tube((0, 0, bottom), (0, 0, top), (radius, radius * 0.6), GALVANISED, 6, capped=True)
    return sketch.standing()


MODULES: Makers = {
    "roof.tank": _tank,
    "roof.cooler": _cooler,
    "roof.ducts": _ducts,
    "roof.skylight": _skylight,
    "roof.solar": _solar,
    "roof.chimney": _chimney,
    "roof.helipad": _helipad,
    "roof.mast": _mast,
}
