"""The ground floor: doors, shopfronts, and what hangs on them."""

from functools import partial

from ...core.base import keyed
from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Sketch
from ..common.finishes import (
    ALUMINIUM,
    CLOTH,
    CONCRETE,
    DARK_FRAME,
    DOOR,
    GALVANISED,
    GLASS,
    LAMPLIGHT,
    PAINT,
    SHOP_GLASS,
    TRIM,
    WHITE_FRAME,
)
from ..common.openings import Opening


def _shopfront(with_door: bool) -> Module:
    opening = Opening.centred(3.8, 3.3, 3.2, (0.03 if with_door else 0.45, 3.1), 0.3)
    sketch = opening.wall(SHOP_GLASS)
    opening.frame(sketch, DARK_FRAME, 3 if with_door else 2, 0.76, bar=0.08)
    if with_door:
        sketch.panel(opening.x, 0.255, (0.03, 0.3), DARK_FRAME)
        sketch.box((2.22, 2.26), (0.17, 0.21), (0.85, 1.45), ALUMINIUM, "back")
    else:
        opening.ledge(sketch, (0.37, 0.46), 0.04, CONCRETE, overhang=0)
    return opening.module(sketch)


def _sign(name: str, letters: int) -> Module:
    """A fascia board. The lettering is strokes that read as a name from across the street."""
    sketch = Sketch()
    far = Sketch()
    for either in (sketch, far):
        either.box((0.2, 3.6), (-0.12, 0), (0.05, 0.7), PAINT, "back")
    shapes = keyed.draws(keyed.key_of(name), "letters", letters * 3).reshape(-1, 3)
    for index, (stem, upper, lower) in enumerate(shapes):
        left = 1.9 + (index - letters / 2) * 0.28
        sketch.panel((left, left + 0.055), -0.13, (0.22, 0.54), LAMPLIGHT)
        if stem < 0.55:
            sketch.panel((left + 0.15, left + 0.205), -0.13, (0.22 if stem < 0.35 else 0.36, 0.54), LAMPLIGHT)
        for level, chance in ((0.485, upper), (0.36, 1 - upper * lower * 2), (0.22, lower)):
            if chance < 0.65:
                sketch.panel(
                    (left + 0.055, left + (0.15 if stem < 0.55 else 0.2)), -0.13, (level, level + 0.055), LAMPLIGHT
                )
    return Module(sketch.mesh(), (3.8, 0, 0.75), far=far.mesh())


def _awning() -> Module:
    sketch = Sketch()
    sketch.extruded(
        [(0, 0.1), (-1.25, -0.45), (-1.25, -0.68), (-1.2, -0.68), (-1.2, -0.5), (0, -0.1)], (0.25, 3.55), CLOTH
    )
    return Module(sketch.mesh(), (3.8, 0, 0.75))


def _leaves(sketch: Sketch, opening: Opening, count: int, top: float) -> None:
    """Panelled door leaves across an opening."""
    left, right = opening.x
    width = (right - left) / count
    front = opening.depth - 0.07
    for start in (left + width * index for index in range(count)):
        sketch.box(
            (start + 0.01, start + width - 0.01), (front, opening.depth), (opening.z[0], top), DOOR, "back bottom"
        )
        for z in ((0.25, 0.9), (1.1, top - 0.2)):
            sketch.box((start + 0.15, start + width - 0.15), (front - 0.025, front), z, DOOR, "back")
    sketch.box((left + width - 0.12, left + width - 0.08), (front - 0.06, front), (0.95, 1.15), ALUMINIUM, "back")


def _street_door() -> Module:
    opening = Opening.centred(2.6, 3.3, 1.6, (0.02, 2.85), 0.35)
    sketch = opening.wall(GLASS)
    opening.frame(sketch, WHITE_FRAME, 1)
    _leaves(sketch, opening, 2, 2.3)
    left, right = opening.x
    for x in ((left - 0.22, left + 0.005), (right - 0.005, right + 0.22)):
        sketch.box(x, (-0.08, 0.02), (0, 2.845), TRIM, "back top bottom")
    opening.ledge(sketch, (2.845, 3.05), 0.1, TRIM, overhang=0.22)
    opening.ledge(sketch, (3.05, 3.17), 0.4, TRIM, overhang=0.36)
    return opening.module(sketch)


