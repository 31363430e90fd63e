"""Measure the speed targets. Exits with 1 if one is missed.

Each other file here has `measure(seed)` and the bounds LEAST and MOST. Each run is a new process.
"""

import argparse
import json
import runpy
import statistics
import subprocess
import sys
from pathlib import Path

FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.py")) if path.stem != "run"}


def report(name: str, runs: int) -> bool:
    """Print the median and range of each figure. Returns whether all targets are met."""
    commands = ([sys.executable, __file__, name, f"--seed={seed + 1}"] for seed in range(runs))
    results = [
        json.loads(out[out.index(b"{") : out.rindex(b"}") + 1]) for out in map(subprocess.check_output, commands)
    ]
    benchmark = runpy.run_path(str(FILES[name]))
    met = True
    print(f"\n{name}: {benchmark['__doc__'].splitlines()[0]}")
    for figure in results[0]:
        values = [result[figure] for result in results]
        median = statistics.median(values)
        least = benchmark["LEAST"].get(figure)
        most = benchmark["MOST"].get(figure)
        misses = median < (least or median) or median > (most or median)
        verdict = f"target {least or most:,}: {'MISSED' if misses else 'met'}" if least or most else ""
        low, middle, high = (f"{round(value, 2):,}" for value in (min(values), median, max(values)))
        print(f"  {figure:32}{middle:>10}  {f'({low} to {high})':24}{verdict}")
        met &= not misses
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", choices=FILES, help="default: all")
    parser.add_argument("--runs", type=int, default=5, help="with the seeds from 1; the median of each figure counts")
    parser.add_argument("--seed", type=int, help="measure one seed in this process, and print JSON")
    options = parser.parse_args()
    if options.name and options.seed is not None:
        print(json.dumps(runpy.run_path(str(FILES[options.name]))["measure"](options.seed)))
        return 0
    verdicts = [report(name, options.runs) for name in ([options.name] if options.name else FILES)]
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
