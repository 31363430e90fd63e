"""Tunnels: a vault, a portal at each end, and what they need of the land.

A grid of heights cannot have a mouth in it. So the cells in the way are left out, and each portal is a block, long and
wide enough to cover them.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Bools, Floats, Ints, dot, left_of, with_height
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..geometry.squares import Boxes, Squares
from ..geometry.sweeps import swept
from .network import Roads
from .spans import Structure

# Heights in metres above the road.
WALL = 3.4  # where the arch springs
CROWN = 5.8  # the top of the arch
LAMPS = CROWN - 0.15
ROOF = 7.0  # of a portal
PARAPET = ROOF + 0.9  # over a mouth
VAULT_FOOT = -0.5
PORTAL_FOOT = -6

# Metres.
LAMP_HALF_WIDTH = 0.12
COVER = 0.5  # of land over the crown
UNDER_ROOF = 0.1  # the land at a portal stays this far below its roof
UNDER_ROAD = 0.3  # the land in a mouth is dug this far below the road
SAMPLE_STEP = 1.0  # along a tunnel, for finding its nearest point to a node of the land

# Cells of the land's grid.
DUG_CELLS = 1.5  # how far into a tunnel the land is dug
PORTAL_CELLS = 3.4  # a portal's length
WING_CELLS = 1.5  # how much wider than the vault a portal is, on each side

CUTTING = 1.6  # rise over run

STONE_COLOR = 0xA39C8E
LINING_COLOR = 0x8C8880
TURF_COLOR = 0x5A7040
LIGHT_COLOR = 0xFFD9A0

# The vault's profile, from the foot of the right wall to that of the left: in reaches to the left, and in metres up.
_ARCH_ANGLES = np.linspace(np.pi, 0, 11)
_VAULT_ASIDE = np.r_[-1, np.cos(_ARCH_ANGLES), 1]
_VAULT_UP = np.r_[VAULT_FOOT, WALL + (CROWN - WALL) * np.sin(_ARCH_ANGLES), VAULT_FOOT]


class _Portals(NamedTuple):
    """The blocks at the ends of the tunnels: for each tunnel the one at its start, and then the one at its end."""

    lines: Lines  # the road's middle through each block, in space, running the same way as the tunnel
    reaches: Floats  # (portals,): half the vault's width, in metres
    half_widths: Floats  # (portals,): half the block's width, in metres
    mouths: Ints  # (portals,): the index of the point of `lines` at which the tunnel opens


class _NearbyNodes(NamedTuple):
    """The nodes of the land's grid that are near a tunnel, and where they lie in relation to it, in metres."""

    in_grid: tuple[Ints, ...]  # their rows and their columns, each (nodes,)
    inward: Floats  # (nodes,): along the tunnel from its nearer mouth; negative in front of that
    outside: Floats  # (nodes,): sideways from the vault's wall; negative over the vault
    road: Floats  # (nodes,): the height of the road there


def tunnel_meshes(roads: Roads, cell: float) -> list[Mesh]:
    """The portals, vaults and lamps. `cell` is the spacing of the land's grid in metres, which sizes the portals."""
    courses, streets = roads.courses(Structure.TUNNEL)
    if not len(courses):
        return []
    reaches = roads.graph.reaches[streets]
    vaults = swept(courses, reaches[courses.run, None] * _VAULT_ASIDE, _VAULT_UP)
    lamps = swept(courses, np.array([-LAMP_HALF_WIDTH, LAMP_HALF_WIDTH]), np.full(2, LAMPS))

    portals = _portals(courses, reaches, cell)
    left = portals.half_widths[portals.lines.run]
    right = -left
    turf = swept(portals.lines, np.c_[left, right], np.full(2, ROOF))
    left_walls = swept(portals.lines, np.c_[left, left], np.array([PORTAL_FOOT, ROOF]))
    right_walls = swept(portals.lines, np.c_[right, right], np.array([ROOF, PORTAL_FOOT]))
    return [
        Mesh.of_faces(Rings.join([left_walls, right_walls, _end_walls(portals)]), "stone", STONE_COLOR),
        Mesh.of_faces(vaults, "concrete", LINING_COLOR),
        Mesh.of_faces(lamps, "lamplight", LIGHT_COLOR),
        Mesh.of_faces(turf, "lawn", TURF_COLOR),
    ]


def _portals(courses: Lines, reaches: Floats, cell: float) -> _Portals:
    """Two for each tunnel. `courses` is their middles in space, and `reaches` their half widths, (tunnels,)."""
    tunnel = np.arange(len(courses)).repeat(2)
    is_at_end = np.tile([False, True], len(courses))
    lengths = np.minimum(PORTAL_CELLS * cell, courses.lengths[tunnel] / 2)
    starts = np.where(is_at_end, courses.lengths[tunnel] - lengths, 0)
    lines = courses.between(tunnel, starts, starts + lengths)
    return _Portals(
        lines=lines,
        reaches=reaches[tunnel],
        half_widths=reaches[tunnel] + WING_CELLS * cell,
        mouths=np.where(is_at_end, lines.lasts, lines.starts),
    )


