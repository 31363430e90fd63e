"""What is to be built on each lot, once groups, locks and overrides have had their say."""

from dataclasses import replace

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Ints
from ..buildings.assignments import Assignments
from ..buildings.start_shapes import start_shapes
from ..cga import Side, StartShapes
from ..geometry.insets import mitred
from ..geometry.ragged import Rings
from ..inputs.edits import BuildingEdit, BuildingGroup, Recipe
from ..lots.zoning import BLOCK, PARK, Zoning
from .siting import Sited

USUAL_HEIGHT = 12.0  # of a building that is put on a lot which had none


def assign_rules(
    sited: Sited, zoning: Zoning, usual: Recipe, groups: tuple[BuildingGroup, ...], edits: tuple[BuildingEdit, ...]
) -> Assignments:
    lots = sited.lots
    recipes = [usual]
    uses = zoning.uses.copy()
    heights = zoning.heights.copy()
    keys = zoning.keys.copy()
    recipe_of = np.zeros(len(lots), int)

    def number_of(recipe: Recipe) -> int:
        recipes.extend([recipe] * (recipe not in recipes))
        return recipes.index(recipe)

    for number, group in enumerate(groups):
        chosen = sited.groups == number
        if group.models:
            uses[chosen] = PARK  # what lies between the models
        else:
            recipe_of[chosen] = number_of(group.recipe._replace(kit=group.recipe.kit or usual.kit))
            heights[chosen] *= group.size * (1 + group.random_scale * (2 * keyed.uniform(keys[chosen], "scale") - 1))
    if sited.models:
        recipe_of[-len(sited.models.plots) :] = -1
        uses[-len(sited.models.plots) :] = BLOCK
    start = start_shapes(lots, replace(zoning, uses=uses, heights=heights, keys=keys))
    start = _drawn_back(start, np.where(lots.is_real, -1, sited.groups), groups)
    attributes = {
        name: np.array(column, object if column.dtype.kind == "U" else None)
        for name, column in start.attributes.items()
    }

    edit_lots = np.full(len(edits), -1)
    free = np.array([edit.lock is None for edit in edits], bool)
    edit_lots[~free] = sited.locked
    if free.any():
        places = shapely.points([edit.place for edit in edits])
        edit, lot = shapely.STRtree(lots.outlines.to_shapely()).query(places[free], "intersects")
        edit_lots[np.flatnonzero(free)[edit]] = lot
    own_outlines: dict[int, Rings] = {}
    # Locks first, so that another edit on the same lot changes what they hold.
    for change, lot in sorted(zip(edits, edit_lots.tolist(), strict=True), key=lambda pair: pair[0].lock is None):
        if lot < 0:
            continue
        recipe = recipes[max(recipe_of[lot], 0)]
        if lock := change.lock:
            own_outlines[lot] = Rings(np.array(lock.outline), np.array([len(lock.sides)]), np.array(lock.sides))
            keys[lot] = lock.key
            recipe = lock.recipe
            for name, value in lock.attributes:
                if name in attributes:  # those of a map go with it
                    attributes[name][lot] = value
        if change.seed:
            keys[lot] = keyed.key_of(keys[lot], change.seed)
        if change.use or (change.height and attributes["zoneUse"][lot] == PARK):
            attributes["zoneUse"][lot] = change.use or BLOCK
        attributes["zoneHeight"][lot] = (
            change.height or attributes["zoneHeight"][lot] or USUAL_HEIGHT * bool(change.use)
        )
        if change.recipe.kit or change.recipe.rules:
            recipe = change.recipe._replace(kit=change.recipe.kit or recipe.kit, attributes="", start="")
        texts = "; ".join(filter(None, (recipe.attributes, change.recipe.attributes)))
        recipe = recipe._replace(attributes=texts, start=change.recipe.start or recipe.start)
        if recipe_of[lot] >= 0 or change.overrides:
            recipe_of[lot] = number_of(recipe)
        if change.removed:
            recipe_of[lot] = -1

    attributes = {name: column.astype(str) if column.dtype == object else column for name, column in attributes.items()}
    source = np.arange(len(lots))
    source[list(own_outlines)] = len(lots) + np.arange(len(own_outlines))
    outlines = Rings.join([start.outlines, *own_outlines.values()]).take(source)
    return Assignments(
        StartShapes(outlines, start.levels, keys, attributes),
        tuple(recipes),
        recipe_of,
        replace(zoning, uses=attributes["zoneUse"], heights=attributes["zoneHeight"], keys=keys),
        frozenset(lot for edit, lot in zip(edits, edit_lots.tolist(), strict=True) if edit.removed),
        tuple(edit.name for edit, lot in zip(edits, edit_lots, strict=True) if lot < 0),
    )


def _drawn_back(start: StartShapes, group_of: Ints, groups: tuple[BuildingGroup, ...]) -> StartShapes:
    """The lots of kits' groups, less their set-back and half their gap, where that leaves a sound outline."""
    margins = np.array([(0, 0) if group.models else (group.setback, group.gap / 2) for group in groups] + [(0, 0)])[
        group_of
    ]
    if not margins.any():
        return start
    outlines = start.outlines
    on_street = outlines.labels == Side.FRONT
    distances = np.where(on_street, margins[outlines.run, 0], margins[outlines.run, 1] * (outlines.labels != Side.BACK))
    moved = outlines.moved_to(mitred(outlines, distances))
    sound: Bools = margins.any(axis=1) & (moved.areas > 0.2 * outlines.areas) & shapely.is_valid(moved.to_shapely())
    sound[sound] = shapely.covers(
        shapely.buffer(outlines.take(sound).to_shapely(), 0.05), moved.take(sound).to_shapely()
    )
    parted = {name: start.attributes[name] & ~(sound & (margins[:, 1] > 1)) for name in ("partyLeft", "partyRight")}
    points = np.where(sound[outlines.run, None], moved.points, outlines.points)
    return replace(start, outlines=outlines.moved_to(points), attributes={**start.attributes, **parted})
