"""What stands on each lot, and how high: towers under the bell at the centre, blocks round them, houses outside.

The bell is `LandUse.downtown`: 1 at the centre of the town, and falling towards 0.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, Keys, smoothstep
from ..base.stages import StepMemory, remembers
from ..inputs.paint import Painting
from ..landuse.planning import LandUse
from ..settings import BuildingSettings
from ..streets.graph import StreetClass, StreetGraph
from ..streets.matching import NO_MATCH, matches
from .districts import District
from .parcels import Lots
from .precedents import MendedLots

# The uses of lots, as rules and plans spell them.
TOWER = "tower"
BLOCK = "block"
HOUSE = "house"
HALL = "hall"
CHURCH = "church"
WORKS = "works"
PARK = "park"
# The districts that have one kind of building, and its usual height in metres.
DISTRICT_USES = {
    District.SMALL_RESIDENTIAL: (HOUSE, 6.0),
    District.CIVIC: (HALL, 17.0),
    District.RELIGIOUS: (CHURCH, 15.0),
    District.INDUSTRIAL: (WORKS, 9.0),
    District.PARK: (PARK, 0.0),
}

SMALLEST_TOWER_LOT = 620.0  # square metres
LOWEST_TOWER = 40.0  # metres
HIGHEST_HOUSE = 11.0  # metres; a house that is painted higher becomes a block
LANDMARKS = 3  # the tallest towers, which are raised to stand out
LOWEST_LANDMARK = 0.8  # of the greatest height
HEIR_DISTANCE = 80.0  # metres within which another tower takes the place of a landmark that an edit removes
PAINTED_FACTOR = 3.0  # by which full paint multiplies or divides a height

# How much a height strays at full noise, from least to most.
STREET_STRAY = 0.5  # the same for all lots of a street
LOT_STRAY = 0.9

# The chance of a tower on a lot with room for one.
TOWER_CHANCE = 0.03  # anywhere
DOWNTOWN_TOWER_CHANCE = 0.75  # on top of that, at the centre

# The parts of an ordinary building's height, as shares of the setting `mid_height`.
LEAST_HEIGHT = 0.5
URBAN_GAIN = 0.5
BELL_GAIN = 0.45
ARTERIAL_GAIN = 0.1

# What full noise does to a tower, whose stature is drawn from 0 to 1.
STATURE_POWER = 1.6  # above 1, so that great statures are rare
UNSHRUNK_STATURE = 1.3  # above 1, so that every tower shrinks a little
TOWER_SHRINKAGE = 1.1  # the share of the bell that it loses for each unit of stature short of that
LEAST_SHARE_OF_BELL = 0.1
FLANK_LIFT = 0.36  # of the greatest height, at the foot of the bell


@dataclass(frozen=True, eq=False)
class Zoning:
    uses: Floats  # (lots,): the name of each lot's use
    heights: Floats  # (lots,): of its building, in metres
    front_widths: Floats  # (lots,): of its main street from kerb to kerb, in metres; 0 if it has none
    keys: Keys  # (lots,): for the randomness of its building


class _Skyline(NamedTuple):
    """The uses and heights that the town itself gives its lots."""

    uses: Floats  # (lots,)
    heights: Floats  # (lots,)
    has_room: Bools  # (lots,): for a tower
    landmarks: Floats  # (landmarks, 2): where they stand, the tallest first


@remembers
def zone_lots(
    seed: int,
    land: LandUse,
    graph: StreetGraph,
    lots: Lots,
    settings: BuildingSettings,
    paint: Painting | None = None,
    memory: StepMemory | None = None,
) -> Zoning:
    """Each step overrides those before it: blocks, the districts' own uses, towers, a map's buildings, and paint."""
    key = keyed.key_of(seed, settings.seed, "buildings")
    if isinstance(lots, MendedLots):
        uses, heights, has_room, _ = _mended_skyline(key, land, graph, lots, settings, memory or StepMemory())
    else:
        uses, heights, has_room, _ = _skyline(key, land, graph, lots, settings)

    if lots.real:
        footprints = lots.real.sources[lots.is_real]
        uses[lots.is_real] = lots.real.uses[footprints]
        heights[lots.is_real] = lots.real.heights[footprints]
    if paint:
        heights *= PAINTED_FACTOR ** paint.balance(lots.centres)
        uses[(uses == HOUSE) & (heights > HIGHEST_HOUSE)] = BLOCK
        uses[has_room] = np.where(heights[has_room] > LOWEST_TOWER, TOWER, BLOCK)
    return Zoning(uses, heights, _of_main_street(lots, graph.widths), keyed.derive(lots.keys, key))


def _mended_skyline(
    key: np.uint64, land: LandUse, graph: StreetGraph, lots: MendedLots, settings: BuildingSettings, memory: StepMemory
) -> _Skyline:
    """Far from the edits it is the unedited town's, and so are the places of its landmarks."""
    old_lots = lots.town.lots
    old = memory(_skyline, key, lots.town.land, lots.town.graph, old_lots, settings)
    skyline = _skyline(key, land, graph, lots, settings, old.landmarks)
    far_lot = matches(lots.keys, old_lots.keys[lots.far_lots])
    lot = np.flatnonzero(far_lot != NO_MATCH)
    old_lot = lots.far_lots[far_lot[lot]]
    is_alike = (lots.is_open[lot] == old_lots.is_open[old_lot]) & (lots.districts[lot] == old_lots.districts[old_lot])
    skyline.uses[lot[is_alike]] = old.uses[old_lot[is_alike]]
    skyline.heights[lot[is_alike]] = old.heights[old_lot[is_alike]]
    return skyline


