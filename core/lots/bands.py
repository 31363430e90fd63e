"""Lots in a band along the pavement: round a courtyard, back to back, or beside an open road.

Each boundary between lots stands square to the street, and ends at the lot's depth or at the land's medial axis.
Such lines never cross, so this serves any outline: concave, with holes, or the open land outside a town.

                    core
         tip +-------+-------+-------+
             |  lot  |  lot  |  lot  |   boundaries
    ---- foot+-------+-------+-------+---->  the back of the pavement, with the land on its left
"""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats, Ints, best_in_group, expand, left_of, norm, ranges, share_along, unit, with_height
from ..base.stages import StepMemory
from ..geometry.grid import Grid
from ..geometry.ragged import NO_LABEL, Lines, Rings
from ..landuse.planning import LandUse
from .medial import SLACK, medial_distances
from .outlines import best_points
from .overlaps import LotOverlaps, find_overlaps
from .spacing import boundary_stations, turn_angles
from .stretches import Stretches

# Metres.
OBSTACLE_CLEARANCE = 5
SHALLOWEST = 0.5  # the shortest boundary
FRONT_MARGIN = 0.05  # a point of the pavement this near a lot's corner is left out of its outline
LABEL_STEP = 0.02  # how far past a point of a lot's front its edge's street is looked up
SHORTEST_EDGE = 0.01
SHORTEST_CUT_EDGE = 0.005
SPIKE = 0.1  # half the width of the widest spike that is taken off a cut lot

PROBES = np.linspace(0.2, 1, 9)  # the shares of a boundary's length at which it is tested for obstacles


class Band(NamedTuple):
    """The usual size of the lots along each ring, in metres."""

    frontages: Floats  # (rings,)
    depths: Floats  # (rings,)
    deepest: Floats  # (rings,): a lot reaches to the middle of the land if that is no further than this


class Banded(NamedTuple):
    lots: Rings  # in space; an edge along the pavement keeps its label, and the others have none
    rings: Ints  # (lots,): the ring that each lot lies along
    rears: Rings  # through the tips of the boundaries, for each ring that has lots
    rear_rings: Ints  # (rears,): the ring of each, in rising order


class _Laps(NamedTuple):
    """Each ring as an open line that goes round it twice, so that a lot can span the ring's first point."""

    lines: Lines
    vertices: Ints  # (lap points,): the index of each point among those of the rings

    @classmethod
    def of(cls, edges: Rings) -> "_Laps":
        """A line in space for each ring of `edges`."""
        counts = 2 * edges.counts + 1
        ring, number = expand(counts)
        vertices = edges.starts[ring] + number % edges.counts[ring]
        return cls(Lines(edges.points.take(vertices, axis=0), counts), vertices)

    def edge_at(self, ring: Ints, stations: Floats) -> Ints:
        """The index of the edge that lies `stations` metres along each `ring`. All three are (places,)."""
        return self.vertices[self.lines.point_before(ring, stations)]


def band_lots(
    edges: Rings, band: Band, key: np.uint64, irregularity: float, land: LandUse, memory: StepMemory
) -> Banded:
    """Lots to the left of all `edges`, which are rings in space, and whose heights and labels the lots keep."""
    edges = edges.starting_at(best_points(edges, turn_angles(edges)))  # at its sharpest corner
    laps = _Laps.of(edges)
    ring, stations = boundary_stations(edges, band.frontages, band.depths, key, irregularity)

    feet = laps.lines.at(ring, stations)
    inward = left_of(unit(edges.edges[laps.edge_at(ring, stations), :2]))
    pavements = Stretches.of(edges, land.size)
    to_middle = medial_distances(pavements, feet[:, :2], inward, band.deepest[ring], memory)
    depths = np.where(to_middle < band.deepest[ring], to_middle - SLACK, band.depths[ring])
    depths = _short_of_obstacles(feet, inward, depths, land.obstacle_distance)
    tips = feet + with_height(inward * depths[:, None], 0)

    boundary_counts = np.bincount(ring)
    rings_with_lots = np.flatnonzero(boundary_counts)
    rears = Rings.unlabelled(tips, boundary_counts[rings_with_lots])
    lots = _lots_between_boundaries(edges, laps, ring, stations, rears)
    lots, kept = _without_overlaps(lots, find_overlaps(lots, pavements, memory))
    return Banded(lots, ring[kept], rears, rings_with_lots)


def _short_of_obstacles(feet: Floats, inward: Floats, depths: Floats, obstacle_distance: Grid) -> Floats:
    """The boundaries' `depths`, (boundaries,), in metres, cut short before the first obstacle on their way.

    `feet` is (boundaries, 3), and the unit vectors `inward` are (boundaries, 2).
    """
    # Most feet are too far from all obstacles to need probing. Two cells allow for the grid's coarseness.
    within_reach = depths + OBSTACLE_CLEARANCE + 2 * obstacle_distance.cell
    near = np.flatnonzero(obstacle_distance.at(feet) < within_reach)
    probe_depths = depths[near, None] * PROBES
    probes = feet[near, None, :2] + inward[near, None] * probe_depths[..., None]
    is_reached = np.logical_and.accumulate(obstacle_distance.at(probes) > OBSTACLE_CLEARANCE, axis=1)
    depths = depths.copy()
    depths[near] = np.where(is_reached, probe_depths, 0).max(axis=1)
    return np.maximum(depths, SHALLOWEST)


