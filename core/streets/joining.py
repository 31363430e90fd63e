"""Extending loose ends to the street just ahead of them."""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Geometries, Ints, as_complex, best_in_group, dot, unit
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from .boxes import boxes_near
from .graph import GENERATED, Stroke
from .site import lines_of

OVERSHOOT = 0.5  # metres, so that the lines surely cross; the clean-up trims it
CORNER_REACH = 25.0  # the most metres by which each of two ends is extended to make a corner
CORNER_COSINE = 0.5  # two ends make a corner only if their directions differ by more than 60°
SAMPLES = np.linspace(0, 1, 12)  # the shares of an extension's length at which the ground is tested
LEAST_ROOM = 0.2  # of the room's grid, which blends from 0 on closed ground to 1 on open


class _StrokeEnds(NamedTuple):
    """The first points of all strokes, and then their last points."""

    places: Floats  # (2 * strokes, 2)
    directions: Floats  # (2 * strokes, 2): the unit vector straight on from there
    strokes: Ints  # (2 * strokes,): the stroke that each is an end of
    is_on_ring: Bools  # (2 * strokes,): whether that stroke is closed, and so has no loose end

    def extensions(self, ends: Ints, length: float) -> Geometries:
        """A line string that runs `length` metres straight on from each of these ends. Both are (chosen,)."""
        places = self.places[ends]
        lines: Geometries = shapely.linestrings(np.stack([places, places + self.directions[ends] * length], axis=1))
        return lines

    def past(self, ends: Ints, gaps: Floats) -> Floats:
        """The places, (chosen, 2), just past gaps of so many metres ahead of these ends. Both are (chosen,)."""
        return np.asarray(self.places[ends] + self.directions[ends] * (gaps[:, None] + OVERSHOOT))


def joined(strokes: list[Stroke], distance: float, room: Grid) -> list[Stroke]:
    """The strokes, with every end carried straight on to a street within `distance`, over ground that `room` marks."""
    if not strokes or distance <= 0:
        return strokes
    lines = lines_of(strokes)
    ends = _ends_of_strokes(lines)
    extended, gaps = _clear_gaps(lines, ends, np.flatnonzero(~ends.is_on_ring), distance, room)

    strokes = list(strokes)
    for end, gap, target in zip(extended, gaps, ends.past(extended, gaps), strict=True):
        stroke = strokes[ends.strokes[end]]
        if stroke.drawn_width == GENERATED:
            is_first_point = end < len(lines)
            points = np.concatenate([[target], stroke.points] if is_first_point else [stroke.points, [target]])
            strokes[ends.strokes[end]] = stroke._replace(points=points)
        elif gap > OVERSHOOT:
            # A drawn street stays as it was drawn, so its extension is a generated stroke.
            strokes.append(Stroke(np.array([ends.places[end], target]), stroke.street_class))
    return strokes


def drawn_extensions(lines: Lines, distance: float, room: Grid) -> tuple[Lines, Ints]:
    """The lines in plan that `joined` would add to these drawn ones, and the one that each extends, (extensions,)."""
    ends = _ends_of_strokes(lines)
    # Most ends lie right on another stroke's, and so have no gap.
    open_ends = np.flatnonzero(~ends.is_on_ring)
    _, place, end_counts = np.unique(as_complex(ends.places)[open_ends], return_inverse=True, return_counts=True)
    loose = open_ends[end_counts[place] == 1]
    extended, gaps = _clear_gaps(lines, ends, loose, distance, room)
    is_apart = gaps > OVERSHOOT
    extended = extended[is_apart]
    points = np.stack([ends.places[extended], ends.past(extended, gaps[is_apart])], axis=1)
    return Lines(points.reshape(-1, 2), np.full(len(extended), 2)), ends.strokes[extended]


def _clear_gaps(lines: Lines, ends: _StrokeEnds, loose: Ints, distance: float, room: Grid) -> tuple[Ints, Floats]:
    """As `_gaps_ahead`, but only the gaps, (extended,), that lie on ground that `room` marks."""
    if not len(loose):
        return loose, np.empty(0)
    extended, gaps = _gaps_ahead(lines, ends, loose, distance)
    sample_distances = gaps[:, None] * SAMPLES
    samples = ends.places[extended, None] + ends.directions[extended, None] * sample_distances[..., None]
    is_clear = (room.at(samples) > LEAST_ROOM).all(axis=1)
    return extended[is_clear], gaps[is_clear]


def _ends_of_strokes(lines: Lines) -> _StrokeEnds:
    """The ends of `lines`, which has a line in plan for each stroke."""
    places = lines.points[np.r_[lines.starts, lines.lasts]]
    inner_neighbours = lines.points[np.r_[lines.starts + 1, lines.lasts - 1]]
    is_ring = (lines.points[lines.starts] == lines.points[lines.lasts]).all(axis=1)
    return _StrokeEnds(
        places=places,
        directions=unit(places - inner_neighbours),
        strokes=np.tile(np.arange(len(lines)), 2),
        is_on_ring=np.tile(is_ring, 2),
    )


def _gaps_ahead(lines: Lines, ends: _StrokeEnds, loose: Ints, distance: float) -> tuple[Ints, Floats]:
    """Those of the ends `loose`, (loose,), that meet something within `distance`, and how far ahead; both (extended,).

    An end meets another of the strokes' `lines` if it can. Failing that, two ends that just miss each other make a
    corner. An end that already touches another stroke has a gap of 0.
    """
    probes = ends.extensions(loose, distance)
    corner_reach = min(distance, CORNER_REACH)
    # What a probe can hit: first the strokes, and after them a short extension of each end.
    probed_low = ends.places[loose] - distance
    probed_high = ends.places[loose] + distance
    strokes = np.flatnonzero(boxes_near(*lines.bounds(), probed_low, probed_high))
    is_facing = boxes_near(ends.places - corner_reach, ends.places + corner_reach, probed_low, probed_high)
    facing_ends = np.flatnonzero(is_facing & ~ends.is_on_ring)
    targets = np.r_[lines.take(strokes).to_shapely(), ends.extensions(facing_ends, corner_reach)]
    target_strokes = np.r_[strokes, ends.strokes[facing_ends]]
    target_directions = np.r_[np.zeros((len(strokes), 2)), ends.directions[facing_ends]]

    # This way round it is the long strokes that GEOS prepares for the test.
    target, probe = shapely.STRtree(probes).query(targets, "intersects")
    is_turn = dot(ends.directions[loose[probe]], target_directions[target]) < CORNER_COSINE  # true for any stroke
    counts_as_hit = (target_strokes[target] != ends.strokes[loose[probe]]) & is_turn
    probe = probe[counts_as_hit]
    target = target[counts_as_hit]
    end = loose[probe]
    gaps = shapely.distance(shapely.points(ends.places[end]), shapely.intersection(probes[probe], targets[target]))

    is_corner = target >= len(strokes)
    # The gap is NaN if an end has no direction, as its last two points lie on each other.
    usable = np.flatnonzero(gaps < np.where(is_corner, corner_reach, np.inf))
    costs = gaps + np.where(is_corner, distance, 0.0)  # so that any stroke goes before any corner
    best = usable[best_in_group(end[usable], -costs[usable])]
    return end[best], gaps[best]
