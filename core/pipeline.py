"""From settings to a city, stage by stage, running only the stages whose inputs have changed.

settings → terrain → land use → streets → roads → lots → ground → buildings → props
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial

import numpy as np

from .base.stages import Clock, StepCache
from .buildings.assignments import NO_RECIPE, Assignments, Sites
from .buildings.built import Buildings
from .buildings.derivation import BuildingCache, RemoteBuilder
from .buildings.groups import group_blocks
from .buildings.kit import Kit
from .buildings.rulebook import KitLoader, rules_of
from .buildings.start_shapes import check_attributes
from .design import Design, Draft, Massing
from .edits.assigning import assign_rules, unedited_sites
from .edits.siting import SitedLots, site_edits
from .edits.streets import StreetPlan
from .edits.user_models import with_models, with_props
from .geometry.mesh import Instances
from .ground.countryside import Cover
from .ground.earthworks import Ground, bare_ground
from .ground.tiles import GroundTile, ground_tiles
from .inputs.edits import Recipe, UserModules
from .landuse.planning import LandUse
from .lots.parcels import Lots, no_lots
from .lots.zoning import Zoning, zone_lots
from .roads.network import Roads
from .settings import BuildingSettings, Settings
from .sources.inputs import Inputs
from .sources.invented import InventedSource
from .sources.mapped import MapSource
from .streets.statistics import street_figures
from .terrain.landscape import Terrain


class Pipeline:
    """Makes cities, and remembers the stages of the last one."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.steps = StepCache()
        self.buildings = BuildingCache()

    def stages(self, settings: Settings, clock: Clock, inputs: Inputs) -> "Stages":
        """Here, and nowhere else, the city's source is chosen."""
        source = InventedSource(settings, inputs, self.steps)
        if settings.map.file:
            with self.steps.stage(clock, "map"):
                source = MapSource.read(settings, inputs, self.steps)
        return Stages(source, self.steps, self.buildings, clock)

    def design(
        self,
        settings: Settings,
        kit: Kit,
        clock: Clock | None = None,
        inputs: Inputs | None = None,
        preview: Callable[[Massing], None] | None = None,
    ) -> Design:
        """A whole city. `preview` is shown its masses before the rules run, if they are to build most of it anew."""
        inputs = inputs or Inputs()
        load_kit = inputs.load_kit or (lambda _name, _style: kit)
        # First, so that a fault in the user's rules shows at once.
        check_attributes(rules_of(_usual_recipe(settings.buildings), load_kit), settings.buildings.attributes)

        stages = self.stages(settings, clock or Clock(), inputs)
        terrain = stages.terrain()
        land = stages.land_use(terrain)
        plan = stages.streets(land)
        roads, street_warnings = stages.roads(terrain, plan)
        sited = stages.lots(terrain, land, roads)
        ground, cover = stages.ground(terrain, roads, sited.lots)
        assignments = stages.assignments(land, roads, sited)
        if preview and self.buildings.knows_few_of(assignments.start):
            preview(Massing(stages.source.settings, terrain, land, roads, ground, cover, assignments))
        buildings = stages.buildings(sited, assignments, kit, load_kit)
        props = stages.props(terrain, roads, sited.lots, ground, cover, kit)

        return Design(
            settings=stages.source.settings,
            kit=kit,
            terrain=terrain,
            land=land,
            roads=roads,
            ground=ground,
            cover=cover,
            edit_warnings=(*street_warnings, *assignments.warnings()),
            report=stages.source.report(terrain),
            tiles=stages.tiles(roads, ground, kit, sited.lots, assignments.zoning),
            street_figures=self.steps(_figures_of, roads),
            lots=sited.lots,
            blocks=self.steps(group_blocks, sited.lots, stages.source.settings.size),
            assignments=assignments,
            buildings=buildings,
            props=props,
        )

    def draft(self, settings: Settings, kit: Kit, with_roads: bool, clock: Clock, inputs: Inputs) -> Draft:
        """The land alone, or the land and its roads."""
        stages = self.stages(settings, clock, inputs)
        terrain = stages.terrain()
        land = stages.land_use(terrain)
        roads = None
        street_warnings: list[str] = []
        if with_roads:
            roads, street_warnings = stages.roads(terrain, stages.streets(land))
        ground, cover = stages.ground(terrain, roads, self.steps(no_lots))

        return Draft(
            settings=stages.source.settings,
            kit=kit,
            terrain=terrain,
            land=land,
            roads=roads,
            ground=ground,
            cover=cover,
            edit_warnings=tuple(street_warnings),
            report=stages.source.report(terrain),
            tiles=stages.tiles(roads, ground, kit, lots=None, zoning=None),
            street_figures=self.steps(_figures_of, roads) if roads else None,
        )

    def few_buildings(self, sites: Sites, load_kit: KitLoader, user_modules: UserModules) -> Buildings:
        """The buildings on a few sites, without the city round them, and without forgetting that."""
        modules = self.steps(UserModules.before, user_modules, load_kit(sites.recipes[0].kit, "").modules)
        recipes = {recipe: rules_of(recipe, load_kit) for recipe in sites.recipes}
        return BuildingCache().build(sites.start, recipes, sites.recipe_of, modules, progress=lambda _: None)


