"""Roads for streets that were not planned to fit: the union of all their widths, draped on one surface.

A real map has carriageways side by side, forks and loops of a few metres, for which no junction polygon can be built.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Ints, with_height
from ..geometry.draped import draped
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.ragged import Lines, Rings
from ..streets.mapped import MappedGraph
from .bridges import bridge_meshes
from .lanes import Lanes, lanes_as_mapped
from .merged_surfaces import footway_meshes, hooded_tunnel_meshes, slab_pavement_meshes
from .network import Roads
from .spans import Structure
from .surfaces import roadway_parts

LONGEST_STEP = 12.0  # metres between the points of a centre line, so that it follows the heights


@dataclass(frozen=True, eq=False)
class MergedRoads(Roads):
    """`junctions` is all roadway without markings, as triangles. `kerbs` and `backs` do not match point for point."""

    graph: MappedGraph
    middles: Lines = field(kw_only=True)  # a line in space for each street, right into its junctions
    level: Grid = field(kw_only=True)  # the heights of the surface that all roads on the ground lie on
    carriageway: shapely.Geometry = field(kw_only=True)  # the area in plan between the kerbs, on the ground
    paved: shapely.Geometry = field(kw_only=True)  # the same with the pavements
    is_marked: Bools = field(kw_only=True)  # (sections,): which are drawn as quads of their own, with markings

    def lanes(self) -> Lanes:
        return lanes_as_mapped(self.graph)

    def footprints(self, structure: Structure = Structure.GROUND) -> Rings:
        """Faces in space: on the ground those that are drawn, and else a quad a section that takes in the pavements."""
        is_wanted = self.structures[self.roadways.segments] == structure
        if structure != Structure.GROUND:
            return Rings.regular(self.sections(self.graph.reaches)[is_wanted])
        marked = Rings.regular(self.sections(self.graph.widths / 2)[is_wanted & self.is_marked])
        return Rings.join([marked, self.junctions, self.pavements])

    def mesh(self, land: Grid) -> Mesh:
        marked = [roadway_parts(self).whole().take(self.is_marked)] if len(self.graph) else []
        return Mesh.join(
            [
                *marked,
                Mesh.of_faces(self.junctions, "asphalt"),
                *slab_pavement_meshes(self, self.pavements, land),
                *footway_meshes(self),
                *bridge_meshes(self, land, self.carriageway),
                *hooded_tunnel_meshes(self.graph, self.middles, self.level, land),
            ]
        )

    def bore_tunnels(self, land: Grid) -> tuple[Grid, Bools]:
        """These tunnels have hoods that stand on the land, so none of its (rows - 1, columns - 1) cells is left out."""
        cells = len(land.axis) - 1
        return land, np.zeros((cells, cells), bool)

    def beside(self, offsets: Floats) -> Floats:
        """As for any roads, (roadway points, 3), but points on the ground take the height of the common surface."""
        points = super().beside(offsets)
        on_ground = self.structures == Structure.GROUND
        return with_height(points, np.where(on_ground, self.level.at(points), points[:, 2]))

    def centre_lines(self) -> tuple[Lines, Ints, Ints]:
        """One line in space a street, since each has one structure; and its street and structure, both (streets,)."""
        lines = self.graph.lines
        heights: Floats | float = 0
        if len(self.graph):
            lines = Lines.from_shapely(shapely.segmentize(lines.to_shapely(), LONGEST_STEP))
            shares = lines.stations / lines.lengths[lines.run]
            heights = self.middles.at(lines.run, shares * self.middles.lengths[lines.run])[:, 2]
        streets = np.arange(len(self.graph))
        return Lines(with_height(lines.points, heights), lines.counts), streets, self.graph.column("structure")

    @cached_property
    def pavements(self) -> Rings:
        """Triangles in space that cover the pavements on the ground, at road height."""
        return draped(shapely.difference(self.paved, self.carriageway), self.level)
