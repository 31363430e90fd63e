"""Which settings are idle, because others overrule them, so that the sidebar can grey them out.

The sets here hold the keys of single settings, such as "water.beach", and the names of whole groups, such as "water".
"""

from dataclasses import fields

import bpy

from ..core.settings import GENERATORS, HeightmapSettings, MapSettings

# The settings that say how to use a file, and mean nothing without one.
MAP_OPTIONS = {f"map.{member.name}" for member in fields(MapSettings)} - {"map.file"}
HEIGHTMAP_OPTIONS = {f"heightmap.{member.name}" for member in fields(HeightmapSettings)} - {"heightmap.file"}

# The settings for land that is invented, from noise or from tiles of a biome.
NOISE_TERRAIN = {"terrain.relief", "terrain.hill_size"}
TILED_TERRAIN = {"terrain.tiles", "terrain.tile_size", "terrain.steepness", "terrain.levelling"}
INVENTED_TERRAIN = {"terrain.seed", "terrain.biome", "terrain.roughness", "water", *NOISE_TERRAIN, *TILED_TERRAIN}

# The settings for streets that are invented, and not taken from a map.
INVENTED_STREETS = {
    "streets",
    "bridges",
    *(generator.group for generator in GENERATORS.values()),
    "roads.highway_width",
    "roads.arterial_width",
    "roads.street_width",
    "roads.lane_width",
    "roads.median_width",
    "roads.turning_circles",
    "roads.roundabouts",
}


def idle_settings(settings: bpy.types.PropertyGroup) -> set[str]:
    """The settings and groups that have no effect at present. `settings` is `scene.cityloom`."""
    return (
        _idle_for_map(settings)
        | _idle_for_terrain(settings)
        | _idle_for_land_use(settings)
        | _idle_for_streets(settings.streets)
    )


def _idle_for_map(settings: bpy.types.PropertyGroup) -> set[str]:
    """What a map gives need not be invented."""
    if not settings.map.file:
        return MAP_OPTIONS
    idle = INVENTED_TERRAIN | {"heightmap.place", "heightmap.erode"}
    if not settings.heightmap.file:
        idle.add("erosion")
    if not settings.map.grow:
        idle |= INVENTED_STREETS
        if settings.map.buildings == "real":
            idle |= {"lots", "districts", "land", "population"}
    return idle


def _idle_for_terrain(settings: bpy.types.PropertyGroup) -> set[str]:
    idle: set[str] = set()
    if settings.terrain.object:
        idle |= INVENTED_TERRAIN | {"heightmap", "erosion", "props.fields"}
    if settings.heightmap.file:
        idle |= INVENTED_TERRAIN - {"terrain.relief"}
    elif settings.terrain.biome == "noise":
        idle |= HEIGHTMAP_OPTIONS | TILED_TERRAIN
    else:
        idle |= HEIGHTMAP_OPTIONS | NOISE_TERRAIN
    if settings.heightmap.place:
        idle |= {"heightmap.east", "heightmap.north"}
    if settings.water.shape == "lakes":
        idle.add("water.beach")
    if not settings.water.river:
        idle.add("water.meander")
    return idle


def _idle_for_land_use(settings: bpy.types.PropertyGroup) -> set[str]:
    idle: set[str] = set()
    if settings.land.find_centre:
        idle |= {"land.centre_x", "land.centre_y"}
    if settings.population.image:
        idle |= {"population.radius", "population.climb", "population.noise"}
    return idle


def _idle_for_streets(streets: bpy.types.PropertyGroup) -> set[str]:
    chosen_patterns = {streets.main, streets.fill, streets.core, streets.edge}
    idle = {generator.group for name, generator in GENERATORS.items() if name not in chosen_patterns}
    if streets.core == "same":
        idle.add("streets.core_share")
    if streets.edge == "same":
        idle.add("streets.edge_share")
    return idle
