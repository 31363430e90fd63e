"""From streets of any source to one connected planar graph in which every junction can be built."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Keys, best_in_group
from ..base.errors import CityloomError
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from .arms import streets_of
from .editing import contracted, fused, sharing_no_junction, without
from .faults import SHORTEST_ROADWAY as SHORTEST_ROADWAY
from .faults import Faults, Standards, find_faults
from .graph import StreetGraph
from .matching import NO_MATCH, junction_keys, matches
from .overlaps import Overlaps, find_overlaps
from .site import Site

# The most arms that a junction may have.
MOST_ARMS = 6
MOST_OLD_WORLD_ARMS = 4


class _Mend(NamedTuple):
    graph: StreetGraph  # after it
    streets: Ints  # (changed,): those of the graph before it that are changed or gone


@dataclass
class Cleaner:
    """Mends faults, the slightest kind first, until none is left. Each mend takes something away, so this ends.

    A mend can only make new faults where it changes something, so each pass looks only there and at what still waits.
    Nor does it look at junctions that are as they were in the last graph that it mended.
    """

    shortest_dead_end: float = 50.0  # metres
    most_arms: int = 8
    shore_distance: Grid | None = None
    _sound: StreetGraph | None = None  # the last graph that was found to have no fault
    # (junctions,): the keys of its junctions, but for those that nearly had one.
    _sound_keys: Keys = field(default_factory=lambda: np.empty(0, np.uint64))

    @property
    def standards(self) -> Standards:
        return Standards(self.shortest_dead_end, self.most_arms, self.shore_distance)

    def connected(self, graph: StreetGraph) -> StreetGraph:
        """The graph mended, and cut down to its longest piece and any pieces that have a drawn street."""
        while True:
            graph = self.mended(graph)
            longest_piece = np.bincount(graph.pieces, weights=graph.lines.lengths).argmax()
            drawn_pieces = graph.pieces[graph.is_drawn]
            is_kept = (graph.pieces == longest_piece) | np.isin(graph.pieces, drawn_pieces)
            if is_kept.all():
                return graph
            graph = graph.take(is_kept)

    def mended(self, graph: StreetGraph) -> StreetGraph:
        """The graph without faults, but perhaps in several pieces; the very same graph if it has none."""
        if graph is self._sound:
            return graph
        # Both are (junctions,). Edits keep the numbers of junctions, though not those of streets.
        may_have_faults = self._new_junctions(graph)
        may_overlap = may_have_faults.copy()
        while len(graph):
            mend = None
            is_suspect = graph.ending_at(may_have_faults)
            may_have_faults[:] = False
            if is_suspect.any():
                faults = find_faults(graph, is_suspect, self.standards)
                may_have_faults[faults.junctions] = True
                mend = _first_mend(graph, faults)

            if mend is None and may_overlap.any():
                overlaps = find_overlaps(graph, graph.ending_at(may_overlap))
                may_overlap = np.zeros_like(may_overlap)
                may_overlap[graph.ends[np.r_[overlaps.pairs.ravel(), overlaps.folded]]] = True
                mend = _clear_overlaps(graph, overlaps)

            if mend is None:
                self._sound = graph
                self._sound_keys = junction_keys(graph)[~may_have_faults[: graph.junction_count]]
                return graph
            may_have_faults[graph.ends[mend.streets]] = True
            may_overlap[graph.ends[mend.streets]] = True
            graph = mend.graph
        raise CityloomError(
            "No street fits on this land. Try a larger size, closer streets or a higher land.max_slope."
        )

    def _new_junctions(self, graph: StreetGraph) -> Bools:
        """Which junctions, (junctions,), are not known from the last graph to be sound."""
        if self._sound is None or self._sound.sizes != graph.sizes or not len(graph):
            return np.ones(graph.junction_count, bool)
        return np.asarray(matches(junction_keys(graph), self._sound_keys) == NO_MATCH)


def cleaner_for(site: Site) -> Cleaner:
    """A cleaner that keeps to the site's settings and its shores."""
    most_arms = MOST_OLD_WORLD_ARMS if site.settings.main == "paths" else MOST_ARMS
    return Cleaner(site.settings.shortest_dead_end, most_arms, site.land.shore_distance)