def _house_door() -> Module:
    opening = Opening.centred(2.0, 2.9, 1.05, (0.05, 2.2), 0.15)
    sketch = opening.wall(DOOR)
    _leaves(sketch, opening, 1, 2.2)
    for x, z in (((0.36, 0.48), (0, 2.2)), ((1.52, 1.64), (0, 2.2)), ((0.3, 1.7), (2.2, 2.36))):
        sketch.box(x, (-0.05, 0.02), z, WHITE_FRAME, "back")
    sketch.box((1.76, 1.88), (-0.14, 0), (1.75, 1.98), LAMPLIGHT, "back")
    return opening.module(sketch)


def _garage_door() -> Module:
    opening = Opening.centred(3.2, 2.6, 2.5, (0.03, 2.15), 0.15)
    sketch = opening.wall(DARK_FRAME)
    for slat in range(5):
        sketch.box(opening.x, (0.11, 0.15), (0.03 + slat * 0.425, 0.43 + slat * 0.425), WHITE_FRAME, "back left right")
    return Module(sketch.mesh(), (3.2, 0, 2.6))


def _lobby() -> Module:
    """Glass doors under a canopy on two posts."""
    opening = Opening.centred(6.0, 4.4, 5.0, (0.02, 4.0), 0.5)
    sketch = opening.wall(SHOP_GLASS)
    opening.frame(sketch, ALUMINIUM, 4, 0.62, bar=0.1)
    sketch.box((0.2, 5.8), (-1.7, 0.45), (3.0, 3.3), DARK_FRAME)
    sketch.box((1.0, 5.0), (-1.3, -0.3), (2.98, 3.0), LAMPLIGHT, "top")
    for x in (0.45, 5.55):
        sketch.bars([(x, -1.55, 3.3), (x, 0, 4.35)], 0.03, ALUMINIUM)
    return opening.module(sketch)


def _dock() -> Module:
    """A roller door at the height of a lorry's floor."""
    opening = Opening.centred(5.0, 5.0, 3.0, (1.1, 4.2), 0.2)
    sketch = opening.wall(DARK_FRAME)
    for slat in range(8):
        sketch.box(opening.x, (0.15, 0.2), (1.1 + slat * 0.388, 1.46 + slat * 0.388), GALVANISED, "back left right")
    for x, z in (((0.7, 1.0), (1.1, 4.5)), ((4.0, 4.3), (1.1, 4.5)), ((1.0, 4.0), (4.2, 4.5))):
        sketch.box(x, (-0.35, 0), z, DARK_FRAME, "back")
    sketch.box((0.7, 4.3), (-0.6, 0), (0, 1.1), CONCRETE, "back bottom")
    return sketch.facing(5, 5)


def _steps() -> Module:
    """Three steps down towards the front, on a footing that reaches into sloping ground."""
    sketch = Sketch()
    profile = [(0.9, 0.51), (0.6, 0.51), (0.6, 0.34), (0.3, 0.34), (0.3, 0.17), (0, 0.17), (0, -0.4), (0.9, -0.4)]
    sketch.extruded(profile, (0, 1.8), CONCRETE)
    return Module(sketch.mesh(), (1.8, 0.9, 0.51))


MODULES: Makers = {
    "shopfront": partial(_shopfront, with_door=False),
    "shopfront.door": partial(_shopfront, with_door=True),
    "sign.long": partial(_sign, "long", 9),
    "sign.short": partial(_sign, "short", 5),
    "awning": _awning,
    "door": _street_door,
    "door.house": _house_door,
    "door.garage": _garage_door,
    "door.lobby": _lobby,
    "door.dock": _dock,
    "steps": _steps,
}