def _skyline(
    key: np.uint64,
    land: LandUse,
    graph: StreetGraph,
    lots: Lots,
    settings: BuildingSettings,
    old_landmarks: Floats | None = None,
) -> _Skyline:
    """The landmarks are the tallest towers, or else those nearest to the places `old_landmarks`, (landmarks, 2)."""
    keys = keyed.derive(lots.keys, key)
    centres = lots.centres
    bell = land.downtown.at(centres)

    uses = np.full(len(lots), BLOCK, "U6")  # text as long as the longest use
    heights = _block_heights(land.outskirts.at(centres), bell, _of_main_street(lots, graph.classes), settings)
    districts = np.where(lots.is_open, District.PARK, lots.districts)
    for district, (use, height) in DISTRICT_USES.items():
        uses[districts == district] = use
        heights[districts == district] = height
    heights = np.minimum(heights * _height_factors(key, keys, graph, lots, settings), settings.max_height)

    has_room = (lots.outlines.areas > SMALLEST_TOWER_LOT) & (uses == BLOCK) & ~lots.is_real
    tower_chances = TOWER_CHANCE + DOWNTOWN_TOWER_CHANCE * smoothstep(low=0.15, high=0.7, values=bell)
    is_candidate = has_room & (keyed.uniform(keys, "tower") < tower_chances)
    tower_heights = _tower_heights(keys, bell, settings)
    candidates = np.flatnonzero(is_candidate)
    if old_landmarks is None:
        landmarks = candidates[np.argsort(-tower_heights[candidates], kind="stable")[:LANDMARKS]]
        ranks = np.arange(len(landmarks))
    else:
        heirs, ranks = _heirs(centres[candidates], old_landmarks)
        landmarks = candidates[heirs]
    # Landmarks are raised near the limit, if they are central.
    summits = settings.max_height * np.linspace(1, LOWEST_LANDMARK, LANDMARKS)[ranks]
    np.maximum.at(tower_heights, landmarks, summits * smoothstep(0, 0.5, bell[landmarks]))
    is_tower = is_candidate & (tower_heights >= np.maximum(LOWEST_TOWER, heights))
    uses[is_tower] = TOWER
    heights[is_tower] = tower_heights[is_tower]
    return _Skyline(uses, heights, has_room, centres[landmarks])


def _heirs(places: Floats, landmarks: Floats) -> tuple[Ints, Ints]:
    """The nearest of `places`, (places, 2), to each of `landmarks`, (landmarks, 2), that has one near; and its rank.

    Both results are (heirs,).
    """
    distances, nearest = cKDTree(places).query(landmarks, distance_upper_bound=HEIR_DISTANCE)
    found = np.flatnonzero(np.isfinite(distances))
    return nearest[found], found


def _of_main_street(lots: Lots, by_street: Floats) -> Floats:
    """From a value for each street, (streets,), that of each lot's main street, or 0 if it has none: (lots,)."""
    main_streets = lots.outlines.labels[lots.outlines.starts]
    return np.r_[by_street, 0][main_streets]  # no street is -1, which picks the 0


def _block_heights(outskirts: Floats, bell: Floats, street_classes: Ints, settings: BuildingSettings) -> Floats:
    """An ordinary building's metres: more in the inner town, under the bell and on a main road. All are (lots,)."""
    urbanity = 1 - smoothstep(low=0.25, high=0.85, values=outskirts)
    street_gain = ARTERIAL_GAIN * street_classes / StreetClass.ARTERIAL
    return settings.mid_height * (LEAST_HEIGHT + URBAN_GAIN * urbanity + BELL_GAIN * bell + street_gain)


def _height_factors(
    key: np.uint64, lot_keys: Keys, graph: StreetGraph, lots: Lots, settings: BuildingSettings
) -> Floats:
    """A factor of about 1 for each lot, from its own luck and its street's. It and `lot_keys` are (lots,)."""
    street_luck = keyed.uniform(keyed.place_keys(key, graph.middles()), "character") - 0.5
    lot_luck = keyed.uniform(lot_keys, "height") - 0.5
    return 1 + settings.height_noise * (STREET_STRAY * _of_main_street(lots, street_luck) + LOT_STRAY * lot_luck)


def _tower_heights(keys: Keys, bell: Floats, settings: BuildingSettings) -> Floats:
    """How many metres high a tower would be on each lot. Without noise they trace the bell. All are (lots,)."""
    # Noise leaves many towers of middling height and few tall ones, and lifts a few on the bell's flanks.
    noise = settings.height_noise
    stature = keyed.uniform(keys, "stature") ** STATURE_POWER
    share_of_bell = (1 - noise * TOWER_SHRINKAGE * (UNSHRUNK_STATURE - stature)).clip(LEAST_SHARE_OF_BELL)
    lift_on_flanks = FLANK_LIFT * noise * (1 - bell)
    return settings.max_height * (bell * share_of_bell + lift_on_flanks)
