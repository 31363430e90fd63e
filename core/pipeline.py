"""From settings to a city, stage by stage, running only the stages whose inputs have changed."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from .buildings import build_lots
from .cga import Model, load_rules
from .formats.files import file_stamp
from .geometry.grid import Grid
from .geometry.mesh import Instances
from .ground import Ground, make_ground, woodland
from .kit import Kit
from .landuse import LandUse, plan_land_use
from .lots.parcels import Lots, make_lots
from .props import place_props
from .roads.layout import Roads, lay_roads
from .settings import Settings
from .tensorfield import tensor_streets
from .terrain.landscape import Terrain, make_terrain
from .zoning import Zoning, zone_lots

Result = TypeVar("Result")
# Called with the name of the stage at work and the share of the whole that is done.
Progress: TypeAlias = Callable[[str, float], None]

# About how much of the whole is done when each stage begins and ends.
SHARES = {
    "kit": (0.0, 0.01),
    "terrain": (0.01, 0.05),
    "land use": (0.05, 0.08),
    "streets": (0.08, 0.22),
    "roads": (0.22, 0.24),
    "lots": (0.24, 0.3),
    "buildings": (0.3, 0.68),
    "ground": (0.68, 0.74),
    "props": (0.74, 0.78),
    "scene": (0.78, 1.0),
}


@dataclass(frozen=True, eq=False)
class Design:
    """A whole city, not yet in any scene."""

    settings: Settings
    kit: Kit
    terrain: Terrain
    land: LandUse
    roads: Roads
    lots: Lots
    zoning: Zoning
    buildings: Model
    ground: Ground
    woods: Grid
    props: tuple[Instances, ...]

    def warnings(self) -> list[str]:
        notes = list(self.buildings.warnings)
        if not len(self.buildings.footprints):
            notes.append("No lot got a building.")
        return notes


@dataclass
class Clock:
    """Times the stages of one run, and reports its progress."""

    progress: Progress | None = None
    seconds: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        self.report(name, 0)
        start = time.perf_counter()
        yield
        self.seconds[name] = self.seconds.get(name, 0) + time.perf_counter() - start

    def report(self, name: str, share: float) -> None:
        if self.progress:
            begin, end = SHARES[name]
            self.progress(name, begin + (end - begin) * share)


class Pipeline:
    """Remembers the last result of each step. Settings compare by value, and results of other steps by identity."""

    def __init__(self) -> None:
        self._last: dict[Callable[..., Any], tuple[tuple[Any, ...], Any]] = {}

    def forget(self) -> None:
        self._last.clear()

    def _cached(self, step: Callable[..., Result], *inputs: Any, file: str = "", **unkeyed: Any) -> Result:
        """`step(*inputs)`, run again only if they, or the file that it reads, have changed."""
        key = (*inputs, file_stamp(file))
        if step not in self._last or self._last[step][0] != key:
            self._last.pop(step, None)  # first, so that two cities are never held at once
            self._last[step] = key, step(*inputs, **unkeyed)
        result: Result = self._last[step][1]
        return result

    def design(self, settings: Settings, kit: Kit, clock: Clock | None = None) -> Design:
        clock, seed, cached = clock or Clock(), settings.seed, self._cached
        # Read first, so that a fault in the user's rules shows at once.
        rule_file = settings.buildings.rules
        rules = cached(load_rules, Path(rule_file), file=rule_file) if rule_file else kit.rules
        with clock.stage("terrain"):
            terrain = cached(make_terrain, seed, settings.size, settings.terrain, file=settings.terrain.heightmap)
        with clock.stage("land use"):
            land = cached(plan_land_use, seed, terrain, settings.land, file=settings.land.obstruction)
        with clock.stage("streets"):
            graph = cached(tensor_streets, seed, land, settings.field, settings.streets)
        with clock.stage("roads"):
            roads = cached(lay_roads, graph, land, settings.streets.max_grade, terrain.has_water)
        with clock.stage("lots"):
            lots = cached(make_lots, seed, terrain, land, roads, settings.lots)
        with clock.stage("buildings"):
            zoning = cached(zone_lots, seed, land, graph, lots, settings.buildings)
            buildings = cached(
                build_lots, lots, zoning, rules, kit, progress=lambda share: clock.report("buildings", share)
            )
        with clock.stage("ground"):
            ground = cached(make_ground, terrain, roads, lots)
            woods = cached(woodland, seed, ground, settings.props.woods)
        with clock.stage("props"):
            props = cached(place_props, seed, terrain, roads, ground, woods, kit, settings.props)
        return Design(settings, kit, terrain, land, roads, lots, zoning, buildings, ground, woods, props)
