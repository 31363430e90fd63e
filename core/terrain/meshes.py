"""The meshes of land and water: each level of the terrain, less what the finer one covers."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..base.arrays import Bools, Floats, with_height
from ..base.colors import WHITE
from ..geometry.grid import Nest
from ..geometry.mesh import Mesh
from .erosion import Masks
from .landscape import Terrain
from .levels import covered
from .source import DRY

HIDDEN_BED = 2.5  # water is opaque, so its bed is only needed near the shore


def land_mesh(terrain: Terrain, heights: Nest, holes: Bools, cover: Mapping[str, Nest]) -> Mesh:
    """With the erosion masks and `cover` as the point values that its material paints by."""
    values = {name: [grid.values for grid in nest] for name, nest in cover.items()}
    values |= {name: [getattr(masks, name) for masks in terrain.masks] for name in Masks._fields}
    cells = [_any_corner(above.values > -HIDDEN_BED) for above in terrain.above_water]
    return _mesh("land", heights, [cells[0] & ~holes, *cells[1:]], values)


def water_mesh(terrain: Terrain) -> Mesh:
    cells = (
        _any_corner(above.values < 0.3) & ~_any_corner(water.values < DRY / 2)
        for above, water in zip(terrain.above_water, terrain.water_levels, strict=True)
    )
    return _mesh("water", terrain.water_levels, cells, {"depth": [-above.values for above in terrain.above_water]})


def _any_corner(nodes: Bools) -> Bools:
    return np.asarray(nodes[:-1, :-1] | nodes[:-1, 1:] | nodes[1:, :-1] | nodes[1:, 1:])


def _mesh(material: str, surface: Nest, wanted: Iterable[Bools], values: Mapping[str, Sequence[Floats]]) -> Mesh:
    points: list[Floats] = []
    corners = []
    picks = []
    finer = 0
    for grid, cells in zip(surface, wanted, strict=True):
        side = len(grid.axis)
        hole = covered(finer, side)
        cells[hole.start : hole.stop - 1, hole.start : hole.stop - 1] = False
        row, column = np.nonzero(cells)
        quads = (row * side + column)[:, None] + [0, 1, side + 1, side]
        used = np.zeros(side * side, bool)
        used[quads] = True
        corners.append((np.cumsum(used) - 1)[quads].ravel() + sum(map(len, points)))
        points.append(with_height(grid.nodes(), grid.values).reshape(-1, 3)[used])
        picks.append(used)
        finer = side
    count = sum(map(len, corners)) // 4
    return Mesh(
        np.concatenate(points),
        np.concatenate(corners),
        np.full(count, 4),
        (material,),
        np.zeros(count, int),
        np.broadcast_to(np.uint32(WHITE), count),
        point_values={
            name: np.concatenate([level.ravel()[used] for level, used in zip(levels, picks, strict=True)])
            for name, levels in values.items()
        },
        smooth=True,
    )
