"""How far it is from the pavement to the middle of the land behind it, by circles that shrink until they fit."""

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Ints, Keys, cross2, dot, ranges, starts_of
from ..base.stages import StepMemory
from ..geometry.content import indices_of, row_keys
from ..geometry.squares import Boxes
from .stretches import Stretches

# Metres.
SLACK = 0.4  # by which the outline may cut into a circle that still counts as inside it
AS_NEAR = 1e-8  # two samples whose distances differ by less are equally near

SHRINKINGS = 8
UNTOUCHED = -1  # in place of the sample that a circle passes through, if it fits at its full size


class _Samples:
    """Points along all the edges, numbered in their order, against which circles are tested."""

    def __init__(self, pavements: Stretches) -> None:
        self.pavements = pavements
        self.edge_starts = starts_of(pavements.sample_counts)
        self.stretch_starts = self.edge_starts[pavements.first_edges]
        self.stretch_counts = np.add.reduceat(pavements.sample_counts, pavements.first_edges)

    def places(self, samples: Ints) -> Floats:
        """Where `samples`, (samples,), are in plan: (samples, 2)."""
        edges = self.pavements.edges
        edge = np.searchsorted(self.edge_starts, samples, side="right") - 1
        shares = (samples - self.edge_starts[edge]) / self.pavements.sample_counts[edge]
        return np.asarray(edges.points.take(edge, axis=0) + edges.edges.take(edge, axis=0) * shares[:, None])[:, :2]

    def names_of(self, samples: Ints) -> Keys:
        """Names, (samples, 2), that last from run to run: the key of each one's stretch, and its number in that."""
        stretch = np.searchsorted(self.stretch_starts, samples, side="right") - 1
        numbers = samples - self.stretch_starts[stretch]
        return np.stack([self.pavements.keys[stretch], numbers.astype(np.uint64)], axis=1)

    def named(self, names: Keys) -> Ints:
        """The samples, (samples,), that have these names, (samples, 2)."""
        stretch = indices_of(names[:, 0], self.pavements.keys)
        return np.asarray(self.stretch_starts[stretch] + names[:, 1].astype(int))


def medial_distances(pavements: Stretches, feet: Floats, inward: Floats, most: Floats, memory: StepMemory) -> Floats:
    """The radius of the largest circle, up to `most`, that touches the outline at each foot and lies inside it.

    `feet` and the unit vectors `inward` are (boundaries, 2). `most` and the result are (boundaries,), in metres.
    What is remembered of a circle is the sample that it passes through, which noise in the last digit does not change.
    """
    samples = _Samples(pavements)
    squares = pavements.squares
    circles = Boxes.about(feet + inward * most[:, None], most)

    def find(new: Ints) -> Keys:
        """For circles, (new,): the names of the samples that they touch, or zeros: (new, 2)."""
        stretches = squares.touching(pavements.boxes, squares.marked_by(circles.take(new)))
        near = ranges(samples.stretch_starts[stretches], samples.stretch_counts[stretches])
        touched = _touched(samples.places(near), feet[new], inward[new], most[new])
        names = np.zeros((len(new), 2), np.uint64)
        names[touched != UNTOUCHED] = samples.names_of(near[touched[touched != UNTOUCHED]])
        return names

    keys = row_keys(feet, inward * most[:, None], squares.sums_under(circles, pavements.square_keys))
    names = memory.rows("circles", keys, find)
    shrunk = np.flatnonzero(names[:, 0])
    radii = most.copy()
    radii[shrunk] = _radii_through(samples.places(samples.named(names[shrunk])), feet[shrunk], inward[shrunk])
    return radii


def _touched(outline: Floats, feet: Floats, inward: Floats, most: Floats) -> Ints:
    """The point of `outline`, (points, 2), that each circle ends up passing through, or UNTOUCHED: (circles,).

    A circle that the outline cuts into shrinks until it passes through the point that was nearest its centre.
    """
    tree = cKDTree(outline, balanced_tree=False, compact_nodes=False)
    touched = np.full(len(feet), UNTOUCHED)
    radii = most.copy()
    shrinking = np.arange(len(feet))
    for _ in range(SHRINKINGS):
        centres = feet[shrinking] + inward[shrinking] * radii[shrinking, None]
        distances, nearest = tree.query(centres, k=2, distance_upper_bound=radii[shrinking].max(initial=1))
        is_cut = distances[:, 0] < radii[shrinking] - SLACK
        shrinking = shrinking[is_cut]
        first, second = nearest[is_cut].T
        # Of two that mirror each other the left one is taken, so that noise does not choose.
        ties = np.flatnonzero(np.diff(distances[is_cut])[:, 0] < AS_NEAR)
        ties = ties[cross2(inward[shrinking[ties]], outline[second[ties]] - outline[first[ties]]) > 0]
        first[ties] = second[ties]
        touched[shrinking] = first
        radii[shrinking] = _radii_through(outline[first], feet[shrinking], inward[shrinking])
    return touched


def _radii_through(points: Floats, feet: Floats, inward: Floats) -> Floats:
    """The radii, (circles,), of circles through `points` and `feet`, centred `inward`. Each is (circles, 2)."""
    chords = points - feet
    return np.asarray(dot(chords, chords) / (2 * dot(chords, inward)))
