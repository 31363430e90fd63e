"""A real place, from map files. The generators add only what the settings ask for round it."""

from dataclasses import dataclass, replace

from ..base.stages import StepCache
from ..buildings.kit import Kit
from ..cga import Model
from ..design import SourceReport
from ..edits.streets import StreetPlan
from ..geometry.mesh import Instances
from ..ground.countryside import Cover
from ..ground.earthworks import Ground
from ..landuse.planning import LandUse
from ..lots.parcels import Lots
from ..maps.buildings import MapBuildings, map_buildings
from ..maps.greenery import mapped_cover, mapped_props
from ..maps.growth import beyond, exits, growing_edits
from ..maps.land import mapped_land_use, mapped_terrain
from ..maps.lots import mapped_lots, with_small_footprints
from ..maps.projected import ProjectedMap, project_maps
from ..maps.streets import MapStreets, map_streets, mapped_graph, mapped_roads
from ..maps.surfaces import mapped_ground
from ..maps.window import window_of
from ..readers.maps import read_maps
from ..readers.maps.features import Skipped
from ..roads.network import Roads
from ..settings import Settings
from ..streets.graph import StreetGraph
from ..terrain.landscape import Terrain, draped_terrain
from .inputs import Inputs
from .invented import InventedSource


@dataclass(frozen=True)
class MapSource(InventedSource):
    """Its settings have the size and the origin that the map gives."""

    map: ProjectedMap
    window_warning: str

    @classmethod
    def read(cls, settings: Settings, inputs: Inputs, cached: StepCache) -> "MapSource":
        paths = settings.map.paths
        maps = cached(read_maps, paths, settings.map.fit, files=paths)
        window, warning = cached(window_of, maps, settings.map, settings.size)
        located = replace(settings, size=window.size, map=replace(settings.map, origin=window.place))
        return cls(located, inputs, cached, cached(project_maps, maps, window), warning)

    @property
    def _buildings(self) -> MapBuildings:
        return self.cached(map_buildings, self.map)

    def terrain(self) -> Terrain:
        settings = self.settings
        if self.inputs.ground:
            return self.cached(draped_terrain, settings.size, self.inputs.ground, self.map.frame.origin)
        return self.cached(
            mapped_terrain,
            self.map,
            settings.heightmap,
            settings.terrain.relief,
            settings.erosion,
            files=(settings.heightmap.file,),
            read_exr=self.inputs.read_exr,
        )

    def land_use(self, terrain: Terrain) -> LandUse:
        settings = self.settings
        return self.cached(
            mapped_land_use,
            settings.seed,
            terrain,
            self.map,
            settings.map,
            settings.land,
            settings.population,
            self.inputs.edits.land,
            files=(settings.land.obstruction, settings.population.image),
            read_exr=self.inputs.read_exr,
        )

    def streets(self, land: LandUse) -> StreetPlan:
        settings = self.settings
        edits = self.inputs.edits.streets
        streets = self.cached(map_streets, self.map)
        only_drawn = edits.stand_alone(settings.streets)
        grown = None
        if settings.map.grow and not only_drawn:
            grown = self._grown_streets(land, streets)
        graph = self.cached(mapped_graph, streets, self.map, edits.drawn, only_drawn, grown, settings.roads)
        return StreetPlan(graph, land)

    def _grown_streets(self, land: LandUse, streets: MapStreets) -> StreetGraph:
        """Those that the generators grow outward from where the map's edge cuts its own."""
        stubs = self.cached(exits, streets, self.map)
        edits, locks = growing_edits(self.inputs.edits.streets, self.inputs.edits.locks, stubs, self.map)
        land_outside = self.cached(beyond, land, self.map)
        among_stubs = replace(self.settings.streets, drawn="among")
        return self._generated_streets(land_outside, among_stubs, edits, locks).graph

    def roads(self, terrain: Terrain, plan: StreetPlan) -> Roads:
        return self.cached(mapped_roads, plan.graph, terrain, self.map)

    def street_warnings(self, roads: Roads) -> list[str]:
        """None: no clean-up takes a drawn street from a map."""
        return []

    def lots(self, terrain: Terrain, land: LandUse, roads: Roads) -> Lots:
        mode = self.settings.map.buildings
        generated = None
        if len(roads.backs) and (mode != "real" or self.settings.map.grow):
            generated = super().lots(terrain, land, roads)
        return self.cached(mapped_lots, self.map, self._buildings, roads, generated, mode)

    def ground(self, terrain: Terrain, roads: Roads, lots: Lots) -> Ground:
        return self.cached(mapped_ground, self.map, self._buildings, roads, lots, terrain)

    def cover(self, terrain: Terrain, ground: Ground) -> Cover:
        return self.cached(mapped_cover, super().cover(terrain, ground), ground, self.map)

    def with_known_buildings(self, model: Model, lots: Lots) -> Model:
        return self.cached(with_small_footprints, model, lots, self._buildings)

    def props(
        self, terrain: Terrain, roads: Roads, lots: Lots, ground: Ground, cover: Cover, kit: Kit
    ) -> tuple[Instances, ...]:
        kerbside, rural = self._placed_props(terrain, roads, ground, cover, kit)
        return self.cached(mapped_props, kerbside, rural, self.map, roads, lots, ground.paths_and_squares, ground, kit)

    def report(self, terrain: Terrain) -> SourceReport:
        warnings = (self.window_warning,) if self.window_warning else ()
        return SourceReport(warnings, self.map.credit, Skipped(self.map.skipped, self._buildings.skipped))
