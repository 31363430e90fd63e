"""What is to be built on each lot, once groups, locks and overrides have had their say."""

from dataclasses import replace

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Ints, norm
from ..base.stages import StepMemory, remembers
from ..buildings.assignments import NO_RECIPE, Assignments, Sites
from ..buildings.start_shapes import start_shapes
from ..cga import Side, StartShapes
from ..geometry.insets import mitred
from ..inputs.edits import BuildingEdit, BuildingGroup, Recipe
from ..lots.zoning import BLOCK, PARK, Zoning
from .groups import NO_GROUP, random_scales
from .lots import NO_LOT
from .overrides import number_among, pose_of, with_edits
from .siting import SitedLots

LEAST_AREA_LEFT = 0.2  # of a lot; one that its group's margins would leave less of keeps its outline
# Metres.
OUTLINE_LEEWAY = 0.05  # that an outline may reach beyond the old one, once it is set back
PARTED = 1  # a building that keeps further than this from the sides of its lot has no party walls


@remembers
def unedited_sites(
    sited: SitedLots, zoning: Zoning, usual: Recipe, groups: tuple[BuildingGroup, ...], memory: StepMemory | None = None
) -> Sites:
    """Every lot has the usual recipe, unless its group says otherwise."""
    lots = sited.lots
    recipes = [usual]
    recipe_of = np.zeros(len(lots), int)
    for number, group in enumerate(groups):
        if not group.models:
            recipe = group.recipe._replace(kit=group.recipe.kit or usual.kit)
            recipe_of[sited.groups == number] = number_among(recipes, recipe)
    recipe_of[sited.model_lots] = NO_RECIPE

    start = start_shapes(lots, _zoned_for_groups(zoning, sited, groups), memory)
    group_of_lot = np.where(lots.is_real, NO_GROUP, sited.groups)  # a map's footprints are never set back
    return Sites(_set_back(start, group_of_lot, groups), tuple(recipes), recipe_of)


def assign_rules(sited: SitedLots, zoning: Zoning, unedited: Sites, edits: tuple[BuildingEdit, ...]) -> Assignments:
    """Find the lot of each edit of a building, and apply them all."""
    lot_count = len(sited.lots)
    edit_lots = _one_pick_a_lot(edits, _lots_of_edits(edits, sited).tolist())
    with_lots = list(zip(edits, edit_lots, strict=True))
    found = [(edit, lot) for edit, lot in with_lots if lot != NO_LOT]
    sites, edited_sites = with_edits(unedited, found)
    on_lots = sites if len(sites.start) == lot_count else sites.take(np.arange(lot_count))

    start = on_lots.start
    poses = {}
    for (edit, _), site in zip(found, edited_sites, strict=True):
        pose = pose_of(edit, sites, site)
        if pose is not None:
            poses[site] = pose
    return Assignments(
        start=start,
        recipes=sites.recipes,
        recipe_of=on_lots.recipe_of,
        zoning=replace(
            zoning, uses=start.attributes["zoneUse"], heights=start.attributes["zoneHeight"], keys=start.keys
        ),
        vacated=frozenset(lot for edit, lot in found if edit.removed and not edit.duplicate_of),
        lost=tuple(edit.name for edit, lot in with_lots if lot == NO_LOT and (edit.has_effect or not edit.is_picked)),
        picked_lots={edit.place: lot for edit, lot in with_lots if edit.is_picked and not edit.duplicate_of},
        unedited=unedited,
        sites=sites,
        site_lots=np.array([*range(lot_count), *(lot for edit, lot in found if edit.duplicate_of)], int),
        poses=poses,
        edited_sites={edit.name: site for (edit, _), site in zip(found, edited_sites, strict=True)},
    )


