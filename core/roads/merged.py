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
from .surfaces import roadway_mesh


@dataclass(frozen=True, eq=False)
class MergedRoads(Roads):
    """`junctions` is all roadway without markings. `kerbs` and `backs` do not match point for point."""

    graph: MappedGraph
    middles: Lines = field(kw_only=True)  # the whole streets, with heights
    level: Grid = field(kw_only=True)
    carriageway: shapely.Geometry = field(kw_only=True)
    paved: shapely.Geometry = field(kw_only=True)  # with the pavements
    is_marked: Bools = field(kw_only=True)  # of each section

    def lanes(self) -> Lanes:
        return lanes_as_mapped(self.graph)

    def footprints(self, structure: Structure = Structure.GROUND) -> Rings:
        is_wanted = self.structures[self.roadways.segments] == structure
        if structure != Structure.GROUND:
            return Rings.regular(self.sections(self.graph.reaches)[is_wanted])
        marked = Rings.regular(self.sections(self.graph.widths / 2)[is_wanted & self.is_marked])
        return Rings.join([marked, self.junctions, self.pavements])

    def mesh(self, land: Grid) -> Mesh:
        marked = [roadway_mesh(self, self.is_marked)] if len(self.graph) else []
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
        """These tunnels have hoods that stand on the land, so it stays whole."""
        cells = len(land.axis) - 1
        return land, np.zeros((cells, cells), bool)

    def beside(self, offsets: Floats) -> Floats:
        points = super().beside(offsets)
        return with_height(points, np.where(self.structures == Structure.GROUND, self.level.at(points), points[:, 2]))

    def centre_lines(self) -> tuple[Lines, Ints, Ints]:
        lines = self.graph.lines
        streets = np.arange(len(self.graph))
        if len(streets):
            lines = Lines.from_shapely(shapely.segmentize(lines.to_shapely(), 12.0))
        shares = lines.stations / lines.lengths[lines.run]
        heights = self.middles.at(lines.run, shares * self.middles.lengths[lines.run])[:, 2] if len(streets) else 0
        return Lines(with_height(lines.points, heights), lines.counts), streets, self.graph.column("structure")

    def sections(self, offsets: Floats) -> Floats:
        near = self.roadways.segments
        right = self.beside(-offsets)
        left = self.beside(offsets)
        return np.stack([right[near], right[near + 1], left[near + 1], left[near]], axis=1)

    @cached_property
    def pavements(self) -> Rings:
        """At road height."""
        return draped(shapely.difference(self.paved, self.carriageway), self.level)
