"""Where rain runs on a grid of heights.

Every node drains to one other, its receiver, which makes trees. Sums and recurrences along them are taken by pointer
jumping, in as many passes over the land as the longest stream's length has binary digits.

Nodes are numbered row by row, so an array of the shape (nodes,) is a grid's values, ravelled. Those that are no
outlets are the land, and an array of the shape (land,) leaves the others out. Half of a grid may be sea.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from ..base.arrays import Bools, Floats, Ints
from ..base.bands import BAND_NODES

# The steps, in rows and columns, to the eight neighbours of a node.
_NEIGHBOURS = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))
DIAGONAL_WEIGHT = np.float32(0.7071)  # one over the length of a diagonal step
WAYWARD_RANGE = np.float32(0.8)  # the span over which waywardness moves a step's weight, as a share of it
SAMPLE_STRIDE = 61  # one of every so many nodes tells roughly what holds for all
FEW_SENDERS = 0.4  # if a smaller share of the land is a jump or more from the sink, it pays to pick those nodes out


class _Jump(NamedTuple):
    senders: Ints | slice  # (senders,), or all places; from the others it leads to the sink
    targets: Ints  # (senders,)

    @classmethod
    def to(cls, targets: Ints) -> "_Jump":
        """From where it leads from every place, (land + 1,). A long jump leaves little on the land."""
        sink = len(targets) - 1
        if (targets[::SAMPLE_STRIDE] != sink).mean() > FEW_SENDERS:
            return cls(slice(None), targets)
        senders = np.flatnonzero(targets != sink)
        return cls(senders, targets[senders])


@dataclass(frozen=True, eq=False)
class Drainage:
    """The way of the water from every node of the land."""

    land: Ints  # (land,): the number of each in the grid
    receivers: Ints  # (land,): the number in the grid of the node that each drains to
    mouths: Ints  # (mouths,): the places in `land` that drain straight to an outlet
    # `jumps[k]` leads 2**k steps downstream, between places in `land`. One more place is the sink, for all outlets.
    jumps: list[_Jump]
    lake_levels: Floats  # (land,): the height to which its basin must fill to spill; -inf if it drains to an outlet

    def accumulated(self, amounts: Floats) -> Floats:
        """Each node's amount, plus those of all nodes upstream. Both are (land,)."""
        sink = len(self.land)
        totals = np.zeros(sink + 1)
        totals[:sink] = amounts
        for senders, targets in self.jumps:
            totals += np.bincount(targets, weights=totals[senders], minlength=len(totals))
        return totals[:-1]

    def catchments(self, node_count: int) -> Floats:
        """How many nodes drain through each of the grid's, (nodes,), counting itself."""
        on_land = self.accumulated(np.ones(len(self.land)))
        catchments = np.ones(node_count, np.float32)
        catchments[self.land] = on_land
        np.add.at(catchments, self.receivers[self.mouths], on_land[self.mouths].astype(np.float32))
        return catchments

    def solve_recurrence(self, constants: Floats, shares: Floats, passes: int) -> Floats:
        """The x for which x = constants + shares * (x of the receiver), heeding 2**passes nodes of each stream.

        All arrays are (land,), and x is 0 at the outlets.
        """
        solution = np.append(constants, np.float32(0))
        shares = np.append(shares, np.float32(0))
        for senders, targets in self.jumps[:passes]:
            solution[senders] += shares[senders] * _picked(solution, targets)
            shares[senders] *= _picked(shares, targets)
        return solution[:-1]


