"""What a release promises: its names stay, and neither repeating nor failing leaves a trace."""

import argparse
import inspect
import re

import bpy
import pytest
from blockouts import block, example
from support import ROOT, python

import cityloom
from cityloom import api
from cityloom.commands import generate, rules
from cityloom.core import pipeline
from cityloom.core.base import schema
from cityloom.core.graphs.catalogue import KINDS
from cityloom.core.inputs.presets import preset_names
from cityloom.core.settings import Settings
from cityloom.core.sources import invented
from cityloom.kits import kit_folders, library
from cityloom.operators import facade_updater, live
from cityloom.properties import control_settings
from cityloom.scene import city as scene_city

RELEASED = ROOT / "tests" / "fixtures" / "names-1.txt"


def api_names():
    """A parameter comes with its position, unless it can only be given by keyword."""
    for name in api.__all__:
        yield f"api {name}"
        owner = getattr(api, name)
        functions = [(name, owner)] if inspect.isfunction(owner) else inspect.getmembers(owner, inspect.isfunction)
        for label, function in functions:
            if label.startswith("_"):
                continue
            for position, parameter in enumerate(inspect.signature(function).parameters.values()):
                if parameter.kind == parameter.KEYWORD_ONLY:
                    yield f"api {label} {parameter.name}"
                else:
                    yield f"api {label} {parameter.name} {position}"


def flag_names():
    for command in (generate, rules):
        command_name = command.__name__.split(".")[-1]
        parser = argparse.ArgumentParser(add_help=False)
        command.add_arguments(parser)
        for action in parser._actions:
            yield from (f"flag {command_name} {flag}" for flag in action.option_strings)


def operator_names():
    """Only the operators that the manual shows to scripts are promised."""
    manual = (ROOT / "docs" / "scripting.md").read_text(encoding="utf-8")
    for name in dir(bpy.ops.cityloom):
        if not re.search(rf"`{name}\(", manual):
            continue
        yield f"operator {name}"
        for prop in getattr(bpy.ops.cityloom, name).get_rna_type().properties[1:]:
            if not prop.is_hidden or prop.identifier == "graph":
                yield f"operator {name} {prop.identifier}"


def stored_names():
    """Choices come with their numbers, which files store."""
    for key, declared, _ in schema.walk(Settings()):
        yield f"setting {key}"
        yield from (f"setting {key} {number} {choice}" for number, choice in enumerate(declared.choices))
    for prop in control_settings._ControlSettings.bl_rna.properties[2:]:
        yield f"object {prop.identifier}"
        for choice in getattr(prop, "enum_items", ()):
            yield f"object {prop.identifier} {choice.value} {choice.identifier}"
    for kind in KINDS.values():
        yield from (f"node {kind.name} {key}".strip() for key in ("", *kind.settings, *kind.inputs, *kind.outputs))
        for key, declared in kind.settings.items():
            yield from (f"node {kind.name} {key} {number} {choice}" for number, choice in enumerate(declared.choices))
    for kind, names in (("preset", preset_names()), ("kit", kit_folders()), ("module", library())):
        yield from (f"{kind} {name}" for name in names)


def test_no_released_name_is_gone_and_each_is_in_the_manual(addon):
    names = {*api_names(), *flag_names(), *operator_names(), *stored_names()}
    assert set(RELEASED.read_text(encoding="utf-8").splitlines()) - names == set()
    manual = " ".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    wanted = {name.split()[-1] for name in names if name.startswith("flag")} | set(api.__all__)
    assert [name for name in wanted if name not in manual] == []


def counts():
    """How many data-blocks there are of each kind."""
    members = {kind: getattr(bpy.data, kind) for kind in dir(bpy.data)}
    return {kind: len(blocks) for kind, blocks in members.items() if isinstance(blocks, bpy.types.bpy_prop_collection)}


@pytest.mark.parametrize(
    ("owner", "stage"),
    [(invented, name) for name in ("make_terrain", "plan_land_use", "plan_streets", "lay_roads", "make_lots")]
    + [(invented, "make_ground"), (pipeline, "assign_rules"), (invented, "place_props")]
    + [(scene_city, name) for name in ("_add_ground", "_add_buildings", "add_stage")],
    ids=lambda part: part if isinstance(part, str) else "",
)
def test_a_stage_that_fails_leaves_the_earlier_city(town, monkeypatch, owner, stage):
    def fail(*_, **__):
        raise MemoryError

    block()
    scene = bpy.context.scene
    before = counts(), set(scene.objects), scene.cityloom.seed
    monkeypatch.setattr(owner, stage, fail)
    with pytest.raises(MemoryError):
        api.generate(None, {"seed": 2, "size": 300, "buildings.rules": ROOT / "tests" / "fixtures" / "boxes.cga"})
    assert (counts(), set(scene.objects), scene.cityloom.seed) == before


def test_disabling_leaves_no_handler_timer_menu_or_property(scene):
    def traces():
        handlers = [list(callbacks) for callbacks in bpy.app.handlers if isinstance(callbacks, list)]
        menus = (getattr(bpy.types, name) for name in dir(bpy.types) if "_MT_" in name or "_HT_" in name)
        drawers = [
            draw
            for menu in menus
            for draw in getattr(getattr(menu, "draw", None), "_draw_funcs", ())
            if "cityloom" in draw.__module__
        ]
        owners = bpy.types.Scene, bpy.types.Object, bpy.types.Collection
        identifiers = [prop.identifier for owner in owners for prop in owner.bl_rna.properties]
        return handlers, drawers, [identifier for identifier in identifiers if "cityloom" in identifier]

    cityloom.register()
    cityloom.unregister()
    before = traces()
    cityloom.register()
    api.dress([block()], example("simple"))
    cityloom.unregister()
    assert traces() == before and before[1:] == ([], [])
    assert not any(map(bpy.app.timers.is_registered, (facade_updater.tick, live.tick)))


def test_enabling_imports_no_library_and_a_script_with_a_graph_ends():
    script = """
import sys, bpy
hidden = {name: sys.modules.pop(name) for name in list(sys.modules) if name.split(".")[0] == "numpy"}
sys.modules["numpy"] = None
import cityloom
cityloom.register()
del sys.modules["numpy"]
sys.modules |= hidden
bpy.ops.cityloom.dress(ruleset="Simple")
"""
    result = python("-c", script)
    assert result.returncode == 0 and "Not freed" not in result.stdout, result.stderr
