"""The road stage: every edge of the roads in space, and the blocks that they leave.

The edges of the pavements are found by a walk round each block, with the block on the left. Each leg of the walk goes
out along the left side of an arm, and then round the corner at the far junction, which brings it to the next leg's arm:

    D---------------------------------------C
    |                                       |       A, B, C, D   junctions
    |    * < < < < < < < < < < < < < < *    |       > > > >      the left side of the arm from A to B
    |    v                             ^    |       *            a corner, as sketched in corners.py
    |    v            block            ^    |
    |    * > > > > > > > > > > > > > > *    |       The first leg is the side from A to B, and the corner at B.
    |                                       |       The second leaves by the arm from B to C.
    A---------------------------------------B

Every arm is walked once. The same rule leads clockwise round the outside of the town.
"""

from typing import NamedTuple

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, expand, left_of, ranges, starts_of, unit, with_height
from ..geometry.ragged import Lines, Rings
from ..landuse.planning import LandUse
from ..settings import BridgeSettings, StreetSettings
from ..streets.arms import ends_of, opposite_arms, outward_signs, per_arm, streets_of
from ..streets.graph import StreetGraph
from ..streets.site import Site
from ..terrain.landscape import Terrain
from .circles import with_circles
from .climbing import climbable
from .corners import corner_curves
from .network import Roads
from .planned import PlannedRoads
from .profile import road_profiles
from .spans import Structure, structures_of


class _Walk(NamedTuple):
    """Where each point of the pavements' edges comes from, ring after ring. One walk serves both kerbs and backs.

    An edge point is either a side point, which lies beside a point of a roadway, or a corner point.
    """

    counts: Ints  # (rings,): how many edge points each ring has
    leg_counts: Ints  # (legs,): and each leg
    streets: Ints  # (edge points,): the street that the edge leaving each point belongs to
    on_side: Bools  # (edge points,): which of them are side points
    side_arms: Ints  # (side points,): the arm that each is on the left of
    roadway_points: Ints  # (side points,): the index of the roadway point that each lies beside
    corner_points: Ints  # (corner points,): the index of each among the points of the corner curves


def lay_roads(
    seed: int, graph: StreetGraph, terrain: Terrain, land: LandUse, settings: StreetSettings, bridges: BridgeSettings
) -> Roads:
    """The roads of the planned streets, less those that the land is too steep for."""
    site = Site(keyed.key_of(seed, settings.seed, "roads"), land, settings, graph.sizes)
    graph = climbable(graph, terrain, site, bridges).snapped()
    graph = with_circles(site.key, graph, land)
    roadways = road_profiles(graph, terrain, land.ground, settings.max_grade)
    structures = structures_of(roadways, terrain, bridges)
    return laid_out(graph, roadways, structures)


def laid_out(graph: StreetGraph, roadways: Lines, structures: Ints) -> PlannedRoads:
    """The junctions, kerbs and backs of pavements that go with the roadways.

    `roadways` has a line in space for each street: its middle, from the mouth of one arm to that of the other.
    `structures` is (roadway points,): the `Structure` of the section that starts at each point.
    """
    lefts = left_of(graph.roadway_tangents(roadways))
    mouths = roadways.points.take(roadways.tips, axis=0)
    outward = unit(mouths[:, :2] - graph.arm_places)
    kerb_corners, back_corners = corner_curves(graph, mouths, outward)

    walk = _walk_round_blocks(graph, roadways, kerb_corners)
    kerb_sides = _side_points(walk, roadways, lefts, offsets=graph.widths / 2)
    back_sides = _side_points(walk, roadways, lefts, offsets=graph.reaches)
    return PlannedRoads(
        graph=graph,
        roadways=roadways,
        lefts=lefts,
        junctions=_junction_outlines(graph, mouths, outward, kerb_corners),
        kerbs=_pavement_edges(walk, kerb_sides, kerb_corners),
        backs=_pavement_edges(walk, back_sides, back_corners),
        structures=structures,
        edge_structures=_edge_structures(walk, roadways, structures),
        leg_counts=walk.leg_counts,
    )


def _walk_round_blocks(graph: StreetGraph, roadways: Lines, corners: Lines) -> _Walk:
    """Walk every leg. `roadways` has a line for each street, and `corners` has one for each arm."""
    # A leg arrives by its street's opposite arm. The sharpest turn to the left from there is the next arm clockwise.
    onward_arm = graph.previous_arm[opposite_arms(np.arange(2 * len(graph)))]
    leg_arms, ring_of_arm = _cycles(onward_arm)
    onward_arms = onward_arm[leg_arms]
    side_arms, roadway_points = _along_sides(roadways, leg_arms)
    corner_streets, corner_points = _round_corners(corners, leg_arms, onward_arms)

    # In each leg the side points come first, and then the corner points.
    side_counts = roadways.counts[streets_of(leg_arms)]
    leg_counts = side_counts + corners.counts[onward_arms]
    leg, step = expand(leg_counts)
    on_side = step < side_counts[leg]

    streets = np.empty(len(on_side), int)
    streets[on_side] = streets_of(side_arms)
    streets[~on_side] = corner_streets
    ring_counts = np.bincount(ring_of_arm[leg_arms], weights=leg_counts).astype(int)
    return _Walk(ring_counts, leg_counts, streets, on_side, side_arms, roadway_points, corner_points)


