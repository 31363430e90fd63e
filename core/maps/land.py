"""The terrain and the land use of a real place."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from ..base import keyed
from ..inputs.edits import LandEdits
from ..landuse.planning import SMALLEST_SITE, LandUse, plan_land_use
from ..readers.rasters import ImageReader, open_raster
from ..settings import ErosionSettings, HeightmapSettings, LandSettings, MapSettings, PopulationSettings
from ..terrain.landscape import Terrain, terrain_of
from ..terrain.surveyed import surveyed_land
from .projected import ProjectedMap
from .water import level_land, with_water


def mapped_terrain(
    place: ProjectedMap,
    heightmap: HeightmapSettings,
    relief: float,
    erosion: ErosionSettings,
    read_exr: ImageReader | None,
) -> Terrain:
    """Without a heightmap the land is level: made-up hills would not fit the streets."""
    source = level_land()
    size = place.frame.size
    if heightmap.file:
        georeference = open_raster(Path(heightmap.file), read_exr).georeference
        if georeference and georeference.system:
            heightmap = replace(heightmap, place=place.frame.place, width=0.0)
        source = surveyed_land(size, heightmap, relief, read_exr, "the map's origin")
    source = with_water(source, place, heightmap.sea_level if heightmap.file else 0.0)
    return terrain_of(source, size, keyed.key_of("erosion"), erosion)


def mapped_land_use(
    seed: int,
    terrain: Terrain,
    place: ProjectedMap,
    own: MapSettings,
    settings: LandSettings,
    people: PopulationSettings,
    edits: LandEdits,
    read_exr: ImageReader | None,
) -> LandUse:
    """The centre is among the map's buildings, and the town is the map's area and what grows round it."""
    built = place.shapes("building", "street")
    if not edits.centre and settings.find_centre and len(built):
        x, y = np.median(shapely.get_coordinates(shapely.centroid(built)), axis=0).tolist()
        edits = edits._replace(centre=(x, y))
    town = place.area.buffer(own.grow, quad_segs=4)
    if own.buildings == "real" and not own.grow:
        settings = replace(settings, max_slope=np.inf)  # nothing is generated, and the map has built there
    elif not edits.outlines and town.area > 4 * SMALLEST_SITE:
        edits = edits._replace(outlines=outlines_of(town))
    land = plan_land_use(seed, terrain, settings, people, edits, read_exr)
    return replace(land, obstructions=np.r_[land.obstructions, place.open_land])


def outlines_of(area: shapely.Geometry) -> tuple[tuple[tuple[float, float], ...], ...]:
    return tuple(tuple(part.exterior.coords) for part in shapely.get_parts(area))
