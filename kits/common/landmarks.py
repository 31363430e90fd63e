"""What marks a hall or a church out from the street wall."""

from itertools import pairwise

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Sketch
from .finishes import COPPER, DARK_FRAME, GLASS, LAMPLIGHT, TRIM, WALL
from .openings import upright


def _portico() -> Module:
    """Six columns under a pediment: 21 m wide, 5 m deep and 15.5 m high, with the columns at the front, -y."""
    sketch = Sketch()
    left = -10.5
    right = 10.5
    front = -2.5
    back = 2.5
    sketch.box(x=(left, right), y=(front, back), z=(0, 0.12), finish=TRIM, without="bottom")  # floor

    base_z = (0.12, 0.5)
    capital_z = (10.4, 10.9)
    for x in np.linspace(-9.3, 9.3, num=6):
        sketch.tube((x, -1.4, 0.5), (x, -1.4, 10.4), radii=(0.7, 0.56), finish=TRIM, sides=12)  # shaft
        for z in (base_z, capital_z):
            sketch.box(x=(x - 0.85, x + 0.85), y=(-2.25, -0.55), z=z, finish=TRIM)

    sketch.box(x=(-10.2, 10.2), y=(-2.2, back), z=(10.9, 12.2), finish=TRIM, without="top")  # frieze
    sketch.box(x=(left, right), y=(front, back), z=(12.2, 12.5), finish=TRIM)  # cornice
    pediment = [(left, 12.5), (0, 15.5), (right, 12.5)]  # (x, z)
    front_gable = upright(pediment, y=-2.35)
    back_gable = upright(pediment, y=back)
    sketch.loft([front_gable, back_gable], COPPER, closed=False)  # roof
    sketch.face(front_gable[::-1], TRIM)
    sketch.face(back_gable, TRIM)
    return sketch.standing()


def _dome() -> Module:
    """A copper dome on a drum with columns round it, under a lantern: 12.8 m across and 21 m high."""
    sketch = Sketch()
    sides = 20

    # Stone cylinders, as (bottom, top, radius).
    base = (0, 4.5, 6.4)
    drum = (4.5, 9, 5.2)
    cornice = (9, 9.8, 6.4)
    lantern = (16, 18.6, 1.0)
    for bottom, top, radius in (base, drum, cornice, lantern):
        sketch.tube((0, 0, bottom), (0, 0, top), radii=(radius, radius), finish=TRIM, sides=sides, capped=True)

    colonnade_radius = 5.9
    for angle in np.arange(sides) * 2 * np.pi / sides:
        x = colonnade_radius * np.cos(angle)
        y = colonnade_radius * np.sin(angle)
        sketch.tube((x, y, 4.5), (x, y, 9), radii=(0.32, 0.27), finish=TRIM, sides=6)

    # The shell is most of a quarter of an ellipse: it stops inside the lantern.
    latitudes = np.linspace(0, 1.42, num=7)
    shell = np.c_[5.7 * np.cos(latitudes), 9.8 + 6.6 * np.sin(latitudes)]  # (radius, z)
    for (lower_radius, bottom), (upper_radius, top) in pairwise(shell):
        sketch.tube((0, 0, bottom), (0, 0, top), radii=(lower_radius, upper_radius), finish=COPPER, sides=sides)
    sketch.tube((0, 0, 18.6), (0, 0, 21), radii=(1.3, 0), finish=COPPER, sides=sides)  # the lantern's spire
    return sketch.standing()


