"""From settings to a city, stage by stage, running only the stages whose inputs have changed."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from hashlib import blake2b
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from .buildings import build_lots, given_attributes, specimen_lots
from .cga import Model, Program, load_rules
from .countryside import Cover, cover_land
from .formats.files import file_stamp
from .formats.rasters import ImageReader
from .geometry.mesh import Instances
from .ground import Ground, make_ground
from .kit import Kit
from .landuse import LandUse, plan_land_use
from .lots.parcels import Lots, make_lots
from .props import place_props
from .roads.layout import Roads, lay_roads
from .settings import Settings
from .streets.planning import Patterns, plan_streets
from .terrain.draping import GroundMesh
from .terrain.landscape import Terrain, draped_terrain, make_terrain
from .zoning import Zoning, zone_lots

Result = TypeVar("Result")
# Called with the name of the stage at work and the share of the whole that is done.
Progress: TypeAlias = Callable[[str, float], None]

# About how much of the whole is done when each stage begins and ends.
SHARES = {
    "kit": (0.0, 0.01),
    "terrain": (0.01, 0.13),
    "land use": (0.13, 0.15),
    "streets": (0.15, 0.25),
    "roads": (0.25, 0.26),
    "lots": (0.26, 0.3),
    "buildings": (0.3, 0.62),
    "ground": (0.62, 0.68),
    "props": (0.68, 0.72),
    "scene": (0.72, 1.0),
}


@dataclass(frozen=True)
class Inputs:
    """What a city needs that settings cannot hold."""

    ground: GroundMesh | None = None
    read_exr: ImageReader | None = None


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
    cover: Cover
    props: tuple[Instances, ...]

    def fingerprint(self) -> str:
        """Differs between cities whose land or earthworks do."""
        return blake2b(self.ground.heights[0].values.round(1).tobytes(), digest_size=8).hexdigest()

    def warnings(self) -> list[str]:
        notes = [*self.terrain.warnings, *self.buildings.warnings]
        water, is_made_up = self.settings.water, not (self.settings.heightmap.file or self.terrain.draping)
        if water.river and not is_made_up:
            notes.append("water.river is only cut into made-up land, and is left out here.")
        if is_made_up and water.level and not len(self.terrain.water):
            notes.append("water.level makes no water: the land is too flat for a lake, or the lake too small.")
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

    def _cached(self, step: Callable[..., Result], *inputs: Any, files: tuple[str, ...] = (), **unkeyed: Any) -> Result:
        """`step(*inputs)`, run again only if they, or the files that it reads, have changed."""
        key = (*inputs, *map(file_stamp, files))
        if step not in self._last or self._last[step][0] != key:
            self._last.pop(step, None)  # first, so that two cities are never held at once
            self._last[step] = key, step(*inputs, **unkeyed)
        result: Result = self._last[step][1]
        return result

    def _rules(self, name: str, style: str) -> Program:
        """Read again if the file has changed, or any that it imported last time."""
        last = self._last.get(load_rules)
        return self._cached(load_rules, Path(name), style, files=(name, *map(str, last[1].imported if last else ())))

    def design(self, settings: Settings, kit: Kit, clock: Clock | None = None, inputs: Inputs | None = None) -> Design:
        clock, inputs, seed, cached = clock or Clock(), inputs or Inputs(), settings.seed, self._cached
        # Read first, so that a fault in the user's rules shows at once.
        rule_file = settings.buildings.rules
        rules = self._rules(rule_file, settings.buildings.style) if rule_file else kit.rules
        given_attributes(specimen_lots(20, 30, 1, 1), rules, settings.buildings.attributes)
        with clock.stage("terrain"):
            if inputs.ground:
                terrain = cached(draped_terrain, settings.size, inputs.ground)
            else:
                groups = settings.terrain, settings.water, settings.heightmap, settings.erosion
                terrain = cached(
                    make_terrain, seed, settings.size, *groups, inputs.read_exr, files=(settings.heightmap.file,)
                )
        with clock.stage("land use"):
            pictures = settings.land.obstruction, settings.population.image
            land = cached(
                plan_land_use, seed, terrain, settings.land, settings.population, inputs.read_exr, files=pictures
            )
        with clock.stage("streets"):
            patterns = Patterns(settings.field, settings.lsystem, settings.voronoi, settings.paths)
            graph = cached(plan_streets, seed, land, settings.streets, patterns, settings.roads, settings.bridges)
        with clock.stage("roads"):
            roads = cached(lay_roads, seed, graph, terrain, land, settings.streets, settings.bridges)
        with clock.stage("lots"):
            lots = cached(make_lots, seed, terrain, land, roads, settings.lots, settings.districts)
        with clock.stage("buildings"):
            zoning = cached(zone_lots, seed, land, roads.graph, lots, settings.buildings)
            buildings = cached(
                build_lots,
                lots,
                zoning,
                rules,
                kit,
                settings.buildings.attributes,
                progress=lambda share: clock.report("buildings", share),
            )
        with clock.stage("ground"):
            ground = cached(make_ground, terrain, roads, lots)
            cover = cached(cover_land, seed, terrain, ground, settings.props.woods, settings.props.fields)
        with clock.stage("props"):
            props = cached(place_props, seed, terrain, roads, ground, cover, kit, settings.props)
        return Design(settings, kit, terrain, land, roads, lots, zoning, buildings, ground, cover, props)
