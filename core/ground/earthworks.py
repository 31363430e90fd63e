"""The ground stage: the land, graded to the roads and the lots that lie on it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats
from ..buildings.kit import Kit
from ..geometry.grid import Grid, NestedGrids, rasterize
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings
from ..lots.parcels import Lots
from ..lots.zoning import Zoning
from ..roads.network import Roads
from ..roads.spans import Structure
from ..terrain.grading import grade
from ..terrain.landscape import Terrain
from .pads import pad_tops, terrace_meshes
from .park_paths import lay_park_paths, park_path_mesh
from .paths import PathsAndSquares

PORTAL_CLEARING = 3  # cells round the mouth of a tunnel in which nothing grows
# Values of `Ground.built_distance`, in metres.
BARELY_UNBUILT = 0.01  # too near for anything to grow, and yet not built on
FAR_FROM_TOWN = 1e5


@dataclass(frozen=True, eq=False)
class Ground:
    """The land with the town's earthworks done. Its single grids have the axis of the finest heights."""

    heights: NestedGrids
    holes: Bools  # (rows - 1, columns - 1): the cells of the finest grid that the mouths of tunnels take
    built_distance: Grid  # metres to the nearest road or lot
    parkland: Grid  # 1 in a park, and else 0
    paths: Rings  # the parks' paths, as quads in space
    circles: Floats  # (circles, 2): the middle of each park's round path
    paths_and_squares: PathsAndSquares | None = None


def make_ground(terrain: Terrain, roads: Roads, lots: Lots, *others: Rings) -> Ground:
    """Grade the land, open its tunnels, and lay the parks' paths. `others` are more faces in space to grade it to."""
    surfaces = Rings.join([roads.footprints(), pad_tops(lots), *others])
    if not len(surfaces):
        return bare_ground(terrain)
    graded = grade(terrain, surfaces, roads.footprints(Structure.BRIDGE))
    axis = graded.heights.axis
    heights, holes = roads.bore_tunnels(graded.heights)
    in_park = rasterize(lots.parks, axis) >= 0
    paths, circles = lay_park_paths(lots.parks, graded.heights)
    return Ground(
        heights=NestedGrids([heights, *terrain.heights[1:]]),
        holes=holes,
        built_distance=_cleared_round_portals(graded.built_distance, holes),
        parkland=Grid(axis, in_park.astype(float)),
        paths=paths,
        circles=circles,
    )


def _cleared_round_portals(built_distance: Grid, holes: Bools) -> Grid:
    """The distances, made tiny round the cells of `holes`, (rows - 1, columns - 1), so that no tree grows there."""
    distances = built_distance.values.copy()
    by_cell = distances[:-1, :-1]  # a view of each cell's south-west node
    is_near_portal = ndimage.binary_dilation(holes, iterations=PORTAL_CLEARING)
    by_cell[is_near_portal & (by_cell > 0)] = BARELY_UNBUILT
    return Grid(built_distance.axis, distances)


def bare_ground(terrain: Terrain) -> Ground:
    """The land as it is, with nothing built on it."""
    axis = terrain.heights[0].axis
    side = len(axis)
    return Ground(
        heights=terrain.heights,
        holes=np.zeros((side - 1, side - 1), bool),
        built_distance=Grid(axis, np.full((side, side), FAR_FROM_TOWN)),
        parkland=Grid(axis, np.zeros((side, side))),
        paths=Rings.unlabelled(np.empty((0, 3)), np.empty(0, int)),
        circles=np.empty((0, 2)),
    )


def pad_mesh(lots: Lots, zoning: Zoning, ground: Ground, kit: Kit) -> Mesh:
    """What this stage lays on the land, as one mesh: the lots' pads and the parks' paths."""
    return Mesh.join([*terrace_meshes(lots, zoning, ground.heights, kit), park_path_mesh(ground.paths)])
