"""Moving the edges of plane rings inward, and the rectangles that fit inside them."""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Ints, cross2, dot, left_of, norm, unit
from .ragged import NO_LABEL, Rings
from .seams import SEAM, as_polygons, from_polygons, has_seams

BANDS = 20  # an inner rectangle's top and bottom are found to this fraction of the ring's height


class Inset(NamedTuple):
    remainder: Rings
    remainder_rings: Ints  # the ring that each piece came from
    strips: Rings
    strip_edges: Ints  # the edge that each strip lies along, as an index into the points


def mitred(rings: Rings, distances: Floats) -> Floats:
    """The corners after each edge has moved inward by its distance."""
    normals = left_of(unit(rings.edges))
    before = normals[rings.previous_vertex]
    earlier = distances[rings.previous_vertex]
    sine = cross2(before, normals)
    straight = np.abs(sine) < 1e-6
    corner = left_of(before * distances[:, None] - normals * earlier[:, None]) / np.where(straight, 1, sine)[:, None]
    return np.asarray(rings.points + np.where(straight[:, None], normals * distances[:, None], corner))


def inset(rings: Rings, distances: Floats, strips: bool = True) -> Inset:
    """What is left when each edge moves inward by its distance, and if wanted the strip that each one sweeps.

    Within a ring the distances must be all positive or zero, or all negative and equal.
    """
    moved = rings.moved_to(mitred(rings, distances))
    simple = _mitre_holds(rings, moved, distances) & ~has_seams(rings)
    swept = np.flatnonzero(simple[rings.run] & (distances != 0) & strips)
    after = rings.next_vertex[swept]
    quads = np.stack([rings.points[swept], rings.points[after], moved.points[after], moved.points[swept]], axis=1)
    parts = [Inset(moved.take(simple), np.flatnonzero(simple), Rings.regular(quads), swept)]
    growing = rings.reduce(np.minimum, distances) < 0
    for chosen, method in ((~simple & ~growing, _carved), (~simple & growing, _grown)):
        if chosen.any():
            edges = np.flatnonzero(chosen[rings.run])
            part = method(rings.take(chosen), distances[edges], strips)
            parts.append(Inset(part[0], np.flatnonzero(chosen)[part[1]], part[2], edges[part[3]]))
    if len(parts) == 1:
        return parts[0]
    remainder_rings, strip_edges = (np.concatenate([part[column] for part in parts]) for column in (1, 3))
    by_ring = np.argsort(remainder_rings, kind="stable")
    by_edge = np.argsort(strip_edges, kind="stable")
    remainder = Rings.join([part.remainder for part in parts])
    swept_strips = Rings.join([part.strips for part in parts])
    return Inset(remainder.take(by_ring), remainder_rings[by_ring], swept_strips.take(by_edge), strip_edges[by_edge])


def _mitre_holds(rings: Rings, moved: Rings, distances: Floats) -> Bools:
    """Which rings keep their shape: no edge turns round, no corner runs away, and no part runs into another."""
    travel = norm(moved.points - rings.points)
    steady = (dot(moved.edges, rings.edges) > 0) & (
        travel <= 4 * np.abs(distances + distances[rings.previous_vertex]) + 1e-9
    )
    turns = rings.turns()
    # Between unequal distances, a corner that is not convex would slide along the edge it should cut.
    steady &= (turns > 1e-3) | (distances == distances[rings.previous_vertex])
    holds = rings.reduce(np.logical_and, steady) & (moved.areas > 0)
    concave = np.flatnonzero(holds & (rings.reduce(np.minimum, turns) < -1e-6))
    holds[concave] = shapely.is_valid(moved.take(concave).to_shapely())
    return np.asarray(holds)


def _carved(rings: Rings, distances: Floats, with_strips: bool) -> Inset:
    """The general case: each edge in turn cuts its strip out of what is left."""
    along = unit(rings.edges)
    inward = left_of(along) * distances[:, None]
    preceding, following = _past_seams(rings)
    turn = np.arctan2(cross2(along[preceding], along), dot(along[preceding], along))
    # A strip runs on past a blunt corner until it leaves the ring, and past a reflex one to meet the next strip.
    blunt = np.where((turn > 1e-3) & (turn < np.pi / 2), np.minimum(1 / np.tan(turn.clip(1e-3)), 4), 0)
    both = (distances > 0) & (distances[preceding] > 0)
    overrun = np.where(turn < 0, both * np.minimum(np.tan(-turn / 2), 2), blunt) + 1e-4
    start = rings.points - along * (distances * overrun)[:, None]
    end = rings.points[rings.next_vertex] + along * (distances * overrun[following])[:, None]
    outward = -left_of(along) * 1e-4

    left = as_polygons(rings)
    moving = np.flatnonzero((distances > 0) & (rings.labels != SEAM))
    cutters = shapely.polygons(np.stack([start + outward, end + outward, end + inward, start + inward], 1)[moving])
    ring = rings.run[moving]
    turn_to_cut = np.arange(len(moving)) - np.searchsorted(ring, ring)
    strips = np.empty(len(moving), object)
    for number in range(turn_to_cut.max(initial=-1) + 1):
        now = turn_to_cut == number
        if with_strips:
            strips[now] = shapely.intersection(left[ring[now]], cutters[now])
        left[ring[now]] = shapely.difference(left[ring[now]], cutters[now])
    remainder, remainder_rings = _tidy(left)
    strip_rings, strip = _tidy(strips)
    return Inset(remainder, remainder_rings, strip_rings, moving[strip])


