"""The first two EEVEE frames of `metropolis`, at 320 by 180 with one sample, and with no shaders cached on disk.

The seconds of CPU are those of all threads.
"""

import os
import tempfile
import time
from pathlib import Path

import bpy

from cityloom import api

LEAST: dict[str, float] = {}
MOST: dict[str, float] = {}
MOST_RATIO = {"first frame, s": 0.333}


def measure(seed: int) -> dict[str, float]:
    os.environ["MESA_SHADER_CACHE_DISABLE"] = "true"  # Mesa reads it when the first frame begins
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    api.generate("metropolis", {"seed": seed})
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for frame in ("first", "next"):
            start = time.perf_counter()
            cpu_start = time.process_time()
            api.render(Path(folder) / "frame.png", resolution=(320, 180), samples=1)
            figures[f"{frame} frame, s"] = time.perf_counter() - start
            figures[f"{frame} frame, s of CPU"] = time.process_time() - cpu_start
    return figures | {"compiling, s of CPU": figures["first frame, s of CPU"] - figures["next frame, s of CPU"]}
