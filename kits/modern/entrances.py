"""The ground floor: doors, shopfronts, and what hangs on them."""

from functools import partial

from ...core.base import keyed
from ...core.base.arrays import Floats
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
from ..common.openings import SUNK, Opening

SHOP_WIDTH = 3.8  # metres: the tile of a shopfront, and of the sign or the awning above it
FASCIA_HEIGHT = 0.75  # metres: the tile of that sign or awning
LETTER_PITCH = 0.28  # metres from one letter of a sign to the next


def _shop_window() -> Module:
    """A tile of 3.8 by 3.3 m with a shop window of two lights, over a low sill."""
    opening = Opening.centred(SHOP_WIDTH, height=3.3, hole_width=3.2, z=(0.45, 3.1), depth=0.3)
    sketch = opening.wall(pane=SHOP_GLASS)
    opening.add_frame(sketch, DARK_FRAME, lights=2, transom=0.76, bar=0.08)
    opening.add_ledge(sketch, z=(0.37, 0.46), reach=0.04, finish=CONCRETE, overhang=0)
    return opening.module(sketch)


def _shop_door() -> Module:
    """A tile of 3.8 by 3.3 m with three lights of glass down to the floor, of which the middle one is the door."""
    opening = Opening.centred(SHOP_WIDTH, height=3.3, hole_width=3.2, z=(0.03, 3.1), depth=0.3)
    sketch = opening.wall(pane=SHOP_GLASS)
    opening.add_frame(sketch, DARK_FRAME, lights=3, transom=0.76, bar=0.08)
    sketch.panel(x=opening.x, y=0.255, z=(0.03, 0.3), finish=DARK_FRAME)  # kick plate
    sketch.box(x=(2.22, 2.26), y=(0.17, 0.21), z=(0.85, 1.45), finish=ALUMINIUM, without="back")  # handle
    return opening.module(sketch)


def _sign(name: str, letter_count: int) -> Module:
    """A fascia board with lit letters, which read as a name from across the street. `name` seeds their shapes."""
    near = Sketch()
    far = Sketch()
    for sketch in (near, far):
        sketch.box(x=(0.2, 3.6), y=(-0.12, 0), z=(0.05, 0.7), finish=PAINT, without="back")
    draws_by_letter = keyed.draws(keyed.key_of(name), "letters", letter_count * 3).reshape(-1, 3)
    for index, draws in enumerate(draws_by_letter):
        left = SHOP_WIDTH / 2 + (index - letter_count / 2) * LETTER_PITCH
        _add_letter(near, left, draws)
    return near.facing(SHOP_WIDTH, FASCIA_HEIGHT, far)


def _add_letter(sketch: Sketch, left: float, draws: Floats) -> None:
    """A made-up capital, like E, H or P: a stem at the left, perhaps one at the right, and up to three bars.

    `draws` is (3,): random numbers from 0 to 1 that choose the strokes.
    """
    stem_draw, top_draw, bottom_draw = draws
    y = -0.13
    stroke = 0.055  # the width of one
    bottom = 0.22
    middle = 0.36
    top = 0.54
    sketch.panel(x=(left, left + stroke), y=y, z=(bottom, top), finish=LAMPLIGHT)

    has_right_stem = stem_draw < 0.55
    if has_right_stem:
        stem_foot = bottom if stem_draw < 0.35 else middle
        sketch.panel(x=(left + 0.15, left + 0.205), y=y, z=(stem_foot, top), finish=LAMPLIGHT)

    bar_chance = 0.65
    bar_end = left + (0.15 if has_right_stem else 0.2)
    middle_draw = 1 - top_draw * bottom_draw * 2  # low where the others are high, so every letter has some bar
    for z, draw in ((0.485, top_draw), (middle, middle_draw), (bottom, bottom_draw)):
        if draw < bar_chance:
            sketch.panel(x=(left + stroke, bar_end), y=y, z=(z, z + stroke), finish=LAMPLIGHT)


def _awning() -> Module:
    """A cloth awning with a valance. It starts at the foot of the fascia's tile, and slopes down to 1.25 m out."""
    sketch = Sketch()
    profile = [(0, 0.1), (-1.25, -0.45), (-1.25, -0.68), (-1.2, -0.68), (-1.2, -0.5), (0, -0.1)]  # (y, z)
    sketch.extruded(profile, x=(0.25, 3.55), finish=CLOTH)
    return sketch.facing(SHOP_WIDTH, FASCIA_HEIGHT)


def _add_door_leaves(sketch: Sketch, opening: Opening, count: int, top: float) -> None:
    """So many leaves side by side at the back of an opening, each with two raised panels. The first has a handle."""
    left, right = opening.x
    bottom, _ = opening.z
    leaf_width = (right - left) / count
    front = opening.depth - 0.07
    for index in range(count):
        leaf_left = left + leaf_width * index
        leaf_right = leaf_left + leaf_width
        leaf_x = (leaf_left + 0.01, leaf_right - 0.01)
        sketch.box(x=leaf_x, y=(front, opening.depth), z=(bottom, top), finish=DOOR, without="back bottom")
        panel_x = (leaf_left + 0.15, leaf_right - 0.15)
        for panel_z in ((0.25, 0.9), (1.1, top - 0.2)):
            sketch.box(x=panel_x, y=(front - 0.025, front), z=panel_z, finish=DOOR, without="back")
    handle_x = (left + leaf_width - 0.12, left + leaf_width - 0.08)
    sketch.box(x=handle_x, y=(front - 0.06, front), z=(0.95, 1.15), finish=ALUMINIUM, without="back")


