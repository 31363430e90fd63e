"""Putting locked streets back into a plan that lacks them, and clearing the others from locked lots and areas."""

from itertools import compress

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...base.arrays import Bools, Floats, Geometries, Ints
from ...geometry.ragged import Lines
from ...inputs.edits import DrawnStreet, Outline, StreetEdits
from ...landuse.obstacles import polygons_of
from ...streets.arms import per_arm, streets_of
from ...streets.graph import StreetGraph
from ..streets import keeps_locks
from .laying import laid
from .splicing import SAME_PLACE, STEP, cut_clear, streets_near
from .tidying import Mender

# Metres.
NEIGHBOURHOOD = 30.0  # round each lock; those that overlap are laid together, or one could upset the next
IN_PLACE = 0.25  # from where it was locked, within which a street leaves its lots as they are
VERGE = -0.2  # between a lot and another street's pavement, which touches it at a corner
CULPRIT_SEARCH = 45.0  # from where a locked street was moved to the junctions that may have moved it


def broken_locks(graph: StreetGraph, edits: StreetEdits) -> StreetEdits:
    """Only the locked streets and the areas kept clear in those neighbourhoods in which the graph breaks a lock."""
    lines = _lines_of(edits.locked).to_shapely()
    areas = polygons_of(edits.kept_clear)
    locked: list[DrawnStreet] = []
    kept_clear: list[Outline] = []
    for neighbourhood in shapely.get_parts(shapely.union_all(shapely.buffer(np.r_[lines, areas], NEIGHBOURHOOD))):
        here = StreetEdits(
            locked=tuple(compress(edits.locked, shapely.intersects(lines, neighbourhood))),
            kept_clear=tuple(compress(edits.kept_clear, shapely.intersects(areas, neighbourhood))),
        )
        near = graph.take(streets_near(graph, neighbourhood, 0))
        if _is_missing(near, here.locked).any() or (len(near) and not keeps_locks(near, here)):
            locked += here.locked
            kept_clear += here.kept_clear
    return StreetEdits(locked=tuple(sorted(locked)), kept_clear=tuple(sorted(kept_clear)))


def with_locked(graph: StreetGraph, mender: Mender, locks: StreetEdits) -> StreetGraph:
    """The graph with the locked streets, and with no generated one in what is kept clear."""
    streets = tuple(compress(locks.locked, _is_missing(graph.take(graph.is_drawn), locks.locked)))
    areas = polygons_of(locks.kept_clear)
    rough = cut_clear(laid(graph, mender, streets), areas, VERGE)
    rough = mender.joined(rough, graph)
    mended = mender.kept_off(mender.tidied(rough, graph), areas, VERGE)

    # The clean-up merges junctions that are too close, and may bend a locked street to do so. Then the generated
    # streets there are left out: first those that meet it between its ends, and if that does not help, all.
    lines = _lines_of(streets)
    for spared_ends in (lines.points[lines.tips], np.empty((0, 2))):
        samples = lines.resampled(STEP).points if streets else np.empty((0, 2))
        moved = samples[_nearest_streets(mended, samples) < 0]
        if not len(moved):
            break
        rough = rough.take(~_culprits(rough, shapely.points(moved), spared_ends))
        mended = mender.kept_off(mender.tidied(rough, graph), areas, VERGE)
    return mended


def _lines_of(streets: tuple[DrawnStreet, ...]) -> Lines:
    """A line in plan for each street."""
    return Lines.of([np.array(street.points) for street in streets])


def _nearest_streets(graph: StreetGraph, places: Floats) -> Ints:
    """The street, (places,), that runs through each of `places`, (places, 2), or -1."""
    tree = shapely.STRtree(graph.lines.to_shapely())
    place, street = tree.query_nearest(shapely.points(places), max_distance=IN_PLACE, all_matches=False)
    streets = np.full(len(places), -1)
    streets[place] = street
    return streets


def _is_missing(graph: StreetGraph, streets: tuple[DrawnStreet, ...]) -> Bools:
    """Which of the streets, (streets,), the graph does not have in their place and in their class."""
    if not streets or not len(graph):
        return np.ones(len(streets), bool)
    samples = _lines_of(streets).resampled(STEP)
    nearest = _nearest_streets(graph, samples.points)
    is_alike = graph.classes[nearest] == samples.spread(np.array([street.street_class for street in streets]))
    # At a junction the nearest may be a street that crosses, so most points must agree and not all.
    is_other_class = samples.reduce(np.add, is_alike.astype(int)) < (samples.counts - 2) / 2
    return np.asarray(samples.reduce(np.logical_or, nearest < 0) | is_other_class)


def _culprits(graph: StreetGraph, moved: Geometries, spared_ends: Floats) -> Bools:
    """Which generated streets, (streets,), end on a drawn one near any of the points `moved`, (moved,).

    Those that end at one of `spared_ends`, (ends, 2), do not count.
    """
    is_on_drawn = np.isin(graph.arm_junctions, graph.ends[graph.is_drawn])
    arms = np.flatnonzero(is_on_drawn & ~per_arm(graph.is_drawn))
    arms = arms[cKDTree(spared_ends).query(graph.arm_places[arms])[0] > SAME_PLACE]
    near, _ = shapely.STRtree(moved).query(shapely.points(graph.arm_places[arms]), "dwithin", CULPRIT_SEARCH)
    return np.isin(np.arange(len(graph)), streets_of(arms[near]))
