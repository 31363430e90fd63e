"""Windows, each with the piece of wall round it."""

from dataclasses import replace

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch
from ..common.finishes import (
    ALUMINIUM,
    DARK_FRAME,
    FAR_CURTAIN,
    IRON,
    LAMPLIGHT,
    SHUTTER,
    SPANDREL,
    TINTED_GLASS,
    TRIM,
    WALL,
    WHITE_FRAME,
)
from ..common.openings import Opening


def _with_sill(opening: Opening, frame: Finish, lights: int, transom: float = 0) -> Sketch:
    sketch = opening.wall()
    opening.frame(sketch, frame, lights, transom)
    opening.ledge(sketch, (opening.z[0] - 0.09, opening.z[0] + 0.01), 0.09, TRIM)
    return sketch


def _sash() -> Module:
    opening = Opening.centred(2.4, 3.1, 1.2, (0.8, 2.6))
    sketch = _with_sill(opening, WHITE_FRAME, 1, 0.5)
    opening.ledge(sketch, (2.59, 2.84), 0.03, TRIM, overhang=0.14)
    return opening.module(sketch)


def _classic() -> Module:
    opening = Opening.centred(2.5, 3.2, 1.25, (0.7, 2.6))
    sketch = _with_sill(opening, WHITE_FRAME, 2, 0.7)
    left, right = opening.x
    for x in ((left - 0.14, left + 0.005), (right - 0.005, right + 0.14)):
        sketch.box(x, (-0.04, 0.02), (0.71, 2.595), TRIM, "back top bottom")
    opening.ledge(sketch, (2.595, 2.8), 0.05, TRIM, overhang=0.14)
    opening.ledge(sketch, (2.8, 2.9), 0.18, TRIM, overhang=0.24)
    return opening.module(sketch)


def _wide() -> Module:
    opening = Opening.centred(2.8, 3.1, 2.0, (0.8, 2.55), 0.18)
    return opening.module(_with_sill(opening, DARK_FRAME, 3))


def _balcony() -> Module:
    opening = Opening.centred(2.6, 3.1, 1.6, (0.14, 2.55))
    sketch = opening.wall()
    far = opening.far_sketch()
    opening.frame(sketch, WHITE_FRAME, 2)
    left = 0.2
    right = 2.4
    front = -0.95
    for either in (sketch, far):
        either.box((left, right), (front, 0.02), (0, 0.15), TRIM, "back")
    opening.railing(sketch, 0.92, (0.15, 1.15), IRON, 0.27, 0.17)
    return opening.module(sketch, far, repeats="")


def _fire_escape() -> Module:
    """Hung before a bay of windows: a landing, and the flight up to the next."""
    sketch = Sketch()
    far = Sketch()
    bay = Opening.centred(2.4, 3.1, 1.2, (0.8, 2.6))
    for either in (sketch, far):
        either.box((-0.3, 2.7), (-1.05, 0), (0.5, 0.56), IRON, "back")
        for y in (-1.0, -0.5):
            either.tube((0.1, y, 0.56), (2.3, y, 3.6), (0.05, 0.05), IRON, 3)
    bay.railing(sketch, 1.03, (0.56, 1.5), IRON, 0.88, 0.22)
    sketch.tube((0.1, -1.0, 1.4), (2.3, -1.0, 4.44), (0.02, 0.02), IRON, 3)
    for share in np.linspace(0.08, 0.92, 11):
        x = 0.1 + 2.2 * share
        z = 0.56 + 3.04 * share
        sketch.box((x - 0.09, x + 0.09), (-1.0, -0.5), (z, z + 0.03), IRON, "front back")
    return sketch.facing(2.4, 3.1, far)


