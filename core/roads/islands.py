"""What is raised in the roadway: medians, and the islands of roundabouts."""

import numpy as np

from ..base.arrays import Floats, Ints, heading, with_height
from ..geometry.content import KeyedParts, row_keys, run_keys, snapped
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..geometry.squares import Boxes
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


def streets_with_medians(roads: Roads) -> tuple[Ints, Floats]:
    """The streets, and the half width of each one's median in metres: both (medians,)."""
    half_widths = roads.lanes().inner
    is_long = snapped(roads.roadways.lengths) > 2 * MEDIAN_GAP + SHORTEST_MEDIAN
    streets = np.flatnonzero((half_widths > KERB_WIDTH) & is_long)
    return streets, half_widths[streets]


def medians(roads: Roads) -> tuple[Lines, Floats]:
    """The middle of each median, as a line in space at road height; and its half width in metres, (medians,)."""
    streets, half_widths = streets_with_medians(roads)
    return _short_of_crossings(roads.roadways.take(streets)), half_widths


def _short_of_crossings(roadways: Lines) -> Lines:
    """The stretch of each roadway that its median takes."""
    return roadways.between(np.arange(len(roadways)), np.full(len(roadways), MEDIAN_GAP), roadways.lengths - MEDIAN_GAP)


def roundabouts(roads: Roads) -> tuple[Floats, Floats]:
    """The middle of each island at road height, (roundabouts, 3), and its radius in metres, (roundabouts,)."""
    graph = roads.graph
    arms = np.flatnonzero((graph.arm_circles > 0) & (graph.arm_degrees > 1))
    _, first_of_junction = np.unique(graph.arm_junctions[arms], return_index=True)
    arms = arms[first_of_junction]
    heights = roads.roadways.points[roads.roadways.tips[arms], 2]
    return with_height(graph.arm_places[arms], heights), graph.arm_circles[arms] - RING_WIDTH


def median_parts(roads: Roads) -> KeyedParts[Mesh]:
    streets, half_widths = streets_with_medians(roads)
    roadways = roads.roadways.take(streets)

    def make(chosen: Ints) -> Mesh:
        """`chosen` is (medians,)."""
        taken = roadways.take(chosen)
        lines = _short_of_crossings(Lines(snapped(taken.points), taken.counts))
        return Mesh.join(_median_meshes(lines, snapped(half_widths[chosen])))

    keys = row_keys(run_keys(roadways.counts, roadways.points), half_widths)
    return KeyedParts(keys, roads.roadway_strips.boxes.take(streets), make)


def roundabout_parts(roads: Roads) -> KeyedParts[Mesh]:
    middles, radii = map(snapped, roundabouts(roads))
    return KeyedParts(
        keys=row_keys(middles, radii),
        boxes=Boxes.about(middles, radii),
        make=lambda chosen: Mesh.join(_roundabout_meshes(middles[chosen], radii[chosen])),
    )


def _median_meshes(lines: Lines, half_widths: Floats) -> list[Mesh]:
    """A strip of lawn between two kerbs, with round ends, along each line in space. `half_widths` is (lines,)."""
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


def _roundabout_meshes(middles: Floats, radii: Floats) -> list[Mesh]:
    """A low, paved apron, with a higher lawn inside it. `middles` is (islands, 3), and `radii` (islands,)."""
    apron = _discs(middles + [0, 0, APRON_HEIGHT], radii, ISLAND_SIDES)
    lawn = _discs(middles + [0, 0, ISLAND_HEIGHT], radii - APRON_WIDTH, ISLAND_SIDES)
    return [Mesh.of_faces(apron, "paving", KERB_COLOR), Mesh.of_faces(lawn, "lawn", GRASS_COLOR)]


def _discs(tops: Floats, radii: Floats, sides: int) -> Rings:
    """The lids and walls of low cylinders, from the middles of their tops, (discs, 3), and their radii, (discs,)."""
    circle = heading(np.arange(sides) * 2 * np.pi / sides)
    lids = Rings.regular(tops[:, None] + with_height(circle * radii[:, None, None], 0))
    return Rings.join([lids, walls_under(lids, lids.points[:, 2] - DISC_DEPTH)])
