"""Cutting and simplifying many rings at once."""

import numpy as np

from ..base.arrays import Floats, Ints, best_in_group, cross2, dot, left_of, norm, unit
from .ragged import NO_LABEL, Rings

ON_LINE = 1e-7


def clip(rings: Rings, beyond: Floats) -> tuple[Rings, Ints]:
    """The parts of `rings` where `beyond`, a linear measure given at each point, is negative.

    Returns the parts in ring order, and the ring that each came from. A concave ring may fall into several.
    Edges keep their labels, and the edges of the cut have none.
    """
    beyond = np.where(np.abs(beyond) < ON_LINE, 0.0, beyond)
    inside = beyond < 0
    if inside.all():
        return rings, np.arange(len(rings))
    after = rings.next_vertex
    crosses = inside != inside[after]
    source, slot = np.nonzero(np.stack([inside, crosses], axis=1))
    points = rings.points[source]
    labels = rings.labels[source]

    on_cut = np.flatnonzero(slot)
    start = source[on_cut]
    end = after[start]
    share = beyond[start] / (beyond[start] - beyond[end])
    points[on_cut] += rings.edges[start] * share[:, None]
    leaves = inside[start]
    along_cut = (beyond[end] == 0) & (beyond[after[end]] == 0)
    labels[on_cut[leaves]] = np.where(along_cut, rings.labels[end], NO_LABEL)[leaves]

    counts = np.bincount(rings.run[source], minlength=len(rings))
    parents = np.flatnonzero(counts)
    parts = Rings(points, counts[parents], labels)
    crossings = np.bincount(rings.run[start], minlength=len(rings))[parents]
    if (crossings > 2).any():
        exits = np.zeros(len(points), bool)
        exits[on_cut[leaves]] = True
        parts, origins = _separated(parts, np.flatnonzero(crossings > 2), exits)
        parents = parents[origins]
    parts = parts.without_repeats()
    real = parts.counts >= 3
    return (parts, parents) if real.all() else (parts.take(real), parents[real])


def _separated(rings: Rings, tangled: Ints, exits: Ints) -> tuple[Rings, Ints]:
    """Relink rings that the cut met more than twice: along the cut, the n-th exit leads to the n-th entry."""
    plain = np.setdiff1d(np.arange(len(rings)), tangled)
    loops = []
    origins = []
    for ring in tangled:
        members = np.arange(rings.starts[ring], rings.lasts[ring] + 1)
        leaving = members[exits[members]]
        entering = rings.next_vertex[leaving]
        axis = np.ptp(rings.points[np.r_[leaving, entering]], axis=0).argmax()
        following = dict(zip(members.tolist(), rings.next_vertex[members].tolist(), strict=True))
        in_order = (ends[np.argsort(rings.points[ends, axis])].tolist() for ends in (leaving, entering))
        following.update(zip(*in_order, strict=True))
        while following:
            loop = [next(iter(following))]
            while (point := following.pop(loop[-1])) != loop[0]:
                loop.append(point)
            loops.append(loop)
            origins.append(ring)
    index = np.concatenate(loops)
    untangled = Rings(rings.points[index], np.array([len(loop) for loop in loops]), rings.labels[index])
    parents = np.r_[plain, origins]
    order = np.argsort(parents, kind="stable")
    return Rings.join([rings.take(plain), untangled]).take(order), parents[order]


def cut(rings: Rings, beyond: Floats) -> tuple[Rings, Ints]:
    """The parts on both sides of a line, and the ring that each came from."""
    near, near_parents = clip(rings, beyond)
    far, far_parents = clip(rings, -beyond)
    return Rings.join([near, far]), np.r_[near_parents, far_parents]


def convex_pieces(rings: Rings, tolerance: float = 1e-6, longest: Floats | None = None) -> tuple[Rings, Ints]:
    """Plane rings cut, along an edge of each reflex corner, until all are convex or need a cut past `longest`."""
    done = []
    done_parents = []
    parents = np.arange(len(rings))
    while True:
        turns = rings.turns()
        corner = best_in_group(rings.run, -turns)
        concave = turns[corner] < -tolerance
        lengths = norm(rings.edges)
        edge = np.where(
            lengths[corner] >= lengths[rings.previous_vertex[corner]], corner, rings.previous_vertex[corner]
        )
        beyond = dot(rings.points - rings.points[edge][rings.run], left_of(unit(rings.edges[edge]))[rings.run])
        # A corner too slight for the cut to part anything would be met again for ever.
        concave &= (rings.reduce(np.maximum, beyond) > ON_LINE) & (rings.reduce(np.minimum, beyond) < -ON_LINE)
        if longest is not None:
            halves, origins = cut(rings, beyond)
            rims = np.bincount(origins[halves.run], norm(halves.edges), len(rings))
            concave &= (rims - rings.reduce(np.add, lengths)) / 2 <= longest[parents] + ON_LINE
        done.append(rings.take(~concave))
        done_parents.append(parents[~concave])
        if not concave.any():
            break
        rings, origins = cut(rings.take(concave), beyond[concave[rings.run]])
        parents = parents[concave][origins]
    parents = np.concatenate(done_parents)
    order = np.argsort(parents, kind="stable")
    return Rings.join(done).take(order), parents[order]


def simplified(rings: Rings, tolerance: float, may_go: Ints | None = None) -> Rings:
    """Without the points that lie within about `tolerance` of the line between their neighbours.

    `may_go` marks the points that can be dropped; by default all can.
    """
    may_go = np.ones(len(rings.points), bool) if may_go is None else may_go
    error = np.zeros(len(rings.points))  # how far each edge already strays from the outline
    while True:
        before = rings.previous_vertex
        after = rings.next_vertex
        chord = (rings.points[after] - rings.points[before])[:, :2]
        stray = np.abs(cross2(unit(chord), rings.edges[before])) + np.maximum(error, error[before]) / 2
        cost = np.where(may_go & (stray < tolerance) & (rings.counts > 3)[rings.run], stray, np.inf)
        # Neighbours never go together. Scrambling the ties lets a third of a straight run go in each round.
        cost += (np.arange(len(cost)) - rings.starts[rings.run]) * 0.618034 % 1 * 1e-5
        drop = (cost < cost[before]) & (cost < cost[after])
        drop &= (rings.counts - rings.reduce(np.add, drop.astype(int)) >= 3)[rings.run]
        if not drop.any():
            return rings
        error[before[drop]] = stray[drop]
        rings = rings.only_points(~drop)
        may_go = may_go[~drop]
        error = error[~drop]
