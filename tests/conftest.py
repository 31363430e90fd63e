import atexit
import os
import random
import sys
from functools import lru_cache

import pytest

from cityloom.core.sources import invented


def pytest_sessionstart(session):
    atexit.register(leave_at_once, session)  # now, so that it runs after whatever the tests register


def leave_at_once(session):
    """Blender 4 as a module hangs on exit if anything still holds it, as pytest does after some selections of tests.

    That a user's script ends by itself is tested in processes of their own.
    """
    bpy = sys.modules.get("bpy")
    if bpy and bpy.app.version < (5, 0):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(int(session.exitstatus))


@pytest.fixture(scope="session", autouse=True)
def land_made_once():
    """Most tests want the same made-up land, which takes as long as the rest of a small city."""
    make = invented.make_terrain
    remembered = lru_cache(maxsize=12)(make)

    def terrain(*given, read_exr):
        return make(*given, read_exr) if given[4].file else remembered(*given)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(invented, "make_terrain", terrain)
        yield


@pytest.fixture
def scene(monkeypatch):
    """An empty scene in a new file, with nothing remembered of earlier cities. Re-rolls and new seeds repeat."""
    import bpy

    from cityloom import api

    monkeypatch.setattr("secrets.randbelow", random.Random(0).randrange)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    api.remove()
    return bpy.context.scene


@pytest.fixture
def addon(scene):
    from support import BOXES

    import cityloom

    cityloom.register()
    scene.cityloom.size = 400
    scene.cityloom.buildings.rules = BOXES["buildings.rules"]
    yield
    cityloom.unregister()


@pytest.fixture(scope="session")
def saved_town(tmp_path_factory):
    """Its file, its design, and the stages as they were after it."""
    import bpy
    from directing import PLAIN

    from cityloom import api
    from cityloom.workflows import generating

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    design = api.generate("metropolis", PLAIN)._design
    path = tmp_path_factory.mktemp("town") / "town.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=False)
    return path, design, dict(generating.pipeline.steps.entries), generating.pipeline.buildings.last


@pytest.fixture
def town(saved_town, addon):
    """A level grid city, just generated. It opens in place of the `scene` fixture's file."""
    import bpy

    from cityloom.workflows import generating

    path, design, stages, generating.pipeline.buildings.last = saved_town
    bpy.ops.wm.read_homefile(filepath=str(path), load_ui=False)
    generating.pipeline.steps.entries = dict(stages)
    return design
