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
NEARLY_WHITE = 0.99  # a layer whose channels are all above this is not painted at all
FAINTEST_BRUSH = 0.5  # the strength that paint must pass to count as a brush's
GREY_SPREAD = 0.15  # a colour whose channels differ by less is a grey
_LEAST_STRENGTH = 1e-6  # stands in for 0 as a divisor


@dataclass(frozen=True)
class Painting:
    """One layer: colours at points that are about evenly spaced. Beyond them nothing is painted."""

    digest: str  # of the points and the colours, by which paintings compare
    points: Floats = field(compare=False, repr=False)  # (points, 2)
    colors: Floats = field(compare=False, repr=False)  # (points, 3): linear red, green and blue, from 0 to 1
    spacing: float  # metres between neighbouring points

    @classmethod
    def of(cls, points: Floats, colors: Floats) -> "Painting | None":
        """The painting with `colors`, (points, 3), at `points`, (points, 2), or None if it is all white."""
        if not len(colors) or colors.min() > NEARLY_WHITE:
            return None
        digest = digest_of(points.round(2), colors)
        area_per_point = np.ptp(points, axis=0).prod() / len(points)
        return cls(digest, points, colors, spacing=round(float(np.sqrt(area_per_point)), 2))

    @cached_property
    def _tree(self) -> "cKDTree":
        from scipy.spatial import cKDTree

        return cKDTree(self.points, balanced_tree=False)

    def at(self, places: Floats) -> Floats:
        """The colour, (..., 3), of the point nearest to each of `places`, (..., 2 or more); white if none is near."""
        _, nearest = self._tree.query(places[..., :2], distance_upper_bound=2 * self.spacing)
        return np.asarray(np.r_[self.colors, [WHITE]][nearest])  # for no point, the tree gives the index past the end

    def darkness(self, places: Floats) -> Floats:
        """How strong the paint is, (...), at `places`, (..., 2 or more): 0 for white, and 1 for black or a pure hue."""
        return np.asarray(1 - self.at(places).min(axis=-1)).clip(0, 1)

    def balance(self, places: Floats) -> Floats:
        """From -1 where it is blue to 1 where it is red, (...), at `places`, (..., 2 or more)."""
        colors = self.at(places)
        red = colors[..., 0]
        blue = colors[..., 2]
        return np.asarray(red - blue).clip(-1, 1)

    def kinds(self, places: Floats, layer: str) -> Ints:
        """The index of the layer's brush that has painted each of `places`, (..., 2 or more), or UNPAINTED: (...)."""
        colors = self.at(places)
        # A soft edge is its brush's colour mixed with white. The white is taken out, or it could pass for another.
        strengths = 1 - colors.min(axis=-1, keepdims=True)
        without_white = 1 - (1 - colors) / strengths.clip(_LEAST_STRENGTH)
        is_grey = np.ptp(colors, axis=-1, keepdims=True) < GREY_SPREAD  # which would all turn black
        pure_colors = np.where(is_grey, colors, without_white)

        brush_colors = np.array(list(BRUSHES[layer].values()), float)
        nearest_brushes = norm(pure_colors[..., None, :] - brush_colors).argmin(axis=-1)
        return np.where(strengths[..., 0] > FAINTEST_BRUSH, nearest_brushes, UNPAINTED)
