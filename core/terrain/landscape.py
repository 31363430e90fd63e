"""The terrain stage: land from any source, eroded, with the water on it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Floats, Geometries
from ..base.bands import side_by_side
from ..base.errors import CityloomError
from ..geometry.grid import Grid, NestedGrids
from ..readers.rasters import ImageReader
from ..settings import ErosionSettings, HeightmapSettings, TerrainSettings, WaterSettings
from .banks import with_banks
from .draping import GroundMesh, ceiling_of, top_of
from .erosion import Masks
from .invented import invented_land
from .levels import MARGIN, level_axes, stitch
from .repairs import filled
from .source import DRY, LandSource, Patch
from .surveyed import surveyed_land
from .weathering import weathered_levels

HIGH_AND_DRY = 50.0  # metres: heights above the water are held to this, as they would be huge where it is DRY
SHORE_TOLERANCE = 0.25  # metres by which the water's polygons are simplified
SMALLEST_GROUND = 200.0  # metres across


class Draping(NamedTuple):
    """What is known of land that is the artist's mesh, and so cannot be dug."""

    covered: Grid  # 1 where the mesh is, and else 0
    ceiling: Grid  # heights that the mesh does not exceed between the nodes


@dataclass(frozen=True, eq=False)
class Terrain:
    """The land and its water, on every level.

    Heights count from the water or the lowest land in the square, so a city lies near z = 0 at any altitude.
    """

    size: float  # the side of the city's square, in metres
    heights: NestedGrids
    water_levels: NestedGrids  # about DRY where no water is near
    masks: tuple[Masks, ...]  # by level
    # (polygons,): the water in the city's square and just round it
    water: Geometries = field(default_factory=lambda: np.empty(0, object))
    beach: float = 0.0  # metres of sand along the sea
    datum: float = 0.0  # the altitude of z = 0
    origin: tuple[float, float] = (0.0, 0.0)  # longitude and latitude of x = y = 0
    location: tuple[float, float, float] = (0.0, 0.0, 0.0)  # of x = y = z = 0 in the scene
    draping: Draping | None = None
    warnings: tuple[str, ...] = ()

    @cached_property
    def above_water(self) -> NestedGrids:
        """How high the land is above the water, up to HIGH_AND_DRY. It is negative under water."""
        levels = zip(self.heights, self.water_levels, strict=True)
        return NestedGrids(_above_water(land, water) for land, water in levels)


def make_terrain(
    seed: int,
    size: float,
    settings: TerrainSettings,
    water: WaterSettings,
    heightmap: HeightmapSettings,
    erosion: ErosionSettings,
    read_exr: ImageReader | None = None,
) -> Terrain:
    """The terrain of the heightmap if one is named, and else a made-up one."""
    if heightmap.file:
        source = surveyed_land(size, heightmap, settings.relief, read_exr)
    else:
        source = invented_land(seed, size, settings, water)
    return terrain_from_source(source, size, keyed.key_of(seed, settings.seed, "erosion"), erosion)


def terrain_from_source(source: LandSource, size: float, key: np.uint64, erosion: ErosionSettings) -> Terrain:
    """The source's land on every level: eroded, given banks, and lowered so that the city lies near z = 0."""
    axes = level_axes(size)
    if source.is_level:
        patches = [source.on(axis) for axis in axes]
        masks = tuple(Masks.blank(len(axis), np.float32) for axis in axes)
    else:
        patches, masks = weathered_levels(key, axes, source, erosion)

    datum = _datum(patches[0], axes[0], size)

    def land_on(level: int) -> Grid:
        heights, water = patches[level]
        if not source.has_banks:
            heights = with_banks(Grid(axes[level], heights), water)
        return Grid(axes[level], heights - datum)

    lands = side_by_side(land_on, range(len(axes)))
    waters = [Grid(axis, patch.water - datum) for axis, patch in zip(axes, patches, strict=True)]
    stitch([land.values for land in lands])

    return Terrain(
        size=size,
        heights=NestedGrids(lands),
        water_levels=NestedGrids(waters),
        masks=masks,
        water=_water_polygons(lands[0], waters[0], size),
        beach=source.beach,
        datum=datum if source.is_surveyed else 0.0,  # made-up land has no altitude to report
        origin=source.origin,
        warnings=source.warnings,
    )


def draped_terrain(size: float, mesh: GroundMesh, origin: tuple[float, float] = (0, 0)) -> Terrain:
    """The top of the artist's mesh as a terrain of one level, with no water. The city's square is centred on it."""
    width, depth, _ = mesh.points.max(axis=0) - mesh.points.min(axis=0)
    if np.minimum(width, depth) < SMALLEST_GROUND:
        raise CityloomError(
            f"The ground '{mesh.name}' is {width:.4g} by {depth:.4g} m. "
            f"Scale it up to at least {SMALLEST_GROUND:g} m each way."
        )
    location = mesh.location
    points = mesh.points - location
    axis = level_axes(size)[0]
    top = top_of(points, mesh.triangles, axis)
    is_covered = ~np.isnan(top)
    if not is_covered.any():
        raise CityloomError(f"The ground '{mesh.name}' has no faces within the city's square, seen from above.")

    land = Grid(axis, filled(top))
    x, y, z = location.tolist()
    return Terrain(
        size=size,
        heights=NestedGrids([land]),
        water_levels=NestedGrids([Grid(axis, np.full(top.shape, DRY))]),
        masks=(Masks.blank(len(axis), np.float64),),
        origin=origin,
        location=(x, y, z),
        draping=Draping(covered=Grid(axis, is_covered.astype(float)), ceiling=ceiling_of(points, mesh.triangles, land)),
    )


def _datum(patch: Patch, axis: Floats, size: float) -> float:
    """The height of the lowest water in the city's square, or else of its lowest land.

    `axis` is (rows,): that of the patch's grid.
    """
    is_inside = np.abs(axis) <= size / 2
    square = np.ix_(is_inside, is_inside)
    heights = patch.heights[square]
    water = patch.water[square]
    is_wet = heights < water
    return float(water[is_wet].min() if is_wet.any() else heights.min())


def _above_water(land: Grid, water: Grid) -> Grid:
    return Grid(land.axis, np.minimum(land.values - water.values, HIGH_AND_DRY))


def _water_polygons(land: Grid, water: Grid, size: float) -> Geometries:
    """Where the land is under water, (polygons,), in the city's square and half of the margin round it."""
    is_near = np.abs(land.axis) <= size / 2 + MARGIN / 2
    above_water = Grid(land.axis[is_near], _above_water(land, water).values[np.ix_(is_near, is_near)])
    return shapely.simplify(above_water.areas_below(0), SHORE_TOLERANCE)
