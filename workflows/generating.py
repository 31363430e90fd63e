"""Generating a city in three steps: `prepare` reads the scene, `compute` works without it, and `show` writes to it.

Only `compute` may run outside Blender's thread.
"""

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
from ..core.base.bands import threads_allowed
from ..core.base.errors import CityloomError
from ..core.base.stages import Clock
from ..core.buildings.rulebook import KitLoader
from ..core.design import Draft, Massing
from ..core.export.stats import city_stats
from ..core.inputs.presets import load_preset
from ..core.pipeline import Pipeline
from ..core.settings import STAGES, Settings
from ..core.sources.inputs import Inputs
from ..core.streets.site import Site
from ..core.streets.tensorfield import TensorStreets
from ..kits import kit_from
from ..properties import control_settings, graph_types, migration, scene_settings
from ..properties.common import absolute_path
from ..scene import city as scene_city
from ..scene.controls import handle_settling, overlays, street_handles
from ..scene.controls.objects import origin_matrix
from ..scene.controls.reading import read_edits
from ..scene.inputs import ground_mesh, read_exr
from . import user_presets

pipeline = Pipeline()  # shared by every scene, so that each run can reuse the stages of the last
pipeline_lock = threading.RLock()  # held by whoever uses the pipeline
stoppers: list[Callable[[], None]] = []  # each asks a job in the background to stop


@contextmanager
def pipeline_held() -> Iterator[None]:
    """Wait until the pipeline is free, and keep other threads from it during the `with` block.

    Blender's thread first stops the job that it would have to wait for, since that may be waiting for Blender.
    """
    if not pipeline_lock.acquire(blocking=False):
        if threading.current_thread() is threading.main_thread():
            for stop in stoppers:
                stop()
        pipeline_lock.acquire()
    try:
        # Another thread exists only if they are allowed, and may not ask Blender.
        with threads_allowed(threading.current_thread() is not threading.main_thread() or preferences.uses_thread()):
            yield
    finally:
        pipeline_lock.release()


@dataclass(frozen=True)
class Request:
    """All that a city depends on. It holds nothing of Blender's, so undo cannot spoil it."""

    settings: Settings
    inputs: Inputs
    user_kits: str  # the folder of the user's kits, or ""

    @property
    def load_kit(self) -> KitLoader:
        return partial(kit_from, self.user_kits)

    @property
    def offset(self) -> Vector:
        """From the City Origin to the city's middle. It is zero unless the land is an object of the artist's."""
        return Vector(self.inputs.ground.location if self.inputs.ground else (0, 0, 0))


def chosen_settings(
    scene: bpy.types.Scene, preset: object = None, changes: Mapping[str, object] | None = None
) -> Settings:
    """The settings of a preset, or without one of the sidebar, with `changes` by key and with paths made absolute."""
    scene_settings.register()  # a script need not have enabled the add-on
    if preset is None:
        settings = scene_settings.read(scene)
    else:
        settings = load_preset(user_presets.resolved(str(preset)))
        if not settings.map.origin:  # so that a second map lands beside what the scene holds
            settings = _with_map_origin(settings, scene.cityloom.map.origin)
        if not migration.mends(scene):  # or a preset would change the plan of an old directed city
            settings = schema.updated(settings, {"streets.mend": False})
    settings = schema.updated(settings, changes or {})
    settings = schema.with_paths(settings, absolute_path)
    # A kit may be a plain name, so only Blender's `//` is resolved in it.
    return schema.updated(settings, {"buildings.kit": bpy.path.abspath(settings.buildings.kit)})


def _with_map_origin(settings: Settings, origin: str) -> Settings:
    return replace(settings, map=replace(settings.map, origin=origin))


def prepare(scene: bpy.types.Scene, settings: Settings, is_mid_edit: bool = False) -> Request:
    """Read what else the city depends on from the scene: the artist's land, controls, paint and models.

    What was done to picked buildings and streets is made into edits first, unless a tool is still at work on them.
    """
    graph_types.register()
    control_settings.register()
    scene.view_layers[0].update()
    if not is_mid_edit:
        handle_settling.settle(scene)
        street_handles.settle(scene)
    world_to_origin = origin_matrix(scene).inverted_safe()
    ground = ground_mesh(scene, settings.terrain.object, world_to_origin) if settings.terrain.object else None
    request = Request(settings, Inputs(ground, read_exr), preferences.user_kits_folder())

    world_to_city = Matrix.Translation(-request.offset) @ world_to_origin
    edits = read_edits(scene, settings.props, world_to_city)
    return replace(request, inputs=replace(request.inputs, edits=edits))


def compute(
    request: Request, clock: Clock, until: str = STAGES[-1], preview: Callable[[Massing], None] | None = None
) -> Draft:
    """Work out the city as far as the stage `until`. After the last stage the result is a whole `Design`."""
    if until not in STAGES:
        raise CityloomError(f"until must be one of {', '.join(STAGES)}, not {until!r}.")
    settings = request.settings
    inputs = replace(request.inputs, load_kit=request.load_kit)
    with pipeline_held():
        with clock.stage("kit"):
            kit = request.load_kit(settings.buildings.kit, "")  # in no particular style
        if until == STAGES[-1]:
            return pipeline.design(settings, kit, clock, inputs, preview)
        return pipeline.draft(settings, kit, with_roads=until == "streets", clock=clock, inputs=inputs)


def show(
    scene: bpy.types.Scene, request: Request, draft: Draft, clock: Clock, kept: Settings | None = None, preset: str = ""
) -> dict[str, Any]:
    """Put the city into the scene, in place of any that it has. Returns the city's stats.

    The settings `kept` and the name `preset` go into the sidebar. A live update gives neither, and moves no camera.
    """
    with clock.stage("scene"):
        face_count = scene_city.show_city(scene, draft, request.inputs.edits, restage=kept is not None)
        # Storing makes Blender evaluate the city again, so it comes before the view layers are updated.
        if kept is not None:
            scene_settings.show_preset(scene, preset)
            scene_settings.store(scene, _with_map_origin(kept, draft.settings.map.origin))
        if overlays.find_overlay(scene, overlays.GUIDES):
            show_guides(scene, request)
        for layer in scene.view_layers:
            layer.update()
    clock.report("scene", 1)
    return city_stats(draft, face_count, clock)


def show_plan(scene: bpy.types.Scene, request: Request) -> None:
    """Show only the street plan, as flat lines over whatever city there is."""
    with pipeline_held():
        stages = pipeline.stages(request.settings, Clock(), request.inputs)
        land = stages.land_use(stages.terrain())
        plan = stages.streets(land)
    overlays.show_plan(scene, plan.graph, land.ground, request.offset)


def show_guides(scene: bpy.types.Scene, request: Request) -> None:
    """Show the tensor field that streets follow, as crosses on the land."""
    settings = request.settings
    with pipeline_held():
        stages = pipeline.stages(settings, Clock(), request.inputs)
        land = stages.land_use(stages.terrain())
    # The planner uses the same key, so that this is the very field that it follows.
    key = keyed.key_of(settings.seed, settings.streets.seed, "streets")
    site = Site(key, land, settings.streets, settings.roads, request.inputs.edits.streets.constraints)
    crosses = TensorStreets(site, settings.field).crosses()
    overlays.show_guides(scene, crosses, land.ground, request.offset)
