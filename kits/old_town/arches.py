"""The ground floor: arched doors, shops and arcades, and the stonework round them."""

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch
from ..common.finishes import DOOR, IRON, OAK, PAINT, SHOP_GLASS, TRIM, WALL
from ..common.openings import Opening

DRESSED = Finish("stone", 0xBDB29C)
WALKWAY = 2.6


def _portal() -> Module:
    opening = Opening.centred(2.2, 3.3, 1.4, (0, 2.75), 0.25)
    sketch = opening.arched_wall(DOOR, DRESSED, 0.2)
    for x in ((0.52, 1.04), (1.16, 1.68)):
        for z in ((0.25, 0.85), (1.0, 1.95)):
            sketch.box(x, (0.215, 0.25), z, DOOR, "back")
    sketch.box(opening.x, (0.17, 0.25), (2.08, 2.16), DOOR, "back")
    sketch.box((1.08, 1.12), (0.2, 0.25), (0, 2.08), IRON, "back")
    return opening.module(sketch)


def _shop() -> Module:
    opening = Opening.centred(3.0, 3.5, 2.2, (0.5, 3.05), 0.28)
    sketch = opening.arched_wall(SHOP_GLASS, DRESSED)
    opening.frame(sketch, OAK, 3, 0.58, bar=0.07)
    return opening.module(sketch)


def _arcade() -> Module:
    """An arch before a covered walk, with the shop at the back of it."""
    opening = Opening.centred(3.2, 3.7, 2.5, (0, 3.3), 0.55)
    sketch = opening.arched_wall(None, DRESSED, 0.24)
    opening.arched_face(sketch, 0.55, inward=True)
    sketch.face([(0, 0, 3.6), (0, WALKWAY, 3.6), (3.2, WALKWAY, 3.6), (3.2, 0, 3.6)], WALL)
    sketch.panel((0, 3.2), WALKWAY, (0, 3.7), WALL)
    shop = Opening.centred(3.2, 3.7, 2.3, (0.1, 2.7), WALKWAY - 0.02)
    sketch.panel(shop.x, shop.depth, shop.z, SHOP_GLASS, UNIT_UVS)
    shop.frame(sketch, OAK, 2, 0.8, bar=0.09)
    for x in ((0, 0.42), (2.78, 3.2)):
        for z in ((0, 0.4), (1.9, 2.06)):
            sketch.box(x, (-0.09, 0.62), z, DRESSED)
    return opening.module(sketch)


def _quoins() -> Module:
    """A long and a short corner stone, to be stacked."""
    sketch = Sketch()
    far = Sketch()
    for either in (sketch, far):
        either.panel((0, 0.5), 0, (0, 3), WALL)
    for number, z in enumerate(np.arange(0, 3, 0.375)):
        inset = 0.09 * (number % 2)
        sketch.box((inset, 0.5 - inset), (-0.035, 0), (z + 0.015, z + 0.36), DRESSED, "back")
    return Module(sketch.mesh(), (0.5, 0, 3), far=far.mesh(), repeats="z")


def _eaves() -> Module:
    """A coved cornice with its gutter."""
    sketch = Sketch()
    sketch.extruded([(0, 0.45), (-0.3, 0.3), (-0.3, 0.26), (-0.14, 0.18), (-0.05, 0), (0, 0)], (0, 1), TRIM)
    return sketch.facing(1, 0.45)


def _hanging_sign() -> Module:
    sketch = Sketch()
    far = Sketch()
    sketch.bars([(0.5, 0, 0.55), (0.5, -0.6, 0.95), (0.5, -1.1, 0.95), (0.5, 0, 0.95)], 0.018, IRON)
    for either in (sketch, far):
        either.tube((0.48, -0.78, 0.6), (0.52, -0.78, 0.6), (0.3, 0.3), PAINT, 10, capped=True)
    sketch.tube((0.47, -0.78, 0.6), (0.53, -0.78, 0.6), (0.17, 0.17), Finish("metal", 0xC8A24A), 5, capped=True)
    return sketch.facing(1, 1, far)


MODULES: Makers = {
    "door.arched": _portal,
    "shopfront.arched": _shop,
    "shopfront.arcade": _arcade,
    "quoins": _quoins,
    "eaves": _eaves,
    "sign.hanging": _hanging_sign,
}
