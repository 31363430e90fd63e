"""What stands on pavements, squares and boundaries. The road is towards -y, and its traffic comes from +x."""

from functools import partial

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Finish, Sketch
from .finishes import CLOTH, DARK_FRAME, IRON, LAMPLIGHT, OAK, PAINT, POOL, STONE, TIMBER, WALL, WHITE_FRAME

SIGNALS = (0xFF2A18, 0xFFA018, 0x20F090)


def _lamp() -> Module:
    sketch = Sketch()
    far = Sketch()
    sketch.tube((0, 0, -0.2), (0, 0, 1.1), (0.13, 0.1), PAINT, 8)
    path = [(0, 0, 1.1), (0, 0, 6.6), (0, -0.3, 7.2), (0, -0.9, 7.5), (0, -1.5, 7.55)]
    radii = (0.08, 0.055, 0.045, 0.04, 0.04)
    for index in range(len(path) - 1):
        sketch.tube(path[index], path[index + 1], (radii[index], radii[index + 1]), PAINT, 6)
    far.tube((0, 0, 0), (0, 0, 7.4), (0.1, 0.07), PAINT, 3)
    sketch.box((-0.17, 0.17), (-2.25, -1.45), (7.5, 7.62), PAINT)
    for either in (sketch, far):
        either.box((-0.13, 0.13), (-2.2, -1.6), (7.41, 7.5), LAMPLIGHT)
    return sketch.standing(far)


def _bench() -> Module:
    sketch = Sketch()
    sketch.box((-0.9, 0.9), (-0.25, 0.2), (0.41, 0.46), TIMBER)
    sketch.box((-0.9, 0.9), (0.2, 0.25), (0.55, 0.85), TIMBER)
    for x in (-0.75, 0.7):
        sketch.box((x, x + 0.05), (-0.2, 0.25), (0, 0.41), IRON, "top bottom")
        sketch.box((x, x + 0.05), (0.25, 0.29), (0, 0.8), IRON, "bottom")
    return sketch.standing()


def _lantern() -> Module:
    sketch = Sketch()
    far = Sketch()
    sketch.lathe([(0.17, -0.2), (0.15, 0.5), (0.08, 0.9), (0.1, 1.0), (0.055, 1.1), (0.04, 3.3), (0.13, 3.5)], PAINT, 8)
    far.lathe([(0.1, 0), (0.05, 3.5)], PAINT, 3)
    for either in (sketch, far):
        either.lathe([(0.13, 3.5), (0.24, 3.98)], LAMPLIGHT, 4)
        either.lathe([(0, 3.98), (0.31, 3.98), (0.08, 4.2), (0, 4.4)], PAINT, 4)
    return sketch.standing(far)


def _traffic_light(lit: int) -> Module:
    sketch = Sketch()
    far = Sketch()
    head = Sketch()
    for either in (sketch, far):
        either.lathe([(0.11, -0.2), (0.07, 5.7), (0, 5.75)], PAINT, 6)
        either.bars([(0, 0, 5.3), (0, -1.5, 5.7), (0, -4.2, 5.75)], 0.05, PAINT)
    head.box((-0.1, 0.14), (-0.19, 0.19), (0, 1.05), DARK_FRAME)
    for number, color in enumerate(SIGNALS):
        z = 0.85 - 0.32 * number
        lens = Finish("signal", color) if number == lit else Finish("gloss", color >> 2 & 0x3F3F3F)
        head.tube((0.14, 0, z), (0.16, 0, z), (0.11, 0.11), lens, 10, capped=True)
        head.box((0.14, 0.3), (-0.13, 0.13), (z + 0.12, z + 0.135), DARK_FRAME)
    sketch.add(head, 0, (0.05, -3.9, 5.0))
    sketch.add(head, 0, (0.2, 0, 2.3))
    return sketch.standing(far)


def _bin() -> Module:
    sketch = Sketch()
    sketch.lathe([(0.2, -0.1), (0.26, 0.8), (0.29, 0.82), (0.27, 0.95), (0.14, 1.02), (0, 0.9)], PAINT, 10)
    return sketch.standing()


def _fountain() -> Module:
    sketch = Sketch()
    sketch.lathe([(3.7, -1.5), (3.7, 0.15), (3.3, 0.15), (3.3, 0.7), (2.95, 0.7), (2.95, 0.5)], STONE, 16)
    sketch.lathe([(2.95, 0.5), (0, 0.5)], POOL, 16)
    stem = [(0.6, 0.5), (0.3, 1.0), (0.35, 1.5), (1.4, 1.9), (1.4, 2.0), (0.2, 1.95), (0.16, 2.7), (0.65, 2.95)]
    sketch.lathe([*stem, (0.12, 3.0), (0.2, 3.5), (0, 3.9)], STONE)
    return sketch.standing()


