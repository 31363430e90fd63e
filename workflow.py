"""Generating in three steps: read the scene, work without it, and show the result. The middle one may be a thread's."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import bpy
from mathutils import Matrix, Vector

from . import control_properties, graph_types, own_presets, preferences, properties
from .core import keyed, schema
from .core.cga import Model
from .core.design import Draft
from .core.edits.record import Record
from .core.edits.rulebook import KitLoader
from .core.errors import CityloomError
from .core.pipeline import Clock, Inputs, Pipeline
from .core.presets import load_preset
from .core.settings import STAGES, Settings
from .core.stats import city_stats
from .core.streets.site import Site
from .core.tensorfield import TensorStreets
from .kits import kit_from
from .properties import absolute
from .scene import city as scene_city
from .scene.controls import overlays
from .scene.controls.objects import origin_matrix
from .scene.controls.reading import read_edits
from .scene.inputs import ground_mesh, read_exr
from .scene.library import read_library

pipeline = Pipeline()
working = threading.RLock()  # held by whoever uses the pipeline
stoppers: list[Callable[[], None]] = []  # of the work in the background


@contextmanager
def pipeline_held() -> Iterator[None]:
    """Blender's thread stops the work that it would have to wait for, since that may be waiting for Blender."""
    if not working.acquire(blocking=False):
        for stop in stoppers if threading.current_thread() is threading.main_thread() else ():
            stop()
        working.acquire()
    try:
        yield
    finally:
        working.release()


@dataclass(frozen=True)
class Request:
    """All that a city depends on. It holds nothing of Blender's, so undo cannot spoil it."""

    settings: Settings
    inputs: Inputs
    own_kits: str

    @property
    def kit(self) -> KitLoader:
        return partial(kit_from, self.own_kits)

    @property
    def offset(self) -> Vector:
        return Vector(self.inputs.ground.location if self.inputs.ground else (0, 0, 0))


def chosen_settings(
    scene: bpy.types.Scene, preset: object = None, changes: Mapping[str, object] | None = None
) -> Settings:
    properties.register()
    chosen = properties.read(scene) if preset is None else load_preset(own_presets.resolved(str(preset)))
    if preset is not None and not chosen.map.origin:  # so that a second map lands beside what the scene holds
        chosen = replace(chosen, map=replace(chosen.map, origin=scene.cityloom.map.origin))
    chosen = schema.with_paths(schema.updated(chosen, changes or {}), absolute)
    return schema.updated(chosen, {"buildings.kit": bpy.path.abspath(chosen.buildings.kit)})


def prepare(scene: bpy.types.Scene, settings: Settings) -> Request:
    graph_types.register()
    control_properties.register()
    scene.view_layers[0].update()
    to_origin = origin_matrix(scene).inverted_safe()
    ground = ground_mesh(scene, settings.terrain.object, to_origin) if settings.terrain.object else None
    request = Request(settings, Inputs(ground, read_exr), preferences.own_kits())
    edits = read_edits(scene, settings.props, Matrix.Translation(-request.offset) @ to_origin)
    return replace(request, inputs=replace(request.inputs, edits=edits))


def compute(request: Request, clock: Clock, until: str = STAGES[-1]) -> Draft:
    if until not in STAGES:
        raise CityloomError(f"until must be one of {', '.join(STAGES)}, not {until!r}.")
    buildings, inputs = request.settings.buildings, replace(request.inputs, load_kit=request.kit)
    with pipeline_held():
        with clock.stage("kit"):
            kit = request.kit(buildings.kit, "")
        if until == STAGES[-1]:
            return pipeline.design(request.settings, kit, clock, inputs)
        return pipeline.draft(request.settings, kit, until == "streets", clock, inputs)


def show(
    scene: bpy.types.Scene, request: Request, draft: Draft, clock: Clock, kept: Settings | None = None, preset: str = ""
) -> dict[str, Any]:
    """Returns the stats. `kept` and `preset` go into the sidebar; a live update has neither, and moves no camera."""
    with clock.stage("scene"):
        faces = scene_city.show_city(scene, draft, request.inputs.edits.parts, restage=kept is not None)
        if kept is not None:  # now, since storing them makes Blender evaluate the city again
            properties.show_preset(scene, preset)
            properties.store(scene, replace(kept, map=replace(kept.map, origin=draft.settings.map.origin)))
        if overlays.find_overlay(scene, overlays.GUIDES):
            show_guides(scene, request)
        for layer in scene.view_layers:
            layer.update()
    clock.report("scene", 1)
    return city_stats(draft, faces, clock)


def show_plan(scene: bpy.types.Scene, request: Request) -> None:
    """Only the streets, as flat lines over whatever city there is."""
    with pipeline_held():
        _, land = pipeline.land(request.settings, Clock(), request.inputs)
        plan = pipeline.streets(request.settings, land, Clock(), request.inputs)
    overlays.show_plan(scene, plan.graph, land.ground, request.offset)


def show_guides(scene: bpy.types.Scene, request: Request) -> None:
    settings = request.settings
    with pipeline_held():
        _, land = pipeline.land(settings, Clock(), request.inputs)
    site = Site(keyed.key_of(settings.seed, settings.streets.seed, "streets"), land, settings.streets, settings.roads)
    crosses = TensorStreets(site, settings.field, request.inputs.edits.streets.constraints).crosses()
    overlays.show_guides(scene, crosses, land.ground, request.offset)


def one_building(record: Record, lot: int) -> Model:
    """The model of one lot of a city, made anew from its record."""
    with pipeline_held():
        return pipeline.one_building(record, lot, partial(kit_from, preferences.own_kits()), read_library())
