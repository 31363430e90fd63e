"""Extending loose ends to the street just ahead of them."""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Geometries, Ints, best_in_group, dot, unit
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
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

    def extensions(self, length: float) -> Geometries:
        """A line string that runs `length` metres straight on from each end, (2 * strokes,)."""
        lines: Geometries = shapely.linestrings(np.stack([self.places, self.places + self.directions * length], axis=1))
        return lines


def joined(strokes: list[Stroke], distance: float, room: Grid) -> list[Stroke]:
    """The strokes, with every end carried straight on to a street within `distance`, over ground that `room` marks."""
    if not strokes or distance <= 0:
        return strokes
    lines = lines_of(strokes)
    ends = _ends_of_strokes(lines)
    extended, gaps = _gaps_ahead(lines, ends, distance)
    sample_distances = gaps[:, None] * SAMPLES
    samples = ends.places[extended, None] + ends.directions[extended, None] * sample_distances[..., None]
    is_clear = (room.at(samples) > LEAST_ROOM).all(axis=1)

    strokes = list(strokes)
    for end, gap in zip(extended[is_clear], gaps[is_clear], strict=True):
        stroke = strokes[ends.strokes[end]]
        target = ends.places[end] + ends.directions[end] * (gap + OVERSHOOT)
        if stroke.drawn_width == GENERATED:
            is_first_point = end < len(lines)
            points = np.r_[[target], stroke.points] if is_first_point else np.r_[stroke.points, [target]]
            strokes[ends.strokes[end]] = stroke._replace(points=points)
        elif gap > OVERSHOOT:
            # A drawn street stays as it was drawn, so its extension is a generated stroke.
            strokes.append(Stroke(np.array([ends.places[end], target]), stroke.street_class))
    return strokes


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


def _gaps_ahead(lines: Lines, ends: _StrokeEnds, distance: float) -> tuple[Ints, Floats]:
    """The ends that have something to meet within `distance`, and how many metres ahead that is; both (extended,).

    An end meets another of the strokes' `lines` if it can. Failing that, two ends that just miss each other make a
    corner. The ends of a closed stroke meet nothing, and an end that already touches another stroke has a gap of 0.
    """
    probes = ends.extensions(distance)
    corner_reach = min(distance, CORNER_REACH)
    # What a probe can hit: first the strokes, and after them a short extension of each end.
    targets = np.r_[lines.to_shapely(), ends.extensions(corner_reach)]
    target_strokes = np.r_[np.arange(len(lines)), ends.strokes]

    end, target = shapely.STRtree(targets).query(probes, "intersects")
    counts_as_hit = (target_strokes[target] != ends.strokes[end]) & ~ends.is_on_ring[end]
    end = end[counts_as_hit]
    target = target[counts_as_hit]
    gaps = shapely.distance(shapely.points(ends.places[end]), shapely.intersection(probes[end], targets[target]))

    is_corner = target >= len(lines)
    facing_end = (target - len(lines)).clip(0)  # means nothing unless `is_corner`
    is_turn = dot(ends.directions[end], ends.directions[facing_end]) < CORNER_COSINE
    is_good_corner = (gaps < corner_reach) & is_turn & ~ends.is_on_ring[facing_end]
    usable = np.flatnonzero(~is_corner | is_good_corner)

    costs = gaps + np.where(is_corner, distance, 0.0)  # so that any stroke goes before any corner
    best = usable[best_in_group(end[usable], -costs[usable])]
    return end[best], gaps[best]