def _zoned_for_groups(zoning: Zoning, sited: SitedLots, groups: tuple[BuildingGroup, ...]) -> Zoning:
    """A group of rules scales the heights of its lots. A group of models makes a park of those between its models."""
    uses = zoning.uses.copy()
    heights = zoning.heights.copy()
    for number, group in enumerate(groups):
        is_in_group = sited.groups == number
        if group.models:
            uses[is_in_group] = PARK
        else:
            heights[is_in_group] *= random_scales(group, keyed.uniform(zoning.keys[is_in_group], "scale"))
    uses[sited.model_lots] = BLOCK
    return replace(zoning, uses=uses, heights=heights)


def _lots_of_edits(edits: tuple[BuildingEdit, ...], sited: SitedLots) -> Ints:
    """The lot of each edit, or NO_LOT: (edits,). That of a lock is known, and any other is the smallest at its place.

    A duplicate needs no lot, but plans and exports count it to the nearest.
    """
    lots = np.full(len(edits), NO_LOT)
    is_lock = np.array([edit.lock is not None for edit in edits], bool)
    lots[is_lock] = sited.locked
    outlines = sited.lots.outlines
    if is_lock.all() or not len(outlines):
        return lots
    low, high = sited.lots.bounds
    for number in np.flatnonzero(~is_lock):
        edit = edits[number]
        if edit.duplicate_of:
            place = np.array(edit.pose)[:2, 3] if edit.pose else edit.place
            lots[number] = norm(sited.lots.centres - place).argmin()
            continue
        x, y = edit.place
        near = np.flatnonzero((low[:, 0] <= x) & (x <= high[:, 0]) & (low[:, 1] <= y) & (y <= high[:, 1]))
        under = near[shapely.intersects_xy(outlines.take(near).to_shapely(), x, y)]
        if len(under):  # several parts of a map's building may overlap
            lots[number] = under[np.abs(outlines.take(under).areas).argmin()]
    return lots


def _one_pick_a_lot(edits: tuple[BuildingEdit, ...], lots: list[int]) -> list[int]:
    """The lot of each edit. Where a new plan has put several picked buildings on one, all but one have lost it."""
    picks = [number for number, edit in enumerate(edits) if edit.is_picked and not edit.duplicate_of]
    picks.sort(key=lambda number: (edits[number].lock is not None, edits[number].has_effect))
    losers = set(picks) - set({lots[number]: number for number in picks}.values())
    return [NO_LOT if number in losers else lot for number, lot in enumerate(lots)]


def _set_back(start: StartShapes, group_of_lot: Ints, groups: tuple[BuildingGroup, ...]) -> StartShapes:
    """The lots, with the fronts moved in by their group's set-back, and the sides by half its gap.

    `group_of_lot` is (lots,). Groups of models do not count, and a lot stays as it is unless the result is sound.
    """
    by_group = [(0, 0) if group.models else (group.setback, group.gap / 2) for group in groups]
    setbacks, half_gaps = np.array([*by_group, (0, 0)])[group_of_lot].T  # NO_GROUP picks the last
    has_margins = (setbacks != 0) | (half_gaps != 0)
    if not has_margins.any():
        return start

    outlines = start.outlines
    distances = np.where(outlines.labels == Side.FRONT, setbacks[outlines.run], half_gaps[outlines.run])
    distances[outlines.labels == Side.BACK] = 0
    moved = outlines.moved_to(mitred(outlines, distances))

    is_sound = has_margins & (moved.areas > LEAST_AREA_LEFT * outlines.areas) & shapely.is_valid(moved.to_shapely())
    old_polygons = shapely.buffer(outlines.take(is_sound).to_shapely(), OUTLINE_LEEWAY)
    is_sound[is_sound] = shapely.covers(old_polygons, moved.take(is_sound).to_shapely())

    is_parted = is_sound & (half_gaps > PARTED)
    party_walls = {name: start.attributes[name] & ~is_parted for name in ("partyLeft", "partyRight")}
    points = np.where(is_sound[outlines.run, None], moved.points, outlines.points)
    return replace(start, outlines=outlines.moved_to(points), attributes={**start.attributes, **party_walls})
