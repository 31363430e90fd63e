"""Giving up the streets that a hillside is too steep for."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from .. import keyed
from ..arrays import Bools, Floats, best_in_group
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from ..streets.cleanup import clean_graph
from ..streets.graph import StreetGraph, Stroke
from ..terrain.landscape import Terrain
from .profile import road_profiles

DEEPEST_EARTHWORKS = 7.5
ROUNDS = 14


def climbable(graph: StreetGraph, terrain: Terrain, ground: Grid, max_grade: float) -> tuple[StreetGraph, Lines]:
    """The graph and its profiles, less the streets that would hold their grade only in a trench or on a wall.

    Fewer streets straight up the hill leave those along it free to make up the difference.
    """
    for number in range(ROUNDS + 1):
        roadways = road_profiles(graph, terrain, ground, max_grade)
        earthworks = roadways.reduce(np.maximum, np.abs(roadways.points[:, 2] - ground.at(roadways.points)))
        if earthworks.max() < DEEPEST_EARTHWORKS or number == ROUNDS:
            break
        rises = np.abs(np.diff(ground.at(graph.along_arms(0)).reshape(-1, 2)))[:, 0]
        excess = (rises - max_grade * roadways.lengths).clip(0)
        # Luck staggers the streets that stay, as one chain of them would be as steep as before.
        blame = excess * (0.3 + keyed.uniform(keyed.place_keys(keyed.key_of("climb"), graph.middles()), "blame"))
        blame *= ~_backbone(graph, blame) * (earthworks > DEEPEST_EARTHWORKS / 4)
        if not blame.any() or number > ROUNDS * 0.6:
            blame = earthworks * (earthworks >= DEEPEST_EARTHWORKS)
        stays = blame < np.quantile(blame[blame > 0], 0.55)
        if stays.sum() < 4:
            break
        lines = np.split(graph.lines.points, graph.lines.starts[1:])
        graph = clean_graph([Stroke(lines[street], graph.classes[street]) for street in np.flatnonzero(stays)])
    return graph, roadways


def _backbone(graph: StreetGraph, costs: Floats) -> Bools:
    """The cheapest streets that hold the network together."""
    ranks = np.argsort(costs, kind="stable")
    ends, size = np.sort(graph.ends[ranks], axis=1), graph.ends.max() + 1
    single = best_in_group(ends @ [size, 1], -np.arange(len(graph)))
    tree = minimum_spanning_tree(coo_matrix((single + 1.0, ends[single].T), (size, size)))
    return np.isin(np.arange(len(graph)), ranks[tree.data.astype(int) - 1])
