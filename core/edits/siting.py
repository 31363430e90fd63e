"""The lots as the artist's edits leave them: with a lot for each lock and each model, and a group for each lot."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Geometries, Ints
from ..cga import Side
from ..geometry.ragged import Rings
from ..geometry.seams import has_seams, outlines_and_holes
from ..inputs.edits import BuildingGroup, Outline
from ..landuse.planning import LandUse
from ..lots.districts import NAMES, District
from ..lots.parcels import Lots
from ..roads.network import Roads
from .groups import NO_GROUP, groups_at
from .lots import NO_LOT, Pavements, with_artist_lots
from .placing import Placed, place_models

SAME_LOT = 0.93  # a lock and a lot are one if they share more than this of the larger one's area
LOCK_LEEWAY = 0.5  # metres that are taken off all round two locks, before asking whether they overlap

SidedOutline: TypeAlias = tuple[Outline, tuple[int, ...]]  # the `outline` and the `sides` of a `LockedLot`


@dataclass(frozen=True, eq=False)
class SitedLots:
    lots: Lots
    locked: Ints  # (locks,): the lot of each, or NO_LOT
    groups: Ints  # (lots,): the index of the group that each falls to, or NO_GROUP
    models: Placed | None = None  # they stand on the last lots, one on each

    @property
    def model_lots(self) -> Ints:
        """The lot of each of the models, (placed,)."""
        count = len(self.models.plots) if self.models else 0
        return np.arange(len(self.lots) - count, len(self.lots))


def site_edits(
    seed: int,
    lots: Lots,
    roads: Roads,
    land: LandUse,
    locks: tuple[SidedOutline, ...],
    groups: tuple[BuildingGroup, ...],
) -> SitedLots:
    """Make room among the lots for the locks, and then for the groups' models; and share the rest among the groups."""
    locked = np.full(len(locks), NO_LOT)
    placed = None
    if locks or any(group.models for group in groups):
        pavements = Pavements(roads, land)
        if locks:
            lots, locked = _with_locks(lots, pavements, locks)
        locked_polygons = lots.outlines.take(locked[locked != NO_LOT]).to_shapely()
        placed = place_models(keyed.key_of(seed, "groups"), groups, pavements, locked_polygons)
        if placed:
            on_street = np.tile([True, False, False, False], len(placed.plots))
            outlines, levels = pavements.as_lots(placed.plots, on_street)
            lots, locked = with_artist_lots(lots, outlines, levels, fixed_lots=locked)

    district_names = NAMES[np.where(lots.is_open, District.PARK, lots.districts)]
    group_of_lot = groups_at(groups, lots.centres, lots.keys, district_names)
    group_of_lot[locked[locked != NO_LOT]] = NO_GROUP
    if placed:
        group_of_lot[-len(placed.plots) :] = placed.groups
    return SitedLots(lots, locked, group_of_lot, placed)


def _with_locks(lots: Lots, pavements: Pavements, locks: tuple[SidedOutline, ...]) -> tuple[Lots, Ints]:
    """The lots with one for each lock, and the lot of each lock, (locks,).

    A lock keeps its lot if that is still there. Otherwise it gets a new one, or NO_LOT if there is no room for it.
    """
    outlines = Rings(
        points=np.concatenate([outline for outline, _ in locks]),
        counts=np.array([len(outline) for outline, _ in locks]),
        labels=np.concatenate([sides for _, sides in locks]),
    )
    if has_seams(outlines).any():
        outlines, _, _ = outlines_and_holes(outlines)  # a lot includes its courtyards
    polygons = shapely.make_valid(outlines.to_shapely())
    locked = _matching_lots(polygons, lots)

    has_lot = locked != NO_LOT
    gets_new_lot = _without_overlaps(~has_lot & pavements.are_clear(outlines), has_lot, polygons)
    if not gets_new_lot.any():
        return lots, locked
    outlines = outlines.take(gets_new_lot)
    outlines, levels = pavements.as_lots(outlines, on_street=outlines.labels == Side.FRONT)
    lots, locked = with_artist_lots(lots, outlines, levels, fixed_lots=locked)
    locked[gets_new_lot] = np.arange(len(lots) - len(outlines), len(lots))
    return lots, locked


def _matching_lots(lock_polygons: Geometries, lots: Lots) -> Ints:
    """The lot that has very nearly the outline of each lock, or NO_LOT. Both are (locks,)."""
    lot_polygons = lots.outlines.to_shapely()
    lock, lot = shapely.STRtree(lot_polygons).query(shapely.point_on_surface(lock_polygons), "within")
    shared_areas = shapely.area(shapely.intersection(lock_polygons[lock], lot_polygons[lot]))
    larger_areas = np.maximum(shapely.area(lock_polygons[lock]), shapely.area(lot_polygons[lot]))
    is_same = shared_areas > SAME_LOT * larger_areas
    matches = np.full(len(lock_polygons), NO_LOT)
    matches[lock[is_same]] = lot[is_same]
    return matches


def _without_overlaps(wants_lot: Bools, has_lot: Bools, lock_polygons: Geometries) -> Bools:
    """Which of the locks that want a new lot get one. All are (locks,).

    A lock gives way to one that has a lot already, and to an earlier one that gets a new lot.
    """
    gets_lot = wants_lot.copy()
    shrunk = shapely.buffer(lock_polygons, -LOCK_LEEWAY)
    overlaps = shapely.STRtree(shrunk).query(shrunk, "intersects")
    for rival, lock in sorted(overlaps.T.tolist()):
        if rival != lock and (has_lot[rival] or (gets_lot[rival] and rival < lock)):
            gets_lot[lock] = False
    return gets_lot
