"""No setting is idle: changing any one changes the scene."""

import hashlib
from functools import cache

import bpy
import numpy as np
import pytest
from support import save_png

from cityloom import api
from cityloom.core import schema
from cityloom.core.settings import Settings

BASE = {
    "size": 500,
   
    "streets.arterial_spacing": 250,
    "streets.street_spacing": 110,
    "streets.lane_spacing": 60,
}
HEIGHTMAP = {"terrain.heightmap": "slope.png", "terrain.height_max": 20}
# The settings that need others to be set first, and values for those of which "a little more" means nothing.
NEEDS = dict.fromkeys(("terrain.heightmap_width", "terrain.height_min", "terrain.height_max"), HEIGHTMAP)
VALUES = {
    "terrain.heightmap": "slope.png",
    "terrain.heightmap_width": 900,
    "land.max_slope": 0.05,
    "land.obstruction": "slope.png",
    "streets.max_grade": 0.02,
    "streets.join_distance": 0,
    "streets.block_ratio": 1,
    "lots.parks": 0.5,
    "view.detail_distance": 2000,
    "buildings.rules": "box.cga",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    save_png(folder / "slope.png", np.tile(np.linspace(0, 1, 32) ** 3, (32, 1)))
    (folder / "box.cga").write_text("Lot --> extrude(9)")
    return folder


def another_value(key, declared, value):
    if key in VALUES:
        return VALUES[key]
    if declared.choices:
        return next(choice for choice in declared.choices if choice != value)
    if isinstance(value, bool):
        return not value
    return min(value + 1 if isinstance(value, int) or not value else value * 1.6, declared.limits[1])


@cache
def fingerprint(**settings):
    """The scene's air, how many things it draws, and a digest of where all its points are."""
    api.generate("metropolis", settings)
    digest = hashlib.sha256()
    for mesh in sorted(bpy.data.meshes, key=lambda mesh: mesh.name):
        points = np.empty(len(mesh.vertices) * 3, np.float32)
        mesh.vertices.foreach_get("co", points)
        digest.update(points.tobytes())
    air = [value for value in bpy.context.scene.values() if isinstance(value, float)]
    return air, sum(1 for _ in bpy.context.evaluated_depsgraph_get().object_instances), digest.digest()


def test_equal_settings_give_an_equal_fingerprint(scene):
    first = fingerprint.__wrapped__(**BASE)
    api.remove()
    assert fingerprint.__wrapped__(**BASE) == first


@pytest.mark.parametrize("key", schema.as_values(Settings()))
def test_a_setting_changes_the_scene(scene, folder, monkeypatch, key):
    monkeypatch.chdir(folder)
    base = BASE | NEEDS.get(key, {})
    declared, value = next(rest for name, *rest in schema.walk(schema.updated(Settings(), base)) if name == key)
    assert fingerprint(**base | {key: another_value(key, declared, value)}) != fingerprint(**base)