def _lancet_window() -> Module:
    """A tile of 4 by 8 m with a tall pointed window, and half a buttress at each side."""
    sketch = Sketch()
    width = 4.0
    height = 8.0
    depth = 0.35
    middle = width / 2
    sill = 1.0
    apex = 7.05

    # The (x, z) of the hole's edge, anticlockwise: up the right side to the apex, and from there down the left.
    right_edge = [(2.8, sill), (2.8, 5.6), (2.62, 6.3), (2.35, 6.75), (middle, apex)]
    left_edge = [(width - x, z) for x, z in right_edge[::-1]]
    right_wall = [(middle, 0), (width, 0), (width, height), (middle, height), *right_edge[::-1], (middle, sill)]
    left_wall = [(0, 0), (middle, 0), (middle, sill), *left_edge[::-1], (middle, height), (0, height)]
    sketch.face(upright(right_wall, y=0), WALL)
    sketch.face(upright(left_wall, y=0), WALL)
    hole = right_edge + left_edge[1:]  # with the apex only once
    sketch.loft([upright(hole, y=0), upright(hole, y=depth)], TRIM)

    glass_x = (1.2, 2.8)
    sketch.panel(x=glass_x, y=depth, z=(sill, apex), finish=GLASS, uvs=UNIT_UVS)
    # A stone mullion, and iron bars across.
    sketch.box(x=(1.94, 2.06), y=(depth - 0.12, depth), z=(sill, 7.0), finish=TRIM, without="back top bottom")
    for z in np.linspace(2, 6, num=5):
        sketch.panel(x=glass_x, y=depth - 0.03, z=(z, z + 0.05), finish=DARK_FRAME)

    buttress = [(0, 7.2), (-0.45, 6.3), (-0.45, 0), (0, 0)]  # (y, z)
    for x in ((0, 0.3), (3.7, width)):
        sketch.extruded(buttress, x=x, finish=WALL)
    return sketch.facing(width, height)


def _clock() -> Module:
    """A lit dial that shows ten past ten, to be laid on a tile of 3 by 3 m."""
    sketch = Sketch()
    centre = 1.5  # both its x and its z
    on_wall = (centre, 0, centre)
    on_case = (centre, -0.12, centre)
    on_dial = (centre, -0.14, centre)
    sketch.tube(on_wall, on_case, radii=(1.4, 1.4), finish=DARK_FRAME, sides=20, capped=True)
    sketch.tube(on_case, on_dial, radii=(1.2, 1.2), finish=LAMPLIGHT, sides=20, capped=True)

    def add_stroke(angle: float, radii: tuple[float, float]) -> None:
        """A bar between two distances from the centre, at so many radians anticlockwise from three o'clock."""
        ends = [(centre + radius * np.cos(angle), centre + radius * np.sin(angle)) for radius in radii]
        sketch.bars(upright(ends, y=-0.16), radius=0.05, finish=DARK_FRAME)

    add_stroke(angle=0.6, radii=(0, 1.0))  # minute hand
    add_stroke(angle=2.7, radii=(0, 0.7))  # hour hand
    for hour in range(12):
        add_stroke(angle=hour * np.pi / 6, radii=(0.92, 1.14))
    return sketch.facing(width=3, height=3)


def _cupola() -> Module:
    """An eight-sided onion dome under an open lantern with a spire: about 8 m across and 14.5 m high."""
    sketch = Sketch()
    # Profiles of (radius, z).
    onion = [(4.3, 0), (3, 0.7), (2.6, 1.5), (3.2, 2.6), (3.2, 3.6), (2.3, 4.9), (1.3, 5.7), (0, 5.8)]
    post = [(0.12, 5.5), (0.12, 8.2)]
    spire = [(0, 8.2), (1.5, 8.2), (1.1, 8.7), (1.3, 9.4), (0.5, 10.5), (0.12, 11.6), (0, 14.5)]
    lantern_radius = 1.05
    sketch.lathe(onion, COPPER, sides=8)
    for angle in np.arange(8) * np.pi / 4:
        sketch.lathe(post, TRIM, sides=4, at=(lantern_radius * np.cos(angle), lantern_radius * np.sin(angle)))
    sketch.lathe(spire, COPPER, sides=8)
    return sketch.standing()


MODULES: Makers = {
    "portico": _portico,
    "dome": _dome,
    "cupola": _cupola,
    "clock": _clock,
    "window.lancet": _lancet_window,
}
