"""Edits of single buildings, locks, and what a new seed or another file does to them."""

import shutil

import bpy
import numpy as np
import pytest
import shapely
from blockouts import geometry
from directing import (
    Building,
    added,
    building_at,
    building_near,
    changed,
    curve,
    generated,
    on_roads,
    overlaps,
    picked,
    streets,
)
from support import BOXES, ROOT, close_to

from cityloom import api
from cityloom.core.inputs.presets import load_preset
from cityloom.core.pipeline import Pipeline
from cityloom.scene.ownership import find_city, member


@pytest.fixture
def place(town):
    return building_near(town, (120, -90))


def is_sound(design):
    return (on_roads(design), overlaps(design.buildings.footprints), overlaps(design.lots.outlines.to_shapely())) == (
        0,
        0,
        0,
    )


@pytest.mark.parametrize(
    "edit",
    [{"seed": 3}, {"height": 61}, {"use": "house"}, {"kit": "old-town"}, {"start_rule": "g.Park"}, {"removed": True}],
    ids=lambda edit: next(iter(edit)),
)
def test_an_override_changes_its_building_and_no_other(town, place, edit):
    settings = picked(place).cityloom
    for name, value in edit.items():
        setattr(settings, name, value)
    after = generated()
    assert building_at(after, place) != building_at(town, place)
    assert (np.linalg.norm(changed(town, after) - place, axis=1) < 20).all()
    if "height" in edit:
        assert after.buildings.heights[shapely.contains_xy(after.buildings.footprints, *place)] == close_to([61], 6)


def test_rebuilding_a_few_lots_gives_what_building_all_does(town, place, monkeypatch):
    picked(place)
    bpy.ops.cityloom.reroll_building()
    patched = generated()
    monkeypatch.setattr("cityloom.workflows.generating.pipeline", Pipeline())
    fresh = generated()
    assert len(changed(patched, fresh, 1e-6)) == 0 and building_at(patched, place) == building_at(fresh, place)
    assert [(t.module, len(t)) for t in patched.buildings.instances] == [
        (t.module, len(t)) for t in fresh.buildings.instances
    ]


def test_only_stale_stages_run_and_their_objects_stay(town, place):
    land = bpy.data.objects["Land"].session_uid
    assert api.generate().stats["ran"] == []
    picked(place).cityloom.height = 50
    assert api.generate().stats["ran"] == ["buildings"]
    assert bpy.data.objects["Land"].session_uid == land


def test_stages_run_separately(scene, addon):
    assert api.generate(until="terrain").stats["ran"] == ["terrain", "land use", "ground"]
    assert "Land" in scene.objects and "Roads" not in scene.objects
    assert api.generate(until="streets").stats["ran"] == ["streets", "roads", "ground"]
    assert "Roads" in scene.objects and "Lots" not in scene.objects
    assert api.generate().stats["ran"] == ["lots", "ground", "buildings", "props"]


def test_locking_changes_nothing(town, place):
    picked(place)
    bpy.ops.cityloom.lock_building()
    added("area", (-100, 100))
    bpy.ops.cityloom.lock_area()
    after = generated()
    assert (len(changed(town, after)), after.warnings(), after.roads) == (0, [], town.roads)


@pytest.mark.parametrize(
    "change",
    [
        {"streets__seed": 5, "buildings__seed": 2},
        {"seed": 9},
        {"buildings__kit": "suburb", "streets__fill": "voronoi"},
    ],
)
@pytest.mark.slow
def test_a_locked_building_survives(town, place, change):
    picked(place)
    bpy.ops.cityloom.reroll_building()
    bpy.ops.cityloom.lock_building()
    before = building_at(generated(), place)
    after = generated(**change)
    assert len(changed(town, after)) > 300 and building_at(after, place) == before
    assert is_sound(after) and after.warnings() == []


@pytest.mark.parametrize("seed", [2, 3])
def test_a_locked_area_and_street_survive(town, seed):
    area = added("area", (-110, 90))
    bpy.ops.cityloom.lock_area()
    lines = town.roads.graph.lines.to_shapely()
    street = lines[shapely.distance(lines, shapely.Point(150, -150)).argmin()]
    bpy.ops.cityloom.lock_street(location=(*street.centroid.coords[0], 0))
    after = generated(streets__seed=seed, buildings__seed=seed, streets__angle=50)
    assert np.linalg.norm(changed(town, after) - (-110, 90), axis=1).min() > 70
    assert streets(after).buffer(2).covers(street) and is_sound(after) and after.warnings() == []
    bpy.context.view_layer.objects.active = area
    bpy.ops.cityloom.lock_area()
    assert not area.children


