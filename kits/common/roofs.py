"""What breaks a pitched roof. A dormer stands at its front sill, reaches back into the slope, and is clad like it."""

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch
from .finishes import CHIMNEY, CONCRETE, GLASS, TRIM, WALL, WHITE_FRAME
from .openings import Opening

POT = Finish("plaster", 0xA8623C)
DEPTH = 2.8


def _casement(sketch: Sketch, width: float, height: float, y: float) -> None:
    opening = Opening.centred(width, height, width - 0.36, (0.22, height - 0.14), y - 0.01)
    sketch.panel(opening.x, y - 0.01, opening.z, GLASS, UNIT_UVS)
    opening.frame(sketch, WHITE_FRAME, 2, 0.62, bar=0.05)


def _dormer(head: list[tuple[float, float]], face: Finish) -> Module:
    """`head` is its roof's (x, z) outline, from left to right."""
    sketch = Sketch()
    far = Sketch()
    for either in (sketch, far):
        either.face([(x, 0, z) for x, z in [(0, -0.2), (1.4, -0.2), (1.4, 1.45), *head[-2:0:-1], (0, 1.45)]], face)
        either.box((0, 1.4), (0, DEPTH), (-0.2, 1.45), WALL, "front back top bottom")
        either.loft([[(x, y, z + 0.02) for x, z in head] for y in (-0.2, DEPTH)], WALL, closed=False)
    sketch.bars([(x, -0.17, z - 0.05) for x, z in head], 0.055, face)
    _casement(sketch, 1.4, 1.45, 0)
    far.panel((0.2, 1.2), -0.03, (0.22, 1.3), GLASS, UNIT_UVS)
    return sketch.facing(1.4, 1.9, far)


def _attic_window() -> Module:
    """To be laid on a gable."""
    sketch = Sketch()
    sketch.box((0.06, 1.14), (-0.04, 0), (0.08, 1.4), WHITE_FRAME, "back")
    _casement(sketch, 1.2, 1.4, -0.04)
    return sketch.facing(1.2, 1.4)


def _stack() -> Module:
    """Placed at the height of the ridge, from which it reaches far enough down for any slope."""
    sketch = Sketch()
    far = Sketch()
    sketch.box((-0.3, 0.3), (-0.65, 0.65), (-5, 0.75), CHIMNEY, "bottom top")
    far.box((-0.3, 0.3), (-0.65, 0.65), (-5, 0.9), CHIMNEY, "bottom")
    sketch.box((-0.37, 0.37), (-0.72, 0.72), (0.75, 0.87), CONCRETE)
    for y in (-0.4, 0, 0.4):
        sketch.lathe([(0.12, 0.87), (0.09, 1.25)], POT, 6, (0, y))
    return sketch.standing(far)


def _onion() -> Module:
    """It swells past the drum that it stands on, which is its box."""
    sketch = Sketch()
    profile = [(1, 0), (1.17, 0.12), (1.22, 0.25), (1.1, 0.4), (0.75, 0.55), (0.35, 0.68), (0.1, 0.82), (0, 1)]
    sketch.lathe(profile, WALL, 16)
    return Module(sketch.mesh(), (2, 2, 1), (-1, -1, 0))


def _barrel() -> Module:
    sketch = Sketch()
    sketch.extruded([(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, np.pi, 9)], (0, 1), WALL)
    return sketch.standing()


_ROUND_HEAD = [(0.7 - 0.85 * np.cos(angle), 1.35 + 0.5 * np.sin(angle)) for angle in np.linspace(0, np.pi, 7)]
MODULES: Makers = {
    "dormer": lambda: _dormer([(-0.15, 1.34), (0.7, 1.98), (1.55, 1.34)], WHITE_FRAME),
    "dormer.round": lambda: _dormer(_ROUND_HEAD, TRIM),
    "attic.window": _attic_window,
    "chimney": _stack,
    "roof.onion": _onion,
    "roof.barrel": _barrel,
}