def _end_walls(portals: _Portals) -> Rings:
    """A face in space at both ends of each portal, with the vault's arch cut out. That at the mouth has a parapet."""
    lines = portals.lines
    tips = lines.tips
    portal = lines.run[tips]
    reach = portals.reaches[portal, None]
    half_width = portals.half_widths[portal, None]
    top = np.where(tips == portals.mouths[portal], PARAPET, ROOF)
    foot = np.full(len(tips), PORTAL_FOOT)

    # The outline goes up and over the vault from right to left, and back round the outside of the block.
    aside = np.c_[-reach, reach * _VAULT_ASIDE, reach, half_width, half_width, -half_width, -half_width]
    up = np.c_[foot, np.tile(_VAULT_UP, (len(tips), 1)), foot, foot, top, top, foot]
    into_block = lines.tangents()[tips] * np.tile([1, -1], len(lines))[:, None]
    corners = lines.points[tips, None] + with_height(left_of(into_block)[:, None] * aside[..., None], up)
    return Rings.regular(corners[:, ::-1])


def bored(roads: Roads, land: Grid) -> tuple[Grid, Bools]:
    """The land, dug at each mouth, cut down to each portal and closed over each vault.

    Also which of its cells are to be left out: (rows - 1, columns - 1).
    """
    courses, streets = roads.courses(Structure.TUNNEL)
    if not len(courses):
        cells = len(land.axis) - 1
        return land, np.zeros((cells, cells), bool)
    dug = DUG_CELLS * land.cell
    portal_length = PORTAL_CELLS * land.cell
    wing = WING_CELLS * land.cell
    reaches = roads.graph.reaches[streets]
    nodes = _nearby_nodes(land, courses, reaches, within=reaches.max() + wing + 2 * land.cell)
    is_along_tunnel = nodes.inward > -land.cell
    is_over_vault = (nodes.inward > dug) & (nodes.outside < wing)
    is_in_mouth = is_along_tunnel & (nodes.inward <= dug) & (nodes.outside < wing)

    # The hill rises from the portal's roof at the steepest that a cutting stands.
    behind_portal = nodes.inward - portal_length + land.cell / 2
    beside_portal = nodes.outside - wing - land.cell / 2
    cutting = nodes.road + ROOF - UNDER_ROOF + np.maximum(behind_portal, beside_portal).clip(0) * CUTTING

    near_heights = land.values[nodes.in_grid]
    near_heights = np.where(is_over_vault, np.maximum(near_heights, nodes.road + CROWN + COVER), near_heights)
    near_heights = np.where(is_along_tunnel, np.minimum(near_heights, cutting), near_heights)
    near_heights = np.where(is_in_mouth, np.minimum(near_heights, nodes.road - UNDER_ROAD), near_heights)
    heights = land.values.copy()
    heights[nodes.in_grid] = near_heights

    # The cells in the way are those that climb from the dug mouth to the land over the vault.
    is_in_the_way = (
        _cells_touching(land, nodes, is_in_mouth)
        & _cells_touching(land, nodes, is_over_vault)
        & _cells_touching(land, nodes, nodes.outside < 0.5 * wing)
    )
    return Grid(land.axis, heights), is_in_the_way


def _nearby_nodes(land: Grid, courses: Lines, reaches: Floats, within: float) -> _NearbyNodes:
    """The nodes `within` so many metres of the tunnels' `courses`. `reaches` is their half widths, (tunnels,)."""
    samples = courses.resampled(SAMPLE_STEP)
    round_nodes = Squares(land.axis[0] - land.cell / 2, land.cell, len(land.axis))
    rows, columns = np.nonzero(round_nodes.marked_by(Boxes.round(courses).grown(within)))
    places = np.stack([land.axis[columns], land.axis[rows]], axis=1)
    distances, nearest = cKDTree(samples.points[:, :2]).query(places, distance_upper_bound=within)
    is_near = np.isfinite(distances)
    sample = nearest[is_near]
    tunnel = samples.run[sample]

    offsets = places[is_near] - samples.points[sample, :2]
    along = samples.tangents()[sample]
    stations = samples.stations[sample] + dot(offsets, along)
    return _NearbyNodes(
        in_grid=(rows[is_near], columns[is_near]),
        inward=np.minimum(stations, samples.lengths[tunnel] - stations),
        outside=np.abs(dot(offsets, left_of(along))) - reaches[tunnel],
        road=samples.points[sample, 2],
    )


def _cells_touching(land: Grid, nodes: _NearbyNodes, is_chosen: Bools) -> Bools:
    """Which cells of the land, (rows - 1, columns - 1), have a chosen node at a corner. `is_chosen` is (nodes,)."""
    marks = np.zeros(land.values.shape, bool)
    marks[nodes.in_grid] = is_chosen
    return marks[:-1, :-1] | marks[1:, :-1] | marks[:-1, 1:] | marks[1:, 1:]
