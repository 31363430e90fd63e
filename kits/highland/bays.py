"""The walls of a house, in bays of 2 by 3. Each has an inner face too, so the rooms behind open doors are whole."""

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Finish, Sketch
from ..common.finishes import OAK, WALL
from ..common.openings import Opening

WIDTH = 2.6
HEIGHT = 3.9
THICKNESS = 0.3
LACQUER = Finish("paint", 0x7A2E20)
PAPER = Finish("paper", 0xD8CCAA)
VOUSSOIRS = Finish("stone", 0xB8AE98)
FOOTING = Finish("rubble", 0x8A8478)


def _bay(opening: Opening, pane: Finish | None) -> Sketch:
    sketch = opening.arched_wall(pane, VOUSSOIRS, 0.2)
    opening.arched_face(sketch, THICKNESS, inward=True)
    for x in ((0, 0.14), (WIDTH - 0.14, WIDTH)):
        sketch.box(x, (-0.08, 0), (0, HEIGHT), OAK, "back top bottom")
    if opening.z[0]:
        sketch.box((0.14, WIDTH - 0.14), (-0.06, 0), (0, 0.5), FOOTING, "back bottom left right")
    return sketch


def _door() -> Module:
    """Its leaves stand open."""
    opening = Opening.centred(WIDTH, HEIGHT, 1.6, (0, 3.1), THICKNESS)
    sketch = _bay(opening, None)
    leaf = Sketch()
    leaf.box((0, 0.78), (-0.03, 0.03), (0.02, 3.1), LACQUER)
    sketch.add(leaf, 62, (opening.x[0], THICKNESS + 0.05, 0))
    sketch.add(leaf, 170, (opening.x[1], THICKNESS + 0.05, 0))
    return opening.module(sketch)


def _window() -> Module:
    """Paper behind a lattice."""
    opening = Opening.centred(WIDTH, HEIGHT, 1.25, (1.15, 3.1), 0.2)
    sketch = _bay(opening, PAPER)
    for x in np.linspace(*opening.x, 8)[1:-1]:
        sketch.box((x - 0.022, x + 0.022), (0.14, 0.2), opening.z, LACQUER, "back top bottom")
    for z in np.linspace(*opening.z, 9)[:-1]:
        sketch.panel(opening.x, 0.15, (z, z + 0.045), LACQUER)
    return opening.module(sketch)


def _blind_arch() -> Module:
    """A large arch that holds two small ones."""
    opening = Opening.centred(WIDTH, HEIGHT, 1.7, (0.7, 3.3), 0.14)
    sketch = _bay(opening, WALL)
    far = Sketch()
    for left in (0.55, 1.3):
        small = Opening(WIDTH, HEIGHT, (left, left + 0.75), (0.7, 2.5), 0)
        sketch.bars([(x, 0.12, z) for x, z in small.arch(0.05, 6)], 0.06, VOUSSOIRS)
    far.panel((0, WIDTH), 0, (0, HEIGHT), WALL)
    return Module(sketch.mesh(), (WIDTH, 0, HEIGHT), far=far.mesh(), repeats="x")


def _brackets() -> Module:
    """A beam, with the stepped arms that carry the eaves."""
    sketch = Sketch()
    far = Sketch()
    for either in (sketch, far):
        either.box((0, 1.3), (0, 0.25), (0, 0.6), LACQUER, "left right top")
    for step, finish in enumerate((Finish("paint", 0x3C5A54), LACQUER, Finish("paint", 0x3C5A54))):
        z = (0.08 + 0.13 * step, 0.2 + 0.13 * step)
        arm = 0.16 + 0.15 * step
        sketch.box((0.65 - arm, 0.65 + arm), (-0.07 - 0.12 * step, 0), z, finish, "back top")
    return Module(sketch.mesh(), (1.3, 0, 0.6), far=far.mesh(), repeats="x")


MODULES: Makers = {"door.open": _door, "window.lattice": _window, "arch.blind": _blind_arch, "brackets": _brackets}
