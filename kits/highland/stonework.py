"""Columns, arcades, buttresses, stairs and lanterns, in the shape's material and colour."""

from functools import partial

import numpy as np

from ...core.base.arrays import heading
from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Sketch, Span
from ..common.finishes import STONE, WALL
from ..common.openings import Opening
from .bays import BAY_HEIGHT, BAY_WIDTH, PAPER, VOUSSOIRS

FLUTES = 12  # the grooves round a column's shaft
FLUTE_DEPTH = 0.07  # as a share of the shaft's radius


def _plain_column(foot: float, neck: float, radii: tuple[float, float, float]) -> tuple[Sketch, Sketch]:
    """The near and the far sketch of what all columns share: a fluted shaft, and the square slab on the capital.

    The shaft runs from the height `foot` to `neck`. `radii` are at its foot, a third of the way up, and at its neck.
    """
    near = Sketch()
    corners = np.arange(2 * FLUTES)
    is_groove = corners % 2 == 1
    section = heading(corners * np.pi / FLUTES) * np.where(is_groove, 1 - FLUTE_DEPTH, 1)[:, None]
    loops = []
    for radius, z in zip(radii, (foot, neck / 3, neck), strict=True):
        loops.append([(x, y, z) for x, y in section * radius])
    near.loft(loops, WALL)
    near.box(x=(-0.34, 0.34), y=(-0.34, 0.34), z=(3.76, BAY_HEIGHT), finish=WALL)

    far = Sketch()
    foot_radius, _, neck_radius = radii
    far.lathe([(foot_radius, 0), (neck_radius, BAY_HEIGHT)], WALL, sides=4)
    return near, far


def _doric_column() -> Module:
    """A stout column as high as a bay, with no base, under a plain cushion of a capital."""
    near, far = _plain_column(foot=0, neck=3.55, radii=(0.29, 0.28, 0.22))
    capital = [(0.24, 3.5), (0.24, 3.58), (0.33, 3.72), (0.32, 3.76)]  # (radius, z)
    near.lathe(capital, WALL)
    return near.standing(far)


def _corinthian_column() -> Module:
    """A slender column as high as a bay, on a moulded base, under two rings of leaves and four scrolls."""
    near, far = _plain_column(foot=0.3, neck=3.2, radii=(0.2, 0.195, 0.165))
    near.box(x=(-0.31, 0.31), y=(-0.31, 0.31), z=(0, 0.1), finish=WALL, without="bottom")  # plinth
    # Profiles of (radius, z).
    base = [(0.27, 0.1), (0.29, 0.15), (0.23, 0.21), (0.25, 0.26), (0.19, 0.31)]
    capital = [(0.2, 3.17), (0.165, 3.23), (0.18, 3.55), (0.26, 3.76)]
    near.lathe(base, WALL)
    near.lathe(capital, WALL)

    leaf_profile = [(-0.17, 0.2), (-0.25, 0.24), (-0.29, 0.17), (-0.22, 0.17), (-0.17, 0)]  # y, and z from its foot
    for ring, ring_z in enumerate((3.22, 3.38)):
        leaf = Sketch()
        leaf.extruded([(y, ring_z + z) for y, z in leaf_profile], x=(-0.05, 0.05), finish=WALL)
        stagger = 22.5 * ring  # the upper leaves stand between the lower ones
        for degrees in range(0, 360, 45):
            near.add(leaf, degrees + stagger)

    scroll = Sketch()
    scroll.tube((-0.04, -0.35, 3.68), (0.04, -0.35, 3.68), radii=(0.08, 0.08), finish=WALL, sides=8, capped=True)
    for degrees in (45, 135, 225, 315):  # under the corners of the slab
        near.add(scroll, degrees)
    return near.standing(far)