@dataclass(frozen=True)
class Stages:
    """One run of the stages. Each is timed, takes what its source gives, and adds what is the same for any source."""

    source: InventedSource
    cached: StepCache
    building_cache: BuildingCache
    clock: Clock

    def _stage(self, name: str) -> AbstractContextManager[None]:
        return self.cached.stage(self.clock, name)

    def terrain(self) -> Terrain:
        with self._stage("terrain"):
            return self.source.terrain()

    def land_use(self, terrain: Terrain) -> LandUse:
        with self._stage("land use"):
            return self.source.land_use(terrain)

    def streets(self, land: LandUse) -> StreetPlan:
        with self._stage("streets"):
            return self.source.streets(land)

    def roads(self, terrain: Terrain, plan: StreetPlan) -> tuple[Roads, list[str]]:
        """Also warnings of the street edits that the roads do not honour."""
        with self._stage("roads"):
            roads = self.source.roads(terrain, plan)
            return roads, self.source.street_warnings(roads)

    def lots(self, terrain: Terrain, land: LandUse, roads: Roads) -> SitedLots:
        """The source's lots, which give way to the artist's locks and models."""
        edits = self.source.inputs.edits
        locked_outlines = tuple((lock.outline, lock.sides) for lock in edits.locks)
        with self._stage("lots"):
            lots = self.source.lots(terrain, land, roads)
            return self.cached(site_edits, self.source.settings.seed, lots, roads, land, locked_outlines, edits.groups)

    def ground(self, terrain: Terrain, roads: Roads | None, lots: Lots) -> tuple[Ground, Cover]:
        """The land graded to the roads and lots, and the woods and fields on the rest."""
        with self._stage("ground"):
            ground = self.source.ground(terrain, roads, lots) if roads else self.cached(bare_ground, terrain)
            return ground, self.source.cover(terrain, ground)

    def tiles(
        self, roads: Roads | None, ground: Ground, kit: Kit, lots: Lots | None, zoning: Zoning | None
    ) -> tuple[GroundTile, ...]:
        with self.clock.stage("ground"):
            return tuple(ground_tiles(roads, ground, kit, lots, zoning, self.cached))

    def assignments(self, land: LandUse, roads: Roads, sited: SitedLots) -> Assignments:
        """Which rules each lot is given, and what they are told."""
        settings = self.source.settings
        edits = self.source.inputs.edits
        with self._stage("buildings"):
            zoning = self.cached(
                zone_lots, settings.seed, land, roads.graph, sited.lots, settings.buildings, edits.heights
            )
            unedited = self.cached(unedited_sites, sited, zoning, _usual_recipe(settings.buildings), edits.groups)
            return self.cached(assign_rules, sited, zoning, unedited, edits.buildings)

    def buildings(self, sited: SitedLots, assignments: Assignments, kit: Kit, load_kit: KitLoader) -> Buildings:
        """What the rules build, with the artist's models, and all where the artist has put it."""
        with self._stage("buildings"):
            buildings = self._derived(assignments, kit, load_kit)
            buildings = self.source.with_known_buildings(buildings, sited.lots)
            buildings = self.cached(with_models, buildings, sited, assignments, self.source.inputs.edits.groups)
            if not assignments.poses and len(assignments.site_lots) == len(sited.lots):
                return buildings
            return buildings.placed(assignments.poses, assignments.site_lots, assignments.sites.start.levels)

    def _derived(self, assignments: Assignments, kit: Kit, load_kit: KitLoader) -> Buildings:
        inputs = self.source.inputs
        user_modules = inputs.edits.modules
        sites = assignments.sites
        recipe_of = sites.recipe_of
        if not inputs.builds:  # an export's tiles will build the rest, but know nothing of moves
            recipe_of = np.where(np.isin(np.arange(len(recipe_of)), list(assignments.poses)), recipe_of, NO_RECIPE)
        return self.building_cache.build(
            start=sites.start,
            recipes={recipe: rules_of(recipe, load_kit) for recipe in sites.recipes},
            recipe_of=recipe_of,
            modules=self.cached(UserModules.before, user_modules, kit.modules),
            progress=partial(self.clock.report, "buildings"),
            remote=RemoteBuilder(inputs.executor, load_kit, user_modules) if inputs.executor else None,
        )

    def props(
        self, terrain: Terrain, roads: Roads, lots: Lots, ground: Ground, cover: Cover, kit: Kit
    ) -> tuple[Instances, ...]:
        edits = self.source.inputs.edits
        with self._stage("props"):
            kit_with_user_props = self.cached(with_props, kit, edits.trees, edits.lamps)
            return self.source.props(terrain, roads, lots, ground, cover, kit_with_user_props)


def _figures_of(roads: Roads) -> dict[str, float]:
    centre_lines, _, _ = roads.centre_lines()
    return street_figures(centre_lines)


def _usual_recipe(settings: BuildingSettings) -> Recipe:
    """For the lots that no edit gives other rules."""
    return Recipe(kit=settings.kit, rules=settings.rules, style=settings.style, attributes=settings.attributes)