def _lots_between_boundaries(edges: Rings, laps: _Laps, ring: Ints, stations: Floats, rears: Rings) -> Rings:
    """A lot in space from each boundary to the next: along the pavement, out to the next one's tip, and to its own.

    `ring` and `stations` are (boundaries,): where their feet are. The points of `rears` are their tips.
    """
    next_boundary = rears.next_vertex
    # A ring's last lot ends at the first boundary, on the second lap.
    is_last = next_boundary <= np.arange(len(next_boundary))
    ends = stations[next_boundary] + np.where(is_last, laps.lines.lengths[ring] / 2, 0)
    fronts = laps.lines.between(ring, stations, ends, FRONT_MARGIN)
    front_edges = laps.edge_at(ring[fronts.run], stations[fronts.run] + fronts.stations + LABEL_STEP)
    front_labels = edges.labels[front_edges]
    front_labels[fronts.lasts] = NO_LABEL  # the edge that leaves a front's last point is a boundary

    # The points are picked from those of the fronts, followed by the tips.
    counts = fronts.counts + 2
    sources = ranges(fronts.starts, counts)
    lasts = np.cumsum(counts) - 1
    sources[lasts - 1] = len(fronts.points) + next_boundary
    sources[lasts] = len(fronts.points) + np.arange(len(fronts))
    labels = np.r_[front_labels, np.full(len(fronts), NO_LABEL)][sources]
    lots = Rings(np.concatenate([fronts.points, rears.points]).take(sources, axis=0), counts, labels)
    return lots.without_repeats(SHORTEST_EDGE)


def _without_overlaps(lots: Rings, overlaps: LotOverlaps) -> tuple[Rings, Ints]:
    """The sound lots, with their few overlaps cut away; and the index of each in `lots`, (sound lots,).

    A lot's straight rear can cut a corner of the land. So one that crosses a pavement is dropped.
    Of two that overlap, the later gives way.
    """
    rivals = np.union1d(overlaps.earlier, overlaps.later)
    losers, winners = np.searchsorted(rivals, [overlaps.later, overlaps.earlier])
    cut, parents = _cut_back(lots.take(rivals), losers, winners)
    is_whole = overlaps.is_sound.copy()
    is_whole[overlaps.later] = False
    whole = np.flatnonzero(is_whole)
    return Rings.join([lots.take(whole), cut]), np.r_[whole, rivals[parents]]


def _cut_back(lots: Rings, losers: Ints, winners: Ints) -> tuple[Rings, Ints]:
    """The largest part that is left of each loser when its winners are cut out of it; and its lot, (parts,).

    `losers` and `winners` are (overlaps,): indices of `lots`. The parts are in space, and labelled like their lots.
    """
    polygons = lots.to_shapely()
    cut_lots = np.unique(losers)
    while len(losers):
        _, firsts = np.unique(losers, return_index=True)  # one overlap of each loser at a time
        polygons[losers[firsts]] = shapely.difference(polygons[losers[firsts]], polygons[winners[firsts]])
        losers = np.delete(losers, firsts)
        winners = np.delete(winners, firsts)

    # Shrunk and grown again, to be rid of the spikes that a difference leaves.
    shrunk = shapely.buffer(polygons[cut_lots], -SPIKE, join_style="mitre")
    parts, origins = Rings.from_shapely(shapely.buffer(shrunk, SPIKE, join_style="mitre"))
    largest = best_in_group(origins, parts.areas)
    parts = parts.take(largest).without_repeats(SHORTEST_CUT_EDGE)
    parents = cut_lots[origins[largest]]
    has_area = parts.counts > 2
    return labelled_like(parts, lots, parents).take(has_area), parents[has_area]


def labelled_like(cut: Rings, lots: Rings, parents: Ints, tolerance: float = 0.01) -> Rings:
    """The outlines `cut`, which are in plan, with the heights and labels of the nearest edges of their parents.

    `parents` is (cut outlines,): the one of `lots`, in space, that each was cut from. An edge whose middle is
    `tolerance` metres or more from all of its parent's gets no label.
    """
    # The edges of each parent, padded to one length by repeating the last: (cut outlines, most edges).
    numbers = np.arange(lots.counts[parents].max(initial=1))
    parent_edges = lots.starts[parents, None] + np.minimum(numbers, lots.counts[parents, None] - 1)

    # The distance from the middle of each cut edge to each edge of its parent: (cut points, most edges).
    candidates = parent_edges[cut.run]
    middles = (cut.points + cut.edges / 2)[:, None]
    starts = lots.points[candidates, :2]
    steps = lots.edges[candidates, :2]
    distances = norm(starts + steps * share_along(middles - starts, steps)[..., None] - middles)
    nearest = candidates[np.arange(len(candidates)), distances.argmin(axis=1)]

    share = share_along(cut.points - lots.points[nearest, :2], lots.edges[nearest, :2])
    heights = lots.points[nearest, 2] + lots.edges[nearest, 2] * share
    labels = np.where(distances.min(axis=1) < tolerance, lots.labels[nearest], NO_LABEL)
    return Rings(with_height(cut.points, heights), cut.counts, labels)
