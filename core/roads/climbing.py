"""Giving up the streets that a hillside is too steep for."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from ..base import keyed
from ..base.arrays import Bools, Floats, best_in_group
from ..settings import BridgeSettings
from ..streets.cleanup import cleaner_for
from ..streets.graph import StreetClass, StreetGraph
from ..streets.site import Site
from ..terrain.landscape import Terrain
from .profile import road_profiles
from .spans import structures_of

DEEPEST_EARTHWORKS = 7.5
ROUNDS = 20


def climbable(graph: StreetGraph, terrain: Terrain, site: Site, bridges: BridgeSettings) -> StreetGraph:
    """Without the streets that would hold their grade only with junctions in a trench or on a wall.

    Fewer streets straight up the hill leave those along it free to make up the difference.
    """
    ground = site.land.ground
    max_grade = site.settings.max_grade
    if ground.slopes().max() < max_grade / 2:
        return graph
    for number in range(ROUNDS):
        roadways = road_profiles(graph, terrain, ground, max_grade)
        misses = np.abs(roadways.points[:, 2] - ground.at(roadways.points))
        # Between junctions there may be a bridge, a tunnel or a short, deep cutting.
        earthworks = np.maximum(
            misses[roadways.tips].reshape(-1, 2).max(axis=1),
            roadways.reduce(np.maximum, misses * (structures_of(roadways, terrain, bridges) == 0))
            * DEEPEST_EARTHWORKS
            / (bridges.deepest_cut + bridges.highest_fill),
        )
        # Nothing is worth a high embankment or a deep trench that leads nowhere.
        pointless = (misses[roadways.tips] * (graph.arm_degrees == 1)).reshape(-1, 2).max(
            axis=1
        ) > DEEPEST_EARTHWORKS / 2
        pointless &= ~_is_vital(graph, site)
        if pointless.any() and (~pointless).sum() >= 4:
            graph = cleaner_for(site).connected(graph.take(~pointless))
            continue
        if earthworks.max() < DEEPEST_EARTHWORKS:
            break
        rises = np.abs(np.diff(ground.at(graph.arm_places).reshape(-1, 2)))[:, 0]
        excess = (rises - max_grade * roadways.lengths).clip(0)
        # Luck staggers the streets that stay, as one chain of them would be as steep as before.
        blame = excess * (0.3 + keyed.uniform(keyed.place_keys(keyed.key_of("climb"), graph.middles()), "blame"))
        blame *= (
            ~_backbone(graph, blame) * (earthworks > DEEPEST_EARTHWORKS / 4) * (graph.classes < StreetClass.ARTERIAL)
        )
        blame *= ~graph.is_drawn
        if not blame.any() or number > ROUNDS * 0.6:
            blame = earthworks * (earthworks >= DEEPEST_EARTHWORKS) * ~_is_vital(graph, site)
        if not blame.any() or (stays := blame < np.quantile(blame[blame > 0], 0.55)).sum() < 4:
            break
        graph = cleaner_for(site).connected(graph.take(stays))
    return graph


def _is_vital(graph: StreetGraph, site: Site) -> Bools:
    """A drawn street; or an old-world road, which holds its grade and is all that leads to its settlement."""
    return np.asarray((graph.classes >= StreetClass.ARTERIAL) & (site.settings.main == "paths") | graph.is_drawn)


def _backbone(graph: StreetGraph, costs: Floats) -> Bools:
    """The cheapest streets that hold the network together."""
    ranks = np.argsort(costs, kind="stable")
    ends = np.sort(graph.ends[ranks], axis=1)
    size = graph.ends.max() + 1
    single = best_in_group(ends @ [size, 1], -np.arange(len(graph)))
    tree = minimum_spanning_tree(coo_matrix((single + 1.0, ends[single].T), (size, size)))
    return np.isin(np.arange(len(graph)), ranks[tree.data.astype(int) - 1])
