"""The districts of a town. Four ring its centre by population; the other four take whole blocks."""

from enum import IntEnum

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, dot, heading, norm, smoothstep
from ..geometry.grid import Grid
from ..geometry.ragged import Rings
from ..landuse.planning import LandUse
from ..settings import DistrictSettings
from ..streets.graph import StreetClass, StreetGraph

CENTRE_FROM = 0.42  # of the bell of heights
SMALLEST_BLOCK = 1500.0  # square metres, for a district that takes whole blocks
LARGEST_GROUNDS = 12_000.0  # of a hall or a church
FEWEST_BLOCKS = 25  # a town of so many has at least one block of each kind that is asked for
LUCK_CELL = 80.0  # metres, so that a block which is reshaped a little keeps its luck
ORDINARY = -1


class District(IntEnum):
    CENTRE = 0
    COMMERCIAL = 1
    LARGE_RESIDENTIAL = 2
    SMALL_RESIDENTIAL = 3
    CIVIC = 4
    RELIGIOUS = 5
    INDUSTRIAL = 6
    PARK = 7


# As rules and plans spell them.
NAMES = np.array([district.name.lower().replace("_", " ") for district in District])


def block_districts(key: np.uint64, land: LandUse, blocks: Rings, usable: Bools, settings: DistrictSettings) -> Ints:
    """Each block's district, or ORDINARY for one whose lots go by their streets."""
    centres = blocks.centres()[:, :2]
    areas = blocks.areas
    keys = keyed.place_keys(key, np.round(centres / LUCK_CELL) * LUCK_CELL)
    districts = np.full(len(blocks), ORDINARY)
    outskirts = land.outskirts.at(centres)
    downtown = land.downtown.at(centres)
    # Rounded, so that reshaping one block does not tip the choice between two others.
    largeness = areas / 2 ** (np.round(2 * np.log2(np.median(areas))) / 2) if len(blocks) else areas

    oversize = np.where(areas > LARGEST_GROUNDS, np.inf, 0)

    def allot(district: District, share: float, scores: Floats, apart: float = 0.0) -> None:
        """The best blocks, up to a share of the town. Each one taken makes those within `apart` worse."""
        scores = np.where(usable & (areas > SMALLEST_BLOCK) & (districts == ORDINARY), scores, -np.inf)
        wanted = share * areas.sum()
        is_owed = share > 0 and len(blocks) >= FEWEST_BLOCKS
        while np.isfinite(scores).any() and (areas[best := scores.argmax()] / 2 < wanted or is_owed):
            districts[best], scores[best], wanted, is_owed = district, -np.inf, wanted - areas[best], False
            if apart:
                scores -= 1 - smoothstep(0, apart, norm(centres - centres[best]))

    def luck(name: str) -> Floats:
        return keyed.uniform(keys, name)

    is_round = areas / blocks.reduce(np.add, norm(blocks.edges[:, :2])) ** 2 * 4 * np.pi > 0.95
    districts[is_round & usable & (settings.green > 0)] = District.PARK
    allot(
        District.CIVIC,
        settings.civic,
        0.2 * luck("civic") - np.abs(downtown - 0.3) - 0.3 * abs(largeness - 0.8) - oversize,
        400,
    )
    allot(
        District.RELIGIOUS,
        settings.religious,
        0.3 * luck("faith") - np.abs(outskirts - 0.55) - abs(largeness - 0.7) - oversize,
        900,
    )
    # Works gather on one side of town, on cheap, level land, and by the water if they can.
    side = dot(centres / land.size, heading(keyed.draws(key, "works", 1) * 2 * np.pi))
    cheap = outskirts.clip(0, 0.8) - 3 * Grid(land.ground.axis, land.ground.slopes()).at(centres)
    allot(
        District.INDUSTRIAL,
        settings.industrial,
        cheap + side - 0.15 * smoothstep(0, 300, land.shore_distance.at(centres)),
    )
    allot(District.PARK, settings.green, luck("park") - 0.3 * land.population.at(centres) - 0.1 * largeness, 200)
    return districts


def street_districts(key: np.uint64, land: LandUse, graph: StreetGraph, settings: DistrictSettings) -> Ints:
    """The district of the lots that face each street, so that neighbours and the houses opposite belong together."""
    middles = graph.middles()
    outskirts = land.outskirts.at(middles) + 0.1 * (keyed.uniform(keyed.place_keys(key, middles), "standing") - 0.5)
    importance = graph.classes / StreetClass.ARTERIAL
    is_quiet = (outskirts - 0.07 * importance).clip(2e-3, 0.999) > 1 - settings.houses
    is_centre = land.downtown.at(middles) > CENTRE_FROM
    # Trade runs out from the centre along the main roads.
    is_busy = (outskirts.clip(0, 0.999) - (outskirts[is_centre].mean() * 2 if is_centre.any() else 0)).clip(0)
    is_busy = is_busy < settings.commercial * (0.7 + 3 * (graph.classes == StreetClass.ARTERIAL))
    choices = [District.SMALL_RESIDENTIAL, District.CENTRE, District.COMMERCIAL]
    return np.select([is_quiet, is_centre, is_busy], choices, District.LARGE_RESIDENTIAL)
