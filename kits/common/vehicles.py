"""Parked cars. Each is about 4.4 m long and 1.8 m wide, is centred on its origin, and points along +x."""

from functools import partial
from typing import NamedTuple

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Finish, Point, Sketch
from .finishes import ALUMINIUM, DARK_GLASS, PAINT, RUBBER, WHITE_FRAME

CAR_BODY = Finish("gloss", PAINT.color)
TAIL_LIGHT = Finish("gloss", 0x70100C)


class _Cabin(NamedTuple):
    """What tells one kind of car from another, in metres."""

    back_at_body: float  # the x of the back window's lower edge
    back_at_roof: float  # the x of its upper edge
    roof: float  # the car's height

    @property
    def window_top(self) -> float:
        return self.roof - 0.05


def _car(cabin: _Cabin, is_van: bool = False) -> Module:
    """A car in the colour of its instance. A van has panels over the back half of its windows."""
    sketch = Sketch()
    _add_body(sketch)
    _add_cabin(sketch, cabin)
    sketch.box(x=(2.1, 2.215), y=(-0.36, 0.36), z=(0.36, 0.64), finish=RUBBER)  # grille
    sketch.box(x=(-2.225, -2.1), y=(-0.26, 0.26), z=(0.5, 0.62), finish=WHITE_FRAME)  # rear number plate
    if is_van:
        sketch.box(x=(-2.16, -0.3), y=(-0.83, 0.83), z=(0.9, cabin.roof + 0.02), finish=CAR_BODY, without="bottom")
    for side in (-1, 1):
        _add_side_details(sketch, cabin, side)
    return sketch.standing(_far_car(cabin))


def _section(back: float, front: float, half_width: float, z: float, nose_drop: float = 0) -> list[Point]:
    """A slice through a car at the height z: a rectangle with its corners cut off, anticlockwise from above.

    `back` and `front` are the x of its ends. The front end is `nose_drop` lower, which makes the bonnet slope.
    """
    left_side = [
        (back, half_width - 0.22, z),
        (back + 0.18, half_width, z),
        (front - 0.3, half_width, z - nose_drop),
        (front, half_width - 0.3, z - nose_drop),
    ]
    right_side = [(x, -y, height) for x, y, height in left_side]
    return [*right_side, *left_side[::-1]]


def _add_body(sketch: Sketch) -> None:
    """The shell below the windows, which all the cars share."""
    sections = [
        _section(back=-2.12, front=2.12, half_width=0.84, z=0.2),
        _section(back=-2.2, front=2.2, half_width=0.89, z=0.5),
        _section(back=-2.17, front=2.14, half_width=0.88, z=0.86, nose_drop=0.12),
        _section(back=-2.08, front=1.95, half_width=0.8, z=0.98, nose_drop=0.14),
    ]
    sketch.loft(sections, CAR_BODY)
    sketch.face(sections[-1], CAR_BODY)


def _add_cabin(sketch: Sketch, cabin: _Cabin) -> None:
    """One band of glass all the way round, and the roof on it."""
    below_windows = _section(back=cabin.back_at_body, front=1.15, half_width=0.8, z=0.88)
    above_windows = _section(back=cabin.back_at_roof, front=0.4, half_width=0.66, z=cabin.window_top)
    roof = _section(back=cabin.back_at_roof + 0.08, front=0.28, half_width=0.56, z=cabin.roof)
    sketch.loft([below_windows, above_windows], DARK_GLASS)
    sketch.loft([above_windows, roof], CAR_BODY)
    sketch.face(roof, CAR_BODY)


def _add_side_details(sketch: Sketch, cabin: _Cabin, side: int) -> None:
    """The wing mirror, roof pillars, wheels and lamps of one side. `side` is -1 for the right and 1 for the left."""
    mirror_y = side * 0.92
    sketch.box(x=(0.72, 0.82), y=(mirror_y - 0.09, mirror_y + 0.09), z=(0.98, 1.09), finish=CAR_BODY)

    # The x of each pillar's foot and of its head.
    back_pillar = (cabin.back_at_body + 0.18, cabin.back_at_roof + 0.18)
    middle_pillar = (-0.3, -0.35)
    front_pillar = (0.85, 0.1)
    for foot_x, head_x in (back_pillar, middle_pillar, front_pillar):
        foot = (foot_x, side * 0.79, 0.9)
        head = (head_x, side * 0.65, cabin.window_top)
        sketch.tube(foot, head, radii=(0.05, 0.045), finish=CAR_BODY, sides=4)

    axle_z = 0.33
    for x in (-1.35, 1.35):
        tyre_inside = (x, side * 0.66, axle_z)
        tyre_outside = (x, side * 0.9, axle_z)
        sketch.tube(tyre_inside, tyre_outside, radii=(axle_z, axle_z), finish=RUBBER, sides=12, capped=True)
        hubcap_inside = (x, side * 0.89, axle_z)
        hubcap_outside = (x, side * 0.91, axle_z)
        sketch.tube(hubcap_inside, hubcap_outside, radii=(0.2, 0.19), finish=ALUMINIUM, sides=8, capped=True)

    lamp_y = (side * 0.5 - 0.14, side * 0.5 + 0.14)
    sketch.box(x=(-2.2, -2.1), y=lamp_y, z=(0.68, 0.8), finish=TAIL_LIGHT)
    sketch.box(x=(2.05, 2.19), y=lamp_y, z=(0.58, 0.69), finish=WHITE_FRAME)  # headlamp


def _far_car(cabin: _Cabin) -> Sketch:
    """A box for the body, a box for the windows, and a quad for the roof."""
    far = Sketch()
    back = cabin.back_at_roof
    far.box(x=(-2.15, 2.15), y=(-0.87, 0.87), z=(0.1, 0.9), finish=CAR_BODY, without="bottom")
    far.box(x=(back - 0.2, 0.8), y=(-0.72, 0.72), z=(0.9, cabin.window_top), finish=DARK_GLASS, without="bottom")
    roof_plan = [(back, -0.66), (0.35, -0.66), (0.35, 0.66), (back, 0.66)]
    far.face([(x, y, cabin.roof) for x, y in roof_plan], CAR_BODY)
    return far


MODULES: Makers = {
    "car.saloon": partial(_car, _Cabin(back_at_body=-1.55, back_at_roof=-0.85, roof=1.42)),
    "car.estate": partial(_car, _Cabin(back_at_body=-2.12, back_at_roof=-1.8, roof=1.58)),
    "car.van": partial(_car, _Cabin(back_at_body=-2.14, back_at_roof=-2.05, roof=1.95), is_van=True),
}
