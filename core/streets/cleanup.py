"""From streets of any source to one connected planar graph in which every junction can be built."""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Floats, Ints, Keys, best_in_group, cross2, left_of, norm, share_along
from ..base.errors import CityloomError
from ..geometry.grid import Grid
from ..geometry.ragged import Lines, Rings
from .editing import apart, contracted, fused, without
from .graph import StreetClass, StreetGraph, turns_of
from .site import Site

SHARPEST_JUNCTION = np.radians(36)
SHORTEST_ROADWAY = 3.0  # that must be left between two junctions
GENTLE_BEND = np.radians(20)
TIGHTEST_KINK = np.radians(45)


@dataclass
class Cleaner:
    """Mends faults, the cheapest to find first, until none is left. Each takes something away, so this ends."""

    shortest_dead_end: float = 50.0
    most_arms: int = 8
    shore_distance: Grid | None = None
    _sound: StreetGraph | None = None
    _cleared: Keys = field(default_factory=lambda: np.empty(0, np.uint64))  # streets known to touch no other

    def connected(self, graph: StreetGraph) -> StreetGraph:
        while True:
            graph = self.mended(graph)
            largest = graph.pieces == np.bincount(graph.pieces, graph.lines.lengths).argmax()
            largest |= np.isin(graph.pieces, graph.pieces[graph.is_drawn])
            if largest.all():
                return graph
            graph = graph.take(largest)

    def mended(self, graph: StreetGraph) -> StreetGraph:
        """Sound, but perhaps in several pieces."""
        mends = (_fuse_bends, self._trim_dead_ends, _widen_junctions, self._part_arms, _unhook, self._clear_overlaps)
        while len(graph):
            if graph is self._sound:
                return graph
            changed = next((result for mend in mends if (result := mend(graph)) is not graph), None)
            if changed is None:
                self._sound = graph
            else:
                graph = changed
        raise CityloomError(
            "No street fits on this land. Try a larger size, closer streets or a higher land.max_slope."
        )

    def _trim_dead_ends(self, graph: StreetGraph) -> StreetGraph:
        loose = (graph.arm_degrees == 1).reshape(-1, 2).any(axis=1)
        least = np.where(graph.classes < StreetClass.ARTERIAL, self.shortest_dead_end, min(self.shortest_dead_end, 50))
        least = least * ~graph.is_drawn
        return without(graph, np.flatnonzero(loose & (graph.lines.lengths < np.maximum(least, 2 * graph.reaches))))

    def _part_arms(self, graph: StreetGraph) -> StreetGraph:
        """Give up one of two streets that meet too sharply, or whose corner leaves no room for a roadway."""
        sharp = np.flatnonzero(graph.arm_gaps < SHARPEST_JUNCTION)
        if not len(sharp):
            arms = _too_short(graph)[:, None] * 2 + [0, 1]
            corners = np.concatenate([arms, graph.previous_arm[arms]], axis=1)
            sharp = corners[np.arange(len(corners)), graph.arm_gaps[corners].argmin(axis=1)]
        unfit = graph.arm_degrees > self.most_arms
        if self.shore_distance:  # a bridge has no junctions
            room = np.maximum(graph.trims, graph.reaches.repeat(2))
            unfit |= self.shore_distance.at(graph.arm_places) < np.minimum(room, 15) + 2
        crowded = np.flatnonzero(unfit)
        weakest = crowded[best_in_group(graph.arm_junctions[crowded], -_strengths(graph)[crowded // 2])] // 2
        return without(graph, apart(graph, np.r_[_weaker(graph, sharp // 2, graph.next_arm[sharp] // 2), weakest]))

    def _clear_overlaps(self, graph: StreetGraph) -> StreetGraph:
        """Give up streets that fold on themselves, or that touch another anywhere but in a shared junction."""
        roadways = graph.roadways
        lines = graph.lines
        marks = np.c_[roadways.points[roadways.starts], roadways.points[roadways.lasts], lines.lengths, graph.classes]
        keys = keyed.numbered(np.uint64(0), np.rint(marks @ [1e3, 7e6, 3e9, 11e4, 13e7, 1]))
        fresh = np.flatnonzero(~np.isin(keys, self._cleared))
        asides = left_of(graph.roadway_tangents(roadways)) * graph.reaches[roadways.run, None]
        strips = _strips(roadways, asides).to_shapely()
        tree = shapely.STRtree(strips)
        one, other = tree.query(strips[fresh], "intersects")
        pairs = [(fresh[one], other)]

        # A junction is a disc, which only its own streets may enter. Discs are few, so all are checked each time.
        arms = best_in_group(graph.arm_junctions, graph.reaches.repeat(2))
        discs = shapely.points(graph.arm_places[arms])
        radii = graph.reaches[arms // 2]
        disc, street = tree.query(discs, "dwithin", distance=radii)
        foreign = (graph.ends[street] != graph.arm_junctions[arms[disc], None]).all(axis=1)
        pairs.append((arms[disc[foreign]] // 2, street[foreign]))
        one, other = shapely.STRtree(discs).query(discs, "dwithin", distance=2 * radii)
        close = norm(graph.arm_places[arms[one]] - graph.arm_places[arms[other]]) < radii[one] + radii[other]
        linked = np.isin(
            np.c_[graph.arm_junctions[arms[one]], graph.arm_junctions[arms[other]]] @ [1 << 32, 1],
            np.r_[graph.ends, graph.ends[:, ::-1]] @ [1 << 32, 1],
        )
        pairs.append((arms[one[close & ~linked]] // 2, arms[other[close & ~linked]] // 2))
        pairs.append(_dead_ends_in_junctions(graph))

        one, other = np.concatenate(pairs, axis=1)
        one, other = one[one != other], other[one != other]
        folded = np.union1d(_folded(roadways, asides), fresh[~shapely.is_valid(strips[fresh])])
        self._cleared = np.delete(keys, np.r_[one, other, folded])
        return without(graph, apart(graph, np.union1d(_weaker(graph, one, other), folded)))


def cleaner_for(site: Site) -> Cleaner:
    most_arms = 4 if site.settings.main == "paths" else 6
    return Cleaner(site.settings.shortest_dead_end, most_arms, site.land.shore_distance)


def _strengths(graph: StreetGraph) -> Floats:
    """The street to give up first is generated, then of the lower class, then a dead end, then is the shorter."""
    through = (graph.arm_degrees > 1).reshape(-1, 2).all(axis=1)
    return np.asarray(
        graph.is_drawn * 16 + graph.classes * 4 + through * 2 + graph.lines.lengths / (graph.lines.lengths.max() + 1)
    )


def _weaker(graph: StreetGraph, one: Ints, other: Ints) -> Ints:
    strengths = _strengths(graph) + np.arange(len(graph)) * 1e-12
    return np.where(strengths[one] <= strengths[other], one, other)


def _fuse_bends(graph: StreetGraph) -> StreetGraph:
    alike = graph.classes.repeat(2) == graph.classes[graph.next_arm // 2]
    alike &= graph.drawn_widths.repeat(2) == graph.drawn_widths[graph.next_arm // 2]
    return fused(graph, (graph.arm_degrees == 2) & alike & (np.abs(graph.arm_gaps - np.pi) < GENTLE_BEND))


def _unhook(graph: StreetGraph) -> StreetGraph:
    """Leave out the kinks that lie inside a junction, where they could cross another arm unseen."""
    lines = graph.lines
    start, end = graph.trims.reshape(-1, 2).T
    kinks = np.flatnonzero(turns_of(lines) > TIGHTEST_KINK)
    street = lines.run[kinks]
    gone = lines.stations[kinks]
    hooks = kinks[(gone < start[street]) | (gone > (lines.lengths - end)[street])]
    if not len(hooks):
        return graph
    counts = lines.counts - np.bincount(lines.run[hooks], minlength=len(lines))
    return replace(graph, lines=Lines(np.delete(lines.points, hooks, axis=0), counts))


def _too_short(graph: StreetGraph) -> Ints:
    lengths = graph.lines.lengths
    short = np.flatnonzero(lengths < graph.trims.reshape(-1, 2).sum(axis=1) + SHORTEST_ROADWAY)
    return short[np.argsort(lengths[short], kind="stable")]


def _widen_junctions(graph: StreetGraph) -> StreetGraph:
    """Merge junctions that lie too close to be built apart, unless it is a sharp corner that takes the room."""
    short = _too_short(graph)
    widest = np.zeros(graph.ends.max() + 1)
    np.maximum.at(widest, graph.arm_junctions, graph.reaches.repeat(2))
    longest = widest[graph.ends[short]].sum(axis=1) * 0.8 + 2 * graph.sizes.kerb_radius + 5
    chosen = apart(graph, short[graph.lines.lengths[short] < longest])
    return contracted(graph, chosen) if len(chosen) else graph


def _dead_ends_in_junctions(graph: StreetGraph) -> tuple[Ints, Ints]:
    """The dead ends whose caps reach an arm of another street, between its junction and its roadway; and those."""
    tips = np.flatnonzero(graph.arm_degrees == 1)
    mouths = graph.roadways.points[graph.roadways.tips]
    reaches = graph.reaches.repeat(2)
    near = cKDTree(mouths, balanced_tree=False).sparse_distance_matrix(
        cKDTree(graph.arm_places[tips]), graph.trims.max() + 2 * reaches.max(), output_type="ndarray"
    )
    arm = near["i"]
    tip = tips[near["j"]]
    stubs = mouths[arm] - graph.arm_places[arm]
    offsets = graph.arm_places[tip] - graph.arm_places[arm]
    gaps = norm(offsets - stubs * share_along(offsets, stubs)[:, None])
    touches = gaps < reaches[arm] + reaches[tip]
    return tip[touches] // 2, arm[touches] // 2


def _strips(lines: Lines, asides: Floats) -> Rings:
    index = np.arange(len(lines.points))
    strips = Rings.unlabelled(np.empty((2 * len(index), 2)), 2 * lines.counts)
    place = index - lines.starts[lines.run]
    strips.points[strips.starts[lines.run] + place] = lines.points - asides
    strips.points[strips.lasts[lines.run] - place] = lines.points + asides
    return strips


def _folded(roadways: Lines, asides: Floats) -> Ints:
    """The streets that bend so tightly that their inner pavement would run backwards."""
    near = roadways.segments
    is_folded = turns_of(roadways) > TIGHTEST_KINK
    steps = roadways.points[near + 1] - roadways.points[near]
    swings = asides[near + 1] - asides[near]
    for aside in (asides[near], asides[near + 1]):
        is_folded[near] |= cross2(steps, aside) <= np.abs(cross2(swings, aside))
    return np.unique(roadways.run[is_folded])
