"""The functions that count labelled shapes, and measure how far away they are."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Ints, expand, ranges
from .surroundings import LINEAGE, Labelled, outlines_of
from .syntax import Call
from .values import STRING
from .words import one_of

if TYPE_CHECKING:
    from .frame import Frame

FIRST_REACH = 1.0


def _asked(frame: "Frame", call: Call) -> tuple[str, Ints, list[tuple[Ints, Labelled]]]:
    """The target; each row's lot; and for each label that some shape has, the rows that ask for it and its scopes."""
    context = frame.context
    target = one_of(call.arguments[0], ("intra", "inter", "all"))
    names = np.broadcast_to(context.strings.tags(frame.typed(call.arguments[1], STRING)), len(frame))
    known = {} if context.surroundings.is_filling else context.surroundings.survey.by_label
    groups = [(np.flatnonzero(names == name), known[name]) for name in np.unique(names) if name and name in known]
    return target, context.surroundings.numbers[frame.of(frame.shapes.lot)], groups


def _at_home(scopes: Labelled, lots: Ints) -> tuple[Ints, Ints]:
    """The first scope of each lot, and how many it has."""
    first = np.searchsorted(scopes.lots, lots)
    return first, np.searchsorted(scopes.lots, lots, "right") - first


def context_count(frame: "Frame", call: Call) -> Floats:
    target, lots, groups = _asked(frame, call)
    counts = np.zeros(len(frame))
    for rows, scopes in groups:
        own = _at_home(scopes, lots[rows])[1]
        total = len(scopes.lots)
        counts[rows] = {"intra": own, "inter": total - own, "all": total}[target]
    return counts


def minimum_distance(frame: "Frame", call: Call) -> Floats:
    """Between the outlines of the scopes in plan and their spans of height, which is exact for upright scopes."""
    target, lots, groups = _asked(frame, call)
    best = np.full(len(frame), np.inf)
    if not groups:
        return best
    shapes = frame.own_shapes()
    outlines, spans = outlines_of(shapes)

    def measure(rows: Ints, scopes: Labelled, others: Ints) -> None:
        at_home: Bools = scopes.lots[others] == lots[rows]
        is_ancestor = at_home & (shapes.state[LINEAGE][rows] == scopes.marks[others, None]).any(axis=1)
        keep = ~is_ancestor & ~(at_home & (target == "inter"))
        rows = rows[keep]
        others = others[keep]
        gaps = np.maximum(spans[rows, 0] - scopes.spans[others, 1], scopes.spans[others, 0] - spans[rows, 1]).clip(0)
        np.minimum.at(best, rows, np.hypot(shapely.distance(outlines[rows], scopes.outlines[others]), gaps))

    for rows, scopes in groups:
        if target == "intra":
            first, counts = _at_home(scopes, lots[rows])
            frame.context.make_room(call, counts.sum())
            measure(rows[expand(counts)[0]], scopes, ranges(first, counts))
            continue
        # Ever further afield, so that a city's scopes are not all measured against each other.
        tree = shapely.STRtree(scopes.outlines)
        reach = FIRST_REACH
        pairs = 0
        furthest = np.ptp(shapely.total_bounds(np.r_[scopes.outlines, outlines[rows]]).reshape(2, 2), axis=0).sum()
        while len(rows):
            for part in np.array_split(rows, len(rows) // 64 + 1):
                near, others = tree.query(outlines[part], "dwithin", reach)
                frame.context.make_room(call, pairs := pairs + len(near))
                measure(part[near], scopes, others)
            rows = rows[(best[rows] > reach) & (reach < furthest)]
            reach = reach * 2
    return best
