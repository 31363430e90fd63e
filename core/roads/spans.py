"""Where a road leaves the ground. A section is named by the roadway point that it starts at."""

from enum import IntEnum

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..geometry.ragged import Lines
from ..settings import BridgeSettings
from ..terrain.landscape import Terrain

ABUTMENT, PORTAL = 2.2, 6.0  # the fill at which a bridge ends, and the cut at which a tunnel does
SHORTEST_BRIDGE = 15.0
SHORTEST_TUNNEL = 45.0


class Structure(IntEnum):
    GROUND = 0
    BRIDGE = 1
    TUNNEL = 2


def wet_sections(lines: Lines, terrain: Terrain) -> Bools:
    wet = np.zeros(len(lines.points), bool)
    near = lines.segments
    samples = (
        lines.points[near, None]
        + (lines.points[near + 1] - lines.points[near])[:, None] * np.linspace(0, 1, 4)[:, None]
    )
    wet[near] = (terrain.above_water[0].at(samples) < 0.8).any(axis=1)
    return wet


def stretches(lines: Lines, cores: Bools, margins: Bools, shortest: float = 0.0) -> Bools:
    """The cores, with the margins that adjoin them on the same line, where together they are long enough."""
    members = cores | margins
    members[lines.lasts] = False
    stretch = np.cumsum(~members)
    lengths = np.bincount(stretch, np.diff(lines.stations, append=0) * members)
    return np.asarray(members & ((np.bincount(stretch, cores & members) > 0) & (lengths >= shortest))[stretch])


def structures_of(roadways: Lines, terrain: Terrain, settings: BridgeSettings) -> Ints:
    fill: Floats = roadways.points[:, 2] - terrain.heights[0].at(roadways.points)
    low = np.minimum(fill, np.roll(fill, -1))
    high = np.maximum(fill, np.roll(fill, -1))
    bridged = stretches(roadways, wet_sections(roadways, terrain), low > ABUTMENT)
    bridged |= stretches(roadways, high > settings.highest_fill, low > ABUTMENT, SHORTEST_BRIDGE)
    bored = stretches(roadways, (-low > settings.deepest_cut) & (-high > PORTAL), -high > PORTAL, SHORTEST_TUNNEL)
    return np.select([bridged, bored], [Structure.BRIDGE, Structure.TUNNEL], Structure.GROUND)
