"""Cities that a release saved open whole, and regenerate the streets and lots that they had.

`fixtures/cities-1` was saved by 8c0f4b5 on bpy 4.2, with `fixtures/make_cities.py`.
"""

import gzip
import json
import shutil

import bpy
import numpy as np
import pytest
from support import ROOT

from cityloom import api

STORED = sorted((ROOT / "tests" / "fixtures").glob("cities-*/*.blend"))
ROLES = {"direction", "centre", "waypoint", "outline", "streets", "canvas", "building"}
# Other versions of numpy and GEOS round a last digit differently.
TOLERANCE = (1e-7, 1e-7, 0.01)  # a centimetre, in degrees of longitude and latitude and in metres of altitude


def streets_and_lots(plan):
    return [feature for feature in plan["features"] if feature["properties"]["kind"] in ("street", "block", "lot")]


def points_of(feature):
    geometry = feature["geometry"]
    if geometry["type"] == "Polygon":
        return np.concatenate(geometry["coordinates"])
    return np.array(geometry["coordinates"])


def test_a_city_of_each_released_generator_is_kept():
    assert {path.stem for path in STORED} >= {"tensor", "lsystem", "voronoi", "paths"}


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_city_regenerates_the_same_streets_and_lots(addon, tmp_path, path):
    bpy.ops.wm.open_mainfile(filepath=str(shutil.copy(path, tmp_path)))
    scene = bpy.context.scene
    assert scene.cityloom.streets.main == path.stem
    controls = {item.name: item.cityloom.role for item in scene.objects if item.cityloom.role in ROLES}
    assert set(controls.values()) == ROLES

    api.generate().write_plan(tmp_path / "plan.geojson")

    assert {name: scene.objects[name].cityloom.role for name in controls} == controls
    stored = streets_and_lots(json.loads(gzip.decompress(path.with_suffix(".geojson.gz").read_bytes())))
    made = streets_and_lots(json.loads((tmp_path / "plan.geojson").read_text(encoding="utf-8")))
    assert len(made) == len(stored) > 200
    for before, after in zip(stored, made, strict=True):
        assert before["properties"].items() <= after["properties"].items()
        assert points_of(after).shape == points_of(before).shape, before["properties"]
        shifts = np.abs(points_of(after) - points_of(before))
        assert (shifts <= TOLERANCE[: shifts.shape[1]]).all(), before["properties"]
