"""The functions that count labelled shapes, and measure how far away they are.

Both take a target and a label. The target is "intra" for the asking shape's lot, "inter" for other lots, or "all".
"""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats, Ints, ranges
from .cells import equal_runs
from .frame import Frame
from .surroundings import LINEAGE, LabelledScopes, outlines_of
from .syntax import Call
from .values import STRING
from .words import one_of

FIRST_REACH = 1.0  # metres; the search for the nearest scope begins with this radius, and doubles it
ROWS_AT_ONCE = 64  # that are looked up together, so that too many pairs are noticed before they fill the memory


class _Question(NamedTuple):
    """A call of one of these functions, for all rows of a frame."""

    target: str
    lots: Ints  # (rows,): the number of each row's lot among all
    # For each label that some shape has: the rows that ask for it, (asking rows,), and the scopes that have it.
    groups: list[tuple[Ints, LabelledScopes]]


def _question_of(frame: Frame, call: Call) -> _Question:
    surroundings = frame.context.surroundings
    target = one_of(call.arguments[0], ("intra", "inter", "all"))
    labels = np.broadcast_to(frame.context.strings.tags(frame.typed(call.arguments[1], STRING)), len(frame))
    surveyed = {} if surroundings.is_filling else surroundings.survey.scopes_by_label
    known_labels = [label for label in np.unique(labels) if label and label in surveyed]
    return _Question(
        target=target,
        lots=surroundings.numbers[frame.of(frame.shapes.lot)],
        groups=[(np.flatnonzero(labels == label), surveyed[label]) for label in known_labels],
    )


def context_count(frame: Frame, call: Call) -> Floats:
    """How many shapes of the target have the label, (rows,)."""
    question = _question_of(frame, call)
    counts = np.zeros(len(frame))
    for rows, scopes in question.groups:
        _, on_same_lot = equal_runs(scopes.lots, question.lots[rows])
        total = len(scopes.lots)
        counts[rows] = {"intra": on_same_lot, "inter": total - on_same_lot, "all": total}[question.target]
    return counts


def minimum_distance(frame: Frame, call: Call) -> Floats:
    """The metres to the nearest shape of the target that has the label, (rows,); infinite if there is none."""
    question = _question_of(frame, call)
    if not question.groups:
        return np.full(len(frame), np.inf)
    search = _NearestSearch(frame, call, question)
    for rows, scopes in question.groups:
        if question.target == "intra":
            search.on_same_lots(rows, scopes)
        else:
            search.outward(rows, scopes)
    return search.distances


class _NearestSearch:
    """Finds each row's distance to the nearest labelled scope.

    It measures between the scopes' outlines in plan and their spans of height, which is exact for upright scopes.
    """

    def __init__(self, frame: Frame, call: Call, question: _Question) -> None:
        self.context = frame.context
        self.call = call
        self.question = question
        self.shapes = frame.row_shapes()
        self.outlines, self.spans = outlines_of(self.shapes)
        self.distances = np.full(len(frame), np.inf)  # (rows,): the least so far

    def on_same_lots(self, rows: Ints, scopes: LabelledScopes) -> None:
        """Measure from `rows`, (asking rows,), to every scope on the same lot."""
        firsts, counts = equal_runs(scopes.lots, self.question.lots[rows])
        self.context.make_room(self.call, counts.sum())
        self._measure(rows.repeat(counts), scopes, ranges(firsts, counts))

    def outward(self, rows: Ints, scopes: LabelledScopes) -> None:
        """Search ever further from `rows`, (asking rows,), so that not all of a city's scopes need measuring."""
        tree = shapely.STRtree(scopes.outlines)
        west, south, east, north = shapely.total_bounds(np.r_[scopes.outlines, self.outlines[rows]])
        furthest = (east - west) + (north - south)
        reach = FIRST_REACH
        pair_count = 0
        while len(rows):
            for some_rows in np.array_split(rows, len(rows) // ROWS_AT_ONCE + 1):
                near, scope = tree.query(self.outlines[some_rows], "dwithin", reach)
                pair_count += len(near)
                self.context.make_room(self.call, pair_count)
                self._measure(some_rows[near], scopes, scope)
            # A row is settled once its nearest scope is within reach, since all that are not yet measured lie beyond.
            rows = rows[(self.distances[rows] > reach) & (reach < furthest)]
            reach *= 2

    def _measure(self, rows: Ints, scopes: LabelledScopes, scope: Ints) -> None:
        """Lower `distances` by pairs of a row and an index into `scopes`, both (pairs,). Ancestors do not count."""
        on_same_lot = scopes.lots[scope] == self.question.lots[rows]
        if self.question.target == "inter":
            is_ignored = on_same_lot
        else:
            is_ignored = on_same_lot & (self.shapes.state[LINEAGE][rows] == scopes.marks[scope, None]).any(axis=1)
        rows = rows[~is_ignored]
        scope = scope[~is_ignored]

        above = self.spans[rows, 0] - scopes.spans[scope, 1]
        below = scopes.spans[scope, 0] - self.spans[rows, 1]
        in_height = np.maximum(above, below).clip(0)
        in_plan = shapely.distance(self.outlines[rows], scopes.outlines[scope])
        np.minimum.at(self.distances, rows, np.hypot(in_plan, in_height))
