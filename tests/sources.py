"""The add-on's source files as syntax trees, for the tests that read code."""

import ast
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# These hold or serve the add-on, and are no part of it.
NOT_SHIPPED = {"benchmarks", "build", "build.py", "dist", "docs", "run.py", "tests"}
# A part may import itself and the parts before it. docs/architecture.md lists them in this order.
PARTS = [
    "core.base",
    "core.geometry",
    "core.settings",
    "core.inputs",
    "core.readers",
    "core.terrain",
    "core.landuse",
    "core.streets",
    "core.roads",
    "core.lots",
    "core.cga",
    "core.graphs",
    "core.volumes",
    "core.buildings",
    "core.ground",
    "core.props",
    "core.design",
    "core.views",
    "core.maps",
    "core.edits",
    "core.sources",
    "core.pipeline",
    "core.export",
    "kits",
    "preferences",
    "scene",
    "properties",
    "workflows",
    "api",
    "operators",
    "panels",
    "commands",
    "cli",
    "",  # the add-on's own __init__.py
]


def _source_paths():
    for entry in sorted(ROOT.iterdir()):
        if entry.name in NOT_SHIPPED or entry.name.startswith("."):
            continue
        if entry.suffix == ".py":
            yield entry
        yield from sorted(entry.rglob("*.py"))


def _module_name(path):
    """As in `core.roads.layout`. A package is named after its folder, and the add-on's own has the name ''."""
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(part for part in parts if part != "__init__")


MODULES = {_module_name(path): path for path in _source_paths()}


@cache
def tree_of(module):
    return ast.parse(MODULES[module].read_text(encoding="utf-8"))


def nodes_of(*kinds):
    """Each syntax node of these kinds in any module, with where it stands, as in `core.pipeline:12`."""
    for module in MODULES:
        for node in ast.walk(tree_of(module)):
            if isinstance(node, kinds):
                yield f"{module}:{node.lineno}", node


def imported_by(module):
    """Our own modules that one imports, be it at its top, inside a function or only for annotations."""
    package = MODULES[module].relative_to(ROOT).parts[:-1]
    found = set()
    for node in ast.walk(tree_of(module)):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = list(package[: len(package) + 1 - node.level])
            if node.module:
                base.append(node.module)
            for alias in node.names:
                submodule = ".".join([*base, alias.name])
                found.add(submodule if submodule in MODULES else ".".join(base))
    return found
