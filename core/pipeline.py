"""From settings to a city, stage by stage, running only the stages whose inputs have changed."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .buildings import given_attributes, specimen_lots
from .cga import Model, derive
from .countryside import Cover, cover_land
from .design import Design, Draft, Mapped
from .edits.inputs import Edits, LockedLot, OwnModules, Recipe, StreetEdits
from .edits.orders import give_orders
from .edits.own_models import with_models, with_props
from .edits.record import Record
from .edits.rulebook import KitLoader, rules_of
from .edits.siting import Sited, site_edits
from .edits.streets import StreetPlan, keeps_locks, street_notes, with_obstacles, without_intruders
from .edits.workbench import Crew, Workbench
from .errors import CityloomError
from .formats.files import file_stamp
from .formats.maps import read_maps
from .formats.rasters import ImageReader
from .geometry.mesh import merge_instances
from .ground import Ground, bare_ground, make_ground
from .kit import Kit
from .landuse import LandUse, plan_land_use
from .lots.parcels import Lots, make_lots, no_lots
from .maps.buildings import map_buildings
from .maps.frame import frame_of
from .maps.greenery import mapped_cover, mapped_props, with_parks
from .maps.growth import beyond, exits, growing_edits
from .maps.land import mapped_land_use, mapped_terrain
from .maps.lots import mapped_lots, with_small_footprints
from .maps.place import Place, place_of
from .maps.streets import map_streets, mapped_graph, mapped_roads
from .maps.surfaces import lay_surfaces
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
    "map": (0.01, 0.05),
    "terrain": (0.05, 0.13),
    "land use": (0.13, 0.15),
    "streets": (0.15, 0.25),
    "roads": (0.25, 0.26),
    "lots": (0.26, 0.3),
    "ground": (0.3, 0.36),
    "buildings": (0.36, 0.68),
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
    executor: Executor | None = None  # for the buildings; `load_kit` must then be fit to pickle
    builds: bool = True  # or else the lots are left empty, to be built tile by tile


@dataclass
class Clock:
    """Times the stages of one run, and reports its progress."""

    progress: Progress | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    ran: list[str] = field(default_factory=list)  # the stages that were stale

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        if name != "map" or name not in self.seconds:  # every stage asks for the map again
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

    def located(self, settings: Settings, clock: Clock) -> tuple[Settings, Place | None, str]:
        """The settings with the size and the origin that their map gives; its place; and any warning."""
        own = settings.map
        if not own.file:
            return settings, None, ""
        with self._stage(clock, "map"):
            maps = self._cached(read_maps, own.paths, own.fit, files=own.paths)
            frame, note = self._cached(frame_of, maps, own, settings.size)
            place = self._cached(place_of, maps, frame)
        return replace(settings, size=frame.size, map=replace(own, origin=frame.place)), place, note

    def terrain(self, settings: Settings, clock: Clock, inputs: Inputs) -> Terrain:
        (settings, place, _), files = self.located(settings, clock), (settings.heightmap.file,)
        with self._stage(clock, "terrain"):
            if inputs.ground:
                return self._cached(
                    draped_terrain, settings.size, inputs.ground, place.frame.origin if place else (0, 0)
                )
            if place:
                given = settings.heightmap, settings.terrain.relief, settings.erosion
                return self._cached(mapped_terrain, place, *given, files=files, read_exr=inputs.read_exr)
            groups = settings.terrain, settings.water, settings.heightmap, settings.erosion
            return self._cached(
                make_terrain, settings.seed, settings.size, *groups, files=files, read_exr=inputs.read_exr
            )

    def land(self, settings: Settings, clock: Clock, inputs: Inputs) -> tuple[Terrain, LandUse]:
        terrain, seed, cached = self.terrain(settings, clock, inputs), settings.seed, self._cached
        settings, place, _ = self.located(settings, clock)
        pictures = settings.land.obstruction, settings.population.image
        given = settings.land, settings.population, inputs.edits.land
        with self._stage(clock, "land use"):
            if place:
                return terrain, cached(
                    mapped_land_use,
                    seed,
                    terrain,
                    place,
                    settings.map,
                    *given,
                    files=pictures,
                    read_exr=inputs.read_exr,
                )
            return terrain, cached(plan_land_use, seed, terrain, *given, files=pictures, read_exr=inputs.read_exr)

    def streets(self, settings: Settings, land: LandUse, clock: Clock, inputs: Inputs) -> StreetPlan:
        edits, locks = inputs.edits.streets, [edit.lock for edit in inputs.edits.buildings if edit.lock]
        settings, place, _ = self.located(settings, clock)
        if place is None:
            return self._planned(settings, land, clock, edits, locks)
        with self._stage(clock, "streets"):
            streets, grown = self._cached(map_streets, place), None
        is_alone = bool(edits.drawn) and settings.streets.drawn == "alone"
        if settings.map.grow and not is_alone:
            growing, locks = growing_edits(edits, locks, self._cached(exits, streets, place), place)
            among = replace(settings, streets=replace(settings.streets, drawn="among"))
            grown = self._planned(among, self._cached(beyond, land, place), clock, growing, locks).graph
        with self._stage(clock, "streets"):
            return StreetPlan(
                self._cached(mapped_graph, streets, place, edits.drawn, is_alone, grown, settings.roads), land
            )

    def _planned(
        self, settings: Settings, land: LandUse, clock: Clock, edits: StreetEdits, locks: list[LockedLot]
    ) -> StreetPlan:
        """Planned as if nothing were locked, and again round the locks only if that plan would break one."""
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
        _, place, _ = self.located(settings, clock)
        with self._stage(clock, "roads"):
            if place:
                return self._cached(mapped_roads, plan.graph, terrain, place), []
            roads = self._cached(
                lay_roads, settings.seed, plan.graph, terrain, plan.land, settings.streets, settings.bridges
            )
            return roads, self._cached(street_notes, roads.graph, inputs.edits.streets, settings.streets)

    def _ground(
        self, settings: Settings, terrain: Terrain, roads: Roads | None, lots: Lots | None, clock: Clock
    ) -> tuple[Ground, Cover, Mapped | None]:
        (_, place, note), cached, mapped = self.located(settings, clock), self._cached, None
        with self._stage(clock, "ground"):
            if place and roads:
                buildings, lots = cached(map_buildings, place), cached(no_lots) if lots is None else lots
                mapped = Mapped(place, buildings, cached(lay_surfaces, place, buildings, roads, lots, terrain), note)
                ground = cached(with_parks, cached(make_ground, terrain, roads, lots, mapped.surfaces.faces), place)
            else:
                ground = (
                    cached(bare_ground, terrain, roads) if lots is None else cached(make_ground, terrain, roads, lots)
                )
            cover = cached(cover_land, settings.seed, terrain, ground, settings.props.woods, settings.props.fields)
            return ground, cached(mapped_cover, cover, ground, place) if place else cover, mapped

    def _lots(
        self, settings: Settings, terrain: Terrain, land: LandUse, roads: Roads, clock: Clock, edits: Edits
    ) -> Sited:
        (_, place, _), seed, cached, mode = (
            self.located(settings, clock),
            settings.seed,
            self._cached,
            settings.map.buildings,
        )
        with self._stage(clock, "lots"):
            lots = None
            if place is None or (len(roads.backs) and (mode != "real" or settings.map.grow)):
                lots = cached(make_lots, seed, terrain, land, roads, settings.lots, settings.districts, edits.districts)
            if place:
                lots = cached(mapped_lots, place, cached(map_buildings, place), roads, lots, mode)
            locks = tuple(edit.lock[:2] for edit in edits.buildings if edit.lock)
            return cached(site_edits, seed, lots, roads, land, locks, edits.groups)

    def draft(self, settings: Settings, kit: Kit, with_roads: bool, clock: Clock, inputs: Inputs) -> Draft:
        terrain, land = self.land(settings, clock, inputs)
        roads, notes = self._roads(settings, terrain, land, clock, inputs) if with_roads else (None, [])
        ground, cover, mapped = self._ground(settings, terrain, roads, None, clock)
        return Draft(
            self.located(settings, clock)[0], kit, terrain, land, roads, ground, cover, tuple(notes), mapped=mapped
        )

    def design(self, settings: Settings, kit: Kit, clock: Clock | None = None, inputs: Inputs | None = None) -> Design:
        clock, inputs, seed, cached = clock or Clock(), inputs or Inputs(), settings.seed, self._cached
        edits, own = inputs.edits, settings.buildings
        load_kit: KitLoader = inputs.load_kit or (lambda *_: kit)
        # Read first, so that a fault in the user's rules shows at once.
        usual = Recipe(own.kit, own.rules, own.style, own.attributes)
        given_attributes(specimen_lots(20, 30, 1, 1), rules_of(usual, load_kit), own.attributes)
        terrain, land = self.land(settings, clock, inputs)
        roads, notes = self._roads(settings, terrain, land, clock, inputs)
        sited = self._lots(settings, terrain, land, roads, clock, edits)
        ground, cover, mapped = self._ground(settings, terrain, roads, sited.lots, clock)
        with self._stage(clock, "buildings"):
            zoning = cached(zone_lots, seed, land, roads.graph, sited.lots, own, edits.heights)
            orders = cached(give_orders, sited, zoning, usual, edits.groups, edits.buildings)
            recipes = {recipe: rules_of(recipe, load_kit) for recipe in orders.recipes}
            modules = cached(OwnModules.before, edits.modules, kit.modules)
            crew = Crew(inputs.executor, load_kit, edits.modules) if inputs.executor else None
            recipe_of = orders.recipe_of if inputs.builds else np.full(len(orders.start), -1)
            model = self._bench.build(
                orders.start, recipes, recipe_of, modules, partial(clock.report, "buildings"), crew
            )
            model = cached(with_small_footprints, model, sited.lots, mapped.buildings) if mapped else model
            buildings = cached(with_models, model, sited, orders, edits.groups)
        with self._stage(clock, "props"):
            furnished = cached(with_props, kit, edits.trees, edits.lamps)
            kerbside, rural = cached(place_props, seed, terrain, roads, ground, cover, furnished, settings.props)
            if mapped:
                props = cached(
                    mapped_props, kerbside, rural, mapped.place, roads, sited.lots, mapped.surfaces, ground, furnished
                )
            else:
                props = cached(merge_instances, (*kerbside, *rural))
        notes = [*notes, *(f"'{name}' has lost its lot, and is kept until it has one again." for name in orders.lost)]
        draft = self.located(settings, clock)[0], kit, terrain, land, roads, ground, cover, tuple(notes)
        return Design(*draft, sited.lots, orders, buildings, props, mapped=mapped)
