"""Setting the artist's lots among the generated ones, which give way."""

from dataclasses import replace

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, with_height
from ..geometry.ragged import NO_LABEL, Rings
from ..geometry.squares import Boxes, boxes_by
from ..landuse.planning import LandUse
from ..lots.bands import labelled_like
from ..lots.districts import District
from ..lots.parcels import Lots
from ..maps.lots import NO_FOOTPRINT
from ..roads.network import Roads

NO_LOT = -1
STILL_A_LOT = 0.75  # of its area: a lot that is cut down to less is left open
SMALLEST_SCRAP = 12.0  # square metres

# Metres.
CONTACT = 0.45  # a facade may stray so far from its lot's outline
SHORE_CLEARANCE = 1
TOUCHING = 0.02  # a new lot may reach so far into an old one without cutting it
SLIVER = 0.4  # what is left of a lot is dropped where it is less than twice this wide
REGROWTH = 0.39  # a little less, so that the rest stays within its old outline
SHORTEST_EDGE = 0.005
SAME_EDGE = 0.05  # an edge of the rest this near to an old edge takes its street


class Pavements:
    """The backs of all pavements, to stand lots against."""

    def __init__(self, roads: Roads, land: LandUse) -> None:
        self.backs = roads.land_edges()
        self.land = land
        ends = np.stack([self.backs.points, self.backs.points[self.backs.next_vertex]], axis=1)
        self._back_edges = shapely.STRtree(shapely.linestrings(ends[..., :2]))
        self._streets = shapely.STRtree(roads.graph.lines.to_shapely())

    def are_clear(self, outlines: Rings, leeway: float = CONTACT) -> Bools:
        """Which outlines, (outlines,), lie on dry land in the square, and at most `leeway` metres into any road."""
        is_dry = outlines.reduce(np.minimum, self.land.shore_distance.at(outlines.points)) > SHORE_CLEARANCE
        reaches = outlines.reduce(np.maximum, np.abs(outlines.points[:, :2]).max(axis=1))
        is_clear = is_dry & (reaches < self.land.size / 2)
        shrunk = shapely.buffer(outlines.to_shapely(), -leeway, join_style="mitre")
        for lines in (self._back_edges, self._streets):
            crossed, _ = lines.query(shrunk, "intersects")
            is_clear[crossed] = False
        return np.asarray(is_clear)

    def as_lots(self, outlines: Rings, on_street: Bools) -> tuple[Rings, Floats]:
        """Outlines in plan as those of lots, and the level of each, (outlines,).

        Each corner takes the height of the nearest pavement, and each edge that is marked in `on_street`, (points,),
        is labelled with its street. A lot is as high as its highest corner on a street, or else as its highest of all.
        """
        backs = self.backs
        corners = outlines.points[:, :2]
        corner_points = shapely.points(corners)
        back_at_corner = self._back_edges.nearest(corner_points)
        back_lines = self._back_edges.geometries[back_at_corner]
        shares = shapely.line_locate_point(back_lines, corner_points, normalized=True)  # NaN on an edge of no length
        heights = backs.points[back_at_corner, 2] + backs.edges[back_at_corner, 2] * np.nan_to_num(shares)

        back_at_middle = self._back_edges.nearest(shapely.points(corners + outlines.edges[:, :2] * 0.5))
        labels = np.where(on_street, backs.labels[back_at_middle], NO_LABEL)

        is_street_corner = on_street | on_street[outlines.previous_vertex]
        has_street = outlines.reduce(np.logical_or, on_street)
        sets_level = is_street_corner | ~has_street[outlines.run]
        levels = outlines.reduce(np.maximum, np.where(sets_level, heights, -np.inf))
        return Rings(with_height(corners, heights), outlines.counts, labels), levels


def with_artist_lots(lots: Lots, outlines: Rings, levels: Floats, fixed_lots: Ints) -> tuple[Lots, Ints]:
    """The untouched lots, what is left of those under the new ones, and the new ones, in that order.

    `outlines` and `levels`, (new lots,), are as `Pavements.as_lots` gives them.
    `fixed_lots` is (locks,): lots that are never cut, or NO_LOT. The second result is the same lots' new indices.
    """
    is_fixed = np.isin(np.arange(len(lots)), fixed_lots)
    near = boxes_by(lots.bounds, Boxes.round(outlines))
    touched, rests, parents = _cut_away(lots.outlines.take(near), outlines, is_fixed[near])
    touched = near[touched]
    parents = near[parents]
    is_much_smaller = rests.areas < STILL_A_LOT * lots.outlines.take(parents).areas
    has_no_street = rests.labels[rests.starts] < 0
    is_scrap = is_much_smaller | has_no_street | lots.is_real[parents]  # what is left of a footprint is open ground

    whole = np.delete(np.arange(len(lots)), touched)
    old_lots = np.r_[whole, parents]
    real = lots.real
    if real is not None:
        real = real._replace(sources=np.r_[real.sources[whole], np.full(len(rests) + len(outlines), NO_FOOTPRINT)])
    changed = replace(
        lots,
        real=real,
        outlines=Rings.join([lots.outlines.take(whole), rests, outlines]),
        levels=np.r_[lots.levels[old_lots], levels],
        keys=np.r_[lots.keys[old_lots], keyed.place_keys(keyed.key_of("own lots"), outlines.centres())],
        districts=np.r_[lots.districts[old_lots], np.full(len(outlines), District.LARGE_RESIDENTIAL)],
        is_open=np.r_[lots.is_open[whole], lots.is_open[parents] | is_scrap, np.zeros(len(outlines), bool)],
    )
    # Fixed lots are all whole, and `whole` is sorted.
    return changed, np.where(fixed_lots == NO_LOT, NO_LOT, np.searchsorted(whole, fixed_lots))


def _cut_away(old_outlines: Rings, new_outlines: Rings, is_fixed: Bools) -> tuple[Ints, Rings, Ints]:
    """Cut the new lots out of the old ones, but for those marked in `is_fixed`, (old lots,).

    Returns the old lots that are cut, (touched,); the outlines of what is left of them, which are in space and begin
    with a street edge if they have one; and the old lot of each of those, (rests,).
    """
    old_polygons = old_outlines.to_shapely()
    new_polygons = new_outlines.to_shapely()
    new_lot, old_lot = shapely.STRtree(old_polygons).query(shapely.buffer(new_polygons, -TOUCHING), "intersects")
    gives_way = ~is_fixed[old_lot]
    new_lot = new_lot[gives_way]
    old_lot = old_lot[gives_way]
    touched = np.unique(old_lot)
    covers = [shapely.union_all(new_polygons[new_lot[old_lot == lot]]) for lot in touched]
    remains = shapely.difference(old_polygons[touched], np.array(covers, object))

    # Shrunk and grown again, to be rid of slivers.
    remains = shapely.buffer(shapely.buffer(remains, -SLIVER, join_style="mitre"), REGROWTH, join_style="mitre")
    pieces, remains_of_piece = shapely.get_parts(remains, return_index=True)
    # A piece that goes right round a new lot has no simple outline.
    is_usable = (shapely.area(pieces) > SMALLEST_SCRAP) & (shapely.get_num_interior_rings(pieces) == 0)
    rests, piece_of_rest = Rings.from_shapely(pieces[is_usable])
    parents = touched[remains_of_piece[is_usable][piece_of_rest]]

    rests = labelled_like(rests.without_repeats(SHORTEST_EDGE), old_outlines, parents, SAME_EDGE)
    on_street = rests.labels >= 0
    return touched, rests.longest_edge_first(ranks=on_street.astype(int)), parents
