"""The road stage: every edge of the roads in space, and the blocks that they leave."""

import numpy as np

from ..base import keyed
from ..base.arrays import Ints, expand, left_of, ranges, unit, with_height
from ..geometry.ragged import Lines, Rings
from ..landuse.planning import LandUse
from ..settings import BridgeSettings, StreetSettings
from ..streets.graph import StreetGraph
from ..streets.site import Site
from ..terrain.landscape import Terrain
from .circles import with_circles
from .climbing import climbable
from .corners import corner_curves
from .network import Roads
from .planned import PlannedRoads
from .profile import road_profiles
from .spans import structures_of


def lay_roads(
    seed: int, graph: StreetGraph, terrain: Terrain, land: LandUse, settings: StreetSettings, bridges: BridgeSettings
) -> Roads:
    site = Site(keyed.key_of(seed, settings.seed, "roads"), land, settings, graph.sizes)
    graph = with_circles(site.key, climbable(graph, terrain, site, bridges).snapped(), land)
    roadways = road_profiles(graph, terrain, land.ground, settings.max_grade)
    return laid_out(graph, roadways, structures_of(roadways, terrain, bridges))


def laid_out(graph: StreetGraph, roadways: Lines, structures: Ints) -> PlannedRoads:
    tips = roadways.tips
    lefts = left_of(graph.roadway_tangents(roadways))
    outward = unit(roadways.points[tips, :2] - graph.arm_places)

    # Every arm's left side, out to its far junction and then round the corner there.
    arm, place = expand(roadways.counts.repeat(2))
    sign = 1 - 2 * (arm % 2)
    section = tips[arm] + place * sign
    corners = corner_curves(graph, roadways.points[tips], outward)
    onward = graph.previous_arm[np.arange(len(tips)) ^ 1]
    counts = corners[0].counts[onward]
    sides = Lines(np.empty((len(arm) + counts.sum(), 3)), roadways.counts.repeat(2) + counts)
    straight = sides.starts[arm] + place
    turning, back = expand(counts)
    order, ring_of_arm = _cycles(onward)
    around = ranges(sides.starts[order], sides.counts[order])
    labels = sides.run // 2
    edge_structures = np.zeros(len(sides.points), int)
    # Past the middle of a corner, the edge belongs to the next street.
    later = back <= counts[turning] // 2
    labels[(sides.lasts[turning] - back)[later]] = onward[turning[later]] // 2
    edge_structures[straight] = structures[section - arm % 2] * (place < roadways.counts[arm // 2] - 1)
    edges = []
    for offsets, corner in zip((graph.widths / 2, graph.reaches), corners, strict=True):
        sides.points[straight] = roadways.points[section] + with_height(
            lefts[section] * (offsets[arm // 2] * sign)[:, None], 0
        )
        sides.points[sides.lasts[turning] - back] = corner.points[corner.starts[onward[turning]] + back]
        edges.append(Rings(sides.points[around], np.bincount(ring_of_arm, sides.counts).astype(int), labels[around]))

    across = with_height(left_of(outward) * (graph.widths / 2).repeat(2)[:, None], 0)
    pieces = Lines(np.empty((len(corners[0].points) + 2 * len(tips), 3)), corners[0].counts + 2)
    pieces.points[pieces.starts], pieces.points[pieces.starts + 1] = (
        roadways.points[tips] - across,
        roadways.points[tips] + across,
    )
    pieces.points[ranges(pieces.starts + 2, corners[0].counts)] = corners[0].points
    sizes = np.bincount(graph.arm_junctions, pieces.counts).astype(int)
    junctions = Rings.unlabelled(pieces.take(graph.arms_in_order).points, sizes[sizes > 0]).without_repeats()
    return PlannedRoads(graph, roadways, lefts, junctions, edges[0], edges[1], structures, edge_structures[around])


def _cycles(following: Ints) -> tuple[Ints, Ints]:
    """The items of a permutation listed cycle by cycle, and the cycle of each item."""
    successors = following.tolist()
    cycle_of = [-1] * len(successors)
    order = []
    cycles = 0
    for first in range(len(successors)):
        item = first
        cycles += cycle_of[first] < 0
        while cycle_of[item] < 0:
            cycle_of[item] = cycles - 1
            order.append(item)
            item = successors[item]
    return np.array(order), np.array(cycle_of)
