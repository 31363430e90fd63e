"""Tidying the outlines of blocks and lots. They are rings in space, and an edge's label is the street that it is on."""

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Geometries, Ints, expand
from ..base.stages import StepMemory
from ..geometry.content import run_keys
from ..geometry.ragged import Rings

LONGEST_LOOP = 12  # points


def edge_lines(rings: Rings) -> Geometries:
    """Every edge of the rings as a line of its own, in plan: (points,)."""
    ends = np.stack([rings.points, rings.points[rings.next_vertex]], axis=1)
    return shapely.linestrings(ends[..., :2])


def edge_lengths(rings: Rings) -> Floats:
    """The length of every edge in plan, (points,)."""
    eastward = rings.edges[:, 0]
    northward = rings.edges[:, 1]
    return np.asarray(np.sqrt(eastward * eastward + northward * northward))


def without_loops(rings: Rings, memory: StepMemory) -> Rings:
    """The edges of the land, with the small loops cut out that pavements make at a sharp corner.

    A block that is pinched worse than that is lost. A clockwise ring, such as the edge of town, always stays.
    """
    rings = rings.take(rings.counts >= 3)
    keys = run_keys(rings.counts, rings.points[:, :2])
    is_crossed = memory.rows("crossed", keys, lambda new: ~shapely.is_valid(rings.take(new).to_shapely()))
    if not is_crossed.any():
        return rings
    crossed = rings.take(is_crossed)
    mended = crossed.only_points(~_is_in_loop(crossed))
    mended = mended.take(mended.counts >= 3)
    is_usable = shapely.is_valid(mended.to_shapely()) | (mended.areas < 0)
    return Rings.join([rings.take(~is_crossed), mended.take(is_usable)])


def _is_in_loop(rings: Rings) -> Bools:
    """Which points, (points,), lie on the short way round between two edges of their ring that cross."""
    lines = edge_lines(rings)
    entry_edge, exit_edge = shapely.STRtree(lines).query(lines, "intersects")
    ring = rings.run[entry_edge]
    points_between = (exit_edge - entry_edge) % rings.counts[ring]
    is_short = points_between <= np.minimum(LONGEST_LOOP, rings.counts[ring] // 2)
    # Edges with only one point between them are neighbours, which always touch.
    is_loop = (ring == rings.run[exit_edge]) & (points_between > 1) & is_short

    loop, step = expand(points_between[is_loop])
    ring = ring[is_loop][loop]
    entry_in_ring = entry_edge[is_loop][loop] - rings.starts[ring]
    in_loop = np.zeros(len(rings.points), bool)
    in_loop[rings.starts[ring] + (entry_in_ring + 1 + step) % rings.counts[ring]] = True
    return in_loop


def main_street_first(lots: Rings, widths: Floats) -> Rings:
    """The lots, each starting at the longest edge on its main street.

    That is the street with the most frontage times width. `widths` is (streets,), in metres.
    """
    lengths = edge_lengths(lots)
    on_street = np.flatnonzero(lots.labels >= 0)
    streets = lots.labels[on_street]
    # One number for each pair of a lot and a street. They are nearly in order, which a stable sort makes use of.
    pairs = lots.run[on_street] * len(widths) + streets
    order = np.argsort(pairs, kind="stable")
    pair = np.empty(len(pairs), int)
    pair[order] = np.cumsum(np.diff(pairs[order], prepend=-1) != 0)
    importance = np.zeros(len(lengths))
    importance[on_street] = np.bincount(pair, weights=lengths[on_street])[pair] * widths[streets]
    # Rounded, so that noise breaks no ties. An edge's own length weighs just enough to do that.
    return lots.starting_at(best_points(lots, importance.round(4) + lengths.round(4) * 1e-3))


def best_points(rings: Rings, scores: Floats) -> Ints:
    """The index of the point with the highest of `scores`, (points,), in each ring: (rings,). The first wins a tie."""
    best = np.flatnonzero(scores == rings.spread(rings.reduce(np.maximum, scores)))
    return best[np.searchsorted(best, rings.starts)]
