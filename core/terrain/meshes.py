"""The meshes of land and water: each level of the terrain, less what the finer one covers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..base.arrays import Bools, Floats
from ..base.colors import WHITE
from ..geometry.grid import Grid, NestedGrids
from ..geometry.mesh import Mesh
from .erosion import Masks
from .landscape import Terrain
from .levels import covered_nodes
from .source import DRY

HIDDEN_BED = 2.5  # metres deep; water is opaque, so its bed is only needed near the shore
HIDDEN_WATER = 0.3  # metres; water is left out where the land stands higher than this above it


@dataclass(frozen=True, eq=False)
class MeshNodes:
    """Which nodes of nested grids are the points of a mesh.

    Earthworks move the land's points and change its cover, but leave its faces as they are unless its holes change.
    So a scene that has the mesh needs only `points` and `values` to bring it up to date.
    """

    is_used: tuple[Bools, ...]  # for each level, (rows, columns)

    def values(self, nest: NestedGrids) -> Floats:
        """The value of the grids at each point, (points,)."""
        return np.concatenate([grid.values[is_used] for grid, is_used in zip(nest, self.is_used, strict=True)])

    def points(self, heights: NestedGrids) -> Floats:
        """The points in space, (points, 3)."""
        columns = []
        rows = []
        for grid, is_used in zip(heights, self.is_used, strict=True):
            columns.append(np.broadcast_to(grid.axis, is_used.shape)[is_used])
            rows.append(np.broadcast_to(grid.axis[:, None], is_used.shape)[is_used])
        return np.stack([np.concatenate(columns), np.concatenate(rows), self.values(heights)], axis=1)


def land_nodes(terrain: Terrain, holes: Bools) -> MeshNodes:
    """The nodes that `land_mesh` has for its points, in their order. `holes` is (rows - 1, columns - 1)."""
    return _nodes_of(_land_cells(terrain, holes))


def land_mesh(terrain: Terrain, heights: NestedGrids, holes: Bools, cover: Mapping[str, NestedGrids]) -> Mesh:
    """The land at `heights`, with the erosion masks and `cover` as the point values that its material paints by.

    `holes` is (rows - 1, columns - 1): the cells of the finest level to leave out.
    """
    node_values = dict(cover)
    for name in Masks._fields:
        levels = zip(heights, terrain.masks, strict=True)
        node_values[name] = NestedGrids(Grid(grid.axis, getattr(masks, name)) for grid, masks in levels)
    return _mesh_of_levels("land", heights, _land_cells(terrain, holes), node_values)


def _land_cells(terrain: Terrain, holes: Bools) -> list[Bools]:
    """The cells of each level that are drawn, (rows - 1, columns - 1). `holes` has the shape of the finest."""
    cells = [_any_corner(above_water.values > -HIDDEN_BED) for above_water in terrain.above_water]
    cells[0] &= ~holes
    return _uncovered(cells)


def water_mesh(terrain: Terrain) -> Mesh:
    """The water's surface, with its depth in metres as a point value."""
    cells = []
    for above_water, surface in zip(terrain.above_water, terrain.water_levels, strict=True):
        may_show = _any_corner(above_water.values < HIDDEN_WATER)
        falls_to_dry = _any_corner(surface.values < DRY / 2)  # halved, as the datum has shifted it
        cells.append(may_show & ~falls_to_dry)
    depths = NestedGrids(Grid(above_water.axis, -above_water.values) for above_water in terrain.above_water)
    return _mesh_of_levels("water", terrain.water_levels, _uncovered(cells), {"depth": depths})


def _any_corner(nodes: Bools) -> Bools:
    """The cells, (rows - 1, columns - 1), that have a corner among the marked `nodes`, (rows, columns)."""
    return np.asarray(nodes[:-1, :-1] | nodes[:-1, 1:] | nodes[1:, :-1] | nodes[1:, 1:])


def _uncovered(wanted_cells: list[Bools]) -> list[Bools]:
    """The masks of each level, (rows - 1, columns - 1), from which the cells that a finer level covers are cleared."""
    for finer, cells in pairwise(wanted_cells):
        covered = covered_nodes(len(finer) + 1, len(cells) + 1)
        covered_cells = slice(covered.start, covered.stop - 1)
        cells[covered_cells, covered_cells] = False
    return wanted_cells


def _nodes_of(cells_by_level: Sequence[Bools]) -> MeshNodes:
    """The corners of the cells that are marked in each level's mask, (rows - 1, columns - 1)."""
    return MeshNodes(tuple(_any_corner(np.pad(cells, 1)) for cells in cells_by_level))


def _mesh_of_levels(
    material: str, surface: NestedGrids, cells_by_level: Sequence[Bools], node_values: Mapping[str, NestedGrids]
) -> Mesh:
    """A quad for each cell of `surface` that is marked in its level's mask, (rows - 1, columns - 1).

    `node_values` become the mesh's point values.
    """
    nodes = _nodes_of(cells_by_level)
    corners = []
    point_count = 0
    for cells, is_used in zip(cells_by_level, nodes.is_used, strict=True):
        point = point_count + np.cumsum(is_used).reshape(is_used.shape) - 1
        anticlockwise = (point[:-1, :-1], point[:-1, 1:], point[1:, 1:], point[1:, :-1])  # from the south-west
        corners.append(np.stack([corner[cells] for corner in anticlockwise], axis=1).ravel())
        point_count += np.count_nonzero(is_used)

    face_count = sum(map(len, corners)) // 4
    return Mesh(
        points=nodes.points(surface),
        corners=np.concatenate(corners),
        counts=np.full(face_count, 4),
        materials=(material,),
        material_index=np.zeros(face_count, int),
        colors=np.broadcast_to(np.uint32(WHITE), face_count),
        point_values={name: nodes.values(nest) for name, nest in node_values.items()},
        smooth=True,
    )
