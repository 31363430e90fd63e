"""What each lot is for and how high it is built: towers at the centre, blocks round them, houses outside."""

from dataclasses import dataclass

import numpy as np

from . import keyed
from .arrays import Floats, Keys, smoothstep
from .landuse import LandUse
from .lots.parcels import Lots
from .settings import BuildingSettings
from .streets.graph import StreetClass, StreetGraph

TOWER, BLOCK, HOUSE, PARK = "tower", "block", "house", "park"
SMALLEST_TOWER_LOT = 620.0
LOWEST_TOWER = 40.0
LANDMARKS = 3


@dataclass(frozen=True, eq=False)
class Zoning:
    uses: Floats  # the name of each lot's use
    heights: Floats
    front_widths: Floats  # of each lot's main street
    keys: Keys


def zone_lots(seed: int, land: LandUse, graph: StreetGraph, lots: Lots, settings: BuildingSettings) -> Zoning:
    key = keyed.key_of(seed, settings.seed, "buildings")
    keys, centres = keyed.derive(lots.keys, key), lots.outlines.centres()
    downtown = land.downtown.at(centres)
    # Character goes by the street, so that neighbours and the houses opposite belong together.
    street = lots.outlines.labels[lots.outlines.starts]
    middles = graph.lines.at(street, graph.lines.lengths[street] / 2)
    character = keyed.uniform(keyed.place_keys(key, middles), "character") - 0.5
    importance = graph.classes[street] / StreetClass.ARTERIAL
    outskirts = land.outskirts.at(middles) + 0.1 * character - 0.07 * importance

    edge_of_blocks = max(1 - settings.houses, 1e-3)
    urbanity = 1 - smoothstep(0.3, 1.1, outskirts / edge_of_blocks)
    heights = settings.mid_height * (0.48 + 0.52 * urbanity + 0.45 * downtown + 0.1 * importance)
    heights *= 1 + 0.25 * character + 0.45 * (keyed.uniform(keys, "height") - 0.5)
    heights = np.minimum(heights, settings.max_height)

    is_house = (outskirts.clip(2e-3, 0.999) > edge_of_blocks) & ~lots.is_open
    heights[is_house] = np.where(keyed.uniform(keys[is_house], "storeys") < 0.2, 4.0, 7.0)

    towering = _tower_heights(keys, downtown, settings.max_height)
    has_room = (lots.outlines.areas > SMALLEST_TOWER_LOT) & ~lots.is_open & ~is_house
    is_tower = has_room & (keyed.uniform(keys, "tower") < 0.03 + 0.75 * smoothstep(0.15, 0.7, downtown))
    standing = np.flatnonzero(is_tower)
    landmarks = standing[np.argsort(-(towering * np.sqrt(lots.outlines.areas))[standing], kind="stable")[:LANDMARKS]]
    towering[landmarks] = settings.max_height * np.linspace(1, 0.8, LANDMARKS)[: len(landmarks)]
    is_tower &= towering >= np.maximum(LOWEST_TOWER, heights)
    heights[is_tower] = towering[is_tower]

    uses = np.select([lots.is_open, is_house, is_tower], [PARK, HOUSE, TOWER], BLOCK)
    return Zoning(uses, np.where(lots.is_open, 0, heights), graph.widths[street], keys)


def _tower_heights(keys: Keys, downtown: Floats, tallest: float) -> Floats:
    """Many of middling height and few tall ones, all falling away from the centre."""
    stature = 0.15 + 0.85 * keyed.uniform(keys, "stature") ** 1.6
    return np.asarray(tallest * (0.2 + 0.6 * stature * (0.15 + 0.85 * downtown)))
