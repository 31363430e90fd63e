"""What an edit of one building does to its lot and its recipe. No other lot has a say, so it can be built by itself."""

from collections.abc import Sequence

import numpy as np

from ..base import keyed
from ..base.arrays import Floats, heading, left_of
from ..buildings.assignments import NO_RECIPE, Sites
from ..cga import StartShapes
from ..geometry.ragged import Rings
from ..inputs.edits import UNSTRETCHED, BuildingEdit, LockedLot, Recipe
from ..lots.zoning import BLOCK, PARK

GREATEST_HEIGHT = 800.0  # metres, as for a height that is typed
USUAL_HEIGHT = 12.0  # metres, of a building that is put on a lot which had none
DUPLICATE_LEVEL = 0.0  # a duplicate is built at this height wherever it stands, so that moving it builds nothing


def with_edits(lots: Sites, edits: Sequence[tuple[BuildingEdit, int]]) -> tuple[Sites, list[int]]:
    """The lots after some edits, each given with its lot, and then a site for each duplicate. Also each edit's site."""
    if not edits:
        return lots, []
    rows = list(range(len(lots.start)))
    sites = []
    for edit, lot in edits:
        if edit.duplicate_of:
            rows.append(lot)  # which only gives it a row: its own lot's values then replace that one's
        sites.append(len(rows) - 1 if edit.duplicate_of else lot)

    editor = _SiteEditor(lots.take(np.array(rows)) if len(rows) > len(lots.start) else lots)
    # Locks first, so that another edit on the same lot changes what they hold.
    for number in sorted(range(len(edits)), key=lambda number: edits[number][0].lock is None):
        editor.apply(edits[number][0], sites[number])
    return editor.finished(), sites


def number_among(recipes: list[Recipe], recipe: Recipe) -> int:
    """The recipe's place in the list, to which it is added if need be."""
    if recipe not in recipes:
        recipes.append(recipe)
    return recipes.index(recipe)


def foot_of(edit: BuildingEdit, level: float) -> Floats:
    """The matrix, (4, 4), from a building's own axes to the city, where it is built on a lot of this level."""
    along = heading(np.array(edit.facing))
    matrix = np.eye(4)
    matrix[:2, 0] = along
    matrix[:2, 1] = left_of(along)
    matrix[:3, 3] = (*edit.place, level)
    return matrix


def pose_of(edit: BuildingEdit, sites: Sites, site: int) -> Floats | None:
    """The matrix, (4, 4), that takes what is built on an edit's site to where the artist has put it, if elsewhere.

    The rules build a stretched building at its new size. A model of the artist's can only be scaled.
    """
    stretch = edit.stretch if sites.recipe_of[site] == NO_RECIPE else UNSTRETCHED
    if not edit.pose and stretch == UNSTRETCHED:
        return None
    foot = foot_of(edit, float(sites.start.levels[site]))
    pose = np.array([*edit.pose, (0, 0, 0, 1)]) if edit.pose else foot
    return np.asarray(pose @ np.diag([*stretch, 1]) @ np.linalg.inv(foot))


def _overridden(recipe: Recipe, override: Recipe) -> Recipe:
    """The recipe with what an edit gives. Other rules do not inherit the old ones' attributes or start rule."""
    if override.kit or override.rules:
        return override._replace(kit=override.kit or recipe.kit)
    attributes = "; ".join(text for text in (recipe.attributes, override.attributes) if text)
    return recipe._replace(attributes=attributes, start=override.start or recipe.start)


class _SiteEditor:
    """A copy of some sites, while edits change them one at a time."""

    def __init__(self, sites: Sites) -> None:
        self.outlines = sites.start.outlines
        self.new_outlines: dict[int, Rings] = {}  # one ring, by its site
        self.levels = sites.start.levels.copy()
        self.keys = sites.start.keys.copy()
        self.attributes = {name: np.array(column) for name, column in sites.start.attributes.items()}
        self.recipes = list(sites.recipes)
        self.recipe_of = sites.recipe_of.copy()

    def apply(self, edit: BuildingEdit, site: int) -> None:
        """Give the site what the edit has locked or duplicated, and then its recipe, seed, use, height and size."""
        if held := edit.duplicate_of or edit.lock:
            self._restore(held, site)
        if edit.duplicate_of:
            self.levels[site] = DUPLICATE_LEVEL
        self._apply_recipe(edit, site)
        if edit.seed:
            self.keys[site] = keyed.key_of(self.keys[site], edit.seed)

        if edit.use:
            self._set("zoneUse", site, edit.use)
        elif edit.height and self.attributes["zoneUse"][site] == PARK:
            self._set("zoneUse", site, BLOCK)

        heights = self.attributes["zoneHeight"]
        if edit.height:
            heights[site] = edit.height
        elif not heights[site]:
            heights[site] = USUAL_HEIGHT if edit.use else 0.0
        if edit.stretch != UNSTRETCHED and self.recipe_of[site] != NO_RECIPE:
            self._stretch(edit, site)

    def _set(self, name: str, site: int, value: object) -> None:
        column = self.attributes[name]
        if column.dtype.kind == "U":  # numpy would cut a longer text to the length of the others
            column = column.astype(np.promote_types(column.dtype, np.array(value).dtype), copy=False)
        column[site] = value
        self.attributes[name] = column

    def _restore(self, lot: LockedLot, site: int) -> None:
        self.new_outlines[site] = Rings(np.array(lot.outline), np.array([len(lot.sides)]), np.array(lot.sides))
        self.keys[site] = lot.key
        for name, value in lot.attributes:
            if name in self.attributes:  # a map's attributes are gone if the city no longer comes from one
                self._set(name, site, value)

    def _apply_recipe(self, edit: BuildingEdit, site: int) -> None:
        """A lot that has no recipe, as under a model, gets one only from an edit that asks for another building."""
        has_recipe = self.recipe_of[site] != NO_RECIPE
        if has_recipe or edit.duplicate_of or edit._replace(stretch=UNSTRETCHED).overrides:
            held = edit.duplicate_of or edit.lock
            recipe = held.recipe if held else self.recipes[self.recipe_of[site] if has_recipe else 0]
            self.recipe_of[site] = number_among(self.recipes, _overridden(recipe, edit.recipe))
        if edit.removed:
            self.recipe_of[site] = NO_RECIPE

    def _stretch(self, edit: BuildingEdit, site: int) -> None:
        """Scale the lot about the building's foot, so that the rules give it more bays and storeys, not larger ones."""
        width, depth, height = edit.stretch
        outline = self.new_outlines.get(site) or self.outlines.take(np.array([site]))
        axes = foot_of(edit, level=0)[:2, :2]
        offsets = (outline.points - edit.place) @ axes * (width, depth)
        self.new_outlines[site] = outline.moved_to(offsets @ axes.T + edit.place)
        heights = self.attributes["zoneHeight"]
        heights[site] = min(heights[site] * height, max(heights[site], GREATEST_HEIGHT))
        if "lotDepth" in self.attributes:
            self.attributes["lotDepth"][site] *= depth

    def finished(self) -> Sites:
        outlines = self.outlines
        if self.new_outlines:
            # The new outlines are put after the others, and each of their sites picks its ring from there.
            all_outlines = Rings.join([outlines, *self.new_outlines.values()])
            ring_of_site = np.arange(len(outlines))
            ring_of_site[list(self.new_outlines)] = np.arange(len(outlines), len(all_outlines))
            outlines = all_outlines.take(ring_of_site)
        return Sites(
            StartShapes(outlines, self.levels, self.keys, self.attributes), tuple(self.recipes), self.recipe_of
        )