def _past_seams(rings: Rings) -> tuple[Ints, Ints]:
    """The edge before and the edge after each one on its own outline or hole."""
    following = rings.next_vertex.copy()
    seams = np.flatnonzero(rings.labels == SEAM)
    for seam in seams:
        own = seams[rings.run[seams] == rings.run[seam]]
        back = own[
            (
                norm(rings.points[own] - rings.points[rings.next_vertex[seam]])
                + norm(rings.edges[own] + rings.edges[seam])
            ).argmin()
        ]
        following[following == seam] = rings.next_vertex[back]
    preceding = rings.previous_vertex.copy()
    real = np.flatnonzero(rings.labels != SEAM)
    preceding[following[real]] = real
    return preceding, following


def _grown(rings: Rings, distances: Floats, with_strips: bool) -> Inset:
    """Outward past the point where edges vanish or meet. Each edge's strip is a plain rectangle."""
    polygons = as_polygons(rings)
    remainder, parents = _tidy(shapely.buffer(polygons, -distances[rings.starts], join_style="mitre"))
    start = rings.points
    end = rings.points[rings.next_vertex]
    shift = left_of(unit(rings.edges)) * distances[:, None]
    strips = Rings.regular(np.stack([start, end, end + shift, start + shift], axis=1))
    edges = np.flatnonzero((rings.labels != SEAM) & with_strips)
    return Inset(remainder, parents, strips.take(edges), edges)


def _tidy(geometries: Floats) -> tuple[Rings, Ints]:
    rings, parents = from_polygons(shapely.simplify(geometries, 1e-3))
    real = rings.areas > 1e-2 * np.sqrt(rings.reduce(np.maximum, dot(rings.edges, rings.edges)))
    return rings.take(real).bottom_edge_first(), parents[real]


def inner_rectangles(rings: Rings) -> tuple[Floats, Floats]:
    """The low and high corner of a large upright rectangle inside each ring; they are equal where none was found.

    The ring is sliced into level bands. The widest gap of each band gives the best run of bands.
    """
    low, high = rings.bounds()
    # Kept just inside, so that a level edge at the very top or bottom bars nothing.
    levels = low[:, 1:] + (high - low)[:, 1:] * np.linspace(1e-9, 1 - 1e-9, BANDS + 1)
    # The level nearest to a corner goes through it, so that a gable's wall is found up to its eaves exactly.
    nearest = np.rint((rings.points[:, 1] - low[rings.run, 1]) / (high - low)[rings.run, 1].clip(1e-9) * BANDS).astype(
        int
    )
    inner = (nearest > 0) & (nearest < BANDS)
    levels[rings.run[inner], nearest[inner]] = rings.points[inner, 1]
    x, y = rings.points.T[..., None]
    run, rise = rings.edges.T[..., None]
    at_levels = levels[rings.run]
    reach = ((at_levels - y) / np.where(rise == 0, 1e-300, rise)).clip(0, 1)
    in_band = (np.abs(np.diff(reach) * rise) > 1e-7) & (rings.labels != SEAM)[:, None]
    crossings = x + run * reach
    rightmost, leftmost = (pick(crossings[:, 1:], crossings[:, :-1]) for pick in (np.maximum, np.minimum))
    left = rings.reduce(np.maximum, np.where(in_band & (rise < 0), rightmost, -np.inf))
    right = rings.reduce(np.minimum, np.where(in_band & (rise > 0), leftmost, np.inf))

    best_area = np.zeros(len(rings))
    best_low = low.copy()
    best_high = low.copy()
    rows = np.arange(len(rings))
    heights = np.c_[low[:, 1], levels[:, 1:-1], high[:, 1]]
    for first in range(BANDS):
        lefts = np.maximum.accumulate(left[:, first:], axis=1)
        rights = np.minimum.accumulate(right[:, first:], axis=1)
        areas = np.nan_to_num(rights - lefts, posinf=0, neginf=0) * (heights[:, first + 1 :] - heights[:, first, None])
        last = areas.argmax(axis=1)
        better = areas[rows, last] > best_area
        best_area[better] = areas[rows, last][better]
        best_low[better] = np.stack([lefts[rows, last], heights[:, first]], axis=1)[better]
        best_high[better] = np.stack([rights[rows, last], heights[rows, first + last + 1]], axis=1)[better]
    return best_low, best_high


def rectangles(low: Floats, high: Floats) -> Rings:
    """Upright rectangles, each beginning with its bottom edge."""
    corners = np.stack([low, high], axis=1)
    points = np.stack([corners[:, [0, 1, 1, 0], 0], corners[:, [0, 0, 1, 1], 1]], axis=-1).reshape(-1, 2)
    return Rings(points, np.full(len(low), 4), np.full(len(points), NO_LABEL))
