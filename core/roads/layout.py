"""The road stage: every edge of the roads in space, and the blocks that they leave."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, expand, left_of, ranges, unit, with_height
from ..geometry.ragged import Lines, Rings
from ..landuse import LandUse
from ..streets.graph import StreetGraph
from ..terrain.landscape import Terrain
from .climbing import climbable
from .corners import ARC_POINTS, corner_curves

KERB_HEIGHT = 0.15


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

    def blocks(self) -> Rings:
        """The land between the roads, with the height of the pavement at each point."""
        return self._land_edges(self.backs.areas > 0)

    def town_edge(self) -> Rings:
        """Where the outermost pavements meet open land, which lies on their left."""
        return self._land_edges(self.backs.areas <= 0)

    def _land_edges(self, which: Ints) -> Rings:
        edges = self.backs.take(which).without_repeats()
        return edges.moved_to(edges.points + [0, 0, KERB_HEIGHT])

    def beside(self, offsets: Floats) -> Floats:
        """The points of the roadways, moved to the left by one offset a street."""
        return self.roadways.points + with_height(self.lefts * offsets[self.roadways.run, None], 0)

    def centre_lines(self) -> Lines:
        """Each street from the middle of one junction to the middle of the next, with heights."""
        roadways = self.roadways
        whole = Lines(np.empty((len(roadways.points) + 2 * len(roadways), 3)), roadways.counts + 2)
        whole.points[ranges(whole.starts + 1, roadways.counts)] = roadways.points
        flat = self.graph.lines
        whole.points[whole.starts] = with_height(flat.points[flat.starts], roadways.points[roadways.starts, 2])
        whole.points[whole.lasts] = with_height(flat.points[flat.lasts], roadways.points[roadways.lasts, 2])
        return whole


def lay_roads(graph: StreetGraph, terrain: Terrain, land: LandUse, max_grade: float) -> Roads:
    graph, roadways = climbable(graph, terrain, land.ground, max_grade)
    index = np.arange(len(roadways.points))
    before = roadways.points[np.maximum(index - 1, roadways.starts[roadways.run]), :2]
    after = roadways.points[np.minimum(index + 1, roadways.lasts[roadways.run]), :2]
    tips = np.stack([roadways.starts, roadways.lasts], axis=1).ravel()
    tangents = unit(after - before)
    # A roadway starts square to the line from its junction, so that it meets the junction's corners cleanly.
    outward = unit(roadways.points[tips, :2] - graph.along_arms(0))
    tangents[tips] = outward * np.tile([1, -1], len(graph))[:, None]
    lefts = left_of(tangents)

    # Every arm's left side, out to its far junction and then round the corner there.
    arm, place = expand(roadways.counts.repeat(2))
    sign = 1 - 2 * (arm % 2)
    section = tips[arm] + place * sign
    corners = corner_curves(graph, roadways.points[tips], outward)
    onward = graph.previous_arm[np.arange(len(tips)) ^ 1]
    sides = Lines(np.empty((len(arm) + ARC_POINTS * len(tips), 3)), roadways.counts.repeat(2) + ARC_POINTS)
    order, ring_of_arm = _cycles(onward)
    around = ranges(sides.starts[order], sides.counts[order])
    edges = []
    for offsets, corner in zip((graph.widths / 2, graph.reaches), corners, strict=True):
        aside = with_height(lefts[section] * (offsets[arm // 2] * sign)[:, None], 0)
        sides.points[sides.starts[arm] + place] = roadways.points[section] + aside
        sides.points[sides.lasts[:, None] - np.arange(ARC_POINTS)] = corner[onward]
        labels = sides.run // 2
        # Past the middle of a corner, the edge belongs to the next street.
        labels[sides.lasts[:, None] - np.arange(ARC_POINTS // 2 + 1)] = onward[:, None] // 2
        edges.append(Rings(sides.points[around], np.bincount(ring_of_arm, sides.counts).astype(int), labels[around]))

    across = with_height(left_of(outward) * (graph.widths / 2).repeat(2)[:, None], 0)
    mouths = np.stack([roadways.points[tips] - across, roadways.points[tips] + across], axis=1)
    outlines = np.concatenate([mouths, corners[0]], axis=1)[graph.arms_in_order]
    arms = np.bincount(graph.arm_junctions)
    junctions = Rings.unlabelled(outlines.reshape(-1, 3), arms[arms > 0] * (ARC_POINTS + 2))
    return Roads(graph, roadways, lefts, junctions.without_repeats(), *edges)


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
