"""The windows of upper floors, each with the piece of wall round it."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch, Span
from ..common.finishes import IRON, OAK, TRIM, WHITE_FRAME
from ..common.openings import LAP, Opening, upright

BLOSSOM = Finish("leaves", 0xB02830)
FOLIAGE = Finish("leaves", 0x486C2C)


def _casement(opening: Opening, surround_width: float) -> Sketch:
    """The wall and a white window of two lights, with a stone surround and a sill."""
    sketch = opening.wall()
    bottom, top = opening.z
    opening.add_frame(sketch, WHITE_FRAME, lights=2, transom=0.68)
    glazing_bar_z = (bottom + 0.55, bottom + 0.58)
    sketch.panel(x=opening.x, y=opening.depth - 0.03, z=glazing_bar_z, finish=WHITE_FRAME)

    lintel_z = (top - LAP, top + surround_width)
    sill_z = (bottom - 0.1, bottom + LAP)
    opening.add_jambs(sketch, z=(bottom, top - LAP), reach=0.025, finish=TRIM, width=surround_width)
    opening.add_ledge(sketch, z=lintel_z, reach=0.025, finish=TRIM, overhang=surround_width)
    opening.add_ledge(sketch, z=sill_z, reach=0.11, finish=TRIM, overhang=surround_width + 0.04)
    return sketch


def _shuttered_window(color: int, has_flowers: bool = False) -> Module:
    """A tile of 2.4 by 3 m with a casement between open, louvred shutters of this colour."""
    opening = Opening.centred(width=2.4, height=3.0, hole_width=1.0, z=(0.8, 2.45), depth=0.17)
    opening = replace(opening, shutter_color=color)
    sketch = _casement(opening, surround_width=0.09)
    paint = Finish("paint", color)
    left, right = opening.x
    front = -0.06
    for shutter_left in (left - 0.52, right + 0.04):
        sketch.box(x=(shutter_left, shutter_left + 0.48), y=(front, 0), z=(0.84, 2.45), finish=paint, without="back")
        for z in np.linspace(0.95, 2.28, num=11):
            louvre = [(front, z + 0.07), (-0.085, z), (front, z)]  # (y, z)
            sketch.extruded(louvre, x=(shutter_left + 0.06, shutter_left + 0.42), finish=paint)
    if has_flowers:
        _add_flower_box(sketch, opening.x)
    return opening.module(sketch)


def _add_flower_box(sketch: Sketch, x: Span) -> None:
    """An oak box before the sill, with twelve cards of leaves in it, green and red by turns."""
    left, right = x
    sketch.box(x=x, y=(-0.3, -0.11), z=(0.72, 0.9), finish=OAK)
    for number, middle in enumerate(np.linspace(left, right, num=12)):
        # The place and the angle go in cycles of different lengths, so that the row seems irregular.
        y = -0.14 - 0.07 * (number % 4)
        z = 0.72 + 0.05 * (number % 3)
        is_blossom = number % 2 == 1
        skew = 0.12 if is_blossom else 0.0
        card = [
            (middle - 0.2, y - skew, z),
            (middle + 0.2, y, z),
            (middle + 0.2, y + 0.1, z + 0.4),
            (middle - 0.2, y + 0.1 - skew, z + 0.4),
        ]
        sketch.face(card, BLOSSOM if is_blossom else FOLIAGE, UNIT_UVS)


def _pedimented_window() -> Module:
    """A tile of 2.5 by 3.3 m with a casement under a triangular pediment, and a stone panel below its sill."""
    opening = Opening.centred(width=2.5, height=3.3, hole_width=1.1, z=(0.7, 2.55), depth=0.2)
    sketch = _casement(opening, surround_width=0.15)
    left, right = opening.x
    pediment = [(left - 0.28, 2.8), (opening.width / 2, 3.15), (right + 0.28, 2.8)]  # (x, z)
    front = upright(pediment, y=-0.16)
    sketch.loft([front, upright(pediment, y=0)], TRIM)
    sketch.face(front[::-1], TRIM)
    opening.add_ledge(sketch, z=(0.25, 0.6), reach=0.03, finish=TRIM, overhang=0.1)
    return opening.module(sketch)


def _french_window() -> Module:
    """A tile of 2.5 by 3.3 m with a casement down to the floor, behind a shallow balcony with an iron railing."""
    opening = Opening.centred(width=2.5, height=3.3, hole_width=1.15, z=(0.2, 2.75), depth=0.22)
    sketch = _casement(opening, surround_width=0.15)
    opening.add_ledge(sketch, z=(0, 0.1), reach=0.42, finish=TRIM, overhang=0.3)  # the balcony's slab
    opening.add_ledge(sketch, z=(2.95, 3.05), reach=0.14, finish=TRIM, overhang=0.25)  # hood
    opening.add_railing(sketch, z=(0.1, 1.1), reach=0.38, finish=IRON, overhang=0.26, gap=0.11)
    return opening.module(sketch)


def _timbered_window() -> Module:
    """A tile of 2.2 by 2.9 m with a small window in a timber frame: posts, rails and braces on the plaster."""
    width = 2.2
    height = 2.9
    opening = Opening.centred(width, height, hole_width=0.95, z=(1.0, 2.25), depth=0.1)
    near = opening.wall()
    opening.add_frame(near, WHITE_FRAME, lights=2, transom=0.6)
    left, right = opening.x
    bottom, top = opening.z
    beam = 0.16  # the width of a timber
    foot = 0.2  # the z at which the posts start
    head = 2.72  # and end

    # Timbers that cross stand out by different amounts, so that their faces do not flicker.
    # The posts at the tile's sides are halves, which the next tiles complete.
    posts = ((0, beam / 2), (left - beam, left + LAP), (right - LAP, right + beam), (width - beam / 2, width))
    for x in posts:
        near.box(x=x, y=(-0.03, 0), z=(foot, head), finish=OAK, without="back top bottom")
    for z in ((0, foot), (head, height)):  # beams at the floor and the ceiling
        near.box(x=(0, width), y=(-0.07, 0), z=z, finish=OAK, without="back left right")
    for z in ((bottom - beam, bottom + LAP), (top - LAP, top + beam)):  # rails below and above the window
        near.box(x=(0, width), y=(-0.022, 0), z=z, finish=OAK, without="back left right")

    # Two braces cross under the window.
    brace_width = 0.2
    for y, foot_x, head_x in ((-0.012, left, right - brace_width), (-0.017, right - brace_width, left)):
        brace = [(foot_x, foot), (foot_x + brace_width, foot), (head_x + brace_width, 0.85), (head_x, 0.85)]
        near.face(upright(brace, y), OAK)

    # From afar, only the floor beam and the posts beside the window show.
    far = opening.far_sketch()
    far.panel(x=(0, width), y=-0.05, z=(0, 0.35), finish=OAK)
    for x in ((left - beam, left), (right, right + beam)):
        far.panel(x=x, y=-0.05, z=(0.35, height), finish=OAK)
    return opening.module(near, far, repeats="")


MODULES: Makers = {
    "window.green": partial(_shuttered_window, color=0x4A6650, has_flowers=True),
    "window.blue": partial(_shuttered_window, color=0x74889A),
    "window.brown": partial(_shuttered_window, color=0x6A4630),
    "window.pediment": _pedimented_window,
    "window.french": _french_window,
    "window.timbered": _timbered_window,
}
