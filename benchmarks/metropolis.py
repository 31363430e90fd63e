"""The speed target: `metropolis` at 2 km, from settings to evaluated scene, with every module instanced.

Each run is a new process, so that nothing is cached. Exits with 1 if a target is missed.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from typing import Any

SETTINGS = {"size": 2000, "view.detail_distance": 20000}
LEAST = {"buildings": 4000, "evaluated instances": 500_000}
MOST = {"seconds": 5.0, "peak GB": 1.5}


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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="with the seeds from 1; the median of each figure counts")
    parser.add_argument("--seed", type=int, help="measure one seed in this process, and print JSON")
    options = parser.parse_args()
    if options.seed is not None:
        print(json.dumps(measure(options.seed)))
        return 0
    outputs = [subprocess.check_output([sys.executable, __file__, f"--seed={n + 1}"]) for n in range(options.runs)]
    runs = [json.loads(output[output.index(b"{") : output.rindex(b"}") + 1]) for output in outputs]
    missed = False
    for name in runs[0]:
        values = [run[name] for run in runs]
        median = statistics.median(values)
        misses = median < LEAST.get(name, median) or median > MOST.get(name, median)
        target = LEAST.get(name) or MOST.get(name)
        verdict = f"target {target:,}: {'MISSED' if misses else 'met'}" if target else ""
        low, middle, high = (f"{round(value, 2):,}" for value in (min(values), median, max(values)))
        print(f"{name:22}{middle:>10}  {f'({low} to {high})':24}{verdict}")
        missed |= misses
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
