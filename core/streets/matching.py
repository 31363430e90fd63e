"""Recognising the streets and junctions of an earlier graph, whatever their numbers are now."""

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Ints, Keys, norm
from ..geometry.ragged import Lines
from .arms import ends_of, per_arm
from .graph import StreetGraph

NO_MATCH = -1
LEAST_LENGTH = 1e-9  # metres; it is divided by
# To the metre. So fine that no edit goes unseen, but a hundred times as coarse as the rounding of noding.
MATCHING_STEPS = 2.0**26


def line_keys(lines: Lines) -> Keys:
    """A key for each line, (lines,), from the exact coordinates of its points in plan, and from their order."""
    x, y = np.ascontiguousarray(lines.points + 0.0).view(np.int64).T  # the sum makes 0 of -0
    places_in_line = np.arange(len(x)) - lines.spread(lines.starts)
    point_keys = keyed.numbered(keyed.numbered(places_in_line.view(np.uint64), x), y)
    return lines.reduce(np.add, point_keys)


def junction_keys(graph: StreetGraph) -> Keys:
    """A key for each junction, (junctions,), from the course, the class and the width of all streets that end there."""
    steps = np.rint(graph.lines.points * MATCHING_STEPS)
    street_keys = keyed.numbered(line_keys(Lines(steps, graph.lines.counts)), graph.classes)
    street_keys = keyed.numbered(street_keys, graph.drawn_widths * MATCHING_STEPS)
    arm_keys = keyed.numbered(per_arm(street_keys), ends_of(np.arange(2 * len(graph))))
    keys = np.zeros(graph.junction_count, np.uint64)
    np.add.at(keys, graph.arm_junctions, arm_keys)
    return keys


def matches(keys: Keys, earlier_keys: Keys) -> Ints:
    """Where each of `keys`, (keys,), is among `earlier_keys`, (earlier,), or NO_MATCH."""
    if not len(earlier_keys):
        return np.full(len(keys), NO_MATCH)
    order = np.argsort(earlier_keys)
    found = order[np.searchsorted(earlier_keys[order], keys).clip(max=len(order) - 1)]
    return np.where(earlier_keys[found] == keys, found, NO_MATCH)


def is_followed(lines: Lines, others: Lines, distance: float) -> Bools:
    """Which lines in plan, (lines,), have one of `others` between the same places, never over `distance` metres away.

    It may overlook one, but it is far quicker than a search for the nearest line, and so thins out what needs that.
    """
    if not len(lines) or not len(others):
        return np.zeros(len(lines), bool)
    twins = matches(_end_keys(lines), _end_keys(others))
    has_twin = twins != NO_MATCH
    twins = twins.clip(0)

    # Each point is compared with the place that is as far along the twin, in proportion.
    twin = lines.spread(twins)
    stations = lines.stations * lines.spread(others.lengths[twins] / lines.lengths.clip(LEAST_LENGTH))
    twin_places = others.at(twin, stations)
    gaps = norm(lines.points - twin_places)
    chords = norm(np.diff(twin_places, axis=0))
    # Between two such places the twin stays within an ellipse round its chord.
    strays = np.sqrt((np.diff(stations) ** 2 - chords**2).clip(0)) / 2
    strays[lines.lasts[:-1]] = 0
    furthest = lines.reduce(np.maximum, gaps) + lines.reduce(np.maximum, np.r_[strays, 0])
    return np.asarray(has_twin & (furthest < distance))


def _end_keys(lines: Lines) -> Keys:
    """A key for each line, (lines,), from where it begins and ends, to the metre."""
    return line_keys(Lines(np.rint(lines.points.take(lines.tips, axis=0)), np.full(len(lines), 2)))
