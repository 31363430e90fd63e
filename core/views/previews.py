"""A city's land, streets and masses as lit triangles, to look at while the rules are still building it."""

from typing import NamedTuple

import numpy as np

from ..base import keyed, palette
from ..base.arrays import Floats, Ints, expand, unit, with_height
from ..base.colors import channels, srgb_levels
from ..design import Massing
from ..geometry.grid import Grid
from ..geometry.ragged import Rings
from ..geometry.sweeps import walls_under
from ..lots.zoning import BLOCK, TOWER
from .solid import land_colors, water_colors

MOST_NODES = 220  # along a side of each level of the land
LIGHT = unit(np.array([-0.45, -0.6, 0.65]))  # towards it
AMBIENT = 0.45
MASS_COLORS = np.array([0xCFC6B6, 0xBDB2A2, 0xC8BCAE, 0xB4ACA4])
# The share of its lot's width that a mass takes.
FILLING = 0.92  # of one that stands from side to side
DETACHED = 0.55
LAND_DIMMING = 0.55  # since its colours are meant for the dimmer lamps of Solid shading
LIFT = 0.6  # metres of the streets above the land, which is coarser here than they are


class Triangles(NamedTuple):
    points: Floats  # (points, 3), in single precision
    colors: Floats  # (points, 4): sRGB and alpha from 0 to 1, likewise
    corners: Ints  # (triangles, 3), in 32 bits

    @classmethod
    def join(cls, parts: list["Triangles"]) -> "Triangles":
        offsets = np.cumsum([0, *(len(part.points) for part in parts)])
        return cls(
            np.concatenate([part.points for part in parts]).astype(np.float32),
            np.concatenate([part.colors for part in parts]).astype(np.float32),
            np.concatenate([part.corners + offset for part, offset in zip(parts, offsets, strict=False)]).astype(
                np.int32
            ),
        )


def preview_of(massing: Massing) -> Triangles:
    roads = massing.roads.footprints()
    roads = roads.moved_to(roads.points + [0, 0, LIFT])
    levels = [_land_level(massing, level) for level in range(len(massing.ground.heights))]
    return Triangles.join([*levels, _lit_faces(roads, np.full(len(roads), palette.ASPHALT)), _masses(massing)])


def _land_level(massing: Massing, level: int) -> Triangles:
    """One grid of the land, with its water. The coarser ones lie lower, out of the way of the finer."""
    terrain = massing.terrain
    heights = massing.ground.heights[level]
    step = -(-len(heights.axis) // MOST_NODES)
    nodes = (slice(None, None, step), slice(None, None, step))
    coarse = Grid(heights.axis[::step], heights.values[nodes])
    depths = -terrain.above_water[level].values[nodes].ravel()
    points = with_height(coarse.nodes().reshape(-1, 2), coarse.values.ravel() + depths.clip(0))
    if level:
        is_covered = np.abs(points[:, :2]).max(axis=1) < massing.ground.heights[level - 1].axis[-1]
        points[is_covered, 2] = points[:, 2].min() - coarse.cell

    rise = coarse.gradient().ravel() * (depths <= 0)
    normals = unit(np.stack([-rise.real, -rise.imag, np.ones(len(rise))], axis=1))
    values = terrain.masks[level]._asdict() | {name: nest[level].values for name, nest in vars(massing.cover).items()}
    colors = land_colors(points, {name: grid[nodes].ravel() for name, grid in values.items()}, normals[:, 2])
    colors = np.where(depths[:, None] > 0, water_colors(depths), colors)

    side = len(coarse.axis)
    south_west = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    corners = (south_west + [0, 1, side + 1, 0, side + 1, side]).reshape(-1, 3)
    return Triangles(points, _lit(srgb_levels(colors[:, :3] * LAND_DIMMING) / 255, normals), corners)


def _masses(massing: Massing) -> Triangles:
    """A prism of the zoned height on each lot that will be built on."""
    start = massing.assignments.start
    is_built = start.attributes["zoneHeight"] > 0
    start = start.take(np.flatnonzero(is_built))
    outlines = start.outlines
    if not len(outlines):
        return Triangles(np.empty((0, 3)), np.empty((0, 4)), np.empty((0, 3), int))
    shares = np.where(np.isin(start.attributes["zoneUse"], (BLOCK, TOWER)), FILLING, DETACHED)[outlines.run, None]
    centres = outlines.centres()[outlines.run]
    tops = (start.levels + start.attributes["zoneHeight"])[outlines.run]
    roofs = outlines.moved_to(with_height(centres + (outlines.points - centres) * shares, tops))
    colors = MASS_COLORS[(keyed.uniform(start.keys, "preview") * len(MASS_COLORS)).astype(int)]
    walls = walls_under(roofs, start.levels[outlines.run])
    return _lit_faces(Rings.join([roofs, walls]), np.r_[colors, colors[outlines.run]])


def _lit_faces(faces: Rings, colors: Ints) -> Triangles:
    """Faces in space as fans, which is right for all but the few that are concave. `colors` is (faces,), 0xRRGGBB."""
    face, number = expand((faces.counts - 2).clip(0))
    corners = faces.starts[face, None] + np.c_[np.zeros_like(number), number + 1, number + 2]
    return Triangles(faces.points, _lit(channels(colors) / 255, unit(faces.vector_areas()))[faces.run], corners)


def _lit(colors: Floats, normals: Floats) -> Floats:
    """sRGB `colors`, (items, 3), in the light, and with an alpha: (items, 4). `normals` is (items, 3)."""
    light = AMBIENT + (1 - AMBIENT) * (normals @ LIGHT).clip(0)
    return np.c_[colors * light[:, None], np.ones(len(colors))]
