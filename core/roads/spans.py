"""Where a road leaves the ground. A section is named by the roadway point that it starts at."""

from enum import IntEnum

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..geometry.patching import marked_squares, squares_of
from ..geometry.ragged import Lines
from ..geometry.squares import Boxes
from ..settings import BridgeSettings
from ..terrain.landscape import Terrain

# Metres.
ABUTMENT = 2.2  # the fill at which a bridge ends
PORTAL = 6.0  # the cut at which a tunnel ends
SHORTEST_BRIDGE = 15.0  # over dry land
SHORTEST_TUNNEL = 45.0
LOWEST_DRY_LAND = 0.8  # above the water

WET_SAMPLES = 4  # along each section, its ends included


class Structure(IntEnum):
    GROUND = 0
    BRIDGE = 1
    TUNNEL = 2


def wet_sections(lines: Lines, terrain: Terrain) -> Bools:
    """Which sections of the roadways `lines` pass over water or its very edge: (points,)."""
    above_water = terrain.above_water[0]
    # No point of a line is further than half its length from half way between its ends.
    between_ends = (lines.points.take(lines.starts, axis=0) + lines.points.take(lines.lasts, axis=0)) / 2
    boxes = Boxes.about(between_ends, lines.lengths / 2 + above_water.cell)
    by_water = squares_of(above_water.axis).touching(boxes, marked_squares(above_water.values < LOWEST_DRY_LAND))
    is_by_water = np.zeros(len(lines), bool)
    is_by_water[by_water] = True
    near = lines.segments[is_by_water[lines.run[lines.segments]]]

    steps = lines.points[near + 1] - lines.points[near]
    samples = lines.points[near, None] + steps[:, None] * np.linspace(0, 1, WET_SAMPLES)[:, None]
    is_wet = np.zeros(len(lines.points), bool)
    is_wet[near] = (above_water.at(samples) < LOWEST_DRY_LAND).any(axis=1)
    return is_wet


def stretches(lines: Lines, cores: Bools, margins: Bools, shortest: float = 0.0) -> Bools:
    """The sections of every unbroken stretch of cores and margins that has a core and is at least `shortest` metres.

    `cores`, `margins` and the result are (points,), and mark the sections that start at those points of `lines`.
    """
    if not cores.any():
        return cores.copy()
    members = cores | margins
    members[lines.lasts] = False
    stretch = np.cumsum(~members)  # every gap starts a new number, so the members of a stretch share one
    section_lengths = np.diff(lines.stations, append=0)
    lengths = np.bincount(stretch, weights=np.where(members, section_lengths, 0))
    has_core = np.bincount(stretch, weights=cores & members) > 0
    return members & (has_core & (lengths >= shortest))[stretch]


def structures_of(roadways: Lines, terrain: Terrain, settings: BridgeSettings) -> Ints:
    """The `Structure` of each section of the roadways, which are lines in space: (roadway points,)."""
    # Fill is the road's height above the land, and cut its depth below. Each section has a value at both ends.
    fill: Floats = roadways.points[:, 2] - terrain.heights[0].at(roadways.points)
    least_fill = np.minimum(fill, np.roll(fill, -1))
    most_fill = np.maximum(fill, np.roll(fill, -1))
    least_cut = -most_fill
    most_cut = -least_fill

    is_raised = least_fill > ABUTMENT
    is_too_high = most_fill > settings.highest_fill
    over_water = stretches(roadways, cores=wet_sections(roadways, terrain), margins=is_raised)
    over_land = stretches(roadways, cores=is_too_high, margins=is_raised, shortest=SHORTEST_BRIDGE)

    is_buried = least_cut > PORTAL
    is_too_deep = (most_cut > settings.deepest_cut) & is_buried
    is_tunnel = stretches(roadways, cores=is_too_deep, margins=is_buried, shortest=SHORTEST_TUNNEL)
    return np.select([over_water | over_land, is_tunnel], [Structure.BRIDGE, Structure.TUNNEL], Structure.GROUND)
