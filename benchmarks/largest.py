"""`metropolis` at 9.6 km, which has 100,000 buildings, from settings to evaluated scene."""

import runpy
import time
from pathlib import Path

import bpy

from cityloom import api

LEAST = {"buildings": 100_000}
MOST = {"peak GB": 5.0}
MOST_RATIO = {"seconds": 0.5}
peak_gigabytes = runpy.run_path(str(Path(__file__).with_name("city.py")))["peak_gigabytes"]


def measure(seed: int) -> dict[str, float]:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    start = time.perf_counter()
    stats = api.generate("metropolis", {"size": 9600, "seed": seed}).stats
    figures = {"seconds": time.perf_counter() - start, "peak GB": peak_gigabytes()}
    figures["buildings"] = stats["counts"]["buildings"]
    figures["viewport instances"] = sum(
        item.is_instance for item in bpy.context.evaluated_depsgraph_get().object_instances
    )
    return figures | {f"  {stage}, s": spent for stage, spent in stats["seconds"].items() if stage != "total"}
