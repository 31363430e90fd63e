"""The layers of edits in order. Each is cached, so an edit costs only its own layer and those after it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...base.stages import StepCache
from ...geometry.grid import Grid
from ...inputs.brushes import BRUSHES
from ...inputs.edits import Constraint, StreetEdits
from ...inputs.paint import UNPAINTED, Painting
from ...landuse.obstacles import with_obstacles
from ...landuse.planning import LandUse
from ...settings import GENERATORS, BridgeSettings, RoadSettings, StreetSettings
from ...streets.graph import StreetClass, StreetGraph
from ...streets.planning import fill_regions, streets_key
from ..streets import StreetPlan
from .crowding import crowded, emptied
from .detours import obstructed
from .laying import with_drawn, with_waypoint
from .locks import broken_locks, with_locked
from .patterns import all_town, pasted, sheet_of
from .splicing import changes, is_minor, streets_near, with_class
from .tidying import Mender
from .turning import turned

UNSETTLED = 1.0  # metres from a changed street within which the road stage may give up a street as too steep


class EditedLand(NamedTuple):
    """The land before the artist's paint and outline, and after each step of them."""

    unedited: LandUse
    peopled: LandUse  # with the outline and the painted population
    obstructed: LandUse  # with the painted obstructions too
    crowding: Grid | None  # the painted population, from -1 to 1


@dataclass(frozen=True)
class Mending:
    """Applies the edits to a plan that was made without them."""

    seed: int
    settings: StreetSettings
    groups: Mapping[str, Any]  # the settings of each generator by its name
    sizes: RoadSettings
    bridges: BridgeSettings
    cached: StepCache

    def plan(self, unedited: StreetGraph, land: EditedLand, edits: StreetEdits) -> StreetPlan:
        """The mended plan. Its graph is the very one given if the edits change no street.

        The edits are sorted, so that the plan does not depend on the order in which they were made or named.
        """
        cached = self.cached
        is_skeleton = bool(edits.drawn) and self.settings.drawn == "skeleton"
        graph = self._filled(unedited, land, edits)
        if land.crowding:
            graph = cached(crowded, graph, self._mender(land.peopled), land.crowding)
        if is_skeleton:
            graph = cached(_without_main_roads, graph, self._mender(land.peopled))
        if is_skeleton or edits.pattern or land.peopled is not land.unedited:
            graph = cached(_cut_to_town, graph, self._mender(land.peopled), land.unedited, edits.pattern, is_skeleton)

        mender = self._mender(land.obstructed)
        if land.obstructed is not land.peopled:
            graph = cached(_obstructed, graph, mender, len(land.peopled.obstructions))
        if edits.drawn:
            graph = cached(with_drawn, graph, mender, tuple(sorted(edits.drawn)))
        for number, waypoint in enumerate(sorted(edits.waypoints)):
            graph = cached(with_waypoint, graph, mender, self.groups["paths"], waypoint, slot=str(number))

        if not edits.locked and not edits.kept_clear:
            return StreetPlan(graph, land.obstructed)
        locks = cached(broken_locks, graph, edits)
        if not locks.locked and not locks.kept_clear:
            return StreetPlan(graph, land.obstructed)
        clear_land = cached(with_obstacles, land.obstructed, locks.kept_clear, slot="locks")
        return StreetPlan(cached(with_locked, graph, self._mender(clear_land), locks), clear_land)

    def _mender(self, land: LandUse, constraints: tuple[Constraint, ...] = ()) -> Mender:
        return Mender(streets_key(self.seed, self.settings), land, self.settings, self.sizes, self.bridges, constraints)

    def _filled(self, unedited: StreetGraph, land: EditedLand, edits: StreetEdits) -> StreetGraph:
        """The graph as the constraints turn it, with the painted patterns, and with streets in the new town."""
        cached = self.cached
        if not (edits.constraints or edits.pattern or land.crowding):
            return unedited
        mender = self._mender(land.unedited)
        patterns = cached(_unedited_patterns, unedited, mender)
        graph = self._turned(unedited, land.unedited, edits.constraints, patterns["tensor"], "plan")
        if not (edits.pattern or land.crowding):
            return graph
        for name, region in cached(_new_patterns, patterns, mender, land.peopled, edits.pattern).items():
            sheet = cached(sheet_of, unedited, mender, name, self.groups[name], slot=name)
            if name == "tensor" and edits.constraints:
                all_land = cached(all_town, land.unedited)
                sheet = self._turned(sheet, all_land, edits.constraints, cached(_whole, all_land), "sheet")
            graph = cached(pasted, graph, self._mender(land.peopled), sheet, region, slot=name)
        return graph

    def _turned(
        self, graph: StreetGraph, land: LandUse, constraints: tuple[Constraint, ...], region: Grid, slot: str
    ) -> StreetGraph:
        """The widest constraint comes first, so that a small one inside it counts, and leaves the rest of it alone."""
        in_order = tuple(sorted(constraints, key=lambda constraint: (-constraint.outer, constraint)))
        for count in range(1, len(in_order) + 1):
            mender = self._mender(land, in_order[:count])
            graph = self.cached(turned, graph, mender, self.groups["tensor"], region, slot=f"{slot} {count}")
        return graph


