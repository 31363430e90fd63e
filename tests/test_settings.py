"""No setting is idle: changing any one changes the city."""

import hashlib
import re
from functools import cache

import numpy as np
import pytest
from extremes import combination, outcome
from maps import Osm, box, village
from support import BOXES, ridge_and_gorge, save_png, settings_of

from cityloom.core.base import schema
from cityloom.core.base.stages import Clock
from cityloom.core.pipeline import Pipeline
from cityloom.core.settings import Settings
from cityloom.core.sources.inputs import Inputs
from cityloom.kits import load_kit

BASE = {
    **BOXES,
    "size": 500,
    "streets.arterial_spacing": 250,
    "streets.street_spacing": 110,
    "streets.lane_spacing": 60,
}
HEIGHTMAP = {"heightmap.file": "slope.png", "heightmap.height_max": 20}
PIPELINE = Pipeline()
SHOWS_IN = {
    "terrain": ("terrain.", "water.", "heightmap.", "erosion."),
    "streets": ("streets.", "field.", "lsystem.", "voronoi.", "paths.", "roads.", "bridges."),
}
# These are tried in tests/blender.
NEED_A_SCENE = (
    "streets.drawn",
    "streets.mend",
    "props.trees",
    "props.lamps",
    "terrain.object",
    "view.hour",
    "view.light_color",
    "view.haze",
    "view.detail_distance",
    "view.shell_distance",
    "view.viewport_budget",
    "view.render_budget",
    "view.focus",
)
KEYS = list(schema.as_values(Settings()))
RIDGE = {"heightmap.file": "ridge.tif", "size": 900}
TILES = {"terrain.biome": "mountains"}
# The settings that need others to be set first, and values for those of which "a little more" means nothing.
NEEDS = {key: HEIGHTMAP for key in KEYS if key.startswith("heightmap.")}
NEEDS |= {key: HEIGHTMAP | {"heightmap.width": 900} for key in ("heightmap.east", "heightmap.north")}
NEEDS |= {f"terrain.{name}": TILES for name in ("tiles", "tile_size", "steepness", "levelling")}
NEEDS |= {f"erosion.{name}": TILES for name in ("thermal", "talus")}
NEEDS |= {f"land.centre_{name}": {"land.find_centre": False} for name in "xy"}
NEEDS |= {
    "heightmap.file": {},
    "heightmap.place": {"heightmap.file": "N10E010.hgt"},
    "water.meander": {"water.river": 20},
}
for generator in ("lsystem", "voronoi", "paths"):
    NEEDS |= {key: {"streets.main": generator, "streets.fill": generator} for key in KEYS if key.startswith(generator)}
