"""The grammar on facades, and on plain extrusions."""

import time

from cityloom.core.buildings.start_shapes import specimen_lots
from cityloom.core.cga import derive, parse_rules
from cityloom.kits import library

FACADES = """
    Lot --> extrude(rand(24, 36)) comp(f) { side: Facade | top: Roof. }
    Facade --> split(y) { 4: Floor("shopfront") | { ~3: Floor("window.sash") }* | 0.8: i("cornice") }
    Floor(module) --> split(x) { 0.5: Wall. | { ~2.5: Tile(module) }* | 0.5: Wall. }
    Tile(module) --> %s
"""
TILES = {
    "modules": "case p(0.1): Wall. else: i(module)",
    "faces": "split(x) { ~1: Wall. | 1.2: split(y) { 0.9: Wall. | ~1: t(0, 0, -0.2) Pane. | 0.4: Wall. } | ~1: Wall. }",
    "occlusion": "case touches(): Wall. else: i(module)",
}
LEAST = {"million shapes a second, modules": 1.5, "million shapes a second, faces": 1.5}
MOST = {"seconds for 20,000 extrusions": 0.25}


def _timed(rules: str, count: int, seed: int) -> tuple[float, int]:
    modules = library()
    lots = specimen_lots(20, 30, count, seed)
    start = time.perf_counter()
    model = derive(parse_rules(rules), lots, modules)
    return time.perf_counter() - start, len(model.mesh.counts) + sum(map(len, model.instances))


def measure(seed: int) -> dict[str, float]:
    figures = {"seconds for 20,000 extrusions": _timed("Lot --> extrude(rand(10, 30))", 20_000, seed)[0]}
    for name, tile in TILES.items():
        seconds, shapes = _timed(FACADES % tile, 1000 if name == "faces" else 4000, seed)
        figures[f"million shapes a second, {name}"] = shapes / seconds / 1e6
    return figures
