import bpy
import numpy as np
import pytest
from blockouts import block, mesh_object, select, text_of
from directing import building_near, generated, picked
from maps import village
from mathutils import Vector
from pictures import blurred_picture
from PIL import Image
from scipy.spatial import cKDTree
from seen import in_render, instances

from cityloom import api
from cityloom.core.views.detail import DRAWN_WINDOWS, levels_of
from cityloom.kits import load_kit

FAR = 20000
LEVELS = {"modules": (FAR, FAR), "quads": (0, FAR), "shell": (0, 0)}


@pytest.mark.parametrize("hour", [12, 23])
def test_the_levels_look_alike_at_the_switching_distance(scene, tmp_path, hour):
    settings = {
        "map.file": village().saved(tmp_path),
        "props.tree_spacing": 0,
        "props.lamp_spacing": 0,
        "props.woods": 0,
    }
    settings |= {"view.hour": hour, "view.haze": 0, "props.parked_cars": 0, "props.fields": 0}
    pictures = {}
    for level, (detail, shell) in LEVELS.items():
        api.generate("metropolis", settings | {"view.detail_distance": detail, "view.shell_distance": shell})
        bpy.data.collections["Props"].hide_render = True
        pictures[level] = blurred_picture(tmp_path, (70, -135, 25), (42, 10, 11), 130, is_dark=hour == 23)[2:-2]
    assert pictures["modules"].max() > 40
    assert np.abs(pictures["quads"] - pictures["modules"]).mean() < 7
    assert np.abs(pictures["shell"] - pictures["quads"]).mean() < 1.5


def places(found):
    return np.array([matrix[:3, 3] for _, _, matrix in found])


def aim(camera, place, target):
    camera.location = place
    camera.rotation_euler = (Vector(target) - Vector(place)).to_track_quat("-Z", "Y").to_euler()


def test_the_viewport_fills_its_budget_and_keeps_to_it_wherever_the_camera_is(town):
    scene = bpy.context.scene
    generated(view__viewport_budget=30_000)
    for place in ((0, 0, 2), (150, -100, 30), (-200, 200, 2), (0, -700, 300)):
        aim(scene.camera, place, (1, 0, 0))
        assert 0.7 * 30_000 < len(instances()) <= 30_000


def test_the_detail_follows_a_focus_object(town):
    focus = bpy.data.objects.new("Focus", None)
    bpy.context.scene.collection.objects.link(focus)
    generated(view__focus="Focus", view__detail_distance=40, view__shell_distance=40, view__viewport_budget=15_000)
    for place in ((150, 100, 0), (-150, -100, 0)):
        focus.location = place
        assert np.median(places(in_render(instances)), axis=0)[:2] == pytest.approx(place[:2], abs=30)
        assert np.median(places(instances()), axis=0)[:2] == pytest.approx(place[:2], abs=100)  # by whole blocks
    with pytest.raises(api.CityloomError, match="view.focus must be an object of your own"):
        generated(view__focus="Nobody")


def test_in_a_render_a_long_lens_keeps_its_detail_and_the_budget_holds(town):
    scene = bpy.context.scene
    tiles = np.concatenate([table.positions for table in town.buildings.instances if table.module.startswith("window")])
    aim(scene.camera, (0, -900, 300), (0, 0, 30))

    def share_as_modules():
        distances, _ = cKDTree(places(in_render(instances))).query(tiles[np.abs(tiles - (0, 0, 30)).max(axis=1) < 40])
        return (distances < 0.02).mean()

    scene.camera.data.lens = 35
    assert share_as_modules() < 0.35
    scene.camera.data.lens = 400
    assert share_as_modules() == 1
    for budget in (20_000, 40_000):
        generated(view__render_budget=budget)
        assert budget / 8 < len(in_render(instances)) <= budget


def test_in_a_render_a_few_stand_ins_cover_the_wall_that_the_windows_do(town):
    generated(view__detail_distance=0, view__shell_distance=FAR)
    far = in_render(
        lambda graph: [
            item.matrix_world.to_scale()
            for item in graph.object_instances
            if item.object.data and item.object.data.name.startswith("window")
        ]
    )
    near = np.concatenate([table.scales for table in town.buildings.instances if table.module.startswith("window")])
    assert len(far) < len(near) / 3
    assert sum(scale.x * scale.z for scale in far) == pytest.approx((near[:, 0] * near[:, 2]).sum(), rel=1e-3)


