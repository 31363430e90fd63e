"""Painted layers. White is unpainted, and each brush is a colour."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats, Ints, norm
from ..base.digests import digest_of
from .brushes import BRUSHES, WHITE

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

UNPAINTED = -1


@dataclass(frozen=True)
class Painting:
    """Linear colours at points about `spacing` apart. Beyond them nothing is painted."""

    digest: str
    points: Floats = field(compare=False, repr=False)
    colors: Floats = field(compare=False, repr=False)
    spacing: float

    @classmethod
    def of(cls, points: Floats, colors: Floats) -> "Painting | None":
        if not len(colors) or colors.min() > 0.99:
            return None
        digest = digest_of(points.round(2), colors)
        return cls(digest, points, colors, round(float(np.sqrt(np.ptp(points, axis=0).prod() / len(points))), 2))

    @cached_property
    def _tree(self) -> "cKDTree":
        from scipy.spatial import cKDTree

        return cKDTree(self.points, balanced_tree=False)

    def at(self, places: Floats) -> Floats:
        nearest = self._tree.query(places[..., :2], distance_upper_bound=2 * self.spacing)[1]
        return np.asarray(np.r_[self.colors, [WHITE]][nearest])

    def darkness(self, places: Floats) -> Floats:
        return np.asarray(1 - self.at(places).min(axis=-1)).clip(0, 1)

    def balance(self, places: Floats) -> Floats:
        """From -1 where it is blue to 1 where it is red."""
        colors = self.at(places)
        return np.asarray(colors[..., 0] - colors[..., 2]).clip(-1, 1)

    def kinds(self, places: Floats, layer: str) -> Ints:
        """The number of the brush whose colour is nearest, or UNPAINTED."""
        colors = self.at(places)
        brushes = np.array(list(BRUSHES[layer].values()), float)
        # A soft edge is its brush's colour mixed with white, and must not pass for another brush.
        strength = 1 - colors.min(axis=-1, keepdims=True)
        is_grey = np.ptp(colors, axis=-1, keepdims=True) < 0.15
        pure = np.where(is_grey, colors, 1 - (1 - colors) / strength.clip(1e-6))
        return np.where(strength[..., 0] > 0.5, norm(pure[..., None, :] - brushes).argmin(axis=-1), UNPAINTED)
