"""Where rain runs on a grid of heights.

Every node drains to one other, which makes trees. Sums and recurrences along them are taken by pointer jumping,
in as many passes over the whole grid as the longest stream's length has binary digits.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from ..base.arrays import Bools, Floats, Ints

_NEIGHBOURS = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))


@dataclass(frozen=True, eq=False)
class Drainage:
    """All arrays are flat. `jumps[k]` is the node 2**k steps downstream; past an outlet lies one extra node."""

    jumps: list[Ints]
    lake_levels: Floats  # how high water must stand on each node to get out

    @property
    def receivers(self) -> Ints:
        return self.jumps[0][:-1]

    def accumulated(self, amounts: Floats) -> Floats:
        """Each node's amount, plus those of all nodes upstream."""
        total = np.append(amounts, 0.0)
        for jump in self.jumps:
            total += np.bincount(jump, total, len(total))
        return total[:-1]

    def solved(self, own: Floats, shares: Floats, passes: int) -> Floats:
        """x = own + shares · (x of the receiver), heeding 2**passes nodes downstream."""
        own = np.append(own, np.float32(0))
        shares = np.append(shares, np.float32(0))
        for jump in self.jumps[:passes]:
            own += shares * own[jump]
            shares *= shares[jump]
        return own[:-1]


def drain(heights: Floats, outlets: Bools, waywardness: Floats) -> Drainage:
    """Water leaves at the `outlets`, which must include the edge. From a pit it goes over the lowest pass.

    `waywardness`, from 0 to 1 a node, bends streams off the eight directions that a grid would hold them to.
    """
    count = heights.size
    receivers = _steepest(heights, outlets, waywardness)
    pits = np.flatnonzero((receivers == np.arange(count)) & ~outlets.ravel())
    numbers = np.zeros(count, np.intp)
    numbers[pits] = np.arange(1, len(pits) + 1)
    basins = numbers[_jumps(receivers)[-1]]
    exits, levels = _passes(heights, basins.reshape(heights.shape), len(pits) + 1)
    receivers[pits] = exits[1:]
    receivers[outlets.ravel()] = count
    return Drainage(_jumps(np.append(receivers, count))[:-1], levels[basins])


def _steepest(heights: Floats, outlets: Bools, waywardness: Floats) -> Ints:
    rows, columns = heights.shape
    inner = heights[1:-1, 1:-1]
    lean = waywardness[1:-1, 1:-1] - np.float32(0.5)
    steepest = np.zeros_like(inner)
    steps = np.zeros(heights.shape, np.intp)
    # Random weights for straight and for diagonal steps, after Fairfield and Leymarie's Rho8.
    weights = 1 - lean * np.float32(0.8), np.float32(0.7071) * (1 + lean * np.float32(0.8))
    for number, (down, along) in enumerate(_NEIGHBOURS):
        slope = (inner - heights[1 + down : rows - 1 + down, 1 + along : columns - 1 + along]) * weights[number % 2]
        np.copyto(steps[1:-1, 1:-1], down * columns + along, where=slope > steepest)
        np.maximum(steepest, slope, out=steepest)
    steps[outlets] = 0
    return np.asarray(steps.ravel() + np.arange(heights.size))


def _jumps(receivers: Ints) -> list[Ints]:
    """The last leads from each node to the root of its tree."""
    jumps = [receivers]
    while not np.array_equal(further := jumps[-1][jumps[-1]], jumps[-1]):
        jumps.append(further)
    return jumps


def _passes(heights: Floats, basins: Ints, count: int) -> tuple[Ints, Floats]:
    """For each basin: the node beyond the pass that it spills over, and the level that it fills to.

    Basin 0 drains already. The passes are those of a minimum spanning tree, after Cordonnier, Bovy and Braun.
    """
    nodes = np.arange(heights.size).reshape(heights.shape)
    flat = heights.ravel()
    basin = basins.ravel()
    west = nodes[:, :-1][basins[:, :-1] != basins[:, 1:]]
    south = nodes[:-1][basins[:-1] != basins[1:]]
    one = np.r_[west, south]
    other = np.r_[west + 1, south + heights.shape[1]]
    if not len(one):
        return np.zeros(count, np.intp), np.full(count, -np.inf)
    lips = np.maximum(flat[one], flat[other]).astype(float)
    pairs = np.minimum(basin[one], basin[other]) * count + np.maximum(basin[one], basin[other])
    by_height = np.argsort(lips, kind="stable")
    pairs, first = np.unique(pairs[by_height], return_index=True)
    lowest = by_height[first]
    tree = minimum_spanning_tree(coo_matrix((first + 1.0, np.divmod(pairs, count)), (count, count)))
    below = breadth_first_order(tree, 0, directed=False)[1].clip(0).astype(np.intp)

    own = np.arange(count)
    link = lowest[np.searchsorted(pairs, np.minimum(own, below) * count + np.maximum(own, below))]
    levels = np.r_[-np.inf, lips[link[1:]]]
    for jump in _jumps(below):
        levels = np.maximum(levels, levels[jump])
    return np.where(basin[one[link]] == below, one[link], other[link]), levels
