"""What stands out from a house's wall, towards -y. Roofs take the shape's material and colour."""

from functools import partial
from itertools import pairwise

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch
from ..common.finishes import GLASS, WALL, WHITE_FRAME
from ..common.openings import upright

DECK = Finish("timber", 0x8A7A66)
STOREY_HEIGHT = 2.9  # metres: the height of the tile that each of these is laid on
POST_HEIGHT = 2.4  # metres


def _add_post(sketch: Sketch, x: float, y: float) -> None:
    """A square white post, with a wider foot and head."""
    profile = [(0.15, 0.1), (0.15, 0.3), (0.1, 0.32), (0.09, 2.3), (0.14, 2.33), (0.14, POST_HEIGHT)]  # (radius, z)
    sketch.lathe(profile, WHITE_FRAME, sides=4, at=(x, y))


def _porch() -> Module:
    """A little gable on two posts, which stands 1.6 m out before a door's tile, 2 m wide."""
    near = Sketch()
    far = Sketch()
    width = 2
    front = -1.45
    near.box(x=(-0.2, 2.2), y=(-1.5, 0), z=(0, 0.12), finish=DECK, without="back bottom")
    near.box(x=(-0.15, 2.15), y=(front, 0), z=(POST_HEIGHT, 2.6), finish=WHITE_FRAME, without="back top")  # ceiling

    # Outlines of (x, z).
    gable = [(-0.15, 2.6), (2.15, 2.6), (1, 3.25)]
    roof = [(-0.35, 2.52), (1, 3.29), (2.35, 2.52)]
    bargeboards = [(-0.35, 2.46), (1, 3.23), (2.35, 2.46)]
    for sketch in (near, far):
        sketch.face(upright(gable, y=front), WHITE_FRAME)
        sketch.loft([upright(roof, y=-1.62), upright(roof, y=0.9)], WALL, closed=False)  # it runs on into the house
    near.bars(upright(bargeboards, y=-1.6), radius=0.055, finish=WHITE_FRAME)
    for x in (0, width):
        _add_post(near, x, y=-1.3)
    return near.facing(width, STOREY_HEIGHT, far)


def _veranda(has_rail: bool) -> Module:
    """One bay, 2.6 m wide, of a porch as wide as the house: a deck 2 m deep, under a lean-to roof on two posts."""
    near = Sketch()
    far = Sketch()
    width = 2.6
    post_y = -1.85
    near.box(x=(0, width), y=(-2.0, 0), z=(0, 0.14), finish=DECK, without="back bottom")
    under_roof = [(0, 3.0), (-2.15, 2.56), (-2.15, POST_HEIGHT), (0, POST_HEIGHT)]  # (y, z)
    near.extruded(under_roof, x=(0, width), finish=WHITE_FRAME)
    roof = [(0, -2.25, 2.57), (width, -2.25, 2.57), (width, 0, 3.03), (0, 0, 3.03)]
    for sketch in (near, far):
        sketch.face(roof, WALL)
    for x in (0.08, 2.52):
        _add_post(near, x, post_y)
    if has_rail:
        for z in (0.25, 0.9):  # the bottom rail and the handrail
            near.box(x=(0.1, 2.5), y=(-1.89, -1.81), z=(z, z + 0.06), finish=WHITE_FRAME, without="left right")
        for x in np.linspace(0.3, 2.3, num=14):  # balusters
            near.tube((x, post_y, 0.3), (x, post_y, 0.9), radii=(0.025, 0.025), finish=WHITE_FRAME, sides=4)
    return near.facing(width, STOREY_HEIGHT, far)


def _bay_window() -> Module:
    """A three-sided bay under a hipped roof, which stands 0.6 m out from a tile 2.8 m wide."""
    sketch = Sketch()
    width = 2.8
    middle = width / 2
    front = -0.6
    sill = 0.75
    head = 2.25
    eaves = 2.5
    plan = [(0.1, 0.0), (0.6, front), (2.2, front), (2.7, 0.0)]
    for bottom, top in ((0, sill), (head, eaves)):  # boards below and above the glass
        lower_edge = [(x, y, bottom) for x, y in plan]
        upper_edge = [(x, y, top) for x, y in plan]
        sketch.loft([lower_edge, upper_edge], WHITE_FRAME, closed=False)
    for start, end in pairwise(plan):
        sketch.face([(*start, sill), (*end, sill), (*end, head), (*start, head)], GLASS, UNIT_UVS)
    for x, y in (*plan, (middle, front)):  # mullions
        sketch.tube((x, y, sill), (x, y, head), radii=(0.07, 0.07), finish=WHITE_FRAME, sides=4)

    # The roof overhangs a little. Each end of its top edge is given twice, so the side slopes are triangles.
    roof_eaves = [(x + (x - middle) * 0.08, y * 1.2, eaves) for x, y in plan]
    roof_top = [(x, 0, 2.85) for x in (0.7, 0.7, 2.1, 2.1)]
    sketch.loft([roof_eaves, roof_top], WALL, closed=False)
    return sketch.facing(width, STOREY_HEIGHT)


MODULES: Makers = {
    "porch": _porch,
    "veranda": partial(_veranda, has_rail=True),
    "veranda.open": partial(_veranda, has_rail=False),
    "bay.window": _bay_window,
}
