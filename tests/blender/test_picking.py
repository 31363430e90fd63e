"""Buildings and streets that are picked, and then moved, scaled, duplicated and deleted with Blender's own tools."""

import math

import bpy
import numpy as np
import pytest
import shapely
from blockouts import block
from directing import box, building_at, building_near, changed, generated, outlines, picked, streets
from mathutils import Vector
from seen import drawn_points, tallest_near

from cityloom import api
from cityloom.operators import pick_updater
from cityloom.scene.controls.handle_state import FACTS, STREET, handles_in
from cityloom.scene.controls.selecting import Ray, refine_selection
from cityloom.scene.ownership import BLOCK
from cityloom.workflows import generating

DOWN = Vector((0, 0, -1))


def lifted(place):
    bpy.ops.cityloom.pick_building(location=(*place, 0), movable=True)
    return bpy.context.view_layer.objects.active


def let_go():
    """What the timer does once a tool has finished."""
    bpy.context.view_layer.update()
    assert pick_updater.tick() is None and not pick_updater.state.error


def select(*objects):
    bpy.ops.object.select_all(action="DESELECT")
    for obj in objects:
        obj.select_set(True)


def refined(gesture):
    refine_selection(bpy.context.scene, bpy.context.view_layer, gesture)
    return bpy.context.selected_objects


def blocks():
    return [obj for obj in bpy.context.scene.objects if BLOCK in obj]


def clicked(origin, direction):
    """As Blender would: the object that the ray meets first is selected."""
    graph = bpy.context.evaluated_depsgraph_get()
    _, place, _, _, obj, _ = bpy.context.scene.ray_cast(graph, origin, direction)
    if obj.name not in bpy.context.scene.objects:  # a module
        obj = min(blocks(), key=lambda walls: min((vertex.co - place).length for vertex in walls.data.vertices))
    select(obj)
    return refined(Ray(Vector(origin), Vector(direction)))


def tower_of(design):
    """Its place, its footprint and its height."""
    building = design.buildings.heights.argmax()
    footprint = design.buildings.footprints[building]
    return shapely.centroid(footprint).coords[0], footprint, design.buildings.heights[building]


def test_a_click_picks_the_building_alone_and_tells_of_it(town):
    place, footprint, height = tower_of(town)
    before = drawn_points()
    (handle,) = clicked((*place, 500), DOWN)
    facts = handle[FACTS]
    assert handle.cityloom.shown_height == pytest.approx(height, abs=0.01)
    assert (facts["use"], facts["style"]) == ("tower", "Modern") and 2.8 < height / facts["storeys"] < 5.5
    assert footprint.contains(shapely.Point(handle.location.xy))
    assert drawn_points() == pytest.approx(before, abs=0.01)


def test_a_click_on_a_window_picks_the_building_that_it_is_in_and_not_the_one_behind(town):
    place, footprint, height = tower_of(town)
    (handle,) = clicked((place[0], place[1] - 80, height * 0.8), (0, 0.96, -0.28))
    assert footprint.contains(shapely.Point(handle.location.xy))


def test_a_building_that_was_only_looked_at_goes_back_without_a_trace(town):
    names = sorted(bpy.data.objects.keys()), sorted(bpy.data.meshes.keys()), sorted(bpy.data.collections.keys())
    lifted(tower_of(town)[0])
    select()
    refined(Ray(Vector((0, 0, 500)), -DOWN))
    assert (
        sorted(bpy.data.objects.keys()),
        sorted(bpy.data.meshes.keys()),
        sorted(bpy.data.collections.keys()),
    ) == names


def test_a_box_picks_the_buildings_in_it_and_none_of_the_ground(town):
    select(*blocks(), bpy.data.objects["Land"], bpy.data.objects["Roads"], bpy.data.objects["City Origin"])
    handles = refined(lambda places: np.abs(places[:, :2]).max(axis=1) < 120)
    distances = np.abs(outlines(town)[:, :2]).max(axis=1)
    assert set(handles) == set(handles_in(bpy.context.scene))
    assert 10 < (distances < 110).sum() <= len(handles) and max(max(map(abs, h.location.xy)) for h in handles) < 135


def test_the_parts_of_a_city_cannot_be_dragged_apart(town):
    before = drawn_points()
    select(*blocks(), bpy.data.objects["Roads"])
    bpy.ops.transform.translate(value=(30, 0, 0))
    assert drawn_points() == pytest.approx(before)


def test_a_moved_and_turned_building_is_where_it_was_put_in_the_scene_and_in_the_design(town):
    place, footprint, height = tower_of(town)
    handle = lifted(place)
    pivot = handle.location.xy[:]
    bpy.ops.transform.translate(value=(0, 500, 40))
    handle.rotation_euler.z += 0.5
    let_go()
    expected = shapely.affinity.translate(shapely.affinity.rotate(footprint, 0.5, pivot, use_radians=True), yoff=500)
    far = shapely.centroid(expected).coords[0]
    shown = tallest_near(far)
    assert shown == pytest.approx(height, abs=8) and tallest_near(place, 5) < 2

    design = generated()
    assert len(changed(town, design)) == 2 and tallest_near(far) == pytest.approx(shown)
    assert tower_of(design)[1].symmetric_difference(expected).area < 0.1
    # Exports take their instances from the design.
    in_design = np.concatenate([table.positions for table in design.buildings.instances])
    in_design = in_design[in_design[:, 1] > 420]
    in_scene = drawn_points(handle)
    assert len(in_design) > 100 and np.sort(in_design, axis=0) == pytest.approx(np.sort(in_scene, axis=0), abs=0.02)


