"""Which rules each lot is assigned, and what they are told of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..base.arrays import Floats, Ints
from ..cga import StartShapes
from ..inputs.edits import Position, Recipe
from ..lots.zoning import Zoning

NO_RECIPE = -1  # for a lot on which the rules do not run


class Sites(NamedTuple):
    """Lots, and perhaps after them the duplicates of buildings, each with the rules that build on it."""

    start: StartShapes
    recipes: tuple[Recipe, ...]  # the usual one is the first
    recipe_of: Ints  # (sites,): an index into `recipes`, or NO_RECIPE

    def take(self, sites: Ints) -> "Sites":
        """Those with the indices `sites`, (chosen,)."""
        return Sites(self.start.take(sites), self.recipes, self.recipe_of[sites])


@dataclass(frozen=True, eq=False)
class Assignments:
    """What is to be built on each lot, after the artist's edits."""

    start: StartShapes
    recipes: tuple[Recipe, ...]
    recipe_of: Ints  # (lots,): an index into `recipes`, or NO_RECIPE
    zoning: Zoning
    vacated: frozenset[int]  # the lots whose building was removed
    lost: tuple[str, ...]  # the names of the edits that have no lot
    picked_lots: Mapping[Position, int]  # by the home of each picked building: its lot, or -1
    unedited: Sites  # the lots before any edit of a single building
    sites: Sites  # the lots as above, and then the duplicates
    site_lots: Ints  # (sites,): the lot that each counts as standing on
    poses: Mapping[int, Floats]  # by site: the matrix, (4, 4), that takes its building to where the artist has put it
    edited_sites: Mapping[str, int]  # the site of each edit that has one, by its name

    def warnings(self) -> list[str]:
        return [f"'{name}' has lost its lot, and is kept until it has one again." for name in self.lost]
