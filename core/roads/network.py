"""The roads of a city in space, whichever way they were laid."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints, ranges, with_height
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import NO_LABEL, Lines, Rings
from ..streets.graph import StreetGraph
from .lanes import Lanes
from .spans import Structure, stretches

KERB_HEIGHT = 0.15
SHORTEST_PIECE = 5.5


@dataclass(frozen=True, eq=False)
class Roads(ABC):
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
        inner = ranges(whole.starts + 1, roadways.counts)
        structures = np.zeros(len(whole.points), int)
        whole.points[inner] = roadways.points
        structures[inner] = self.structures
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