def settled(graph: StreetGraph, unedited: StreetGraph) -> StreetGraph:
    """The graph in which the streets away from all edits count as drawn, in the width of their class.

    The road stage gives up generated streets all over a hilly town if any one is too steep, but never a drawn street.
    """
    is_settled = ~streets_near(graph, changes(graph, unedited), UNSETTLED) & ~graph.is_drawn
    return replace(graph, circles=None, _drawn_widths=np.where(is_settled, 0.0, graph.drawn_widths))


def _whole(land: LandUse) -> Grid:
    return Grid(land.ground.axis, np.ones(land.ground.values.shape, bool))


def _unedited_patterns(graph: StreetGraph, mender: Mender) -> dict[str, Grid]:
    """Where each generator, by its name, fills the unedited plan, or would if the town went on."""
    site = mender.site
    is_main = ~is_minor(graph)
    regions = dict(fill_regions(site, graph.take(is_main).strokes(), paint=None))
    nowhere = np.zeros(site.land.ground.values.shape, bool)
    return {name: Grid(site.land.ground.axis, regions.get(name, nowhere)) for name in GENERATORS}


def _new_patterns(
    patterns: dict[str, Grid], mender: Mender, peopled: LandUse, paint: Painting | None
) -> dict[str, Grid]:
    """Where each generator, by its name, is to lay streets that it has not laid in the unedited plan."""
    ground = peopled.ground
    was_town = mender.land.outskirts.values <= 1
    brushes = paint.kinds(ground.nodes(), "pattern") if paint else np.full(was_town.shape, UNPAINTED)
    regions = {}
    for name, pattern in patterns.items():
        is_wanted = np.where(brushes == UNPAINTED, pattern.values, brushes == list(BRUSHES["pattern"]).index(name))
        region = is_wanted & (peopled.outskirts.values <= 1) & ~(was_town & pattern.values)
        if region.any():
            regions[name] = Grid(ground.axis, region)
    return regions


def _without_main_roads(graph: StreetGraph, mender: Mender) -> StreetGraph:
    """For a town whose main roads are drawn: the generated ones are streets like any other."""
    return mender.tidied(with_class(graph, ~is_minor(graph) & ~graph.is_drawn, StreetClass.STREET), graph)


def _cut_to_town(
    graph: StreetGraph, mender: Mender, unedited: LandUse, paint: Painting | None, is_skeleton: bool
) -> StreetGraph:
    """Without the lesser streets on land that the edits have emptied, or that is painted to have none."""
    land = mender.land
    region = land.outskirts.values > 1
    if not is_skeleton:
        region &= unedited.outskirts.values <= 1
    if paint:
        region |= paint.kinds(land.ground.nodes(), "pattern") == list(BRUSHES["pattern"]).index("none")
    return emptied(graph, mender, region) if region.any() else graph


def _obstructed(graph: StreetGraph, mender: Mender, unpainted_count: int) -> StreetGraph:
    """The land's obstructions are painted, but for the first `unpainted_count`."""
    return obstructed(graph, mender, mender.land.obstructions[unpainted_count:])
