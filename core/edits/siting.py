"""The lots as the artist's edits leave them: which lot each edit is for, and which edits have lost theirs."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Ints
from ..cga import Side
from ..geometry.ragged import Rings
from ..geometry.seams import apart, has_seams
from ..inputs.edits import BuildingGroup, Outline
from ..landuse.planning import LandUse
from ..lots.districts import NAMES, District
from ..lots.parcels import Lots
from ..roads.network import Roads
from .groups import Placed, groups_at, place_models
from .lots import Pavements, with_lots

SAME_LOT = 0.93  # of the area of both


@dataclass(frozen=True, eq=False)
class Sited:
    lots: Lots
    locked: Ints  # the lot of each lock, or -1
    groups: Ints  # the group that each lot falls to, or -1
    models: Placed | None = None  # which stand on the last lots


def site_edits(
    seed: int,
    lots: Lots,
    roads: Roads,
    land: LandUse,
    locks: tuple[tuple[Outline, tuple[int, ...]], ...],
    groups: tuple[BuildingGroup, ...],
) -> Sited:
    """`locks` gives the outline and the sides of each locked lot."""
    key = keyed.key_of(seed, "groups")
    locked = np.full(len(locks), -1)
    pavements = Pavements(roads, land) if locks or any(group.models for group in groups) else None
    if pavements and locks:
        lots, locked = _with_locks(lots, pavements, locks)
    placed = pavements and place_models(key, groups, pavements, lots.outlines.take(locked[locked >= 0]).to_shapely())
    if pavements and placed:
        outlines, levels = pavements.standing(placed.plots, np.tile([True, False, False, False], len(placed.plots)))
        districts = np.full(len(levels), District.LARGE_RESIDENTIAL)
        lots, olds = with_lots(lots, outlines, levels, districts, np.isin(np.arange(len(lots)), locked))
        locked = _renumbered(locked, olds)
    names = NAMES[np.where(lots.is_open, District.PARK, lots.districts)]
    group_of = groups_at(groups, lots.outlines.centres()[:, :2], lots.keys, names)
    group_of[locked[locked >= 0]] = -1
    if placed:
        group_of[-len(placed.plots) :] = placed.groups
    return Sited(lots, locked, group_of, placed or None)


def _renumbered(numbers: Ints, olds: Ints) -> Ints:
    new = np.full(max(olds.max(initial=0), numbers.max(initial=0)) + 2, -1)
    new[olds] = np.arange(len(olds))
    return np.where(numbers >= 0, new[numbers], -1)


def _with_locks(
    lots: Lots, pavements: Pavements, locks: tuple[tuple[Outline, tuple[int, ...]], ...]
) -> tuple[Lots, Ints]:
    points, sides = (np.concatenate(column) for column in zip(*locks, strict=True))
    outlines = Rings(points, np.array([len(outline) for outline, _ in locks]), sides)
    outlines = apart(outlines)[0] if has_seams(outlines).any() else outlines  # a lot includes its courtyards
    mine = shapely.make_valid(outlines.to_shapely())
    theirs = lots.outlines.to_shapely()
    lock, lot = shapely.STRtree(theirs).query(shapely.point_on_surface(mine), "within")
    shared = shapely.area(shapely.intersection(mine[lock], theirs[lot]))
    same = shared > SAME_LOT * np.maximum(shapely.area(mine[lock]), shapely.area(theirs[lot]))
    found = np.full(len(locks), -1)
    found[lock[same]] = lot[same]

    fits = (found < 0) & pavements.clear(outlines)
    inner = shapely.buffer(mine, -0.5)
    for first, second in sorted(zip(*shapely.STRtree(inner).query(inner, "intersects").tolist(), strict=True)):
        fits[second] &= first == second or not (found[first] >= 0 or (fits[first] and first < second))
    if not fits.any():
        return lots, found
    own, levels = pavements.standing(outlines.take(fits), outlines.take(fits).labels == Side.FRONT)
    districts = np.full(len(own), District.LARGE_RESIDENTIAL)
    lots, olds = with_lots(lots, own, levels, districts, np.isin(np.arange(len(lots)), found))
    found = _renumbered(found, olds)
    found[fits] = np.arange(len(lots) - len(own), len(lots))
    return lots, found
