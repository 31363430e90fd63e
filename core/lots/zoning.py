"""What stands on each lot, and how high: towers under the bell at the centre, blocks round them, houses outside."""

from dataclasses import dataclass

import numpy as np

from ..base import keyed
from ..base.arrays import Floats, Keys, smoothstep
from ..inputs.paint import Painting
from ..landuse.planning import LandUse
from ..settings import BuildingSettings
from ..streets.graph import StreetClass, StreetGraph
from .districts import District
from .parcels import Lots

TOWER = "tower"
BLOCK = "block"
HOUSE = "house"
HALL = "hall"
CHURCH = "church"
WORKS = "works"
PARK = "park"
# The districts that have one kind of building, and its usual height.
OWN_USES = {
    District.SMALL_RESIDENTIAL: (HOUSE, 6.0),
    District.CIVIC: (HALL, 17.0),
    District.RELIGIOUS: (CHURCH, 15.0),
    District.INDUSTRIAL: (WORKS, 9.0),
    District.PARK: (PARK, 0.0),
}
SMALLEST_TOWER_LOT = 620.0
LOWEST_TOWER = 40.0
LANDMARKS = 3
PAINTED_FACTOR = 3.0
HIGHEST_HOUSE = 11.0


@dataclass(frozen=True, eq=False)
class Zoning:
    uses: Floats  # the name of each lot's use
    heights: Floats
    front_widths: Floats  # of each lot's main street
    keys: Keys


def zone_lots(
    seed: int, land: LandUse, graph: StreetGraph, lots: Lots, settings: BuildingSettings, paint: Painting | None = None
) -> Zoning:
    key = keyed.key_of(seed, settings.seed, "buildings")
    keys = keyed.derive(lots.keys, key)
    centres = lots.outlines.centres()
    noise = settings.height_noise
    bell = land.downtown.at(centres)
    street = lots.outlines.labels[lots.outlines.starts]
    # One more of each, for the lots that have no street.
    character = np.r_[keyed.uniform(keyed.place_keys(key, graph.middles()), "character") - 0.5, 0][street]
    classes = np.r_[graph.classes, 0][street]
    widths = np.r_[graph.widths, 0][street]
    stray = 1 + noise * (0.5 * character + 0.9 * (keyed.uniform(keys, "height") - 0.5))

    urbanity = 1 - smoothstep(0.25, 0.85, land.outskirts.at(centres))
    heights = settings.mid_height * (0.5 + 0.5 * urbanity + 0.45 * bell + 0.1 * classes / StreetClass.ARTERIAL)
    uses = np.full(len(lots), BLOCK, "U6")
    districts = np.where(lots.is_open, District.PARK, lots.districts)
    for district, (use, height) in OWN_USES.items():
        uses[districts == district] = use
        heights[districts == district] = height
    heights = np.minimum(heights * stray, settings.max_height)

    # Noise leaves many towers of middling height and few tall ones, and lifts a few on the bell's flanks.
    stature = keyed.uniform(keys, "stature") ** 1.6
    towering = settings.max_height * (bell * (1 - noise * 1.1 * (1.3 - stature)).clip(0.1) + 0.36 * noise * (1 - bell))
    has_room = (lots.outlines.areas > SMALLEST_TOWER_LOT) & (uses == BLOCK) & ~lots.is_real
    is_tower = has_room & (keyed.uniform(keys, "tower") < 0.03 + 0.75 * smoothstep(0.15, 0.7, bell))
    standing = np.flatnonzero(is_tower)
    landmarks = standing[np.argsort(-towering[standing], kind="stable")[:LANDMARKS]]
    summits = settings.max_height * np.linspace(1, 0.8, LANDMARKS)[: len(landmarks)]
    towering[landmarks] = np.maximum(towering[landmarks], summits * smoothstep(0, 0.5, bell[landmarks]))
    is_tower &= towering >= np.maximum(LOWEST_TOWER, heights)
    uses[is_tower], heights[is_tower] = TOWER, towering[is_tower]
    if lots.real:
        sources = lots.real.sources[lots.is_real]
        uses[lots.is_real], heights[lots.is_real] = lots.real.uses[sources], lots.real.heights[sources]
    if paint:
        heights *= PAINTED_FACTOR ** paint.balance(centres)
        uses[(uses == HOUSE) & (heights > HIGHEST_HOUSE)] = BLOCK
        uses[has_room] = np.where(heights > LOWEST_TOWER, TOWER, BLOCK)[has_room]
    return Zoning(uses, heights, widths, keys)
