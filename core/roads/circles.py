"""Choosing the junctions that are round: turning circles at dead ends, and roundabouts."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import best_in_group, norm
from ..landuse.planning import LandUse
from ..streets.cleanup import SHORTEST_ROADWAY
from ..streets.graph import StreetClass, StreetGraph

TURNING_RADIUS = 8.5
RING_WIDTH = 7.5  # of the roadway round a roundabout's island


def with_circles(key: np.uint64, graph: StreetGraph, land: LandUse) -> StreetGraph:
    """Each is left out where it would crowd a street, another junction or an obstacle."""
    sizes = graph.sizes
    junctions = graph.arm_junctions
    widest = best_in_group(junctions, graph.reaches.repeat(2))
    places = graph.arm_places[widest]
    degrees = graph.arm_degrees[widest]
    half = graph.widths[widest // 2] / 2
    major_arms = np.bincount(junctions, graph.classes.repeat(2) > StreetClass.LANE)[junctions[widest]]
    is_round = (major_arms >= 3) & (keyed.uniform(keyed.place_keys(key, places), "roundabout") < sizes.roundabouts)
    # Wide enough for every two neighbouring arms to leave it with a kerb between them.
    needs = (
        (graph.reaches.repeat(2) + graph.reaches[graph.next_arm // 2] + 2)
        / 2
        / np.sin(np.minimum(graph.arm_gaps, np.pi) / 2)
    )
    radii = np.zeros(junctions.max() + 1)
    np.maximum.at(radii, junctions, needs)
    radii = np.where(is_round, np.maximum(radii[junctions[widest]], half + RING_WIDTH), 0)
    radii[(degrees == 1) & (half < TURNING_RADIUS - 1) & sizes.turning_circles] = TURNING_RADIUS

    chosen = np.flatnonzero(radii)
    outer = radii[chosen] + graph.pavements[widest[chosen] // 2]
    disc, street = shapely.STRtree(graph.lines.to_shapely()).query(
        shapely.points(places[chosen]), "dwithin", outer + graph.reaches.max() + 1
    )
    gaps = (
        shapely.distance(shapely.points(places[chosen[disc]]), graph.lines.take(street).to_shapely())
        - outer[disc]
        - graph.reaches[street]
    )
    radii[chosen[disc[(gaps < 1) & (graph.ends[street] != junctions[widest[chosen[disc]], None]).all(axis=1)]]] = 0
    radii[chosen[land.obstacle_distance.at(places[chosen]) < outer + 4]] = 0
    one, other = cKDTree(places[chosen]).query_pairs(2 * outer.max(initial=0) + 1, output_type="ndarray").T
    radii[chosen[other[norm(places[chosen[one]] - places[chosen[other]]) < outer[one] + outer[other] + 1]]] = 0

    circles = np.zeros(junctions.max() + 1)
    circles[junctions[widest]] = radii
    trims = replace(graph, circles=circles).trims.reshape(-1, 2)
    circles[graph.ends[graph.lines.lengths < trims.sum(axis=1) + SHORTEST_ROADWAY]] = 0
    return replace(graph, circles=circles)
