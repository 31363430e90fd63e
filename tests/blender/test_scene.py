"""What generating does to Blender's data."""

import bpy
import numpy as np
import pytest
from PIL import Image
from support import BOXES, close_to, python

from cityloom import api
from cityloom.scene import city as scene_city

KINDS = (
    "objects",
    "meshes",
    "materials",
    "node_groups",
    "collections",
    "cameras",
    "lights",
    "curves",
    "worlds",
    "images",
)
TINY = {"size": 400, **BOXES}
FULL_DETAIL = {"view.detail_distance": 20000, "buildings.rules": ""}


def contents():
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in KINDS}


def orphans():
    return [datablock.name for kind in KINDS for datablock in getattr(bpy.data, kind) if datablock.users == 0]


def instances():
    return [
        (item.object.data.name, item.matrix_world.copy())
        for item in bpy.context.evaluated_depsgraph_get().object_instances
        if item.is_instance
    ]


def test_the_evaluated_scene_has_the_instances_that_the_stats_count(scene):
    city = api.generate("metropolis", TINY | FULL_DETAIL)
    assert len(instances()) == city.stats["counts"]["instances"] > 5000
    assert len(scene.objects) < 400


def test_blender_puts_a_module_where_the_rules_did(scene, tmp_path):
    rules = tmp_path / "sign.cga"
    rules.write_text('Lot --> extrude(9) comp(f) { 2: r(10, 20, 30) i("door") }')
    no_props = {f"props.{name}": 0 for name in ("tree_spacing", "lamp_spacing", "parked_cars")}
    city = api.generate("metropolis", TINY | FULL_DETAIL | no_props | {"buildings.rules": rules})
    (table,) = city._design.buildings.instances
    corner = np.array([1.0, 2, 3])
    found = [np.array(matrix) @ [*corner, 1] for name, matrix in instances() if name.startswith("door")]
    assert np.sort(np.array(found)[:, :3], axis=0) == close_to(np.sort(table.transformed(corner[None])[:, 0], 0), 1e-3)


def test_the_time_of_day_and_the_haze_reach_the_scene(scene):
    api.generate("metropolis", TINY)
    by_day = bpy.data.lights["Sun"].energy, scene["cityloom_haze_density"]
    api.generate(None, {"view.hour": 22, "view.haze": 1})
    assert bpy.data.lights["Sun"].energy < by_day[0] / 10 and scene["cityloom_night"] == 1
    assert scene["cityloom_haze_density"] == pytest.approx(2 * by_day[1])


def test_generating_leaves_nothing_to_evaluate_again(scene):
    api.generate("metropolis", TINY)
    evaluated = []

    def note(_, graph):
        evaluated.extend(update.id.name for update in graph.updates if update.is_updated_geometry)

    bpy.app.handlers.depsgraph_update_post.append(note)
    try:
        bpy.context.view_layer.update()
    finally:
        bpy.app.handlers.depsgraph_update_post.remove(note)
    assert evaluated == []


def test_meshes_are_valid(scene):
    api.generate("metropolis", TINY)
    assert [mesh.name for mesh in bpy.data.meshes if mesh.validate()] == []


def test_generating_again_leaves_no_trace_of_the_cities_between(scene):
    api.generate("metropolis", TINY)
    first = contents()
    api.generate("manhattan", TINY | {"seed": 5, "view.hour": 22})
    assert orphans() == []
    api.generate("metropolis", TINY)
    assert contents() == first


@pytest.mark.parametrize("change", [{}, {"seed": 2}, {"view.hour": 22}])
def test_parts_that_a_new_city_takes_over_are_where_they_were(scene, change):
    def homes():
        return {
            part.name: [home.name for home in part.users_collection]
            for part in scene.objects
            if "Block" not in part.name
        }

    api.generate("metropolis", TINY)
    first = homes()
    loose = scene.collection.objects.keys()
    api.generate(None, change)
    assert all(first.get(name, found) == found for name, found in homes().items())
    assert scene.collection.objects.keys() == loose
    blocks = [part for part in scene.objects if "Block" in part.name]
    assert sorted(bpy.data.collections["Buildings"].all_objects.keys()) == sorted(part.name for part in blocks)
    assert {len(part.users_collection) for part in blocks} == {1}


def test_removing_leaves_the_file_as_it_was(scene):
    before = contents()
    api.generate("metropolis", TINY)
    assert (api.remove(), api.remove()) == (True, False)
    assert contents() == before


