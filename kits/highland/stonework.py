"""Columns, arcades, buttresses, stairs and lanterns, in the shape's material and colour."""

from functools import partial

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Sketch
from ..common.finishes import STONE, WALL
from ..common.openings import Opening
from .bays import HEIGHT, PAPER, VOUSSOIRS, WIDTH

STEPS = 8


def _column(is_corinthian: bool) -> Module:
    """Doric is stout and fluted, with no base. Corinthian is slender, under two rings of leaves and four scrolls."""
    sketch = Sketch()
    far = Sketch()
    neck, foot, radii = (3.2, 0.3, (0.2, 0.195, 0.165)) if is_corinthian else (3.55, 0, (0.29, 0.28, 0.22))
    angles = np.arange(24) * np.pi / 12
    flutes = np.c_[np.cos(angles), np.sin(angles)] * (1 - 0.07 * (np.arange(24) % 2))[:, None]
    levels = (foot, neck / 3, neck)
    sketch.loft([[(x, y, z) for x, y in flutes * radius] for radius, z in zip(radii, levels, strict=True)], WALL)
    sketch.box((-0.34, 0.34), (-0.34, 0.34), (3.76, HEIGHT), WALL)
    far.lathe([(radii[0], 0), (radii[2], HEIGHT)], WALL, 4)
    if not is_corinthian:
        sketch.lathe([(0.24, 3.5), (0.24, 3.58), (0.33, 3.72), (0.32, 3.76)], WALL)
        return sketch.standing(far)
    sketch.box((-0.31, 0.31), (-0.31, 0.31), (0, 0.1), WALL, "bottom")
    sketch.lathe([(0.27, 0.1), (0.29, 0.15), (0.23, 0.21), (0.25, 0.26), (0.19, 0.31)], WALL)
    sketch.lathe([(0.2, 3.17), (0.165, 3.23), (0.18, 3.55), (0.26, 3.76)], WALL)
    for ring, z in enumerate((3.22, 3.38)):
        leaf = Sketch()
        leaf.extruded(
            [(-0.17, z + 0.2), (-0.25, z + 0.24), (-0.29, z + 0.17), (-0.22, z + 0.17), (-0.17, z)], (-0.05, 0.05), WALL
        )
        for number in range(8):
            sketch.add(leaf, 45 * number + 22.5 * ring)
    scroll = Sketch()
    scroll.tube((-0.04, -0.35, 3.68), (0.04, -0.35, 3.68), (0.08, 0.08), WALL, 8, capped=True)
    for degrees in (45, 135, 225, 315):
        sketch.add(scroll, degrees)
    return sketch.standing(far)


def _arcade(on_piers: bool) -> Module:
    """A half-round arch, plain to the ground or springing from compound piers."""
    opening = Opening.centred(WIDTH, HEIGHT, 1.9 if on_piers else 2.1, (0, 3.55), 0.36)
    sketch = opening.arched_wall(None, VOUSSOIRS, 0.18)
    far = Sketch()
    opening.arched_face(sketch, 0.36, inward=True)
    opening.arched_face(far, 0)
    for x, shaft in (((0, 0.43), 0.16), ((WIDTH - 0.43, WIDTH), WIDTH - 0.16)) if on_piers else ():
        for z in ((0, 0.35), (2.42, 2.62)):
            sketch.box(x, (-0.2, 0.42), z, VOUSSOIRS)
        sketch.lathe([(0.11, 0.35), (0.1, 2.42)], VOUSSOIRS, 8, (shaft, -0.08))
    return sketch.facing(WIDTH, HEIGHT, far)


def _buttress() -> Module:
    sketch = Sketch()
    sketch.extruded([(0, 3.3), (-0.4, 2.7), (-0.4, 1.7), (-0.75, 1.2), (-0.75, -0.5), (0, -0.5)], (-0.22, 0.22), WALL)
    return sketch.facing(1, HEIGHT)


def _flight() -> Module:
    """Steep steps between two ramps."""
    sketch = Sketch()
    run = 2.0
    rise = 1.6
    treads = [(run * (step + back) / STEPS, rise * (step + 1) / STEPS) for step in range(STEPS) for back in (0, 1)]
    sketch.extruded([(run, 0), *treads[::-1], (0, 0)], (0.6, 4.4), WALL)
    for x in ((0, 0.6), (4.4, 5)):
        sketch.extruded([(run, -0.01), (run, rise + 0.4), (0, 0.4), (0, -0.01)], x, WALL)
    return Module(sketch.mesh(), (5, run, rise))


def _lantern() -> Module:
    sketch = Sketch()
    sketch.lathe(
        [(0.38, -0.3), (0.38, 0.18), (0.16, 0.28), (0.13, 1.0), (0.36, 1.15), (0.36, 1.22), (0, 1.22)], STONE, 6
    )
    sketch.lathe([(0.22, 1.22), (0.22, 1.55)], PAPER, 6)
    sketch.lathe([(0, 1.55), (0.55, 1.55), (0.55, 1.62), (0.22, 1.72), (0.07, 1.9), (0.11, 2.0), (0, 2.12)], STONE, 6)
    return sketch.standing()


MODULES: Makers = {
    "column.doric": partial(_column, is_corinthian=False),
    "column.corinthian": partial(_column, is_corinthian=True),
    "arcade.arch": partial(_arcade, on_piers=False),
    "arcade.pier": partial(_arcade, on_piers=True),
    "buttress": _buttress,
    "stair": _flight,
    "lamp.stone": _lantern,
}