def _stall() -> Module:
    """A market table under a striped canopy."""
    sketch = Sketch()
    sketch.box((-1.4, 1.4), (-0.8, 0.2), (0, 0.8), OAK, "bottom")
    for number, color in enumerate((0xB8452A, 0x6F8F34, 0xD99A2B, 0x8A3040)):
        sketch.box(
            (number * 0.68 - 1.33, number * 0.68 - 0.73), (-0.72, 0.1), (0.8, 0.98), Finish("hedge", color), "bottom"
        )
    for x, y in ((-1.45, -0.9), (1.45, -0.9), (1.45, 1.0), (-1.45, 1.0)):
        sketch.lathe([(0.035, 0), (0.035, 2.25)], IRON, 4, (x, y))
    for stripe in range(9):
        ends = (stripe * 0.36 - 1.62, stripe * 0.36 - 1.26)
        profile = [(1.25, 1.95), (1.25, 2.15), (0, 2.8), (-1.25, 2.15), (-1.25, 1.95)]
        sketch.loft(
            [[(end, y, z) for y, z in profile] for end in ends], WHITE_FRAME if stripe % 2 else CLOTH, closed=False
        )
    return sketch.standing()


def _parasol() -> Module:
    """A cafe table with its chairs."""
    sketch = Sketch()
    chair = Sketch()
    sketch.lathe(
        [(0.25, 0), (0.03, 0.06), (0.03, 0.7), (0.45, 0.72), (0.45, 0.75), (0.025, 0.75), (0.025, 2.5)], IRON, 8
    )
    sketch.lathe([(1.4, 2.0), (1.4, 2.15), (0, 2.7)], CLOTH, 8)
    chair.box((-0.2, 0.2), (0.6, 1.0), (0.42, 0.46), TIMBER)
    chair.box((-0.2, 0.2), (1.0, 1.04), (0, 0.85), TIMBER)
    chair.box((-0.2, 0.2), (0.6, 0.63), (0, 0.42), TIMBER)
    for degrees in (20, 140, 260):
        sketch.add(chair, degrees)
    return sketch.standing()


def _fence(height: float, board: float, pitch: float) -> Module:
    """Two metres of upright boards on rails. From afar it is one slab."""
    sketch = Sketch()
    far = Sketch()
    sketch.box((0, 0.1), (-0.05, 0.05), (-0.1, height + 0.08), PAINT, "bottom")
    for z in (0.25, height - 0.3):
        sketch.box((0.1, 2), (0.02, 0.05), (z, z + 0.07), PAINT, "left right")
    for x in np.arange(0.14, 1.96, pitch):
        outline = [
            (x, 0.06),
            (x + board, 0.06),
            (x + board, height - 0.06),
            (x + board / 2, height),
            (x, height - 0.06),
        ]
        sketch.face([(along, 0, z) for along, z in outline], PAINT)
    far.panel((0, 2), 0, (height * (1 - board / pitch), height), PAINT)
    return Module(sketch.mesh(), (2, 0, height), far=far.mesh(), repeats="x")


def _railings() -> Module:
    """Iron on a low wall."""
    sketch = Sketch()
    far = Sketch()
    for either in (sketch, far):
        either.box((0, 2), (-0.15, 0.15), (-0.1, 0.5), WALL, "bottom left right")
    sketch.box((-0.2, 0.2), (-0.2, 0.2), (0, 1.6), WALL, "bottom")
    sketch.bars([(0, 0, 1.3), (2, 0, 1.3)], 0.02, IRON)
    for x in np.linspace(0.32, 1.68, 11):
        sketch.tube((x, 0, 0.5), (x, 0, 1.48), (0.016, 0.008), IRON, 3)
    return Module(sketch.mesh(), (2, 0, 1.5), far=far.mesh(), repeats="x")


MODULES: Makers = {
    "lamp": _lamp,
    "lamp.lantern": _lantern,
    "signal.red": partial(_traffic_light, 0),
    "signal.green": partial(_traffic_light, 2),
    "bench": _bench,
    "bin": _bin,
    "fountain": _fountain,
    "stall": _stall,
    "parasol": _parasol,
    "fence.picket": partial(_fence, 1.0, 0.08, 0.15),
    "fence.board": partial(_fence, 1.7, 0.14, 0.152),
    "fence.iron": _railings,
}
