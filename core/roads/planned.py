"""Roads of streets that were planned to fit: a strip for each street, and a polygon for each junction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Bools, Ints, ranges, starts_of
from ..geometry.content import KeyedParts, face_parts, ring_parts
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from .bridges import bridge_meshes
from .islands import median_parts, roundabout_parts
from .lanes import Lanes, lanes_by_width
from .network import Roads
from .spans import Structure
from .strips import Strips
from .surfaces import pavement_parts, roadway_parts
from .tunnels import bored, tunnel_meshes


@dataclass(frozen=True, eq=False)
class PlannedRoads(Roads):
    """`junctions` has one ring a junction. `kerbs` and `backs` match point for point, and have the same labels."""

    leg_counts: Ints  # (arms,): how many of those points each leg has, ring after ring; see layout.py

    def lanes(self) -> Lanes:
        return lanes_by_width(self.graph)

    @cached_property
    def pavement_strips(self) -> Strips:
        """One for each leg, at road height, with the kerb on its right."""
        starts = starts_of(self.leg_counts)
        counts = self.leg_counts + 1
        points = ranges(starts, counts)
        # Each ends on the first point of the leg after it in its ring.
        points[np.cumsum(counts) - 1] = self.backs.next_vertex[starts + self.leg_counts - 1]
        return Strips(
            right=Lines(self.kerbs.points.take(points, axis=0), counts),
            left=Lines(self.backs.points.take(points, axis=0), counts),
            structures=self.edge_structures[points],
        )

    @cached_property
    def _junction_parts(self) -> KeyedParts[Rings]:
        """A face in space for each junction."""
        return ring_parts(self.junctions)

    def footprints(self, structure: Structure = Structure.GROUND) -> Rings:
        """The quads of the roadways and of the pavements, in space; and on the ground the junctions too."""
        faces = [self.roadway_strips.faces(structure), self.pavement_strips.faces(structure)]
        if structure == Structure.GROUND:
            faces.append(self.junctions)
        return Rings.join(faces)

    def footprint_parts(self, structure: Structure) -> list[KeyedParts[Rings]]:
        """The faces of each roadway, of each leg of pavement, and of each junction."""
        parts = [self.roadway_strips.footprint_parts(structure), self.pavement_strips.footprint_parts(structure)]
        if structure == Structure.GROUND:
            parts.append(self._junction_parts)
        return parts

    def mesh(self, land: Grid) -> Mesh:
        return Mesh.join([parts.whole() for parts in self.mesh_parts(land)])

    def mesh_parts(self, land: Grid) -> list[KeyedParts[Mesh]]:
        junctions = self._junction_parts
        return [
            roadway_parts(self),
            KeyedParts(
                junctions.keys, junctions.boxes, lambda chosen: Mesh.of_faces(junctions.make(chosen), "asphalt")
            ),
            pavement_parts(self.pavement_strips, land),
            median_parts(self),
            roundabout_parts(self),
            face_parts(Mesh.join([*bridge_meshes(self, land), *tunnel_meshes(self, land.cell)])),
        ]

    def bore_tunnels(self, land: Grid) -> tuple[Grid, Bools]:
        """The land dug at each mouth, and which of its (rows - 1, columns - 1) cells would block one."""
        return bored(self, land)