def _first_mend(graph: StreetGraph, faults: Faults) -> _Mend | None:
    """The mend of the slightest kind of fault that there is, or None if there is none."""
    if len(faults.needless_arms):
        fused_graph = fused(graph, faults.needless_arms)
        if fused_graph is not graph:  # a ring of two streets stays as it is
            return _Mend(fused_graph, streets_of(faults.needless_arms))
    if len(faults.short_dead_ends):
        return _give_up(graph, faults.short_dead_ends)
    if len(faults.short_links):
        return _merge_junctions(graph, sharing_no_junction(graph, faults.short_links))
    if faults.sharp_corners.size or len(faults.unfit_arms):
        return _thin_out_junctions(graph, faults)
    if len(faults.hidden_kinks):
        return _remove_points(graph, faults.hidden_kinks)
    return None


def _give_up(graph: StreetGraph, streets: Ints) -> _Mend:
    """Leave out these streets, (streets,)."""
    return _Mend(without(graph, streets), streets)


def _merge_junctions(graph: StreetGraph, streets: Ints) -> _Mend:
    """Make one junction of the two of each of these streets, (streets,). All that end there bend to follow."""
    following = np.flatnonzero(graph.ending_at(graph.junctions_of(streets)))
    return _Mend(contracted(graph, streets), following)


def _thin_out_junctions(graph: StreetGraph, faults: Faults) -> _Mend:
    """Give up the weaker street of each corner that is too sharp, and the weakest of each unfit junction."""
    strengths = _strengths(graph)
    unfit_streets = streets_of(faults.unfit_arms)
    weakest = best_in_group(graph.arm_junctions[faults.unfit_arms], -strengths[unfit_streets])
    unwanted = np.r_[_weaker(strengths, faults.sharp_corners), unfit_streets[weakest]]
    return _give_up(graph, sharing_no_junction(graph, unwanted))


def _remove_points(graph: StreetGraph, points: Ints) -> _Mend:
    """Leave out these inner points of the streets, (points,)."""
    lines = graph.lines
    streets = lines.run[points]
    counts = lines.counts - np.bincount(streets, minlength=len(lines))
    return _Mend(replace(graph, lines=Lines(np.delete(lines.points, points, axis=0), counts)), streets)


def _clear_overlaps(graph: StreetGraph, overlaps: Overlaps) -> _Mend | None:
    """Give up streets that fold on themselves, and the weaker of two that touch. None if there are neither."""
    if not overlaps.pairs.size and not len(overlaps.folded):
        return None
    unwanted = np.union1d(_weaker(_strengths(graph), overlaps.pairs), overlaps.folded)
    return _give_up(graph, sharing_no_junction(graph, unwanted))


def _strengths(graph: StreetGraph) -> Floats:
    """A score for each street, (streets,), by which the lowest is given up first.

    Being drawn counts most, then a higher class, then not being a dead end, and last the length. Each term outweighs
    all those after it.
    """
    for_drawn = np.where(graph.is_drawn, 16, 0)
    for_class = graph.classes * 4
    for_leading_on = np.where(graph.is_dead_end, 0, 2)
    for_length = graph.lines.lengths / (graph.lines.lengths.max() + 1)
    return np.asarray(for_drawn + for_class + for_leading_on + for_length)


def _weaker(strengths: Floats, pairs: Ints) -> Ints:
    """The street to give up, (pairs,), of each of (2, pairs). `strengths` is (streets,)."""
    tie_breakers = pairs * 1e-12  # so that a pair has the same loser either way round
    first_strengths, second_strengths = strengths[pairs] + tie_breakers
    return np.where(first_strengths <= second_strengths, pairs[0], pairs[1])
