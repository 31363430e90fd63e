"""Registration, operators and the settings in the sidebar."""

import bpy
import pytest

import cityloom
from cityloom.core.inputs.presets import load_preset, preset_names
from cityloom.properties import scene_settings
from cityloom.scene.ownership import find_city


def test_registering_twice_over_leaves_nothing_behind(scene):
    for _ in range(2):
        cityloom.register()
        assert hasattr(scene, "cityloom")
        cityloom.unregister()
        assert not hasattr(scene, "cityloom")
        assert [name for name in dir(bpy.types) if name.lower().startswith("cityloom")] == []


def test_generate_new_seed_view_and_remove(scene, addon):
    assert not bpy.ops.cityloom.remove.poll()
    assert bpy.ops.cityloom.generate() == {"FINISHED"}
    assert bpy.ops.cityloom.new_seed() == {"FINISHED"}
    assert scene.cityloom.seed != 1
    bpy.ops.cityloom.view(view="street")
    assert scene.camera.name == "Street Camera"
    bpy.ops.cityloom.remove()
    assert find_city(scene) is None


def test_generating_is_one_undo_step(scene, addon):
    bpy.ops.ed.undo_push()
    bpy.ops.cityloom.generate("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    assert not bpy.data.objects
    bpy.ops.ed.redo()
    assert find_city(bpy.context.scene)


def test_an_operator_reports_bad_input(scene, addon):
    scene.cityloom.heightmap.file = "no such land.png"
    with pytest.raises(RuntimeError, match=r"no such land.png: there is no such file"):
        bpy.ops.cityloom.generate()
    assert not bpy.data.objects


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_survives_blenders_single_precision(scene, addon, name):
    scene_settings.store(scene, load_preset(name))
    assert scene_settings.read(scene) == load_preset(name)


def test_choosing_a_preset_keeps_the_seed_and_size(scene, addon):
    scene.cityloom.seed = 42
    scene.cityloom.preset = "manhattan"
    chosen = scene_settings.read(scene)
    assert (chosen.seed, chosen.size, chosen.streets) == (42, 400, load_preset("manhattan").streets)


def test_settings_from_a_newer_version_are_not_misread(scene, addon):
    scene.cityloom.format_version = 99
    with pytest.raises(RuntimeError, match="newer Cityloom"):
        bpy.ops.cityloom.generate()
