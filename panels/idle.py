"""Which settings others have overruled, so that the sidebar can grey them out."""

from dataclasses import fields
from typing import Any

from ..core.settings import GENERATORS, HeightmapSettings, MapSettings

NOISE_ONLY = {"terrain.relief", "terrain.hill_size"}
TILES_ONLY = {"terrain.tiles", "terrain.tile_size", "terrain.steepness", "terrain.levelling"}
MADE_UP = {"terrain.seed", "terrain.biome", "terrain.roughness", "water", *NOISE_ONLY, *TILES_ONLY}
OF_GENERATED_ROADS = (
    "highway_width",
    "arterial_width",
    "street_width",
    "lane_width",
    "median_width",
    "turning_circles",
    "roundabouts",
)
OF_A_FILE = {f"heightmap.{member.name}" for member in fields(HeightmapSettings)} - {"heightmap.file"}


def idle_settings(settings: Any) -> set[str]:
    """Keys, and the names of whole groups."""
    in_use = {getattr(settings.streets, role) for role in ("main", "fill", "core", "edge")}
    own = settings.map
    overruled = [
        (not own.file, {f"map.{member.name}" for member in fields(MapSettings)} - {"map.file"}),
        (own.file, MADE_UP | {"heightmap.place", "heightmap.erode"}),
        (own.file and not settings.heightmap.file, {"erosion"}),
        (own.file and not own.grow, {f"roads.{name}" for name in OF_GENERATED_ROADS}),
        (own.file and not own.grow, {"streets", "bridges", *(entry.group for entry in GENERATORS.values())}),
        (own.file and not own.grow and own.buildings == "real", {"lots", "districts", "land", "population"}),
        *((name not in in_use, {entry.group}) for name, entry in GENERATORS.items()),
        (settings.streets.core == "same", {"streets.core_share"}),
        (settings.streets.edge == "same", {"streets.edge_share"}),
        (settings.terrain.object, MADE_UP | {"heightmap", "erosion", "props.fields"}),
        (settings.heightmap.file, MADE_UP - {"terrain.relief"}),
        (not settings.heightmap.file, OF_A_FILE | (TILES_ONLY if settings.terrain.biome == "noise" else NOISE_ONLY)),
        (settings.heightmap.place, {"heightmap.east", "heightmap.north"}),
        (settings.water.shape == "lakes", {"water.beach"}),
        (not settings.water.river, {"water.meander"}),
        (settings.land.find_centre, {"land.centre_x", "land.centre_y"}),
        (settings.population.image, {"population.radius", "population.climb", "population.noise"}),
    ]
    return {key for applies, keys in overruled if applies for key in keys}
