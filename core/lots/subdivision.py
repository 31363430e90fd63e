"""Choosing how each block is cut up, and cutting it: by halving (splitting.py) or into a band (bands.py)."""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Ints, smoothstep, with_height
from ..base.stages import StepMemory
from ..geometry.ragged import Rings
from ..geometry.squares import Boxes
from ..landuse.planning import LandUse
from ..settings import LotSettings
from .bands import Band, Banded, band_lots
from .courtyards import courtyards_in
from .districts import ORDINARY, District
from .splitting import frontages, split_blocks

# Multiples of the usual area of a lot.
TOWER_LOT = 3.6  # at the very centre
LOT_AREAS = {District.CIVIC: 40, District.RELIGIOUS: 40, District.INDUSTRIAL: 5.5}
# Lots grow to TOWER_LOT between these two values of the bell of heights.
TOWER_LOTS_FROM = 0.35
TOWER_LOTS_TO = 0.8

# Multiples of the usual length and width of a lot.
ROADSIDE_SCALE = 1.1
HALVED_FROM_SCALE = 1.03  # the mixed method halves the blocks whose lots are larger than this
PERIMETER_STRETCH = 1.15  # how much deeper a lot may grow to reach the middle of its block
STRIP_STRETCH = 1.6  # likewise, where lots are meant to meet back to back

FEWEST_BANDED_LOTS = 4.5  # the area of the smallest block that has room for a ring of lots, in lots

LARGEST_HALVED = 60_000.0  # square metres; a larger block is open land, with lots only along its roads


class Subdivision(NamedTuple):
    lots: Rings  # in space; an edge along the pavement keeps its label, and the others have none
    rings: Ints  # (lots,): the ring that each lot came from
    is_roadside: Bools  # (lots,): beside open land, and not in a block


def subdivide(
    key: np.uint64,
    edges: Rings,
    allotted: Ints,
    is_housing: Bools,
    is_whole: Bools,
    land: LandUse,
    settings: LotSettings,
    memory: StepMemory | None = None,
) -> Subdivision:
    """Cut up the land to the left of `edges`: rings in space, labelled with streets.

    A clockwise ring is the edge of town, or a hole in a block. The three arrays are (rings,): the district that takes
    each ring's whole block or ORDINARY, whether it is mostly houses, and whether all of it is usable.
    """
    memory = memory or StepMemory()
    district_factors = np.select([allotted == district for district in LOT_AREAS], list(LOT_AREAS.values()))

    def wanted_area(places: Floats, rings: Ints) -> Floats:
        """The square metres of a lot, (places,), at `places`, (places, 2), in the land of `rings`, (places,)."""
        downtown = smoothstep(TOWER_LOTS_FROM, TOWER_LOTS_TO, land.downtown.at(places))
        ordinary_factors = 1 + (TOWER_LOT - 1) * downtown
        return settings.area * np.where(district_factors[rings] > 0, district_factors[rings], ordinary_factors)

    is_open_land = (edges.areas < 0) | (edges.areas > LARGEST_HALVED)
    lot_areas = wanted_area(Boxes.round(edges).centres(), np.arange(len(edges)))
    scales = np.where(is_open_land, ROADSIDE_SCALE, np.sqrt(lot_areas / settings.area))
    has_hole = _has_hole(edges)

    can_be_halved = is_whole & ~is_open_land & ~has_hole
    # A block too small for a ring of lots is one lot, or two.
    is_small = ~is_open_land & (edges.areas < FEWEST_BANDED_LOTS * settings.area * scales**2)
    is_halved = (_prefers_halving(settings.method, scales) & can_be_halved) | (allotted != ORDINARY) | is_small
    halved = np.flatnonzero(is_halved)
    banded = np.flatnonzero(~is_halved)

    halved_lots, blocks = split_blocks(
        edges.take(halved), lambda places, blocks: wanted_area(places, halved[blocks]), key, settings
    )
    if not len(banded):
        return Subdivision(halved_lots, halved[blocks], np.zeros(len(halved_lots), bool))

    band = _band(settings, scales[banded], is_housing[banded])
    bands = band_lots(edges.take(banded), band, key, settings.irregularity, land, memory)
    has_street = frontages(bands.lots) > 0
    courtyards, courtyard_rings = _courtyards(bands, ((edges.areas > 0) & ~has_hole)[banded], land, memory)

    lots = Rings.join([halved_lots, bands.lots.take(has_street), courtyards])
    rings = np.r_[halved[blocks], banded[bands.rings[has_street]], banded[courtyard_rings]]
    return Subdivision(lots, rings, is_roadside=(is_open_land & ~is_halved)[rings])


def _has_hole(edges: Rings) -> Bools:
    """Which rings, (rings,), are blocks with a clockwise ring inside them."""
    hole_points = edges.points[edges.starts[edges.areas < 0], :2]
    # Only the blocks with such a point in their bounding box are tested exactly.
    low, high = Boxes.round(edges)
    is_in_box = ((hole_points > low[:, None]) & (hole_points < high[:, None])).all(axis=2)  # (rings, holes)
    candidates = np.flatnonzero(is_in_box.any(axis=1) & (edges.areas > 0))
    _, holed = shapely.STRtree(edges.take(candidates).to_shapely()).query(shapely.points(hole_points), "within")
    has_hole = np.zeros(len(edges), bool)
    has_hole[candidates[holed]] = True
    return has_hole


def _prefers_halving(method: str, scales: Floats) -> Bools:
    """Which rings the method would halve. `scales` is their lots' size against the usual; both are (rings,)."""
    if method == "mixed":
        return scales > HALVED_FROM_SCALE
    return np.full(len(scales), method == "recursive")


def _band(settings: LotSettings, scales: Floats, is_housing: Bools) -> Band:
    """The size of the lots along each ring. `scales`, their size against the usual, and `is_housing` are (rings,)."""
    is_strip = (settings.method == "strip") | ((settings.method != "perimeter") & is_housing)
    depths = settings.area / settings.frontage * scales
    return Band(
        frontages=settings.frontage * scales,
        depths=depths,
        deepest=depths * np.where(is_strip, STRIP_STRETCH, PERIMETER_STRETCH),
    )


def _courtyards(bands: Banded, can_enclose: Bools, land: LandUse, memory: StepMemory) -> tuple[Rings, Ints]:
    """The courtyards, as rings on the ground; and the banded ring of each, (courtyards,).

    `can_enclose` is (banded rings,): the blocks that have no streets inside.
    """
    enclosing = np.flatnonzero(can_enclose[bands.rear_rings] & (bands.rears.counts > 2))
    rings = bands.rear_rings[enclosing]
    lots = np.flatnonzero(np.isin(bands.rings, rings))
    rear_of_lot = np.searchsorted(rings, bands.rings[lots])
    courtyards, rears = courtyards_in(
        bands.rears.take(enclosing), bands.lots.take(lots), rear_of_lot, land.size, memory
    )
    return courtyards.moved_to(with_height(courtyards.points, land.ground.at(courtyards.points))), rings[rears]
