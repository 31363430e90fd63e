"""The terrain stage for mountains, with erosion, at three sizes of its finest grid."""

import time

from cityloom.core.settings import ErosionSettings, HeightmapSettings, TerrainSettings, WaterSettings
from cityloom.core.terrain.landscape import make_terrain
from cityloom.core.terrain.levels import CELL, MARGIN

SIDES = (259, 517, 1027)


def measure(seed: int) -> dict[str, float]:
    figures = {}
    costs = []
    for side in SIDES:
        size = (side - 1) * CELL - 2 * MARGIN
        start = time.perf_counter()
        mountains = TerrainSettings(biome="mountains")
        terrain = make_terrain(seed, size, mountains, WaterSettings(), HeightmapSettings(), ErosionSettings())
        figures[f"{len(terrain.heights[0].axis)}², s"] = seconds = time.perf_counter() - start
        costs.append(seconds / sum(level.values.size for level in terrain.heights))
    return figures | {"growth of cost a cell": costs[-1] / costs[0]}


LEAST: dict[str, float] = {}
MOST = {"1027², s": 4.0, "growth of cost a cell": 1.5}