def _street_door() -> Module:
    """A tile of 2.6 by 3.3 m with a double door under a fanlight, in a stone surround with a hood."""
    opening = Opening.centred(width=2.6, height=3.3, hole_width=1.6, z=(0.02, 2.85), depth=0.35)
    sketch = opening.wall(pane=GLASS)
    opening.add_frame(sketch, WHITE_FRAME, lights=1)
    _add_door_leaves(sketch, opening, count=2, top=2.3)
    opening.add_jambs(sketch, z=(0, 2.845), reach=0.08, finish=TRIM, width=0.22, lap=0.005)
    opening.add_ledge(sketch, z=(2.845, 3.05), reach=0.1, finish=TRIM, overhang=0.22)  # lintel
    opening.add_ledge(sketch, z=(3.05, 3.17), reach=0.4, finish=TRIM, overhang=0.36)  # hood
    return opening.module(sketch)


def _house_door() -> Module:
    """A tile of 2 by 2.9 m with a single door in a white surround, and a lamp to its right."""
    top = 2.2
    opening = Opening.centred(width=2.0, height=2.9, hole_width=1.05, z=(0.05, top), depth=0.15)
    sketch = opening.wall(pane=DOOR)
    _add_door_leaves(sketch, opening, count=1, top=top)
    surround_y = (-0.05, SUNK)
    for jamb_x in ((0.36, 0.48), (1.52, 1.64)):
        sketch.box(x=jamb_x, y=surround_y, z=(0, top), finish=WHITE_FRAME, without="back")
    sketch.box(x=(0.3, 1.7), y=surround_y, z=(top, 2.36), finish=WHITE_FRAME, without="back")  # lintel
    sketch.box(x=(1.76, 1.88), y=(-0.14, 0), z=(1.75, 1.98), finish=LAMPLIGHT, without="back")
    return opening.module(sketch)


def _garage_door() -> Module:
    """A tile of 3.2 by 2.6 m with a white door of five slats. The dark pane behind shows in the joints."""
    opening = Opening.centred(width=3.2, height=2.6, hole_width=2.5, z=(0.03, 2.15), depth=0.15)
    sketch = opening.wall(pane=DARK_FRAME)
    slat_pitch = 0.425
    for slat in range(5):
        slat_z = (0.03 + slat * slat_pitch, 0.43 + slat * slat_pitch)
        sketch.box(x=opening.x, y=(0.11, opening.depth), z=slat_z, finish=WHITE_FRAME, without="back left right")
    return sketch.facing(opening.width, opening.height)


def _lobby() -> Module:
    """A tile of 6 by 4.4 m with glass doors, under a lit canopy that hangs 1.7 m out on two rods."""
    opening = Opening.centred(width=6.0, height=4.4, hole_width=5.0, z=(0.02, 4.0), depth=0.5)
    sketch = opening.wall(pane=SHOP_GLASS)
    opening.add_frame(sketch, ALUMINIUM, lights=4, transom=0.62, bar=0.1)
    sketch.box(x=(0.2, 5.8), y=(-1.7, 0.45), z=(3.0, 3.3), finish=DARK_FRAME)  # canopy
    sketch.box(x=(1.0, 5.0), y=(-1.3, -0.3), z=(2.98, 3.0), finish=LAMPLIGHT, without="top")
    for x in (0.45, 5.55):  # rods
        sketch.bars([(x, -1.55, 3.3), (x, 0, 4.35)], radius=0.03, finish=ALUMINIUM)
    return opening.module(sketch)


def _loading_dock() -> Module:
    """A tile of 5 by 5 m with a roller door of eight slats, over a platform at the height of a lorry's floor."""
    floor = 1.1
    opening = Opening.centred(width=5.0, height=5.0, hole_width=3.0, z=(floor, 4.2), depth=0.2)
    sketch = opening.wall(pane=DARK_FRAME)
    slat_pitch = 0.388
    for slat in range(8):
        slat_z = (floor + slat * slat_pitch, 1.46 + slat * slat_pitch)
        sketch.box(x=opening.x, y=(0.15, opening.depth), z=slat_z, finish=GALVANISED, without="back left right")

    # The padded seal that a lorry backs against, at the sides and above.
    seal_y = (-0.35, 0)
    for x in ((0.7, 1.0), (4.0, 4.3)):
        sketch.box(x=x, y=seal_y, z=(floor, 4.5), finish=DARK_FRAME, without="back")
    sketch.box(x=opening.x, y=seal_y, z=(4.2, 4.5), finish=DARK_FRAME, without="back")
    sketch.box(x=(0.7, 4.3), y=(-0.6, 0), z=(0, floor), finish=CONCRETE, without="back bottom")  # platform
    return sketch.facing(width=5, height=5)


def _steps() -> Module:
    """Three steps, 1.8 m wide, down towards the front, on a footing that reaches into sloping ground."""
    sketch = Sketch()
    width = 1.8
    depth = 0.9
    height = 0.51
    # A profile of (y, z), from the top step down.
    treads = [(depth, height), (0.6, height), (0.6, 0.34), (0.3, 0.34), (0.3, 0.17), (0, 0.17)]
    footing = [(0, -0.4), (depth, -0.4)]
    sketch.extruded([*treads, *footing], x=(0, width), finish=CONCRETE)
    return Module(sketch.mesh(), size=(width, depth, height))


MODULES: Makers = {
    "shopfront": _shop_window,
    "shopfront.door": _shop_door,
    "sign.long": partial(_sign, "long", letter_count=9),
    "sign.short": partial(_sign, "short", letter_count=5),
    "awning": _awning,
    "door": _street_door,
    "door.house": _house_door,
    "door.garage": _garage_door,
    "door.lobby": _lobby,
    "door.dock": _loading_dock,
    "steps": _steps,
}
