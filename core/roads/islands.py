"""What is raised in the roadway: medians, and the islands of roundabouts."""

import numpy as np

from ..base.arrays import Floats, best_in_group, heading, with_height
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..geometry.sweeps import swept, upright
from .circles import RING_WIDTH
from .network import KERB_HEIGHT, Roads

MEDIAN_GAP = 5.0  # left at each end for the crossing
KERB_WIDTH = 0.25
KERB = 0xA8A49C
GRASS = 0x5F7838


def medians(roads: Roads) -> tuple[Lines, Floats]:
    """Their middles at road height, and their half widths."""
    halves = roads.lanes().inner
    lengths = roads.roadways.lengths
    streets = np.flatnonzero((halves > KERB_WIDTH) & (lengths > 2 * MEDIAN_GAP + 6))
    return roads.roadways.between(streets, np.full(len(streets), MEDIAN_GAP), lengths[streets] - MEDIAN_GAP), halves[
        streets
    ]


def roundabouts(roads: Roads) -> tuple[Floats, Floats]:
    """The middle of each island at road height, and its radius."""
    graph = roads.graph
    arms = best_in_group(graph.arm_junctions, graph.arm_circles)
    arms = arms[(graph.arm_circles[arms] > 0) & (graph.arm_degrees[arms] > 1)]
    return with_height(graph.arm_places[arms], roads.roadways.points[roads.roadways.tips[arms], 2]), graph.arm_circles[
        arms
    ] - RING_WIDTH


def island_meshes(roads: Roads) -> list[Mesh]:
    meshes = []
    lines, halves = medians(roads)
    if len(lines):
        wide = halves[lines.run, None] * np.ones(3)
        rim = swept(lines, wide - [0, 0, KERB_WIDTH], np.array([0, KERB_HEIGHT, KERB_HEIGHT]))
        other = swept(lines, -wide + [KERB_WIDTH, 0, 0], np.array([KERB_HEIGHT, KERB_HEIGHT, 0]))
        lawn = swept(lines, (wide[:, :2] - KERB_WIDTH) * [1, -1], np.full(2, KERB_HEIGHT))
        # Each end is a half disc, of which the other half is hidden in the strip.
        tips = lines.points[lines.tips] + [0, 0, KERB_HEIGHT - 0.01]
        meshes += [
            Mesh.of_faces(Rings.join([rim, other, *_discs(tips, halves.repeat(2) - 0.01, 12)]), "concrete", KERB)
        ]
        meshes += [Mesh.of_faces(lawn, "lawn", GRASS)]
    middles, radii = roundabouts(roads)
    apron = Rings.join(_discs(middles + [0, 0, KERB_HEIGHT * 0.6], radii, 32))
    lawn = Rings.join(_discs(middles + [0, 0, KERB_HEIGHT * 2], radii - 1.2, 32))
    return [*meshes, Mesh.of_faces(apron, "paving", KERB), Mesh.of_faces(lawn, "lawn", GRASS)]


def _discs(tops: Floats, radii: Floats, sides: int) -> list[Rings]:
    lids = Rings.regular(
        tops[:, None] + with_height(heading(np.arange(sides) * 2 * np.pi / sides) * radii[:, None, None], 0)
    )
    return [lids, upright(lids, lids.points[:, 2] - 3 * KERB_HEIGHT)]
