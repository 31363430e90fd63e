"""Which walls of each footprint face a street, and how high a neighbour stands against the others.

A wall is an edge of a footprint's ring, so an array by wall is (points,). For sides and party heights, see cga/lots.py.
"""

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Geometries, Ints, best_in_group, dot, heading, left_of, norm, unit
from ..cga.lots import sides_of, with_party_heights
from ..geometry.ragged import NO_LABEL, Rings
from ..geometry.seams import SEAM, from_polygons
from .buildings import MapBuildings

NO_STREET = -1
STRAIGHT = 1e-7  # the sine of a turn that is too slight to be a corner

# Metres.
TOUCHING = 0.45  # a neighbour this near stands against a wall
JUST_INSIDE = 0.08  # behind a wall, where a building that overlaps it is looked for
JUST_OUTSIDE = 0.1  # before a wall, where a line of sight begins
SAME_BASE = 1  # a neighbour that begins this much higher than a wall, or more, does not hide it
SHORTEST_PIECE = 1.5  # that a cut may leave at the end of a wall
SHORTEST_FRONT = 1.2  # a shorter wall does not look for a street
FARTHEST_STREET = 35.0

# The score of a wall as the main one: its length over its distance from the street, both in metres.
AMPLE_LENGTH = 12  # more counts only to break ties
NO_STREET_DISTANCE = 4 * FARTHEST_STREET  # for a wall that faces none
ADDED_DISTANCE = 8  # so that a short wall right on the street does not always win
PARTY_PENALTY = 10  # more than any score
SEAM_PENALTY = 100
LENGTH_TIE_BREAK = 1e-4  # for each metre

PARTY_EAVE_WEIGHT = 0.01  # of a party wall's length, in the choice of the longest wall
SEAM_EAVE_PENALTY = 9  # more than any two cosines differ by


def sided_outlines(buildings: MapBuildings, streets: Geometries) -> tuple[Rings, Ints]:
    """A ring in plan for each footprint, as the rules get it, and the street that each wall faces, (walls,).

    Each ring begins with its main wall. A label is SEAM, or holds the wall's side and party height.
    `streets` is (streets,): their lines in plan. A wall's street is an index into them, or NO_STREET.
    """
    footprint_tree = shapely.STRtree(buildings.polygons)
    rings, _ = from_polygons(buildings.polygons)
    rings = _cut_at_neighbours(rings, buildings.polygons)
    party_heights = _party_heights(rings, buildings, footprint_tree)
    rings, party_heights = _without_needless_cuts(rings, party_heights)

    is_seam = rings.labels == SEAM
    is_free = (party_heights == 0) & ~is_seam
    may_be_front = is_free & (norm(rings.edges) > SHORTEST_FRONT)
    faced_streets, distances = _streets_ahead(rings, may_be_front, streets, footprint_tree)

    # Labelled with their own indices, the walls tell where each has gone when the rings begin elsewhere.
    numbered = Rings(rings.points, rings.counts, np.arange(len(rings.points)))
    rings = numbered.starting_at(_main_walls(rings, is_free, distances))
    is_seam = is_seam[rings.labels]
    faced_streets = faced_streets[rings.labels]
    party_heights = party_heights[rings.labels]

    fronts = np.where(faced_streets != NO_STREET, faced_streets, NO_LABEL)
    free_main_walls = rings.starts[party_heights[rings.starts] == 0]
    fronts[free_main_walls] = 0  # as if on some street, so that even a building that faces none has a front
    sides = sides_of(Rings(rings.points, rings.counts, fronts))
    labels = np.where(is_seam, SEAM, with_party_heights(sides, party_heights))
    return Rings(rings.points, rings.counts, labels), faced_streets


def _cut_at_neighbours(rings: Rings, polygons: Geometries) -> Rings:
    """The rings of `polygons`, (footprints,), with a new point wherever a neighbour begins or ends along a wall."""
    corners, corner_owners = shapely.get_coordinates(polygons, return_index=True)
    wall_lines = _segments(rings.points, rings.points + rings.edges)
    wall_lengths = norm(rings.edges)
    corner, wall = shapely.STRtree(wall_lines).query(shapely.points(corners), "dwithin", TOUCHING)
    lengths = wall_lengths[wall]
    stations = dot(corners[corner] - rings.points[wall], unit(rings.edges)[wall])
    is_neighbour = corner_owners[corner] != rings.run[wall]
    is_clear_of_ends = np.minimum(stations, lengths - stations) > SHORTEST_PIECE
    is_cut = is_neighbour & is_clear_of_ends & (rings.labels[wall] != SEAM)

    # Each point of the result is a wall and a share of the way along it, which is 0 for the old points.
    walls = np.r_[np.arange(len(wall_lines)), wall[is_cut]]
    shares = np.r_[np.zeros(len(wall_lines)), (stations / lengths)[is_cut]]
    order = np.lexsort((shares, walls))
    walls = walls[order]
    shares = shares[order]

    from_previous = np.diff(shares, prepend=0) * wall_lengths[walls]
    is_distinct = (shares == 0) | (from_previous > TOUCHING)
    walls = walls[is_distinct]
    shares = shares[is_distinct]
    points = rings.points[walls] + rings.edges[walls] * shares[:, None]
    return Rings(points, np.bincount(rings.run[walls], minlength=len(rings)), rings.labels[walls])


