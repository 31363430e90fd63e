"""`metropolis` at 2 km and at ten times that area, from settings to evaluated scene."""

import runpy
import time
from pathlib import Path

import bpy

from cityloom import api
from cityloom.scene.output import start_empty

LEAST: dict[str, float] = {}
MOST = {"cost of ten times the area": 12, "peak GB by then": 6, "viewport instances": 200_000}
peak_gigabytes = runpy.run_path(str(Path(__file__).with_name("city.py")))["peak_gigabytes"]


def _made(size: int, seed: int) -> tuple[float, int]:
    start_empty()
    api.remove()
    start = time.perf_counter()
    counts = api.generate("metropolis", {"size": size, "seed": seed}).stats["counts"]
    return time.perf_counter() - start, counts["buildings"]


def measure(seed: int) -> dict[str, float]:
    small = _made(2000, seed)[0]
    large = _made(6325, seed)[0]
    figures = {"2 km, s": small, "6.3 km, s": large, "cost of ten times the area": large / small}
    figures["peak GB by then"] = peak_gigabytes()
    figures["viewport instances"] = sum(
        item.is_instance for item in bpy.context.evaluated_depsgraph_get().object_instances
    )
    return figures
