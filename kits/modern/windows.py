"""Windows, each with the piece of wall round it, and the other pieces of upper floors."""

from dataclasses import replace

import numpy as np

from ...core.base.colors import TINTED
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
from ..common.openings import SUNK, Opening

DARKER_WALL = Finish(WALL.material, TINTED | 0xB0B0B0)
SASH_OPENING = Opening.centred(width=2.4, height=3.1, hole_width=1.2, z=(0.8, 2.6))


def _window_with_sill(opening: Opening, frame: Finish, lights: int, transom: float = 0) -> Sketch:
    """The wall, a framed window and a stone sill. `Opening.add_frame` explains `lights` and `transom`."""
    sketch = opening.wall()
    bottom, _ = opening.z
    opening.add_frame(sketch, frame, lights, transom)
    opening.add_ledge(sketch, z=(bottom - 0.09, bottom + 0.01), reach=0.09, finish=TRIM)
    return sketch


def _sash_window() -> Module:
    """A tile of 2.4 by 3.1 m with a white sash window, under a flat stone lintel."""
    opening = SASH_OPENING
    sketch = _window_with_sill(opening, WHITE_FRAME, lights=1, transom=0.5)
    opening.add_ledge(sketch, z=(2.59, 2.84), reach=0.03, finish=TRIM, overhang=0.14)
    return opening.module(sketch)


def _classic_window() -> Module:
    """A tile of 2.5 by 3.2 m with a white window of two lights, in a stone surround with a hood."""
    opening = Opening.centred(width=2.5, height=3.2, hole_width=1.25, z=(0.7, 2.6))
    sketch = _window_with_sill(opening, WHITE_FRAME, lights=2, transom=0.7)
    opening.add_jambs(sketch, z=(0.71, 2.595), reach=0.04, finish=TRIM, width=0.14, lap=0.005)
    opening.add_ledge(sketch, z=(2.595, 2.8), reach=0.05, finish=TRIM, overhang=0.14)  # lintel
    opening.add_ledge(sketch, z=(2.8, 2.9), reach=0.18, finish=TRIM, overhang=0.24)  # hood
    return opening.module(sketch)


def _wide_window() -> Module:
    """A tile of 2.8 by 3.1 m with a dark-framed window of three lights."""
    opening = Opening.centred(width=2.8, height=3.1, hole_width=2.0, z=(0.8, 2.55), depth=0.18)
    sketch = _window_with_sill(opening, DARK_FRAME, lights=3)
    return opening.module(sketch)


def _balcony() -> Module:
    """A tile of 2.6 by 3.1 m with a glazed double door, behind a balcony 0.95 m deep with an iron railing."""
    opening = Opening.centred(width=2.6, height=3.1, hole_width=1.6, z=(0.14, 2.55))
    near = opening.wall()
    far = opening.far_sketch()
    opening.add_frame(near, WHITE_FRAME, lights=2)
    floor = 0.15
    for sketch in (near, far):
        sketch.box(x=(0.2, 2.4), y=(-0.95, SUNK), z=(0, floor), finish=TRIM, without="back")  # slab
    opening.add_railing(near, z=(floor, 1.15), reach=0.92, finish=IRON, overhang=0.27, gap=0.17)
    return opening.module(near, far, repeats="")


def _fire_escape() -> Module:
    """One storey of iron stairs, to hang before a window's tile: a landing, and the flight up rightward to the next."""
    near = Sketch()
    far = Sketch()
    window = SASH_OPENING
    landing = 0.56
    # The flight.
    left = 0.1
    right = 2.3
    front = -1.0
    back = -0.5
    for sketch in (near, far):
        sketch.box(x=(-0.3, 2.7), y=(-1.05, 0), z=(0.5, landing), finish=IRON, without="back")
        for y in (front, back):  # the beams that carry the treads
            sketch.tube((left, y, landing), (right, y, 3.6), radii=(0.05, 0.05), finish=IRON, sides=3)
    window.add_railing(near, z=(landing, 1.5), reach=1.03, finish=IRON, overhang=0.88, gap=0.22)
    near.tube((left, front, 1.4), (right, front, 4.44), radii=(0.02, 0.02), finish=IRON, sides=3)  # handrail

    run = 2.2
    rise = 3.04
    for share in np.linspace(0.08, 0.92, num=11):  # treads
        x = left + run * share
        z = landing + rise * share
        near.box(x=(x - 0.09, x + 0.09), y=(front, back), z=(z, z + 0.03), finish=IRON, without="front back")
    return near.facing(window.width, window.height, far)


def _finned_window() -> Module:
    """A tile of 2 by 3.6 m that is nearly all glass, with a deep upright blade of wall on its left edge."""
    opening = Opening.centred(width=2.0, height=3.6, hole_width=1.7, z=(0.35, 3.5), depth=0.1)
    near = opening.wall()
    far = opening.far_sketch()
    opening.add_frame(near, DARK_FRAME, lights=1, transom=0.2, bar=0.04)
    for sketch in (near, far):
        sketch.box(x=(-0.09, 0.09), y=(-0.45, 0), z=(0, opening.height), finish=WALL, without="back bottom top")
    return opening.module(near, far, repeats="z")


