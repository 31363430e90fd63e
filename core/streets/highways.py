"""Choosing which main roads are highways."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Ints
from .arms import per_arm, streets_of
from .graph import StreetClass, StreetGraph

LEAST_THROUGH_ANGLE = np.radians(115)  # between two arms, for a route to run on from one into the other
NO_ARM = -1


def with_highways(graph: StreetGraph, count: int) -> StreetGraph:
    """The graph in which the `count` longest routes that run straight on through generated arterials are highways."""
    arms = np.flatnonzero(per_arm((graph.classes == StreetClass.ARTERIAL) & ~graph.is_drawn))
    if not count or not len(arms):
        return graph
    routes = _routes(graph, arms)
    streets = streets_of(arms)  # each comes twice, which leaves the order of the lengths as it is
    route_lengths = np.bincount(routes[streets], weights=graph.lines.lengths[streets], minlength=len(graph))
    longest = np.argsort(-route_lengths, kind="stable")[: min(count, np.count_nonzero(route_lengths))]
    return replace(graph, classes=np.where(np.isin(routes, longest), StreetClass.HIGHWAY, graph.classes))


def _routes(graph: StreetGraph, arms: Ints) -> Ints:
    """The route of each street, (streets,), which has the number of its lowest street.

    A route runs on between two of `arms`, (arms,), that are each the other's straightest way on. Any other street is a
    route by itself.
    """
    onward = _straightest_ways_on(graph, arms)
    mutual_arms = arms[(onward[arms] != NO_ARM) & (onward[onward[arms]] == arms)]
    streets = streets_of(mutual_arms)
    onward_streets = streets_of(onward[mutual_arms])

    routes = np.arange(len(graph))
    while True:
        lower = np.minimum(routes[streets], routes[onward_streets])
        if (routes[streets] == lower).all():
            return routes
        np.minimum.at(routes, streets, lower)
        routes = routes[routes]  # taking over the number of that street's route saves many rounds


def _straightest_ways_on(graph: StreetGraph, arms: Ints) -> Ints:
    """For each of `arms`, (arms,), the one among them that lies most nearly opposite at its junction.

    The result is for all arms, (2 * streets,), with NO_ARM for the rest and where no way on is straight enough.
    """
    onward = np.full(2 * len(graph), NO_ARM)
    best_straightness = np.full(len(arms), -np.cos(LEAST_THROUGH_ANGLE))
    neighbours = arms
    for _ in range(graph.arm_degrees.max() - 1):
        neighbours = graph.next_arm[neighbours]
        straightness = -np.cos(graph.arm_angles[neighbours] - graph.arm_angles[arms])
        is_better = (straightness > best_straightness) & np.isin(neighbours, arms)
        onward[arms[is_better]] = neighbours[is_better]
        best_straightness[is_better] = straightness[is_better]
    return onward
