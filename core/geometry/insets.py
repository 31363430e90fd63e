"""Moving the edges of rings in plan inward or outward, and the rectangles that fit inside rings."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import (
    Bools,
    Floats,
    Geometries,
    Ints,
    cross2,
    dot,
    expand,
    left_of,
    norm,
    side_by_side,
    starts_of,
    unit,
)
from .ragged import Rings, sorted_by_owner
from .seams import SEAM, as_polygons, from_polygons, has_seams

STRAIGHT_TURN = 1e-6  # the sine of a turn that is too slight to be a corner
CONVEX_TURN = 1e-3  # radians, or their sine; a corner that turns left by more is surely convex
MITRE_LIMIT = 4  # a corner may move so many times the sum of its two edges' distances
MITRE_SLACK = 1e-9  # metres, so that a corner that should stay where it is may move by rounding
# How far a strip may run on past the end of its edge, as a multiple of its width.
MOST_BLUNT_OVERRUN = 4
MOST_REFLEX_OVERRUN = 2
CUTTER_MARGIN = 1e-4  # by this a strip is drawn too large, in metres outward and widths along, to leave no sliver
CLEAN_TOLERANCE = 1e-3  # metres by which a carved outline may be simplified
SLIVER_WIDTH = 1e-2  # metres: a piece's area over its longest edge, up to which it is dropped

BANDS = 20  # an inner rectangle's top and bottom are found to this fraction of the ring's height
LEVEL_MARGIN = 1e-9  # the share of a ring's height by which its first and last level are kept inside it
LEAST_HEIGHT = 1e-9  # metres: stands in for the height of a ring that has none
LEAST_RISE = 1e-300  # metres: stands in for the rise of a level edge
IN_BAND = 1e-7  # metres that an edge must rise or fall within a band to bound it
RINGS_AT_ONCE = 128  # whose inner rectangles are looked for together, so that the arrays fit the cache
_LEVEL_SHARES = np.linspace(LEVEL_MARGIN, 1 - LEVEL_MARGIN, BANDS + 1)

# A *span* is some bands in a row. All the spans are numbered by their length, and those of one length from the bottom.
_SPAN_COUNTS = np.arange(BANDS, 0, -1)  # for each length from 1 on
_SPAN_EXTRAS, _SPAN_FIRSTS = expand(_SPAN_COUNTS)  # (spans,): how many bands follow its first, and which that is
_SPAN_ENDS = _SPAN_FIRSTS + _SPAN_EXTRAS + 1
_SPANS_UPWARD = np.lexsort((_SPAN_ENDS, _SPAN_FIRSTS))
# For each length from 2 on, slices of the spans: those that are a band shorter, those of that length, and that band.
_SPAN_STEPS = [
    (slice(before, start - 1), slice(start, start + BANDS - extra), slice(extra, BANDS))
    for extra, (before, start) in enumerate(pairwise(starts_of(_SPAN_COUNTS).tolist()), start=1)
]

_IS_HIGH = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], bool)  # for the x and the y of a rectangle's corners


class Inset(NamedTuple):
    """Rings in plan, divided into what is left of them and the strips along their edges."""

    remainder: Rings  # a ring may leave one piece, several or none
    remainder_rings: Ints  # (pieces,): the ring that each came from
    strips: Rings
    strip_edges: Ints  # (strips,): the edge that each lies along, as an index into the points


def mitred(rings: Rings, distances: Floats) -> Floats:
    """The corners, (points, 2), of rings in plan after each edge has moved inward by its distance, (points,).

    A negative distance moves an edge outward. Nothing stops the rings from crossing themselves: `inset` does.
    """
    normals = left_of(unit(rings.edges))
    normals_before = normals[rings.previous_vertex]
    distances_before = distances[rings.previous_vertex]
    sine = cross2(normals_before, normals)
    is_straight = np.abs(sine) < STRAIGHT_TURN
    # By Cramer's rule: the shift that goes the right distance along the normals of both of the corner's edges.
    numerator = left_of(normals_before * distances[:, None] - normals * distances_before[:, None])
    shift = numerator / np.where(is_straight, 1, sine)[:, None]
    return np.asarray(rings.points + np.where(is_straight[:, None], normals * distances[:, None], shift))


def inset(rings: Rings, distances: Floats, strips: bool = True) -> Inset:
    """What is left of rings in plan when each edge moves inward, and if wanted the strip that each edge sweeps.

    `distances` is (points,). Within a ring they must be all positive or zero, or all negative and equal.
    The pieces come in ring order, and the strips in edge order.
    """
    # Most rings keep their shape, and only their corners need to move.
    moved = rings.moved_to(mitred(rings, distances))
    is_simple = _mitre_holds(rings, moved, distances) & ~has_seams(rings)
    swept = np.flatnonzero(is_simple[rings.run] & (distances != 0) & strips)
    after = rings.next_vertex[swept]
    quads = np.stack([rings.points[swept], rings.points[after], moved.points[after], moved.points[swept]], axis=1)
    parts = [Inset(moved.take(is_simple), np.flatnonzero(is_simple), Rings.regular(quads), swept)]

    # The rest are left to shapely.
    is_growing = rings.reduce(np.minimum, distances) < 0
    for chosen, method in ((~is_simple & ~is_growing, _carved), (~is_simple & is_growing, _grown)):
        if chosen.any():
            edges = np.flatnonzero(chosen[rings.run])
            part = method(rings.take(chosen), distances[edges], strips)
            # Its indices count among the chosen rings alone.
            remainder_rings = np.flatnonzero(chosen)[part.remainder_rings]
            parts.append(Inset(part.remainder, remainder_rings, part.strips, edges[part.strip_edges]))
    return _joined(parts)


def _joined(parts: list[Inset]) -> Inset:
    """The insets of different rings as one, in ring order and in edge order."""
    if len(parts) == 1:
        return parts[0]
    remainder, remainder_rings = sorted_by_owner(
        Rings.join([part.remainder for part in parts]), np.concatenate([part.remainder_rings for part in parts])
    )
    strips, strip_edges = sorted_by_owner(
        Rings.join([part.strips for part in parts]), np.concatenate([part.strip_edges for part in parts])
    )
    return Inset(remainder, remainder_rings, strips, strip_edges)


def _mitre_holds(rings: Rings, moved: Rings, distances: Floats) -> Bools:
    """Which rings, (rings,), keep their shape when their edges move by `distances`, (points,), to give `moved`.

    That is, no edge turns round, no corner runs away, and no part runs into another.
    """
    distances_before = distances[rings.previous_vertex]
    turns = rings.turns()
    keeps_direction = dot(moved.edges, rings.edges) > 0
    stays_near = norm(moved.points - rings.points) <= MITRE_LIMIT * np.abs(distances + distances_before) + MITRE_SLACK
    # Between unequal distances, a corner that is not convex would slide along the edge it should cut.
    does_not_slide = (turns > CONVEX_TURN) | (distances == distances_before)
    holds = rings.reduce(np.logical_and, keeps_direction & stays_near & does_not_slide) & (moved.areas > 0)
    # Only a concave ring can still cross itself.
    concave = np.flatnonzero(holds & (rings.reduce(np.minimum, turns) < -STRAIGHT_TURN))
    if len(concave):
        holds[concave] = shapely.is_valid(moved.take(concave).to_shapely())
    return np.asarray(holds)


def _carved(rings: Rings, distances: Floats, with_strips: bool) -> Inset:
    """Any inset by `distances`, (points,), that are not negative: each edge in turn cuts its strip out of the rest."""
    moving = np.flatnonzero((distances > 0) & (rings.labels != SEAM))
    cutters = shapely.polygons(_cutter_corners(rings, distances)[moving])
    ring = rings.run[moving]
    # All rings are carved together: in round n, each is cut by the n-th of its moving edges.
    round_of = np.arange(len(moving)) - np.searchsorted(ring, ring)
    remainders = as_polygons(rings)
    strips = np.empty(len(moving), object)
    for number in range(round_of.max(initial=-1) + 1):
        now = round_of == number
        if with_strips:
            strips[now] = shapely.intersection(remainders[ring[now]], cutters[now])
        remainders[ring[now]] = shapely.difference(remainders[ring[now]], cutters[now])
    remainder, remainder_rings = _clean_rings(remainders)
    strip_pieces, strip_cutters = _clean_rings(strips)
    return Inset(remainder, remainder_rings, strip_pieces, moving[strip_cutters])


def _cutter_corners(rings: Rings, distances: Floats) -> Floats:
    """The rectangle, (points, 4, 2), that each edge cuts out of its ring as it moves by its distance, (points,)."""
    along = unit(rings.edges)
    edge_before, edge_after = _neighbours_past_seams(rings)
    turn = np.arctan2(cross2(along[edge_before], along), dot(along[edge_before], along))

    # A strip runs on past a blunt corner until it leaves the ring, and past a reflex one to meet the next strip.
    is_blunt = (turn > CONVEX_TURN) & (turn < np.pi / 2)
    past_blunt = np.where(is_blunt, np.minimum(1 / np.tan(turn.clip(CONVEX_TURN)), MOST_BLUNT_OVERRUN), 0)
    both_move = (distances > 0) & (distances[edge_before] > 0)
    past_reflex = np.where(both_move, np.minimum(np.tan(-turn / 2), MOST_REFLEX_OVERRUN), 0)
    overrun = np.where(turn < 0, past_reflex, past_blunt) + CUTTER_MARGIN

    start = rings.points - along * (distances * overrun)[:, None]
    end = rings.points[rings.next_vertex] + along * (distances * overrun[edge_after])[:, None]
    inward = left_of(along) * distances[:, None]
    outward = -left_of(along) * CUTTER_MARGIN
    return np.stack([start + outward, end + outward, end + inward, start + inward], axis=1)


def _neighbours_past_seams(rings: Rings) -> tuple[Ints, Ints]:
    """The edge before and the edge after each one, both (points,), round its outline or hole, skipping seams."""
    edge_after = rings.next_vertex.copy()
    seams = np.flatnonzero(rings.labels == SEAM)
    for seam in seams:
        # The seam's other edge begins where this one ends, and runs the opposite way.
        candidates = seams[rings.run[seams] == rings.run[seam]]
        gaps = norm(rings.points[candidates] - rings.points[rings.next_vertex[seam]])
        misfits = gaps + norm(rings.edges[candidates] + rings.edges[seam])
        way_back = candidates[misfits.argmin()]
        edge_after[edge_after == seam] = rings.next_vertex[way_back]
    edge_before = rings.previous_vertex.copy()
    true_edges = np.flatnonzero(rings.labels != SEAM)
    edge_before[edge_after[true_edges]] = true_edges
    return edge_before, edge_after


def _grown(rings: Rings, distances: Floats, with_strips: bool) -> Inset:
    """Rings moved outward by negative `distances`, (points,), so far that edges may vanish or meet.

    Each edge's strip is a plain rectangle.
    """
    grown = shapely.buffer(as_polygons(rings), -distances[rings.starts], join_style="mitre")
    remainder, remainder_rings = _clean_rings(grown)
    start = rings.points
    end = rings.points[rings.next_vertex]
    shift = left_of(unit(rings.edges)) * distances[:, None]
    strips = Rings.regular(np.stack([start, end, end + shift, start + shift], axis=1))
    edges = np.flatnonzero((rings.labels != SEAM) & with_strips)
    return Inset(remainder, remainder_rings, strips.take(edges), edges)


def _clean_rings(geometries: Geometries) -> tuple[Rings, Ints]:
    """The polygons in `geometries`, (geometries,), as rings without slivers, and the geometry of each, (rings,)."""
    rings, parents = from_polygons(shapely.simplify(geometries, CLEAN_TOLERANCE))
    longest_edges = np.sqrt(rings.reduce(np.maximum, dot(rings.edges, rings.edges)))
    is_wide = rings.areas > SLIVER_WIDTH * longest_edges
    return rings.take(is_wide).bottom_edge_first(), parents[is_wide]


def inner_rectangles(rings: Rings) -> tuple[Floats, Floats]:
    """The low and the high corner, both (rings, 2), of a large rectangle along x and y inside each ring in plan.

    The corners are equal where none was found. The ring is sliced along x into bands, each with a clear gap, and the
    rectangle is the largest that fits through the gaps of some bands in a row.
    """
    low, high = rings.bounds()
    levels = _band_levels(rings, low, high)
    gap_lefts, gap_rights = _band_gaps(rings, levels)
    borders = levels.copy()  # the levels, without the margin at the bottom and top
    borders[:, 0] = low[:, 1]
    borders[:, -1] = high[:, 1]

    best_low = low.copy()
    best_high = low.copy()
    for start in range(0, len(rings), RINGS_AT_ONCE):
        some = slice(start, start + RINGS_AT_ONCE)
        is_found, found_low, found_high = _largest_through_gaps(gap_lefts[some], gap_rights[some], borders[some])
        best_low[some][is_found] = found_low[is_found]
        best_high[some][is_found] = found_high[is_found]
    return best_low, best_high


def _largest_through_gaps(gap_lefts: Floats, gap_rights: Floats, borders: Floats) -> tuple[Bools, Floats, Floats]:
    """Whether each ring has a rectangle, (rings,), and the low and the high corner of its largest, both (rings, 2).

    The gaps are (rings, BANDS), and the y of the `borders` between the bands is (rings, BANDS + 1).
    """
    # (spans, rings): the gap through each span is that through a shorter one, narrowed by one more band.
    lefts = gap_lefts.T[_SPAN_FIRSTS]
    rights = gap_rights.T[_SPAN_FIRSTS]
    for shorter, longer, last_bands in _SPAN_STEPS:
        np.maximum(lefts[shorter], lefts[last_bands], out=lefts[longer])
        np.minimum(rights[shorter], rights[last_bands], out=rights[longer])
    widths = rights - lefts
    widths[~np.isfinite(widths)] = 0
    bottoms = borders.T[_SPAN_FIRSTS]
    tops = borders.T[_SPAN_ENDS]
    areas = widths * (tops - bottoms)

    # Of equal areas the lowest wins, and of those the shortest.
    best = (_SPANS_UPWARD[areas[_SPANS_UPWARD].argmax(axis=0)], np.arange(len(borders)))
    return areas[best] > 0, side_by_side(lefts[best], bottoms[best]), side_by_side(rights[best], tops[best])


def _band_levels(rings: Rings, low: Floats, high: Floats) -> Floats:
    """The y of the lines that slice each ring into bands, (rings, BANDS + 1).

    `low` and `high` are (rings, 2): the corners of its bounding box.
    """
    bottoms = low[:, 1]
    heights = high[:, 1] - low[:, 1]
    # Kept just inside, so that a level edge at the very top or bottom bars nothing.
    levels = bottoms[:, None] + heights[:, None] * _LEVEL_SHARES
    # The level nearest to a corner goes through it, so that a gable's wall is found up to its eaves exactly.
    shares = (rings.points[:, 1] - bottoms[rings.run]) / heights[rings.run].clip(LEAST_HEIGHT)
    nearest = np.rint(shares * BANDS).astype(int)
    is_inner = (nearest > 0) & (nearest < BANDS)
    levels[rings.run[is_inner], nearest[is_inner]] = rings.points[is_inner, 1]
    return levels


def _band_gaps(rings: Rings, levels: Floats) -> tuple[Floats, Floats]:
    """The x at which the clear gap of each band begins and ends, both (rings, BANDS). `levels` is (rings, BANDS + 1).

    The left side of an anticlockwise ring falls and its right side rises, so the gap lies to the right of all falling
    edges and to the left of all rising ones. Where a band meets a ring twice, as in a U, its width is negative.
    """
    x = rings.points[:, :1]
    y = rings.points[:, 1:]
    run = rings.edges[:, :1]
    rise = rings.edges[:, 1:]
    # (points, BANDS + 1): how far along each edge it meets each level, held to its ends, and the x there.
    shares = ((levels[rings.run] - y) / np.where(rise == 0, LEAST_RISE, rise)).clip(0, 1)
    crossings = x + run * shares
    # (points, BANDS): for the part of each edge in each band.
    in_band = (np.abs(np.diff(shares) * rise) > IN_BAND) & (rings.labels != SEAM)[:, None]
    rightmost = np.maximum(crossings[:, 1:], crossings[:, :-1])
    leftmost = np.minimum(crossings[:, 1:], crossings[:, :-1])
    lefts = rings.reduce(np.maximum, np.where(in_band & (rise < 0), rightmost, -np.inf))
    rights = rings.reduce(np.minimum, np.where(in_band & (rise > 0), leftmost, np.inf))
    return lefts, rights


def rectangles(low: Floats, high: Floats) -> Rings:
    """Rectangles along x and y from their low and high corners, both (rings, 2). Each begins with its bottom edge."""
    return Rings.regular(np.where(_IS_HIGH, high[:, None], low[:, None]))
