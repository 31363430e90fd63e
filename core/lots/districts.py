"""The districts of a town. Four ring its centre by population; the other four take whole blocks."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
import shapely

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, dot, heading, norm, smoothstep
from ..geometry.grid import Grid
from ..geometry.ragged import Rings
from ..landuse.planning import LandUse, Precedent
from ..settings import DistrictSettings
from ..streets.graph import StreetClass, StreetGraph

SMALLEST_BLOCK = 1500.0  # square metres, for a district that takes whole blocks
LARGEST_GROUNDS = 12_000.0  # square metres, of a hall or a church
FEWEST_BLOCKS = 25  # a town of so many has at least one block of each kind that is asked for
LUCK_CELL = 80.0  # metres, so that a block which is reshaped a little keeps its luck
MOST_GROWTH = 2.0  # the factor by which an edit may enlarge a block, which still keeps its district
ROUND_BLOCK = 0.95  # of the area of a circle with the same perimeter; a rounder block is a park

# The score of a block for each district that takes whole blocks.
DOWNTOWN_EDGE = 0.3  # of the bell of heights
CIVIC_LUCK = 0.2
CIVIC_LARGENESS = 0.8  # the best
CIVIC_SIZE_WEIGHT = 0.3
HALF_WAY_OUT = 0.55  # of `LandUse.outskirts`
CHURCH_LUCK = 0.3
CHURCH_LARGENESS = 0.7  # the best
CHEAPEST_OUTSKIRTS = 0.8  # land further out is no cheaper
WORKS_SLOPE_PENALTY = 3  # for a rise over run of 1
WORKS_INLAND_PENALTY = 0.15
PARK_CROWD_PENALTY = 0.3  # for a full population
PARK_SIZE_PENALTY = 0.1

CENTRE_FROM = 0.42  # of the bell of heights
# In the units of `LandUse.outskirts`, which are shares of the town.
STREET_LUCK = 0.1  # the range within which a street's place in the town strays
ARTERIAL_PULL = 0.07  # how much nearer the centre an arterial road counts, when houses are placed
INNERMOST = 2e-3  # above 0, so that a town can be all houses
OUTERMOST = 0.999  # below 1, so that it can have none
# How far commerce spreads along a street, against the setting.
TRADE_SPREAD = 0.7
ARTERIAL_TRADE_SPREAD = 3  # on top of that

ORDINARY = -1  # in place of the district of a block whose lots go by their streets


class District(IntEnum):
    CENTRE = 0
    COMMERCIAL = 1
    LARGE_RESIDENTIAL = 2
    SMALL_RESIDENTIAL = 3
    CIVIC = 4
    RELIGIOUS = 5
    INDUSTRIAL = 6
    PARK = 7


# The districts up to this one are given to streets, and the later ones to blocks.
LAST_STREET_DISTRICT = District.SMALL_RESIDENTIAL
# As rules and plans spell them.
NAMES = np.array([district.name.lower().replace("_", " ") for district in District])


class _Demand(NamedTuple):
    """What a district that takes whole blocks asks for."""

    district: District
    share: float  # of the area of all blocks
    scores: Floats  # (blocks,): higher for a block that suits it better, and -inf for one that will not do
    apart: float = 0.0  # metres within which each block that it takes makes the others worse


def block_districts(key: np.uint64, land: LandUse, blocks: Rings, usable: Bools, settings: DistrictSettings) -> Ints:
    """Each block's district, or ORDINARY: (blocks,). Only those that are `usable`, (blocks,), get one."""
    districts = np.full(len(blocks), ORDINARY)
    if settings.green > 0:
        perimeters = blocks.reduce(np.add, norm(blocks.edges[:, :2]))
        is_round = blocks.areas / perimeters**2 * 4 * np.pi > ROUND_BLOCK
        districts[is_round & usable] = District.PARK
    if land.precedent:
        is_free = usable & (blocks.areas > SMALLEST_BLOCK) & (districts == ORDINARY)
        districts[is_free] = _inherited(key, blocks.take(is_free), land.precedent, settings)
        return districts
    for demand in _demands(key, land, blocks, settings):
        is_free = usable & (blocks.areas > SMALLEST_BLOCK) & (districts == ORDINARY)
        districts[_best_blocks(demand, blocks, is_free)] = demand.district
    return districts


def _inherited(key: np.uint64, blocks: Rings, precedent: Precedent, settings: DistrictSettings) -> Ints:
    """The district of each block, (blocks,), from the block that lay there in the unedited town.

    Choosing the best blocks anew would let one edit move parks and churches all over town.
    """
    polygons = blocks.to_shapely()
    middles = shapely.point_on_surface(polygons)
    # A block on what was open land can only be a park, by luck.
    keys = keyed.place_keys(key, np.round(blocks.centres() / LUCK_CELL) * LUCK_CELL)
    districts = np.where(keyed.uniform(keys, "park") < settings.green, District.PARK, ORDINARY)
    block, old_block = shapely.STRtree(precedent.blocks).query(middles, "within")
    has_outgrown = blocks.areas[block] > MOST_GROWTH * shapely.area(precedent.blocks[old_block])
    districts[block] = np.where(has_outgrown, ORDINARY, precedent.districts[old_block])

    # Of the parts of a hall's or a church's block, only one keeps it.
    is_single = np.isin(districts[block], (District.CIVIC, District.RELIGIOUS))
    has_old_middle = shapely.contains(polygons[block], shapely.point_on_surface(precedent.blocks[old_block]))
    is_fit = has_old_middle & (blocks.areas[block] <= LARGEST_GROUNDS)
    districts[block[is_single & ~is_fit]] = ORDINARY
    return districts


