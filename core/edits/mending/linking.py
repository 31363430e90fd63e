"""Keeping a mended plan in one piece."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ...base.arrays import Bools, Floats, Ints, best_in_group, norm, unit
from ...settings import BridgeSettings, PathSettings
from ...streets.arms import per_arm
from ...streets.crossings import SMALLEST_PIECE, crossings
from ...streets.graph import StreetClass, StreetGraph, Stroke
from ...streets.paths import OldRoads
from ...streets.site import Site
from .splicing import SAME_PLACE, STEP, is_minor, is_unlike, streets_near, with_class

# Straight links, in metres.
LONGEST_LINK = 250.0
LINK_GAP = 40.0  # between the starts of two that are tried
OVERSHOOT = 0.5  # so that the lines surely cross

LONGEST_WIDENING = 350.0  # metres of street that become a main road in place of one that is broken
MAIN_ROAD_COST = 0.3  # of a metre of it, against a metre that has to be widened
HEMMED_IN_COST = 100  # likewise
STRAIGHT_TRIES = 3
WINDING_TRIES = 5
SAMPLES = np.linspace(0, 1, 40)  # the shares of a link's length at which the ground is tested
FREE = 1e-6  # the cost of a street that costs nothing; in a sparse matrix, 0 could be taken for no street


def cheapest_way(graph: StreetGraph, costs: Floats, starts: Ints, goals: Ints) -> Ints:
    """The streets, (taken,), of the cheapest way from any of the junctions `starts` to any of `goals`, if there is one.

    `costs` is (streets,). `starts` and `goals` are (junctions,) of any number but 0.
    """
    count = graph.ends.max() + 1
    pairs = np.sort(graph.ends, axis=1) @ [count, 1]
    # A matrix has room for one street between two junctions. These are in the order of their `pairs`.
    streets = best_in_group(pairs, -costs)
    links = csr_matrix((costs[streets] + FREE, np.divmod(pairs[streets], count)), (count, count))
    totals, previous, _ = dijkstra(links, directed=False, indices=starts, return_predecessors=True, min_only=True)
    way = [goals[totals[goals].argmin()]]
    while previous[way[-1]] >= 0:
        way.append(previous[way[-1]])
    steps = np.sort(np.c_[way[:-1], way[1:]], axis=1) @ [count, 1]
    return np.asarray(streets[np.searchsorted(pairs[streets], steps)])


def without_lifelines(graph: StreetGraph, unwanted: Bools) -> Bools:
    """The `unwanted` streets, less the fewest that keep the sizeable pieces of the rest linked. Both are (streets,)."""
    rest = graph.take(~unwanted)
    if not len(rest):
        return unwanted
    piece_lengths = np.bincount(rest.pieces, weights=rest.lines.lengths)
    main_junctions = np.unique(rest.ends[rest.pieces == piece_lengths.argmax()])
    costs = np.where(unwanted, graph.lines.lengths, 0)
    can_go = unwanted.copy()
    for piece in np.flatnonzero(piece_lengths > SMALLEST_PIECE):
        if piece != piece_lengths.argmax():
            can_go[cheapest_way(graph, costs, main_junctions, rest.ends[rest.pieces == piece].ravel())] = False
    return can_go


def widening_costs(graph: StreetGraph, site: Site) -> Floats:
    """What each street, (streets,), costs as a part of a main road; very much if it has no room to be widened."""
    is_hemmed_in = streets_near(graph, site.land.obstructions, StreetClass.ARTERIAL.reach(graph.sizes) + SAME_PLACE)
    factors = np.where(is_hemmed_in, HEMMED_IN_COST, 1)
    return np.asarray(graph.lines.lengths * np.where(is_minor(graph), factors, MAIN_ROAD_COST))


def with_main_roads_linked(graph: StreetGraph, before: StreetGraph, site: Site) -> StreetGraph:
    """The graph, in which streets are widened to link the main roads that were linked `before`, if a few will do."""
    gone = before.take((before.classes >= StreetClass.ARTERIAL) & is_unlike(before, graph))
    main_arms = np.flatnonzero(per_arm(graph.classes >= StreetClass.ARTERIAL))
    if not len(gone) or not len(main_arms):
        return graph
    distances, nearest = cKDTree(graph.arm_places[main_arms]).query(gone.arm_places)
    for piece in np.unique(gone.pieces):
        still_there = np.flatnonzero(per_arm(gone.pieces == piece) & (distances < SAME_PLACE))
        junctions = graph.arm_junctions[main_arms[nearest[still_there]]]
        for count in range(1, len(junctions)):
            costs = widening_costs(graph, site)
            way = cheapest_way(graph, costs, junctions[:count], junctions[count : count + 1])
            way = way[is_minor(graph)[way]]
            if 0 < costs[way].sum() < LONGEST_WIDENING:
                graph = with_class(graph, way, StreetClass.ARTERIAL)
    return graph


def links_from(graph: StreetGraph, in_piece: Bools, site: Site, bridges: BridgeSettings) -> Iterator[list[Stroke]]:
    """Ways to link the piece that `in_piece`, (streets,), marks to the other streets, the plainest first."""
    piece = graph.take(in_piece)
    others = graph.take(~in_piece)
    starts = piece.lines.resampled(STEP).points
    targets = others.lines.resampled(STEP).points
    distances, nearest = cKDTree(targets).query(starts)
    yield from _straight_links(starts, targets[nearest], site)
    if piece.is_drawn.any():
        return  # the artist has put it where it is

    # Of the planner's links over water and rough land, only the first that leaves the piece.
    piece_tree = cKDTree(starts)
    for link in crossings(graph, site, bridges):
        is_on_piece = piece_tree.query(link.points)[0] < STEP
        if is_on_piece.sum() == 1:
            yield [link]
    # The way round a long obstruction may be found only from near its end, so the starts are spread over the piece.
    order = np.argsort(distances, kind="stable")
    gap = max(LINK_GAP, np.ptp(starts, axis=0).max() / WINDING_TRIES)
    for _ in range(WINDING_TRIES):
        if not len(order):
            return
        x, y = starts[order[0]].tolist()
        yield OldRoads(site, PathSettings()).linking(others.strokes(), (x, y))
        order = order[norm(starts[order] - (x, y)) > gap]


def _straight_links(starts: Floats, ends: Floats, site: Site) -> Iterator[list[Stroke]]:
    """The shortest few of the lines from `starts` to `ends`, both (links, 2), that run over open ground."""
    lengths = norm(ends - starts)
    order = np.argsort(lengths, kind="stable")
    order = order[lengths[order] < LONGEST_LINK]
    samples = starts[order, None] + (ends - starts)[order, None] * SAMPLES[:, None]
    is_open = (site.land.obstacle_distance.at(samples) > StreetClass.STREET.reach(site.sizes)).all(axis=1)
    order = order[is_open]
    for _ in range(STRAIGHT_TRIES):
        if not len(order):
            return
        start = starts[order[0]]
        end = ends[order[0]]
        beyond = unit(end - start) * OVERSHOOT
        yield [Stroke(np.array([start - beyond, end + beyond]), StreetClass.STREET)]
        order = order[norm(starts[order] - start) > LINK_GAP]
