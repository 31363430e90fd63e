"""The plan of a city that has only the artist's streets.

It is planned again after every nudge of a vertex, so nothing here loops over streets, and what is slow is remembered
from the last plan by its content. That changes no result.
"""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Floats, Ints, Keys, norm
from ..geometry.ragged import Lines
from ..inputs.edits import DrawnStreet
from .cleanup import Cleaner, cleaner_for
from .graph import GENERATED, StreetClass, StreetGraph, Stroke
from .joining import drawn_extensions
from .matching import NO_MATCH, line_keys, matches
from .noding import TOUCH, noded_lines, simplified
from .site import Site

SNAP = 12.0  # metres by which a drawn street may stop short of the one that it is meant to meet
EDGE_MARGIN = 5  # metres inside the square's edge at which drawn streets are cut off


class _Strokes(NamedTuple):
    """Strokes as columns."""

    lines: Lines  # in plan
    classes: Ints  # (strokes,)
    widths: Floats  # (strokes,): as in `Stroke.drawn_width`

    def take(self, strokes: Ints) -> "_Strokes":
        """Only the strokes of these numbers, (chosen,)."""
        return _Strokes(self.lines.take(strokes), self.classes[strokes], self.widths[strokes])

    def followed_by(self, others: "_Strokes") -> "_Strokes":
        lines = _end_to_end(self.lines, others.lines)
        return _Strokes(lines, np.r_[self.classes, others.classes], np.r_[self.widths, others.widths])


class _LastPlan(NamedTuple):
    keys: Keys  # (strokes,): of their lines as they were drawn
    simplified: Lines  # the same lines
    cleaner: Cleaner  # which knows the junctions that were sound


_last_plan = _LastPlan(np.empty(0, np.uint64), Lines.of([]), Cleaner())


def drawn_plan(site: Site, streets: tuple[DrawnStreet, ...]) -> StreetGraph:
    """The graph of these streets and no others: joined where they stop just short, noded and cleaned up."""
    global _last_plan
    last = _last_plan
    strokes = _strokes_in_square(site.land.size, streets)
    extensions, extended = drawn_extensions(strokes.lines, SNAP, site.room(StreetClass.ARTERIAL))
    strokes = strokes.followed_by(_Strokes(extensions, strokes.classes[extended], np.full(len(extended), GENERATED)))

    keys = line_keys(strokes.lines)
    lines = _simplified_again(strokes.lines, matches(keys, last.keys), last.simplified)
    built = _as_drawn_if_coarse(strokes.lines, lines) if site.settings.mend else lines
    graph, _ = noded_lines(built, strokes.classes, strokes.widths, site.sizes, layers=np.zeros(len(lines), int))

    cleaner = cleaner_for(site)
    if cleaner.standards == last.cleaner.standards:
        cleaner = replace(last.cleaner)  # a copy, since another thread may be planning too
    graph = cleaner.connected(graph)
    _last_plan = _LastPlan(keys, lines, cleaner)
    return graph


def drawn_strokes(size: float, streets: tuple[DrawnStreet, ...]) -> list[Stroke]:
    """The artist's streets as strokes: each once, and as far as it lies in the square of `size` metres."""
    lines, classes, widths = _strokes_in_square(size, streets)
    return list(map(Stroke, lines.split(), map(StreetClass, classes.tolist()), widths.tolist()))


def lines_of_drawn(streets: tuple[DrawnStreet, ...]) -> Lines:
    """A line in plan for each street."""
    outlines = [street.points for street in streets]
    coordinates = np.fromiter(chain.from_iterable(chain.from_iterable(outlines)), float)
    return Lines(coordinates.reshape(-1, 2), np.fromiter(map(len, outlines), int))


def _strokes_in_square(size: float, streets: tuple[DrawnStreet, ...]) -> _Strokes:
    """The artist's streets: each once, and as far as it lies in the square of `size` metres."""
    classes = np.array([street.street_class for street in streets], int)
    strokes = _Strokes(lines_of_drawn(streets), classes, np.array([street.width for street in streets], float))
    keys = keyed.numbered(keyed.numbered(line_keys(strokes.lines), classes), (strokes.widths + 0.0).view(np.int64))
    _, firsts = np.unique(keys, return_index=True)
    if len(firsts) < len(streets):
        strokes = strokes.take(np.sort(firsts))

    half = size / 2 - EDGE_MARGIN
    outside = np.unique(strokes.lines.run[np.flatnonzero(np.abs(strokes.lines.points) > half) // 2])
    if not len(outside):
        return strokes
    clipped = shapely.clip_by_rect(strokes.lines.take(outside).to_shapely(), -half, -half, half, half)
    parts, owners = shapely.get_parts(clipped, return_index=True)
    is_line = (shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING) & (shapely.length(parts) > 0)
    owners = outside[owners[is_line]]

    # The parts take the place of their strokes in the order.
    inside = np.delete(np.arange(len(strokes.lines)), outside)
    inner_parts = _Strokes(Lines.from_shapely(parts[is_line]), strokes.classes[owners], strokes.widths[owners])
    return strokes.take(inside).followed_by(inner_parts).take(np.argsort(np.r_[inside, owners], kind="stable"))


def _simplified_again(lines: Lines, earlier: Ints, earlier_results: Lines) -> Lines:
    """The lines simplified. `earlier` is (lines,): the one of `earlier_results` that each gave before, or NO_MATCH."""
    new = np.flatnonzero(earlier == NO_MATCH)
    sources = earlier.copy()
    sources[new] = len(earlier_results) + np.arange(len(new))
    return _end_to_end(earlier_results, simplified(lines.take(new))).take(sources)


def _as_drawn_if_coarse(drawn: Lines, simplified_lines: Lines) -> Lines:
    """Each line as it was drawn, or else simplified if its points are so close that it would seem to meet itself.

    A generated street was simplified before it was cut and bent. Doing so again would move it, and change its lots.
    """
    steps = norm(np.diff(drawn.points, axis=0))[drawn.segments]
    too_fine = np.unique(drawn.run[drawn.segments[steps <= 2 * TOUCH]])
    sources = np.arange(len(drawn))
    sources[too_fine] += len(drawn)
    return _end_to_end(drawn, simplified_lines).take(sources)


def _end_to_end(lines: Lines, more: Lines) -> Lines:
    """The lines of both, in order."""
    return Lines(np.concatenate([lines.points, more.points]), np.concatenate([lines.counts, more.counts]))
