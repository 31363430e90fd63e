"""Woods, the trees of parks, hedges, and what stands in the fields."""

import numpy as np

from ..base import keyed
from ..base.arrays import Floats, bearing, expand, norm, smoothstep, with_height
from ..buildings.kit import Kit
from ..geometry.grid import Grid
from ..geometry.mesh import Instances
from ..ground.countryside import BEND, STRIP, Cover, crop_of, field_lengths, field_places
from ..ground.earthworks import Ground
from ..terrain.landscape import Terrain
from .spots import Spots

TREE_SPACING = 10.0
REACH = 1000.0  # metres past the city's square in which things are instanced; further out they are painted
HEDGE_LENGTH = 15.0
ORCHARD, STUBBLE = 0, 4  # among the crops


def _nearness(terrain: Terrain, places: Floats) -> Floats:
    """1 near the city, thinning to 0 at the end of the reach."""
    reach = terrain.size / 2 + REACH
    return 1 - smoothstep(reach - REACH * 0.6, reach * 1.05, norm(places))


def wild_trees(key: np.uint64, terrain: Terrain, ground: Ground, cover: Cover, kit: Kit) -> list[Instances]:
    """Trees on a shaken grid: dense in woods, loose in parks and at the edge of town, and a few in the open."""
    count = round((terrain.size / 2 + REACH) / TREE_SPACING)
    axis = np.arange(-count, count) * TREE_SPACING
    wooded, farmed, park, built = (
        grid.on(axis).values for grid in (cover.woods, cover.farm, ground.parkland, ground.built_distance)
    )
    places = Grid(axis, wooded).nodes()
    loose = np.where(park > 0.5, 0.55, np.where(built < 30, 0.16, 0.012 * (1 - farmed)))
    chance = (np.maximum(wooded * 0.85, loose) * _nearness(terrain, places)).ravel()
    keys = keyed.place_keys(key, places.reshape(-1, 2))
    grows = keyed.uniform(keys, "grows") < chance
    keys = keys[grows]
    shifts = np.stack([keyed.uniform(keys, name) for name in "xy"], axis=1) - 0.5
    places = places.reshape(-1, 2)[grows] + shifts * TREE_SPACING
    trees = Spots(with_height(places, ground.heights.at(places)), np.zeros(len(keys)), keys)
    fit = (
        (terrain.above_water.at(places) > 1.2)
        & (ground.built_distance.at(places) > 2.5)
        & (cover.sand.at(places) < 0.5)
    )
    fit &= (
        (cover.alpine.at(places) < 0.4) & trees.clear_of(ground.paths.points, 2.5) & trees.clear_of(ground.circles, 9)
    )
    if terrain.draping:
        fit &= (terrain.draping.covered.at(places) > 0.999) & (np.abs(places).max(axis=1) < ground.parkland.axis[-1])
    trees = trees.where(fit).spun()
    return trees.holding(kit.props["wild_trees"], 0.8 + 0.7 * keyed.uniform(trees.keys, "size"))


def farm_props(key: np.uint64, terrain: Terrain, ground: Ground, cover: Cover, kit: Kit) -> list[Instances]:
    reach = terrain.size / 2 + REACH + 2 * BEND
    strips = np.arange(-np.ceil(reach / STRIP), np.ceil(reach / STRIP))
    halves = np.ceil(reach / field_lengths(strips)).astype(int)
    strip, number = expand(2 * halves)
    strips = strips[strip]
    fields = number - halves[strip]
    lengths = field_lengths(strips)
    crops = crop_of(strips, fields)
    keys = keyed.numbered(keyed.numbered(key, strips), fields)

    def spots(chosen: Floats, across: Floats, spacing: float, start: float = 0.5, most: float = np.inf) -> Spots:
        """In the chosen fields: at these shares of the strip's width, every `spacing` along. Angles run along."""
        field, step = expand(np.minimum(lengths // spacing, most).astype(int) * chosen)
        along = (fields[field] * lengths[field] + (step + start) * spacing)[:, None]
        places, ahead = (field_places(strips[field, None] + across, along + on).reshape(-1, 2) for on in (0, 1))
        made = Spots(
            with_height(places, ground.heights.at(places)), bearing(ahead - places), keyed.place_keys(key, places)
        )
        return made.where(
            (cover.farm.at(places) > 0.7) & (keyed.uniform(made.keys, "near") < _nearness(terrain, places) * 3)
        )

    sides = spots(keyed.uniform(keys, "side") < 0.55, np.zeros(1), HEDGE_LENGTH)
    ends = spots(
        keyed.uniform(keys, "end") < 0.45, np.arange(0.5, STRIP // HEDGE_LENGTH) * HEDGE_LENGTH / STRIP, 1, 0, 1
    )
    hedges = Spots(*map(np.concatenate, zip(sides, ends._replace(angles=ends.angles + np.pi / 2), strict=True)))
    way = np.stack([np.cos(hedges.angles), np.sin(hedges.angles)], axis=1) * HEDGE_LENGTH / 2
    rise = ground.heights.at(hedges.positions[:, :2] + way) - ground.heights.at(hedges.positions[:, :2] - way)
    standards = hedges.where(keyed.uniform(hedges.keys, "standard") < 0.13).spun()
    orchards = spots((crops == ORCHARD) & (keyed.uniform(keys, "orchard") < 0.3), np.linspace(0.1, 0.9, 9), 12).spun()
    bales = spots(crops == STUBBLE, np.linspace(0.15, 0.85, 5), 16)
    return [
        *hedges.holding(kit.props["hedges"], pitch=np.arctan(rise / HEDGE_LENGTH)),
        *standards.holding(kit.props["street_trees"], 0.9 + 0.6 * keyed.uniform(standards.keys, "size")),
        *orchards.holding(kit.props["orchards"], 0.65),
        *bales.where(keyed.uniform(bales.keys, "baled") < 0.35).spun().holding(kit.props["bales"]),
    ]
