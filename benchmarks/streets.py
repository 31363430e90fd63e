"""A dense tensor-field plan, the L-system's pace, and how each generator's time grows with the area."""

import time
from collections.abc import Callable

from cityloom.core.base import keyed, schema
from cityloom.core.landuse.planning import LandUse, plan_land_use
from cityloom.core.lots.parcels import make_lots
from cityloom.core.roads.layout import lay_roads
from cityloom.core.settings import GENERATORS, Settings, generator_settings
from cityloom.core.streets.graph import StreetGraph
from cityloom.core.streets.lsystem import LSystem
from cityloom.core.streets.planning import plan_streets
from cityloom.core.streets.site import Site
from cityloom.core.terrain.landscape import Terrain, make_terrain

# Streets 20 m apart leave room for blocks only if they are narrow.
DENSE = {
    **{"streets.arterial_spacing": 400, "streets.street_spacing": 100, "streets.lane_spacing": 20},
    **{"streets.block_ratio": 1, "streets.join_distance": 30, "streets.shortest_dead_end": 12, "streets.highways": 0},
    **{"roads.arterial_width": 8, "roads.street_width": 5, "roads.lane_width": 3.5, "roads.pavement_width": 1},
    **{"roads.kerb_radius": 1, "roads.roundabouts": 0, "lots.method": "recursive", "lots.area": 58, "lots.frontage": 6},
    "districts.industrial": 0,
}
SMALL = 1500.0


def prepared(seed: int, changes: dict[str, object]) -> tuple[Settings, Terrain, LandUse]:
    settings = schema.updated(Settings(), {"seed": seed, **changes})
    terrain = make_terrain(seed, settings.size, settings.terrain, settings.water, settings.heightmap, settings.erosion)
    return settings, terrain, plan_land_use(seed, terrain, settings.land, settings.population)


def streets(settings: Settings, land: LandUse) -> StreetGraph:
    patterns = generator_settings(settings)
    return plan_streets(settings.seed, land, settings.streets, patterns, settings.roads, settings.bridges)


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def measure(seed: int) -> dict[str, float]:
    settings, terrain, land = prepared(seed, {"size": 2000, "water.level": 0.2, **DENSE})
    start = time.perf_counter()
    roads = lay_roads(seed, streets(settings, land), terrain, land, settings.streets, settings.bridges)
    lots = make_lots(seed, terrain, land, roads, settings.lots, settings.districts)
    figures = {"dense plan, s": time.perf_counter() - start}
    figures |= {"  km of street": roads.graph.lines.lengths.sum() / 1000, "  lots": len(lots)}

    settings, _, land = prepared(seed, {"size": 3400})
    system = LSystem(Site(keyed.key_of(seed), land, settings.streets, settings.roads), settings.lsystem)
    spent = seconds(lambda: system.fill(system.main_roads([]), land.outskirts.values < 9))
    figures |= {"10,000 L-system segments, s": spent / system.segments * 10_000, "  segments grown": system.segments}

    sites = [prepared(seed, {"size": size, "water.level": 0}) for size in (SMALL, SMALL * 10**0.5)]
    for name in GENERATORS:
        chosen = {"streets.main": name, "streets.fill": name}
        times = [seconds(streets, schema.updated(plain, chosen), land) for plain, _, land in sites]
        figures[f"tenfold area, {name}"] = times[1] / times[0]
    return figures


LEAST = {"  km of street": 280, "  lots": 22_000}
MOST_RATIO = {"dense plan, s": 0.625}
MOST = {"10,000 L-system segments, s": 1.0}
MOST |= {f"tenfold area, {name}": 12 for name in GENERATORS}