def _fins() -> Module:
    """Glass between deep upright blades of the wall's own material."""
    opening = Opening.centred(2.0, 3.6, 1.7, (0.35, 3.5), 0.1)
    sketch = opening.wall()
    far = opening.far_sketch()
    opening.frame(sketch, DARK_FRAME, 1, 0.2, bar=0.04)
    for either in (sketch, far):
        either.box((-0.09, 0.09), (-0.45, 0), (0, 3.6), WALL, "back bottom top")
    return opening.module(sketch, far, repeats="z")


def _deck() -> Module:
    """A storey of a car park: an open bay above a barrier, with the slab behind it."""
    sketch = Sketch()
    sketch.box((0, 5), (0, 0.25), (0, 1.25), WALL, "left right")
    sketch.box((0, 0.45), (-0.12, 0.4), (0, 3), WALL, "top bottom")
    sketch.bars([(0, 0.1, 1.5), (5, 0.1, 1.5)], 0.03, ALUMINIUM)
    sketch.box((1.9, 3.1), (2, 2.15), (2.93, 3), LAMPLIGHT, "top")
    return sketch.facing(5, 3)


def _shuttered() -> Module:
    opening = replace(Opening.centred(2.7, 2.9, 1.15, (0.9, 2.3), 0.12), shutters=SHUTTER.color)
    sketch = _with_sill(opening, WHITE_FRAME, 2, 0.55)
    left, right = opening.x
    for x in ((left - 0.47, left - 0.03), (right + 0.03, right + 0.47)):
        sketch.box(x, (-0.04, 0.02), (0.93, 2.3), SHUTTER, "back")
    return opening.module(sketch)


def _grid() -> Module:
    opening = Opening.centred(2.4, 3.6, 1.85, (0.6, 3.2), 0.4)
    sketch = opening.wall()
    opening.frame(sketch, DARK_FRAME, 1, 0.22)
    return opening.module(sketch)


def _ribbon() -> Module:
    opening = Opening.centred(2.4, 3.6, 2.32, (1.15, 3.2), 0.12)
    sketch = opening.wall()
    opening.frame(sketch, DARK_FRAME, 2, bar=0.05)
    return opening.module(sketch)


def _piers() -> Module:
    """Windows between piers that run unbroken up the tower, with dark panels between the floors."""
    opening = Opening.centred(2.3, 3.6, 1.3, (1.05, 3.25), 0.12)
    sketch = opening.wall()
    far = opening.far_sketch()
    opening.frame(sketch, DARK_FRAME, 1, 0.5)
    for either in (sketch, far):
        either.box((-0.3, 0.3), (-0.35, 0), (0, 3.6), WALL, "back bottom" if either is sketch else "back top bottom")
    sketch.panel(opening.x, -0.03, (0.1, 0.95), Finish(WALL.material, WALL.color & 0x1B0B0B0))
    return opening.module(sketch, far, repeats="z")


def _curtain() -> Module:
    """Glass from floor to floor. The shape's colour tints it."""
    width = 2.2
    height = 3.7
    spandrel = 0.95
    sketch = Sketch()
    sketch.panel((0, width), 0, (0, spandrel), SPANDREL)
    sketch.panel((0, width), 0, (spandrel, height), TINTED_GLASS, UNIT_UVS)
    sketch.box((0, 0.08), (-0.14, 0), (0, height), ALUMINIUM, "back top bottom")
    for level in (0, spandrel):
        sketch.box((0.08, width), (-0.04, 0), (level, level + 0.05), ALUMINIUM, "back left right")
    glass = Opening(width, height, (0.1, width), (spandrel, height), 0)
    return glass.module(sketch, glass.far_sketch(FAR_CURTAIN))


MODULES: Makers = {
    "window.sash": _sash,
    "window.classic": _classic,
    "window.wide": _wide,
    "window.balcony": _balcony,
    "window.shutters": _shuttered,
    "window.grid": _grid,
    "window.ribbon": _ribbon,
    "window.piers": _piers,
    "window.fins": _fins,
    "window.curtain": _curtain,
    "fire.escape": _fire_escape,
    "parking.bay": _deck,
}