def _parking_bay() -> Module:
    """A tile of 5 by 3 m of a car park's side: open above a parapet with a rail, and a column at its left."""
    sketch = Sketch()
    width = 5
    height = 3
    sketch.box(x=(0, width), y=(0, 0.25), z=(0, 1.25), finish=WALL, without="left right")  # parapet
    sketch.box(x=(0, 0.45), y=(-0.12, 0.4), z=(0, height), finish=WALL, without="top bottom")  # column
    sketch.bars([(0, 0.1, 1.5), (width, 0.1, 1.5)], radius=0.03, finish=ALUMINIUM)
    sketch.box(x=(1.9, 3.1), y=(2, 2.15), z=(2.93, height), finish=LAMPLIGHT, without="top")  # on the ceiling inside
    return sketch.facing(width, height)


def _shuttered_window() -> Module:
    """A tile of 2.7 by 2.9 m with a white window of two lights, between plain, open shutters."""
    opening = Opening.centred(width=2.7, height=2.9, hole_width=1.15, z=(0.9, 2.3), depth=0.12)
    opening = replace(opening, shutter_color=SHUTTER.color)
    sketch = _window_with_sill(opening, WHITE_FRAME, lights=2, transom=0.55)
    left, right = opening.x
    for x in ((left - 0.47, left - 0.03), (right + 0.03, right + 0.47)):
        sketch.box(x=x, y=(-0.04, SUNK), z=(0.93, 2.3), finish=SHUTTER, without="back")
    return opening.module(sketch)


def _grid_window() -> Module:
    """A tile of 2.4 by 3.6 m with a large, deeply set window, so that the wall between many reads as a grid."""
    opening = Opening.centred(width=2.4, height=3.6, hole_width=1.85, z=(0.6, 3.2), depth=0.4)
    sketch = opening.wall()
    opening.add_frame(sketch, DARK_FRAME, lights=1, transom=0.22)
    return opening.module(sketch)


def _ribbon_window() -> Module:
    """A tile of 2.4 by 3.6 m with a window nearly as wide, so that a row of them reads as one band of glass."""
    opening = Opening.centred(width=2.4, height=3.6, hole_width=2.32, z=(1.15, 3.2), depth=0.12)
    sketch = opening.wall()
    opening.add_frame(sketch, DARK_FRAME, lights=2, bar=0.05)
    return opening.module(sketch)


def _window_between_piers() -> Module:
    """A tile of 2.3 by 3.6 m with a window over a dark panel. The pier on its left edge runs unbroken up a tower."""
    opening = Opening.centred(width=2.3, height=3.6, hole_width=1.3, z=(1.05, 3.25), depth=0.12)
    near = opening.wall()
    far = opening.far_sketch()
    opening.add_frame(near, DARK_FRAME, lights=1, transom=0.5)
    for sketch, hidden_sides in ((near, "back bottom"), (far, "back top bottom")):
        sketch.box(x=(-0.3, 0.3), y=(-0.35, 0), z=(0, opening.height), finish=WALL, without=hidden_sides)
    near.panel(x=opening.x, y=-0.03, z=(0.1, 0.95), finish=DARKER_WALL)
    return opening.module(near, far, repeats="z")


def _curtain_wall() -> Module:
    """A tile of 2.2 by 3.7 m of mirror glass in the shape's colour, over a metal spandrel that hides the floor."""
    sketch = Sketch()
    width = 2.2
    height = 3.7
    spandrel_top = 0.95
    mullion_width = 0.08
    sketch.panel(x=(0, width), y=0, z=(0, spandrel_top), finish=SPANDREL)
    sketch.panel(x=(0, width), y=0, z=(spandrel_top, height), finish=TINTED_GLASS, uvs=UNIT_UVS)
    sketch.box(x=(0, mullion_width), y=(-0.14, 0), z=(0, height), finish=ALUMINIUM, without="back top bottom")
    for z in (0, spandrel_top):  # rails below and above the spandrel
        sketch.box(x=(mullion_width, width), y=(-0.04, 0), z=(z, z + 0.05), finish=ALUMINIUM, without="back left right")

    # There is no hole: this opening only tells the far model where the glass is.
    glass = Opening(width, height, x=(0.1, width), z=(spandrel_top, height), depth=0)
    return glass.module(sketch, far=glass.far_sketch(FAR_CURTAIN))


MODULES: Makers = {
    "window.sash": _sash_window,
    "window.classic": _classic_window,
    "window.wide": _wide_window,
    "window.balcony": _balcony,
    "window.shutters": _shuttered_window,
    "window.grid": _grid_window,
    "window.ribbon": _ribbon_window,
    "window.piers": _window_between_piers,
    "window.fins": _finned_window,
    "window.curtain": _curtain_wall,
    "fire.escape": _fire_escape,
    "parking.bay": _parking_bay,
}
