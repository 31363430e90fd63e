"""`metropolis` at 2 km, from settings to evaluated scene, with every module instanced."""

import sys
import time
from typing import Any

SETTINGS = {"size": 2000, "view.detail_distance": 20000, "view.viewport_budget": 10**8}
LEAST = {"buildings": 4000, "evaluated instances": 500_000}
MOST = {"peak GB": 1.5}
MOST_RATIO = {"seconds": 0.5}


def peak_gigabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def measure(seed: int) -> dict[str, Any]:
    import bpy

    from cityloom import api

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    start = time.perf_counter()
    stats = api.generate("metropolis", {**SETTINGS, "seed": seed}).stats
    graph = bpy.context.evaluated_depsgraph_get()
    figures = {"seconds": time.perf_counter() - start, "peak GB": peak_gigabytes()}
    figures["buildings"] = stats["counts"]["buildings"]
    figures["evaluated instances"] = sum(item.is_instance for item in graph.object_instances)
    return figures | {f"  {stage}, s": spent for stage, spent in stats["seconds"].items() if stage != "total"}
