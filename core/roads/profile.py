"""The heights of the roads: level junctions, and grades within a limit, as near the ground as that allows."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import Floats, Ints, with_height
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from ..streets.graph import StreetGraph

FREEBOARD = 0.2  # roads stand this far above the land, so they drain and are never dug in on the flat


def road_profiles(graph: StreetGraph, ground: Grid, max_grade: float, lowest: float) -> Lines:
    """The graph's roadways with heights. The ends that meet at a junction are equally high."""
    lines = graph.roadways
    tips = np.stack([lines.starts, lines.lasts], axis=1).ravel()
    wanted = ground.at(lines.points)
    # Each street takes up, along its length, the difference between its ends and their level junctions.
    first, last = (ground.at(graph.along_arms(0)) - wanted[tips]).reshape(-1, 2).T
    share = lines.stations / lines.lengths[lines.run]
    wanted = np.maximum(wanted + first[lines.run] * (1 - share) + last[lines.run] * share + FREEBOARD, lowest)

    inner = np.flatnonzero(lines.run[:-1] == lines.run[1:])
    links = np.r_[inner, tips], np.r_[inner + 1, tips[graph.next_arm]]
    rises = np.r_[np.diff(lines.stations)[inner] * max_grade, np.full(len(tips), 1e-9)]
    # The mean of the highest profile below the wanted one and the lowest above it balances cut and fill.
    heights = (_highest_below(wanted, links, rises) - _highest_below(-wanted, links, rises)) / 2
    return Lines(with_height(lines.points, heights), lines.counts)


def _highest_below(ceiling: Floats, links: tuple[Ints, Ints], rises: Floats) -> Floats:
    """The highest values under `ceiling` that differ by at most `rises` along `links`: a shortest-path problem."""
    count, floor = len(ceiling), ceiling.min() - 1
    tails = np.r_[links[0], links[1], np.full(count, count)]
    heads = np.r_[links[1], links[0], np.arange(count)]
    costs = coo_matrix((np.r_[rises, rises, ceiling - floor], (tails, heads)), (count + 1, count + 1))
    return np.asarray(dijkstra(costs.tocsr(), indices=count)[:count] + floor)
