"""Generating in three steps: read the scene, work without it, and show the result. The middle one may be a thread's."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import bpy
from mathutils import Matrix, Vector

from .. import preferences
from ..core.base import keyed, schema
from ..core.base.errors import CityloomError
from ..core.base.stages import Clock
from ..core.buildings.rulebook import KitLoader
from ..core.cga import Model
from ..core.design import Draft
from ..core.edits.record import CityRecord, rebuilt
from ..core.export.stats import city_stats
from ..core.inputs.presets import load_preset
from ..core.pipeline import Pipeline
from ..core.settings import STAGES, Settings
from ..core.sources.inputs import Inputs
from ..core.streets.site import Site
from ..core.streets.tensorfield import TensorStreets
from ..kits import kit_from
from ..properties import control_settings, graph_types, scene_settings
from ..properties.scene_settings import absolute
from ..scene import city as scene_city
from ..scene.controls import overlays
from ..scene.controls.objects import origin_matrix
from ..scene.controls.reading import read_edits
from ..scene.inputs import ground_mesh, read_exr
from ..scene.library import read_library
from . import user_presets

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
    scene_settings.register()
    chosen = scene_settings.read(scene) if preset is None else load_preset(user_presets.resolved(str(preset)))
    if preset is not None and not chosen.map.origin:  # so that a second map lands beside what the scene holds
        chosen = replace(chosen, map=replace(chosen.map, origin=scene.cityloom.map.origin))
    chosen = schema.with_paths(schema.updated(chosen, changes or {}), absolute)
    return schema.updated(chosen, {"buildings.kit": bpy.path.abspath(chosen.buildings.kit)})


def prepare(scene: bpy.types.Scene, settings: Settings) -> Request:
    graph_types.register()
    control_settings.register()
    scene.view_layers[0].update()
    to_origin = origin_matrix(scene).inverted_safe()
    ground = ground_mesh(scene, settings.terrain.object, to_origin) if settings.terrain.object else None
    request = Request(settings, Inputs(ground, read_exr), preferences.own_kits())
    edits = read_edits(scene, settings.props, Matrix.Translation(-request.offset) @ to_origin)
    return replace(request, inputs=replace(request.inputs, edits=edits))


def compute(request: Request, clock: Clock, until: str = STAGES[-1]) -> Draft:
    if until not in STAGES:
        raise CityloomError(f"until must be one of {', '.join(STAGES)}, not {until!r}.")
    buildings = request.settings.buildings
    inputs = replace(request.inputs, load_kit=request.kit)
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
            scene_settings.show_preset(scene, preset)
            scene_settings.store(scene, replace(kept, map=replace(kept.map, origin=draft.settings.map.origin)))
        if overlays.find_overlay(scene, overlays.GUIDES):
            show_guides(scene, request)
        for layer in scene.view_layers:
            layer.update()
    clock.report("scene", 1)
    return city_stats(draft, faces, clock)


def show_plan(scene: bpy.types.Scene, request: Request) -> None:
    """Only the streets, as flat lines over whatever city there is."""
    with pipeline_held():
        stages = pipeline.stages(request.settings, Clock(), request.inputs)
        land = stages.land_use(stages.terrain())
        plan = stages.streets(land)
    overlays.show_plan(scene, plan.graph, land.ground, request.offset)


def show_guides(scene: bpy.types.Scene, request: Request) -> None:
    settings = request.settings
    with pipeline_held():
        stages = pipeline.stages(settings, Clock(), request.inputs)
        land = stages.land_use(stages.terrain())
    key = keyed.key_of(settings.seed, settings.streets.seed, "streets")
    site = Site(key, land, settings.streets, settings.roads, request.inputs.edits.streets.constraints)
    crosses = TensorStreets(site, settings.field).crosses()
    overlays.show_guides(scene, crosses, land.ground, request.offset)


def one_building(record: CityRecord, lot: int) -> Model:
    """The model of one lot of a city, made anew from its record."""
    with pipeline_held():
        return rebuilt(record, lot, partial(kit_from, preferences.own_kits()), read_library())
