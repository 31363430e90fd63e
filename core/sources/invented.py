"""A city that the generators make up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..base.errors import CityloomError
from ..base.stages import Result, StepCache
from ..buildings.built import Buildings
from ..buildings.kit import Kit
from ..design import SourceReport
from ..edits.mending.lots import distance_from_edits, with_far_lots_kept
from ..edits.mending.plan import EditedLand, Mending, settled
from ..edits.streets import StreetPlan, cut_off_warnings, keeps_locks, street_warnings, with_locks, without_intruders
from ..geometry.mesh import Instances, merge_instances
from ..ground.countryside import Cover, cover_land
from ..ground.earthworks import Ground, make_ground
from ..inputs.edits import UNEDITED_LAND, UNEDITED_STREETS, LandEdits, LockedLot, StreetEdits
from ..inputs.paint import Painting
from ..landuse.editing import (
    centre_within,
    has_room_for_a_town,
    painted_crowding,
    whole_square,
    with_painted_obstructions,
    with_people,
)
from ..landuse.obstacles import with_obstacles
from ..landuse.planning import LandUse, Precedent, plan_land_use
from ..lots.parcels import Lots, make_lots
from ..lots.precedents import UneditedTown, unedited_town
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
        edited = self._edited_land(terrain)
        return edited.obstructed if edited else self._planned_land(terrain, self.inputs.edits.land)

    def _planned_land(self, terrain: Terrain, edits: LandEdits, slot: str = "") -> LandUse:
        settings = self.settings
        return self.cached(
            plan_land_use,
            settings.seed,
            terrain,
            settings.land,
            settings.population,
            edits,
            files=(settings.land.obstruction, settings.population.image),
            slot=slot,
            read_exr=self.inputs.read_exr,
        )

    def _edited_land(self, terrain: Terrain) -> EditedLand | None:
        """The land planned without the outline and the paint, and then edited. None if all is to be planned anew.

        That is also so if there is no town without the edits, or none with them; the planner then says why.
        """
        edits = self.inputs.edits.land
        if not self.settings.streets.mend:
            return None
        try:
            unedited = self._unedited_land(terrain)
        except CityloomError:
            return None
        crowding = self.cached(painted_crowding, unedited, edits.population) if edits.population else None
        peopled = unedited
        if edits.outlines or crowding:
            peopled = self.cached(with_people, unedited, self.settings.land, edits.outlines, crowding)
        land = self.cached(with_painted_obstructions, peopled, edits.obstructions) if edits.obstructions else peopled
        if land is not unedited and not self.cached(has_room_for_a_town, land):
            return None
        return EditedLand(unedited, peopled, land, crowding)

    def _unedited_land(self, terrain: Terrain) -> LandUse:
        """An outline is cut from a town that fills the square, and whose centre lies within the outline."""
        edits = self.inputs.edits.land
        kept = LandEdits(edits.centre, whole_square(terrain.size) if edits.outlines else ())
        land = self._planned_land(terrain, kept)
        if not edits.outlines or edits.centre or not self.settings.land.find_centre:
            return land
        centre = self.cached(centre_within, land, edits.outlines)
        return land if centre == land.centre else self._planned_land(terrain, kept._replace(centre=centre), "moved")

    def streets(self, land: LandUse) -> StreetPlan:
        edits = self.inputs.edits
        street_settings = self.settings.streets
        edited = self._edited_land(self.terrain())
        if edited and self._has_local_edits and not _is_all_drawn(edits.streets, street_settings):
            unedited = self._unedited_roads(edited.unedited)
            if unedited:
                return self._mended_streets(edited, unedited)
        return self._generated_streets(land, street_settings, edits.streets, edits.locks)

    @property
    def _has_local_edits(self) -> bool:
        edits = self.inputs.edits
        has_land_edits = edits.land._replace(centre=None) != UNEDITED_LAND
        return has_land_edits or edits.streets != UNEDITED_STREETS or bool(edits.locks)

    def _mended_streets(self, land: EditedLand, unedited: Roads) -> StreetPlan:
        """The unedited roads are mended, and not the plan that they came from, which has streets that are too steep."""
        edits = self.inputs.edits
        plan = self._mending(self.settings.streets).plan(unedited.graph, land, with_locks(edits.streets, edits.locks))
        if plan.graph is unedited.graph and plan.land is land.unedited:
            return self._unedited_streets(land.unedited)
        return StreetPlan(self.cached(settled, plan.graph, unedited.graph), plan.land)

    def _mending(self, street_settings: StreetSettings) -> Mending:
        settings = self.settings
        groups = generator_settings(settings)
        return Mending(settings.seed, street_settings, groups, settings.roads, settings.bridges, self.cached)

    def _unedited_streets(self, land: LandUse) -> StreetPlan:
        return self._generated_streets(land, self.settings.streets, UNEDITED_STREETS, locks=())

    def _unedited_roads(self, land: LandUse) -> Roads | None:
        """None if no street fits on the unedited land."""
        try:
            plan = self._unedited_streets(land)
        except CityloomError:
            return None
        terrain = self.terrain()
        return self.cached(_kept, plan.graph, terrain, land, slot="roads", work=lambda: self.roads(terrain, plan))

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

        # Drawn streets that stand alone have a slot of their own, since their lots look to the unedited plan.
        slot = "alone" if _is_all_drawn(edits, street_settings) else "free"
        graph = planned(land, edits._replace(locked=(), kept_clear=()), slot)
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
        """What the roads could not honour of the artist's streets and controls, and what paint has cut off."""
        edits = self.inputs.edits
        warnings = self.cached(street_warnings, roads.graph, edits.streets, self.settings.streets)
        return [*warnings, *self.cached(cut_off_warnings, roads.graph)] if edits.land.obstructions else warnings

    def lots(self, terrain: Terrain, land: LandUse, roads: Roads) -> Lots:
        paint = self.inputs.edits.districts
        town = self._unedited_town(terrain, land, roads)
        if not town:
            return self._cut_lots(terrain, land, roads, paint)
        lots = self._cut_lots(terrain, self.cached(_with_precedent, land, town.precedent), roads, paint)
        return self.cached(
            with_far_lots_kept, lots, roads, town, self.cached(distance_from_edits, land, town.land, paint)
        )

    def _cut_lots(self, terrain: Terrain, land: LandUse, roads: Roads, paint: Painting | None) -> Lots:
        settings = self.settings
        return self.cached(make_lots, settings.seed, terrain, land, roads, settings.lots, settings.districts, paint)

    def _unedited_town(self, terrain: Terrain, land: LandUse, roads: Roads) -> UneditedTown | None:
        """The town that this one is a mended copy of. None if it is that very town, or is planned anew."""
        is_painted = self.inputs.edits.districts is not None
        edited = self._edited_land(terrain) if self._has_local_edits or is_painted else None
        unedited = self._unedited_roads(edited.unedited) if edited else None
        if not edited or not unedited or not len(unedited.backs):
            return None
        if unedited is roads and land is edited.unedited and not is_painted:
            return None
        settings = self.settings

        def cut() -> UneditedTown:
            lots = self._cut_lots(terrain, edited.unedited, unedited, paint=None)
            return unedited_town(settings.seed, edited.unedited, unedited.graph, lots)

        return self.cached(_kept, unedited, edited.unedited, settings.lots, settings.districts, slot="lots", work=cut)

    def ground(self, terrain: Terrain, roads: Roads, lots: Lots) -> Ground:
        return self.cached(make_ground, terrain, roads, lots)

    def cover(self, terrain: Terrain, ground: Ground) -> Cover:
        settings = self.settings
        return self.cached(cover_land, settings.seed, terrain, ground, settings.props.woods, settings.props.fields)

    def with_known_buildings(self, buildings: Buildings, lots: Lots) -> Buildings:
        """What the rules have built, in which all that this source knows to be a building counts as one."""
        return buildings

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


def _is_all_drawn(edits: StreetEdits, settings: StreetSettings) -> bool:
    """Whether no generator has a part in the plan, so that there is nothing to mend."""
    has_fill = bool({settings.fill, settings.core, settings.edge} - {"none", "same"} or edits.pattern)
    return edits.stand_alone(settings) or (bool(edits.drawn) and settings.drawn == "skeleton" and not has_fill)


def _kept(*_inputs: object, work: Callable[[], Result]) -> Result:
    """As a cached step, keeps what `work` makes of the unedited town for as long as the inputs stay.

    The work shares its own steps with the edited town, and so costs nothing if the last town was unedited.
    """
    return work()


def _with_precedent(land: LandUse, precedent: Precedent) -> LandUse:
    return replace(land, precedent=precedent)