def test_a_scaled_building_gets_more_storeys_and_bays_with_no_city_in_memory(town):
    place, footprint, height = tower_of(town)
    handle = lifted(place)
    storeys = handle[FACTS]["storeys"]
    generating.pipeline.forget()
    handle.scale = (1.3, 1.3, 1.5)
    let_go()
    assert generating.pipeline.buildings.last is None
    assert handle[FACTS]["storeys"] / storeys == pytest.approx(1.5, abs=0.15)
    assert tallest_near(place) == pytest.approx(height * 1.5, rel=0.12)
    shown = drawn_points(handle)

    _, larger, taller = tower_of(generated())
    assert larger.area / footprint.area == pytest.approx(1.3**2, rel=0.15)
    assert taller == pytest.approx(handle.cityloom.shown_height, abs=0.01)
    assert drawn_points(handle) == pytest.approx(shown, abs=0.01)


def test_a_typed_height_is_the_height_that_is_built(town):
    handle = lifted(building_near(town, (150, 100)))
    handle.cityloom.shown_height = 55
    let_go()
    assert handle[FACTS]["height"] == pytest.approx(55, abs=4.5)
    bpy.ops.cityloom.reset_building()
    assert len(changed(town, generated())) == 0


@pytest.mark.parametrize("by_operator", [True, False])
def test_a_deleted_building_stays_away_until_it_is_reset(town, by_operator, tmp_path):
    place, _, _ = tower_of(town)
    handle = lifted(place)
    bpy.ops.object.delete() if by_operator else bpy.data.objects.remove(handle)
    let_go()
    assert tallest_near(place, 5) < 2
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"), load_ui=False)
    assert len(generated().buildings.footprints) == len(town.buildings.footprints) - 1 and tallest_near(place, 5) < 2
    (handle,) = clicked((*place, 500), DOWN)
    bpy.ops.cityloom.reset_building()
    assert tallest_near(place, 5) > 50


def test_a_duplicate_is_the_same_building_and_outlasts_its_lot(town, tmp_path):
    place, footprint, _ = tower_of(town)
    original = lifted(place)
    for _ in range(2):
        bpy.ops.object.duplicate_move(TRANSFORM_OT_translate={"value": (450, 0, 0)})
    first, second = sorted(set(handles_in(bpy.context.scene)) - {original}, key=lambda handle: handle.location.x)
    let_go()
    assert drawn_points(second)[:, :2] - (900, 0) == pytest.approx(drawn_points(original)[:, :2], abs=0.01)
    assert len(changed(town, generated())) == 2

    select(first)
    bpy.ops.object.delete()
    design = generated(streets__seed=5)
    far = design.buildings.footprints[outlines(design)[:, 0] > 400]
    assert len(far) == 1 and far[0].symmetric_difference(shapely.affinity.translate(footprint, 900)).area < 0.1
    api.export(tmp_path / "a.csv")
    assert np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1, usecols=x_column(tmp_path / "a.csv")).max() > 800


def x_column(path):
    return path.read_text().splitlines()[0].split(",").index("x")


def test_edited_buildings_wait_among_the_controls_while_there_is_no_city(town):
    place, _, _ = tower_of(town)
    lifted(place).location.y += 500
    lifted(building_near(town, (150, 100)))
    api.remove()
    (handle,) = handles_in(bpy.context.scene)
    assert not handle.data.vertices and not bpy.data.materials and not bpy.data.node_groups
    generated()
    assert tallest_near((place[0], place[1] + 500)) > 50 and handle.users_collection[0].name == "Edited Buildings"


def test_a_click_takes_over_the_edits_of_a_plain_marker(town):
    place = building_near(town, (150, 100))
    picked(place).cityloom.height = 45
    bpy.ops.cityloom.generate()
    bpy.ops.cityloom.lock_building()
    before = building_at(generated(), place)
    handle = lifted(place)
    let_go()
    assert handle.cityloom.lock and [obj for obj in bpy.data.objects if obj.cityloom.role == "building"] == [handle]
    assert building_at(generated(buildings__seed=3), place) == before


def test_a_lock_holds_a_scaled_building_at_its_size(town):
    place, _, _ = tower_of(town)
    handle = lifted(place)
    handle.scale.z = 1.4
    let_go()
    height = handle[FACTS]["height"]
    bpy.ops.cityloom.lock_building()
    generated(buildings__seed=3)
    assert handle[FACTS]["height"] == pytest.approx(height)


