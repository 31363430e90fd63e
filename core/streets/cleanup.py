"""From streets of any source to one connected planar graph in which every junction can be built."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, Keys, best_in_group
from ..base.errors import CityloomError
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from .arms import arms_of, per_arm, streets_of
from .editing import contracted, fused, sharing_no_junction, without
from .graph import StreetClass, StreetGraph, turns_of
from .overlaps import TIGHTEST_KINK, find_overlaps
from .site import Site

SHARPEST_JUNCTION = np.radians(36)  # between two arms
GENTLE_BEND = np.radians(20)  # two streets that meet alone, and turn by less than this, are one street
SHORTEST_ROADWAY = 3.0  # metres that must be left between two junctions
MAIN_DEAD_END = 50  # metres: a main road's dead end this long stays, whatever the settings ask of lesser streets

# The most arms that a junction may have.
MOST_ARMS = 6
MOST_OLD_WORLD_ARMS = 4

# A junction keeps its own size from the water, up to a limit, and a margin more.
MOST_SHORE_ROOM = 15  # metres
SHORE_MARGIN = 2  # metres

# Two junctions merge if they are nearer than a share of their reaches, their kerbs' radii and a margin together.
MERGING_SHARE = 0.8
MERGING_MARGIN = 5  # metres

FINGERPRINT_WEIGHTS = (1e3, 7e6, 3e9, 11e4, 13e7, 1)  # arbitrary: they mix six figures of a street into one number


@dataclass
class Cleaner:
    """Mends faults, the cheapest to find first, until none is left. Each mend takes something away, so this ends.

    A mend returns the very graph that it was given if it finds nothing to do.
    """

    shortest_dead_end: float = 50.0  # metres
    most_arms: int = 8
    shore_distance: Grid | None = None
    _sound: StreetGraph | None = None  # the last graph that was found to have no fault
    # (streets,): the fingerprints of the streets that are known to touch no other.
    _cleared: Keys = field(default_factory=lambda: np.empty(0, np.uint64))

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
        """The graph without faults, but perhaps in several pieces."""
        while len(graph):
            if graph is self._sound:
                return graph
            changed = self._after_first_mend(graph)
            if changed is graph:
                self._sound = graph
            graph = changed
        raise CityloomError(
            "No street fits on this land. Try a larger size, closer streets or a higher land.max_slope."
        )

    def _after_first_mend(self, graph: StreetGraph) -> StreetGraph:
        """The result of the first mend that finds a fault, or the same graph if none does."""
        mends = (
            _fuse_bends,
            self._drop_short_dead_ends,
            _merge_close_junctions,
            self._thin_out_junctions,
            _remove_kinks_in_junctions,
            self._clear_overlaps,
        )
        for mend in mends:
            changed = mend(graph)
            if changed is not graph:
                return changed
        return graph

    def _drop_short_dead_ends(self, graph: StreetGraph) -> StreetGraph:
        """Give up dead ends that are too short. A drawn one need only be as long as it is wide."""
        shortest_main = min(self.shortest_dead_end, MAIN_DEAD_END)
        shortest = np.where(graph.classes < StreetClass.ARTERIAL, self.shortest_dead_end, shortest_main)
        shortest = np.where(graph.is_drawn, 0, shortest)
        is_short = graph.lines.lengths < np.maximum(shortest, 2 * graph.reaches)
        return without(graph, np.flatnonzero(_is_dead_end(graph) & is_short))

    def _thin_out_junctions(self, graph: StreetGraph) -> StreetGraph:
        """Give up the weaker street of each corner that is too sharp, and the weakest of each unfit junction."""
        sharp_arms = _sharp_corners(graph)
        weaker_streets = _weaker(graph, streets_of(sharp_arms), streets_of(graph.next_arm[sharp_arms]))

        unfit_arms = self._arms_of_unfit_junctions(graph)
        weakest = best_in_group(graph.arm_junctions[unfit_arms], -_strengths(graph)[streets_of(unfit_arms)])
        weakest_streets = streets_of(unfit_arms[weakest])
        return without(graph, sharing_no_junction(graph, np.r_[weaker_streets, weakest_streets]))

    def _arms_of_unfit_junctions(self, graph: StreetGraph) -> Ints:
        """The arms, (unfit,), whose junction has too many, or lies too near the water: a bridge has no junctions."""
        is_unfit = graph.arm_degrees > self.most_arms
        if self.shore_distance is not None:
            room = np.maximum(graph.trims, per_arm(graph.reaches))
            is_unfit |= self.shore_distance.at(graph.arm_places) < np.minimum(room, MOST_SHORE_ROOM) + SHORE_MARGIN
        return np.flatnonzero(is_unfit)

    def _clear_overlaps(self, graph: StreetGraph) -> StreetGraph:
        """Give up streets that fold on themselves, and the weaker of two that touch outside a shared junction."""
        fingerprints = _fingerprints(graph)
        unchecked = np.flatnonzero(~np.isin(fingerprints, self._cleared))
        (first, second), folded = find_overlaps(graph, unchecked)
        self._cleared = np.delete(fingerprints, np.r_[first, second, folded])
        unwanted = np.union1d(_weaker(graph, first, second), folded)
        return without(graph, sharing_no_junction(graph, unwanted))


def cleaner_for(site: Site) -> Cleaner:
    """A cleaner that keeps to the site's settings and its shores."""
    most_arms = MOST_OLD_WORLD_ARMS if site.settings.main == "paths" else MOST_ARMS
    return Cleaner(site.settings.shortest_dead_end, most_arms, site.land.shore_distance)


