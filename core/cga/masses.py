"""The footprints of buildings.

A *mass* is an upright prism that is larger than street furniture. A building's footprint comes from its masses.
"""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, Ints
from ..geometry.ragged import Rings
from .faces import TINY, Plane
from .shapes import Profile, Shapes, X, Y, Z

LOWEST_MASS = 2.0  # metres
SMALLEST_MASS = 4.0  # square metres in plan
GROUND_TOLERANCE = 0.5  # metres that a mass may begin above the ground, and still stand on it
FOOTPRINT_GRID = 1e-3  # metres; masses are united on a grid, so that those which merely touch do become one outline


class Masses(NamedTuple):
    """The masses in a batch of shapes, with a row for each outline."""

    outlines: Rings  # of their bases, in space
    lots: Ints  # (outlines,)
    levels: Floats  # (outlines,): the height of each base in the world
    tops: Floats  # (outlines,): and of each top


def masses_among(shapes: Shapes) -> Masses | None:
    profile = shapes.geometry
    if not isinstance(profile, Profile) or not profile.solid:
        return None
    is_mass = shapes.size[:, Y] >= LOWEST_MASS
    if not np.count_nonzero(is_mass):
        return None
    is_mass &= np.abs(shapes.size[:, X] * shapes.size[:, Z]) >= SMALLEST_MASS
    is_mass &= shapes.axes[:, Y, 2] > 1 - TINY
    if not np.count_nonzero(is_mass):
        return None
    masses = shapes.where(is_mass)
    assert isinstance(masses.geometry, Profile)
    plane = Plane.of(masses, masses.geometry)
    levels = masses.origin[:, 2][plane.owners]
    tops = levels + masses.size[:, Y][plane.owners]
    return Masses(plane.placed(plane.rings, plane.owners), masses.lot[plane.owners], levels, tops)


def footprints_of(batches: list[Masses], lot_levels: Floats) -> tuple[Geometries, Ints]:
    """The polygons that each lot's standing masses make together, and the lot of each; both (buildings,).

    `lot_levels` is (lots,): the height of each lot in the world.
    """
    if not batches:
        return np.empty(0, object), np.empty(0, int)
    outlines, lots = _without_repeats(*_standing(batches, lot_levels))
    polygons = outlines.to_shapely()
    is_broken = ~shapely.is_valid(polygons)
    polygons[is_broken] = shapely.make_valid(polygons[is_broken], method="structure", keep_collapsed=False)
    united, built_lots = _united_by_lot(polygons, lots)
    parts, parents = shapely.get_parts(united, return_index=True)
    is_building = shapely.area(parts) >= SMALLEST_MASS
    return parts[is_building], built_lots[parents[is_building]]


def _standing(batches: list[Masses], lot_levels: Floats) -> tuple[Rings, Ints]:
    """The outlines of the masses on the ground, and their lots in order, (outlines,). `lot_levels` is (lots,).

    Where all of a lot's masses are raised, as on stilts, the lowest count as standing.
    """
    lots = np.concatenate([masses.lots for masses in batches])
    levels = np.concatenate([masses.levels for masses in batches])
    lowest = np.full(len(lot_levels), np.inf)
    np.minimum.at(lowest, lots, levels)
    ground = np.maximum(lowest, lot_levels)
    standing = np.flatnonzero(levels <= ground[lots] + GROUND_TOLERANCE)
    standing = standing[np.argsort(lots[standing], kind="stable")]
    return Rings.join([masses.outlines for masses in batches]).take(standing), lots[standing]


def _united_by_lot(polygons: Geometries, lots: Ints) -> tuple[Geometries, Ints]:
    """From polygons and their sorted lots, both (masses,): the union on each lot, and that lot; both (built lots,)."""
    built_lots, firsts, counts = np.unique(lots, return_index=True, return_counts=True)
    united = polygons[firsts]
    # Every lot's second polygon is added at once, then every third, and so on.
    for number in range(1, counts.max()):
        has_more = counts > number
        additions = polygons[firsts[has_more] + number]
        united[has_more] = shapely.union(united[has_more], additions, grid_size=FOOTPRINT_GRID)
        # The grid makes lines of slivers, and a buffer of 0 drops those.
        has_lines = has_more & (shapely.get_type_id(united) == shapely.GeometryType.GEOMETRYCOLLECTION)
        united[has_lines] = shapely.buffer(united[has_lines], 0)
    return united, built_lots


def _without_repeats(outlines: Rings, lots: Ints) -> tuple[Rings, Ints]:
    """With only one outline on each lot that has the same one twice and no other. `lots` is (outlines,), and sorted.

    Rules often take one mass apart twice, for its roof and for its walls. That needs no union, but the outline is put
    on the grid as if it had one.
    """
    may_repeat = np.zeros(len(lots), bool)
    may_repeat[1:] = (lots[1:] == lots[:-1]) & (outlines.counts[1:] == outlines.counts[:-1])
    x, y = outlines.points[:, :2].T
    earlier = np.arange(len(x)) - outlines.spread(outlines.counts * may_repeat)
    repeats = may_repeat & outlines.reduce(np.logical_and, (x == x[earlier]) & (y == y[earlier]))

    is_only_pair = repeats & (np.bincount(lots)[lots] == 2)
    if not is_only_pair.any():
        return outlines, lots
    steps_per_metre = round(1 / FOOTPRINT_GRID)
    on_grid = np.floor(outlines.points * steps_per_metre + 0.5) / steps_per_metre  # halves go up, as in shapely
    is_kept = ~np.roll(is_only_pair, -1)
    points = np.where(outlines.spread(is_only_pair)[:, None], on_grid, outlines.points)
    return outlines.moved_to(points).take(is_kept), lots[is_kept]
