"""Places for props, and the instances that stand on them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, Keys
from ..buildings.kit import Assortment
from ..geometry.mesh import Instances


class Spots(NamedTuple):
    positions: Floats
    angles: Floats
    keys: Keys

    def where(self, chosen: Bools) -> "Spots":
        return Spots(*(column[chosen] for column in self))

    def spun(self) -> "Spots":
        return self._replace(angles=keyed.uniform(self.keys, "spin") * 2 * np.pi)

    def clear_of(self, obstacles: Floats, distance: float) -> Bools:
        gaps, _ = cKDTree(obstacles[:, :2]).query(self.positions[:, :2], distance_upper_bound=distance)
        return np.asarray(np.isinf(gaps))

    def holding(
        self,
        assortment: Assortment,
        sizes: Floats | float = 1.0,
        kinds: Keys | None = None,
        pitch: Floats | float = 0.0,
    ) -> list[Instances]:
        """One table a module. `kinds` keys the choice of module, where spots should share it."""
        count = len(self.keys)
        module = (keyed.uniform(self.keys if kinds is None else kinds, "module") * len(assortment.modules)).astype(int)
        color = (keyed.uniform(self.keys, "color") * len(assortment.colors)).astype(int)
        rotations = np.stack([np.zeros(count), -np.broadcast_to(pitch, count), self.angles], axis=1)
        scales = np.broadcast_to(sizes, (3, count)).T
        columns = (self.positions, rotations, scales, np.array(assortment.colors, np.uint32)[color], self.keys)
        return [
            Instances(name, "", *(column[module == index] for column in columns))
            for index, name in enumerate(assortment.modules)
        ]
