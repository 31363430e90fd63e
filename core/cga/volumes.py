"""A closed volume to start from, whose faces come with what was found out about them.

A *facet* is one face of that volume, as `core.volumes` has cut it. Its edges are labelled with its number, and labels
go wherever faces do, so a rule's shapes can be traced back to their facet.
"""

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

FIRST_FACET = 16  # the label of the first facet's edges, clear of the labels that operations give
IS_FILL = "is fill"  # state of a shape: it follows its wall's rules, but stays plain where they split or insert


class FacetKind(IntEnum):
    """The kinds of facet."""

    SCOPE = 0  # a rectangle of wall, on which the rules can lay out floors and bays
    FILL = 1  # the rest of a wall, such as the triangle under a gable
    ROOF = 2  # or underside
    HIDDEN = 3  # by another volume


class Facets(NamedTuple):
    """What is known of each facet of a volume."""

    kinds: Ints  # (facets,): a `FacetKind`
    variations: tuple[str, ...]  # the name of each one's variation
    corners: Floats  # (facets, 4): the turns to the left and the right wall in degrees, then those walls' widths
    mitres: Floats  # (facets, 2, 4): the planes that halve the left and the right corner, as normal and offset
    top: float  # the height of the volume's highest point


@dataclass(frozen=True, eq=False)
class StartVolumes(StartShapes):
    """One volume. Its lot is its convex hull, and its level that of the building's ground."""

    faces: Rings = field(kw_only=True)  # in space, a ring for each facet, labelled with FIRST_FACET plus its number
    facets: Facets = field(kw_only=True)

    def take(self, rows: Ints) -> "StartVolumes":
        """There is only one lot, so `rows`, (1,), can only ask for that."""
        return self

    def shapes(self, state: Mapping[str, Column]) -> Shapes:
        """The volume as one polyhedron, with the axes that its lot would have."""
        return polyhedra(super().shapes(state), self.faces, owners=np.zeros(len(self.faces), int))


def facets_of(faces: Rings) -> Ints:
    """The facet that each face is, or is a part of, (faces,); -1 for a face that the rules have made."""
    return (faces.reduce(np.maximum, faces.labels) - FIRST_FACET).clip(-1)
