"""Where rain runs on a grid of heights.

Every node drains to one other, its receiver, which makes trees. Sums and recurrences along them are taken by pointer
jumping, in as many passes over the whole grid as the longest stream's length has binary digits.

Nodes are numbered row by row, so an array of the shape (nodes,) is a grid's values, ravelled.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from ..base.arrays import Bools, Floats, Ints

# The steps, in rows and columns, to the eight neighbours of a node.
_NEIGHBOURS = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))
DIAGONAL_WEIGHT = np.float32(0.7071)  # one over the length of a diagonal step
WAYWARD_RANGE = np.float32(0.8)  # the span over which waywardness moves a step's weight, as a share of it


@dataclass(frozen=True, eq=False)
class Drainage:
    """The way of the water from every node. The outlets drain to one extra node, the sink, which is numbered last."""

    jumps: list[Ints]  # each (nodes + 1,): `jumps[k]` is the node 2**k steps downstream, or the sink
    lake_levels: Floats  # (nodes,): the height to which its basin must fill to spill; -inf if it drains to an outlet

    @property
    def receivers(self) -> Ints:
        """The node that each one drains to, (nodes,)."""
        return self.jumps[0][:-1]

    def accumulated(self, amounts: Floats) -> Floats:
        """Each node's amount, plus those of all nodes upstream. Both are (nodes,)."""
        totals = np.append(amounts, 0.0)
        for jump in self.jumps:
            totals += np.bincount(jump, weights=totals, minlength=len(totals))
        return totals[:-1]

    def solve_recurrence(self, constants: Floats, shares: Floats, passes: int) -> Floats:
        """The x for which x = constants + shares * x[receivers], heeding 2**passes nodes of each stream.

        All arrays are (nodes,).
        """
        solution = np.append(constants, np.float32(0))
        shares = np.append(shares, np.float32(0))
        for jump in self.jumps[:passes]:
            solution += shares * solution[jump]
            shares *= shares[jump]
        return solution[:-1]


def drain(heights: Floats, outlets: Bools, waywardness: Floats) -> Drainage:
    """Water runs down the steepest slope and leaves at the `outlets`. From a pit it goes over the lowest pass.

    All three are (rows, columns), and the outlets must include the edge.
    `waywardness`, from 0 to 1, bends streams off the eight directions that a grid would hold them to.
    """
    node_count = heights.size
    receivers = _steepest_neighbours(heights, outlets, waywardness)

    # A basin is all that drains to one pit. They are numbered from 1, and basin 0 is all that drains to the outlets.
    pits = np.flatnonzero((receivers == np.arange(node_count)) & ~outlets.ravel())
    basin_of_root = np.zeros(node_count, np.intp)
    basin_of_root[pits] = np.arange(1, len(pits) + 1)
    roots = _jumps(receivers)[-1]
    basins = basin_of_root[roots]

    exits, lake_levels = _spillways(heights, basins.reshape(heights.shape), basin_count=len(pits) + 1)
    receivers[pits] = exits[1:]
    sink = node_count
    receivers[outlets.ravel()] = sink
    jumps = _jumps(np.append(receivers, sink))
    return Drainage(jumps[:-1], lake_levels[basins])  # the last jump leads every node to the sink, and so tells nothing


def _steepest_neighbours(heights: Floats, outlets: Bools, waywardness: Floats) -> Ints:
    """The neighbour, (nodes,), that each node falls to most steeply; for a pit or an outlet, the node itself.

    The arguments are (rows, columns).
    """
    rows, columns = heights.shape
    inner = heights[1:-1, 1:-1]
    # Random weights for straight and for diagonal steps, after Fairfield and Leymarie's Rho8.
    lean = (waywardness[1:-1, 1:-1] - np.float32(0.5)) * WAYWARD_RANGE
    straight_weights = 1 - lean
    diagonal_weights = DIAGONAL_WEIGHT * (1 + lean)

    steepest = np.zeros_like(inner)
    offsets = np.zeros(heights.shape, np.intp)  # from each node's number to its receiver's
    for row_step, column_step in _NEIGHBOURS:
        neighbours = heights[1 + row_step : rows - 1 + row_step, 1 + column_step : columns - 1 + column_step]
        weights = diagonal_weights if row_step and column_step else straight_weights
        slopes = (inner - neighbours) * weights
        np.copyto(offsets[1:-1, 1:-1], row_step * columns + column_step, where=slopes > steepest)
        np.maximum(steepest, slopes, out=steepest)
    offsets[outlets] = 0
    return np.asarray(offsets.ravel() + np.arange(heights.size))


def _jumps(parents: Ints) -> list[Ints]:
    """Where 1, 2, 4 and more steps lead in a forest. The last leads from each node to the root of its tree.

    `parents` and each of the results are (nodes,). A root is its own parent.
    """
    jumps = [parents]
    while True:
        doubled = jumps[-1][jumps[-1]]
        if np.array_equal(doubled, jumps[-1]):
            return jumps
        jumps.append(doubled)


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
    nodes = np.arange(heights.size).reshape(heights.shape)
    west = nodes[:, :-1][basins[:, :-1] != basins[:, 1:]]
    south = nodes[:-1][basins[:-1] != basins[1:]]
    first_nodes = np.r_[west, south]
    second_nodes = np.r_[west + 1, south + heights.shape[1]]
    node_heights = heights.ravel()
    node_basins = basins.ravel()
    crossing_heights = np.maximum(node_heights[first_nodes], node_heights[second_nodes]).astype(float)
    crossing_codes = _pair_codes(node_basins[first_nodes], node_basins[second_nodes], basin_count)

    # In order of height, the first crossing of each pair of basins is their pass.
    by_height = np.argsort(crossing_heights, kind="stable")
    pair_codes, ranks = np.unique(crossing_codes[by_height], return_index=True)
    lowest = by_height[ranks]
    return _Passes(pair_codes, ranks, crossing_heights[lowest], first_nodes[lowest], second_nodes[lowest])


def _pair_codes(basins: Ints, neighbours: Ints, basin_count: int) -> Ints:
    """One number for each pair of basins, whichever comes first; `divmod` undoes it. All three are (pairs,)."""
    return np.minimum(basins, neighbours) * basin_count + np.maximum(basins, neighbours)
