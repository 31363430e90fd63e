"""The zip as a user gets it: built, installed into a clean profile, and run with only the wheels that it brings."""

import importlib.util
import json
import os
import subprocess
import sys
from importlib.metadata import distribution, version
from pathlib import Path

import pytest
from plans import faults_of
from support import ROOT, python

pytestmark = pytest.mark.slow

LARGEST_ZIP = 200e6  # bytes
BLENDERS_OWN = ("bpy", "numpy", "requests", "certifi", "charset_normalizer", "idna", "urllib3", "zstandard")
# Official builds of 4.2 have this numpy, while its wheel takes any.
OLDEST_NUMPY = "numpy==1.24.3"
INSTALL = """
import sys, bpy
install = bpy.ops.extensions.package_install_files
assert install(filepath=sys.argv[1], repo="user_default", enable_on_install=True) == {"FINISHED"}
"""
# The module, unlike the program, starts with no add-on of the user's enabled.
START = """
import json, sys, bpy
assert bpy.ops.preferences.addon_enable(module="bl_ext.user_default.cityloom") == {"FINISHED"}
"""
GENERATE = """
bpy.context.scene.cityloom.size = 500
assert bpy.ops.cityloom.generate() == {"FINISHED"}
from bl_ext.user_default.cityloom import api
city = api.generate()
city.write_plan("plan.geojson")
city.write_graph("streets.graphml")
city.write_map("map.png")
bpy.ops.cityloom.save_preset(name="Mine")
from bl_ext.user_default.cityloom import preferences
assert preferences.uses_thread()
bpy.context.preferences.addons["bl_ext.user_default.cityloom"].preferences.use_thread = False
assert not preferences.uses_thread()
import osmium, pyproj
names = ("bl_ext.user_default.cityloom", "networkx", "osmium", "PIL", "pyproj", "scipy", "shapely")
found = {
    "files": [sys.modules[name].__file__ for name in names],
    "instances": sum(item.is_instance for item in bpy.context.evaluated_depsgraph_get().object_instances),
}
open("found.json", "w").write(json.dumps(found))
"""
COMMAND = """
from bl_ext.user_default.cityloom import cli
assert cli.main(sys.argv[1:]) == 0
"""


def bare_libraries(folder):
    """A folder with what Blender itself has to import, and no more."""
    names = [name for name in BLENDERS_OWN if importlib.util.find_spec(name)]
    if version("bpy").startswith("4.2."):
        names.remove("numpy")
        installed = python("-m", "pip", "install", "--quiet", "--target", folder, OLDEST_NUMPY)
        assert installed.returncode == 0, installed.stderr
    for name in names:
        package = distribution(name)
        for entry in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            (folder / entry).symlink_to(package.locate_file(entry))
    return folder


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    return tmp_path_factory.mktemp("profile")


@pytest.fixture(scope="module")
def blender(tmp_path_factory, profile):
    """Runs a script in a new Blender that has the zip installed, and cannot see this checkout or its environment."""
    built = python(ROOT / "build.py", "--out", tmp_path_factory.mktemp("dist"))
    assert built.returncode == 0, built.stderr
    archive = Path(built.stdout.strip())
    assert archive.stat().st_size < LARGEST_ZIP
    libraries = bare_libraries(tmp_path_factory.mktemp("libraries"))
    environment = os.environ | {"PYTHONPATH": str(libraries), "BLENDER_USER_RESOURCES": str(profile)}

    def run(script, *arguments, folder):
        command = [sys.executable, "-S", "-P", "-c", script, *map(str, arguments)]
        result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600)
        assert result.returncode == 0 and "Traceback" not in result.stderr, result.stdout + result.stderr

    run(INSTALL, archive, folder=profile)
    return run


def test_the_installed_zip_generates_a_sound_city(blender, profile, tmp_path):
    blender(START + GENERATE, folder=tmp_path)
    found = json.loads((tmp_path / "found.json").read_text())
    assert [file for file in found["files"] if not Path(file).is_relative_to(profile)] == []
    assert found["instances"] > 1000
    assert faults_of(tmp_path / "plan.geojson") == {}
    assert (profile / "extensions/.user/user_default/cityloom/presets/Mine.json").exists()


def test_its_workers_can_import_it(blender, tmp_path):
    flags = ["--size", 300, "--tile", 150, "--no-land", "--detail", "shells", "--workers", 2]
    blender(START + COMMAND, "generate", *flags, "--out", "city.glb", folder=tmp_path)
    assert [path.read_bytes()[:4] for path in tmp_path.glob("city_*.glb")] == [b"glTF"] * 4
