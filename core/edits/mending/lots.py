"""Keeping the lots of the unedited town wherever no edit comes near.

How a block is cut depends on all of it, and a street has one character from end to end. So without this, an edit at one
end of a large block or a long road would change the buildings at the other.
"""

from dataclasses import replace
from itertools import permutations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...base.arrays import Bools, Floats, Ints, norm, share_along
from ...geometry.grid import Grid
from ...geometry.ragged import NO_LABEL, Rings
from ...geometry.squares import Boxes, boxes_by
from ...inputs.paint import Painting
from ...landuse.barriers import distance_to
from ...landuse.planning import LandUse
from ...lots.parcels import Lots
from ...lots.precedents import MendedLots, UneditedTown, mended_lots
from ...roads.network import Roads
from ...streets.graph import StreetGraph
from ...streets.matching import NO_MATCH, matches
from ..lots import TOUCHING, with_artist_lots
from .splicing import is_unlike

# Metres.
REACH = 110.0  # from an edit to the middle of a lot, within which the lots are cut anew
SEAM = 40.0  # further out, within which a new lot may still fill a gap between the old ones
STEP = 2.0  # between the points at which streets are compared
SAME_PLACE = 0.005
# How far a pavement may have moved, as when its street is divided into other sections, and keep its lots.
MOST_SHIFT = 0.3
MOST_RISE = 0.15


def distance_from_edits(land: LandUse, unedited: LandUse, paint: Painting | None) -> Grid:
    """The metres to where the land is not as it was, or districts are painted."""
    ground = land.ground
    is_edited = land.population.values != unedited.population.values
    is_edited |= land.outskirts.values != unedited.outskirts.values
    is_edited |= (land.obstruction_distance.values == 0) & (unedited.obstruction_distance.values > 0)
    if paint:
        is_edited |= paint.darkness(ground.nodes()) > 0
    return Grid(ground.axis, distance_to(is_edited, ground.cell))


def with_far_lots_kept(lots: Lots, roads: Roads, town: UneditedTown, from_land_edits: Grid) -> MendedLots:
    """The lots, with those of the unedited town in their place beyond the reach of the edits."""
    old = town.lots
    moved = cKDTree(_moved_stretches(roads.graph, town.graph))

    def from_edits(centres: Floats) -> Floats:
        """The metres, (lots,), from each of `centres`, (lots, 2), to an edit, as far as they matter."""
        return np.minimum(moved.query(centres, distance_upper_bound=REACH + SEAM)[0], from_land_edits.at(centres))

    is_far = from_edits(old.centres) > REACH
    twins, old_twins = _twins(lots, old)
    missing = np.delete(np.arange(len(old)), old_twins)
    missing = missing[is_far[missing]]
    if len(missing):
        outlines, still_fits = _on_new_pavements(old.outlines.take(missing), roads)
        still_fits &= ~_overlaps(outlines, lots.parks)
        lost = old.outlines.take(missing[~still_fits])
        strays = np.delete(np.arange(len(lots)), twins)
        strays = strays[from_edits(lots.centres[strays]) > REACH + SEAM]
        strays = strays[~_overlaps(lots.outlines.take(strays), Rings.join([lost, old.parks]))]
        if len(strays):
            lots = _only(lots, np.delete(np.arange(len(lots)), strays))
        if still_fits.any():
            lots = _with_old_lots(lots, replace(_only(old, missing[still_fits]), outlines=outlines.take(still_fits)))
    return mended_lots(lots, town, np.flatnonzero(is_far))


def _moved_stretches(graph: StreetGraph, unedited: StreetGraph) -> Floats:
    """Points, (points, 2), wherever only one of the graphs has a street, or their streets differ in width."""
    samples = []
    for one, other in ((graph, unedited), (unedited, graph)):
        streets = np.flatnonzero(is_unlike(one, other))
        lines = one.lines.take(streets).resampled(STEP)
        samples.append(np.c_[lines.points, lines.spread(one.widths[streets])] if len(streets) else np.empty((0, 3)))
    # Most of a street that was only divided, or joined to the next, is in both.
    alone = [
        one[cKDTree(other).query(one, distance_upper_bound=STEP)[0] > STEP] for one, other in permutations(samples)
    ]
    return np.asarray(np.concatenate(alone)[:, :2])


