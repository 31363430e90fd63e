"""An EEVEE frame from the air, at 1280 by 720 with 2 samples, of `metropolis` at 2 km and at ten times that area."""

import tempfile
import time
from pathlib import Path

from cityloom import api
from cityloom.scene.output import start_empty

LEAST: dict[str, float] = {}
MOST = {"cost of ten times the area": 2.0}


def measure(seed: int) -> dict[str, float]:
    start_empty()
    figures: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as folder:
        for size in (2000, 6325):
            api.generate("metropolis", {"size": size, "seed": seed})
            if not figures:  # so that no frame pays for compiling the shaders
                api.render(Path(folder) / "frame.png", resolution=(32, 18), samples=1)
            start = time.perf_counter()
            api.render(Path(folder) / "frame.png", samples=2)
            figures[f"{size / 1000:.2g} km, s"] = time.perf_counter() - start
    return figures | {"cost of ten times the area": figures["6.3 km, s"] / figures["2 km, s"]}
