import bpy
import numpy as np
import pytest
import shapely
from blockouts import select
from directing import curve, generated, picked
from maps import Osm, box, village

from cityloom import api
from cityloom.workflows import generating

pytestmark = pytest.mark.usefixtures("addon")


def test_a_second_import_lands_beside_the_first_and_a_bad_one_changes_nothing(scene, tmp_path):
    bpy.ops.cityloom.import_map(filepath=str(village().saved(tmp_path)))
    assert (
        scene.cityloom.map.origin == "48.100000, 11.500000"
        and "OpenStreetMap" in bpy.data.collections["City"]["cityloom_credit"]
    )
    before = set(bpy.data.objects)
    other = Osm(0)
    (tmp_path / "bad.osm").write_text("<html></html>")
    with pytest.raises(RuntimeError, match="web page"):
        bpy.ops.cityloom.import_map(filepath=str(tmp_path / "bad.osm"))
    assert set(bpy.data.objects) == before and scene.cityloom.map.file.endswith("map.osm")
    other.way(box(200, 30, 220, 40), building="yes", height=9)
    for add, west in ((True, 20), (False, 200)):
        bpy.ops.cityloom.import_map(filepath=str(other.saved(tmp_path, "east.osm")), add=add)
        eastings = [
            vertex.co.x for part in bpy.data.collections["Buildings"].all_objects for vertex in part.data.vertices
        ]
        assert (min(eastings), max(eastings)) == pytest.approx((west, 220), abs=0.6)


def test_real_streets_and_buildings_are_edited_like_any_others(tmp_path):
    osm = village()
    osm.way([(-100, -60), (-100, 60)], highway="service", bridge="yes")
    bpy.ops.cityloom.import_map(filepath=str(osm.saved(tmp_path)))
    picked((30, 15)).cityloom.height = 31
    picked((50, 15))
    bpy.ops.cityloom.lock_building()
    bpy.ops.cityloom.edit_streets()
    bpy.ops.object.mode_set(mode="OBJECT")
    for vertex in bpy.context.object.data.vertices:
        vertex.co.x += 6 * (vertex.co.y > 140)
    design = generated(buildings__seed=5)
    assert design.zoning.heights.tolist() == [31, 20] and not design.warnings()
    assert shapely.distance(design.roads.graph.lines.to_shapely(), shapely.Point(6, 150)).min() < 0.1
    assert np.bincount(design.roads.graph.column("structure")).tolist() == [4, 1]


def test_a_map_without_streets_can_be_directed(scene, tmp_path):
    osm = Osm(0)
    osm.way(box(0, 0, 20, 10), building="yes")
    bpy.ops.cityloom.import_map(filepath=str(osm.saved(tmp_path)))
    generating.show_plan(scene, generating.prepare(scene, generating.chosen_settings(scene)))
    for refused in (lambda: bpy.ops.cityloom.lock_street(location=(0, 0, 0)), bpy.ops.cityloom.edit_streets):
        with pytest.raises(RuntimeError, match="no street"):
            refused()
    picked((0, 0))
    bpy.ops.cityloom.lock_building()
    select(curve((-100, -20), (100, -20)))
    bpy.ops.cityloom.use_as_streets()
    city = api.generate()
    assert (city.stats["counts"]["streets"], city.stats["counts"]["buildings"], city.stats["warnings"]) == (1, 1, [])
