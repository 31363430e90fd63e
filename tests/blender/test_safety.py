"""What an artist may do in Blender round a city, none of which may lose their work."""

import sys
import threading
import time

import bpy
import pytest
from directing import added, box, building_near, picked
from support import BOXES, python

from cityloom import api
from cityloom.operators import live, pick_updater
from cityloom.operators.jobs import Job
from cityloom.properties import scene_settings
from cityloom.scene.ownership import MEMBERS, find_city
from cityloom.workflows import generating

pytestmark = pytest.mark.usefixtures("addon")

UNDO = """
import sys, time, bpy, cityloom
from cityloom.operators import facade_updater, live, undo
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], load_ui=False)
cityloom.register()

def follow():
    bpy.context.view_layer.update()
    live.wake()
    while live.tick() or facade_updater.tick() == facade_updater.SOON:
        time.sleep(0.01)

def step():
    bpy.context.view_layer.update()
    bpy.ops.ed.undo_push()
    return set(bpy.context.scene.objects.keys())

if sys.argv[2] == "city":
    bpy.ops.cityloom.add_control(role="radial")
    bpy.context.scene.cityloom.live_update = True
else:
    bpy.context.view_layer.active_layer_collection = bpy.context.view_layer.layer_collection.children[-1]
    bpy.ops.mesh.primitive_cube_add(size=10)
    bpy.ops.cityloom.dress(ruleset="Office")
follow()
before = step(), step()
scale = bpy.context.object.scale.x
bpy.context.object.scale.x *= 1.5
step()
follow()
after = set(bpy.context.scene.objects.keys())
bpy.ops.ed.undo()
undo.tick()
assert set(bpy.context.scene.objects.keys()) == before[1] and bpy.context.object.scale.x == scale
follow()
bpy.ops.ed.redo()
undo.tick()
assert set(bpy.context.scene.objects.keys()) == after and not bpy.ops.ed.redo.poll()
assert bpy.context.object.scale.x > scale and bpy.context.preferences.edit.use_global_undo
print("survived")
"""


@pytest.mark.parametrize("edited", ["city", "volume"])
def test_one_undo_takes_back_an_edit_and_what_a_timer_made_of_it(saved_town, edited):
    assert "survived" in python("-c", UNDO, saved_town[0], edited).stdout


def reopened(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False)
    return bpy.context.scene


def request_of(scene):
    return generating.prepare(scene, generating.chosen_settings(scene))


def test_a_changed_material_outlasts_a_stage_that_has_no_use_for_it(town, tmp_path):
    bpy.data.materials["Cityloom asphalt material"].roughness = 0.125
    api.generate(until="terrain")
    reopened(tmp_path / "a.blend")
    api.generate(until="streets")
    assert bpy.data.objects["Roads"].material_slots["Cityloom asphalt material"].material.roughness == 0.125
    api.remove()
    assert not bpy.data.materials and not bpy.data.node_groups


def test_a_copy_of_the_citys_collection_is_never_taken_for_the_city(town):
    scene = bpy.context.scene
    scene.collection.children.link(backup := find_city(scene).copy())
    for child in backup.children[:]:
        backup.children.unlink(child)
    backup.name = "Backup"
    backup[MEMBERS] = {"0": box("Kept", 1, 1, 1, backup)}
    for _ in range(2):
        api.generate(until="terrain")
    assert (api.remove(), api.remove()) == (True, False)
    assert scene.collection.children["Backup"].objects.keys() == ["Kept"]


def test_a_full_copy_of_a_scene_has_its_own_city(town):
    first = bpy.context.scene
    bpy.ops.scene.new(type="FULL_COPY")
    (copy,) = set(bpy.data.scenes) - {first}
    assert find_city(copy) not in (None, find_city(first))


def test_what_is_excluded_keeps_its_place(town, tmp_path):
    added("direction", (80, 60))
    statue = box("Statue", 1, 1, 1, bpy.data.collections["City Controls"])
    statue.parent = bpy.data.objects["Block 0, 0"]
    statue.location = (40, 30, 5)
    before = request_of(bpy.context.scene).inputs.edits.streets.constraints
    bpy.context.view_layer.layer_collection.children["City Controls"].exclude = True
    assert request_of(reopened(tmp_path / "a.blend")).inputs.edits.streets.constraints == before
    api.remove()
    assert bpy.data.objects["Statue"].location[:] == (40, 30, 5)


