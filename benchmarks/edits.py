"""Edits of `metropolis` at 2 km, from the change to the evaluated scene."""

import time
from collections.abc import Callable

import bpy
import numpy as np
import shapely

import cityloom
from cityloom import api
from cityloom.operators.live import update_now
from cityloom.scene.output import start_empty
from cityloom.workflows import generating

LEAST: dict[str, float] = {}
MOST = {"plan after moving a constraint, s": 0.5, "a building's height, s": 1.0, "a junction moved, s": 1.0}


def _timed(work: Callable[[], None]) -> float:
    start = time.perf_counter()
    work()
    bpy.context.view_layer.update()
    return time.perf_counter() - start


def _buildings() -> tuple[set[tuple[float, ...]], np.typing.NDArray[np.float64]]:
    """The x, y and height of each building in metres: as a set, and as a (buildings, 3) array."""
    model = api.generate()._design.buildings
    rows = np.c_[shapely.get_coordinates(shapely.centroid(model.footprints)), model.heights]
    return set(map(tuple, rows.tolist())), rows


def measure(seed: int) -> dict[str, float]:
    start_empty()
    cityloom.register()
    scene = bpy.context.scene
    figures = {}
    bpy.ops.cityloom.add_control(role="direction")
    arrow = bpy.context.object
    api.generate("metropolis", {"size": 2000, "seed": seed})
    arrow.location.x += 120
    figures["plan after moving a constraint, s"] = _timed(
        lambda: generating.show_plan(scene, generating.prepare(scene, generating.chosen_settings(scene)))
    )

    place = _buildings()[1][1000, :2]
    bpy.ops.cityloom.pick_building(location=(*place, 0))
    bpy.context.object.cityloom.height = 70
    figures["a building's height, s"] = _timed(lambda: update_now(scene))

    bpy.ops.cityloom.edit_streets()
    bpy.ops.object.mode_set(mode="OBJECT")
    mesh = bpy.context.object.data
    before, _ = _buildings()
    junctions = (
        v for v, mark in zip(mesh.vertices, mesh.attributes["street_junction"].data, strict=True) if mark.value
    )
    vertex = min(junctions, key=lambda vertex: float(np.hypot(*(vertex.co.xy[:] - place))))
    vertex.co.x += 5
    figures["a junction moved, s"] = _timed(lambda: update_now(scene))
    changed = np.array(list(before ^ _buildings()[0]))[:, :2]
    return figures | {"furthest building changed, m": float(np.hypot(*(changed - place).T).max())}
