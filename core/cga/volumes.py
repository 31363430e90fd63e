"""A closed volume to start from, whose faces come with what was found out about them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.ragged import Rings
from .faces import polyhedra
from .lots import StartShapes
from .shapes import Shapes
from .values import Column

FIRST_FACET = 16  # the label of the first face's edges. Labels go wherever the faces do.
IS_FILL = "is fill"  # state of a shape: it follows its wall's rules, but stays plain where they split or insert


class Facet(IntEnum):
    SCOPE = 0
    FILL = 1
    ROOF = 2  # or underside
    HIDDEN = 3


class Facets(NamedTuple):
    """Of each face."""

    kinds: Ints
    variations: tuple[str, ...]
    corners: Floats
    mitres: Floats
    top: float


@dataclass(frozen=True, eq=False)
class StartVolumes(StartShapes):
    """One volume. Its lot is its convex hull, and its level that of the building's ground."""

    faces: Rings = field(kw_only=True)
    facets: Facets = field(kw_only=True)

    def take(self, rows: Ints) -> "StartVolumes":
        return self

    def shapes(self, state: Mapping[str, Column]) -> Shapes:
        return polyhedra(super().shapes(state), self.faces, np.zeros(len(self.faces), int))


def facets_of(faces: Rings) -> Ints:
    """Which of the start volume's faces each one is, or is a part of; or -1."""
    return (faces.reduce(np.maximum, faces.labels) - FIRST_FACET).clip(-1)
