"""What every kind of prop is given to find its places by."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, with_height
from ..buildings.kit import Kit
from ..geometry.squares import Boxes, Squares
from ..ground.countryside import Cover
from ..ground.earthworks import Ground
from ..roads.network import Roads
from ..settings import PropSettings
from ..terrain.landscape import Terrain
from .spots import Spots

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class PropSite:
    """The city so far, for one run of the prop stage."""

    key: np.uint64  # the stage's, for keyed randomness
    terrain: Terrain
    roads: Roads
    ground: Ground
    cover: Cover
    kit: Kit
    settings: PropSettings
    squares: Squares
    is_stale: Bools  # (rows, columns): the squares whose props are wanted; the others keep those of the last run
    _found: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, find: Callable[["PropSite"], Found]) -> Found:
        """`find(self)`, worked out for the first kind of prop that asks, and kept for the others."""
        if find not in self._found:
            self._found[find] = find(self)
        found: Found = self._found[find]
        return found

    def wanted(self, boxes: Boxes) -> Ints:
        """The indices, (found,), of the boxes that reach into a square whose props are wanted."""
        return self.squares.touching(boxes, self.is_stale)

    def wanted_lines(self, axis: Floats, reach: float) -> tuple[Floats, Floats]:
        """The x, (columns,), and the y, (rows,), out of `axis`, (nodes,), within `reach` metres of such a square."""
        before = self.squares.index(axis - reach)
        after = self.squares.index(axis + reach)
        has_stale_column = self.is_stale.any(axis=0)
        has_stale_row = self.is_stale.any(axis=1)
        return axis[has_stale_column[before] | has_stale_column[after]], axis[
            has_stale_row[before] | has_stale_row[after]
        ]

    def spots_on_ground(self, places: Floats, angles: Floats) -> Spots:
        """Spots on the graded land at `places` in plan, (spots, 2), turned by `angles`, (spots,)."""
        positions = with_height(places, self.ground.heights.at(places))
        return Spots(positions, angles, keyed.place_keys(self.key, places))
