"""From settings to a city, stage by stage, running only the stages whose inputs have changed."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .buildings import given_attributes, specimen_lots
from .cga import Model, derive
from .countryside import cover_land
from .design import Design, Draft
from .edits.inputs import Edits, OwnModules, Recipe
from .edits.orders import give_orders
from .edits.own_models import with_models, with_props
from .edits.record import Record
from .edits.rulebook import KitLoader, rules_of
from .edits.siting import site_edits
from .edits.streets import StreetPlan, keeps_locks, street_notes, with_obstacles, without_intruders
from .edits.workbench import Workbench
from .errors import CityloomError
from .formats.files import file_stamp
from .formats.rasters import ImageReader
from .ground import bare_ground, make_ground
from .kit import Kit
from .landuse import LandUse, plan_land_use
from .lots.parcels import make_lots
from .props import place_props
from .roads.layout import Roads, lay_roads
from .settings import Settings
from .streets.planning import Patterns, plan_streets
from .terrain.draping import GroundMesh
from .terrain.landscape import Terrain, draped_terrain, make_terrain
from .zoning import zone_lots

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
    edits: Edits = field(default_factory=Edits)
    load_kit: KitLoader | None = None  # for the edits that name another


@dataclass
class Clock:
    """Times the stages of one run, and reports its progress."""

    progress: Progress | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    ran: list[str] = field(default_factory=list)  # the stages that were stale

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
        self._last: dict[object, tuple[tuple[Any, ...], Any]] = {}
        self._bench, self._runs = Workbench(), 0

    def forget(self) -> None:
        self._last, self._bench = {}, Workbench()

    def _cached(
        self, step: Callable[..., Result], *inputs: Any, files: tuple[str, ...] = (), slot: str = "", **tools: Any
    ) -> Result:
        """`step(*inputs)`, run again only if they, or the files that it reads, have changed."""
        key, place = (*inputs, *map(file_stamp, files)), (step, slot)
        if place not in self._last or self._last[place][0] != key:
            self._last.pop(place, None)  # first, so that two cities are never held at once
            self._last[place], self._runs = (key, step(*inputs, **tools)), self._runs + 1
        result: Result = self._last[place][1]
        return result

    @contextmanager
    def _stage(self, clock: Clock, name: str) -> Iterator[None]:
        before = self._runs
        with clock.stage(name):
            yield
        clock.ran += [name] * (self._runs > before and name not in clock.ran)

    def one_building(self, record: Record, lot: int, load_kit: KitLoader, own: OwnModules) -> Model:
        if record.recipe_of[lot] < 0:
            raise CityloomError("The rules have built nothing on this lot.")
        recipe = record.recipes[record.recipe_of[lot]]
        rules = rules_of(recipe, load_kit)
        start = given_attributes(record.start.take(np.array([lot])), rules, recipe.attributes)
        return derive(rules, start, own.before(load_kit(recipe.kit, "").modules), recipe.start or None)

    def terrain(self, settings: Settings, clock: Clock, inputs: Inputs) -> Terrain:
        with self._stage(clock, "terrain"):
            if inputs.ground:
                return self._cached(draped_terrain, settings.size, inputs.ground)
            groups = settings.terrain, settings.water, settings.heightmap, settings.erosion
            files = (settings.heightmap.file,)
            return self._cached(
                make_terrain, settings.seed, settings.size, *groups, files=files, read_exr=inputs.read_exr
            )

    def land(self, settings: Settings, clock: Clock, inputs: Inputs) -> tuple[Terrain, LandUse]:
        terrain, seed, cached = self.terrain(settings, clock, inputs), settings.seed, self._cached
        with self._stage(clock, "land use"):
            pictures, given = (
                (settings.land.obstruction, settings.population.image),
                (settings.land, settings.population),
            )
            return terrain, cached(
                plan_land_use, seed, terrain, *given, inputs.edits.land, files=pictures, read_exr=inputs.read_exr
            )

    def streets(self, settings: Settings, land: LandUse, clock: Clock, inputs: Inputs) -> StreetPlan:
        """Planned as if nothing were locked, and again round the locks only if that plan would break one."""
        edits, locks = inputs.edits.streets, [edit.lock for edit in inputs.edits.buildings if edit.lock]
        patterns = Patterns(settings.field, settings.lsystem, settings.voronoi, settings.paths)
        given = settings.streets, patterns, settings.roads, settings.bridges
        with self._stage(clock, "streets"):
            graph = self._cached(plan_streets, settings.seed, land, *given, edits._replace(locked=(), kept_clear=()))
            edits = edits._replace(
                locked=tuple(dict.fromkeys((*edits.locked, *(street for lock in locks for street in lock.streets)))),
                kept_clear=(*edits.kept_clear, *(lock.outline for lock in locks)),
            )
            if (edits.drawn and settings.streets.drawn == "alone") or keeps_locks(graph, edits):
                return StreetPlan(graph, land)
            land = self._cached(with_obstacles, land, edits.kept_clear)
            graph = self._cached(plan_streets, settings.seed, land, *given, edits, slot="locked")
            return StreetPlan(self._cached(without_intruders, graph, edits), land)

    def _roads(
        self, settings: Settings, terrain: Terrain, land: LandUse, clock: Clock, inputs: Inputs
    ) -> tuple[Roads, list[str]]:
        plan = self.streets(settings, land, clock, inputs)
        with self._stage(clock, "roads"):
            roads = self._cached(
                lay_roads, settings.seed, plan.graph, terrain, plan.land, settings.streets, settings.bridges
            )
            return roads, self._cached(street_notes, roads.graph, inputs.edits.streets, settings.streets)

    def draft(self, settings: Settings, kit: Kit, with_roads: bool, clock: Clock, inputs: Inputs) -> Draft:
        terrain, land = self.land(settings, clock, inputs)
        roads, notes = self._roads(settings, terrain, land, clock, inputs) if with_roads else (None, [])
        with self._stage(clock, "ground"):
            ground = self._cached(bare_ground, terrain, roads)
            cover = self._cached(
                cover_land, settings.seed, terrain, ground, settings.props.woods, settings.props.fields
            )
        return Draft(settings, kit, terrain, land, roads, ground, cover, tuple(notes))

    def design(self, settings: Settings, kit: Kit, clock: Clock | None = None, inputs: Inputs | None = None) -> Design:
        clock, inputs, seed, cached = clock or Clock(), inputs or Inputs(), settings.seed, self._cached
        edits, own = inputs.edits, settings.buildings
        load_kit: KitLoader = inputs.load_kit or (lambda *_: kit)
        # Read first, so that a fault in the user's rules shows at once.
        usual = Recipe(own.kit, own.rules, own.style, own.attributes)
        given_attributes(specimen_lots(20, 30, 1, 1), rules_of(usual, load_kit), own.attributes)
        terrain, land = self.land(settings, clock, inputs)
        roads, notes = self._roads(settings, terrain, land, clock, inputs)
        with self._stage(clock, "lots"):
            lots = cached(make_lots, seed, terrain, land, roads, settings.lots, settings.districts, edits.districts)
            locks = tuple(edit.lock[:2] for edit in edits.buildings if edit.lock)
            sited = cached(site_edits, seed, lots, roads, land, locks, edits.groups)
        with self._stage(clock, "buildings"):
            zoning = cached(zone_lots, seed, land, roads.graph, sited.lots, own, edits.heights)
            orders = cached(give_orders, sited, zoning, usual, edits.groups, edits.buildings)
            recipes = {recipe: rules_of(recipe, load_kit) for recipe in orders.recipes}
            modules = cached(OwnModules.before, edits.modules, kit.modules)
            model = self._bench.build(
                orders.start, recipes, orders.recipe_of, modules, partial(clock.report, "buildings")
            )
            buildings = cached(with_models, model, sited, orders, edits.groups)
        with self._stage(clock, "ground"):
            ground = cached(make_ground, terrain, roads, sited.lots)
            cover = cached(cover_land, seed, terrain, ground, settings.props.woods, settings.props.fields)
        with self._stage(clock, "props"):
            furnished = cached(with_props, kit, edits.trees, edits.lamps)
            props = cached(place_props, seed, terrain, roads, ground, cover, furnished, settings.props)
        lost = [f"'{name}' has lost its lot, and is kept until it has one again." for name in orders.lost]
        return Design(
            settings, kit, terrain, land, roads, ground, cover, (*notes, *lost), sited.lots, orders, buildings, props
        )
