"""Which walls of each footprint look on a street, and how high a neighbour stands against the others."""

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Geometries, Ints, best_in_group, dot, heading, left_of, norm, unit
from ..cga.lots import sides_of, with_party_heights
from ..geometry.ragged import NO_LABEL, Rings
from ..geometry.seams import SEAM, from_polygons
from .buildings import MapBuildings

TOUCHING = 0.45
SHORTEST_PIECE = 1.5
FARTHEST_STREET = 35.0


def sided_outlines(buildings: MapBuildings, streets: Geometries) -> tuple[Rings, Ints]:
    """Each begins with its main edge, and is labelled for the grammar. Also the street of each edge, or -1."""
    tree = shapely.STRtree(buildings.polygons)
    rings = _cut_at_neighbours(from_polygons(buildings.polygons)[0], buildings.polygons)
    party = _party_heights(rings, buildings, tree)
    # A cut that has made no difference goes again.
    needless = (np.abs(rings.turns()) < 1e-7) & (party == party[rings.previous_vertex]) & (rings.labels != SEAM)
    needless &= rings.labels[rings.previous_vertex] != SEAM
    rings = rings.only_points(~needless)
    party = party[~needless]

    lengths = norm(rings.edges)
    outward = -left_of(unit(rings.edges))
    middles = rings.points + rings.edges / 2
    is_free = (party == 0) & (rings.labels != SEAM)
    street, gaps = _streets_ahead(middles, outward, is_free & (lengths > 1.2), streets, tree)
    scores = np.minimum(lengths, 12) / (np.minimum(gaps, 4 * FARTHEST_STREET) + 8) + 1e-4 * lengths
    first = best_in_group(rings.run, scores - 10 * ~is_free - 100 * (rings.labels == SEAM))
    order = Rings(rings.points, rings.counts, np.arange(len(party))).starting_at(first)
    is_seam, street, party = (own[order.labels] for own in (rings.labels == SEAM, street, party))
    fronts = np.where(street >= 0, street, NO_LABEL)
    fronts[order.starts[party[order.starts] == 0]] = 0
    sides = with_party_heights(sides_of(Rings(order.points, order.counts, fronts)), party)
    return Rings(order.points, order.counts, np.where(is_seam, SEAM, sides)), street


def _cut_at_neighbours(rings: Rings, polygons: Geometries) -> Rings:
    """With a corner wherever a neighbour begins or ends along a wall."""
    corners, owner = shapely.get_coordinates(polygons, return_index=True)
    walls = shapely.linestrings(np.stack([rings.points, rings.points + rings.edges], axis=1))
    corner, edge = shapely.STRtree(walls).query(shapely.points(corners), "dwithin", TOUCHING)
    lengths = norm(rings.edges)[edge]
    gone = dot(corners[corner] - rings.points[edge], unit(rings.edges)[edge])
    cuts = (owner[corner] != rings.run[edge]) & (np.minimum(gone, lengths - gone) > SHORTEST_PIECE)
    cuts &= rings.labels[edge] != SEAM
    edge = np.r_[np.arange(len(walls)), edge[cuts]]
    share = np.r_[np.zeros(len(walls)), (gone / lengths)[cuts]]
    order = np.lexsort((share, edge))
    edge = edge[order]
    share = share[order]
    apart = (share == 0) | (np.diff(share, prepend=0) * norm(rings.edges)[edge] > TOUCHING)
    edge = edge[apart]
    share = share[apart]
    points = rings.points[edge] + rings.edges[edge] * share[:, None]
    return Rings(points, np.bincount(rings.run[edge], minlength=len(rings)), rings.labels[edge])


def _party_heights(rings: Rings, buildings: MapBuildings, tree: shapely.STRtree) -> Floats:
    """Above the wall's own foot. Of two walls in one plane, the lower building's counts as hidden."""
    party = np.zeros(len(rings.points))
    tops = buildings.heights
    ranks = np.argsort(np.argsort(tops, kind="stable"))
    eaves = tops - buildings.attributes["mapRoofHeight"]
    for offset in (-TOUCHING, 0.08):
        probes = rings.points + rings.edges / 2 + left_of(unit(rings.edges)) * offset
        edge, other = tree.query(shapely.points(probes), "within")
        own = rings.run[edge]
        hides = (other != own) & (buildings.bases[other] < buildings.bases[own] + 1)
        hides &= (offset < 0) | (ranks[other] > ranks[own])
        np.maximum.at(party, edge[hides], ((tops if offset < 0 else eaves)[other] - buildings.bases[own])[hides])
    return party.round(1)


def _streets_ahead(
    middles: Floats, outward: Floats, wanted: Bools, streets: Geometries, others: shapely.STRtree
) -> tuple[Ints, Floats]:
    """The street that each wall looks on with no building in the way, and how far off it is."""
    found = np.full(len(middles), -1)
    distances = np.full(len(middles), np.inf)
    edges = np.flatnonzero(wanted)
    starts = middles[edges] + outward[edges] * 0.1
    sights = shapely.linestrings(np.stack([starts, starts + outward[edges] * FARTHEST_STREET], axis=1))
    street, sight = shapely.STRtree(sights).query(streets, "intersects")
    gaps = shapely.distance(shapely.points(starts[sight]), shapely.intersection(sights[sight], streets[street]))
    nearest = best_in_group(sight, -gaps)
    sight = sight[nearest]
    street = street[nearest]
    gaps = gaps[nearest]
    ways = shapely.linestrings(np.stack([starts[sight], starts[sight] + outward[edges[sight]] * gaps[:, None]], axis=1))
    clear = np.setdiff1d(np.arange(len(ways)), others.query(ways, "intersects")[0])
    found[edges[sight[clear]]], distances[edges[sight[clear]]] = street[clear], gaps[clear]
    return found, distances


def eave_edges(outlines: Rings, directions: Floats, is_party: Bools) -> Ints:
    """The number of the edge that a roof slopes down to. Unless the map says, gables stand against the neighbours."""
    lengths = norm(outlines.edges) * (outlines.labels != SEAM)
    outward = -left_of(unit(outlines.edges))
    longest = outward[best_in_group(outlines.run, lengths * np.where(is_party, 0.01, 1))]
    wanted = heading(np.radians(90 - np.where(np.isfinite(directions), directions, 0)))
    wanted = np.where(
        np.isfinite(directions)[:, None], wanted, np.where(np.isinf(directions)[:, None], left_of(longest), longest)
    )
    return (
        best_in_group(outlines.run, dot(outward, wanted[outlines.run]).round(1) + lengths * 1e-4 - 9 * (lengths == 0))
        - outlines.starts
    )
