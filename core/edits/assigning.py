"""What is to be built on each lot, once groups, locks and overrides have had their say."""

from dataclasses import replace

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Ints
from ..buildings.assignments import NO_RECIPE, Assignments
from ..buildings.start_shapes import start_shapes
from ..cga import Side, StartShapes
from ..geometry.insets import mitred
from ..geometry.ragged import Rings
from ..inputs.edits import BuildingEdit, BuildingGroup, LockedLot, Recipe
from ..lots.zoning import BLOCK, PARK, Zoning
from .groups import NO_GROUP, random_scales
from .lots import NO_LOT
from .siting import SitedLots

LEAST_AREA_LEFT = 0.2  # of a lot; one that its group's margins would leave less of keeps its outline
# Metres.
USUAL_HEIGHT = 12.0  # of a building that is put on a lot which had none
OUTLINE_LEEWAY = 0.05  # that an outline may reach beyond the old one, once it is set back
PARTED = 1  # a building that keeps further than this from the sides of its lot has no party walls


def assign_rules(
    sited: SitedLots, zoning: Zoning, usual: Recipe, groups: tuple[BuildingGroup, ...], edits: tuple[BuildingEdit, ...]
) -> Assignments:
    """Every lot has the usual recipe, unless its group, and then an edit of its building, says otherwise."""
    lots = sited.lots
    recipes = _LotRecipes(usual, len(lots))
    for number, group in enumerate(groups):
        if not group.models:
            recipes.assign(sited.groups == number, group.recipe._replace(kit=group.recipe.kit or usual.kit))
    recipes.recipe_of[sited.model_lots] = NO_RECIPE

    zoning = _zoned_for_groups(zoning, sited, groups)
    group_of_lot = np.where(lots.is_real, NO_GROUP, sited.groups)  # a map's footprints are never set back
    shapes = _EditedShapes(_set_back(start_shapes(lots, zoning), group_of_lot, groups))

    edits_with_lots = list(zip(edits, _lots_of_edits(edits, sited).tolist(), strict=True))
    # Locks first, so that another edit on the same lot changes what they hold.
    locks = [(edit, lot) for edit, lot in edits_with_lots if edit.lock]
    others = [(edit, lot) for edit, lot in edits_with_lots if not edit.lock]
    for edit, lot in locks + others:
        if lot != NO_LOT:
            shapes.apply(edit, lot)
            recipes.apply(edit, lot)

    start = shapes.finished()
    zoning = replace(zoning, uses=start.attributes["zoneUse"], heights=start.attributes["zoneHeight"], keys=start.keys)
    vacated = frozenset(lot for edit, lot in edits_with_lots if edit.removed)
    lost = tuple(edit.name for edit, lot in edits_with_lots if lot == NO_LOT)
    return Assignments(start, tuple(recipes.distinct), recipes.recipe_of, zoning, vacated, lost)


class _LotRecipes:
    """The recipe of each lot, while groups and edits change it."""

    def __init__(self, usual: Recipe, lot_count: int) -> None:
        self.usual = usual
        self.distinct = [usual]
        self.recipe_of: Ints = np.zeros(lot_count, int)  # (lots,): an index into `distinct`, or NO_RECIPE

    def assign(self, chosen: int | Bools, recipe: Recipe) -> None:
        """Give the recipe to one lot, or to those of a mask, (lots,)."""
        if recipe not in self.distinct:
            self.distinct.append(recipe)
        self.recipe_of[chosen] = self.distinct.index(recipe)

    def apply(self, edit: BuildingEdit, lot: int) -> None:
        """A lot that has no recipe, as under a model, gets one only from an edit that overrides something."""
        has_recipe = self.recipe_of[lot] != NO_RECIPE
        if has_recipe or edit.overrides:
            recipe = self.distinct[self.recipe_of[lot]] if has_recipe else self.usual
            if edit.lock:
                recipe = edit.lock.recipe
            self.assign(lot, _overridden(recipe, edit.recipe))
        if edit.removed:
            self.recipe_of[lot] = NO_RECIPE


def _overridden(recipe: Recipe, override: Recipe) -> Recipe:
    """The recipe with what an edit gives. Other rules do not inherit the old ones' attributes or start rule."""
    if override.kit or override.rules:
        return override._replace(kit=override.kit or recipe.kit)
    attributes = "; ".join(text for text in (recipe.attributes, override.attributes) if text)
    return recipe._replace(attributes=attributes, start=override.start or recipe.start)


class _EditedShapes:
    """A copy of the lots' start shapes, while edits change them one lot at a time."""

    def __init__(self, start: StartShapes) -> None:
        self.start = start
        self.keys = start.keys.copy()
        # Texts are held as objects, since numpy would cut a longer one to the length of the others.
        self.attributes = {
            name: np.array(column, object if column.dtype.kind == "U" else None)
            for name, column in start.attributes.items()
        }
        self.locked_outlines: dict[int, Rings] = {}  # one ring, by its lot

    def apply(self, edit: BuildingEdit, lot: int) -> None:
        """Give the lot what the edit has locked, and then its seed, use and height."""
        if edit.lock:
            self._restore(edit.lock, lot)
        if edit.seed:
            self.keys[lot] = keyed.key_of(self.keys[lot], edit.seed)

        uses = self.attributes["zoneUse"]
        if edit.use:
            uses[lot] = edit.use
        elif edit.height and uses[lot] == PARK:
            uses[lot] = BLOCK

        heights = self.attributes["zoneHeight"]
        if edit.height:
            heights[lot] = edit.height
        elif not heights[lot]:
            heights[lot] = USUAL_HEIGHT if edit.use else 0.0

    def _restore(self, lock: LockedLot, lot: int) -> None:
        self.locked_outlines[lot] = Rings(np.array(lock.outline), np.array([len(lock.sides)]), np.array(lock.sides))
        self.keys[lot] = lock.key
        for name, locked_value in lock.attributes:
            if name in self.attributes:  # a map's attributes are gone if the city no longer comes from one
                self.attributes[name][lot] = locked_value

    def finished(self) -> StartShapes:
        """The start shapes as the edits have left them."""
        # The locked outlines are put after the others, and each locked lot picks its ring from there.
        all_outlines = Rings.join([self.start.outlines, *self.locked_outlines.values()])
        ring_of_lot = np.arange(len(self.start))
        ring_of_lot[list(self.locked_outlines)] = np.arange(len(self.start), len(all_outlines))
        attributes = {
            name: column.astype(str) if column.dtype == object else column for name, column in self.attributes.items()
        }
        return StartShapes(all_outlines.take(ring_of_lot), self.start.levels, self.keys, attributes)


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
    """The lot of each edit, or NO_LOT: (edits,). That of a lock is known, and any other is the lot at its place."""
    lots = np.full(len(edits), NO_LOT)
    is_lock = np.array([edit.lock is not None for edit in edits], bool)
    lots[is_lock] = sited.locked
    unlocked = np.flatnonzero(~is_lock)
    if len(unlocked):
        places = shapely.points([edits[number].place for number in unlocked])
        place, lot = shapely.STRtree(sited.lots.outlines.to_shapely()).query(places, "intersects")
        lots[unlocked[place]] = lot
    return lots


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