def drain(heights: Floats, outlets: Bools, waywardness: Floats) -> Drainage:
    """Water runs down the steepest slope and leaves at the `outlets`. From a pit it goes over the lowest pass.

    All three are (rows, columns), and the outlets must include the edge.
    `waywardness`, from 0 to 1, bends streams off the eight directions that a grid would hold them to.
    """
    land = np.flatnonzero(~outlets)
    sink = len(land)
    place_in_land = np.full(heights.size, sink)
    place_in_land[land] = np.arange(len(land))
    receivers = _steepest_neighbours(heights, waywardness, land)
    downstream = np.append(place_in_land[receivers], sink)

    # A basin is all that drains to one pit. They are numbered from 1, and basin 0 is all that drains to the outlets.
    pits = np.flatnonzero(receivers == land)
    basin_of_root = np.zeros(len(downstream), np.int32)
    basin_of_root[pits] = np.arange(1, len(pits) + 1)
    basins = _picked(basin_of_root, _roots(downstream))

    grid_basins = _picked(basins, place_in_land).reshape(heights.shape)
    exits, lake_levels = _spillways(heights, grid_basins, basin_count=len(pits) + 1)
    receivers[pits] = exits[1:]
    downstream[pits] = place_in_land[exits[1:]]
    mouths = np.flatnonzero(downstream[:-1] == sink)
    jumps = list(map(_Jump.to, _jumps(downstream)))
    # The last jump leads every node to the sink, and so tells nothing.
    return Drainage(land, receivers, mouths, jumps[:-1], lake_levels.take(basins[:-1]))


def _steepest_neighbours(heights: Floats, waywardness: Floats, nodes: Ints) -> Ints:
    """The neighbour that each of `nodes` falls to most steeply, or for a pit the node itself; both (chosen,).

    The grids are (rows, columns). The nodes must rise, and none may be on the edge.
    """
    columns = heights.shape[1]
    offsets = [row_step * columns + column_step for row_step, column_step in _NEIGHBOURS]
    node_heights = heights.ravel()
    choices = np.zeros(heights.size, np.uint8)  # 0 for a pit, and else one more than the index into `offsets`
    past_last = nodes.max(initial=0) + 1
    for first in range(nodes.min(initial=past_last), past_last, 2 * BAND_NODES):
        band = slice(first, min(first + 2 * BAND_NODES, past_last))
        # Random weights for straight and for diagonal steps, after Fairfield and Leymarie's Rho8.
        lean = (waywardness.ravel()[band] - np.float32(0.5)) * WAYWARD_RANGE
        straight_weights = 1 - lean
        diagonal_weights = DIAGONAL_WEIGHT * (1 + lean)

        steepest = np.zeros_like(node_heights[band])
        for choice, (offset, steps) in enumerate(zip(offsets, _NEIGHBOURS, strict=True), start=1):
            drops = node_heights[band] - node_heights[band.start + offset : band.stop + offset]
            slopes = drops * (diagonal_weights if all(steps) else straight_weights)
            # Later choices are greater, so this takes the new one wherever it is steeper, with no branch.
            np.maximum(choices[band], (slopes > steepest).view(np.uint8) * np.uint8(choice), out=choices[band])
            np.maximum(steepest, slopes, out=steepest)
    return np.asarray(nodes + np.array([0, *offsets]).take(choices[nodes]))


def _picked(values: Floats, indices: Ints) -> Floats:
    """`values[indices]`, (indices,), without the time that it takes to check them."""
    return values.take(indices, mode="wrap")


def _jumps(parents: Ints) -> Iterator[Ints]:
    """Where 1, 2, 4 and more steps lead in a forest. The last leads from each node to the root of its tree.

    `parents` and each of the results are (nodes,). A root is its own parent.
    """
    jump = parents
    while True:
        yield jump
        doubled = _picked(jump, jump)
        if (doubled[::SAMPLE_STRIDE] == jump[::SAMPLE_STRIDE]).all() and (doubled == jump).all():
            return
        jump = doubled


def _roots(parents: Ints) -> Ints:
    """The root of each node's tree. Both are (nodes,), and a root is its own parent."""
    (last_jump,) = deque(_jumps(parents), maxlen=1)
    return last_jump


