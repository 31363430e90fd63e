"""Edits of many streets of a graph at once."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Ints, expand, norm, smoothstep
from ..geometry.ragged import Lines
from .arms import ends_of, opposite_arms, per_arm, streets_of
from .graph import StreetClass, StreetGraph

BEND_LENGTH = 70.0  # metres over which a street bends to follow a junction that moves
BEND_STEP = 6.0  # metres between the points of a street that is bent


def sharing_no_junction(graph: StreetGraph, streets: Ints) -> Ints:
    """Those of `streets`, (streets,), that come first in that list at both of their junctions, as (chosen,).

    These can be edited at once. The others wait, since the edit of a neighbour may cure them.
    """
    junctions = graph.ends[streets]
    positions = np.arange(len(streets))
    first_at_junction = np.full(graph.junction_count, len(streets))
    np.minimum.at(first_at_junction, junctions.ravel(), per_arm(positions))
    return streets[(first_at_junction[junctions] == positions[:, None]).all(axis=1)]


def without(graph: StreetGraph, streets: Ints) -> StreetGraph:
    """The graph without the streets of these numbers, (streets,); the very same graph if there are none."""
    if not len(streets):
        return graph
    is_kept = np.ones(len(graph), bool)
    is_kept[streets] = False
    return graph.take(is_kept)


def _replaced(graph: StreetGraph, old: Ints, lines: Lines, ends: Ints, like: Ints) -> StreetGraph:
    """The graph without the streets `old`, (old,), and with a new street for each of `lines`, which are in plan.

    `ends` is (new, 2): the junctions of each new street.
    `like` is (new,): the street of `graph` whose class and width it takes.
    """
    kept = without(graph, old)
    return StreetGraph(
        lines=Lines(np.r_[kept.lines.points, lines.points], np.r_[kept.lines.counts, lines.counts]),
        ends=np.r_[kept.ends, ends],
        classes=np.r_[kept.classes, graph.classes[like]],
        sizes=graph.sizes,
        _drawn_widths=np.r_[kept.drawn_widths, graph.drawn_widths[like]],
    )


def fused(graph: StreetGraph, needless_arms: Ints) -> StreetGraph:
    """The graph with one street for each chain of streets that needless junctions link; the same graph if none do.

    `needless_arms` is (needless,), and rises: both arms of each junction of two streets that can go.
    """
    chain_arms = _chains(graph, needless_arms)
    if not chain_arms:
        return graph
    # Runs of arms instead of points, for the sake of `starts`, `lasts` and `run`.
    chains = Lines(np.concatenate(chain_arms), np.array([len(chain) for chain in chain_arms]))
    arms = chains.points
    first_arms = arms[chains.starts]
    last_arms = opposite_arms(arms[chains.lasts])
    return _replaced(
        graph,
        old=streets_of(arms),
        lines=_end_to_end(graph.lines, chains),
        ends=graph.arm_junctions[np.c_[first_arms, last_arms]],
        like=streets_of(first_arms),
    )


def _chains(graph: StreetGraph, exits: Ints) -> list[list[int]]:
    """Each chain of two or more streets that the arms `exits`, (needless,), link: the arms by which they are entered.

    A chain that comes back to its first junction is cut in two, since no street may end where it began.
    """
    junctions = graph.arm_junctions
    # The sum of a junction's two arms, less one of them, is the other.
    arm_sums = np.bincount(junctions, weights=np.arange(len(junctions))).astype(int)
    other_arms = arm_sums[junctions[exits]] - exits

    # Whoever enters a street by one of `entries` leaves it at a needless junction, and enters the next by `onward`.
    entries = opposite_arms(exits)
    onward = dict(zip(entries.tolist(), other_arms.tolist(), strict=True))
    chain_ends = entries[~np.isin(entries, exits)]

    seen_streets = set()
    chains: list[list[int]] = []
    # Open chains first, from their ends; what is left are rings.
    for arm in chain_ends.tolist() + exits.tolist():
        chain = []
        while arm is not None and streets_of(arm) not in seen_streets:
            seen_streets.add(streets_of(arm))
            chain.append(arm)
            arm = onward.get(arm)
        if chain and junctions[chain[0]] == junctions[opposite_arms(chain[-1])]:
            half = len(chain) // 2
            chains += [chain[:half], chain[half:]]
        else:
            chains.append(chain)
    return [chain for chain in chains if len(chain) > 1]


def _end_to_end(lines: Lines, chains: Lines) -> Lines:
    """One line for each chain, from the `lines` of its streets. A chain's "points" are the arms that enter them."""
    arms = chains.points
    # Each street but a chain's first skips the point that it shares with the street before.
    skipped = np.ones(len(arms), int)
    skipped[chains.starts] = 0
    link, place = expand(lines.counts[streets_of(arms)] - skipped)
    from_entry = place + skipped[link]

    point_arms = arms[link]
    street = streets_of(point_arms)
    is_reversed = ends_of(point_arms) == 1
    point_indices = np.where(is_reversed, lines.lasts[street] - from_entry, lines.starts[street] + from_entry)
    return Lines(lines.points[point_indices], np.bincount(chains.run[link]))


