"""The windows of upper floors, each with the piece of wall round it."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch
from ..common.finishes import IRON, OAK, TRIM, WHITE_FRAME
from ..common.openings import Opening

SHUTTERS = {"green": 0x4A6650, "blue": 0x74889A, "brown": 0x6A4630}


def _casement(opening: Opening, band: float = 0.12) -> Sketch:
    sketch = opening.wall()
    opening.frame(sketch, WHITE_FRAME, 2, 0.68)
    left, right = opening.x
    bottom, top = opening.z
    sketch.panel(opening.x, opening.depth - 0.03, (bottom + 0.55, bottom + 0.58), WHITE_FRAME)
    for x in ((left - band, left + 0.004), (right - 0.004, right + band)):
        sketch.box(x, (-0.025, 0.02), (bottom, top - 0.004), TRIM, "back top bottom")
    opening.ledge(sketch, (top - 0.004, top + band), 0.025, TRIM, band)
    opening.ledge(sketch, (bottom - 0.1, bottom + 0.004), 0.11, TRIM, band + 0.04)
    return sketch


def _shuttered(color: int, has_flowers: bool) -> Module:
    opening = replace(Opening.centred(2.4, 3.0, 1.0, (0.8, 2.45), 0.17), shutters=color)
    sketch = _casement(opening, 0.09)
    paint = Finish("paint", color)
    left, right = opening.x
    for start in (left - 0.52, right + 0.04):
        sketch.box((start, start + 0.48), (-0.06, 0), (0.84, 2.45), paint, "back")
        for z in np.linspace(0.95, 2.28, 11):
            sketch.extruded([(-0.06, z + 0.07), (-0.085, z), (-0.06, z)], (start + 0.06, start + 0.42), paint)
    if has_flowers:
        sketch.box((left, right), (-0.3, -0.11), (0.72, 0.9), OAK)
        for number, x in enumerate(np.linspace(left, right, 12)):
            y = -0.14 - 0.07 * (number % 4)
            z = 0.72 + 0.05 * (number % 3)
            lean = 0.12 * (number % 2)
            card = [
                (x - 0.2, y - lean, z),
                (x + 0.2, y, z),
                (x + 0.2, y + 0.1, z + 0.4),
                (x - 0.2, y + 0.1 - lean, z + 0.4),
            ]
            sketch.face(card, Finish("leaves", 0xB02830 if number % 2 else 0x486C2C), UNIT_UVS)
    return opening.module(sketch)


def _pedimented() -> Module:
    opening = Opening.centred(2.5, 3.3, 1.1, (0.7, 2.55), 0.2)
    sketch = _casement(opening, 0.15)
    left, right = opening.x
    gables = [[(left - 0.28, y, 2.8), (1.25, y, 3.15), (right + 0.28, y, 2.8)] for y in (-0.16, 0)]
    sketch.loft(gables, TRIM)
    sketch.face(gables[0][::-1], TRIM)
    opening.ledge(sketch, (0.25, 0.6), 0.03, TRIM, 0.1)
    return opening.module(sketch)


def _french() -> Module:
    opening = Opening.centred(2.5, 3.3, 1.15, (0.2, 2.75), 0.22)
    sketch = _casement(opening, 0.15)
    opening.ledge(sketch, (0, 0.1), 0.42, TRIM, 0.3)
    opening.ledge(sketch, (2.95, 3.05), 0.14, TRIM, 0.25)
    opening.railing(sketch, 0.38, (0.1, 1.1), IRON, 0.26, 0.11)
    return opening.module(sketch)


def _timbered() -> Module:
    """Posts, rails and braces on the plaster."""
    opening = Opening.centred(2.2, 2.9, 0.95, (1.0, 2.25), 0.1)
    sketch = opening.wall()
    far = opening.far_sketch()
    opening.frame(sketch, WHITE_FRAME, 2, 0.6)
    left, right = opening.x
    beam = 0.16
    for x in ((0, beam / 2), (left - beam, left + 0.004), (right - 0.004, right + beam), (2.2 - beam / 2, 2.2)):
        sketch.box(x, (-0.03, 0), (0.2, 2.72), OAK, "back top bottom")
    for z in ((0, 0.2), (2.72, 2.9)):
        sketch.box((0, 2.2), (-0.07, 0), z, OAK, "back left right")
    for z in ((1 - beam, 1.004), (2.246, 2.25 + beam)):
        sketch.box((0, 2.2), (-0.022, 0), z, OAK, "back left right")
    for y, (start, end) in ((-0.012, (left, right - 0.2)), (-0.017, (right - 0.2, left))):
        sketch.face([(start, y, 0.2), (start + 0.2, y, 0.2), (end + 0.2, y, 0.85), (end, y, 0.85)], OAK)
    for x, z in (((0, 2.2), (0, 0.35)), ((left - beam, left), (0.35, 2.9)), ((right, right + beam), (0.35, 2.9))):
        far.panel(x, -0.05, z, OAK)
    return opening.module(sketch, far, repeats="")


MODULES: Makers = {
    **{f"window.{name}": partial(_shuttered, color, name == "green") for name, color in SHUTTERS.items()},
    "window.pediment": _pedimented,
    "window.french": _french,
    "window.timbered": _timbered,
}