@pytest.mark.slow
def test_an_edit_that_loses_its_lot_is_reported_and_comes_back(town, place):
    marker = picked(place)
    marker.cityloom.height = 55
    generated()
    bpy.ops.cityloom.lock_building()
    before = building_at(generated(), place)
    road = curve(place - (150, 20), place + (150, 20))
    bpy.ops.cityloom.use_as_streets()
    assert f"'{marker.name}' has lost its lot, and is kept until it has one again." in generated().warnings()
    bpy.data.objects.remove(road)
    assert building_at(generated(), place) == before


@pytest.mark.slow
def test_a_building_is_taken_out_as_a_mesh(town, place):
    height = town.buildings.heights[shapely.contains_xy(town.buildings.footprints, *place)][0]
    picked(place)
    bpy.ops.cityloom.take_out_building()
    house = bpy.context.object
    assert building_at(generated(seed=4), place) == Building(np.empty((0, 3)), [])
    api.remove()
    assert house.dimensions.z == pytest.approx(height, abs=6)
    assert len(house.data.polygons) > 500 and not house.data.validate()
    assert all(house.data.materials) and any("glass" in material.name for material in house.data.materials)


def test_edits_survive_saving_and_go_with_a_moved_origin(town, place, tmp_path):
    picked(place).cityloom.seed = 4
    generated()
    bpy.ops.cityloom.lock_building()
    before = building_at(generated(), place)
    origin = bpy.data.objects["City Origin"]
    origin.location = (3000, 200, 40)
    origin.rotation_euler.z = 1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert building_at(generated(buildings__seed=8), place) == before
    assert bpy.data.objects["Roads"].matrix_world.translation[:] == (3000, 200, 40)


def test_renamed_moved_and_deleted_parts_are_put_right(town):
    scene = bpy.context.scene
    count = len(scene.objects)
    bpy.data.objects["Roads"].name = "Mine?"
    bpy.data.objects["Land"].location.z = 99
    bpy.data.batch_remove([bpy.data.objects[name] for name in ("Lots", "lamp (module)", "City Origin", "Sun")])
    member(scene, "aerial").location.z = 1234
    generated()
    assert len(scene.objects) == count and bpy.data.objects["Land"].location.z == 0
    assert member(scene, "aerial").location.z == 1234


def test_a_part_in_edit_mode_is_refused(town):
    bpy.context.view_layer.objects.active = bpy.data.objects["Lots"]
    bpy.ops.object.mode_set(mode="EDIT")
    with pytest.raises(api.CityloomError, match=r"'Lots' is part of the city.*Object Mode"):
        generated(seed=2)
    assert bpy.ops.cityloom.generate() == {"FINISHED"}


@pytest.mark.parametrize("kind", ["EMPTY", "LINK_COPY", "FULL_COPY"])
@pytest.mark.slow
def test_each_scene_has_a_city_of_its_own(town, kind):
    scene = bpy.context.scene
    objects = set(scene.objects)
    bpy.ops.scene.new(type=kind)
    other = next(one for one in bpy.data.scenes if one != scene)
    api.generate(None, {"size": 300, "seed": 3, **BOXES}, scene=other)
    assert find_city(other) != find_city(scene) and set(scene.objects) == objects
    assert sum(part.name.startswith("Roads") for part in other.objects) == 1
    api.remove(scene=other)
    assert set(scene.objects) == objects


def test_a_linked_city_is_left_alone(town, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "a.blend"), link=True) as (_, wanted):
        wanted.collections = ["City"]
        wanted.scenes = ["Scene"]
    bpy.context.scene.collection.children.link(wanted.collections[0])
    count = len(wanted.collections[0].all_objects)
    generated(size=400)
    api.remove()
    assert len(wanted.collections[0].all_objects) == count
    with pytest.raises(api.CityloomError, match="linked from another file"):
        api.generate(scene=wanted.scenes[0])


def test_files_of_format_1_still_open(addon, tmp_path):
    """The fixture has one control of every kind. Its locked building is 47 m high and stands at 60, -40."""
    assert load_preset(ROOT / "tests/fixtures/format-1.json").streets.density == 1.25
    bpy.ops.wm.open_mainfile(filepath=str(shutil.copy(ROOT / "tests/fixtures/format-1.blend", tmp_path)))
    roles = {part.cityloom.role for part in bpy.context.scene.objects}
    assert len(roles) == 13
    shown = geometry(volume := bpy.data.objects["Block"])
    volume.cityloom.seed += 1
    api.dress()
    volume.cityloom.seed -= 1
    assert api.dress() == [] and geometry(volume) == shown and volume.cityloom.graph.name == "Office"
    design = generated(buildings__seed=77)
    tall = design.buildings.footprints[design.zoning.heights[design.buildings.footprint_lots] == 47]
    assert shapely.distance(tall, shapely.Point(60, -40)).min() < 40
    assert not [warning for warning in design.warnings() if "lost its lot" in warning]
    assert any(table.module.startswith("model:") for table in design.buildings.instances)