def test_a_moved_building_is_taken_out_where_it_stands(town):
    place, _, height = tower_of(town)
    lifted(place).location.y += 500
    let_go()
    bpy.ops.cityloom.take_out_building()
    building = bpy.context.view_layer.objects.active
    assert building.location.y == pytest.approx(place[1] + 500, abs=15) and building.dimensions.z >= height - 1
    assert tallest_near(place, 5) < 2


@pytest.mark.parametrize("action", ["move", "delete"])
def test_a_street_is_picked_and_then_moved_or_deleted(town, action):
    lines = town.roads.graph.lines
    street = np.hypot(*(town.roads.graph.middles() - (130, 90)).T).argmin()
    middle = town.roads.graph.middles()[street]
    select(bpy.data.objects["Roads"])
    (ribbon,) = refined(Ray(Vector((*middle, 100)), DOWN))
    assert ribbon[STREET]["length"] == pytest.approx(lines.lengths[street], abs=0.01)
    along = lines.take(np.array([street])).tangents()[0]
    shift = np.array([-along[1], along[0]]) * 6
    if action == "move":
        ribbon.location.xy += Vector(shift)
    else:
        bpy.ops.object.delete()
    let_go()
    after = streets(generated())
    assert after.distance(shapely.Point(middle)) > 4 and not any(STREET in obj for obj in bpy.data.objects)
    assert (after.distance(shapely.Point(middle + shift)) < 1) == (action == "move")


def test_a_click_on_a_facade_selects_its_volume(scene, addon):
    api.dress([volume := block()], "modern")
    select(next(part for part in volume.children if part.visible_get()))
    assert refined(Ray(Vector((0, 0, 99)), DOWN)) == [volume]


def test_a_turned_city_is_picked_in_the_same_way(town):
    place, _, height = tower_of(town)
    origin = bpy.data.objects["City Origin"]
    origin.location = (1000, 0, 50)
    origin.rotation_euler.z = math.pi / 2
    (handle,) = clicked((1000 - place[1], place[0], 600), DOWN)
    assert handle.cityloom.shown_height == pytest.approx(height, abs=0.01)
    assert len(changed(town, generated())) == 0


def shown_faces():
    return sum(len(obj.data.polygons) for obj in (*blocks(), *handles_in(bpy.context.scene)))


def test_after_a_new_plan_the_scene_and_the_design_agree_on_every_edited_building(scene, addon):
    generated()
    select(*blocks())
    handles = refined(lambda places: np.abs(places[:, :2]).max(axis=1) < 130)
    for handle in handles[::3]:
        handle.location.x += 400
    select(*handles[1::3])
    bpy.ops.object.delete()
    for seed in (5, 6):
        design = generated(streets__seed=seed, lots__area=2500)
        let_go()
        assert shown_faces() == len(design.buildings.mesh.counts)
    assert len(handles_in(scene)) < len(handles)


def test_applying_a_transform_or_deleting_twice_loses_nothing(scene, addon):
    design = generated()
    moved = lifted(building_near(design, (80, 80)))
    moved.location.y += 300
    let_go()
    place = moved.location.xy[:]
    bpy.ops.object.transform_apply()
    let_go()
    gone = building_near(design, (-80, -80))
    for _ in range(2):
        lifted(gone)
        bpy.ops.object.delete()
        after = generated()
    assert moved.location.xy[:] == place and tallest_near(place, 2) > moved.location.z + 2
    assert len(changed(design, after)) == 3 and shown_faces() == len(after.buildings.mesh.counts)


def test_a_picked_building_that_the_artist_uses_is_not_put_back(scene, addon):
    design = generated()
    watched = lifted(building_near(design, (80, 80)))
    box("Watcher", 1, 1, 1, scene.collection).constraints.new("TRACK_TO").target = watched
    lifted(building_near(design, (-80, -80))).modifiers.new("Bevel", "BEVEL")
    lifted(building_near(design, (80, -80)))
    api.remove()
    assert len(handles_in(scene)) == 2 and bpy.data.objects["Watcher"].constraints[0].target == watched


def test_picked_buildings_go_along_with_the_artists_ground(scene, addon):
    bpy.ops.mesh.primitive_grid_add(size=500)
    ground = scene.cityloom.terrain.object = bpy.context.object
    handle = lifted(building_near(generated(), (60, 60)))
    handle.cityloom.height = 40
    before = generated()
    place = handle.matrix_world.translation.copy()
    ground.location.x += 100
    assert len(changed(before, generated())) == 0
    assert (handle.matrix_world.translation - place)[:] == pytest.approx((100, 0, 0), abs=0.01)


def test_the_artists_model_is_picked_stretched_deleted_and_brought_back(scene, addon):
    select(box("Hut", 9, 9, 6, scene.collection))
    bpy.ops.cityloom.add_group()
    design = generated()
    place = building_near(design, (90, 90))
    handle = lifted(place)
    handle.scale.z = 2
    let_go()
    assert tallest_near(place, 2) - handle.location.z == pytest.approx(12, abs=0.05)
    assert generated().buildings.heights.max() == pytest.approx(12)
    bpy.ops.object.delete()
    generated()
    handle = lifted(place)
    bpy.ops.cityloom.reset_building()
    assert tallest_near(place, 2) - handle.location.z == pytest.approx(6, abs=0.05)
