"""The meshes of land and water: each level of the terrain, less what the finer one covers."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..base.arrays import Bools, Floats, with_height
from ..base.colors import WHITE
from ..geometry.grid import NestedGrids
from ..geometry.mesh import Mesh
from .erosion import Masks
from .landscape import Terrain
from .levels import covered_nodes
from .source import DRY

HIDDEN_BED = 2.5  # metres deep; water is opaque, so its bed is only needed near the shore
HIDDEN_WATER = 0.3  # metres; water is left out where the land stands higher than this above it


def land_mesh(terrain: Terrain, heights: NestedGrids, holes: Bools, cover: Mapping[str, NestedGrids]) -> Mesh:
    """The land at `heights`, with the erosion masks and `cover` as the point values that its material paints by.

    `holes` is (rows - 1, columns - 1): the cells of the finest level to leave out.
    """
    node_values = {}
    for name, nest in cover.items():
        node_values[name] = [grid.values for grid in nest]
    for name in Masks._fields:
        node_values[name] = [getattr(masks, name) for masks in terrain.masks]
    cells = [_any_corner(above_water.values > -HIDDEN_BED) for above_water in terrain.above_water]
    cells[0] &= ~holes
    return _mesh_of_levels("land", heights, cells, node_values)


def water_mesh(terrain: Terrain) -> Mesh:
    """The water's surface, with its depth in metres as a point value."""
    cells = []
    for above_water, surface in zip(terrain.above_water, terrain.water_levels, strict=True):
        may_show = _any_corner(above_water.values < HIDDEN_WATER)
        falls_to_dry = _any_corner(surface.values < DRY / 2)  # halved, as the datum has shifted it
        cells.append(may_show & ~falls_to_dry)
    depths = [-above_water.values for above_water in terrain.above_water]
    return _mesh_of_levels("water", terrain.water_levels, cells, {"depth": depths})


def _any_corner(nodes: Bools) -> Bools:
    """The cells, (rows - 1, columns - 1), that have a corner among the marked `nodes`, (rows, columns)."""
    return np.asarray(nodes[:-1, :-1] | nodes[:-1, 1:] | nodes[1:, :-1] | nodes[1:, 1:])


def _mesh_of_levels(
    material: str, surface: NestedGrids, wanted_cells: Sequence[Bools], node_values: Mapping[str, Sequence[Floats]]
) -> Mesh:
    """A quad for each wanted cell of `surface` that no finer level covers.

    `wanted_cells` has a mask for each level, (rows - 1, columns - 1), from which the covered cells are cleared.
    `node_values` has, by name, an array for each level, (rows, columns). They become the mesh's point values.
    """
    points = []
    corners = []
    used_by_level = []
    point_count = 0
    finer_side = 0  # a level of no nodes covers no cells
    for grid, cells in zip(surface, wanted_cells, strict=True):
        side = len(grid.axis)
        covered = covered_nodes(finer_side, side)
        covered_cells = slice(covered.start, covered.stop - 1)
        cells[covered_cells, covered_cells] = False

        rows, columns = np.nonzero(cells)
        quads = (rows * side + columns)[:, None] + [0, 1, side + 1, side]  # nodes, anticlockwise from the south-west
        is_used = np.zeros(side * side, bool)
        is_used[quads] = True
        point_of_node = point_count + np.cumsum(is_used) - 1
        corners.append(point_of_node[quads].ravel())
        points.append(with_height(grid.nodes(), grid.values).reshape(-1, 3)[is_used])
        used_by_level.append(is_used)
        point_count += len(points[-1])
        finer_side = side

    point_values = {}
    for name, levels in node_values.items():
        used_values = [level.ravel()[is_used] for level, is_used in zip(levels, used_by_level, strict=True)]
        point_values[name] = np.concatenate(used_values)
    face_count = sum(map(len, corners)) // 4
    return Mesh(
        points=np.concatenate(points),
        corners=np.concatenate(corners),
        counts=np.full(face_count, 4),
        materials=(material,),
        material_index=np.zeros(face_count, int),
        colors=np.broadcast_to(np.uint32(WHITE), face_count),
        point_values=point_values,
        smooth=True,
    )
