"""What stands on pavements, squares and boundaries. The road is towards -y, and its traffic comes from +x."""

from functools import partial
from itertools import pairwise

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Finish, Sketch
from .finishes import CLOTH, DARK_FRAME, IRON, LAMPLIGHT, OAK, PAINT, POOL, STONE, TIMBER, WALL, WHITE_FRAME
from .openings import upright

SIGNAL_COLORS = {"red": 0xFF2A18, "amber": 0xFFA018, "green": 0x20F090}  # from the top down
PRODUCE_COLORS = (0xB8452A, 0x6F8F34, 0xD99A2B, 0x8A3040)
FENCE_LENGTH = 2  # metres: one piece of fence, along x from its origin


def _street_lamp() -> Module:
    """A mast 7.6 m high, which bends over to hold its lamp about 2 m out towards the road."""
    near = Sketch()
    far = Sketch()
    near.tube((0, 0, -0.2), (0, 0, 1.1), radii=(0.13, 0.1), finish=PAINT, sides=8)  # base
    mast = [(0, 0, 1.1), (0, 0, 6.6), (0, -0.3, 7.2), (0, -0.9, 7.5), (0, -1.5, 7.55)]
    mast_radii = (0.08, 0.055, 0.045, 0.04, 0.04)
    for (start, end), radii in zip(pairwise(mast), pairwise(mast_radii), strict=True):
        near.tube(start, end, radii, PAINT, sides=6)
    far.tube((0, 0, 0), (0, 0, 7.4), radii=(0.1, 0.07), finish=PAINT, sides=3)
    near.box(x=(-0.17, 0.17), y=(-2.25, -1.45), z=(7.5, 7.62), finish=PAINT)  # the lamp's housing
    for sketch in (near, far):
        sketch.box(x=(-0.13, 0.13), y=(-2.2, -1.6), z=(7.41, 7.5), finish=LAMPLIGHT)
    return near.standing(far)


def _bench() -> Module:
    """A wooden bench on iron legs, 1.8 m long, that faces the road."""
    sketch = Sketch()
    sketch.box(x=(-0.9, 0.9), y=(-0.25, 0.2), z=(0.41, 0.46), finish=TIMBER)  # seat
    sketch.box(x=(-0.9, 0.9), y=(0.2, 0.25), z=(0.55, 0.85), finish=TIMBER)  # backrest
    for leg_x in ((-0.75, -0.7), (0.7, 0.75)):
        sketch.box(x=leg_x, y=(-0.2, 0.25), z=(0, 0.41), finish=IRON, without="top bottom")  # under the seat
        sketch.box(x=leg_x, y=(0.25, 0.29), z=(0, 0.8), finish=IRON, without="bottom")  # behind the backrest
    return sketch.standing()


def _lantern() -> Module:
    """A four-sided lantern on a turned post, 4.4 m high in all."""
    near = Sketch()
    far = Sketch()
    # Profiles of (radius, z).
    post = [(0.17, -0.2), (0.15, 0.5), (0.08, 0.9), (0.1, 1.0), (0.055, 1.1), (0.04, 3.3), (0.13, 3.5)]
    far_post = [(0.1, 0), (0.05, 3.5)]
    glass = [(0.13, 3.5), (0.24, 3.98)]
    cap = [(0, 3.98), (0.31, 3.98), (0.08, 4.2), (0, 4.4)]
    near.lathe(post, PAINT, sides=8)
    far.lathe(far_post, PAINT, sides=3)
    for sketch in (near, far):
        sketch.lathe(glass, LAMPLIGHT, sides=4)
        sketch.lathe(cap, PAINT, sides=4)
    return near.standing(far)


def _traffic_light(lit: str) -> Module:
    """A pole 5.75 m high with an arm 4.2 m out over the road, and a signal head on each. `lit` names a colour."""
    near = Sketch()
    far = Sketch()
    pole = [(0.11, -0.2), (0.07, 5.7), (0, 5.75)]  # (radius, z)
    arm = [(0, 0, 5.3), (0, -1.5, 5.7), (0, -4.2, 5.75)]
    for sketch in (near, far):
        sketch.lathe(pole, PAINT, sides=6)
        sketch.bars(arm, radius=0.05, finish=PAINT)
    head = _signal_head(lit)
    near.add(head, offset=(0.05, -3.9, 5.0))  # on the arm
    near.add(head, offset=(0.2, 0, 2.3))  # on the pole
    return near.standing(far)


