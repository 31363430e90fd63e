"""A real place, from map files. The generators add only what the settings ask for round it."""

from dataclasses import dataclass, replace

from ..base.stages import StepCache
from ..buildings.built import Buildings
from ..buildings.kit import Kit
from ..design import SourceReport
from ..edits.mending.plan import EditedLand
from ..edits.streets import StreetPlan, with_locks
from ..geometry.mesh import Instances
from ..ground.countryside import Cover
from ..ground.earthworks import Ground
from ..inputs.edits import DrawnStreet, LandEdits, StreetEdits
from ..landuse.planning import LandUse
from ..lots.parcels import Lots
from ..maps.buildings import MapBuildings, map_buildings
from ..maps.greenery import mapped_cover, mapped_props
from ..maps.growth import exit_stubs, growing_edits, land_beyond
from ..maps.land import mapped_land_use, mapped_terrain
from ..maps.lots import mapped_lots, with_small_footprints
from ..maps.projected import ProjectedMap, project_maps
from ..maps.streets import map_streets, mapped_graph, mapped_roads
from ..maps.surfaces import mapped_ground
from ..maps.window import window_of
from ..readers.maps import read_maps
from ..readers.maps.features import Skipped
from ..roads.network import Roads
from ..settings import Settings, StreetSettings
from ..streets.graph import StreetGraph
from ..terrain.landscape import Terrain, draped_terrain
from .inputs import Inputs
from .invented import InventedSource


@dataclass(frozen=True)
class MapSource(InventedSource):
    """The stages of a city that comes from a map. Its settings have the size and the origin that the map gives."""

    projected: ProjectedMap
    window_warning: str  # or ""

    @classmethod
    def read(cls, settings: Settings, inputs: Inputs, cached: StepCache) -> "MapSource":
        """Read the map files that the settings name, and choose the city's square on them."""
        paths = settings.map.paths
        maps = cached(read_maps, paths, settings.map.fit, files=paths)
        window, warning = cached(window_of, maps, settings.map, settings.size)
        located = replace(settings, size=window.size, map=replace(settings.map, origin=window.origin_text))
        projected = cached(project_maps, maps, window)
        return cls(located, inputs, cached, projected, warning)

    @property
    def _buildings(self) -> MapBuildings:
        return self.cached(map_buildings, self.projected)

    def terrain(self) -> Terrain:
        settings = self.settings
        if self.inputs.ground:
            return self.cached(draped_terrain, settings.size, self.inputs.ground, self.projected.window.origin)
        return self.cached(
            mapped_terrain,
            self.projected,
            settings.heightmap,
            settings.terrain.relief,
            settings.erosion,
            files=(settings.heightmap.file,),
            read_exr=self.inputs.read_exr,
        )

    def _planned_land(self, terrain: Terrain, edits: LandEdits, slot: str = "") -> LandUse:
        settings = self.settings
        return self.cached(
            mapped_land_use,
            settings.seed,
            terrain,
            self.projected,
            settings.map,
            settings.land,
            settings.population,
            edits,
            files=(settings.land.obstruction, settings.population.image),
            slot=slot,
            read_exr=self.inputs.read_exr,
        )

    def streets(self, land: LandUse) -> StreetPlan:
        edits = self.inputs.edits.streets
        only_drawn = edits.stand_alone(self.settings.streets)
        grown = self._grown_streets(land) if self.settings.map.grow and not only_drawn else None
        return StreetPlan(self._graph(edits.drawn, only_drawn, grown), land)

    def _unedited_streets(self, land: LandUse) -> StreetPlan:
        grown = self._unedited_growth(land) if self.settings.map.grow else None
        return StreetPlan(self._graph((), False, grown, slot="unedited"), land)

    def _graph(
        self, drawn: tuple[DrawnStreet, ...], only_drawn: bool, grown: StreetGraph | None, slot: str = ""
    ) -> StreetGraph:
        streets = self.cached(map_streets, self.projected)
        sizes = self.settings.roads
        return self.cached(mapped_graph, streets, self.projected, drawn, only_drawn, grown, sizes, slot=slot)

    @property
    def _stubs(self) -> tuple[DrawnStreet, ...]:
        return self.cached(exit_stubs, self.cached(map_streets, self.projected), self.projected)

    @property
    def _among_stubs(self) -> StreetSettings:
        return replace(self.settings.streets, drawn="among")

    def _grown_streets(self, land: LandUse) -> StreetGraph:
        """The streets that the generators grow outward from wherever the map's edge cuts one of the map's."""
        edits, locks = growing_edits(self.inputs.edits.streets, self.inputs.edits.locks, self._stubs, self.projected)
        edited = self._edited_land(self.terrain())
        if not edited:
            return self._generated_streets(self._beyond(land, "unedited"), self._among_stubs, edits, locks).graph

        unedited = self._beyond(edited.unedited, "unedited")
        peopled = unedited if edited.peopled is edited.unedited else self._beyond(edited.peopled, "peopled")
        obstructed = peopled if land is edited.peopled else self._beyond(land, "obstructed")
        land_outside = EditedLand(unedited, peopled, obstructed, edited.crowding)
        edits = with_locks(edits._replace(drawn=()), locks)  # the stubs are in the unedited plan
        return self._mending(self._among_stubs).plan(self._unedited_growth(edited.unedited), land_outside, edits).graph

    def _unedited_growth(self, land: LandUse) -> StreetGraph:
        land_outside = self._beyond(land, "unedited")
        return self._generated_streets(land_outside, self._among_stubs, StreetEdits(drawn=self._stubs), ()).graph

    def _beyond(self, land: LandUse, slot: str) -> LandUse:
        return self.cached(land_beyond, land, self.projected, slot=slot)

    def roads(self, terrain: Terrain, plan: StreetPlan) -> Roads:
        return self.cached(mapped_roads, plan.graph, terrain, self.projected)

    def street_warnings(self, roads: Roads) -> list[str]:
        """There are none, since a map's streets are not cleaned up, and so no drawn street is dropped."""
        return []

    def lots(self, terrain: Terrain, land: LandUse, roads: Roads) -> Lots:
        mode = self.settings.map.buildings
        needs_generated = mode != "real" or self.settings.map.grow
        has_street_fronts = len(roads.backs) > 0
        generated = None
        if needs_generated and has_street_fronts:
            generated = super().lots(terrain, land, roads)
        return self.cached(mapped_lots, self.projected, self._buildings, roads, generated, mode)

    def ground(self, terrain: Terrain, roads: Roads, lots: Lots) -> Ground:
        return self.cached(mapped_ground, self.projected, self._buildings, roads, lots, terrain)

    def cover(self, terrain: Terrain, ground: Ground) -> Cover:
        made_up = super().cover(terrain, ground)
        return self.cached(mapped_cover, made_up, ground, self.projected)

    def with_known_buildings(self, buildings: Buildings, lots: Lots) -> Buildings:
        return self.cached(with_small_footprints, buildings, lots, self._buildings)

    def props(
        self, terrain: Terrain, roads: Roads, lots: Lots, ground: Ground, cover: Cover, kit: Kit
    ) -> tuple[Instances, ...]:
        kerbside, rural = self._placed_props(terrain, roads, ground, cover, kit)
        surfaces = ground.paths_and_squares
        return self.cached(mapped_props, kerbside, rural, self.projected, roads, lots, surfaces, ground, kit)

    def report(self, terrain: Terrain) -> SourceReport:
        warnings = (self.window_warning,) if self.window_warning else ()
        skipped = Skipped(self.projected.skipped, self._buildings.skipped)
        return SourceReport(warnings, self.projected.credit, skipped)
