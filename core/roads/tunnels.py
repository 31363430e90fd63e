"""Tunnels: a vault, a portal at each end, and what they need of the land.

A grid of heights cannot have a mouth in it. So the cells in the way are left out, and each portal is a block, long and
wide enough to cover them.
"""

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Bools, dot, left_of, with_height
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings
from ..geometry.sweeps import swept
from .network import Roads
from .spans import Structure

WALL, CROWN, ROOF = 3.4, 5.8, 7.0  # heights above the road
CUTTING = 1.6  # rise over run
STONE = 0xA39C8E
LINING = 0x8C8880
TURF = 0x5A7040
LIGHT = 0xFFD9A0
_ARCH = np.linspace(np.pi, 0, 11)


def _sizes(cell: float) -> tuple[float, float, float]:
    """How far into a tunnel the land is dug, the portal's length, and how much wider than the vault it is each side."""
    return 1.5 * cell, 3.4 * cell, 1.5 * cell


def tunnel_meshes(roads: Roads, cell: float) -> list[Mesh]:
    courses, streets = roads.courses(Structure.TUNNEL)
    if not len(courses):
        return []
    _, length, wing = _sizes(cell)
    reaches = roads.graph.reaches[streets]
    across = np.r_[-1, np.cos(_ARCH), 1]
    up = np.r_[-0.5, WALL + (CROWN - WALL) * np.sin(_ARCH), -0.5]
    vault = swept(courses, reaches[courses.run, None] * across, up)
    lamps = swept(courses, np.array([-0.12, 0.12]), np.full(2, CROWN - 0.15))

    tunnel, from_end = np.divmod(np.arange(2 * len(courses)), 2)
    length = np.minimum(length, courses.lengths[tunnel] / 2)
    start = from_end * (courses.lengths[tunnel] - length)
    portals = courses.between(tunnel, start, start + length)
    halves = reaches[tunnel] + wing
    wide = halves[portals.run, None]
    turf = swept(portals, wide * [1, -1], np.full(2, ROOF))
    walls = [swept(portals, wide * [side, side], np.array([-6, ROOF])[::side]) for side in (1, -1)]

    # Each end of a block is a wall with the vault's arch in it, and the outer one a parapet too.
    tips = portals.tips
    facing = portals.tangents()[tips] * np.tile([1, -1], len(portals))[:, None]
    reach = reaches[tunnel].repeat(2)[:, None]
    half = halves.repeat(2)[:, None]
    lefts = np.c_[reach * -1, reach * across, reach, half, half, -half, -half]
    top = np.where(from_end.repeat(2) == np.tile([0, 1], len(portals)), ROOF + 0.9, ROOF)[:, None]
    heights = np.c_[np.r_[-6, up, -6, -6] * np.ones_like(top), top, top, top * 0 - 6]
    ends = portals.points[tips, None] + with_height(left_of(facing)[:, None] * lefts[..., None], heights)
    return [
        Mesh.of_faces(Rings.join([*walls, Rings.regular(ends[:, ::-1])]), "stone", STONE),
        Mesh.of_faces(vault, "concrete", LINING),
        Mesh.of_faces(lamps, "lamplight", LIGHT),
        Mesh.of_faces(turf, "lawn", TURF),
    ]


def bored(roads: Roads, land: Grid) -> tuple[Grid, Bools]:
    """The land, dug at each mouth, cut down to each portal and closed over each vault; and the cells to leave out."""
    holes = np.zeros((len(land.axis) - 1,) * 2, bool)
    courses, streets = roads.courses(Structure.TUNNEL)
    if not len(courses):
        return land, holes
    dug, length, wing = _sizes(land.cell)
    fine = courses.resampled(1.0)
    nodes = land.nodes()
    widest = roads.graph.reaches[streets].max() + wing + 2 * land.cell
    gaps, nearest = cKDTree(fine.points[:, :2]).query(nodes, distance_upper_bound=widest)
    near = np.nonzero(np.isfinite(gaps))
    point = nearest[near]
    offsets = nodes[near] - fine.points[point, :2]
    along = fine.tangents()[point]
    stations = fine.stations[point] + dot(offsets, along)
    inward = np.minimum(stations, fine.lengths[fine.run[point]] - stations)
    outside = np.abs(dot(offsets, left_of(along))) - roads.graph.reaches[streets][fine.run[point]]
    road = fine.points[point, 2]
    heights = land.values.copy()

    over = (inward > dug) & (outside < wing)
    wanted = np.where(over, np.maximum(heights[near], road + CROWN + 0.5), heights[near])
    # The hill rises from the portal's roof at the steepest that a cutting stands.
    beyond = np.maximum(inward - length + land.cell / 2, outside - wing - land.cell / 2).clip(0)
    wanted = np.where(inward > -land.cell, np.minimum(wanted, road + ROOF - 0.1 + beyond * CUTTING), wanted)
    is_mouth = (inward > -land.cell) & (inward <= dug) & (outside < wing)
    heights[near] = np.where(is_mouth, np.minimum(wanted, road - 0.3), wanted)
    # The cells in the way are those that climb from the dug mouth to the land over the vault.
    marks = np.zeros((3, *heights.shape), bool)
    marks[0][near] = is_mouth
    marks[1][near] = over
    marks[2][near] = outside < 0.5 * wing
    return Grid(land.axis, heights), np.asarray(
        (marks[:, :-1, :-1] | marks[:, 1:, :-1] | marks[:, :-1, 1:] | marks[:, 1:, 1:]).all(axis=0)
    )
