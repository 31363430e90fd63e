"""Lots in a band along the pavement: round a courtyard, back to back, or beside an open road.

Each boundary between lots stands square to the street, and ends at the lot's depth or at the land's medial axis.
Such lines never cross, so this serves any outline: concave, with holes, or the open land outside a town.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import (
    Floats,
    Ints,
    best_in_group,
    cross2,
    dot,
    expand,
    left_of,
    norm,
    ranges,
    share_along,
    unit,
    with_height,
)
from ..geometry.grid import Grid
from ..geometry.insets import mitred
from ..geometry.ragged import NO_LABEL, Lines, Rings

CORNER = np.radians(28)
SLACK = 0.4  # metres by which the outline may cut into a circle that still counts as inside it
CONTACT = 0.02


class Band(NamedTuple):
    """Metres, for each ring."""

    frontages: Floats
    depths: Floats
    deepest: Floats  # a lot reaches to the middle of the land if that is no further than this


class Banded(NamedTuple):
    lots: Rings
    rings: Ints
    cores: Rings  # what each anticlockwise ring's lots enclose
    core_rings: Ints


def band_lots(edges: Rings, band: Band, key: np.uint64, irregularity: float, obstacle_distance: Grid) -> Banded:
    """Lots to the left of all `edges`, whose heights and labels they keep."""
    edges = edges.starting_at(best_in_group(edges.run, _turns(edges)))
    lap, place = expand(2 * edges.counts + 1)
    source = edges.starts[lap] + place % edges.counts[lap]
    laps = Lines(edges.points[source], 2 * edges.counts + 1)  # twice round, so that a lot can span the start
    ring, stations = _stations(edges, laps, band, key, irregularity)
    feet = laps.at(ring, stations)
    edge = source[laps.point_before(ring, stations)]
    inward = left_of(unit(edges.edges[edge, :2]))
    depths = _medial_distances(edges, feet[:, :2], inward, band.deepest[ring])
    depths = np.where(depths < band.deepest[ring], depths - SLACK, band.depths[ring])
    probes = depths[:, None] * np.linspace(0.2, 1, 9)
    is_free = np.logical_and.accumulate(
        obstacle_distance.at(feet[:, None, :2] + inward[:, None] * probes[..., None]) > 5, axis=1
    )
    tips = feet + with_height(inward * np.maximum((probes * is_free).max(axis=1), 0.5)[:, None], 0)

    numbers = np.unique(ring)
    backs = Rings.unlabelled(tips, np.bincount(ring)[numbers])
    after = backs.next_vertex
    ends = stations[after] + np.where(after <= np.arange(len(after)), laps.lengths[ring] / 2, 0)
    fronts = laps.between(ring, stations, ends, 0.05)
    lots = Rings.unlabelled(np.empty((len(fronts.points) + 2 * len(fronts), 3)), fronts.counts + 2)
    on_front = ranges(lots.starts, fronts.counts)
    lots.points[on_front], lots.points[lots.lasts - 1], lots.points[lots.lasts] = fronts.points, tips[after], tips
    labels = edges.labels[source[laps.point_before(ring[fronts.run], stations[fronts.run] + fronts.stations + 0.02)]]
    labels[fronts.lasts] = NO_LABEL
    lots.labels[on_front] = labels
    lots, kept = _parted(lots.without_repeats(0.01), edges)

    enclosing = np.flatnonzero((edges.areas[numbers] > 0) & (backs.counts > 2))
    inside = shapely.make_valid(backs.take(enclosing).to_shapely(), method="structure", keep_collapsed=False)
    cores, parents = Rings.from_shapely(
        shapely.buffer(shapely.buffer(inside, -3.5, join_style="mitre"), 3.4, join_style="mitre")
    )
    return Banded(lots, ring[kept], cores, numbers[enclosing[parents]])


def _turns(edges: Rings) -> Floats:
    before = edges.edges[edges.previous_vertex, :2]
    return np.asarray(np.arctan2(cross2(before, edges.edges), dot(before, edges.edges[:, :2])))


def _stations(edges: Rings, laps: Lines, band: Band, key: np.uint64, irregularity: float) -> tuple[Ints, Floats]:
    """Where lots meet the pavement: evenly along each side, leaving its corners to lots that face both streets."""
    turns = _turns(edges)
    frontages = band.frontages[edges.run]
    lengths = norm(edges.edges[:, :2])
    # Round the outside of a bend lots fan out, so there they need less of the street.
    fanning = (-turns).clip(0) * band.depths[edges.run] * 0.3
    measure = np.r_[0, np.cumsum(lengths + (fanning + fanning[edges.next_vertex]) / 2)]
    is_corner = (turns > CORNER) | ((edges.labels < 0) != (edges.labels[edges.previous_vertex] < 0))
    # Round the edge of town each street is a side, or an edit would shift lots a long way off.
    is_corner |= (edges.areas < 0)[edges.run] & (edges.labels != edges.labels[edges.previous_vertex])
    is_corner[edges.starts] = True
    corner_lot = np.minimum(band.depths, 1.1 * np.sqrt(band.depths * band.frontages))[edges.run]
    setbacks = np.maximum(corner_lot * np.tan(turns.clip(0, 2.4) / 2), frontages / 2)

    first = np.flatnonzero(is_corner)
    last = np.r_[first[1:], len(turns)]
    span = measure[last] - measure[first]
    frontage = frontages[first]
    before = setbacks[first]
    after = setbacks[edges.next_vertex[last - 1]]
    parts = np.floor((span - before - after) / frontage + 0.4).clip(0).astype(int)
    side, number = expand(np.where(parts > 0, parts + 1, span > 0.8 * np.minimum(before + after, 2 * frontage)))
    keys = keyed.numbered(keyed.place_keys(key, edges.points[first])[side], number)
    stray = (keyed.uniform(keys, "width") - 0.5) * irregularity * 0.75 * ((number > 0) & (number < parts[side]))
    even = before[side] + (span - before - after)[side] * (number + stray) / parts[side].clip(1)
    gone = measure[first[side]] + np.where(parts[side] > 0, even, (span * before / (before + after))[side])
    ring = edges.run[first[side]]
    metres = np.r_[0, np.cumsum(lengths)]
    several = np.bincount(ring, minlength=len(edges))[ring] > 1
    return ring[several], (np.interp(gone, measure, metres) - metres[edges.starts[ring]])[several]


def _medial_distances(edges: Rings, feet: Floats, inward: Floats, most: Floats) -> Floats:
    """The radius of the largest circle, up to `most`, that touches the outline at each foot and lies inside it."""
    steps = np.ceil(norm(edges.edges[:, :2]) / 2.5).astype(int)
    edge, step = expand(steps)
    outline = cKDTree(
        edges.points[edge, :2] + edges.edges[edge, :2] * (step / steps[edge])[:, None], balanced_tree=False
    )
    radii = most.copy()
    open_ = np.arange(len(feet))
    for _ in range(8):
        gaps, nearest = outline.query(feet[open_] + inward[open_] * radii[open_, None])
        cuts = gaps < radii[open_] - SLACK
        open_, chords = open_[cuts], outline.data[nearest[cuts]] - feet[open_[cuts]]
        radii[open_] = dot(chords, chords) / (2 * dot(chords, inward[open_]))
    return radii


def _parted(lots: Rings, edges: Rings) -> tuple[Rings, Ints]:
    """The lots with their few overlaps cut away, and which they are. A straight back can cut a corner of the land."""
    kept = np.flatnonzero((lots.counts > 2) & (lots.areas > 4))
    kept = kept[shapely.is_valid(lots.take(kept).to_shapely())]
    lots = lots.take(kept)
    flat = lots.moved_to(lots.points[:, :2])
    shrunk = flat.moved_to(
        flat.points + (mitred(flat, np.full(len(flat.points), CONTACT)) - flat.points).clip(-0.3, 0.3)
    ).to_shapely()
    tree = shapely.STRtree(shrunk)
    polygons = lots.to_shapely()
    pavements = shapely.linestrings(np.stack([edges.points, edges.points[edges.next_vertex]], axis=1)[..., :2])
    is_sound = np.ones(len(lots), bool)
    is_sound[tree.query(pavements, "intersects")[1]] = False
    one, other = tree.query(shrunk, "intersects")
    overlaps = (one < other) & is_sound[one] & is_sound[other]
    one = one[overlaps]
    other = other[overlaps]
    is_cut = np.isin(np.arange(len(lots)), other)
    while len(one):
        now = np.unique(other, return_index=True)[1]
        polygons[other[now]] = shapely.difference(polygons[other[now]], polygons[one[now]])
        one = np.delete(one, now)
        other = np.delete(other, now)
    # Shrunk and grown again, to be rid of the spikes that a difference leaves.
    opened = shapely.buffer(shapely.buffer(polygons[is_cut], -0.1, join_style="mitre"), 0.1, join_style="mitre")
    cut, parents = Rings.from_shapely(opened)
    largest = best_in_group(parents, cut.areas)
    cut = cut.take(largest).without_repeats(0.005)
    parents = np.flatnonzero(is_cut)[parents[largest]]
    whole = is_sound & ~is_cut
    fit = cut.counts > 2
    return Rings.join([lots.take(whole), labelled_like(cut, lots, parents).take(fit)]), np.r_[
        kept[whole], kept[parents[fit]]
    ]


def labelled_like(cut: Rings, lots: Rings, parents: Ints, tolerance: float = 0.01) -> Rings:
    """Cut outlines with the heights and labels of the edges of their parents that they lie on."""
    slots = lots.starts[parents, None] + np.minimum(
        np.arange(lots.counts[parents].max(initial=1)), lots.counts[parents, None] - 1
    )
    old = slots[cut.run]
    middles = (cut.points + cut.edges / 2)[:, None]
    starts = lots.points[old, :2]
    steps = lots.edges[old, :2]
    gaps = norm(starts + steps * share_along(middles - starts, steps)[..., None] - middles)
    edge = old[np.arange(len(old)), gaps.argmin(axis=1)]
    share = share_along(cut.points - lots.points[edge, :2], lots.edges[edge, :2])
    heights = lots.points[edge, 2] + lots.edges[edge, 2] * share
    return Rings(
        with_height(cut.points, heights),
        cut.counts,
        np.where(gaps.min(axis=1) < tolerance, lots.labels[edge], NO_LABEL),
    )