class _Passes(NamedTuple):
    """The lowest pass between every two basins that touch. A pass is two neighbouring nodes, one in each."""

    pair_codes: Ints  # (passes,): of its two basins, by `_pair_codes`; they rise
    ranks: Ints  # (passes,): from 0, and greater for a higher pass
    heights: Floats  # (passes,): of the higher of its nodes
    first_nodes: Ints  # (passes,): its west or south node
    second_nodes: Ints  # (passes,): its east or north node


def _spillways(heights: Floats, basins: Ints, basin_count: int) -> tuple[Ints, Floats]:
    """The node beyond the pass that each basin spills over, and the level that it fills to: both (basins,).

    `heights` and `basins` are (rows, columns). Basin 0 drains already, so its node means nothing and its level is -inf.
    The passes are those of a minimum spanning tree, after Cordonnier, Bovy and Braun.
    """
    passes = _lowest_passes(heights, basins, basin_count)
    if not len(passes.pair_codes):
        return np.zeros(basin_count, np.intp), np.full(basin_count, -np.inf)

    weights = passes.ranks + 1.0  # a weight of 0 would mean no edge
    graph = coo_matrix((weights, np.divmod(passes.pair_codes, basin_count)), shape=(basin_count, basin_count))
    _, predecessors = breadth_first_order(minimum_spanning_tree(graph), 0, directed=False)
    spills_into = predecessors.clip(0).astype(np.intp)  # basin 0 has none, and becomes its own
    spills_over = np.searchsorted(passes.pair_codes, _pair_codes(np.arange(basin_count), spills_into, basin_count))

    # A basin fills to the highest pass on its whole way out.
    levels = np.r_[-np.inf, passes.heights[spills_over[1:]]]
    for jump in _jumps(spills_into):
        levels = np.maximum(levels, levels[jump])

    first_nodes = passes.first_nodes[spills_over]
    second_nodes = passes.second_nodes[spills_over]
    return np.where(basins.ravel()[first_nodes] == spills_into, first_nodes, second_nodes), levels


def _lowest_passes(heights: Floats, basins: Ints, basin_count: int) -> _Passes:
    """The passes between the basins, from the height and the basin of each node, both (rows, columns)."""
    # Every two neighbouring nodes that lie in different basins are a crossing.
    columns = heights.shape[1]
    node_heights = heights.ravel()
    node_basins = basins.ravel()
    west = np.flatnonzero(node_basins[:-1] != node_basins[1:])  # the edge is all basin 0, so no row's end counts
    south = np.flatnonzero(node_basins[:-columns] != node_basins[columns:])
    first_nodes = np.r_[west, south]
    second_nodes = np.r_[west + 1, south + columns]
    crossing_heights = np.maximum(node_heights[first_nodes], node_heights[second_nodes])
    crossing_codes = _pair_codes(node_basins[first_nodes].astype(int), node_basins[second_nodes], basin_count)

    # Of the crossings of each pair of basins, the first of the lowest is their pass.
    count = len(crossing_codes)
    sorted_codes, by_pair = np.divmod(np.sort(crossing_codes * count + np.arange(count)), max(count, 1))
    pair_starts = np.flatnonzero(np.diff(sorted_codes, prepend=-1))
    sorted_heights = crossing_heights[by_pair]
    pass_heights = np.minimum.reduceat(sorted_heights, pair_starts)
    as_low = np.flatnonzero(sorted_heights == pass_heights.repeat(np.diff(pair_starts, append=count)))
    lowest = by_pair[as_low[np.searchsorted(as_low, pair_starts)]]

    ranks = np.empty(len(lowest), int)
    ranks[np.lexsort((lowest, pass_heights))] = np.arange(len(lowest))
    pair_codes = sorted_codes[pair_starts]
    return _Passes(pair_codes, ranks, pass_heights.astype(float), first_nodes[lowest], second_nodes[lowest])


def _pair_codes(basins: Ints, neighbours: Ints, basin_count: int) -> Ints:
    """One number for each pair of basins, whichever comes first; `divmod` undoes it. All three are (pairs,)."""
    return np.minimum(basins, neighbours) * basin_count + np.maximum(basins, neighbours)
