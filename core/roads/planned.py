"""Roads of streets that were planned to fit: a strip for each street, and a polygon for each junction."""

from dataclasses import dataclass

from ..base.arrays import Bools
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings
from .bridges import bridge_meshes
from .islands import island_meshes
from .lanes import Lanes, lanes_by_width
from .network import Roads
from .spans import Structure
from .surfaces import pavement_faces, pavement_meshes, roadway_faces, roadway_mesh
from .tunnels import bored, tunnel_meshes


@dataclass(frozen=True, eq=False)
class PlannedRoads(Roads):
    """`junctions` has one ring a junction. `kerbs` and `backs` match point for point, and have the same labels."""

    def lanes(self) -> Lanes:
        return lanes_by_width(self.graph)

    def footprints(self, structure: Structure = Structure.GROUND) -> Rings:
        """The quads of the roadways and of the pavements, in space; and on the ground the junctions too."""
        is_wanted = self.structures[self.roadways.segments] == structure
        faces = [roadway_faces(self).take(is_wanted), pavement_faces(self, structure)]
        if structure == Structure.GROUND:
            faces.append(self.junctions)
        return Rings.join(faces)

    def mesh(self, land: Grid) -> Mesh:
        return Mesh.join(
            [
                roadway_mesh(self),
                Mesh.of_faces(self.junctions, "asphalt"),
                *pavement_meshes(self, land),
                *island_meshes(self),
                *bridge_meshes(self, land),
                *tunnel_meshes(self, land.cell),
            ]
        )

    def bore_tunnels(self, land: Grid) -> tuple[Grid, Bools]:
        """The land dug at each mouth, and which of its (rows - 1, columns - 1) cells would block one."""
        return bored(self, land)
