"""The walls of a house, in bays that are 2 wide to 3 high, and the brackets above them.

Each bay has an inner face too, so the rooms behind open doors are whole.
"""

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Finish, Sketch
from ..common.finishes import OAK, WALL
from ..common.openings import Opening, upright

# The size of a bay, in metres.
BAY_WIDTH = 2.6
BAY_HEIGHT = 3.9
WALL_THICKNESS = 0.3

LACQUER = Finish("paint", 0x7A2E20)
GREEN_PAINT = Finish("paint", 0x3C5A54)
PAPER = Finish("paper", 0xD8CCAA)
VOUSSOIRS = Finish("stone", 0xB8AE98)  # the dressed stone of arches
FOOTING = Finish("rubble", 0x8A8478)


def _bay(opening: Opening, pane: Finish | None) -> Sketch:
    """Both faces of a wall with an arched hole, between two timber posts. Under a raised hole it has a footing."""
    sketch = opening.arched_wall(pane, surround=VOUSSOIRS, surround_width=0.2)
    opening.add_arched_face(sketch, y=WALL_THICKNESS, faces_back=True)
    post_width = 0.14
    for x in ((0, post_width), (BAY_WIDTH - post_width, BAY_WIDTH)):
        sketch.box(x=x, y=(-0.08, 0), z=(0, BAY_HEIGHT), finish=OAK, without="back top bottom")
    hole_bottom, _ = opening.z
    if hole_bottom:
        between_posts = (post_width, BAY_WIDTH - post_width)
        sketch.box(x=between_posts, y=(-0.06, 0), z=(0, 0.5), finish=FOOTING, without="back bottom left right")
    return sketch


def _open_door() -> Module:
    """A bay with an arched doorway, whose two red leaves stand open into the room."""
    opening = Opening.centred(BAY_WIDTH, BAY_HEIGHT, hole_width=1.6, z=(0, 3.1), depth=WALL_THICKNESS)
    sketch = _bay(opening, pane=None)
    leaf = Sketch()  # hinged on its origin
    leaf.box(x=(0, 0.78), y=(-0.03, 0.03), z=(0.02, 3.1), finish=LACQUER)
    left, right = opening.x
    hinge_y = WALL_THICKNESS + 0.05
    sketch.add(leaf, degrees=62, offset=(left, hinge_y, 0))
    sketch.add(leaf, degrees=170, offset=(right, hinge_y, 0))  # only ajar: at 180 it would be shut
    return opening.module(sketch)


def _lattice_window() -> Module:
    """A bay with an arched window of paper, behind a red lattice."""
    opening = Opening.centred(BAY_WIDTH, BAY_HEIGHT, hole_width=1.25, z=(1.15, 3.1), depth=0.2)
    sketch = _bay(opening, pane=PAPER)
    left, right = opening.x
    bottom, top = opening.z
    for x in np.linspace(left, right, num=8)[1:-1]:  # six upright bars, with none at the sides
        bar_x = (x - 0.022, x + 0.022)
        sketch.box(x=bar_x, y=(0.14, opening.depth), z=opening.z, finish=LACQUER, without="back top bottom")
    for z in np.linspace(bottom, top, num=9)[:-1]:  # eight bars across, with none at the top
        sketch.panel(x=opening.x, y=0.15, z=(z, z + 0.045), finish=LACQUER)
    return opening.module(sketch)


def _blind_arch() -> Module:
    """A bay with a shallow, walled-up arch that holds two small ones. From afar it is plain wall."""
    opening = Opening.centred(BAY_WIDTH, BAY_HEIGHT, hole_width=1.7, z=(0.7, 3.3), depth=0.14)
    near = _bay(opening, pane=WALL)
    for left in (0.55, 1.3):
        small_arch = Opening(BAY_WIDTH, BAY_HEIGHT, x=(left, left + 0.75), z=(0.7, 2.5), depth=0)
        outline = small_arch.arch_outline(inset=0.05, segments=6)
        near.bars(upright(outline, y=0.12), radius=0.06, finish=VOUSSOIRS)
    far = Sketch()
    far.panel(x=(0, BAY_WIDTH), y=0, z=(0, BAY_HEIGHT), finish=WALL)
    return Module(near.mesh(), size=(BAY_WIDTH, 0, BAY_HEIGHT), far=far.mesh(), repeats="x")


def _brackets() -> Module:
    """A beam 1.3 m long and 0.6 m high, with three tiers of arms that step outward to carry the eaves."""
    near = Sketch()
    far = Sketch()
    width = 1.3
    height = 0.6
    middle = width / 2
    for sketch in (near, far):
        sketch.box(x=(0, width), y=(0, 0.25), z=(0, height), finish=LACQUER, without="left right top")
    for tier, finish in enumerate((GREEN_PAINT, LACQUER, GREEN_PAINT)):
        half_width = 0.16 + 0.15 * tier
        reach = 0.07 + 0.12 * tier
        z = (0.08 + 0.13 * tier, 0.2 + 0.13 * tier)
        near.box(x=(middle - half_width, middle + half_width), y=(-reach, 0), z=z, finish=finish, without="back top")
    return Module(near.mesh(), size=(width, 0, height), far=far.mesh(), repeats="x")


MODULES: Makers = {
    "door.open": _open_door,
    "window.lattice": _lattice_window,
    "arch.blind": _blind_arch,
    "brackets": _brackets,
}
