"""The terrain and the land use of a real place."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from ..base import keyed
from ..inputs.edits import LandEdits, Outline
from ..landuse.planning import SMALLEST_SITE, LandUse, plan_land_use
from ..readers.rasters import ImageReader, open_raster
from ..settings import ErosionSettings, HeightmapSettings, LandSettings, MapSettings, PopulationSettings
from ..terrain.landscape import Terrain, terrain_from_source
from ..terrain.surveyed import surveyed_land
from .projected import ProjectedMap
from .water import level_land, with_water

SMALLEST_TOWN = 4 * SMALLEST_SITE  # square metres; a smaller map does not give the town its outline


def mapped_terrain(
    projected: ProjectedMap,
    heightmap: HeightmapSettings,
    relief: float,
    erosion: ErosionSettings,
    read_exr: ImageReader | None,
) -> Terrain:
    """The land with the map's water. Without a heightmap it is level: made-up hills would not fit the streets."""
    window = projected.window
    if heightmap.file:
        georeference = open_raster(Path(heightmap.file), read_exr).georeference
        if georeference and georeference.system:
            # It knows where on Earth it lies and how wide it is, so it is lined up with the map.
            heightmap = replace(heightmap, place=window.origin_text, width=0.0)
        source = surveyed_land(window.size, heightmap, relief, read_exr, "the map's origin")
        sea_level = heightmap.sea_level
    else:
        source = level_land()
        sea_level = 0.0
    source = with_water(source, projected, sea_level)
    return terrain_from_source(source, window.size, keyed.key_of("erosion"), erosion)


def mapped_land_use(
    seed: int,
    terrain: Terrain,
    projected: ProjectedMap,
    map_settings: MapSettings,
    land_settings: LandSettings,
    population: PopulationSettings,
    edits: LandEdits,
    read_exr: ImageReader | None,
) -> LandUse:
    """The usual land use, for which the map stands in for the controls that the artist has not placed.

    The centre is then among the map's buildings and streets, and the town is the map's area and what grows round it.
    """
    built = projected.shapes("building", "street")
    if not edits.centre and land_settings.find_centre and len(built):
        x, y = np.median(shapely.get_coordinates(shapely.centroid(built)), axis=0).tolist()
        edits = edits._replace(centre=(x, y))

    town = projected.area.buffer(map_settings.grow, quad_segs=4)
    if map_settings.buildings == "real" and not map_settings.grow:
        # Nothing is generated, and no land that the map has built on is too steep.
        land_settings = replace(land_settings, max_slope=np.inf)
    elif not edits.outlines and town.area > SMALLEST_TOWN:
        edits = edits._replace(outlines=outer_outlines(town))

    land = plan_land_use(seed, terrain, land_settings, population, edits, read_exr)
    return replace(land, obstructions=np.r_[land.obstructions, projected.open_land])


def outer_outlines(area: shapely.Geometry) -> tuple[Outline, ...]:
    """The outline of each separate part of an area, without its holes."""
    return tuple(tuple(part.exterior.coords) for part in shapely.get_parts(area))
