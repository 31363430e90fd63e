"""What is raised in the roadway: medians, and the islands of roundabouts."""

import numpy as np

from ..base.arrays import Floats, best_in_group, heading, with_height
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..geometry.sweeps import swept, walls_under
from .circles import RING_WIDTH
from .network import KERB_HEIGHT, Roads
from .surfaces import KERB_COLOR

# Metres.
MEDIAN_GAP = 5.0  # left at each end for the crossing
SHORTEST_MEDIAN = 6
KERB_WIDTH = 0.25
CAP_INSET = 0.01  # keeps the faces of a median's round end from flickering against those of its strip
APRON_WIDTH = 1.2  # of the paved rim of a roundabout's island
APRON_HEIGHT = KERB_HEIGHT * 0.6
ISLAND_HEIGHT = KERB_HEIGHT * 2
DISC_DEPTH = 3 * KERB_HEIGHT  # from the top of a disc to the foot of its wall

CAP_SIDES = 12
ISLAND_SIDES = 32
GRASS_COLOR = 0x5F7838


def medians(roads: Roads) -> tuple[Lines, Floats]:
    """The middle of each median, as a line in space at road height; and its half width in metres, (medians,)."""
    half_widths = roads.lanes().inner
    lengths = roads.roadways.lengths
    streets = np.flatnonzero((half_widths > KERB_WIDTH) & (lengths > 2 * MEDIAN_GAP + SHORTEST_MEDIAN))
    starts = np.full(len(streets), MEDIAN_GAP)
    ends = lengths[streets] - MEDIAN_GAP
    return roads.roadways.between(streets, starts, ends), half_widths[streets]


def roundabouts(roads: Roads) -> tuple[Floats, Floats]:
    """The middle of each island at road height, (roundabouts, 3), and its radius in metres, (roundabouts,)."""
    graph = roads.graph
    arms = best_in_group(graph.arm_junctions, graph.arm_circles)  # one arm of each junction
    arms = arms[(graph.arm_circles[arms] > 0) & (graph.arm_degrees[arms] > 1)]
    heights = roads.roadways.points[roads.roadways.tips[arms], 2]
    return with_height(graph.arm_places[arms], heights), graph.arm_circles[arms] - RING_WIDTH


def island_meshes(roads: Roads) -> list[Mesh]:
    return [*_median_meshes(roads), *_roundabout_meshes(roads)]


def _median_meshes(roads: Roads) -> list[Mesh]:
    """A strip of lawn between two kerbs, with round ends."""
    lines, half_widths = medians(roads)
    if not len(lines):
        return []
    outer = half_widths[lines.run]
    inner = outer - KERB_WIDTH
    left_kerb = swept(lines, np.c_[outer, outer, inner], np.array([0, KERB_HEIGHT, KERB_HEIGHT]))
    right_kerb = swept(lines, np.c_[-inner, -outer, -outer], np.array([KERB_HEIGHT, KERB_HEIGHT, 0]))
    lawn = swept(lines, np.c_[inner, -inner], np.full(2, KERB_HEIGHT))

    # Each of a median's two ends is a half disc, of which the other half is hidden in the strip.
    cap_tops = lines.points[lines.tips] + [0, 0, KERB_HEIGHT - CAP_INSET]
    caps = _discs(cap_tops, outer[lines.tips] - CAP_INSET, CAP_SIDES)
    return [
        Mesh.of_faces(Rings.join([left_kerb, right_kerb, caps]), "concrete", KERB_COLOR),
        Mesh.of_faces(lawn, "lawn", GRASS_COLOR),
    ]


def _roundabout_meshes(roads: Roads) -> list[Mesh]:
    """A low, paved apron, with a higher lawn inside it."""
    middles, radii = roundabouts(roads)
    apron = _discs(middles + [0, 0, APRON_HEIGHT], radii, ISLAND_SIDES)
    lawn = _discs(middles + [0, 0, ISLAND_HEIGHT], radii - APRON_WIDTH, ISLAND_SIDES)
    return [Mesh.of_faces(apron, "paving", KERB_COLOR), Mesh.of_faces(lawn, "lawn", GRASS_COLOR)]


def _discs(tops: Floats, radii: Floats, sides: int) -> Rings:
    """The lids and walls of low cylinders, from the middles of their tops, (discs, 3), and their radii, (discs,)."""
    circle = heading(np.arange(sides) * 2 * np.pi / sides)
    lids = Rings.regular(tops[:, None] + with_height(circle * radii[:, None, None], 0))
    return Rings.join([lids, walls_under(lids, lids.points[:, 2] - DISC_DEPTH)])