def _cycles(onward_arm: Ints) -> tuple[Ints, Ints]:
    """Follow `onward_arm`, (arms,), from each arm until it leads back there. Each such cycle is a ring.

    Returns the arms in the order that they are met, ring after ring, and the ring of arm 0, arm 1…; both are (arms,).
    """
    unvisited = -1
    onward = onward_arm.tolist()
    ring_of_arm = [unvisited] * len(onward)
    visited = []
    ring = 0
    for first_arm in range(len(onward)):
        if ring_of_arm[first_arm] != unvisited:
            continue
        arm = first_arm
        while ring_of_arm[arm] == unvisited:
            ring_of_arm[arm] = ring
            visited.append(arm)
            arm = onward[arm]
        ring += 1
    return np.array(visited), np.array(ring_of_arm)


def _along_sides(roadways: Lines, leg_arms: Ints) -> tuple[Ints, Ints]:
    """Step along the roadway of each of `leg_arms`, (legs,), from its mouth to the far end.

    Returns the arm, and the index of the roadway point, at each step: both (side points,).
    """
    leg, step = expand(roadways.counts[streets_of(leg_arms)])
    arms = leg_arms[leg]
    return arms, roadways.tips[arms] + step * outward_signs(len(roadways))[arms]


def _round_corners(corners: Lines, leg_arms: Ints, onward_arms: Ints) -> tuple[Ints, Ints]:
    """Step round the corner from each of `leg_arms` to its one of `onward_arms`, both (legs,).

    Returns the street, and the index of the point of `corners`, at each step: both (corner points,).
    """
    counts = corners.counts[onward_arms]
    leg, step = expand(counts)
    # This is the corner after the onward arm, whose curve starts at that arm. So it is walked backwards.
    steps_to_go = counts[leg] - 1 - step
    points = corners.starts[onward_arms[leg]] + steps_to_go
    # From the middle of a corner on, the edge belongs to the next street.
    is_past_middle = steps_to_go <= counts[leg] // 2
    streets = streets_of(np.where(is_past_middle, onward_arms[leg], leg_arms[leg]))
    return streets, points


def _side_points(walk: _Walk, roadways: Lines, lefts: Floats, offsets: Floats) -> Floats:
    """The walk's side points in space, (side points, 3), at `offsets`, (streets,), metres from their streets' middles.

    `lefts` is (roadway points, 2): the unit vector to the street's left, which is the right of its second arm.
    """
    to_the_left = offsets[streets_of(walk.side_arms)] * outward_signs(len(roadways))[walk.side_arms]
    points = roadways.points.take(walk.roadway_points, axis=0)
    for axis in range(2):
        points[:, axis] += lefts[:, axis].take(walk.roadway_points) * to_the_left
    return points


def _pavement_edges(walk: _Walk, side_points: Floats, corners: Lines) -> Rings:
    """The kerbs or the backs, as rings in space that are labelled with streets.

    `side_points` is (side points, 3), and `corners` has that edge's curve round the corner after each arm.
    """
    sources = np.cumsum(walk.on_side) - 1
    sources[~walk.on_side] = len(side_points) + walk.corner_points
    points = np.concatenate([side_points, corners.points]).take(sources, axis=0)
    return Rings(points, walk.counts, walk.streets)


def _edge_structures(walk: _Walk, roadways: Lines, structures: Ints) -> Ints:
    """The structure of the edge that leaves each point of the walk, (edge points,). Corners are always on the ground.

    `structures` is (roadway points,): that of the section that starts at each.
    """
    # Walking against the street, the section ahead is the one that starts at the point before.
    sections_ahead = walk.roadway_points - ends_of(walk.side_arms)
    enters_corner = walk.roadway_points == roadways.tips[opposite_arms(walk.side_arms)]
    edge_structures = np.full(len(walk.on_side), Structure.GROUND, int)
    edge_structures[walk.on_side] = np.where(enters_corner, Structure.GROUND, structures[sections_ahead])
    return edge_structures


def _junction_outlines(graph: StreetGraph, mouths: Floats, outward: Floats, kerb_corners: Lines) -> Rings:
    """A ring in space round the roadway of each junction: across an arm's mouth, round the corner after it, and so on.

    `mouths` is (arms, 3): where each arm's roadway begins. `outward` is (arms, 2): the unit vector towards there.
    """
    to_left_kerb = with_height(left_of(outward) * per_arm(graph.widths / 2)[:, None], 0)
    # Each arm's piece of the outline: the right of its mouth, the left of its mouth, and the kerb round its corner.
    counts = 2 + kerb_corners.counts
    arms = graph.arms_in_order
    sources = ranges(2 * len(mouths) + kerb_corners.starts[arms] - 2, counts[arms])
    piece_starts = starts_of(counts[arms])
    sources[piece_starts] = arms
    sources[piece_starts + 1] = len(mouths) + arms
    points = np.concatenate([mouths - to_left_kerb, mouths + to_left_kerb, kerb_corners.points]).take(sources, axis=0)
    junction_counts = np.bincount(graph.arm_junctions, weights=counts).astype(int)
    has_arms = junction_counts > 0
    return Rings.unlabelled(points, junction_counts[has_arms]).without_repeats()