def _fuse_bends(graph: StreetGraph) -> StreetGraph:
    """Make one street of two that are alike, and that meet nearly in line with no third."""
    next_streets = streets_of(graph.next_arm)
    is_alike = per_arm(graph.classes) == graph.classes[next_streets]
    is_alike &= per_arm(graph.drawn_widths) == graph.drawn_widths[next_streets]
    is_gentle = np.abs(graph.arm_gaps - np.pi) < GENTLE_BEND
    return fused(graph, (graph.arm_degrees == 2) & is_alike & is_gentle)


def _merge_close_junctions(graph: StreetGraph) -> StreetGraph:
    """Merge junctions that lie too close to be built apart, unless it is a sharp corner that takes the room."""
    short = _too_short(graph)
    both_reaches = graph.junction_reaches()[graph.ends[short]].sum(axis=1)
    merging_distances = both_reaches * MERGING_SHARE + 2 * graph.sizes.kerb_radius + MERGING_MARGIN
    chosen = sharing_no_junction(graph, short[graph.lines.lengths[short] < merging_distances])
    return contracted(graph, chosen) if len(chosen) else graph


def _remove_kinks_in_junctions(graph: StreetGraph) -> StreetGraph:
    """Leave out the kinks that lie inside a junction, where they could cross another arm unseen."""
    lines = graph.lines
    roadway_starts, end_trims = graph.trims.reshape(-1, 2).T
    roadway_ends = lines.lengths - end_trims
    kinks = np.flatnonzero(turns_of(lines) > TIGHTEST_KINK)
    street = lines.run[kinks]
    stations = lines.stations[kinks]
    hidden_kinks = kinks[(stations < roadway_starts[street]) | (stations > roadway_ends[street])]
    if not len(hidden_kinks):
        return graph
    counts = lines.counts - np.bincount(lines.run[hidden_kinks], minlength=len(lines))
    return replace(graph, lines=Lines(np.delete(lines.points, hidden_kinks, axis=0), counts))


def _sharp_corners(graph: StreetGraph) -> Ints:
    """The arms, (corners,), whose corner with their next arm is too sharp.

    If there is none, it is the sharpest of the four corners of each street that has no room for a roadway.
    """
    sharp_arms = np.flatnonzero(graph.arm_gaps < SHARPEST_JUNCTION)
    if len(sharp_arms):
        return sharp_arms
    arms = arms_of(_too_short(graph))
    corners = np.concatenate([arms, graph.previous_arm[arms]], axis=1)  # (short streets, 4)
    sharpest = graph.arm_gaps[corners].argmin(axis=1)
    return np.asarray(corners[np.arange(len(corners)), sharpest])


def _too_short(graph: StreetGraph) -> Ints:
    """The streets, (short,), whose two junctions leave no room for a roadway; the shortest first."""
    lengths = graph.lines.lengths
    short = np.flatnonzero(lengths < graph.trims.reshape(-1, 2).sum(axis=1) + SHORTEST_ROADWAY)
    return short[np.argsort(lengths[short], kind="stable")]


def _is_dead_end(graph: StreetGraph) -> Bools:
    """Whether each street, (streets,), has an end that meets no other."""
    return np.asarray((graph.arm_degrees == 1).reshape(-1, 2).any(axis=1))


def _strengths(graph: StreetGraph) -> Floats:
    """A score for each street, (streets,), by which the lowest is given up first.

    Being drawn counts most, then a higher class, then not being a dead end, and last the length. Each term outweighs
    all those after it.
    """
    for_drawn = np.where(graph.is_drawn, 16, 0)
    for_class = graph.classes * 4
    for_leading_on = np.where(_is_dead_end(graph), 0, 2)
    for_length = graph.lines.lengths / (graph.lines.lengths.max() + 1)
    return np.asarray(for_drawn + for_class + for_leading_on + for_length)


def _weaker(graph: StreetGraph, first: Ints, second: Ints) -> Ints:
    """The street to give up of each pair. `first`, `second` and the result are (pairs,)."""
    tie_breakers = np.arange(len(graph)) * 1e-12  # so that a pair has the same loser either way round
    strengths = _strengths(graph) + tie_breakers
    return np.where(strengths[first] <= strengths[second], first, second)


def _fingerprints(graph: StreetGraph) -> Keys:
    """A key for each street, (streets,), that outlasts renumbering, but not a change of its roadway or its class."""
    roadways = graph.roadways
    first_points = roadways.points[roadways.starts]
    last_points = roadways.points[roadways.lasts]
    figures = np.c_[first_points, last_points, graph.lines.lengths, graph.classes]
    return keyed.numbered(np.uint64(0), np.rint(figures @ FINGERPRINT_WEIGHTS))
