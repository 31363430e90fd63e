"""The ground stage: graded land, the level pads of the lots, and the paths of the parks."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from ..base.arrays import Bools, Floats, expand, heading, left_of, unit, with_height
from ..buildings.kit import Kit
from ..geometry.grid import Grid, Nest, rasterize
from ..geometry.mesh import Mesh
from ..geometry.ragged import Rings
from ..geometry.sweeps import upright
from ..lots.parcels import Lots
from ..lots.zoning import Zoning
from ..roads.network import Roads
from ..roads.spans import Structure
from ..terrain.grading import grade
from ..terrain.landscape import Terrain
from .paths import PathsAndSquares

FOOTING = 3.0  # metres that a pad's wall reaches below the lowest land at its edge
LAWN = 0x5C6E3C
PAVING = 0x8E897F
WALL = 0x8F8A80
GRAVEL = 0xB4A88E
PATH_WIDTH = 3.0
PATH_LIFT = 0.07
CIRCLE_RADIUS = 9.0


@dataclass(frozen=True, eq=False)
class Ground:
    heights: Nest
    holes: Bools  # the cells of the finest level that the mouths of tunnels take
    built_distance: Grid  # to the nearest road or lot
    parkland: Grid  # 1 in a park
    paths: Rings
    circles: Floats  # the middles of the parks' round paths
    paths_and_squares: PathsAndSquares | None = None


def make_ground(terrain: Terrain, roads: Roads, lots: Lots, *others: Rings) -> Ground:
    """`others` are more faces that lie on the ground."""
    surfaces = Rings.join([roads.footprints(), _pad_tops(lots), *others])
    if not len(surfaces):
        return bare_ground(terrain)
    graded = grade(terrain, surfaces, roads.footprints(Structure.BRIDGE))
    axis = graded.heights.axis
    heights, holes = roads.bore_tunnels(graded.heights)
    # No tree grows through a portal.
    built_distance = graded.built_distance.values.copy()
    built_distance[:-1, :-1][ndimage.binary_dilation(holes, iterations=3) & (built_distance[:-1, :-1] > 0)] = 0.01
    parkland = Grid(axis, (rasterize(lots.parks, axis) >= 0) * 1.0)
    paths, circles = _park_paths(lots.parks)
    draped = paths.moved_to(with_height(paths.points, graded.heights.at(paths.points) + PATH_LIFT))
    return Ground(Nest([heights, *terrain.heights[1:]]), holes, Grid(axis, built_distance), parkland, draped, circles)


def _pad_tops(lots: Lots) -> Rings:
    return lots.outlines.moved_to(with_height(lots.outlines.points, lots.levels[lots.outlines.run]))


def pad_mesh(lots: Lots, zoning: Zoning, ground: Ground, kit: Kit) -> Mesh:
    """Each lot as a terrace, walled where it stands above its street or its neighbour, and the parks' paths."""
    tops = _pad_tops(lots)
    is_green = np.isin(zoning.uses, kit.lawns) & ~lots.is_real
    if lots.real:  # what stands on another part, or on nothing, has no plinth
        has_pad = ~lots.is_real | (lots.real.attributes["mapMinHeight"][lots.real.sources] == 0)
        tops = tops.take(has_pad)
        is_green = is_green[has_pad]
    foot = tops.reduce(np.minimum, ground.heights.at(tops.points)) - FOOTING
    walls = upright(tops, foot[tops.run])
    return Mesh.join(
        [
            Mesh.of_faces(tops.take(is_green), "lawn", LAWN),
            Mesh.of_faces(tops.take(~is_green), kit.surfaces["yard"], PAVING),
            Mesh.of_faces(walls, kit.surfaces["terrace"], WALL),
            Mesh.of_faces(ground.paths, "plaster", GRAVEL),
        ]
    )


def _park_paths(parks: Rings) -> tuple[Rings, Floats]:
    """Quads in plan: a circle in each park, and from it a path towards each of four far points of its edge.

    Also the circles' middles.
    """
    polygons = parks.to_shapely()
    centres = shapely.get_coordinates(shapely.centroid(polygons)).reshape(-1, 2)
    roomy = shapely.contains(polygons, shapely.buffer(shapely.points(centres), CIRCLE_RADIUS + 4, quad_segs=2))
    polygons = polygons[roomy]
    centres = centres[roomy]
    rim = heading(np.linspace(0, 2 * np.pi, 25))
    inner, outer = (centres[:, None] + rim * radius for radius in (CIRCLE_RADIUS - PATH_WIDTH, CIRCLE_RADIUS))
    circles = np.stack([inner[:, :-1], outer[:, :-1], outer[:, 1:], inner[:, 1:]], axis=2).reshape(-1, 4, 2)

    corners = shapely.get_coordinates(shapely.oriented_envelope(polygons)).reshape(-1, 5, 2)[:, :4]
    hubs = centres.repeat(4, axis=0)
    polygons = polygons.repeat(4)
    ways = unit(corners.reshape(-1, 2) - hubs)
    rays = shapely.linestrings(np.stack([hubs, hubs + (corners.reshape(-1, 2) - hubs) * 1.1], axis=1))
    reach = shapely.distance(shapely.points(hubs), shapely.intersection(rays, shapely.boundary(polygons)))
    length = np.nan_to_num(reach - CIRCLE_RADIUS).clip(0)
    steps = np.ceil(length / 2.5).astype(int)
    path, step = expand(steps)
    near, far = (
        hubs[path] + ways[path] * (CIRCLE_RADIUS + length[path] * (step + end) / steps[path])[:, None] for end in (0, 1)
    )
    aside: Floats = left_of(ways[path]) * PATH_WIDTH / 2
    spokes = np.stack([near - aside, far - aside, far + aside, near + aside], axis=1)
    return Rings.regular(np.concatenate([circles, spokes])), centres


def bare_ground(terrain: Terrain) -> Ground:
    """The land as it is, with nothing built on it."""
    nothing = Rings.unlabelled(np.empty((0, 3)), np.empty(0, int))
    axis = terrain.heights[0].axis
    blank = np.zeros((len(axis), len(axis)))
    return Ground(
        terrain.heights, blank[1:, 1:] > 0, Grid(axis, blank + 1e5), Grid(axis, blank), nothing, np.empty((0, 2))
    )
