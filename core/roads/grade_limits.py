"""Heights along a network of streets that nowhere rise faster than a grade allows."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import Floats, Ints, ranges, starts_of
from ..geometry.ragged import Lines
from ..streets.graph import StreetGraph

LEVEL = 1e-9  # metres of rise across a junction; in a sparse matrix, 0 could be taken for no link
LOWERINGS = 100  # rounds, after which a search for shortest paths is quicker
FEW_LINKS = 0.1  # the share of the links up to which those rounds are tried


class GradeLimits(NamedTuple):
    """Links between points, and by how much the two ends of each may differ in height."""

    starts: Ints  # (links,): the index of a point
    ends: Ints  # (links,): the index of the point that it is linked to
    rises: Floats  # (links,): metres, up or down


def grade_limits(graph: StreetGraph, lines: Lines, max_grade: float) -> GradeLimits:
    """The limits that hold `lines`, one for each street, to `max_grade` (rise over run) and keep junctions level."""
    near = lines.segments
    tips = lines.tips
    return GradeLimits(
        starts=np.r_[near, tips],
        ends=np.r_[near + 1, tips[graph.next_arm]],
        rises=np.r_[np.diff(lines.stations)[near] * max_grade, np.full(len(tips), LEVEL)],
    )


def highest_below(ceiling: Floats, limits: GradeLimits) -> Floats:
    """The highest heights that keep within the limits and nowhere exceed `ceiling`. Both are (points,), in metres.

    A point can be no higher than any point's ceiling plus the rises on the way from there. So this is a shortest-path
    problem, from one extra node that is linked to every point at the cost of its ceiling.
    """
    datum = ceiling.min() - 1  # so that every cost is positive
    heights = ceiling - datum
    tails = np.r_[limits.starts, limits.ends]
    heads = np.r_[limits.ends, limits.starts]
    rises = np.r_[limits.rises, limits.rises]

    # On gentle land few links are too steep, and lowering their upper ends a few times over settles it.
    links = np.flatnonzero(heights[tails] + rises < heights[heads])
    by_tail = np.argsort(tails, kind="stable")
    link_counts = np.bincount(tails, minlength=len(heights))
    first_links = starts_of(link_counts)
    for _ in range(LOWERINGS):
        if not len(links):
            return np.asarray(heights + datum)
        if len(links) > FEW_LINKS * len(tails):
            break
        np.minimum.at(heights, heads[links], heights[tails[links]] + rises[links])
        lowered = np.unique(heads[links])
        links = by_tail[ranges(first_links[lowered], link_counts[lowered])]
        links = links[heights[tails[links]] + rises[links] < heights[heads[links]]]

    source = len(heights)
    ends = (np.r_[tails, np.full(source, source)], np.r_[heads, np.arange(source)])
    costs = coo_matrix((np.r_[rises, heights], ends), (source + 1, source + 1))
    return np.asarray(dijkstra(costs.tocsr(), indices=source)[:source] + datum)


def lowest_above(floor: Floats, limits: GradeLimits) -> Floats:
    """The lowest heights that keep within the limits and are nowhere under `floor`. Both are (points,), in metres."""
    return -highest_below(-floor, limits)
