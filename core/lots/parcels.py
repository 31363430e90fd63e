"""The lot stage: the town's land as level lots that know their street, and the parks between them."""

from dataclasses import dataclass

import numpy as np
import shapely

from .. import keyed
from ..arrays import Bools, Floats, Ints, Keys, best_in_group, norm, smoothstep
from ..geometry.ragged import Rings
from ..landuse import LandUse
from ..roads.layout import Roads
from ..settings import LotSettings
from ..terrain.landscape import Terrain
from .roadside import roadside_lots
from .splitting import frontages, split_blocks

TOWER_LOT = 3.6  # times the usual area, at the very centre
NARROWEST_LOT = 7.0
SMALLEST_PARK_BLOCK = 1500.0
DEEPEST_CUT = 9.0  # metres between a lot's level and the land, past which the lot is left wild


@dataclass(frozen=True, eq=False)
class Lots:
    """Each outline starts with its main street edge. Labels are streets; street edges have the pavement's height."""

    outlines: Rings
    levels: Floats  # the highest pavement along each lot, so that no wall is buried
    keys: Keys
    is_open: Bools  # not to be built on: a small park, a scrap of land, or a garden with no street
    blocks: Rings
    parks: Rings  # whole blocks, which keep the land's own slopes
    wild: Rings  # lots that water, steep land or an obstruction reaches into

    def __len__(self) -> int:
        return len(self.outlines)


def make_lots(seed: int, terrain: Terrain, land: LandUse, roads: Roads, settings: LotSettings) -> Lots:
    key = keyed.key_of(seed, "lots")
    blocks = _valid(roads.blocks())
    centres = blocks.centres()
    chance = keyed.uniform(keyed.place_keys(key, centres), "park")
    roundness = blocks.areas / frontages(blocks) ** 2 * 4 * np.pi
    is_park = (chance < settings.parks * 0.8) | ((roundness > 0.95) & (settings.parks > 0))
    is_park &= (blocks.areas > SMALLEST_PARK_BLOCK) & ~_unfit(blocks, terrain, land)

    def wanted_area(places: Floats) -> Floats:
        return np.asarray(settings.area * (1 + (TOWER_LOT - 1) * smoothstep(0.35, 0.8, land.downtown.at(places))))

    inner = split_blocks(blocks.take(~is_park), wanted_area, key, settings)
    outer = roadside_lots(roads.town_edge(), settings.area * 1.2, settings.min_frontage)
    outer = outer.take(_settled(outer, land, key))
    outlines = _street_edge_first(Rings.join([inner, outer]), roads.graph.widths)
    levels = _levels(outlines, land)
    misfit = np.abs(land.ground.at(outlines.points) - levels[outlines.run])
    wild = _unfit(outlines, terrain, land) | (outlines.reduce(np.maximum, misfit) > DEEPEST_CUT)
    kept = outlines.take(~wild)

    keys = keyed.place_keys(key, kept.centres())
    width = 4 * kept.areas / kept.reduce(np.add, norm(kept.edges[:, :2]))
    is_open = (frontages(kept) < 5) | (width < NARROWEST_LOT) | (keyed.uniform(keys, "open") < settings.parks * 0.2)
    return Lots(kept, levels[~wild], keys, is_open, blocks, blocks.take(is_park), outlines.take(wild))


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
