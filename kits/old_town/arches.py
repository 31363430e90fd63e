"""The ground floor: arched doors, shops and arcades, and the stonework round them."""

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Finish, Sketch
from ..common.finishes import DOOR, IRON, OAK, PAINT, SHOP_GLASS, TRIM, WALL
from ..common.openings import Opening

DRESSED_STONE = Finish("stone", 0xBDB29C)
GILT = Finish("metal", 0xC8A24A)


def _arched_door() -> Module:
    """A tile of 2.2 by 3.3 m with a panelled double door in a stone arch."""
    opening = Opening.centred(width=2.2, height=3.3, hole_width=1.4, z=(0, 2.75), depth=0.25)
    sketch = opening.arched_wall(pane=DOOR, surround=DRESSED_STONE, surround_width=0.2)
    back = opening.depth
    leaf_top = 2.08
    for x in ((0.52, 1.04), (1.16, 1.68)):  # two raised panels on each leaf
        for z in ((0.25, 0.85), (1.0, 1.95)):
            sketch.box(x=x, y=(0.215, back), z=z, finish=DOOR, without="back")
    sketch.box(x=opening.x, y=(0.17, back), z=(leaf_top, 2.16), finish=DOOR, without="back")  # transom
    sketch.box(x=(1.08, 1.12), y=(0.2, back), z=(0, leaf_top), finish=IRON, without="back")  # between the leaves
    return opening.module(sketch)


def _arched_shopfront() -> Module:
    """A tile of 3 by 3.5 m with an oak-framed shop window in a stone arch."""
    opening = Opening.centred(width=3.0, height=3.5, hole_width=2.2, z=(0.5, 3.05), depth=0.28)
    sketch = opening.arched_wall(pane=SHOP_GLASS, surround=DRESSED_STONE)
    opening.add_frame(sketch, OAK, lights=3, transom=0.58, bar=0.07)
    return opening.module(sketch)


def _arcade() -> Module:
    """A tile of 3.2 by 3.7 m with an open arch before a covered walk, and a shop 2.6 m in, at the back of that."""
    width = 3.2
    height = 3.7
    arch = Opening.centred(width, height, hole_width=2.5, z=(0, 3.3), depth=0.55)
    sketch = arch.arched_wall(pane=None, surround=DRESSED_STONE, surround_width=0.24)
    arch.add_arched_face(sketch, y=arch.depth, faces_back=True)

    back = 2.6
    ceiling = 3.6
    sketch.face([(0, 0, ceiling), (0, back, ceiling), (width, back, ceiling), (width, 0, ceiling)], WALL)
    sketch.panel(x=(0, width), y=back, z=(0, height), finish=WALL)
    shop_window = Opening.centred(width, height, hole_width=2.3, z=(0.1, 2.7), depth=back - 0.02)
    shop_window.add_pane(sketch, SHOP_GLASS)
    shop_window.add_frame(sketch, OAK, lights=2, transom=0.8, bar=0.09)

    base_z = (0, 0.4)
    capital_z = (1.9, 2.06)
    for pier_x in ((0, 0.42), (2.78, width)):
        for z in (base_z, capital_z):
            sketch.box(x=pier_x, y=(-0.09, 0.62), z=z, finish=DRESSED_STONE)
    return arch.module(sketch)


def _quoins() -> Module:
    """A strip of wall, 0.5 by 3 m, to be stacked up a corner. It has eight stones, long and short by turns."""
    near = Sketch()
    far = Sketch()
    width = 0.5
    height = 3
    for sketch in (near, far):
        sketch.panel(x=(0, width), y=0, z=(0, height), finish=WALL)
    for course, z in enumerate(np.arange(0, height, step=0.375)):
        inset = 0.09 if course % 2 else 0.0
        stone_z = (z + 0.015, z + 0.36)
        near.box(x=(inset, width - inset), y=(-0.035, 0), z=stone_z, finish=DRESSED_STONE, without="back")
    return Module(near.mesh(), size=(width, 0, height), far=far.mesh(), repeats="z")


def _eaves() -> Module:
    """One metre of a coved cornice, 0.45 m high, which stands 0.3 m out from the wall."""
    sketch = Sketch()
    height = 0.45
    profile = [(0, height), (-0.3, 0.3), (-0.3, 0.26), (-0.14, 0.18), (-0.05, 0), (0, 0)]  # (y, z)
    sketch.extruded(profile, x=(0, 1), finish=TRIM)
    return sketch.facing(width=1, height=height)


def _hanging_sign() -> Module:
    """A round board with a gilt emblem, on an iron bracket that stands 1.1 m out from a tile of 1 by 1 m.

    The board faces along the street.
    """
    near = Sketch()
    far = Sketch()
    bracket = [(0.5, 0, 0.55), (0.5, -0.6, 0.95), (0.5, -1.1, 0.95), (0.5, 0, 0.95)]  # a strut, and then the arm
    near.bars(bracket, radius=0.018, finish=IRON)
    y = -0.78
    z = 0.6
    for sketch in (near, far):
        sketch.tube((0.48, y, z), (0.52, y, z), radii=(0.3, 0.3), finish=PAINT, sides=10, capped=True)
    near.tube((0.47, y, z), (0.53, y, z), radii=(0.17, 0.17), finish=GILT, sides=5, capped=True)
    return near.facing(width=1, height=1, far=far)


MODULES: Makers = {
    "door.arched": _arched_door,
    "shopfront.arched": _arched_shopfront,
    "shopfront.arcade": _arcade,
    "quoins": _quoins,
    "eaves": _eaves,
    "sign.hanging": _hanging_sign,
}