def _twins(lots: Lots, others: Lots) -> tuple[Ints, Ints]:
    """The lots that both have: their numbers among the lots, and among the others; both (twins,)."""
    namesakes = matches(lots.keys, others.keys)
    twins = np.flatnonzero(namesakes != NO_MATCH)
    is_alike = (np.abs(lots.traits[twins] - others.traits[namesakes[twins]]) < SAME_PLACE).all(axis=1)
    return twins[is_alike], namesakes[twins[is_alike]]


def _on_new_pavements(outlines: Rings, roads: Roads) -> tuple[Rings, Bools]:
    """The outlines of lots, labelled with the streets of these roads; and which, (lots,), still meet the pavement."""
    backs = roads.land_edges()
    on_street = np.flatnonzero(outlines.labels >= 0)
    middles = (outlines.points + outlines.edges / 2)[on_street]
    surroundings = Boxes.round(outlines).grown(STEP)
    backs = backs.take(boxes_by(Boxes.round(backs), surroundings))
    # The ring round the town is near everything, so single edges are chosen too.
    ends = np.stack([backs.points[:, :2], backs.points[backs.next_vertex, :2]], axis=1)
    near = boxes_by(Boxes(ends.min(axis=1), ends.max(axis=1)), surroundings)
    if not len(near):
        return outlines, np.zeros(len(outlines), bool)

    edge = near[shapely.STRtree(shapely.linestrings(ends[near])).nearest(shapely.points(middles[:, :2]))]
    offsets = middles - backs.points[edge]
    offsets -= backs.edges[edge] * share_along(offsets[:, :2], backs.edges[edge, :2])[:, None]
    is_apart = (norm(offsets[:, :2]) > MOST_SHIFT) | (np.abs(offsets[:, 2]) > MOST_RISE) | (backs.labels[edge] < 0)
    labels = np.full(len(outlines.points), NO_LABEL)
    labels[on_street] = backs.labels[edge]
    fits = ~np.isin(np.arange(len(outlines)), outlines.run[on_street[is_apart]])
    return Rings(outlines.points, outlines.counts, labels), fits


def _overlaps(outlines: Rings, others: Rings) -> Bools:
    """Which outlines, (rings,), do more than touch any of the others."""
    boxes = Boxes.round(outlines)
    others = others.take(boxes_by(Boxes.round(others), boxes))
    near = boxes_by(boxes, Boxes.round(others))
    shrunk = shapely.buffer(outlines.take(near).to_shapely(), -TOUCHING)
    overlapping, _ = shapely.STRtree(others.to_shapely()).query(shrunk, "intersects")
    return np.isin(np.arange(len(outlines)), near[overlapping])


def _only(lots: Lots, chosen: Ints | Bools) -> Lots:
    """Only the lots of these numbers, (chosen,), or of this mask, (lots,)."""
    return replace(
        lots,
        outlines=lots.outlines.take(chosen),
        levels=lots.levels[chosen],
        keys=lots.keys[chosen],
        districts=lots.districts[chosen],
        is_open=lots.is_open[chosen],
    )


def _with_old_lots(lots: Lots, old: Lots) -> Lots:
    """The lots, which give way to the old ones as they do to the artist's."""
    lots, _ = with_artist_lots(lots, old.outlines, old.levels, fixed_lots=np.empty(0, int))
    first_old = len(lots) - len(old)
    return replace(
        lots,
        keys=np.r_[lots.keys[:first_old], old.keys],
        districts=np.r_[lots.districts[:first_old], old.districts],
        is_open=np.r_[lots.is_open[:first_old], old.is_open],
        wild=lots.wild.take(~_overlaps(lots.wild, old.outlines)),
    )
