"""Strips: the rows of quads that roadways and pavements are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Floats, Ints, Keys, ranges
from ..geometry.content import KeyedParts, run_keys, snapped, snapped_boxes
from ..geometry.ragged import Lines, Rings
from ..geometry.squares import Boxes
from .spans import Structure


@dataclass(frozen=True, eq=False)
class Strips:
    """Each lies between two lines in space that match point for point."""

    right: Lines
    left: Lines
    structures: Ints  # (points,): the `Structure` of the quad that starts at each

    @cached_property
    def keys(self) -> Keys:
        """Of each strip's content, (strips,)."""
        return run_keys(self.right.counts, self.right.points, self.left.points, self.structures)

    @cached_property
    def boxes(self) -> Boxes:
        return snapped_boxes(self.right).including(snapped_boxes(self.left))

    def points_of(self, chosen: Ints) -> Ints:
        """The indices of the points, (points,), of the strips with these indices, (chosen,)."""
        return ranges(self.right.starts[chosen], self.right.counts[chosen])

    def snapped(self, chosen: Ints) -> "Strips":
        """The strips with these indices, (chosen,), as their keys see them."""
        points = self.points_of(chosen)
        counts = self.right.counts[chosen]
        return Strips(
            right=Lines(snapped(self.right.points.take(points, axis=0)), counts),
            left=Lines(snapped(self.left.points.take(points, axis=0)), counts),
            structures=self.structures[points],
        )

    def faces(self, structure: Structure) -> Rings:
        """The quads in space of one structure."""
        near = self.right.segments
        near = near[self.structures[near] == structure]
        return Rings.regular(quads_between(self.right.points, self.left.points, near))

    def _fewer_faces(self, structure: Structure) -> Rings:
        """Faces in space that cover what `faces` does. Level quads that fan out from one point on the left are one."""
        near = self.right.segments
        near = near[self.structures[near] == structure]
        left = self.left.points
        fans_out = (left[near, 0] == left[near + 1, 0]) & (left[near, 1] == left[near + 1, 1])
        quads = Rings.regular(quads_between(self.right.points, left, near[~fans_out]))

        fanning = near[fans_out]
        begins_fan = np.flatnonzero(np.diff(fanning, prepend=-2) > 1)
        firsts = fanning[begins_fan]
        counts = np.diff(begins_fan, append=len(fanning)) + 2
        # Each goes along the right, and then to that point.
        points = self.right.points.take(ranges(firsts, counts), axis=0, mode="clip")
        points[np.cumsum(counts) - 1] = left[firsts]
        return Rings.join([quads, Rings.unlabelled(points, counts)])

    def footprint_parts(self, structure: Structure) -> KeyedParts[Rings]:
        """The faces of one structure, with a part for each strip that has any."""
        strips = np.flatnonzero(self.right.reduce(np.logical_or, self.structures == structure))
        return KeyedParts(
            keys=self.keys[strips],
            boxes=self.boxes.take(strips),
            make=lambda chosen: self.snapped(strips[chosen])._fewer_faces(structure),
        )


def quads_between(right: Floats, left: Floats, near: Ints) -> Floats:
    """Values along the two sides of strips, each (points, n), at the corners of quads: (quads, 4, n).

    `near` is (quads,): the point at which each starts. The corners go anticlockwise, starting at the near right.
    """
    corners = near[:, None] + [0, 1, len(right) + 1, len(right)]
    return np.concatenate([right, left]).take(corners, axis=0)
