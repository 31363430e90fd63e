"""Finding the streets that, at their full width, run into another or fold on themselves."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base.arrays import Bools, Floats, Ints, best_in_group, cross2, left_of, norm, share_along
from ..geometry.ragged import Lines, Rings
from .arms import per_arm, streets_of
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


def find_overlaps(graph: StreetGraph, unchecked: Ints) -> Overlaps:
    """The overlaps of a graph. Only the roadways of the streets `unchecked`, (unchecked,), are tested against others.

    Junctions are cheap to test, so all of them are.
    """
    roadways = graph.roadways
    to_left_edge = left_of(graph.roadway_tangents(roadways)) * graph.reaches[roadways.run, None]
    strips = _strips(roadways, to_left_edge).to_shapely()
    strip_tree = shapely.STRtree(strips)
    discs = _junction_discs(graph)

    queried, touched = strip_tree.query(strips[unchecked], "intersects")
    pairs = np.concatenate(
        [
            np.stack([unchecked[queried], touched]),
            _roadways_in_junctions(graph, discs, strip_tree),
            _overlapping_junctions(graph, discs),
            _dead_ends_in_junctions(graph),
        ],
        axis=1,
    )
    self_crossing = unchecked[~shapely.is_valid(strips[unchecked])]
    return Overlaps(
        pairs=pairs[:, pairs[0] != pairs[1]],
        folded=np.union1d(_folded(roadways, to_left_edge), self_crossing),
    )


def _strips(roadways: Lines, to_left_edge: Floats) -> Rings:
    """The outline of each roadway with its pavements, in plan: out along its right edge and back along its left.

    `to_left_edge` is (points, 2): from each point of the roadways to the back of the left pavement.
    """
    point_count = len(roadways.points)
    street = roadways.run
    place_in_line = np.arange(point_count) - roadways.starts[street]
    strips = Rings.unlabelled(np.empty((2 * point_count, 2)), 2 * roadways.counts)
    strips.points[strips.starts[street] + place_in_line] = roadways.points - to_left_edge
    strips.points[strips.lasts[street] - place_in_line] = roadways.points + to_left_edge
    return strips


def _folded(roadways: Lines, to_left_edge: Floats) -> Ints:
    """The streets, (folded,), that kink, or bend so tightly that their inner pavement would run backwards.

    `roadways` has a line in plan for each street, and `to_left_edge` is (points, 2), as for `_strips`.
    """
    is_folded = turns_of(roadways) > TIGHTEST_KINK
    before = roadways.segments
    after = before + 1
    steps = roadways.points[after] - roadways.points[before]
    swings = to_left_edge[after] - to_left_edge[before]
    for section in (to_left_edge[before], to_left_edge[after]):
        # The edges move by step ± swing, and both must move forward of the cross-section.
        is_folded[before] |= cross2(steps, section) <= np.abs(cross2(swings, section))
    return np.unique(roadways.run[is_folded])


def _junction_discs(graph: StreetGraph) -> _Discs:
    widest_arms = best_in_group(graph.arm_junctions, per_arm(graph.reaches))
    streets = streets_of(widest_arms)
    return _Discs(
        junctions=graph.arm_junctions[widest_arms],
        centres=graph.arm_places[widest_arms],
        radii=graph.reaches[streets],
        streets=streets,
    )


def _roadways_in_junctions(graph: StreetGraph, discs: _Discs, strip_tree: shapely.STRtree) -> Ints:
    """Pairs of streets, (2, pairs): a junction's widest, and one that enters its disc without ending there."""
    disc, street = strip_tree.query(shapely.points(discs.centres), "dwithin", distance=discs.radii)
    is_foreign = (graph.ends[street] != discs.junctions[disc, None]).all(axis=1)
    return np.stack([discs.streets[disc[is_foreign]], street[is_foreign]])


def _overlapping_junctions(graph: StreetGraph, discs: _Discs) -> Ints:
    """Pairs of streets, (2, pairs): the widest of two junctions whose discs overlap, though no street links them."""
    centres = shapely.points(discs.centres)
    # Of two discs that overlap, the larger has the other's centre within twice its radius.
    first, second = shapely.STRtree(centres).query(centres, "dwithin", distance=2 * discs.radii)
    overlap = norm(discs.centres[first] - discs.centres[second]) < discs.radii[first] + discs.radii[second]
    is_fault = overlap & ~_are_linked(graph, np.c_[discs.junctions[first], discs.junctions[second]])
    return np.stack([discs.streets[first[is_fault]], discs.streets[second[is_fault]]])


def _are_linked(graph: StreetGraph, junction_pairs: Ints) -> Bools:
    """Whether a street runs between the two junctions of each of (pairs, 2), as (pairs,)."""
    packing = [1 << 32, 1]  # makes one number of a pair, which is what `np.isin` compares
    linked_pairs = np.r_[graph.ends, graph.ends[:, ::-1]]
    return np.isin(junction_pairs @ packing, linked_pairs @ packing)


def _dead_ends_in_junctions(graph: StreetGraph) -> Ints:
    """Pairs of streets, (2, pairs): a dead end, and one that its cap touches between a junction and the roadway."""
    dead_arms = np.flatnonzero(graph.arm_degrees == 1)
    mouths = graph.roadways.points[graph.roadways.tips]  # where each arm's roadway begins
    reaches = per_arm(graph.reaches)
    search_radius = graph.trims.max() + 2 * reaches.max()
    near = cKDTree(mouths, balanced_tree=False).sparse_distance_matrix(
        cKDTree(graph.arm_places[dead_arms]), search_radius, output_type="ndarray"
    )
    arm = near["i"]
    dead_arm = dead_arms[near["j"]]

    stubs = mouths[arm] - graph.arm_places[arm]
    to_caps = graph.arm_places[dead_arm] - graph.arm_places[arm]
    gaps = norm(to_caps - stubs * share_along(to_caps, stubs)[:, None])
    touches = gaps < reaches[arm] + reaches[dead_arm]
    return streets_of(np.stack([dead_arm[touches], arm[touches]]))
