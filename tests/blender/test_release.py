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


def public_names():
    """Choices come with their numbers, which files store."""
    for name in api.__all__:
        owner = getattr(api, name)
        members = [(name, owner)] if inspect.isfunction(owner) else inspect.getmembers(owner, inspect.isfunction)
        yield f"api {name}"
        for label, function in (pair for pair in members if not pair[0].startswith("_")):
            for number, own in enumerate(inspect.signature(function).parameters.values()):
                yield f"api {label} {own.name}" + f" {number}" * (own.kind != own.KEYWORD_ONLY)
    for command in (generate, rules):
        command.add_arguments(parser := argparse.ArgumentParser(add_help=False))
        yield from (
            f"flag {command.__name__.split('.')[-1]} {flag}" for own in parser._actions for flag in own.option_strings
        )
    for name in dir(bpy.ops.cityloom):
        operator = getattr(bpy.ops.cityloom, name)
        if re.search(rf"`{name}\(", (ROOT / "docs" / "scripting.md").read_text(encoding="utf-8")):
            yield f"operator {name}"
            own = (
                one for one in operator.get_rna_type().properties[1:] if not one.is_hidden or one.identifier == "graph"
            )
            yield from (f"operator {name} {one.identifier}" for one in own)
    for key, declared, _ in schema.walk(Settings()):
        yield f"setting {key}"
        yield from (f"setting {key} {number} {choice}" for number, choice in enumerate(declared.choices))
    for own in control_settings._Control.bl_rna.properties[2:]:
        yield f"object {own.identifier}"
        yield from (
            f"object {own.identifier} {item.value} {item.identifier}" for item in getattr(own, "enum_items", ())
        )
    for kind in KINDS.values():
        yield from (f"node {kind.name} {key}".strip() for key in ("", *kind.settings, *kind.inputs, *kind.outputs))
        yield from (
            f"node {kind.name} {key} {n} {one}"
            for key, own in kind.settings.items()
            for n, one in enumerate(own.choices)
        )
    for kind, names in (("preset", preset_names()), ("kit", kit_folders()), ("module", library())):
        yield from (f"{kind} {name}" for name in names)


def test_no_released_name_is_gone_and_each_is_in_the_manual(addon):
    names = set(public_names())
    assert set(RELEASED.read_text(encoding="utf-8").splitlines()) - names == set()
    manual = " ".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    wanted = {name.split()[-1] for name in names if name.startswith("flag")} | set(api.__all__)
    assert [name for name in wanted if name not in manual] == []


def counts():
    return {
        kind: len(own)
        for kind in dir(bpy.data)
        if isinstance(own := getattr(bpy.data, kind), bpy.types.bpy_prop_collection)
    }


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
        handlers = [list(own) for own in bpy.app.handlers if isinstance(own, list)]
        menus = (getattr(bpy.types, name) for name in dir(bpy.types) if "_MT_" in name or "_HT_" in name)
        drawers = [
            own
            for menu in menus
            for own in getattr(getattr(menu, "draw", None), "_draw_funcs", ())
            if "cityloom" in own.__module__
        ]
        owners = bpy.types.Scene, bpy.types.Object, bpy.types.Collection
        return (
            handlers,
            drawers,
            [own.identifier for owner in owners for own in owner.bl_rna.properties if "cityloom" in own.identifier],
        )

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
