"""Parked cars."""

from functools import partial

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Finish, Sketch
from .finishes import ALUMINIUM, DARK_GLASS, PAINT, RUBBER, WHITE_FRAME

CAR_BODY = Finish("gloss", PAINT.color)
TAIL_LIGHT = Finish("gloss", 0x70100C)


def _car(rear: tuple[float, float], roof: float, panelled: bool = False) -> Module:
    """A car that points along +x. `rear` is where its back window meets the body, and the roof."""

    def outline(
        back: float, front: float, half: float, z: float, nose_drop: float = 0
    ) -> list[tuple[float, float, float]]:
        side = [
            (back, half - 0.22, z),
            (back + 0.18, half, z),
            (front - 0.3, half, z - nose_drop),
            (front, half - 0.3, z - nose_drop),
        ]
        return [(x, -y, height) for x, y, height in side] + side[::-1]

    sketch = Sketch()
    far = Sketch()
    body = [
        outline(-2.12, 2.12, 0.84, 0.2),
        outline(-2.2, 2.2, 0.89, 0.5),
        outline(-2.17, 2.14, 0.88, 0.86, 0.12),
        outline(-2.08, 1.95, 0.8, 0.98, 0.14),
    ]
    cabin = [outline(rear[0], 1.15, 0.8, 0.88), outline(rear[1], 0.4, 0.66, roof - 0.05)]
    top = outline(rear[1] + 0.08, 0.28, 0.56, roof)
    sketch.loft(body, CAR_BODY)
    sketch.face(body[-1], CAR_BODY)
    sketch.loft(cabin, DARK_GLASS)
    sketch.loft([cabin[1], top], CAR_BODY)
    sketch.face(top, CAR_BODY)
    sketch.box((2.1, 2.215), (-0.36, 0.36), (0.36, 0.64), RUBBER)
    sketch.box((-2.225, -2.1), (-0.26, 0.26), (0.5, 0.62), WHITE_FRAME)
    if panelled:
        sketch.box((-2.16, -0.3), (-0.83, 0.83), (0.9, roof + 0.02), CAR_BODY, "bottom")
    for side in (-1, 1):
        sketch.box((0.72, 0.82), (side * 0.92 - 0.09, side * 0.92 + 0.09), (0.98, 1.09), CAR_BODY)
        for foot, head in ((rear[0] + 0.18, rear[1] + 0.18), (-0.3, -0.35), (0.85, 0.1)):
            sketch.tube((foot, side * 0.79, 0.9), (head, side * 0.65, roof - 0.05), (0.05, 0.045), CAR_BODY, 4)
        for x in (-1.35, 1.35):
            sketch.tube((x, side * 0.66, 0.33), (x, side * 0.9, 0.33), (0.33, 0.33), RUBBER, 12, capped=True)
            sketch.tube((x, side * 0.89, 0.33), (x, side * 0.91, 0.33), (0.2, 0.19), ALUMINIUM, 8, capped=True)
        lamps = (side * 0.5 - 0.14, side * 0.5 + 0.14)
        sketch.box((-2.2, -2.1), lamps, (0.68, 0.8), TAIL_LIGHT)
        sketch.box((2.05, 2.19), lamps, (0.58, 0.69), WHITE_FRAME)
    far.box((-2.15, 2.15), (-0.87, 0.87), (0.1, 0.9), CAR_BODY, "bottom")
    far.box((rear[1] - 0.2, 0.8), (-0.72, 0.72), (0.9, roof - 0.05), DARK_GLASS, "bottom")
    far.face([(x, y, roof) for x, y in ((rear[1], -0.66), (0.35, -0.66), (0.35, 0.66), (rear[1], 0.66))], CAR_BODY)
    return sketch.standing(far)


MODULES: Makers = {
    "car.saloon": partial(_car, rear=(-1.55, -0.85), roof=1.42),
    "car.estate": partial(_car, rear=(-2.12, -1.8), roof=1.58),
    "car.van": partial(_car, rear=(-2.14, -2.05), roof=1.95, panelled=True),
}
