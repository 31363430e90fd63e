"""The ground stage: the land, graded to the roads and the lots that lie on it."""

from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b

import numpy as np
from scipy import ndimage

from ..base.arrays import Bools, Floats
from ..base.stages import StepMemory, remembers
from ..buildings.kit import Kit
from ..geometry.content import KeyedParts, face_parts, ring_parts
from ..geometry.grid import Grid, NestedGrids, NodeWindow, rasterize
from ..geometry.mesh import Mesh
from ..geometry.patching import drawn
from ..geometry.ragged import Rings
from ..lots.parcels import Lots
from ..lots.zoning import Zoning
from ..roads.network import Roads
from ..roads.spans import Structure
from ..terrain.grading import ALL_BUT_BUILT, FAR_FROM_TOWN, grade
from ..terrain.landscape import Terrain
from .pads import lawns_of, pad_parts, terrace_parts
from .park_paths import lay_park_paths, park_path_mesh
from .paths import PathsAndSquares

PORTAL_CLEARING = 3  # cells round the mouth of a tunnel in which nothing grows


@dataclass(frozen=True, eq=False)
class Ground:
    """The land with the town's earthworks done. Its single grids have the axis of the finest heights."""

    heights: NestedGrids
    holes: Bools  # (rows - 1, columns - 1): the cells of the finest grid that the mouths of tunnels take
    built_distance: Grid  # metres to the nearest road or lot, up to FAR_FROM_TOWN
    parkland: Grid  # 1 in a park, and else 0
    paths: Rings  # the parks' paths, as quads in space
    circles: Floats  # (circles, 2): the middle of each park's round path
    paths_and_squares: PathsAndSquares | None = None

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the finest heights, to a decimetre."""
        heights = np.ascontiguousarray(self.heights[0].values.round(1))
        return blake2b(heights.data, digest_size=8).hexdigest()


@remembers
def make_ground(terrain: Terrain, roads: Roads, lots: Lots, *others: Rings, memory: StepMemory | None = None) -> Ground:
    """Grade the land, open its tunnels, and lay the parks' paths. `others` are more faces in space to grade it to."""
    memory = memory or StepMemory()
    pads = pad_parts(lots)
    surfaces = [*roads.footprint_parts(Structure.GROUND), pads, *map(ring_parts, others)]
    if not any(len(parts.keys) for parts in surfaces):
        return bare_ground(terrain)
    graded = grade(terrain, surfaces, roads.footprint_parts(Structure.BRIDGE), memory)
    axis = graded.heights.axis
    heights, holes = roads.bore_tunnels(graded.heights)

    def parkland_in(outlines: Rings, window: NodeWindow) -> list[Bools]:
        """One array, (rows, columns)."""
        return [rasterize(outlines, axis, window) >= 0]

    parks = ring_parts(lots.parks.moved_to(lots.parks.points[:, :2]))
    [parkland] = drawn(memory, "parks", axis, [parks], parkland_in, blanks=[0.0])
    paths, circles = lay_park_paths(parks, graded.heights, memory)
    return Ground(
        heights=NestedGrids([heights, *terrain.heights[1:]]),
        holes=holes,
        built_distance=_cleared_round_portals(graded.built_distance, holes),
        parkland=Grid(axis, parkland),
        paths=paths,
        circles=circles,
    )


def _cleared_round_portals(built_distance: Grid, holes: Bools) -> Grid:
    """The distances, made tiny round the cells of `holes`, (rows - 1, columns - 1), so that no tree grows there."""
    if not holes.any():
        return built_distance
    distances = built_distance.values.copy()
    by_cell = distances[:-1, :-1]  # a view of each cell's south-west node
    is_near_portal = ndimage.binary_dilation(holes, iterations=PORTAL_CLEARING)
    by_cell[is_near_portal & (by_cell > 0)] = ALL_BUT_BUILT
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
    return Mesh.join([parts.whole() for parts in pad_mesh_parts(lots, lawns_of(lots, zoning, kit), ground, kit)])


def pad_mesh_parts(lots: Lots, is_green: Bools, ground: Ground, kit: Kit) -> list[KeyedParts[Mesh]]:
    """The faces of `pad_mesh`, in parts. `is_green` is (lots,)."""
    return [terrace_parts(lots, is_green, ground.heights, kit), face_parts(park_path_mesh(ground.paths))]
