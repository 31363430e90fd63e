"""Giving up the streets that a hillside is too steep for."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from ..base import keyed
from ..base.arrays import Bools, Floats, best_in_group
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from ..settings import BridgeSettings
from ..streets.cleanup import cleaner_for
from ..streets.graph import StreetClass, StreetGraph
from ..streets.site import Site
from ..terrain.landscape import Terrain
from .profile import road_profiles
from .spans import Structure, structures_of

# Metres between a road and the ground.
DEEPEST_EARTHWORKS = 7.5  # at a junction
DEEPEST_AT_DEAD_END = DEEPEST_EARTHWORKS / 2
BLAMELESS_EARTHWORKS = DEEPEST_EARTHWORKS / 4  # a street with no more than this is not given up for being steep

ROUNDS = 20
GENTLE_ROUNDS = ROUNDS * 0.6  # after these, any street with deep earthworks may go, and not just a steep one
SPARED_SHARE = 0.55  # of the streets that are blamed in a round
LEAST_LUCK = 0.3  # a street's blame is multiplied by between this and one more than this
FEWEST_STREETS = 4


def climbable(graph: StreetGraph, terrain: Terrain, site: Site, bridges: BridgeSettings) -> StreetGraph:
    """Without the streets that would hold their grade only with junctions in a trench or on a wall.

    Fewer streets straight up the hill leave those along it free to make up the difference. So each round gives up
    the streets that are most to blame, and works out the heights again.
    """
    ground = site.land.ground
    max_grade = site.settings.max_grade
    if _is_vital(graph, site).all() or ground.slopes().max() < max_grade / 2:
        return graph
    for round_number in range(ROUNDS):
        roadways = road_profiles(graph, terrain, ground, max_grade)
        off_ground = np.abs(roadways.points[:, 2] - ground.at(roadways.points))
        is_vital = _is_vital(graph, site)

        is_pointless = _is_costly_dead_end(graph, off_ground[roadways.tips]) & ~is_vital
        if is_pointless.any() and (~is_pointless).sum() >= FEWEST_STREETS:
            graph = cleaner_for(site).connected(graph.take(~is_pointless))
            continue

        earthworks = _earthworks(roadways, off_ground, terrain, bridges)
        if earthworks.max() < DEEPEST_EARTHWORKS:
            break
        blame = _blame_for_steepness(graph, roadways, earthworks, ground, max_grade)
        if not blame.any() or round_number > GENTLE_ROUNDS:
            blame = np.where((earthworks >= DEEPEST_EARTHWORKS) & ~is_vital, earthworks, 0)
        if not blame.any():
            break
        stays = blame < np.quantile(blame[blame > 0], SPARED_SHARE)
        if stays.sum() < FEWEST_STREETS:
            break
        graph = cleaner_for(site).connected(graph.take(stays))
    return graph


def _is_vital(graph: StreetGraph, site: Site) -> Bools:
    """The streets, (streets,), that are never given up.

    They are the drawn ones, and the old-world roads, which hold their grade and are all that leads to a settlement.
    """
    if site.settings.main == "paths":
        return graph.is_drawn | (graph.classes >= StreetClass.ARTERIAL)
    return graph.is_drawn


def _is_costly_dead_end(graph: StreetGraph, mouths_off_ground: Floats) -> Bools:
    """The streets, (streets,), whose high embankment or deep trench leads nowhere.

    `mouths_off_ground` is (arms,): the metres between road and ground where each arm's roadway begins.
    """
    is_costly = (graph.arm_degrees == 1) & (mouths_off_ground > DEEPEST_AT_DEAD_END)
    return np.asarray(is_costly.reshape(-1, 2).any(axis=1))


def _earthworks(roadways: Lines, off_ground: Floats, terrain: Terrain, bridges: BridgeSettings) -> Floats:
    """Each street's worst cut or fill, (streets,), in metres to compare with DEEPEST_EARTHWORKS.

    `off_ground` is (roadway points,): the metres between road and ground.
    """
    at_junctions = off_ground[roadways.tips].reshape(-1, 2).max(axis=1)
    # Between junctions there may be a bridge, a tunnel or a short, deep cutting, so there the same depth counts less.
    on_ground = structures_of(roadways, terrain, bridges) == Structure.GROUND
    between_junctions = roadways.reduce(np.maximum, np.where(on_ground, off_ground, 0))
    allowed_between = bridges.deepest_cut + bridges.highest_fill
    return np.maximum(at_junctions, between_junctions * DEEPEST_EARTHWORKS / allowed_between)


def _blame_for_steepness(
    graph: StreetGraph, roadways: Lines, earthworks: Floats, ground: Grid, max_grade: float
) -> Floats:
    """About how many metres more each street would have to climb than its grade allows, or 0 if it is to stay.

    The result, and `earthworks` in metres, are (streets,).
    """
    start_heights, end_heights = ground.at(graph.arm_places).reshape(-1, 2).T
    excess = (np.abs(end_heights - start_heights) - max_grade * roadways.lengths).clip(0)
    # Luck staggers the streets that stay, as one chain of them would be as steep as before.
    luck = keyed.uniform(keyed.place_keys(keyed.key_of("climb"), graph.middles()), "blame")
    blame = excess * (LEAST_LUCK + luck)

    is_minor = (graph.classes < StreetClass.ARTERIAL) & ~graph.is_drawn
    may_go = is_minor & (earthworks > BLAMELESS_EARTHWORKS) & ~_backbone(graph, blame)
    return np.where(may_go, blame, 0)


def _backbone(graph: StreetGraph, costs: Floats) -> Bools:
    """The cheapest streets that hold the network together: its minimum spanning tree. Both arrays are (streets,)."""
    street_of_rank = np.argsort(costs, kind="stable")
    ends = np.sort(graph.ends[street_of_rank], axis=1)
    junction_count = graph.ends.max() + 1
    # A matrix has room for one street between two junctions, so only the cheapest of them is entered.
    junction_pairs = ends[:, 0] * junction_count + ends[:, 1]
    ranks = best_in_group(junction_pairs, -np.arange(len(graph)))
    # Its weight is its rank, which names it again in the tree; plus one, because a weight of 0 means no link.
    links = coo_matrix((ranks + 1.0, ends[ranks].T), (junction_count, junction_count))
    ranks_in_tree = minimum_spanning_tree(links).data.astype(int) - 1
    return np.isin(np.arange(len(graph)), street_of_rank[ranks_in_tree])
