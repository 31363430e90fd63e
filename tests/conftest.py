import pytest


@pytest.fixture
def scene():
    """An empty scene in a new file, with nothing remembered of earlier cities."""
    import bpy

    from cityloom import api

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    api.remove()
    return bpy.context.scene


@pytest.fixture
def addon(scene):
    import cityloom

    cityloom.register()
    scene.cityloom.size = 400
    yield
    cityloom.unregister()


@pytest.fixture
def town(addon):
    """A level grid city, generated."""
    from directing import PLAIN

    from cityloom import api

    return api.generate("metropolis", PLAIN)._design
