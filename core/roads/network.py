"""The roads of a city in space, whichever way they were laid.

Across a street, from its middle outward, lie the roadway, the kerb, the pavement, and the back of the pavement.
Along it, a section is the piece of roadway between two points, and is named by the point that it starts at.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Bools, Floats, Ints, ranges, with_height
from ..geometry.content import KeyedParts, face_parts, ring_parts
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import NO_LABEL, Lines, Rings
from ..streets.graph import StreetGraph
from .lanes import Lanes
from .spans import Structure, stretches
from .strips import Strips, quads_between

KERB_HEIGHT = 0.15  # metres
SHORTEST_PIECE = 5.5  # metres of a centre line on the ground, beside a bridge or a tunnel


@dataclass(frozen=True, eq=False)
class Roads(ABC):
    """All that later stages know of the roads. `PlannedRoads` and `MergedRoads` are the two ways of laying them."""

    graph: StreetGraph
    roadways: Lines  # a line in space for each street: its middle, between its junctions
    lefts: Floats  # (roadway points, 2): the unit vector to the left at each of those points
    junctions: Rings  # faces in space that cover the roadway of the junctions
    # The two edges of the pavements, as rings in space at road height, with the land on their left. Each ring goes
    # round one block, or clockwise round the whole town. The labels of the backs are streets.
    kerbs: Rings
    backs: Rings
    structures: Ints  # (roadway points,): the `Structure` of the section that starts at each
    edge_structures: Ints  # (back points,): the `Structure` of the edge that leaves each

    @abstractmethod
    def lanes(self) -> Lanes:
        """How each street's width is shared out."""

    @abstractmethod
    def footprints(self, structure: Structure = Structure.GROUND) -> Rings:
        """Faces at road height that together cover the roads of one structure, pavements included."""

    @abstractmethod
    def mesh(self, land: Grid) -> Mesh:
        """All that is seen of the roads. Walls and piers reach down into `land`, the graded heights in metres."""

    @abstractmethod
    def bore_tunnels(self, land: Grid) -> tuple[Grid, Bools]:
        """The land's heights as the tunnels need them, and which of its (rows - 1, columns - 1) cells are left out."""

    def footprint_parts(self, structure: Structure) -> list[KeyedParts[Rings]]:
        """The faces of `footprints`, in parts that an edit elsewhere leaves as they are."""
        return [ring_parts(self.footprints(structure))]

    def mesh_parts(self, land: Grid) -> list[KeyedParts[Mesh]]:
        """The faces of `mesh`, in parts that an edit elsewhere leaves as they are."""
        return [face_parts(self.mesh(land))]

    def land_edges(self) -> Rings:
        """The backs at the pavement's height, with the land on their left.

        The labels are streets. An edge along a bridge or a tunnel has none, since no lot can face it.
        """
        labels = np.where(self.edge_structures == Structure.GROUND, self.backs.labels, NO_LABEL)
        points = self.backs.points.copy()
        points[:, 2] += KERB_HEIGHT
        return Rings(points, self.backs.counts, labels).without_repeats()

    def courses(self, structure: Structure) -> tuple[Lines, Ints]:
        """The middle of each bridge, or of each tunnel, as a line in space; and the street of each, (courses,)."""
        is_chosen = self.structures == structure
        is_chosen[self.roadways.lasts] = False
        first_sections = np.flatnonzero(is_chosen & ~np.roll(is_chosen, 1))
        last_sections = np.flatnonzero(is_chosen & ~np.roll(is_chosen, -1))
        courses = _pieces(self.roadways, firsts=first_sections, lasts=last_sections + 1)
        return courses, self.roadways.run[first_sections]

    def beside(self, offsets: Floats) -> Floats:
        """The roadways' points, (roadway points, 3), moved to the left by `offsets`, (streets,), in metres."""
        return self.roadways.points + with_height(self.lefts * offsets[self.roadways.run, None], 0)

    def sections(self, offsets: Floats) -> Floats:
        """A quad for each section, (sections, 4, 3), that reaches `offsets`, (streets,), metres to either side."""
        return quads_between(self.beside(-offsets), self.beside(offsets), self.roadways.segments)

    @cached_property
    def roadway_strips(self) -> Strips:
        """One for each street, from kerb to kerb."""
        half_widths = self.graph.widths / 2
        counts = self.roadways.counts
        return Strips(
            Lines(self.beside(-half_widths), counts), Lines(self.beside(half_widths), counts), self.structures
        )

    def centre_lines(self) -> tuple[Lines, Ints, Ints]:
        """Each street from the middle of one junction to that of the next, as a line in space for each structure on it.

        Also the street and the structure of each of those pieces, both (pieces,).
        """
        streets, structures = self._from_junction_to_junction()
        structures = _without_scraps_of_ground(streets, structures)

        begins_piece = structures != np.roll(structures, 1)
        begins_piece[streets.lasts] = False
        begins_piece[streets.starts] = True
        firsts = np.flatnonzero(begins_piece)
        street_of_piece = streets.run[firsts]
        # A piece ends on the first point of the next piece, or else where its street does.
        next_firsts = np.r_[firsts[1:], len(begins_piece)]
        lasts = np.minimum(next_firsts, streets.lasts[street_of_piece])
        return _pieces(streets, firsts, lasts), street_of_piece, structures[firsts]

    def _from_junction_to_junction(self) -> tuple[Lines, Ints]:
        """The roadways, carried on level to the middles of their junctions; and their structures, (points,)."""
        roadways = self.roadways
        streets = Lines(np.empty((len(roadways.points) + 2 * len(roadways), 3)), roadways.counts + 2)
        on_roadway = ranges(streets.starts + 1, roadways.counts)
        streets.points[on_roadway] = roadways.points
        streets.points[streets.tips] = with_height(self.graph.arm_places, roadways.points[roadways.tips, 2])
        structures = np.full(len(streets.points), Structure.GROUND, int)
        structures[on_roadway] = self.structures
        return streets, structures


def _pieces(lines: Lines, firsts: Ints, lasts: Ints) -> Lines:
    """The pieces of the lines from the points `firsts` up to and including the points `lasts`, both (pieces,)."""
    counts = lasts - firsts + 1
    return Lines(lines.points[ranges(firsts, counts)], counts)


def _without_scraps_of_ground(streets: Lines, structures: Ints) -> Ints:
    """The structures, (points,), where ground too short to be a piece of its own joins the structure beside it."""
    structures = structures.copy()
    on_ground = structures == Structure.GROUND
    is_long = stretches(streets, cores=on_ground, margins=on_ground, shortest=SHORTEST_PIECE)
    scraps = np.flatnonzero(on_ground & ~is_long)
    neighbours = (scraps[:, None] + [-1, 1]).clip(0, len(structures) - 1)
    ends_street = scraps == streets.lasts[streets.run[scraps]]
    # Each pass spreads a bridge or a tunnel by one section, as both have higher numbers than the ground.
    for _ in range(2):
        structures[scraps] = np.where(ends_street, Structure.GROUND, structures[neighbours].max(axis=1))
    return structures
