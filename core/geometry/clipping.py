"""Cutting and simplifying many rings at once."""

import numpy as np

from ..base.arrays import Bools, Floats, Ints, best_in_group, cross2, dot, left_of, norm, unit
from .ragged import NO_LABEL, Rings, sorted_by_owner

ON_LINE = 1e-7  # metres; a point that is nearer than this to a cut lies on it
GOLDEN_SECTION = 0.618034  # the fractions of its multiples are scattered evenly, and neighbours lie far apart
TIE_BREAK = 1e-5  # metres: the most that is added to a point's cost in simplifying, to part equal costs


def clip(rings: Rings, beyond: Floats) -> tuple[Rings, Ints]:
    """The parts of rings, in plan or in space, that lie behind a line or a plane. Each ring may have its own.

    `beyond` is (points,): how far past that line or plane each point lies. What is negative is kept.
    Returns the parts in ring order, and the ring that each came from, (parts,). A concave ring may fall into several.
    Edges keep their labels, and the edges of the cut have none.
    """
    beyond = np.where(np.abs(beyond) < ON_LINE, 0.0, beyond)
    inside = beyond < 0
    if np.count_nonzero(inside) == len(inside):
        return rings, np.arange(len(rings))

    # As in Sutherland and Hodgman's method, each old point gives up to two new ones: itself if it is inside, and then
    # the place where its edge crosses the cut, if it does. `source` is the old point that each new one comes from.
    after = rings.next_vertex
    crosses = inside != inside[after]
    gives = np.empty((len(inside), 2), bool)
    gives[:, 0] = inside
    gives[:, 1] = crosses
    source, is_crossing = gives.nonzero()
    points = rings.points.take(source, axis=0)
    labels = rings.labels[source]

    crossings = is_crossing.nonzero()[0]
    start = source[crossings]
    end = after[start]
    share = beyond[start] / (beyond[start] - beyond[end])
    points[crossings] += rings.edges[start] * share[:, None]

    # From an exit, where the ring leaves the kept side, a new edge runs along the cut.
    # If an old edge lay just there, the new one takes its label.
    leaves = inside[start]
    exits = crossings[leaves]
    old_edge_on_cut = (beyond[end] == 0) & (beyond[after[end]] == 0)
    labels[exits] = np.where(old_edge_on_cut, rings.labels[end], NO_LABEL)[leaves]

    counts = np.bincount(rings.run[source], minlength=len(rings))
    parents = counts.nonzero()[0]
    parts = Rings(points, counts[parents], labels)
    is_tangled = np.bincount(rings.run[start], minlength=len(rings))[parents] > 2
    if np.count_nonzero(is_tangled):
        is_exit = np.zeros(len(points), bool)
        is_exit[exits] = True
        parts, origins = _untangled(parts, np.flatnonzero(is_tangled), is_exit)
        parents = parents[origins]

    parts = parts.without_repeats()
    has_area = parts.counts >= 3
    if has_area.all():
        return parts, parents
    return parts.take(has_area), parents[has_area]


def _untangled(rings: Rings, tangled: Ints, is_exit: Bools) -> tuple[Rings, Ints]:
    """Clipped rings, with those that the cut met more than twice parted into their separate pieces.

    `tangled` is (tangled rings,): their indices. `is_exit` is (points,): whether an edge along the cut begins there.
    Returns the pieces in ring order, and the ring that each came from, (pieces,).
    """
    loops = []
    origins = []
    for ring in tangled:
        for loop in _loops_of(rings, ring, is_exit):
            loops.append(loop)
            origins.append(ring)
    index = np.concatenate(loops)
    pieces = Rings(rings.points[index], np.array([len(loop) for loop in loops]), rings.labels[index])
    plain = np.setdiff1d(np.arange(len(rings)), tangled)
    return sorted_by_owner(Rings.join([rings.take(plain), pieces]), np.r_[plain, origins])


def _loops_of(rings: Rings, ring: int, is_exit: Bools) -> list[list[int]]:
    """The indices of the points of each piece of one tangled ring. `is_exit` is (points,).

    Going along the cut, the n-th exit leads to the n-th entry, and not to the one that is next round the ring.
    """
    members = np.arange(rings.starts[ring], rings.lasts[ring] + 1)
    exits = members[is_exit[members]]
    entries = rings.next_vertex[exits]
    # They all lie on one line, so the coordinate in which they differ most puts them in order.
    axis = np.ptp(rings.points[np.r_[exits, entries]], axis=0).argmax()
    exits = exits[np.argsort(rings.points[exits, axis])]
    entries = entries[np.argsort(rings.points[entries, axis])]

    next_point = dict(zip(members.tolist(), rings.next_vertex[members].tolist(), strict=True))
    next_point.update(zip(exits.tolist(), entries.tolist(), strict=True))
    loops = []
    while next_point:
        first = next(iter(next_point))
        loop = [first]
        point = next_point.pop(first)
        while point != first:
            loop.append(point)
            point = next_point.pop(point)
        loops.append(loop)
    return loops