def _arcade(on_piers: bool) -> Module:
    """A bay with an open, half-round arch, which is plain to the ground or springs from compound piers."""
    hole_width = 1.9 if on_piers else 2.1
    opening = Opening.centred(BAY_WIDTH, BAY_HEIGHT, hole_width, z=(0, 3.55), depth=0.36)
    near = opening.arched_wall(pane=None, surround=VOUSSOIRS, surround_width=0.18)
    opening.add_arched_face(near, y=opening.depth, faces_back=True)
    if on_piers:
        _add_pier(near, x=(0, 0.43), shaft_x=0.16)
        _add_pier(near, x=(BAY_WIDTH - 0.43, BAY_WIDTH), shaft_x=BAY_WIDTH - 0.16)
    far = Sketch()
    opening.add_arched_face(far, y=0)
    return near.facing(BAY_WIDTH, BAY_HEIGHT, far)


def _add_pier(sketch: Sketch, x: Span, shaft_x: float) -> None:
    """A base and a capital round the wall beside an arch, and a thin shaft between them, before the wall."""
    base_top = 0.35
    capital_bottom = 2.42
    for z in ((0, base_top), (capital_bottom, 2.62)):
        sketch.box(x=x, y=(-0.2, 0.42), z=z, finish=VOUSSOIRS)
    shaft = [(0.11, base_top), (0.1, capital_bottom)]  # (radius, z)
    sketch.lathe(shaft, VOUSSOIRS, sides=8, at=(shaft_x, -0.08))


def _buttress() -> Module:
    """A buttress 3.3 m high that steps out twice, to 0.75 m from the wall. It straddles the left edge of its tile."""
    sketch = Sketch()
    profile = [(0, 3.3), (-0.4, 2.7), (-0.4, 1.7), (-0.75, 1.2), (-0.75, -0.5), (0, -0.5)]  # (y, z)
    sketch.extruded(profile, x=(-0.22, 0.22), finish=WALL)
    return sketch.facing(width=1, height=BAY_HEIGHT)


def _stair() -> Module:
    """Eight steep steps between two ramps, 5 m wide, that climb 1.6 m from the front, y = 0, to y = 2."""
    sketch = Sketch()
    width = 5
    run = 2.0
    rise = 1.6
    step_count = 8
    treads = []  # the (y, z) of the front and the back edge of each
    for step in range(step_count):
        z = rise * (step + 1) / step_count
        treads.append((run * step / step_count, z))
        treads.append((run * (step + 1) / step_count, z))
    sketch.extruded([(run, 0), *treads[::-1], (0, 0)], x=(0.6, 4.4), finish=WALL)
    ramp = [(run, -0.01), (run, rise + 0.4), (0, 0.4), (0, -0.01)]  # (y, z)
    for x in ((0, 0.6), (4.4, width)):
        sketch.extruded(ramp, x=x, finish=WALL)
    return Module(sketch.mesh(), size=(width, run, rise))


def _stone_lantern() -> Module:
    """A six-sided paper light on a stone pedestal, under a stone cap: 2.1 m high in all."""
    sketch = Sketch()
    # Profiles of (radius, z).
    pedestal = [(0.38, -0.3), (0.38, 0.18), (0.16, 0.28), (0.13, 1.0), (0.36, 1.15), (0.36, 1.22), (0, 1.22)]
    light = [(0.22, 1.22), (0.22, 1.55)]
    cap = [(0, 1.55), (0.55, 1.55), (0.55, 1.62), (0.22, 1.72), (0.07, 1.9), (0.11, 2.0), (0, 2.12)]
    sketch.lathe(pedestal, STONE, sides=6)
    sketch.lathe(light, PAPER, sides=6)
    sketch.lathe(cap, STONE, sides=6)
    return sketch.standing()


MODULES: Makers = {
    "column.doric": _doric_column,
    "column.corinthian": _corinthian_column,
    "arcade.arch": partial(_arcade, on_piers=False),
    "arcade.pier": partial(_arcade, on_piers=True),
    "buttress": _buttress,
    "stair": _stair,
    "lamp.stone": _stone_lantern,
}
