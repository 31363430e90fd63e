"""Scenes of format 1 keep the planner that they had if they have controls, however they arrive."""

import shutil

import bpy
import pytest
from directing import added
from support import ROOT, python

import cityloom
from cityloom.core.inputs.presets import load_preset, parse_preset
from cityloom.core.settings import FORMAT_VERSION
from cityloom.properties import scene_settings
from cityloom.scene.ownership import SETTINGS, find_city

DIRECTED = ROOT / "tests" / "fixtures" / "cities-1" / "voronoi.blend"
NEUTRAL_ROLES = ("centre", "canvas", "building")


@pytest.fixture
def directed(tmp_path):
    return str(shutil.copy(DIRECTED, tmp_path))


def as_format_1(scene):
    scene.cityloom.format_version = 1
    scene.cityloom.streets.property_unset("mend")


def test_an_opened_scene_is_migrated_and_a_preset_leaves_that_alone(addon, directed):
    bpy.ops.wm.open_mainfile(filepath=directed)
    scene = bpy.context.scene
    assert (scene.cityloom.format_version, scene.cityloom.streets.mend) == (FORMAT_VERSION, False)
    assert not parse_preset(find_city(scene)[SETTINGS], DIRECTED).streets.mend
    scene.cityloom.preset = "suburb"
    assert not scene_settings.read(scene).streets.mend
    scene.cityloom.streets.mend = True
    assert scene_settings.read(scene).streets.mend


@pytest.mark.parametrize("link", [False, True])
def test_an_appended_or_linked_scene_keeps_its_planner(addon, directed, link):
    with bpy.data.libraries.load(directed, link=link) as (found, wanted):
        wanted.scenes = found.scenes
    assert not scene_settings.read(wanted.scenes[0]).streets.mend
    assert scene_settings.read(bpy.context.scene).streets.mend


def test_a_scene_opened_before_the_add_on_was_enabled_is_migrated(addon, directed):
    cityloom.unregister()
    bpy.ops.wm.open_mainfile(filepath=directed)
    cityloom.register()
    assert not bpy.context.scene.cityloom.streets.mend


def test_a_script_without_the_add_on_keeps_the_planner(directed):
    script = f"""
import bpy
from cityloom import api
bpy.ops.wm.open_mainfile(filepath={directed!r})
api.generate(until="terrain")
print("mends", bpy.context.scene.cityloom.streets.mend)
"""
    assert "mends False" in python("-c", script).stdout


@pytest.mark.parametrize("kept", ["nothing", "paint", "lock"])
def test_only_controls_that_changed_the_plan_keep_the_old_planner(addon, directed, kept):
    bpy.ops.wm.open_mainfile(filepath=directed)
    scene = bpy.context.scene
    for control in scene.objects:
        if control.cityloom.role not in NEUTRAL_ROLES:
            control.cityloom.role = "none"
        elif control.cityloom.role == "canvas" and kept != "paint":
            for layer in control.data.color_attributes:
                layer.data.foreach_set("color", [1] * 4 * len(layer.data))
        elif kept != "lock":
            control.cityloom.lock = ""
    as_format_1(scene)
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.open_mainfile(filepath=directed)
    added("waypoint")  # too late to count
    assert scene_settings.read(bpy.context.scene).streets.mend == (kept == "nothing")


def test_a_city_that_only_a_live_update_made_is_of_format_1_too(addon, directed):
    bpy.ops.wm.open_mainfile(filepath=directed)
    as_format_1(bpy.context.scene)
    bpy.context.scene.cityloom.format_version = 0
    assert not scene_settings.read(bpy.context.scene).streets.mend


def test_a_preset_file_of_format_1_is_mended():
    assert load_preset(ROOT / "tests" / "fixtures" / "format-1.json").streets.mend