def cut(rings: Rings, beyond: Floats) -> tuple[Rings, Ints]:
    """The parts on both sides of a line or a plane, and the ring that each came from, (parts,).

    `beyond` is (points,), as for `clip`. All the parts on the negative side come first.
    """
    near, near_parents = clip(rings, beyond)
    far, far_parents = clip(rings, -beyond)
    return Rings.join([near, far]), np.r_[near_parents, far_parents]


def convex_pieces(rings: Rings, tolerance: float = 1e-6, longest: Floats | None = None) -> tuple[Rings, Ints]:
    """Rings in plan cut into convex pieces, in ring order, and the ring that each came from, (pieces,).

    Each round cuts every concave piece at its most reflex corner. `tolerance` is the sine of a turn that counts as
    straight. `longest` is (rings,): a piece stays concave if it would need a cut of more than so many metres.
    """
    finished = []
    finished_parents = []
    parents = np.arange(len(rings))
    while True:
        turns = rings.turns()
        corners = best_in_group(rings.run, -turns)
        beyond = _left_of_longer_edge(rings, corners)
        needs_cut = turns[corners] < -tolerance
        # A corner too slight for the cut to part anything would be met again for ever.
        needs_cut &= (rings.reduce(np.maximum, beyond) > ON_LINE) & (rings.reduce(np.minimum, beyond) < -ON_LINE)
        if longest is not None:
            needs_cut &= _cut_lengths(rings, beyond) <= longest[parents] + ON_LINE

        finished.append(rings.take(~needs_cut))
        finished_parents.append(parents[~needs_cut])
        if not needs_cut.any():
            return sorted_by_owner(Rings.join(finished), np.concatenate(finished_parents))
        rings, origins = cut(rings.take(needs_cut), beyond[needs_cut[rings.run]])
        parents = parents[needs_cut][origins]


def _left_of_longer_edge(rings: Rings, corners: Ints) -> Floats:
    """How far each point lies, (points,), to the left of the longer of the two edges at its ring's corner, (rings,)."""
    lengths = norm(rings.edges)
    arriving = rings.previous_vertex[corners]
    edges = np.where(lengths[corners] >= lengths[arriving], corners, arriving)
    normals = left_of(unit(rings.edges[edges]))
    return dot(rings.points - rings.points[edges][rings.run], normals[rings.run])


def _cut_lengths(rings: Rings, beyond: Floats) -> Floats:
    """How long the cut through each ring would be, (rings,). `beyond` is (points,), as for `clip`."""
    parts, origins = cut(rings, beyond)
    perimeters_after = np.bincount(origins[parts.run], weights=norm(parts.edges), minlength=len(rings))
    perimeters_before = rings.reduce(np.add, norm(rings.edges))
    return (perimeters_after - perimeters_before) / 2  # the parts on both sides gain the cut as an edge


def simplified(rings: Rings, tolerance: float, may_go: Ints | None = None) -> Rings:
    """Rings without the points that lie, in plan, within about `tolerance` of the line between their neighbours.

    `may_go` is (points,): a mask of those that can be dropped. By default all can. A ring keeps three at least.
    """
    if may_go is None:
        may_go = np.ones(len(rings.points), bool)
    error = np.zeros(len(rings.points))  # how far each edge already strays from the first outline
    while True:
        before = rings.previous_vertex
        after = rings.next_vertex
        chord = (rings.points[after] - rings.points[before])[:, :2]
        off_chord = np.abs(cross2(unit(chord), rings.edges[before]))
        stray = off_chord + np.maximum(error, error[before]) / 2
        can_go = may_go & (stray < tolerance) & (rings.counts > 3)[rings.run]
        cost = np.where(can_go, stray, np.inf)

        # Only a point that costs less than both its neighbours goes, so neighbours never go together.
        # Scrambling the ties lets a third of a straight run go in each round.
        place = np.arange(len(cost)) - rings.starts[rings.run]
        cost += (place * GOLDEN_SECTION % 1) * TIE_BREAK
        drop = (cost < cost[before]) & (cost < cost[after])
        counts_left = rings.counts - rings.reduce(np.add, drop.astype(int))
        drop &= (counts_left >= 3)[rings.run]
        if not drop.any():
            return rings

        error[before[drop]] = stray[drop]
        rings = rings.only_points(~drop)
        may_go = may_go[~drop]
        error = error[~drop]
