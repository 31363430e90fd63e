"""Places for props, and the instances that stand on them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, Keys
from ..buildings.kit import Assortment
from ..geometry.mesh import Instances


class Spots(NamedTuple):
    """Where props may stand. A prop's x axis points along its spot's angle, so its front, -y, faces right of that."""

    positions: Floats  # (spots, 3): in metres
    angles: Floats  # (spots,): in radians, anticlockwise from east
    keys: Keys  # (spots,): for all that is random about each prop

    def where(self, chosen: Bools) -> "Spots":
        """The spots that are marked in `chosen`, (spots,)."""
        return Spots(self.positions.compress(chosen, axis=0), self.angles[chosen], self.keys[chosen])

    def joined(self, more: "Spots") -> "Spots":
        """These spots, followed by `more`."""
        return Spots(
            positions=np.concatenate([self.positions, more.positions]),
            angles=np.concatenate([self.angles, more.angles]),
            keys=np.concatenate([self.keys, more.keys]),
        )

    def turned(self, angle: float) -> "Spots":
        """All turned anticlockwise by so many radians."""
        return self._replace(angles=self.angles + angle)

    def spun(self) -> "Spots":
        """Each turned to a random angle."""
        return self._replace(angles=keyed.uniform(self.keys, "spin") * 2 * np.pi)

    def clear_of(self, obstacles: Floats, distance: float) -> Bools:
        """Which spots, (spots,), have none of `obstacles`, (obstacles, 2 or more), within `distance` metres in plan."""
        tree = cKDTree(obstacles[:, :2], balanced_tree=False, compact_nodes=False)  # which is quicker to build
        gaps, _ = tree.query(self.positions[:, :2], distance_upper_bound=distance)
        return np.asarray(np.isinf(gaps))  # the gap is infinite where nothing is that near

    def holding(
        self,
        assortment: Assortment,
        sizes: Floats | float = 1.0,
        kinds: Keys | None = None,
        pitch: Floats | float = 0.0,
    ) -> list[Instances]:
        """A prop on every spot, in a random module and colour of the assortment: a table for each module in use.

        `sizes` scales the props, and `pitch` raises their +x ends by so many radians. Each is (spots,), or one for all.
        `kinds` is (spots,): keys that pick the modules in place of the spots' keys, so that equal ones pick the same.
        """
        count = len(self.keys)
        if not count or not assortment.modules:
            return []
        module_keys = self.keys if kinds is None else kinds
        module_index = (keyed.uniform(module_keys, "module") * len(assortment.modules)).astype(int)
        color_index = (keyed.uniform(self.keys, "color") * len(assortment.colors)).astype(int)
        colors = np.array(assortment.colors, np.uint32)[color_index]
        rotations = np.stack([np.zeros(count), -np.broadcast_to(pitch, count), self.angles], axis=1)
        scales = np.broadcast_to(sizes, (3, count)).T

        tables = []
        for index in np.flatnonzero(np.bincount(module_index)):
            chosen = np.flatnonzero(module_index == index)
            table = Instances(
                module=assortment.modules[index],
                material="",
                positions=self.positions.take(chosen, axis=0),
                rotations=rotations.take(chosen, axis=0),
                scales=scales[chosen],
                colors=colors[chosen],
                keys=self.keys[chosen],
            )
            tables.append(table)
        return tables