def test_the_artists_own_work_survives(scene):
    user_camera = scene.camera = bpy.data.objects.new("Mine", bpy.data.cameras.new("Mine"))
    user_world = scene.world = bpy.data.worlds.new("Mine")
    user_world.use_nodes = True
    user_world.node_tree.nodes.new("ShaderNodeTexSky")
    scene.collection.objects.link(user_camera)
    api.generate("metropolis", TINY)
    statue = bpy.data.objects.new("Statue", None)
    statue.parent = bpy.data.objects["Roads"]
    statue.location = (1, 2, 3)
    copy = bpy.data.objects["Props 0, 0"].copy()
    for obj in (statue, copy):
        bpy.data.collections["Props"].objects.link(obj)
    bpy.data.materials["Cityloom asphalt material"].roughness = 0.125
    bpy.context.view_layer.update()

    api.generate(None, {"seed": 2})
    assert (scene.camera, scene.world) == (user_camera, user_world)
    assert bpy.data.objects["Roads"].material_slots["Cityloom asphalt material"].material.roughness == 0.125
    api.remove()
    assert set(scene.objects) == {user_camera, statue, copy}
    assert tuple(statue.matrix_world.translation) == (1, 2, 3)
    assert len(instances()) == len(copy.data.vertices) > 50


def test_the_camera_and_sky_of_a_new_file_give_way(scene):
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    api.generate("metropolis", TINY)
    assert (bpy.context.scene.camera.name, bpy.context.scene.world.name) == ("Aerial Camera", "Cityloom Sky")
    assert {"Cube", "Camera"} < set(bpy.context.scene.objects.keys())


def test_two_scenes_keep_a_city_each(scene):
    other = bpy.data.scenes.new("Other")
    api.generate("metropolis", TINY)
    names = set(scene.objects.keys())
    api.generate("manhattan", TINY, scene=other)
    api.remove(scene=other)
    assert set(scene.objects.keys()) == names
    assert not other.objects


def test_bad_input_changes_nothing(scene, tmp_path):
    api.generate("metropolis", TINY)
    before = contents()
    (tmp_path / "bad.cga").write_text("Lot --> extrude(1 / 0)")
    with pytest.raises(api.CityloomError, match=r"bad.cga:1:\d+"):
        api.generate(None, {"seed": 9, "buildings.rules": tmp_path / "bad.cga"})
    assert (contents(), scene.cityloom.seed) == (before, 1)


def test_a_failure_while_building_the_scene_keeps_the_earlier_city(scene, monkeypatch):
    api.generate("metropolis", TINY)
    before = contents()

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(scene_city, "add_stage", interrupt)
    with pytest.raises(KeyboardInterrupt):
        api.generate(None, {"seed": 2})
    assert contents() == before


def test_a_saved_city_opens_without_the_add_on_and_regenerates_with_it(scene, tmp_path):
    count = api.generate("manhattan", TINY | FULL_DETAIL | {"streets.angle": 33.3}).stats["counts"]["instances"]
    before = contents()
    path = tmp_path / "città.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    script = """
import bpy, sys
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
print(sum(item.is_instance for item in bpy.context.evaluated_depsgraph_get().object_instances))
"""
    assert str(count) in python("-c", script, path).stdout.split()
    bpy.ops.wm.open_mainfile(filepath=str(path))
    assert api.generate().stats["counts"]["instances"] == count
    assert contents() == before


@pytest.mark.slow
def test_a_render_shows_the_city_and_leaves_the_scenes_settings(scene, tmp_path):
    api.generate("metropolis", TINY)
    before = scene.render.engine, scene.render.resolution_x, scene.camera, scene.view_settings.view_transform
    api.render(tmp_path / "city.PNG", view="skyline", engine="cycles", resolution=(96, 54), samples=2)
    picture = np.asarray(Image.open(tmp_path / "city.PNG"), float)
    red, _, blue = picture[:4].mean(axis=(0, 1))
    assert picture.shape == (54, 96, 3)
    assert blue > red and picture[27:].std() > 15
    assert (scene.render.engine, scene.render.resolution_x, scene.camera, scene.view_settings.view_transform) == before
    assert [path.name for path in tmp_path.iterdir()] == ["city.PNG"]


def test_rendering_without_a_city_is_a_clear_error(scene, tmp_path):
    with pytest.raises(api.CityloomError, match="Generate a city first"):
        api.render(tmp_path / "city.png")
