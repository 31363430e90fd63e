"""Setting lots of the artist's among the generated ones, which give way."""

from dataclasses import replace

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, with_height
from ..geometry.ragged import NO_LABEL, Rings
from ..landuse.planning import LandUse
from ..lots.bands import labelled_like
from ..lots.parcels import Lots
from ..roads.network import Roads

CONTACT = 0.45  # a facade may stray so far from its lot's outline
STILL_A_LOT = 0.75  # of its area
SMALLEST_SCRAP = 12.0


class Pavements:
    """The backs of all pavements, to stand lots against."""

    def __init__(self, roads: Roads, land: LandUse) -> None:
        self.edges = roads.land_edges()
        self.land = land
        ends = np.stack([self.edges.points, self.edges.points[self.edges.next_vertex]], axis=1)
        self._tree = shapely.STRtree(shapely.linestrings(ends[..., :2]))
        self._roads = shapely.STRtree(roads.graph.lines.to_shapely())

    def clear(self, outlines: Rings, margin: float = CONTACT) -> Bools:
        """Which outlines lie on dry land in the square, off every road."""
        inner = shapely.buffer(outlines.to_shapely(), -margin, join_style="mitre")
        clear = outlines.reduce(np.minimum, self.land.shore_distance.at(outlines.points)) > 1
        clear &= outlines.reduce(np.maximum, np.abs(outlines.points[:, :2]).max(axis=1)) < self.land.size / 2
        for tree in (self._tree, self._roads):
            clear[tree.query(inner, "intersects")[0]] = False
        return np.asarray(clear)

    def standing(self, outlines: Rings, on_street: Bools) -> tuple[Rings, Floats]:
        """With the streets and heights of the pavement along the given edges, and each one's level."""
        places = outlines.points[:, :2]
        at_corner, at_middle = (
            self._tree.nearest(shapely.points(places + outlines.edges[:, :2] * way)) for way in (0, 0.5)
        )
        share = shapely.line_locate_point(self._tree.geometries[at_corner], shapely.points(places), normalized=True)
        heights = self.edges.points[at_corner, 2] + self.edges.edges[at_corner, 2] * np.nan_to_num(share)
        labels = np.where(on_street, self.edges.labels[at_middle], NO_LABEL)
        counts = (
            on_street | on_street[outlines.previous_vertex] | ~outlines.reduce(np.logical_or, on_street)[outlines.run]
        )
        levels = outlines.reduce(np.maximum, np.where(counts, heights, -np.inf))
        return Rings(with_height(places, heights), outlines.counts, labels), levels


def with_lots(lots: Lots, outlines: Rings, levels: Floats, districts: Ints, fixed: Bools) -> tuple[Lots, Ints]:
    """The new lots come last. Also the old number of each lot, or -1. Those that are `fixed` stay as they are."""
    old = lots.outlines.to_shapely()
    new = outlines.to_shapely()
    mine, theirs = shapely.STRtree(old).query(shapely.buffer(new, -0.02), "intersects")
    mine = mine[~fixed[theirs]]
    theirs = theirs[~fixed[theirs]]
    touched = np.unique(theirs)
    rests = np.array(
        [shapely.difference(old[lot], shapely.union_all(new[mine[theirs == lot]])) for lot in touched], object
    )
    # Shrunk and grown again, to be rid of slivers. A rest that rings a new lot has no simple outline.
    parts, parents = shapely.get_parts(
        shapely.buffer(shapely.buffer(rests, -0.4, join_style="mitre"), 0.39, join_style="mitre"), return_index=True
    )
    plain = (shapely.area(parts) > SMALLEST_SCRAP) & (shapely.get_num_interior_rings(parts) == 0)
    cut, part = Rings.from_shapely(parts[plain])
    parents = touched[parents[plain][part]]
    cut = labelled_like(cut.without_repeats(0.005), lots.outlines, parents, 0.05)
    cut = cut.longest_edge_first((cut.labels >= 0) * 1)
    is_scrap = (cut.areas < STILL_A_LOT * lots.outlines.areas[parents]) | (cut.labels[cut.starts] < 0)

    whole = np.setdiff1d(np.arange(len(lots)), touched)
    olds = np.r_[whole, parents]
    keys = np.r_[lots.keys[olds], keyed.place_keys(keyed.key_of("own lots"), outlines.centres())]
    # What is left of a footprint is open ground.
    is_scrap |= lots.is_real[parents]
    sources = np.r_[lots.real.sources[whole], np.full(len(parents) + len(outlines), -1)] if lots.real else olds
    changed = replace(
        lots,
        real=lots.real and lots.real._replace(sources=sources),
        outlines=Rings.join([lots.outlines.take(whole), cut, outlines]),
        levels=np.r_[lots.levels[olds], levels],
        keys=keys,
        districts=np.r_[lots.districts[olds], districts],
        is_open=np.r_[lots.is_open[whole], lots.is_open[parents] | is_scrap, np.zeros(len(outlines), bool)],
    )
    return changed, np.r_[olds, np.full(len(outlines), -1)]
