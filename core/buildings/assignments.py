"""Which rules each lot is assigned, and what they are told of it."""

from dataclasses import dataclass

from ..base.arrays import Ints
from ..cga import StartShapes
from ..inputs.edits import Recipe
from ..lots.zoning import Zoning

NO_RECIPE = -1  # for a lot on which the rules do not run


@dataclass(frozen=True, eq=False)
class Assignments:
    """What is to be built on each lot, after the artist's edits."""

    start: StartShapes
    recipes: tuple[Recipe, ...]
    recipe_of: Ints  # (lots,): an index into `recipes`, or NO_RECIPE
    zoning: Zoning
    vacated: frozenset[int]  # the lots whose building was removed
    lost: tuple[str, ...]  # the names of the edits that have no lot

    def warnings(self) -> list[str]:
        return [f"'{name}' has lost its lot, and is kept until it has one again." for name in self.lost]
