"""Edits of many streets of a graph at once."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Bools, Floats, Ints, expand, norm, smoothstep
from ..geometry.ragged import Lines
from .graph import StreetGraph

BEND_LENGTH = 70.0  # metres over which a street bends to follow a junction that moves


def apart(graph: StreetGraph, streets: Ints) -> Ints:
    """Of streets that share a junction only the first; the others wait, as an edit of it may cure them."""
    firsts = np.full(graph.ends.max() + 1, len(streets))
    np.minimum.at(firsts, graph.ends[streets].ravel(), np.arange(len(streets)).repeat(2))
    return streets[(firsts[graph.ends[streets]] == np.arange(len(streets))[:, None]).all(axis=1)]


def without(graph: StreetGraph, streets: Ints) -> StreetGraph:
    return graph.take(~np.isin(np.arange(len(graph)), streets)) if len(streets) else graph


def _replaced(graph: StreetGraph, old: Ints, lines: Lines, ends: Ints, like: Ints) -> StreetGraph:
    """Each new street is of the kind of the old one that `like` numbers."""
    kept = without(graph, old)
    joined = Lines(np.r_[kept.lines.points, lines.points], np.r_[kept.lines.counts, lines.counts])
    classes = np.r_[kept.classes, graph.classes[like]]
    widths = np.r_[kept.drawn_widths, graph.drawn_widths[like]]
    return StreetGraph(joined, np.r_[kept.ends, ends], classes, graph.sizes, None, widths)


def fused(graph: StreetGraph, needless: Bools) -> StreetGraph:
    """With one street for each chain that `needless` arms link, unless that would be a loop."""
    onward = dict(zip(np.flatnonzero(needless).tolist(), graph.next_arm[needless].tolist(), strict=True))
    junctions = graph.arm_junctions.tolist()
    seen = set()
    chains: list[list[int]] = []
    # Open chains first, from their ends; what is left are rings.
    for arm in (*(arm ^ 1 for arm in onward if arm ^ 1 not in onward), *onward):
        chain = []
        while arm is not None and arm // 2 not in seen:
            seen.add(arm // 2)
            chain.append(arm)
            arm = onward.get(arm ^ 1)
        is_loop = bool(chain) and junctions[chain[0]] == junctions[chain[-1] ^ 1]
        chains += [chain[: len(chain) // 2], chain[len(chain) // 2 :]] if is_loop else [chain]
    chains = [chain for chain in chains if len(chain) > 1]
    if not chains:
        return graph
    links = Lines(np.concatenate(chains), np.array(list(map(len, chains))))
    arms = links.points
    lines = graph.lines
    is_later = np.ones(len(arms), int)
    is_later[links.starts] = 0
    link, place = expand(lines.counts[arms // 2] - is_later)
    street = arms[link] // 2
    place = place + is_later[link]
    points = lines.points[np.where(arms[link] % 2, lines.lasts[street] - place, lines.starts[street] + place)]
    ends = graph.arm_junctions[np.c_[arms[links.starts], arms[links.lasts] ^ 1]]
    return _replaced(graph, arms // 2, Lines(points, np.bincount(links.run[link])), ends, arms[links.starts] // 2)


def contracted(graph: StreetGraph, streets: Ints) -> StreetGraph:
    """With one junction for the two of each street. The one on lesser streets moves, so main roads stay straight."""
    count = graph.ends.max() + 1
    ranks = np.bincount(graph.arm_junctions, 10.0 ** (graph.classes + 4 * graph.is_drawn).repeat(2), count)[
        graph.ends[streets]
    ]
    share = 0.5 + np.sign(ranks[:, 1] - ranks[:, 0])[:, None] / 2
    old = graph.arm_places.reshape(-1, 2, 2)[streets]
    places = np.full((count, 2), np.nan)
    numbers = np.arange(count)
    places[graph.ends[streets]] = (old[:, 0] * (1 - share) + old[:, 1] * share)[:, None]
    numbers[graph.ends[streets, 1]] = graph.ends[streets, 0]

    targets = np.where(np.isnan(places[graph.arm_junctions]), graph.arm_places, places[graph.arm_junctions])
    ends = numbers[graph.ends]
    moves = (norm(targets - graph.arm_places) > 0).reshape(-1, 2).any(axis=1)
    bent = np.flatnonzero(moves & (ends[:, 0] != ends[:, 1]))
    lines = _bent(graph.lines.take(bent), targets.reshape(-1, 2, 2)[bent])
    renumbered = replace(graph, ends=ends, circles=None)
    return _replaced(renumbered, np.flatnonzero(moves | (ends[:, 0] == ends[:, 1])), lines, ends[bent], bent)


def _bent(lines: Lines, ends: Floats) -> Lines:
    if not len(lines):
        return lines
    # A straight street that is short simply swings round; any other eases back into its old course.
    swings = (lines.counts == 2) & (lines.lengths < BEND_LENGTH)
    lines = lines.resampled(np.where(swings, BEND_LENGTH, 6.0))
    points = lines.points.copy()
    lengths = lines.lengths[lines.run]
    for side, (tips, gone) in enumerate(((lines.starts, lines.stations), (lines.lasts, lengths - lines.stations))):
        fade = np.where(lengths < BEND_LENGTH, gone / lengths, smoothstep(-BEND_LENGTH, BEND_LENGTH, gone) * 2 - 1)
        points += (ends[:, side] - lines.points[tips])[lines.run] * (1 - fade[:, None])
    points[lines.starts], points[lines.lasts] = ends[:, 0], ends[:, 1]
    return Lines(points, lines.counts)
