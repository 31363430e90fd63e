"""Street furniture and cars."""

from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Finish, Sketch
from .palette import ALUMINIUM, DARK_GLASS, IRON, LAMPLIGHT, PAINT, RUBBER, TIMBER, WHITE_FRAME

CAR_BODY = Finish("gloss", PAINT.color)
TAIL_LIGHT = Finish("gloss", 0x70100C)


def modules() -> dict[str, Module]:
    return {
        "lamp": _lamp(),
        "bench": _bench(),
        "car.saloon": _car(rear=(-1.55, -0.85), roof=1.42),
        "car.estate": _car(rear=(-2.12, -1.8), roof=1.58),
    }


def _lamp() -> Module:
    sketch, far = Sketch(), Sketch()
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


def _car(rear: tuple[float, float], roof: float) -> Module:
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

    sketch, far = Sketch(), Sketch()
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
    for side in (-1, 1):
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
