"""Finding the streets that, at their full width, run into another or fold on themselves."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base.arrays import Bools, Floats, Geometries, Ints, as_complex, cross2, left_of, norm, share_along
from ..geometry.ragged import Lines, Rings
from .arms import per_arm, streets_of
from .boxes import SLACK, TurnedBoxes, boxes_near, touching_boxes
from .excerpts import excerpt_of
from .graph import StreetGraph, turns_of

TIGHTEST_KINK = np.radians(45)  # the most that a street may turn at one point


class Overlaps(NamedTuple):
    pairs: Ints  # (2, pairs): streets that touch anywhere but in a shared junction; a pair may come more than once
    folded: Ints  # (folded,): streets that fold on themselves


class _Discs(NamedTuple):
    """Each junction as a disc, which only its own streets may enter."""

    junctions: Ints  # (discs,)
    centres: Floats  # (discs, 2)
    radii: Floats  # (discs,): the reach of the widest street there, in metres
    streets: Ints  # (discs,): that street, which answers for the junction's overlaps


class _Strips:
    """Each roadway with its pavements. Polygons are slow to make and test, so boxes round them are asked first."""

    def __init__(self, graph: StreetGraph) -> None:
        roadways = graph.roadways
        self.roadways = roadways
        # (points, 2): from each point of the roadways to the back of the left pavement.
        self.to_left_edge = left_of(graph.roadway_tangents(roadways)) * roadways.spread(graph.reaches)[:, None]

        # The same as complex numbers in each street's own frame, whose real axis runs along the roadway's chord.
        places = as_complex(roadways.points)
        origins = places[roadways.starts]
        directions = np.exp(1j * np.angle(places[roadways.lasts] - origins))
        to_frame = roadways.spread(directions.conj())
        middles = (places - roadways.spread(origins)) * to_frame
        lefts = as_complex(self.to_left_edge) * to_frame

        centres_along, half_lengths = self._span(middles.real, np.abs(lefts.real))
        centres_across, half_widths = self._span(middles.imag, np.abs(lefts.imag))
        centres = origins + (centres_along + 1j * centres_across) * directions
        self.boxes = TurnedBoxes(centres, directions, half_lengths, half_widths)

        # A strip that does not fold cannot cross itself while it keeps its left to the left and both edges go forward.
        turns_back = lefts.imag < SLACK
        advances = np.diff(middles.real) - np.abs(np.diff(lefts.real))
        turns_back[roadways.segments] |= advances[roadways.segments] < SLACK
        self.winding = np.unique(roadways.run[turns_back])  # (winding,): the other streets

    def _span(self, middles: Floats, extents: Floats) -> tuple[Floats, Floats]:
        """The middle and half the size, both (streets,), of what each strip covers on an axis. Both are (points,)."""
        low = self.roadways.reduce(np.minimum, middles - extents)
        high = self.roadways.reduce(np.maximum, middles + extents)
        return (low + high) / 2, (high - low) / 2

    def polygons(self, streets: Ints) -> Geometries:
        """The outlines in plan of these streets, both (chosen,): out along the right edge and back along the left."""
        streets, repeats = np.unique(streets, return_inverse=True)
        middles = self.roadways.take(streets)
        to_left_edge = Lines(self.to_left_edge, self.roadways.counts).take(streets).points
        place_in_line = np.arange(len(middles.points)) - middles.starts[middles.run]
        outlines = Rings.unlabelled(np.empty((2 * len(middles.points), 2)), 2 * middles.counts)
        outlines.points[outlines.starts[middles.run] + place_in_line] = middles.points - to_left_edge
        outlines.points[outlines.lasts[middles.run] - place_in_line] = middles.points + to_left_edge
        return outlines.to_shapely()[repeats]


def find_overlaps(graph: StreetGraph, is_suspect: Bools) -> Overlaps:
    """The overlaps in which a street of this mask, (streets,), has a part. Others near those may be found too."""
    if not is_suspect.any():
        return Overlaps(np.empty((2, 0), int), np.empty(0, int))
    is_near = is_suspect
    if not is_suspect.all():
        low, high = graph.lines.bounds()
        margin = 2 * graph.reaches.max()
        is_near = boxes_near(low, high, low[is_suspect] - margin, high[is_suspect] + margin)
    excerpt = excerpt_of(graph, is_near)
    pairs, folded = _all_overlaps(excerpt.graph)
    return Overlaps(
        pairs=excerpt.streets[pairs[:, excerpt.is_complete[pairs].all(axis=0)]],
        folded=excerpt.streets[folded[excerpt.is_complete[folded]]],
    )


def _all_overlaps(graph: StreetGraph) -> Overlaps:
    strips = _Strips(graph)
    discs = _junction_discs(graph)
    strip_low, strip_high = strips.boxes.bounds()
    disc_low = discs.centres - discs.radii[:, None]
    disc_high = discs.centres + discs.radii[:, None]
    # The strips are numbered first, and the discs after them.
    first, second = touching_boxes(np.r_[strip_low, disc_low], np.r_[strip_high, disc_high])
    count = len(graph)
    are_strips = second < count
    are_discs = first >= count
    are_mixed = ~are_strips & ~are_discs

    pairs = np.concatenate(
        [
            _touching_roadways(strips, first[are_strips], second[are_strips]),
            _roadways_in_junctions(graph, strips, discs, first[are_mixed], second[are_mixed] - count),
            _overlapping_junctions(graph, discs, first[are_discs] - count, second[are_discs] - count),
            _dead_ends_in_junctions(graph),
        ],
        axis=1,
    )
    self_crossing = strips.winding[~shapely.is_valid(strips.polygons(strips.winding))]
    return Overlaps(
        pairs=pairs[:, pairs[0] != pairs[1]],
        folded=np.union1d(_folded(strips.roadways, strips.to_left_edge), self_crossing),
    )


def _touching_roadways(strips: _Strips, first: Ints, second: Ints) -> Ints:
    """Those pairs of streets, (2, pairs), whose strips touch, of the candidates `first` and `second`, (candidates,)."""
    may_touch = strips.boxes.take(first).touch(strips.boxes.take(second))
    pairs = np.stack([first[may_touch], second[may_touch]])
    polygons, other_polygons = strips.polygons(pairs.ravel()).reshape(pairs.shape)
    shapely.prepare(polygons)  # which also lets GEOS test one that crosses itself
    return np.asarray(pairs[:, shapely.intersects(polygons, other_polygons)])


def _folded(roadways: Lines, to_left_edge: Floats) -> Ints:
    """The streets, (folded,), that kink, or bend so tightly that their inner pavement would run backwards.

    `roadways` has a line in plan for each street, and `to_left_edge` is (points, 2), as in `_Strips`.
    """
    is_folded = turns_of(roadways) > TIGHTEST_KINK
    steps = np.diff(roadways.points, axis=0)
    swings = np.diff(to_left_edge, axis=0)
    is_segment = roadways.run[:-1] == roadways.run[1:]
    for section in (to_left_edge[:-1], to_left_edge[1:]):
        # The edges move by step ± swing, and both must move forward of the cross-section.
        is_folded[:-1] |= is_segment & (cross2(steps, section) <= np.abs(cross2(swings, section)))
    return np.unique(roadways.run[is_folded])


def _junction_discs(graph: StreetGraph) -> _Discs:
    is_widest = np.ones(2 * len(graph), bool)
    is_widest[graph.narrower_arms] = False
    widest_arms = np.flatnonzero(is_widest)
    first_widest = np.full(graph.junction_count, len(is_widest))
    np.minimum.at(first_widest, graph.arm_junctions[widest_arms], widest_arms)
    arms = first_widest[first_widest < len(is_widest)]
    streets = streets_of(arms)
    return _Discs(
        junctions=graph.arm_junctions[arms],
        centres=graph.arm_places[arms],
        radii=graph.reaches[streets],
        streets=streets,
    )


def _roadways_in_junctions(graph: StreetGraph, strips: _Strips, discs: _Discs, street: Ints, disc: Ints) -> Ints:
    """Pairs of streets, (2, pairs): a junction's widest, and one that enters its disc without ending there.

    `street` and `disc` are (candidates,).
    """
    junctions = discs.junctions[disc]
    is_foreign = (graph.ends[street, 0] != junctions) & (graph.ends[street, 1] != junctions)
    street = street[is_foreign]
    disc = disc[is_foreign]
    may_enter = strips.boxes.take(street).distances_to(as_complex(discs.centres)[disc]) < discs.radii[disc] + SLACK
    street = street[may_enter]
    disc = disc[may_enter]
    enters = shapely.dwithin(shapely.points(discs.centres[disc]), strips.polygons(street), discs.radii[disc])
    return np.stack([discs.streets[disc[enters]], street[enters]])


def _overlapping_junctions(graph: StreetGraph, discs: _Discs, first: Ints, second: Ints) -> Ints:
    """Pairs of streets, (2, pairs): the widest of two junctions whose discs overlap, though no street links them.

    `first` and `second` are (candidates,): discs.
    """
    overlap = norm(discs.centres[first] - discs.centres[second]) < discs.radii[first] + discs.radii[second]
    pairs = np.c_[first[overlap], second[overlap]]
    if len(pairs):
        pairs = pairs[~_are_linked(graph, discs.junctions[pairs])]
    return discs.streets[pairs.T]


def _are_linked(graph: StreetGraph, junction_pairs: Ints) -> Bools:
    """Whether a street runs between the two junctions of each of (pairs, 2), as (pairs,)."""
    packing = [1 << 32, 1]  # makes one number of a pair, which is what `np.isin` compares
    linked_pairs = np.r_[graph.ends, graph.ends[:, ::-1]]
    return np.isin(junction_pairs @ packing, linked_pairs @ packing)


def _dead_ends_in_junctions(graph: StreetGraph) -> Ints:
    """Pairs of streets, (2, pairs): a dead end, and one that its cap touches between a junction and the roadway."""
    dead_arms = np.flatnonzero(graph.arm_degrees == 1)
    mouths = graph.roadways.points.take(graph.roadways.tips, axis=0)  # where each arm's roadway begins
    reaches = per_arm(graph.reaches)
    search_radius = graph.trims.max() + 2 * reaches.max()
    caps = graph.arm_places[dead_arms]
    near_arms = np.flatnonzero(boxes_near(mouths, mouths, caps - search_radius, caps + search_radius))
    near = cKDTree(mouths[near_arms], balanced_tree=False).sparse_distance_matrix(
        cKDTree(caps), search_radius, output_type="ndarray"
    )
    arm = near_arms[near["i"]]
    dead_arm = dead_arms[near["j"]]

    stubs = mouths[arm] - graph.arm_places[arm]
    to_caps = graph.arm_places[dead_arm] - graph.arm_places[arm]
    gaps = norm(to_caps - stubs * share_along(to_caps, stubs)[:, None])
    touches = gaps < reaches[arm] + reaches[dead_arm]
    return streets_of(np.stack([dead_arm[touches], arm[touches]]))