def _signal_head(lit: str) -> Sketch:
    """A box 1.05 m high with three lenses, which face the traffic at +x. `lit` is the colour that is on."""
    head = Sketch()
    head.box(x=(-0.1, 0.14), y=(-0.19, 0.19), z=(0, 1.05), finish=DARK_FRAME)
    for row, (name, color) in enumerate(SIGNAL_COLORS.items()):
        z = 0.85 - 0.32 * row
        dimmed = (color >> 2) & 0x3F3F3F  # a quarter of each channel
        lens = Finish("signal", color) if name == lit else Finish("gloss", dimmed)
        head.tube((0.14, 0, z), (0.16, 0, z), radii=(0.11, 0.11), finish=lens, sides=10, capped=True)
        head.box(x=(0.14, 0.3), y=(-0.13, 0.13), z=(z + 0.12, z + 0.135), finish=DARK_FRAME)  # visor
    return head


def _bin() -> Module:
    """A round litter bin, 1 m high, with a dip in its lid for the mouth."""
    sketch = Sketch()
    profile = [(0.2, -0.1), (0.26, 0.8), (0.29, 0.82), (0.27, 0.95), (0.14, 1.02), (0, 0.9)]  # (radius, z)
    sketch.lathe(profile, PAINT, sides=10)
    return sketch.standing()


def _fountain() -> Module:
    """A round stone basin, 7.4 m across, about a stem 3.9 m high that carries two bowls."""
    sketch = Sketch()
    # Profiles of (radius, z).
    step_and_rim = [(3.7, -1.5), (3.7, 0.15), (3.3, 0.15), (3.3, 0.7), (2.95, 0.7), (2.95, 0.5)]
    water = [(2.95, 0.5), (0, 0.5)]
    lower_bowl = [(0.6, 0.5), (0.3, 1.0), (0.35, 1.5), (1.4, 1.9), (1.4, 2.0), (0.2, 1.95)]
    upper_bowl = [(0.16, 2.7), (0.65, 2.95), (0.12, 3.0)]
    finial = [(0.2, 3.5), (0, 3.9)]
    sketch.lathe(step_and_rim, STONE, sides=16)
    sketch.lathe(water, POOL, sides=16)
    sketch.lathe([*lower_bowl, *upper_bowl, *finial], STONE)
    return sketch.standing()


def _stall() -> Module:
    """A market table of produce, which faces the road, under a striped canopy 3.2 by 2.5 m and 2.8 m high."""
    sketch = Sketch()
    sketch.box(x=(-1.4, 1.4), y=(-0.8, 0.2), z=(0, 0.8), finish=OAK, without="bottom")  # table
    for crate, color in enumerate(PRODUCE_COLORS):
        crate_x = (crate * 0.68 - 1.33, crate * 0.68 - 0.73)
        sketch.box(x=crate_x, y=(-0.72, 0.1), z=(0.8, 0.98), finish=Finish("hedge", color), without="bottom")

    post = [(0.035, 0), (0.035, 2.25)]  # (radius, z)
    for corner in ((-1.45, -0.9), (1.45, -0.9), (1.45, 1.0), (-1.45, 1.0)):
        sketch.lathe(post, IRON, sides=4, at=corner)

    canopy = [(1.25, 1.95), (1.25, 2.15), (0, 2.8), (-1.25, 2.15), (-1.25, 1.95)]  # (y, z), from back to front
    stripe_width = 0.36
    for stripe in range(9):
        left_edge = [(stripe * stripe_width - 1.62, y, z) for y, z in canopy]
        right_edge = [(stripe * stripe_width - 1.26, y, z) for y, z in canopy]
        sketch.loft([left_edge, right_edge], WHITE_FRAME if stripe % 2 else CLOTH, closed=False)
    return sketch.standing()