def _demands(key: np.uint64, land: LandUse, blocks: Rings, settings: DistrictSettings) -> list[_Demand]:
    """What each district asks of the `blocks`, in the order in which they get to choose."""
    centres = blocks.centres()[:, :2]
    keys = keyed.place_keys(key, np.round(centres / LUCK_CELL) * LUCK_CELL)
    outskirts = land.outskirts.at(centres)
    largeness = _largeness(blocks.areas)
    oversize = np.where(blocks.areas > LARGEST_GROUNDS, np.inf, 0)

    # Halls stand at the edge of downtown, and churches half way out of town, both on smallish blocks.
    off_downtown_edge = np.abs(land.downtown.at(centres) - DOWNTOWN_EDGE)
    off_civic_size = np.abs(largeness - CIVIC_LARGENESS)
    civic = (
        CIVIC_LUCK * keyed.uniform(keys, "civic") - off_downtown_edge - CIVIC_SIZE_WEIGHT * off_civic_size - oversize
    )
    off_half_way = np.abs(outskirts - HALF_WAY_OUT)
    off_church_size = np.abs(largeness - CHURCH_LARGENESS)
    religious = CHURCH_LUCK * keyed.uniform(keys, "faith") - off_half_way - off_church_size - oversize

    # Works gather on one side of town, on cheap, level land, and by the water if they can.
    works_direction = heading(keyed.draws(key, "works", 1) * 2 * np.pi)
    on_works_side = dot(centres / land.size, works_direction)
    slopes = Grid(land.ground.axis, land.ground.slopes()).at(centres)
    cheapness = outskirts.clip(0, CHEAPEST_OUTSKIRTS) - WORKS_SLOPE_PENALTY * slopes
    inland = smoothstep(low=0, high=300, values=land.shore_distance.at(centres))  # metres
    industrial = cheapness + on_works_side - WORKS_INLAND_PENALTY * inland

    # Parks lie anywhere, but rather on small blocks where few would live.
    park = (
        keyed.uniform(keys, "park") - PARK_CROWD_PENALTY * land.population.at(centres) - PARK_SIZE_PENALTY * largeness
    )
    return [
        _Demand(District.CIVIC, settings.civic, civic, apart=400),
        _Demand(District.RELIGIOUS, settings.religious, religious, apart=900),
        _Demand(District.INDUSTRIAL, settings.industrial, industrial),
        _Demand(District.PARK, settings.green, park, apart=200),
    ]


def _largeness(areas: Floats) -> Floats:
    """The `areas` of the blocks, (blocks,), as multiples of the usual one."""
    if not len(areas):
        return areas
    # The median, rounded to a power of √2, so that reshaping one block does not tip the choice between two others.
    usual_area = 2 ** (np.round(2 * np.log2(np.median(areas))) / 2)
    return areas / usual_area


def _best_blocks(demand: _Demand, blocks: Rings, is_free: Bools) -> Bools:
    """The free blocks of highest score, taken one by one until the demand is met. Both arrays are (blocks,)."""
    centres = blocks.centres()[:, :2]
    scores = np.where(is_free, demand.scores, -np.inf)
    wanted_area = demand.share * blocks.areas.sum()
    is_owed_one = demand.share > 0 and len(blocks) >= FEWEST_BLOCKS
    is_taken = np.zeros(len(blocks), bool)
    while np.isfinite(scores).any():
        best = scores.argmax()
        is_half_wanted = blocks.areas[best] / 2 < wanted_area
        if not (is_half_wanted or is_owed_one):
            break
        is_taken[best] = True
        is_owed_one = False
        wanted_area -= blocks.areas[best]
        scores[best] = -np.inf
        if demand.apart:
            scores -= 1 - smoothstep(0, demand.apart, norm(centres - centres[best]))
    return is_taken


def street_districts(key: np.uint64, land: LandUse, graph: StreetGraph, settings: DistrictSettings) -> Ints:
    """The district of the lots that face each street, (streets,), so that neighbours and those opposite are alike."""
    outskirts, is_centre = _standings(key, land, graph)
    importance = graph.classes / StreetClass.ARTERIAL
    is_quiet = (outskirts - ARTERIAL_PULL * importance).clip(INNERMOST, OUTERMOST) > 1 - settings.houses

    # Trade runs out from the centre, and furthest along the main roads.
    edge = land.precedent.centre_edge if land.precedent else centre_edge(key, land, graph)
    past_centre = (outskirts.clip(0, OUTERMOST) - edge).clip(0)
    spreads = TRADE_SPREAD + np.where(graph.classes == StreetClass.ARTERIAL, ARTERIAL_TRADE_SPREAD, 0)
    is_busy = past_centre < settings.commercial * spreads

    choices = [District.SMALL_RESIDENTIAL, District.CENTRE, District.COMMERCIAL]
    return np.select([is_quiet, is_centre, is_busy], choices, District.LARGE_RESIDENTIAL)


def centre_edge(key: np.uint64, land: LandUse, graph: StreetGraph) -> float:
    """The value of `LandUse.outskirts` at which the centre ends."""
    outskirts, is_centre = _standings(key, land, graph)
    return float(outskirts[is_centre].mean() * 2) if is_centre.any() else 0.0


def _standings(key: np.uint64, land: LandUse, graph: StreetGraph) -> tuple[Floats, Bools]:
    """How far out of town each street counts as, and whether it is in the centre: both (streets,)."""
    middles = graph.middles()
    luck = keyed.uniform(keyed.place_keys(key, middles), "standing")
    return land.outskirts.at(middles) + STREET_LUCK * (luck - 0.5), land.downtown.at(middles) > CENTRE_FROM