def solid_picture(path, place, target):
    """What Solid shading shows, in flat light."""
    scene = bpy.context.scene
    aim(scene.camera, place, target)
    scene.camera.data.lens = 60
    scene.display.shading.light = "FLAT"
    scene.display.shading.color_type = (
        next(area for area in bpy.data.screens["Layout"].areas if area.type == "VIEW_3D").spaces[0].shading.color_type
    )
    # A render by Workbench is Solid shading, but it would get the objects that are meant for renders.
    for obj in scene.objects:
        for modifier in obj.modifiers:
            modifier.show_render = modifier.show_viewport
    for node in bpy.data.node_groups["Cityloom color modules nodes"].nodes:
        if node.bl_idname == "GeometryNodeSwitch" and node.inputs[0].links:
            node.id_data.links.remove(node.inputs[0].links[0])
            node.inputs[0].default_value = True
    scene.render.engine = "BLENDER_WORKBENCH"
    scene.view_settings.view_transform = "Standard"
    scene.render.resolution_x, scene.render.resolution_y = 240, 160
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return np.asarray(Image.open(path).convert("RGB"), float)


def test_solid_shading_has_the_colour_of_the_walls_and_windows_at_every_level(scene, tmp_path):
    (tmp_path / "red.cga").write_text(
        "Lot --> extrude(18) comp(f) { side: Wall }\n"
        'Wall --> color("#b02818") split(y) { ~3: split(x) { ~3: i("window.sash") }* }*'
    )
    no_props = {f"props.{name}": 0 for name in ("tree_spacing", "lamp_spacing", "parked_cars", "woods")}
    settings = no_props | {"map.file": village().saved(tmp_path), "buildings.rules": tmp_path / "red.cga"}
    shares = []
    for detail, shell in ((FAR, FAR), (0, FAR), (0, 60)):
        api.generate("metropolis", settings | {"view.detail_distance": detail, "view.shell_distance": shell})
        picture = solid_picture(tmp_path / "solid.png", (70, -135, 25), (42, 10, 11))
        red, green, blue = picture.transpose(2, 0, 1)
        shares.append((((red > 170) & (green < 90)).mean(), ((blue > red + 12) & (blue < 130)).mean()))
    walls, windows = np.array(shares).T
    assert walls.min() > 0.05 and walls.max() < 1.5 * walls.min()  # sills and lintels cover some
    assert windows.min() > walls.max() / 12


@pytest.mark.parametrize("kit", ["modern", "old-town", "suburb", "highland"])
def test_every_window_that_a_stand_in_only_draws_has_a_pane_where_its_module_has_glass(kit):
    modules = load_kit(kit).modules
    drawn = [
        modules[name] for name in modules if modules[name].far and set(modules[name].far.materials) & set(DRAWN_WINDOWS)
    ]
    assert drawn
    for module in drawn:
        (pane,) = levels_of(module).pane.faces().vector_areas()
        width, _, height = module.size
        assert 0.05 * width * height < -pane[1] <= width * height * 1.001


def test_an_edit_replaces_its_own_block_and_a_camera_step_evaluates_none(town):
    scene = bpy.context.scene
    generated()
    before = {obj.session_uid for obj in scene.objects}
    picked(building_near(town, (100, 100))).cityloom.height = 50
    evaluated = set()

    def note(_, graph):
        evaluated.update(
            update.id.name
            for update in graph.updates
            if update.is_updated_geometry
            and update.id.original.id_type == "OBJECT"
            and update.id.original.visible_get()
        )

    bpy.app.handlers.depsgraph_update_post.append(note)
    try:
        generated()
        assert len({obj.session_uid for obj in scene.objects} - before) == 4  # the marker, and the block's three
        assert len([name for name in evaluated if name.startswith(("Block", "Props", "Roads"))]) == 2
        evaluated.clear()
        scene.camera.location.x += 1
        bpy.context.view_layer.update()
        assert not evaluated
    finally:
        bpy.app.handlers.depsgraph_update_post.remove(note)


def test_the_outliner_has_districts_and_blocks_but_no_modules(town):
    city = bpy.data.collections["City"]
    assert city.children.keys() == ["Buildings", "Props", "Ground", "Light and Cameras"]
    assert {"Centre", "Commercial"} < set(city.children["Buildings"].children.keys())
    assert all(obj.name.startswith("Block") for obj in city.children["Buildings"].all_objects)
    assert not any("(module)" in obj.name for obj in bpy.context.scene.objects)


def test_a_module_of_the_artists_collapses_by_itself(scene, addon):
    flat = [(x / 20 + step, -0.1 * (x % 2), z) for x in range(20) for step, z in ((0, 0), (0.05, 0), (0.05, 1), (0, 1))]
    select(mesh_object("Ribs", flat, np.arange(80).reshape(-1, 4).tolist()))
    bpy.ops.cityloom.use_as_modules()
    scene.cityloom.view.detail_distance = 0
    api.dress([block()], text_of('Volume --> comp(f) { side: i("Ribs") }'))
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    assert [faces for _, faces, _ in in_render(instances)] == [13] * 4
