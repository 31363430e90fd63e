"""Real places, from the file to the evaluated scene: Berlin-Mitte, if CITYLOOM_BERLIN names it, and made-up grids."""

import os
import tempfile
import time
from pathlib import Path

from cityloom import api
from cityloom.scene.output import start_empty

LEAST: dict[str, float] = {}
MOST = {"Berlin-Mitte, s": 4.0, "cost of ten times the buildings": 12.0}
BLOCK = 1e-3  # degrees
IN_A_BLOCK = 20  # houses


def grid_town(count: int) -> str:
    """As XML: square blocks, each with two rows of houses."""
    side = round((count / IN_A_BLOCK) ** 0.5)
    nodes: dict[tuple[float, float], int] = {}
    ways: list[str] = []

    def way(points: list[tuple[float, float]], key: str, value: str) -> None:
        refs = "".join(f'<nd ref="{nodes.setdefault(point, len(nodes) + 1)}"/>' for point in points)
        ways.append(f'<way id="{len(ways) + 1}">{refs}<tag k="{key}" v="{value}"/></way>')

    for one in range(side + 1):
        way([(one, other) for other in range(side + 1)], "highway", "residential")
        way([(other, one) for other in range(side + 1)], "highway", "residential")
    for block in range(side**2):
        for house in range(IN_A_BLOCK):
            x = block // side + 0.1 + house // 2 * 0.08
            y = block % side + (0.1, 0.78)[house % 2]
            way(
                [
                    (round(x + dx, 3), round(y + dy, 3))
                    for dx, dy in ((0, 0), (0.08, 0), (0.08, 0.12), (0, 0.12), (0, 0))
                ],
                "building",
                "yes",
            )
    places = (f'<node id="{n}" lon="{x * BLOCK:.7f}" lat="{y * BLOCK:.7f}"/>' for (x, y), n in nodes.items())
    return "\n".join(['<osm version="0.6">', *places, *ways, "</osm>"])


def _seconds(path: Path | str, seed: int) -> float:
    start_empty()
    api.remove()
    start = time.perf_counter()
    api.generate("metropolis", {"map.file": path, "seed": seed})
    return time.perf_counter() - start


def measure(seed: int) -> dict[str, float]:
    berlin = os.environ.get("CITYLOOM_BERLIN")
    figures = {"Berlin-Mitte, s": _seconds(berlin, seed)} if berlin else {}
    with tempfile.TemporaryDirectory() as folder:
        for count in (5000, 50_000):
            path = Path(folder) / f"{count}.osm"
            path.write_text(grid_town(count), encoding="utf-8")
            figures[f"{count:,} buildings, s"] = _seconds(path, seed)
    return figures | {"cost of ten times the buildings": figures["50,000 buildings, s"] / figures["5,000 buildings, s"]}
