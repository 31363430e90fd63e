"""What stands on flat roofs. Each stands on its origin and is inserted at the size that it has here."""

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Finish, Sketch
from ..common.finishes import CHIMNEY, CONCRETE, DARK_GLASS, GALVANISED, IRON, SLATE, SOLAR_CELLS, TIMBER, WHITE_FRAME

HELIPAD_GREEN = Finish("plaster", 0x3F5A4C)


def _water_tank() -> Module:
    """A wooden tank, about 3 m across, on four iron legs and under a conical lid: 5.3 m high in all."""
    sketch = Sketch()
    leg_height = 1.8
    for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1)):  # the legs lean in a little
        sketch.tube((x, y, 0), (x * 0.9, y * 0.9, leg_height), radii=(0.08, 0.08), finish=IRON, sides=3)
    sketch.tube((0, 0, leg_height), (0, 0, 4.4), radii=(1.45, 1.38), finish=TIMBER, sides=10, capped=True)
    sketch.tube((0, 0, 4.41), (0, 0, 5.3), radii=(1.55, 0), finish=SLATE, sides=10)  # lid
    return sketch.standing()


def _cooler() -> Module:
    """An air-conditioning unit of 2.4 by 1.3 m, and 1.3 m high, with two dark octagons on top for its fans."""
    sketch = Sketch()
    sketch.box(x=(-1.2, 1.2), y=(-0.65, 0.65), z=(0, 1.25), finish=GALVANISED, without="bottom")
    fan_radius = 0.45
    angles = np.arange(8) * np.pi / 4
    for fan_x in (-0.58, 0.58):
        fan = [(fan_x + fan_radius * np.cos(angle), fan_radius * np.sin(angle), 1.29) for angle in angles]
        sketch.face(fan, IRON)
    return sketch.standing()


def _ducts() -> Module:
    """A duct that runs along x into a fan housing, 3 m long together, with a vent pipe behind them."""
    sketch = Sketch()
    sketch.box(x=(-1.5, 0.7), y=(-0.3, 0.3), z=(0, 0.55), finish=GALVANISED, without="bottom right")  # duct
    sketch.box(x=(0.7, 1.5), y=(-0.9, 0.5), z=(0, 1.0), finish=GALVANISED, without="bottom")  # housing
    sketch.tube((-0.9, 1.0, 0), (-0.9, 1.0, 1.1), radii=(0.16, 0.16), finish=SLATE, sides=5, capped=True)
    return sketch.standing()


def _skylight() -> Module:
    """A little glass roof with its ridge along x, on a white kerb of 2.4 by 1.6 m."""
    sketch = Sketch()
    kerb_height = 0.3
    sketch.box(x=(-1.2, 1.2), y=(-0.8, 0.8), z=(0, kerb_height), finish=WHITE_FRAME, without="bottom")
    gable = [(0.7, kerb_height), (0, 0.7), (-0.7, kerb_height)]  # (y, z)
    sketch.extruded(gable, x=(-1.1, 1.1), finish=DARK_GLASS)
    return sketch.standing()


def _solar_panels() -> Module:
    """Two rows of panels, 3.2 m long, that are tilted towards -y."""
    sketch = Sketch()
    for front in (-1.5, 0.2):
        back = front + 1.3
        wedge = [(back, 0), (back, 0.6), (front, 0.1), (front, 0)]  # (y, z)
        sketch.extruded(wedge, x=(-1.6, 1.6), finish=SOLAR_CELLS)
    return sketch.standing()


def _chimney() -> Module:
    """A brick stack of 0.9 by 0.6 m with two pots, 3 m high in all."""
    sketch = Sketch()
    sketch.box(x=(-0.45, 0.45), y=(-0.3, 0.3), z=(0, 2.6), finish=CHIMNEY, without="bottom top")
    sketch.box(x=(-0.52, 0.52), y=(-0.37, 0.37), z=(2.6, 2.72), finish=CONCRETE)  # cap
    for x in (-0.2, 0.2):  # pots
        sketch.tube((x, 0, 2.72), (x, 0, 3.0), radii=(0.11, 0.09), finish=TIMBER, sides=4)
    return sketch.standing()


def _helipad() -> Module:
    """A round deck on a pedestal, 14 m across and 1.9 m up, which is marked with a white ring and an H."""
    sketch = Sketch()
    deck = 1.9
    # Profiles of (radius, z).
    pedestal_and_rim = [(3.5, 0), (3.5, 1.4), (7, 1.6), (7, deck), (6.2, deck)]
    ring = [(6.2, deck), (5.8, deck)]
    inside_ring = [(5.8, deck), (0, deck)]
    sketch.lathe(pedestal_and_rim, GALVANISED, sides=16)
    sketch.lathe(ring, WHITE_FRAME, sides=16)
    sketch.lathe(inside_ring, HELIPAD_GREEN, sides=16)

    letter_z = (deck, 2.0)
    for stem_x in ((-1.9, -1.3), (1.3, 1.9)):
        sketch.box(x=stem_x, y=(-2.4, 2.4), z=letter_z, finish=WHITE_FRAME, without="bottom")
    sketch.box(x=(-1.3, 1.3), y=(-0.3, 0.3), z=letter_z, finish=WHITE_FRAME, without="bottom")  # crossbar
    return sketch.standing()


def _mast() -> Module:
    """An aerial mast 24 m high, in three tapering sections, each thinner than the one below."""
    sketch = Sketch()
    for bottom, top, radius in ((0, 4, 1.0), (4, 12, 0.55), (12, 24, 0.25)):
        sketch.tube((0, 0, bottom), (0, 0, top), radii=(radius, radius * 0.6), finish=GALVANISED, sides=6, capped=True)
    return sketch.standing()


MODULES: Makers = {
    "roof.tank": _water_tank,
    "roof.cooler": _cooler,
    "roof.ducts": _ducts,
    "roof.skylight": _skylight,
    "roof.solar": _solar_panels,
    "roof.chimney": _chimney,
    "roof.helipad": _helipad,
    "roof.mast": _mast,
}