def contracted(graph: StreetGraph, streets: Ints) -> StreetGraph:
    """The graph with each of `streets`, (streets,), shrunk to one junction. No two of them may share a junction."""
    merging = graph.ends[streets]  # (streets, 2)
    new_numbers = np.arange(graph.junction_count)
    new_numbers[merging[:, 1]] = merging[:, 0]
    ends = new_numbers[graph.ends]

    # From here on, only the streets that end at a merged junction.
    affected = np.flatnonzero(graph.ending_at(graph.junctions_of(streets)))
    is_loop = ends[affected, 0] == ends[affected, 1]
    new_places = np.full((graph.junction_count, 2), np.nan)  # NaN for a junction that is not merged
    new_places[merging] = _merged_places(graph, streets)[:, None]
    end_places = graph.arm_places.reshape(-1, 2, 2)[affected]
    targets = new_places[graph.ends[affected]]
    targets = np.where(np.isnan(targets), end_places, targets)
    is_moved = (norm(targets - end_places) > 0).any(axis=1)

    is_bent = is_moved & ~is_loop
    bent = affected[is_bent]
    return _replaced(
        replace(graph, ends=ends, circles=None),
        old=affected[is_moved | is_loop],
        lines=_bent(graph.lines.take(bent), targets[is_bent]),
        ends=ends[bent],
        like=bent,
    )


def _merged_places(graph: StreetGraph, streets: Ints) -> Floats:
    """Where the two junctions of each of `streets`, (streets,), come together, as (streets, 2).

    The junction on lesser streets moves to the other, so that main roads stay straight. Equals meet halfway.
    """
    # A drawn street ranks above every class, and by powers of ten one arm outweighs all those of lower rank.
    ranks = graph.classes + np.where(graph.is_drawn, len(StreetClass), 0)
    junction_weights = np.bincount(graph.arm_junctions, weights=10.0 ** per_arm(ranks))
    first_weights, last_weights = junction_weights[graph.ends[streets]].T
    share = 0.5 + np.sign(last_weights - first_weights)[:, None] / 2  # 0, 0.5 or 1 of the way to the last junction
    end_places = graph.arm_places.reshape(-1, 2, 2)[streets]
    return np.asarray(end_places[:, 0] * (1 - share) + end_places[:, 1] * share)


def _bent(lines: Lines, targets: Floats) -> Lines:
    """Lines in plan, bent so that they end at `targets`, (lines, 2, 2): the new first and last point of each."""
    if not len(lines):
        return lines
    # A straight street that is short simply swings round; any other eases back into its old course.
    swings = (lines.counts == 2) & (lines.lengths < BEND_LENGTH)
    lines = lines.resampled(np.where(swings, BEND_LENGTH, BEND_STEP))
    lengths = lines.lengths[lines.run]
    first_moves = targets[:, 0] - lines.points[lines.starts]
    last_moves = targets[:, 1] - lines.points[lines.lasts]

    points = lines.points.copy()
    points += first_moves[lines.run] * _share_of_move(lines.stations, lengths)[:, None]
    points += last_moves[lines.run] * _share_of_move(lengths - lines.stations, lengths)[:, None]
    points[lines.starts] = targets[:, 0]
    points[lines.lasts] = targets[:, 1]
    return Lines(points, lines.counts)


def _share_of_move(distances: Floats, lengths: Floats) -> Floats:
    """How much of the move of its line's end each point follows, (points,): 1 at that end, and falling to 0.

    `distances` and `lengths` are (points,): the metres from that end, and the length of the whole line.
    """
    eased = smoothstep(-BEND_LENGTH, BEND_LENGTH, distances) * 2 - 1  # the upper half of the S, which ends level
    return np.asarray(1 - np.where(lengths < BEND_LENGTH, distances / lengths, eased))
