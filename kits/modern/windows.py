"""Windows, each with the piece of wall round it."""

from itertools import pairwise

import numpy as np

from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch
from .openings import Opening
from .palette import ALUMINIUM, DARK_FRAME, FAR_CURTAIN, IRON, SHUTTER, SPANDREL, TINTED_GLASS, TRIM, WALL, WHITE_FRAME


def modules() -> dict[str, Module]:
    return {
        "window.sash": _sash(),
        "window.classic": _classic(),
        "window.wide": _wide(),
        "window.balcony": _balcony(),
        "window.shutters": _shuttered(),
        "window.grid": _grid(),
        "window.ribbon": _ribbon(),
        "window.piers": _piers(),
        "window.curtain": _curtain(),
    }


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
    sketch, far = opening.wall(), opening.far_sketch()
    opening.frame(sketch, WHITE_FRAME, 2)
    left, right, front = 0.2, 2.4, -0.95
    for either in (sketch, far):
        either.box((left, right), (front, 0.02), (0, 0.15), TRIM, "back")
    rail = [(left + 0.03, 0), (left + 0.03, front + 0.03), (right - 0.03, front + 0.03), (right - 0.03, 0)]
    for start, end in pairwise(rail):
        sketch.tube((*start, 1.15), (*end, 1.15), (0.03, 0.03), IRON, 4)
        for post in np.linspace(start, end, round(np.hypot(*np.subtract(end, start)) / 0.17), endpoint=False):
            sketch.tube((*post, 0.15), (*post, 1.15), (0.014, 0.014), IRON, 3)
    return opening.module(sketch, far, repeats="")


def _shuttered() -> Module:
    opening = Opening.centred(2.7, 2.9, 1.15, (0.9, 2.3), 0.12)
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
    sketch, far = opening.wall(), opening.far_sketch()
    opening.frame(sketch, DARK_FRAME, 1, 0.5)
    for either in (sketch, far):
        either.box((-0.3, 0.3), (-0.35, 0), (0, 3.6), WALL, "back bottom" if either is sketch else "back top bottom")
    sketch.panel(opening.x, -0.03, (0.1, 0.95), Finish(WALL.material, WALL.color & 0x1B0B0B0))
    return opening.module(sketch, far, repeats="z")


def _curtain() -> Module:
    """Glass from floor to floor. The shape's colour tints it."""
    width, height, spandrel = 2.2, 3.7, 0.95
    sketch = Sketch()
    sketch.panel((0, width), 0, (0, spandrel), SPANDREL)
    sketch.panel((0, width), 0, (spandrel, height), TINTED_GLASS, UNIT_UVS)
    sketch.box((0, 0.08), (-0.14, 0), (0, height), ALUMINIUM, "back top bottom")
    for level in (0, spandrel):
        sketch.box((0.08, width), (-0.04, 0), (level, level + 0.05), ALUMINIUM, "back left right")
    glass = Opening(width, height, (0.1, width), (spandrel, height), 0)
    return glass.module(sketch, glass.far_sketch(FAR_CURTAIN))