def _party_heights(rings: Rings, buildings: MapBuildings, footprint_tree: shapely.STRtree) -> Floats:
    """How many metres of each wall, (walls,), a neighbour hides, from the wall's own base up.

    `rings` has a ring in plan for each of the buildings.
    """
    bases = buildings.bases
    tops = buildings.heights
    middles = rings.points + rings.edges / 2
    inward = left_of(unit(rings.edges))

    def neighbours_at(depth: float) -> tuple[Ints, Ints]:
        """Each wall with each other building `depth` metres behind its middle that could hide it: both (pairs,)."""
        wall, neighbour = footprint_tree.query(shapely.points(middles + inward * depth), "within")
        owner = rings.run[wall]
        can_hide = (neighbour != owner) & (bases[neighbour] < bases[owner] + SAME_BASE)
        return wall[can_hide], neighbour[can_hide]

    party_heights = np.zeros(len(rings.points))
    wall, neighbour = neighbours_at(-TOUCHING)
    np.maximum.at(party_heights, wall, tops[neighbour] - bases[rings.run[wall]])

    # Overlapping buildings may have walls in one plane. The lower one's is then hidden, up to the taller one's eaves.
    eaves = tops - buildings.attributes["mapRoofHeight"]
    height_ranks = np.argsort(np.argsort(tops, kind="stable"))  # of two equally high, the later counts as taller
    wall, neighbour = neighbours_at(JUST_INSIDE)
    owner = rings.run[wall]
    is_taller = height_ranks[neighbour] > height_ranks[owner]
    np.maximum.at(party_heights, wall[is_taller], (eaves[neighbour] - bases[owner])[is_taller])
    return party_heights.round(1)


def _without_needless_cuts(rings: Rings, party_heights: Floats) -> tuple[Rings, Floats]:
    """The rings and their party heights, (walls,), with the walls joined that are in line and equally hidden."""
    is_seam = rings.labels == SEAM
    is_straight = np.abs(rings.turns()) < STRAIGHT
    is_alike = party_heights == party_heights[rings.previous_vertex]
    is_needless = is_straight & is_alike & ~is_seam & ~is_seam[rings.previous_vertex]
    return rings.only_points(~is_needless), party_heights[~is_needless]


def _streets_ahead(
    rings: Rings, may_be_front: Bools, streets: Geometries, footprint_tree: shapely.STRtree
) -> tuple[Ints, Floats]:
    """The street straight ahead of each wall with no building in the way, and the metres to it. Both are (walls,).

    Only the walls marked in `may_be_front`, (walls,), look for one among the lines `streets`, (streets,).
    A wall that has none gets NO_STREET and an infinite distance.
    """
    walls = np.flatnonzero(may_be_front)
    outward = -left_of(unit(rings.edges))[walls]
    middles = (rings.points + rings.edges / 2)[walls]
    eyes = middles + outward * JUST_OUTSIDE
    rays = _segments(eyes, eyes + outward * FARTHEST_STREET)

    street, ray = shapely.STRtree(rays).query(streets, "intersects")
    gaps = shapely.distance(shapely.points(eyes[ray]), shapely.intersection(rays[ray], streets[street]))
    nearest = best_in_group(ray, -gaps)
    ray = ray[nearest]
    street = street[nearest]
    gaps = gaps[nearest]

    sight_lines = _segments(eyes[ray], eyes[ray] + outward[ray] * gaps[:, None])
    blocked, _ = footprint_tree.query(sight_lines, "intersects")
    clear = np.setdiff1d(np.arange(len(sight_lines)), blocked)
    fronts = walls[ray[clear]]

    faced_streets = np.full(len(rings.points), NO_STREET)
    faced_streets[fronts] = street[clear]
    distances = np.full(len(rings.points), np.inf)
    distances[fronts] = gaps[clear]
    return faced_streets, distances


def _segments(starts: Floats, ends: Floats) -> Geometries:
    """Straight lines, (segments,), from `starts` to `ends`, both (segments, 2)."""
    return np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)))


def _main_walls(rings: Rings, is_free: Bools, street_distances: Floats) -> Ints:
    """The index of each footprint's main wall, (footprints,): by preference a long, free one close to a street.

    `is_free` is (walls,): whether it is neither a party wall nor a seam. `street_distances` is (walls,), in metres.
    """
    lengths = norm(rings.edges)
    distances = np.minimum(street_distances, NO_STREET_DISTANCE) + ADDED_DISTANCE
    scores = np.minimum(lengths, AMPLE_LENGTH) / distances + LENGTH_TIE_BREAK * lengths
    scores[~is_free] -= PARTY_PENALTY
    scores[rings.labels == SEAM] -= SEAM_PENALTY
    return best_in_group(rings.run, scores)


def eave_edges(outlines: Rings, directions: Floats, is_party: Bools) -> Ints:
    """The wall that each roof slopes down to, (footprints,), counted from the first of its ring in `outlines`.

    `directions` is (footprints,), as `MapBuildings.roof_directions`. `is_party` is (walls,).
    Unless the map says otherwise it is the longest free wall, so that gables stand against the neighbours.
    """
    lengths = np.where(outlines.labels == SEAM, 0, norm(outlines.edges))
    outward = -left_of(unit(outlines.edges))
    longest_walls = best_in_group(outlines.run, lengths * np.where(is_party, PARTY_EAVE_WEIGHT, 1))

    downhill = outward[longest_walls]
    is_across = np.isinf(directions)
    downhill[is_across] = left_of(downhill[is_across])
    is_given = np.isfinite(directions)
    downhill[is_given] = heading(np.radians(90 - directions[is_given]))  # from a compass bearing

    alignments = dot(outward, downhill[outlines.run]).round(1)  # so that of walls that face alike, the longest wins
    scores = alignments + lengths * LENGTH_TIE_BREAK
    scores[lengths == 0] -= SEAM_EAVE_PENALTY
    return best_in_group(outlines.run, scores) - outlines.starts
