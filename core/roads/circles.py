"""Choosing the junctions that are round: turning circles at dead ends, and roundabouts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, best_in_group, norm
from ..geometry.squares import Boxes, boxes_by
from ..landuse.planning import LandUse
from ..streets.arms import per_arm, streets_of
from ..streets.cleanup import SHORTEST_ROADWAY
from ..streets.graph import StreetClass, StreetGraph

# Metres.
TURNING_RADIUS = 8.5  # of the kerb round a turning circle
LEAST_WIDENING = 1  # that makes a turning circle worth having
RING_WIDTH = 7.5  # of the roadway round a roundabout's island
ARM_SPACING = 2  # between the pavements of two arms where they leave a roundabout
CLEARANCE = 1  # from a circle's pavement to that of another street or circle
OBSTACLE_CLEARANCE = 4  # from a circle's pavement to water, steep land or an obstruction

FEWEST_MAJOR_ARMS = 3  # of a roundabout; lanes do not count


class _Discs(NamedTuple):
    """The land that the wanted circles would take."""

    junctions: Ints  # (discs,)
    places: Floats  # (discs, 2)
    radii: Floats  # (discs,): metres to the back of the pavement


def with_circles(key: np.uint64, graph: StreetGraph, land: LandUse) -> StreetGraph:
    """The graph with its `circles`. Each is left out where it would crowd a street, another circle or an obstacle."""
    # Its widest arm stands for each junction. A junction's number may be out of use, and then it has none.
    widest_arms = best_in_group(graph.arm_junctions, per_arm(graph.reaches))
    radii = _wanted_radii(key, graph, widest_arms)
    arms = widest_arms[radii != 0]
    radii = radii[radii != 0]
    discs = _Discs(graph.arm_junctions[arms], graph.arm_places[arms], radii + graph.pavements[streets_of(arms)])

    is_near_obstacle = land.obstacle_distance.at(discs.places) < discs.radii + OBSTACLE_CLEARANCE
    has_room = ~(is_near_obstacle | _crowds_street(graph, discs) | _crowds_earlier_disc(discs))
    circles = np.zeros(graph.arm_junctions.max() + 1)
    circles[discs.junctions[has_room]] = radii[has_room]

    # A circle shortens the roadways that leave it. A street that would have too little left loses both its circles.
    graph = replace(graph, circles=circles)
    is_too_short = graph.lines.lengths < graph.trims.reshape(-1, 2).sum(axis=1) + SHORTEST_ROADWAY
    cramped = graph.ends[is_too_short]
    if not circles[cramped].any():
        return graph  # which keeps the trims that were just worked out
    circles = circles.copy()
    circles[cramped] = 0
    return replace(graph, circles=circles)


def _wanted_radii(key: np.uint64, graph: StreetGraph, widest_arms: Ints) -> Floats:
    """The kerb's radius in metres at the junction of each of `widest_arms`, or 0 for no circle: both (junctions,)."""
    junctions = graph.arm_junctions[widest_arms]
    half_widths = graph.widths[streets_of(widest_arms)] / 2
    major_arms = np.bincount(graph.arm_junctions, weights=per_arm(graph.classes) > StreetClass.LANE)[junctions]
    luck = keyed.uniform(keyed.place_keys(key, graph.arm_places[widest_arms]), "roundabout")
    is_roundabout = (major_arms >= FEWEST_MAJOR_ARMS) & (luck < graph.sizes.roundabouts)
    roundabout_radii = np.maximum(_radii_that_part_arms(graph)[junctions], half_widths + RING_WIDTH)

    radii = np.where(is_roundabout, roundabout_radii, 0)
    if graph.sizes.turning_circles:
        is_dead_end = graph.arm_degrees[widest_arms] == 1
        radii[is_dead_end & (half_widths < TURNING_RADIUS - LEAST_WIDENING)] = TURNING_RADIUS
    return radii


def _radii_that_part_arms(graph: StreetGraph) -> Floats:
    """The least radius in metres at which every two neighbouring arms have a kerb between them: (junction numbers,)."""
    reaches = per_arm(graph.reaches)
    chords = reaches + reaches[graph.next_arm] + ARM_SPACING
    needed = chords / 2 / np.sin(np.minimum(graph.arm_gaps, np.pi) / 2)
    radii = np.zeros(graph.arm_junctions.max() + 1)
    np.maximum.at(radii, graph.arm_junctions, needed)
    return radii


def _crowds_street(graph: StreetGraph, discs: _Discs) -> Bools:
    """Which discs, (discs,), come too near a street that does not end at their junction."""
    search_radii = discs.radii + graph.reaches.max() + CLEARANCE
    near = boxes_by(Boxes.round(graph.lines), Boxes.about(discs.places, search_radii))
    lines = graph.lines.take(near).to_shapely()
    centres = shapely.points(discs.places)
    disc, line = shapely.STRtree(lines).query(centres, "dwithin", search_radii)
    street = near[line]
    gaps = shapely.distance(centres[disc], lines[line]) - discs.radii[disc] - graph.reaches[street]
    passes_by = (graph.ends[street] != discs.junctions[disc, None]).all(axis=1)
    crowds = np.zeros(len(centres), bool)
    crowds[disc[(gaps < CLEARANCE) & passes_by]] = True
    return crowds


def _crowds_earlier_disc(discs: _Discs) -> Bools:
    """Which discs, (discs,), come too near one that is listed before them."""
    farthest = 2 * discs.radii.max(initial=0) + CLEARANCE
    earlier, later = cKDTree(discs.places).query_pairs(farthest, output_type="ndarray").T
    distances = norm(discs.places[earlier] - discs.places[later])
    crowds = np.zeros(len(discs.places), bool)
    crowds[later[distances < discs.radii[earlier] + discs.radii[later] + CLEARANCE]] = True
    return crowds
