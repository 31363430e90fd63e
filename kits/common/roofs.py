"""Dormers, chimneys and gable windows for pitched roofs, and two curved roofs for mapped buildings."""

from collections.abc import Sequence

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch, Span
from .finishes import CHIMNEY, CONCRETE, GLASS, TRIM, WALL, WHITE_FRAME
from .openings import Opening, upright

CHIMNEY_POT = Finish("plaster", 0xA8623C)


def _add_casement(sketch: Sketch, width: float, height: float, y: float) -> None:
    """A window of two lights, laid on a face of this size at this y. It cuts no hole, and leaves a margin."""
    opening = Opening.centred(width, height, hole_width=width - 0.36, z=(0.22, height - 0.14), depth=y - 0.01)
    opening.add_pane(sketch, GLASS)
    opening.add_frame(sketch, WHITE_FRAME, lights=2, transom=0.62, bar=0.05)


def _dormer(roof_outline: Sequence[Span], front_finish: Finish) -> Module:
    """A dormer 1.4 m wide, whose roof has this (x, z) outline, from left to right.

    Its origin is the left end of its sill. It reaches 2.8 m back into the slope, and is clad like the slope.
    """
    near = Sketch()
    far = Sketch()
    width = 1.4
    depth = 2.8
    foot = -0.2
    eaves = 1.45
    gable = roof_outline[1:-1]  # the roof's two ends overhang the sides
    front = [(0, foot), (width, foot), (width, eaves), *gable[::-1], (0, eaves)]
    roof = [(x, z + 0.02) for x, z in roof_outline]
    for sketch in (near, far):
        sketch.face(upright(front, y=0), front_finish)
        sketch.box(x=(0, width), y=(0, depth), z=(foot, eaves), finish=WALL, without="front back top bottom")  # sides
        sketch.loft([upright(roof, y=-0.2), upright(roof, y=depth)], WALL, closed=False)
    bargeboard = [(x, z - 0.05) for x, z in roof_outline]
    near.bars(upright(bargeboard, y=-0.17), radius=0.055, finish=front_finish)
    _add_casement(near, width, height=eaves, y=0)
    far.panel(x=(0.2, 1.2), y=-0.03, z=(0.22, 1.3), finish=GLASS, uvs=UNIT_UVS)
    return near.facing(width, height=1.9, far=far)


def _gabled_dormer() -> Module:
    """A dormer with a white front, under two slopes."""
    return _dormer(roof_outline=[(-0.15, 1.34), (0.7, 1.98), (1.55, 1.34)], front_finish=WHITE_FRAME)


def _round_dormer() -> Module:
    """A dormer with a stone front, under half an ellipse."""
    angles = np.linspace(0, np.pi, num=7)
    half_ellipse = [(0.7 - 0.85 * np.cos(angle), 1.35 + 0.5 * np.sin(angle)) for angle in angles]
    return _dormer(roof_outline=half_ellipse, front_finish=TRIM)


def _attic_window() -> Module:
    """A small window on a white board, to be laid on a tile of 1.2 by 1.4 m in a gable."""
    sketch = Sketch()
    width = 1.2
    height = 1.4
    front = -0.04
    sketch.box(x=(0.06, 1.14), y=(front, 0), z=(0.08, height), finish=WHITE_FRAME, without="back")
    _add_casement(sketch, width, height, y=front)
    return sketch.facing(width, height)


def _chimney_stack() -> Module:
    """A brick stack of 0.6 by 1.3 m, with three pots in a row along y.

    Its origin goes at the height of the ridge, from which it reaches far enough down for any slope.
    """
    near = Sketch()
    far = Sketch()
    foot = -5
    near.box(x=(-0.3, 0.3), y=(-0.65, 0.65), z=(foot, 0.75), finish=CHIMNEY, without="bottom top")
    far.box(x=(-0.3, 0.3), y=(-0.65, 0.65), z=(foot, 0.9), finish=CHIMNEY, without="bottom")
    near.box(x=(-0.37, 0.37), y=(-0.72, 0.72), z=(0.75, 0.87), finish=CONCRETE)  # cap
    pot = [(0.12, 0.87), (0.09, 1.25)]  # (radius, z)
    for y in (-0.4, 0, 0.4):
        near.lathe(pot, CHIMNEY_POT, sides=6, at=(0, y))
    return near.standing(far)


def _onion_roof() -> Module:
    """An onion dome, 1 high on a foot of radius 1, for the rules to scale. It swells past the foot, and so its box."""
    sketch = Sketch()
    # A profile of (radius, z).
    profile = [(1, 0), (1.17, 0.12), (1.22, 0.25), (1.1, 0.4), (0.75, 0.55), (0.35, 0.68), (0.1, 0.82), (0, 1)]
    sketch.lathe(profile, WALL, sides=16)
    return Module(sketch.mesh(), size=(2, 2, 1), low=(-1, -1, 0))


def _barrel_roof() -> Module:
    """Half a cylinder of radius 1 and length 1 that lies along x, for the rules to scale."""
    sketch = Sketch()
    half_circle = [(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, np.pi, num=9)]
    sketch.extruded(half_circle, x=(0, 1), finish=WALL)
    return sketch.standing()


MODULES: Makers = {
    "dormer": _gabled_dormer,
    "dormer.round": _round_dormer,
    "attic.window": _attic_window,
    "chimney": _chimney_stack,
    "roof.onion": _onion_roof,
    "roof.barrel": _barrel_roof,
}
