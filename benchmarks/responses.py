"""How soon the evaluated 2 km `metropolis` follows the camera and two edits. It uses only what every release has."""

import statistics
import time
from collections.abc import Callable
from functools import partial

import bpy
from mathutils import Vector

import cityloom
from cityloom import api

LEAST: dict[str, float] = {}
MOST: dict[str, float] = {}
MOST_RATIO = {"a camera step, ms": 0.2, "a building's height, s": 0.2, "a junction moved, s": 0.2}
CAMERA_STEPS = 30
STEP = 10.0  # metres
EDITS = 3


def _timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    bpy.context.view_layer.update()
    return time.perf_counter() - start


def _camera_step() -> float:
    """The mean, since only some steps change a level of detail."""
    camera = bpy.context.scene.camera
    start = camera.location.copy()
    places = [start + Vector((STEP, 0, 0)) * number for number in range(CAMERA_STEPS, 0, -1)]
    times = [_timed(partial(setattr, camera, "location", place)) for place in (*places, start)]
    return statistics.mean(times[1:])  # the first is a leap


def responses(size: int, seed: int) -> dict[str, float]:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    graph = api.generate("metropolis", {"size": size, "seed": seed}).street_graph()
    figures = {"a camera step, ms": _camera_step() * 1000}
    crossings = [Vector((node["x"], node["y"], 0)) for name, node in graph.nodes.items() if graph.degree[name] == 4]
    chosen = sorted(crossings, key=lambda crossing: abs(crossing.length - 450))[:EDITS]

    times = []
    for crossing in chosen:
        for shift in ((20, 20, 0), (-20, 20, 0), (28, 0, 0), (0, -28, 0), (35, 12, 0)):
            try:
                bpy.ops.cityloom.pick_building(location=crossing + Vector(shift))
            except RuntimeError:  # there is no lot there
                continue
            bpy.context.object.cityloom.height = 70
            bpy.context.view_layer.update()
            times.append(_timed(api.generate))
            break
    figures["a building's height, s"] = statistics.median(times)

    bpy.ops.cityloom.edit_streets()
    bpy.ops.object.mode_set(mode="OBJECT")
    vertices = bpy.context.object.data.vertices
    api.generate()
    times = []
    for crossing in chosen:
        min(vertices, key=lambda vertex: (vertex.co.xy - crossing.xy).length).co.x += 5
        times.append(_timed(api.generate))
    return figures | {"a junction moved, s": statistics.median(times)}


def measure(seed: int) -> dict[str, float]:
    cityloom.register()
    return responses(2000, seed)
