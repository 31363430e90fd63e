"""The layout of the package, which Blender and pip both depend on."""

import ast
import re
import tomllib

import pytest
from support import ROOT, python

# A part may import those of a lower rank, and itself.
RANKS = {
    "core": 0,
    "kits": 1,
    "scene": 2,
    "preferences": 2,
    "properties": 3,
    "own_presets": 3,
    "control_properties": 4,
    "graph_types": 4,
    "rule_controls": 4,
    "workflow": 5,
    "dressing": 5,
    "exporting": 5.5,
    "api": 6,
    "operators": 7,
    "commands": 7,
    "panels": 8,
    "cli": 8,
    "__init__": 9,
}
SOURCES = sorted(path for part in RANKS for path in (*ROOT.glob(f"{part}.py"), *ROOT.glob(f"{part}/**/*.py")))
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def imports(path):
    """The first name of everything that a file imports, and whether the import is relative."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name.split(".")[0], False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = [*package[: len(package) + 1 - node.level]] if node.level else []
            base += node.module.split(".") if node.module else []
            yield from (([*base, alias.name][0], node.level > 0) for alias in node.names)


def part_of(path):
    return path.relative_to(ROOT).parts[0].removesuffix(".py")


def test_imports_point_one_way():
    upward = [
        (str(path.relative_to(ROOT)), name)
        for path in SOURCES
        for name, is_relative in imports(path)
        if is_relative and name != part_of(path) and RANKS[name] >= RANKS[part_of(path)]
    ]
    assert upward == []


def test_own_imports_are_relative():
    assert [path for path in SOURCES if ("cityloom", False) in imports(path)] == []


def test_core_and_kits_work_without_blender():
    script = """
import importlib, pkgutil, sys
sys.modules["bpy"] = sys.modules["mathutils"] = None
import cityloom.core, cityloom.kits
for package in (cityloom.core, cityloom.kits):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        importlib.import_module(module.name)
"""
    result = python("-c", script)
    assert result.returncode == 0, result.stderr


def test_enabling_the_add_on_loads_no_heavy_library():
    script = "import sys, cityloom; cityloom.register(); print({'scipy', 'shapely', 'PIL'} & set(sys.modules))"
    result = python("-c", script)
    assert (result.returncode, result.stdout.strip()) == (0, "set()")


@pytest.mark.parametrize("word", ["eval", "exec", "pickle"])
def test_nothing_runs_text_as_python(word):
    assert [path for path in SOURCES if re.search(rf"\b{word}[(.]", path.read_text(encoding="utf-8"))] == []


def test_the_wheel_lists_every_package():
    packages = {".".join(("cityloom", *path.relative_to(ROOT).parts[:-1])) for path in SOURCES}
    # Kits travel as data, so that adding one changes no list.
    assert set(PROJECT["tool"]["setuptools"]["packages"]) == {name for name in packages if "kits." not in name}


def test_the_wheel_and_the_extension_have_one_version():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    assert manifest["version"] == PROJECT["project"]["version"]
