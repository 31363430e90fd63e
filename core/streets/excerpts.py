"""Parts of a street graph that measure exactly as they do in the whole, so that a small change needs little work."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, ranges
from ..geometry.ragged import Lines
from .arms import arms_of, per_arm
from .graph import StreetGraph

LARGEST_SHARE = 0.6  # of the streets; for more, cutting them out saves nothing


class Excerpt(NamedTuple):
    """Some streets of a graph, and the others that end at their junctions."""

    graph: StreetGraph  # of both kinds, in their old order and with the old numbers for their junctions
    streets: Ints  # (streets,): the number that each has in the whole
    is_complete: Bools  # (streets,): whether both its junctions have all their arms, so that it is as in the whole

    def arms_in_whole(self, arms: Ints) -> Ints:
        """The numbers that these arms, (arms,), have in the whole graph."""
        return np.asarray(arms_of(self.streets).ravel()[arms])


def excerpt_of(graph: StreetGraph, is_wanted: Bools) -> Excerpt:
    """An excerpt in which at least the streets of this mask, (streets,), are complete. It must mark one or more."""
    streets = np.flatnonzero(graph.ending_at(graph.junctions_of(is_wanted)))
    if len(streets) > LARGEST_SHARE * len(graph):
        return Excerpt(graph, np.arange(len(graph)), np.ones(len(graph), bool))
    counts = graph.lines.counts[streets]
    points = ranges(graph.lines.starts[streets], counts)
    part = _Part(
        lines=_PartLines(graph.lines.points[points], counts, graph.lines._odometer[points]),
        ends=graph.ends[streets],
        classes=graph.classes[streets],
        sizes=graph.sizes,
        circles=graph.circles,
        _drawn_widths=graph.drawn_widths[streets],
        whole=graph,
        streets=streets,
    )
    return Excerpt(part, streets, is_wanted[streets])


@dataclass(frozen=True, eq=False)
class _PartLines(Lines):
    """Lines that keep the odometer of those that they were taken from.

    How a length is rounded depends on the lines before it, and in an even grid that rounding decides which of two
    streets is the shorter.
    """

    readings: Floats  # (points,)

    @cached_property
    def _odometer(self) -> Floats:
        """The distance gone at each point, (points,), on a drive along all lines of the whole."""
        return self.readings


@dataclass(frozen=True, eq=False)
class _Part(StreetGraph):
    whole: StreetGraph = field(kw_only=True)
    streets: Ints = field(kw_only=True)  # (streets,): the number that each has in the whole

    @cached_property
    def arms_in_order(self) -> Ints:
        """All arms, (2 * streets,), in the order that they have in the whole."""
        keys = self.arm_sort_keys()
        order = np.argsort(keys)
        if np.diff(keys[order]).all():
            return order
        # Two arms lie on each other. Which of them numpy puts first depends on all else that it sorts.
        is_here = np.zeros(len(self.whole), bool)
        is_here[self.streets] = True
        is_arm_here = per_arm(is_here)
        whole_order = self.whole.arms_in_order
        numbers_here = np.cumsum(is_arm_here) - 1
        return np.asarray(numbers_here[whole_order[is_arm_here[whole_order]]])
