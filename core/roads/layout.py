"""The road stage: every edge of the roads in space, and the blocks that they leave."""

from dataclasses import dataclass

import numpy as np

from .. import keyed
from ..arrays import Floats, Ints, expand, left_of, ranges, unit, with_height
from ..geometry.ragged import NO_LABEL, Lines, Rings
from ..landuse import LandUse
from ..settings import BridgeSettings, StreetSettings
from ..streets.graph import StreetGraph
from ..streets.site import Site
from ..terrain.landscape import Terrain
from .circles import with_circles
from .climbing import climbable
from .corners import corner_curves
from .profile import road_profiles
from .spans import Structure, stretches, structures_of

KERB_HEIGHT = 0.15
SHORTEST_PIECE = 5.5


@dataclass(frozen=True, eq=False)
class Roads:
    graph: StreetGraph
    roadways: Lines  # the middle of each street between its junctions, with heights
    lefts: Floats  # the level unit vector to the left at each of those points
    junctions: Rings  # the roadway of each junction
    # Both pavement edges at road height, point for point, with the pavement on their left. Each ring goes
    # round one block, or clockwise round the whole town. The labels are streets.
    kerbs: Rings
    backs: Rings
    structures: Ints  # of the section that starts at each point of the roadways
    edge_structures: Ints  # likewise, of kerbs and backs

    def land_edges(self) -> Rings:
        """The backs at the pavement's height, with the land on their left. A bridge or a tunnel is no street to it."""
        labels = np.where(self.edge_structures == Structure.GROUND, self.backs.labels, NO_LABEL)
        return Rings(self.backs.points + [0, 0, KERB_HEIGHT], self.backs.counts, labels).without_repeats()

    def courses(self, structure: Structure) -> tuple[Lines, Ints]:
        """The middle of each bridge, or of each tunnel, and its street."""
        chosen = self.structures == structure
        chosen[self.roadways.lasts] = False
        firsts, lasts = (np.flatnonzero(chosen & ~np.roll(chosen, way)) for way in (1, -1))
        counts = lasts - firsts + 2
        return Lines(self.roadways.points[ranges(firsts, counts)], counts), self.roadways.run[firsts]

    def beside(self, offsets: Floats) -> Floats:
        """The points of the roadways, moved to the left by one offset a street."""
        return self.roadways.points + with_height(self.lefts * offsets[self.roadways.run, None], 0)

    def centre_lines(self) -> tuple[Lines, Ints, Ints]:
        """Each street from the middle of one junction to that of the next, with heights, in one piece a structure.

        Also the street and the structure of each piece.
        """
        roadways = self.roadways
        whole = Lines(np.empty((len(roadways.points) + 2 * len(roadways), 3)), roadways.counts + 2)
        inner, structures = ranges(whole.starts + 1, roadways.counts), np.zeros(len(whole.points), int)
        whole.points[inner], structures[inner] = roadways.points, self.structures
        whole.points[whole.tips] = with_height(self.graph.arm_places, roadways.points[roadways.tips, 2])
        # Ground too short to be a street of its own goes with the structure beside it.
        on_ground = structures == Structure.GROUND
        scraps = np.flatnonzero(on_ground & ~stretches(whole, on_ground, on_ground, SHORTEST_PIECE))
        for _ in range(2):
            beside = structures[(scraps[:, None] + [-1, 1]).clip(0, len(structures) - 1)].max(axis=1)
            structures[scraps] = beside * (scraps != whole.lasts[whole.run[scraps]])
        begins = structures != np.roll(structures, 1)
        begins[whole.lasts] = False
        begins[whole.starts] = True
        firsts = np.flatnonzero(begins)
        lasts = np.minimum(np.r_[firsts[1:], len(begins)], whole.lasts[whole.run[firsts]])
        counts = lasts - firsts + 1
        return Lines(whole.points[ranges(firsts, counts)], counts), whole.run[firsts], structures[firsts]


def lay_roads(
    seed: int, graph: StreetGraph, terrain: Terrain, land: LandUse, settings: StreetSettings, bridges: BridgeSettings
) -> Roads:
    site = Site(keyed.key_of(seed, settings.seed, "roads"), land, settings, graph.sizes)
    graph = with_circles(site.key, climbable(graph, terrain, site, bridges).snapped(), land)
    roadways = road_profiles(graph, terrain, land.ground, settings.max_grade)
    return laid_out(graph, roadways, structures_of(roadways, terrain, bridges))


def laid_out(graph: StreetGraph, roadways: Lines, structures: Ints) -> Roads:
    tips, lefts = roadways.tips, left_of(graph.roadway_tangents(roadways))
    outward = unit(roadways.points[tips, :2] - graph.arm_places)

    # Every arm's left side, out to its far junction and then round the corner there.
    arm, place = expand(roadways.counts.repeat(2))
    sign = 1 - 2 * (arm % 2)
    section = tips[arm] + place * sign
    corners = corner_curves(graph, roadways.points[tips], outward)
    onward = graph.previous_arm[np.arange(len(tips)) ^ 1]
    counts = corners[0].counts[onward]
    sides = Lines(np.empty((len(arm) + counts.sum(), 3)), roadways.counts.repeat(2) + counts)
    straight, (turning, back) = sides.starts[arm] + place, expand(counts)
    order, ring_of_arm = _cycles(onward)
    around = ranges(sides.starts[order], sides.counts[order])
    labels, edge_structures = sides.run // 2, np.zeros(len(sides.points), int)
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
    return Roads(graph, roadways, lefts, junctions, edges[0], edges[1], structures, edge_structures[around])


def _cycles(following: Ints) -> tuple[Ints, Ints]:
    """The items of a permutation listed cycle by cycle, and the cycle of each item."""
    successors = following.tolist()
    cycle_of, order, cycles = [-1] * len(successors), [], 0
    for first in range(len(successors)):
        item = first
        cycles += cycle_of[first] < 0
        while cycle_of[item] < 0:
            cycle_of[item] = cycles - 1
            order.append(item)
            item = successors[item]
    return np.array(order), np.array(cycle_of)
