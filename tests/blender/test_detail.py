import bpy
import numpy as np
import pytest
from blockouts import block, mesh_object, select, text_of
from directing import generated
from maps import village
from pictures import blurred_picture

from cityloom import api

FAR = 20000
LEVELS = {"modules": (FAR, FAR), "quads": (0, FAR), "shell": (0, 0)}


def instances():
    return [
        item.matrix_world.translation.copy()
        for item in bpy.context.evaluated_depsgraph_get().object_instances
        if item.is_instance
    ]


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


def test_the_viewport_keeps_to_its_budget_wherever_the_camera_is(town):
    scene = bpy.context.scene
    generated(view__viewport_budget=20_000)
    for place in ((0, 0, 2), (150, -100, 30), (-200, 200, 2)):
        scene.camera.location = place
        assert 1000 < len(instances()) <= 20_000


def test_the_detail_follows_a_focus_object(town):
    focus = bpy.data.objects.new("Focus", None)
    bpy.context.scene.collection.objects.link(focus)
    generated(view__focus="Focus", view__detail_distance=40, view__shell_distance=40)
    for place in ((150, 100, 0), (-150, -100, 0)):
        focus.location = place
        assert np.median(instances(), axis=0)[:2] == pytest.approx(place[:2], abs=30)
    with pytest.raises(api.CityloomError, match="view.focus must be an object of your own"):
        generated(view__focus="Nobody")


def test_a_module_of_the_artists_collapses_by_itself(scene, addon):
    flat = [(x / 20 + step, -0.1 * (x % 2), z) for x in range(20) for step, z in ((0, 0), (0.05, 0), (0.05, 1), (0, 1))]
    select(mesh_object("Ribs", flat, np.arange(80).reshape(-1, 4).tolist()))
    bpy.ops.cityloom.use_as_modules()
    scene.cityloom.view.detail_distance = 0
    api.dress([block()], text_of('Volume --> comp(f) { side: i("Ribs") }'))
    graph = bpy.context.evaluated_depsgraph_get()
    assert [
        len(item.object.data.polygons)
        for item in graph.object_instances
        if item.is_instance and item.object.type == "MESH"
    ] == [13] * 4
