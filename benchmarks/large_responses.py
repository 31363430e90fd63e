"""The figures of `responses` at ten times the area, against those at 2 km; and a clicked building's, at both sizes."""

import runpy
import statistics
import time
from pathlib import Path

import bpy

import cityloom
from cityloom.operators import pick_updater

LEAST: dict[str, float] = {}
MOST = {
    f"tenfold area: {name}": 1.5
    for name in ("a camera step", "a building's height", "a junction moved", "a click", "a clicked building stretched")
}
responses = runpy.run_path(str(Path(__file__).with_name("responses.py")))["responses"]


def _clicked_building() -> dict[str, float]:
    """On the buildings that `responses` has edited."""
    places = [obj.matrix_world.translation.copy() for obj in bpy.data.objects if obj.cityloom.role == "building"]
    clicks = []
    stretches = []
    for place in places:
        start = time.perf_counter()
        bpy.ops.cityloom.pick_building(location=place, movable=True)
        clicks.append(time.perf_counter() - start)
        pick_updater.tick()
        start = time.perf_counter()
        bpy.context.object.scale.z = 1.3
        pick_updater.tick()
        stretches.append(time.perf_counter() - start)
    return {"a click, s": statistics.median(clicks), "a clicked building stretched, s": statistics.median(stretches)}


def measure(seed: int) -> dict[str, float]:
    cityloom.register()
    small, large = (responses(size, seed) | _clicked_building() for size in (2000, 6325))
    figures = {f"2 km: {name}": figure for name, figure in small.items()}
    figures |= {f"6.3 km: {name}": figure for name, figure in large.items()}
    return figures | {f"tenfold area: {name.partition(',')[0]}": large[name] / small[name] for name in small}
