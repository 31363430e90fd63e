"""The lot stage: the town's land as level lots that know their street, and the parks between them."""

from dataclasses import dataclass

import numpy as np
import shapely

from .. import keyed
from ..arrays import Bools, Floats, Ints, Keys, best_in_group, norm, smoothstep
from ..districts import ORDINARY, District, block_districts, street_districts
from ..geometry.grid import Grid, rasterize
from ..geometry.ragged import Rings
from ..landuse import SPARSEST, LandUse
from ..roads.layout import Roads
from ..settings import DistrictSettings, LotSettings
from ..terrain.landscape import Terrain
from .roadside import roadside_lots
from .splitting import frontages, split_blocks

TOWER_LOT = 3.6  # times the usual area, at the very centre
LOT_AREAS = {District.CIVIC: 12, District.RELIGIOUS: 12, District.INDUSTRIAL: 5.5}  # likewise
NARROWEST_LOT = 7.0
HIGHEST_STEPS = 2.5
DEEPEST_CUT = 9.0  # metres between a lot's level and the land, past which the lot is left wild


@dataclass(frozen=True, eq=False)
class Lots:
    """Each outline starts with its main street edge. Labels are streets; street edges have the pavement's height."""

    outlines: Rings
    levels: Floats  # the highest pavement along each lot, so that no wall is buried
    keys: Keys
    districts: Ints
    is_open: Bools  # not to be built on: a small park, a scrap of land, or a garden with no street
    blocks: Rings
    parks: Rings  # whole blocks, which keep the land's own slopes
    wild: Rings  # lots that water, steep land or an obstruction reaches into, or where nobody lives

    def __len__(self) -> int:
        return len(self.outlines)


def make_lots(
    seed: int, terrain: Terrain, land: LandUse, roads: Roads, settings: LotSettings, shares: DistrictSettings
) -> Lots:
    key = keyed.key_of(seed, "lots")
    blocks = _valid(roads.blocks())
    is_peopled = land.population.at(blocks.centres()) > SPARSEST
    allotted = block_districts(key, land, blocks, ~_unfit(blocks, terrain, land) & is_peopled, shares)
    is_park = allotted == District.PARK
    allotted = allotted[~is_park]
    own_areas = np.array([LOT_AREAS.get(district, 0) for district in allotted.tolist()])

    def wanted_area(places: Floats, block: Ints) -> Floats:
        ordinary = 1 + (TOWER_LOT - 1) * smoothstep(0.35, 0.8, land.downtown.at(places))
        return np.asarray(settings.area * np.where(own_areas[block], own_areas[block], ordinary))

    inner, block = split_blocks(blocks.take(~is_park), wanted_area, key, settings)
    outer = roadside_lots(roads.town_edge(), settings.area * 1.2, settings.min_frontage)
    outer = outer.take(_settled(outer, land, key))
    outlines = _street_edge_first(Rings.join([inner, outer]), roads.graph.widths)
    districts = np.r_[allotted[block], np.full(len(outer), ORDINARY)]
    by_street = street_districts(key, land, roads.graph, shares)[outlines.labels[outlines.starts]]
    districts = np.where(districts == ORDINARY, by_street, districts)

    levels, wild = _levels(outlines, land), _unfit(outlines, terrain, land)
    # Main roads run on through empty land, and enclose blocks there.
    wild |= land.population.at(outlines.centres()) < SPARSEST / 2
    if terrain.draping:
        # The artist's ground cannot be dug, so a lot rises over it, as far as steps can climb.
        lift = (_summits(outlines, terrain.draping.ceiling) + 0.05 - levels).clip(0)
        levels, wild = levels + lift, wild | (lift > HIGHEST_STEPS)
    misfit = np.abs(land.ground.at(outlines.points) - levels[outlines.run])
    wild |= outlines.reduce(np.maximum, misfit) > DEEPEST_CUT
    kept = outlines.take(~wild)

    keys = keyed.place_keys(key, kept.centres())
    width = 4 * kept.areas / kept.reduce(np.add, norm(kept.edges[:, :2]))
    is_open = (frontages(kept) < 5) | (width < NARROWEST_LOT) | (keyed.uniform(keys, "open") < shares.green * 0.2)
    return Lots(kept, levels[~wild], keys, districts[~wild], is_open, blocks, blocks.take(is_park), outlines.take(wild))


def _summits(lots: Rings, heights: Grid) -> Floats:
    summits = lots.reduce(np.maximum, np.maximum(*(heights.at(lots.points + lots.edges * way) for way in (0, 0.5))))
    lot = rasterize(lots, heights.axis)
    np.maximum.at(summits, lot[lot >= 0], heights.values[lot >= 0])
    return summits


def _valid(blocks: Rings) -> Rings:
    """With the small loops undone that pavements make at a sharp corner, and without blocks pinched worse than that."""
    for shortest_edge in (0.5, 2.0, np.inf):
        blocks = blocks.take(blocks.counts >= 3)
        crossed = ~shapely.is_valid(blocks.to_shapely())
        blocks = Rings.join([blocks.take(~crossed), blocks.take(crossed).without_repeats(shortest_edge)])
    return blocks.take(blocks.counts >= 3)


def _settled(lots: Rings, land: LandUse, key: np.uint64) -> Bools:
    """Which roadside lots are taken: fewer the further out they are, and none that would block a waterfront."""
    centres = lots.centres()
    vacancy = 0.75 * smoothstep(0.9, 1.08, land.outskirts.at(centres))
    inside = lots.reduce(np.maximum, np.abs(lots.points[:, :2]).max(axis=1)) < land.size / 2
    taken = keyed.uniform(keyed.place_keys(key, centres), "taken") >= vacancy
    return np.asarray(inside & taken & (land.shore_distance.at(centres) > 40))


def _unfit(rings: Rings, terrain: Terrain, land: LandUse) -> Bools:
    """Which outlines touch water or an obstruction, or lie on steep land."""
    unfit = land.obstacle_distance.at(rings.centres()) < 1
    low, high = rings.bounds()
    near = np.flatnonzero(land.obstacle_distance.at(rings.centres()) < norm(high - low) / 2 + 2 * land.ground.cell)
    polygons = rings.take(near).to_shapely()
    barriers = np.concatenate([terrain.water, land.obstructions])
    unfit[near[shapely.STRtree(polygons).query(barriers, "intersects")[1]]] = True
    return np.asarray(unfit)


def _street_edge_first(lots: Rings, widths: Floats) -> Rings:
    """Start each outline at a long edge of its main street: the one with most frontage, a wide one counting more."""
    lengths = norm(lots.edges[:, :2])
    _, stretch = np.unique(lots.run * (len(widths) + 1) + lots.labels + 1, return_inverse=True)
    importance = np.bincount(stretch, lengths)[stretch] * np.where(lots.labels >= 0, widths[lots.labels], 0)
    return lots.starting_at(best_in_group(lots.run, importance + lengths * 1e-3))


def _levels(lots: Rings, land: LandUse) -> Floats:
    on_street: Ints = (lots.labels >= 0) | (lots.labels[lots.preceding] >= 0)
    highest = lots.reduce(np.maximum, np.where(on_street, lots.points[:, 2], -np.inf))
    return np.where(np.isfinite(highest), highest, land.ground.at(lots.centres()) + 0.3)
