"""Choosing how each block is cut up, and cutting it."""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Ints, smoothstep, with_height
from ..geometry.ragged import Rings
from ..landuse.planning import LandUse
from ..settings import LotSettings
from .bands import Band, band_lots
from .districts import ORDINARY, District
from .splitting import frontages, split_blocks

TOWER_LOT = 3.6  # times the usual area, at the very centre
LOT_AREAS = {District.CIVIC: 40, District.RELIGIOUS: 40, District.INDUSTRIAL: 5.5}  # likewise
LARGEST_HALVED = 60_000.0  # square metres; a larger block is open land, with lots only along its roads
COURTYARDS = (150.0, 9000.0)
PERIMETER_STRETCH = 1.15
STRIP_STRETCH = 1.6


class Subdivision(NamedTuple):
    lots: Rings
    rings: Ints  # the ring that each lot came from
    is_roadside: Bools  # beside open land, and not in a block


def subdivide(
    key: np.uint64,
    edges: Rings,
    allotted: Ints,
    is_housing: Bools,
    is_whole: Bools,
    land: LandUse,
    settings: LotSettings,
) -> Subdivision:
    """Cut up the land to the left of `edges`. A clockwise ring is the edge of town, or a hole in a block.

    The other arguments give for each ring its district, whether it is mostly houses, and whether all of it is usable.
    """
    own_areas = np.array([LOT_AREAS.get(district, 0) for district in allotted.tolist()])

    def wanted_area(places: Floats, ring: Ints) -> Floats:
        ordinary = 1 + (TOWER_LOT - 1) * smoothstep(0.35, 0.8, land.downtown.at(places))
        return np.asarray(settings.area * np.where(own_areas[ring], own_areas[ring], ordinary))

    is_open = (edges.areas < 0) | (edges.areas > LARGEST_HALVED)
    scales = np.where(is_open, 1.1, np.sqrt(wanted_area(edges.centres(), np.arange(len(edges))) / settings.area))
    has_hole = np.zeros(len(edges), bool)
    inner = edges.points[edges.starts[edges.areas < 0], :2]
    low, high = (corner[:, None, :2] for corner in edges.bounds())
    around = np.flatnonzero(((inner > low) & (inner < high)).all(axis=2).any(axis=1) & (edges.areas > 0))
    has_hole[around[shapely.STRtree(edges.take(around).to_shapely()).query(shapely.points(inner), "within")[1]]] = True
    is_halved = (settings.method == "recursive") | ((settings.method == "mixed") & (scales > 1.03))
    is_halved = (is_halved & is_whole & ~is_open & ~has_hole) | (allotted != ORDINARY)
    # A block too small for a ring of lots is one lot, or two.
    is_halved |= ~is_open & (edges.areas < 4.5 * settings.area * scales**2)
    halved = np.flatnonzero(is_halved)
    banded = np.flatnonzero(~is_halved)
    halves, block = split_blocks(
        edges.take(halved), lambda places, ring: wanted_area(places, halved[ring]), key, settings
    )
    if not len(banded):
        return Subdivision(halves, halved[block], np.zeros(len(halves), bool))

    is_strip = (settings.method == "strip") | ((settings.method != "perimeter") & is_housing)
    depths = settings.area / settings.frontage * scales
    band = Band(settings.frontage * scales, depths, depths * np.where(is_strip, STRIP_STRETCH, PERIMETER_STRETCH))
    result = band_lots(
        edges.take(banded),
        Band(*(column[banded] for column in band)),
        key,
        settings.irregularity,
        land.obstacle_distance,
    )
    fronting = frontages(result.lots) > 0
    is_court = (
        (result.cores.areas > COURTYARDS[0])
        & (result.cores.areas < COURTYARDS[1])
        & ~has_hole[banded[result.core_rings]]
    )
    lots = Rings.join([halves, result.lots.take(fronting)])
    rings = np.r_[halved[block], banded[result.rings[fronting]]]
    courts, cores = _clear_of(result.cores.take(is_court), result.lots)
    courts = courts.moved_to(with_height(courts.points, land.ground.at(courts.points)))
    rings = np.r_[rings, banded[result.core_rings[is_court][cores]]]
    return Subdivision(Rings.join([lots, courts]), rings, (is_open & ~is_halved)[rings])


def _clear_of(courts: Rings, lots: Rings) -> tuple[Rings, Ints]:
    """Courtyards are drawn from the lots' corners, and take no heed of a lot that reaches past its neighbours."""
    shapes = courts.to_shapely()
    others = lots.to_shapely()
    court, lot = shapely.STRtree(others).query(shapes, "intersects")
    for number in np.unique(court):
        shapes[number] = shapely.difference(shapes[number], shapely.union_all(others[lot[court == number]]))
    parts, parents = shapely.get_parts(shapes, return_index=True)
    plain = (shapely.area(parts) > COURTYARDS[0]) & (shapely.get_num_interior_rings(parts) == 0)
    outlines, part = Rings.from_shapely(shapely.simplify(parts[plain], 0.01))
    return outlines, parents[plain][part]