def _parasol() -> Module:
    """A round cafe table with three chairs, under a parasol 2.6 m across and 2.7 m high."""
    sketch = Sketch()
    # Profiles of (radius, z).
    table = [(0.25, 0), (0.03, 0.06), (0.03, 0.7), (0.45, 0.72), (0.45, 0.75)]
    pole = [(0.025, 0.75), (0.025, 2.5)]
    shade = [(1.4, 2.0), (1.4, 2.15), (0, 2.7)]
    sketch.lathe([*table, *pole], IRON, sides=8)
    sketch.lathe(shade, CLOTH, sides=8)

    chair = Sketch()
    chair.box(x=(-0.2, 0.2), y=(0.6, 1.0), z=(0.42, 0.46), finish=TIMBER)  # seat
    chair.box(x=(-0.2, 0.2), y=(1.0, 1.04), z=(0, 0.85), finish=TIMBER)  # back, down to the ground
    chair.box(x=(-0.2, 0.2), y=(0.6, 0.63), z=(0, 0.42), finish=TIMBER)  # front legs, as one board
    for degrees in (20, 140, 260):
        sketch.add(chair, degrees)
    return sketch.standing()


def _wooden_fence(height: float, board_width: float, pitch: float) -> Module:
    """Two metres of fence: a post at the left end, two rails, and a pointed board every `pitch` metres before them."""
    near = Sketch()
    near.box(x=(0, 0.1), y=(-0.05, 0.05), z=(-0.1, height + 0.08), finish=PAINT, without="bottom")  # post
    for rail_z in (0.25, height - 0.3):
        near.box(x=(0.1, FENCE_LENGTH), y=(0.02, 0.05), z=(rail_z, rail_z + 0.07), finish=PAINT, without="left right")
    foot = 0.06
    shoulder = height - 0.06
    for left in np.arange(0.14, 1.96, pitch):
        right = left + board_width
        board = [(left, foot), (right, foot), (right, shoulder), (left + board_width / 2, height), (left, shoulder)]
        near.face(upright(board, y=0), PAINT)

    # From afar it is one strip, which hides as much of the view as the boards do.
    far = Sketch()
    open_share = 1 - board_width / pitch
    far.panel(x=(0, FENCE_LENGTH), y=0, z=(height * open_share, height), finish=PAINT)
    return Module(near.mesh(), size=(FENCE_LENGTH, 0, height), far=far.mesh(), repeats="x")


def _iron_fence() -> Module:
    """Two metres of iron railings on a low wall, 1.5 m high, with a pier at the left end."""
    near = Sketch()
    far = Sketch()
    for sketch in (near, far):
        sketch.box(x=(0, FENCE_LENGTH), y=(-0.15, 0.15), z=(-0.1, 0.5), finish=WALL, without="bottom left right")
    near.box(x=(-0.2, 0.2), y=(-0.2, 0.2), z=(0, 1.6), finish=WALL, without="bottom")  # pier
    near.bars([(0, 0, 1.3), (FENCE_LENGTH, 0, 1.3)], radius=0.02, finish=IRON)  # rail
    for x in np.linspace(0.32, 1.68, num=11):  # spikes
        near.tube((x, 0, 0.5), (x, 0, 1.48), radii=(0.016, 0.008), finish=IRON, sides=3)
    return Module(near.mesh(), size=(FENCE_LENGTH, 0, 1.5), far=far.mesh(), repeats="x")


MODULES: Makers = {
    "lamp": _street_lamp,
    "lamp.lantern": _lantern,
    "signal.red": partial(_traffic_light, lit="red"),
    "signal.green": partial(_traffic_light, lit="green"),
    "bench": _bench,
    "bin": _bin,
    "fountain": _fountain,
    "stall": _stall,
    "parasol": _parasol,
    "fence.picket": partial(_wooden_fence, height=1.0, board_width=0.08, pitch=0.15),
    "fence.board": partial(_wooden_fence, height=1.7, board_width=0.14, pitch=0.152),
    "fence.iron": _iron_fence,
}