def test_what_is_tied_to_the_land_passes_to_the_new_land(town):
    scene = bpy.context.scene
    path = box("Path", 1, 1, 1, find_city(scene))
    bpy.data.collections.new("In no scene").objects.link(path)
    path.parent = path.modifiers.new("Wrap", "SHRINKWRAP").target = bpy.data.objects["Land"]
    api.generate(until="terrain")
    assert path.parent == path.modifiers[0].target == scene.objects["Land"] and "Path" in scene.objects
    assert [part.name for part in bpy.data.objects if part.name.startswith("Land")] == ["Land"]


def test_picking_clears_away_only_markers_that_hold_nothing(town):
    scene = bpy.context.scene
    box("House", 9, 9, 9, scene.collection).cityloom.role = "building"
    sign = box("Sign", 1, 1, 1, scene.collection)
    sign.parent = marker = picked(building_near(town, (100, 100)))
    picked(building_near(town, (-100, -100)))
    assert "House" in scene.objects and sign.parent == marker


def test_paint_counts_while_its_sheet_is_in_edit_mode(town):
    bpy.ops.cityloom.paint(layer="height")
    bpy.ops.object.mode_set(mode="OBJECT")
    for item in bpy.context.object.data.color_attributes["height"].data:
        item.color = 1, 0, 0, 1
    before = request_of(bpy.context.scene).inputs.edits.heights
    bpy.ops.object.mode_set(mode="EDIT")
    assert before and request_of(bpy.context.scene).inputs.edits.heights == before


def test_an_overridden_city_is_left_alone(scene, saved_town):
    with bpy.data.libraries.load(str(saved_town[0]), link=True) as (_, wanted):
        wanted.collections = ["City"]
    scene.collection.children.link(wanted.collections[0])
    wanted.collections[0].override_hierarchy_create(scene, bpy.context.view_layer, do_fully_editable=True)
    assert any(part.override_library for part in scene.objects) and not api.remove()


def test_linked_data_is_told_from_local_data_and_relative_paths_stay_relative(scene, tmp_path):
    (tmp_path / "library").mkdir()
    (tmp_path / "library/own.cga").write_text("Volume --> X.")
    box("Theirs", 2, 2, 5, trees := bpy.data.collections.new("Trees")).cityloom.role = "volume"
    trees.objects[0].cityloom.rules = "//own.cga"
    bpy.data.libraries.write(str(tmp_path / "library/a.blend"), {trees})
    trees.objects[0].name = "Mine"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "b.blend"))
    with bpy.data.libraries.load(str(tmp_path / "library/a.blend"), link=True) as (_, wanted):
        wanted.collections = ["Trees"]
    scene.cityloom.props.trees = wanted.collections[0]
    scene.cityloom.map.more_files = "//b.osm | //c.osm"
    scene.cityloom.map.file = "//a.osm"
    scene_settings.store(scene, generating.chosen_settings(scene))
    assert scene.cityloom.props.trees.library and scene.cityloom.map.more_files == "//b.osm | //c.osm"
    assert [model.name for model in request_of(scene).inputs.edits.trees] == ["Theirs [a.blend]"]
    scene.collection.children.link(wanted.collections[0])
    assert api.dress() == []


def test_live_update_gives_up_its_work_when_the_scene_changes(town):
    first = bpy.context.scene
    other = bpy.data.scenes.new("Other")
    first.cityloom.live_update = other.cityloom.live_update = True
    first.cityloom.buildings.rules = BOXES["buildings.rules"]
    live.wake()
    assert live.tick() and live.state.job
    with bpy.context.temp_override(scene=other):
        while live.tick():
            time.sleep(0.01)
    assert find_city(other) is None


def test_blenders_thread_never_waits_for_a_job_that_waits_for_it(town, tmp_path):
    (tmp_path / "a.exr").write_bytes(b"v/1\x01")
    bpy.context.scene.cityloom.population.image = str(tmp_path / "a.exr")
    job = Job(request_of(bpy.context.scene))
    while job.stage != "land use":
        time.sleep(0.01)
    rescued = []
    (rescue := threading.Timer(60, lambda: (rescued.append(True), job.stop()))).start()
    assert api.remove() and not rescued
    rescue.cancel()


def test_no_timer_is_left_for_blender_to_drop_when_it_loads_a_file(town):
    """It would never free one, and a script would then hang on exit."""
    bpy.ops.cityloom.pick_building(location=(*building_near(town, (100, 100)), 0), movable=True)
    live.wake()
    timers = (live.tick, pick_updater.tick)
    assert all(map(bpy.app.timers.is_registered, timers))
    references = list(map(sys.getrefcount, timers))
    bpy.ops.wm.read_homefile(use_empty=True)
    assert list(map(sys.getrefcount, timers)) == [count - 1 for count in references]
