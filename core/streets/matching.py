"""Recognising the streets and junctions of an earlier graph, whatever their numbers are now."""

import numpy as np

from ..base import keyed
from ..base.arrays import Ints, Keys
from ..geometry.ragged import Lines
from .arms import ends_of, per_arm
from .graph import StreetGraph

NO_MATCH = -1
# To the metre. So fine that no edit goes unseen, but a hundred times as coarse as the rounding of noding.
MATCHING_STEPS = 2.0**26


def line_keys(lines: Lines) -> Keys:
    """A key for each line, (lines,), from the bits of its points in plan, and from their order."""
    x, y = np.ascontiguousarray(lines.points, float).view(np.int64).T
    places_in_line = np.arange(len(x)) - lines.spread(lines.starts)
    point_keys = keyed.numbered(keyed.numbered(places_in_line.view(np.uint64), x), y)
    return lines.reduce(np.add, point_keys)


def junction_keys(graph: StreetGraph) -> Keys:
    """A key for each junction, (junctions,), from the course, the class and the width of all streets that end there."""
    steps = np.rint(graph.lines.points * MATCHING_STEPS) + 0.0  # which makes 0 of -0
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
