"""A city that the generators make up."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..base.stages import StepCache
from ..buildings.kit import Kit
from ..cga import Model
from ..design import SourceReport
from ..edits.streets import StreetPlan, keeps_locks, street_warnings, with_locks, without_intruders
from ..geometry.mesh import Instances, merge_instances
from ..ground.countryside import Cover, cover_land
from ..ground.earthworks import Ground, make_ground
from ..inputs.edits import LockedLot, StreetEdits
from ..landuse.obstacles import with_obstacles
from ..landuse.planning import LandUse, plan_land_use
from ..lots.parcels import Lots, make_lots
from ..props import place_props
from ..roads.layout import lay_roads
from ..roads.network import Roads
from ..settings import Settings, StreetSettings, generator_settings
from ..streets.graph import StreetGraph
from ..streets.planning import plan_streets
from ..terrain.landscape import Terrain, draped_terrain, make_terrain
from .inputs import Inputs

NULL_ISLAND = (0, 0)  # the longitude and latitude of an invented place


@dataclass(frozen=True)
class InventedSource:
    """One method a stage. Another source overrides those that it does in its own way."""

    settings: Settings
    inputs: Inputs
    cached: StepCache

    def terrain(self) -> Terrain:
        settings = self.settings
        if self.inputs.ground:
            return self.cached(draped_terrain, settings.size, self.inputs.ground, NULL_ISLAND)
        return self.cached(
            make_terrain,
            settings.seed,
            settings.size,
            settings.terrain,
            settings.water,
            settings.heightmap,
            settings.erosion,
            files=(settings.heightmap.file,),
            read_exr=self.inputs.read_exr,
        )

    def land_use(self, terrain: Terrain) -> LandUse:
        settings = self.settings
        return self.cached(
            plan_land_use,
            settings.seed,
            terrain,
            settings.land,
            settings.population,
            self.inputs.edits.land,
            files=(settings.land.obstruction, settings.population.image),
            read_exr=self.inputs.read_exr,
        )

    def streets(self, land: LandUse) -> StreetPlan:
        edits = self.inputs.edits
        return self._generated_streets(land, self.settings.streets, edits.streets, edits.locks)

    def _generated_streets(
        self, land: LandUse, street_settings: StreetSettings, edits: StreetEdits, locks: Sequence[LockedLot]
    ) -> StreetPlan:
        """Planned as if nothing were locked, and again round the locks only if that plan would break one."""
        settings = self.settings

        def planned(land: LandUse, edits: StreetEdits, slot: str) -> StreetGraph:
            return self.cached(
                plan_streets,
                settings.seed,
                land,
                street_settings,
                generator_settings(settings),
                settings.roads,
                settings.bridges,
                edits,
                slot=slot,
            )

        graph = planned(land, edits._replace(locked=(), kept_clear=()), slot="free")
        edits = with_locks(edits, locks)
        if edits.stand_alone(street_settings) or keeps_locks(graph, edits):
            return StreetPlan(graph, land)
        land = self.cached(with_obstacles, land, edits.kept_clear)
        graph = planned(land, edits, slot="locked")
        return StreetPlan(self.cached(without_intruders, graph, edits), land)

    def roads(self, terrain: Terrain, plan: StreetPlan) -> Roads:
        settings = self.settings
        return self.cached(lay_roads, settings.seed, plan.graph, terrain, plan.land, settings.streets, settings.bridges)

    def street_warnings(self, roads: Roads) -> list[str]:
        """What the roads could not honour of the artist's streets, constraints and waypoints."""
        return self.cached(street_warnings, roads.graph, self.inputs.edits.streets, self.settings.streets)

    def lots(self, terrain: Terrain, land: LandUse, roads: Roads) -> Lots:
        settings = self.settings
        painted_districts = self.inputs.edits.districts
        return self.cached(
            make_lots, settings.seed, terrain, land, roads, settings.lots, settings.districts, painted_districts
        )

    def ground(self, terrain: Terrain, roads: Roads, lots: Lots) -> Ground:
        return self.cached(make_ground, terrain, roads, lots)

    def cover(self, terrain: Terrain, ground: Ground) -> Cover:
        settings = self.settings
        return self.cached(cover_land, settings.seed, terrain, ground, settings.props.woods, settings.props.fields)

    def with_known_buildings(self, model: Model, lots: Lots) -> Model:
        """The rules' model, in which all that this source knows to be a building counts as one."""
        return model

    def props(
        self, terrain: Terrain, roads: Roads, lots: Lots, ground: Ground, cover: Cover, kit: Kit
    ) -> tuple[Instances, ...]:
        kerbside, rural = self._placed_props(terrain, roads, ground, cover, kit)
        return self.cached(merge_instances, (*kerbside, *rural))

    def _placed_props(
        self, terrain: Terrain, roads: Roads, ground: Ground, cover: Cover, kit: Kit
    ) -> tuple[tuple[Instances, ...], tuple[Instances, ...]]:
        """Those along the streets, and the others."""
        return self.cached(place_props, self.settings.seed, terrain, roads, ground, cover, kit, self.settings.props)

    def report(self, terrain: Terrain) -> SourceReport:
        water = self.settings.water
        is_made_up = not (self.settings.heightmap.file or terrain.draping)
        warnings = []
        if water.river and not is_made_up:
            warnings.append("water.river is only cut into made-up land, and is left out here.")
        if is_made_up and water.level and not len(terrain.water):
            warnings.append("water.level makes no water: the land is too flat for a lake, or the lake too small.")
        return SourceReport(tuple(warnings))
