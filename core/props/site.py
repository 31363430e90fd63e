"""What every kind of prop is given to find its places by."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..base import keyed
from ..base.arrays import Floats, with_height
from ..buildings.kit import Kit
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
    _found: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, find: Callable[["PropSite"], Found]) -> Found:
        """`find(self)`, worked out for the first kind of prop that asks, and kept for the others."""
        if find not in self._found:
            self._found[find] = find(self)
        found: Found = self._found[find]
        return found

    def spots_on_ground(self, places: Floats, angles: Floats) -> Spots:
        """Spots on the graded land at `places` in plan, (spots, 2), turned by `angles`, (spots,)."""
        positions = with_height(places, self.ground.heights.at(places))
        return Spots(positions, angles, keyed.place_keys(self.key, places))
