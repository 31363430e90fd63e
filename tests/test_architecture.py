"""The layout of the package, which Blender, pip and the reader all depend on."""

import ast
import tomllib

import networkx as nx
import pytest
from sources import MODULES, PARTS, ROOT, imported_by, nodes_of
from support import python

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
# Built-in names, and then modules, that make code out of text or bytes.
RUNNING_FUNCTIONS = {"eval", "exec", "compile", "__import__", "__builtins__"}
RUNNING_MODULES = {"builtins", "code", "codeop", "marshal", "pickle", "runpy", "shelve", "timeit"}
# Blender's ways to do the same.
RUNNING_ATTRIBUTES = {"as_module", "execfile", "python_file_run", "run_script"}


def rank_of(module):
    part = ".".join(module.split(".")[: 2 if module.startswith("core.") else 1])
    return PARTS.index(part)


def absolute_imports(node):
    """The top-level packages that a node imports."""
    if isinstance(node, ast.Import):
        return {alias.name.partition(".")[0] for alias in node.names}
    if isinstance(node, ast.ImportFrom) and not node.level:
        return {node.module.partition(".")[0]}
    return set()


def runs_text(node):
    """Merely naming such a function counts, since whatever it is passed to can call it."""
    if isinstance(node, ast.Name):
        return node.id in RUNNING_FUNCTIONS
    if isinstance(node, ast.Attribute):
        return node.attr in RUNNING_ATTRIBUTES
    if isinstance(node, ast.keyword):
        return node.arg == "allow_pickle" and ast.unparse(node.value) != "False"
    return bool(absolute_imports(node) & RUNNING_MODULES)


def test_imports_point_one_way():
    modules = [module for module in MODULES if module != "core"]
    upward = [
        (module, other) for module in modules for other in imported_by(module) if rank_of(other) > rank_of(module)
    ]
    assert upward == []
    assert imported_by("core") == set()


def test_no_files_import_each_other_in_a_ring():
    imports = nx.DiGraph({module: imported_by(module) for module in MODULES})
    assert [sorted(ring) for ring in nx.strongly_connected_components(imports) if len(ring) > 1] == []


def test_our_imports_of_each_other_are_relative():
    imports = nodes_of(ast.Import, ast.ImportFrom)
    assert [where for where, node in imports if "cityloom" in absolute_imports(node)] == []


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


def test_nothing_runs_text_as_python():
    nodes = nodes_of(ast.Name, ast.Attribute, ast.keyword, ast.Import, ast.ImportFrom)
    assert [where for where, node in nodes if runs_text(node)] == []


@pytest.mark.parametrize(
    ("code", "is_caught"),
    [
        ("ProcessPoolExecutor(2, context, exec, (text,))", True),
        ("run = eval", True),
        ("from builtins import exec as run", True),
        ("import os, pickle as p", True),
        ("np.load(file, allow_pickle=True)", True),
        ("text.as_module()", True),
        ("np.load(file, allow_pickle=False)", False),
        ("re.compile('exec(')  # eval(", False),
    ],
)
def test_running_text_is_found_however_it_is_written(code, is_caught):
    assert any(map(runs_text, ast.walk(ast.parse(code)))) == is_caught


def test_the_wheel_lists_every_package():
    packages = {".".join(("cityloom", *path.relative_to(ROOT).parts[:-1])) for path in MODULES.values()}
    # Kits travel as data, so that adding one changes no list.
    assert set(PROJECT["tool"]["setuptools"]["packages"]) == {name for name in packages if "kits." not in name}


def test_the_wheel_and_the_extension_have_one_version():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    assert manifest["version"] == PROJECT["project"]["version"]
