"""Work in a thread, live update, and the user's presets."""

import json
import threading
import time

import bpy
import pytest
from directing import added

from cityloom import api, preferences
from cityloom.core.inputs.presets import load_preset
from cityloom.operators import live
from cityloom.operators.jobs import Job
from cityloom.scene.controls.overlays import PLAN, find_overlay
from cityloom.workflows import generating, user_presets


def finished(job):
    while not job.is_finished():
        time.sleep(0.01)
    return job.outcome


def test_a_stopped_job_ends_and_spoils_nothing(scene, addon):
    request = generating.prepare(scene, generating.chosen_settings(scene))
    stopped = Job(request)
    job = Job(request)
    assert finished(stopped).exception() is not None
    assert len(finished(job).result().buildings.footprints) == api.generate().stats["counts"]["buildings"]
    job.stop()


def test_live_update_starts_no_thread_if_the_preferences_forbid_it(town, monkeypatch):
    monkeypatch.setattr(preferences, "uses_thread", lambda: False)
    monkeypatch.setattr(threading.Thread, "start", lambda thread: pytest.fail(f"{thread.name} was started"))
    roads = bpy.data.objects["Roads"].session_uid
    bpy.context.scene.cityloom.live_update = True
    added("radial")
    live.wake()
    while live.tick():
        pass
    assert bpy.data.objects["Roads"].session_uid != roads and not live.state.error


def test_live_update_draws_the_plan_and_then_the_city(town):
    scene = bpy.context.scene
    scene.cityloom.live_update = True

    def settle():
        seen = False
        while live.tick():
            seen |= find_overlay(scene, PLAN) is not None
            time.sleep(0.01)
        return seen

    live.wake()
    settle()
    roads, sun = (bpy.data.objects[name].session_uid for name in ("Roads", "Sun"))
    added("radial")
    bpy.context.view_layer.update()
    assert settle() and find_overlay(scene, PLAN) is None and not live.state.error
    assert bpy.data.objects["Roads"].session_uid != roads and bpy.data.objects["Sun"].session_uid == sun
    scene.cityloom.buildings.kit = "none such"
    live.wake()
    settle()
    assert "no kit 'none such'" in live.state.error


@pytest.fixture
def presets(addon, tmp_path, monkeypatch):
    monkeypatch.setattr(user_presets, "folder", lambda: tmp_path / "presets")
    return bpy.ops.cityloom


def test_a_preset_is_saved_renamed_exported_imported_applied_and_deleted(scene, presets, tmp_path):
    scene.cityloom.streets.density = 1.5
    presets.save_preset(name="Dicht ö")
    presets.rename_preset(name="Dicht ö", new_name="Dense")
    presets.export_preset(name="Dense", filepath=str(tmp_path / "Shared.json"))
    assert load_preset(tmp_path / "Shared.json").streets.density == 1.5
    presets.delete_preset(name="Dense")
    presets.import_preset(filepath=str(tmp_path / "Shared.json"))
    assert user_presets.names() == ["Shared"]
    scene.cityloom.streets.density = 1
    presets.apply_preset(name="Shared")
    assert scene.cityloom.streets.density == 1.5


def test_a_new_file_starts_with_the_default_preset(scene, presets):
    scene.cityloom.streets.density = 1.5
    presets.save_preset(name="Dense")
    presets.default_preset(name="Dense")
    bpy.ops.wm.read_homefile(use_empty=True)
    assert bpy.context.scene.cityloom.streets.density == 1.5


@pytest.mark.parametrize("name", ["", "../up", "a:b", "Suburb", "taken", "dot."])
def test_a_bad_name_is_refused(presets, name):
    presets.save_preset(name="Taken")
    with pytest.raises(RuntimeError, match=r"cannot be a preset's name|already is a preset"):
        presets.save_preset(name=name)


def test_a_faulty_file_is_not_imported(presets, tmp_path):
    (tmp_path / "bad.json").write_text(json.dumps({"format": 1, "settings": {"sise": 3}}))
    with pytest.raises(RuntimeError, match="Did you mean 'size'"):
        presets.import_preset(filepath=str(tmp_path / "bad.json"))
    assert user_presets.names() == []
