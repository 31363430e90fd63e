"""Finding what cannot be built at the junctions of a graph. overlaps.py finds what lies between them."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..geometry.grid import Grid
from .arms import arms_of, per_arm, streets_of
from .excerpts import Excerpt, excerpt_of
from .graph import StreetClass, StreetGraph, turns_of
from .overlaps import TIGHTEST_KINK

SHARPEST_JUNCTION = np.radians(36)  # between two arms
GENTLE_BEND = np.radians(20)  # two streets that meet alone, and turn by less than this, are one street
SHORTEST_ROADWAY = 3.0  # metres that must be left between two junctions
MAIN_DEAD_END = 50  # metres: a main road's dead end this long stays, whatever the settings ask of lesser streets

# A junction keeps its own size from the water, up to a limit, and a margin more.
MOST_SHORE_ROOM = 15  # metres
SHORE_MARGIN = 2  # metres

# Two junctions merge if they are nearer than a share of their reaches, their kerbs' radii and a margin together.
MERGING_SHARE = 0.8
MERGING_MARGIN = 5  # metres

# Metres or radians. What passes a test by less may fail it when an edit elsewhere changes how its lengths are rounded.
NEAR_MISS = 1e-5


class Standards(NamedTuple):
    """What the settings and the land ask of a graph."""

    shortest_dead_end: float  # metres
    most_arms: int
    shore_distance: Grid | None


class Faults(NamedTuple):
    """Streets, arms and points have the numbers of the whole graph."""

    needless_arms: Ints  # (needless,): where two streets that are alike meet nearly in line, with no third
    short_dead_ends: Ints  # (dead ends,): streets
    short_links: Ints  # (links,): streets between junctions that lie too close to be built apart; the shortest first
    sharp_corners: Ints  # (2, corners): the two streets of each
    unfit_arms: Ints  # (unfit,): those whose junction has too many, or lies too near the water
    hidden_kinks: Ints  # (kinks,): points that lie inside a junction, where they could cross another arm unseen
    junctions: Ints  # (doubtful,): where any of these is, or nearly is; a junction may come more than once


def find_faults(graph: StreetGraph, is_suspect: Bools, standards: Standards) -> Faults:
    """The faults of the streets that `is_suspect`, (streets,), marks, and of their junctions. It marks one or more."""
    excerpt = excerpt_of(graph, is_suspect)
    part = excerpt.graph
    doubtful_arms = []

    def failing(excesses: Floats, arms: Ints) -> Ints:
        """The tests, (failed,), whose excess is positive. Both are (tests,), and `arms` says where each is made."""
        near = np.flatnonzero(excesses > -NEAR_MISS)
        near = near[excerpt.is_complete[streets_of(arms[near])]]
        doubtful_arms.append(arms[near])
        return near[excesses[near] > 0]

    all_arms = np.arange(2 * len(part))
    first_arms = all_arms[::2]
    needless_arms = failing(_excess_straightness(part), all_arms)
    short_dead_ends = failing(_lacking_dead_end(part, standards.shortest_dead_end), first_arms)
    sharp_arms = failing(SHARPEST_JUNCTION - part.arm_gaps, all_arms)
    unfit_arms = failing(_unfitness(part, standards), all_arms)

    lengths = part.lines.lengths
    too_short = failing(part.trims[::2] + part.trims[1::2] + SHORTEST_ROADWAY - lengths, first_arms)
    too_short = too_short[np.argsort(lengths[too_short], kind="stable")]
    if not len(sharp_arms):
        sharp_arms = _sharpest_corners(part, too_short)

    kinks = np.flatnonzero(turns_of(part.lines) > TIGHTEST_KINK)
    hidden_kinks = kinks[failing(_depths_in_junctions(part, kinks), first_arms[part.lines.run[kinks]])]
    return Faults(
        needless_arms=excerpt.arms_in_whole(needless_arms),
        short_dead_ends=excerpt.streets[short_dead_ends],
        short_links=excerpt.streets[_can_merge(part, too_short)],
        sharp_corners=excerpt.streets[streets_of(np.stack([sharp_arms, part.next_arm[sharp_arms]]))],
        unfit_arms=excerpt.arms_in_whole(unfit_arms),
        hidden_kinks=_points_in_whole(graph, excerpt, hidden_kinks),
        junctions=part.arm_junctions[np.concatenate(doubtful_arms)],
    )


def _excess_straightness(graph: StreetGraph) -> Floats:
    """The radians, (2 * streets,), by which each arm's junction is too straight to be one; -inf where it is needed."""
    next_streets = streets_of(graph.next_arm)
    is_alike = per_arm(graph.classes) == graph.classes[next_streets]
    is_alike &= per_arm(graph.drawn_widths) == graph.drawn_widths[next_streets]
    return np.where((graph.arm_degrees == 2) & is_alike, GENTLE_BEND - np.abs(graph.arm_gaps - np.pi), -np.inf)