NEEDS |= {f"lsystem.{name}": NEEDS["lsystem.basic"] | {"lsystem.radial": 0.5} for name in ("basic", "region_size")}
NEEDS |= {f"streets.{ring}_share": {f"streets.{ring}": "voronoi"} for ring in ("core", "edge")}
NEEDS |= {f"bridges.{name}": {"water.river": 25, "size": 700} for name in ("spacing", "longest")}
NEEDS |= {f"bridges.{name}": RIDGE for name in ("highest_fill", "deepest_cut")}
NEEDS["population.settlements"] = {"population.radius": 0.3}
NEEDS |= {f"buildings.{name}": {"buildings.rules": "box.cga"} for name in ("style", "attributes")}
NEEDS |= {key: {"map.file": "map.osm"} for key in KEYS if key.startswith("map.") and key != "map.file"}
NEEDS |= {key: {"buildings.rules": ""} for key in ("buildings.kit", "districts.commercial")}
VALUES = {
    "map.file": "map.osm",
    "map.more_files": "more.osm",
    "map.grow": 200,
    "map.origin": "48.1005, 11.5",
    "heightmap.file": "slope.png",
    "heightmap.width": 900,
    "land.max_slope": 0.05,
    "land.obstruction": "slope.png",
    "streets.max_grade": 0.02,
    "streets.join_distance": 0,
    "terrain.tiles": 3,
    "water.river": 20,
    "heightmap.place": "10.3, 10.6",
    "land.centre_x": 90,
    "land.centre_y": 90,
    "population.climb": 4,
    "population.radius": 0.45,
    "population.image": "slope.png",
    **{f"districts.{name}": 0.25 for name in ("industrial", "civic", "religious")},
    "districts.commercial": 0.9,
    "streets.highways": 0,
    "streets.shortest_dead_end": 200,
    "streets.core_share": 0.7,
    "streets.edge_share": 0.8,
    **dict.fromkeys(("streets.core", "streets.edge"), "voronoi"),
    "lsystem.region_size": 200,
    "lsystem.crossroads": 0.9,
    "lsystem.dead_ends": 0.9,
    "paths.reach": 0.5,
    "paths.turning_radius": 30,
    "paths.waypoints": "-150,150; 150,150",
    "roads.roundabouts": 1,
    "bridges.spacing": 80,
    "bridges.longest": 0,
    "bridges.highest_fill": 30,
    "bridges.deepest_cut": 40,
    "lots.method": "strip",
    "streets.block_ratio": 1,
    "districts.green": 0.5,
    "buildings.rules": "box.cga",
    "buildings.kit": "old-town",
    "buildings.style": "Tall",
    "buildings.attributes": "height=20",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    save_png(folder / "slope.png", np.tile(np.linspace(0, 1, 32) ** 3, (32, 1)))
    (200 + 90 * np.sin(np.arange(1201**2) % 1201 / 20)).astype(">i2").tofile(folder / "N10E010.hgt")
    ridge_and_gorge(folder / "ridge.tif")
    (folder / "box.cga").write_text("attr height = 9  Lot --> extrude(height)  style Tall  attr height = 30")
    village().saved(folder)
    more = Osm()
    more.way(box(-60, 10, -40, 22), building="yes")
    more.saved(folder, "more.osm")
    return folder


def another_value(key, declared, value):
    if key in VALUES:
        return VALUES[key]
    if declared.choices:
        return next(choice for choice in declared.choices if choice != value)
    if isinstance(value, bool):
        return not value
    more = value + 1 if isinstance(value, int) or not value else value * 1.6
    return min(more, declared.limits[1]) if value < declared.limits[1] else value / 3


@cache
def fingerprint(until, **settings):
    """A digest of where everything in a city is, as far as that stage, and of its land's masks."""
    chosen = settings_of(**settings)
    kit = load_kit(chosen.buildings.kit)
    if until == "buildings":
        city = PIPELINE.design(chosen, kit)
        arrays = [city.buildings.mesh.points, city.lots.outlines.points, *(table.positions for table in city.props)]
    else:
        city = PIPELINE.draft(chosen, kit, until == "streets", Clock(), Inputs())
        arrays = []
    arrays += [city.roads.mesh(city.ground.heights[0]).points] if city.roads else []
    arrays += [grid.values for nest in (city.ground.heights, *vars(city.cover).values()) for grid in nest]
    return hashlib.sha256(b"".join(np.ascontiguousarray(array).tobytes() for array in arrays)).hexdigest()


def test_equal_settings_give_an_equal_fingerprint():
    first = fingerprint.__wrapped__("buildings", **BASE)
    PIPELINE.forget()
    assert fingerprint.__wrapped__("buildings", **BASE) == first


@pytest.mark.parametrize("key", [key for key in KEYS if key not in NEED_A_SCENE])
def test_a_setting_changes_the_city(folder, monkeypatch, key):
    monkeypatch.chdir(folder)
    base = BASE | NEEDS.get(key, {})
    declared, value = next(rest for name, *rest in schema.walk(schema.updated(Settings(), base)) if name == key)
    until = next((stage for stage, groups in SHOWS_IN.items() if key.startswith(groups)), "buildings")
    assert fingerprint(until, **base | {key: another_value(key, declared, value)}) != fingerprint(until, **base)


@pytest.mark.parametrize("seed", range(4))
def test_settings_at_their_limits_give_a_sound_city_or_say_why_not(seed):
    assert re.match("$|There is nowhere|No street fits|Nobody lives|land.centre", outcome(combination(seed)))