def _lacking_dead_end(graph: StreetGraph, shortest_dead_end: float) -> Floats:
    """The metres, (streets,), that each dead end lacks, or -inf. A drawn one need only be as long as it is wide."""
    shortest_main = min(shortest_dead_end, MAIN_DEAD_END)
    shortest = np.where(graph.classes < StreetClass.ARTERIAL, shortest_dead_end, shortest_main)
    shortest = np.where(graph.is_drawn, 0, shortest)
    return np.where(graph.is_dead_end, np.maximum(shortest, 2 * graph.reaches) - graph.lines.lengths, -np.inf)


def _unfitness(graph: StreetGraph, standards: Standards) -> Floats:
    """The metres, (2 * streets,), by which each arm's junction is too near the water; inf if it has too many arms."""
    too_near = np.full(2 * len(graph), -np.inf)
    if standards.shore_distance is not None:  # a bridge has no junctions
        room = np.maximum(graph.trims, per_arm(graph.reaches))
        too_near = np.minimum(room, MOST_SHORE_ROOM) + SHORE_MARGIN - standards.shore_distance.at(graph.arm_places)
    return np.where(graph.arm_degrees > standards.most_arms, np.inf, too_near)


def _can_merge(graph: StreetGraph, too_short: Ints) -> Ints:
    """Those of the streets `too_short`, (short,), whose room is not just taken by a sharp corner, as (merging,)."""
    both_reaches = graph.junction_reaches()[graph.ends[too_short]].sum(axis=1)
    merging_distances = both_reaches * MERGING_SHARE + 2 * graph.sizes.kerb_radius + MERGING_MARGIN
    return too_short[graph.lines.lengths[too_short] < merging_distances]


def _sharpest_corners(graph: StreetGraph, streets: Ints) -> Ints:
    """The sharpest of the four corners of each of `streets`, (streets,), as the arm that the corner comes after."""
    arms = arms_of(streets)
    corners = np.concatenate([arms, graph.previous_arm[arms]], axis=1)  # (streets, 4)
    sharpest = graph.arm_gaps[corners].argmin(axis=1)
    return np.asarray(corners[np.arange(len(corners)), sharpest])


def _depths_in_junctions(graph: StreetGraph, points: Ints) -> Floats:
    """The metres by which these points of the streets lie inside a junction, or less than 0. Both are (points,)."""
    lines = graph.lines
    street = lines.run[points]
    start_trims, end_trims = graph.trims[arms_of(street)].T
    stations = lines.stations[points]
    return np.asarray(np.maximum(start_trims - stations, stations - (lines.lengths[street] - end_trims)))


def _points_in_whole(graph: StreetGraph, excerpt: Excerpt, points: Ints) -> Ints:
    """The numbers that these points of the excerpt, (points,), have in the whole graph."""
    lines = excerpt.graph.lines
    street = lines.run[points]
    return np.asarray(points - lines.starts[street] + graph.lines.starts[excerpt.streets[street]])
