"""The props of the open land: woods, the trees of parks, hedges, and what stands in the fields.

ground/countryside.py explains the strips and fields of the farmland.
"""

from typing import NamedTuple

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Keys, bearing, expand, heading, norm, smoothstep, with_height
from ..geometry.mesh import Instances
from ..geometry.squares import Boxes
from ..ground.countryside import BEND, STRIP, crop_of, field_lengths, field_places
from ..terrain.landscape import Terrain
from .site import PropSite
from .spots import Spots

REACH = 1000.0  # metres past the city's square in which things are instanced; further out they are painted
THINNING_BAND = 0.6  # the outer share of that reach, in which they grow fewer

# Wild trees grow on a jittered grid. The chance of one at a node depends on what is there.
TREE_SPACING = 10.0  # metres
WOODS_CHANCE = 0.85
PARK_CHANCE = 0.55
TOWN_EDGE_CHANCE = 0.16
OPEN_CHANCE = 0.012
# Metres.
TOWN_EDGE = 30  # from the nearest road or lot
LOWEST_TREE = 1.2  # above the water
TREE_CLEARANCE = 2.5  # from roads, lots and paths
CIRCLE_CLEARANCE = 9  # from the middle of a park's circle
# Shares of the land's cover, from 0 to 1.
MOST_SAND = 0.5  # under a tree
MOST_ALPINE = 0.4
LEAST_FARM = 0.7  # under the props of a field
ON_MESH = 0.999  # of `Draping.covered`: all four nodes round a place are on the artist's mesh

MOST_STRETCH = 1.3  # by which bending the strips lengthens any line
HEDGE_LENGTH = 15.0  # metres: the length of the module
FARM_NEARNESS = 3  # multiplies the nearness for the props of fields, so that their rows stay whole further out
# Two of the crops.
ORCHARD = 0
STUBBLE = 4
# Chances.
SIDE_HEDGE_CHANCE = 0.55  # for a field
END_HEDGE_CHANCE = 0.45
ORCHARD_CHANCE = 0.3  # for a field of that crop
HEDGEROW_TREE_CHANCE = 0.13  # for a length of hedge
BALE_CHANCE = 0.35  # for a spot in the stubble

ORCHARD_ROWS = 9  # in a field
BALE_ROWS = 5

# The scale of a tree's model is drawn evenly from the least, over the range.
LEAST_WILD_SCALE = 0.8
WILD_SCALE_RANGE = 0.7
LEAST_HEDGEROW_SCALE = 0.9
HEDGEROW_SCALE_RANGE = 0.6


class _Fields(NamedTuple):
    """The fields within reach of the city, whether or not the land there is farmed."""

    strips: Floats  # (fields,): the whole number of each one's strip
    starts: Floats  # (fields,): metres along its strip
    lengths: Floats  # (fields,): metres
    crops: Floats  # (fields,): a whole number, such as ORCHARD
    keys: Keys  # (fields,)


# The kinds of prop


def wild_trees(site: PropSite) -> list[Instances]:
    """Dense in woods, loose in parks and at the edge of town, and a few in the open."""
    seedlings = _seedlings(site)
    trees = seedlings.where(_can_grow(site, seedlings)).spun()
    sizes = LEAST_WILD_SCALE + WILD_SCALE_RANGE * keyed.uniform(trees.keys, "size")
    return trees.holding(site.kit.props["wild_trees"], sizes=sizes)


def hedges(site: PropSite) -> list[Instances]:
    """Each length of hedge is tilted to the slope between its two ends."""
    spots = site.once(_hedge_spots)
    middles = spots.positions[:, :2]
    to_end = heading(spots.angles) * HEDGE_LENGTH / 2
    rises = site.ground.heights.at(middles + to_end) - site.ground.heights.at(middles - to_end)
    return spots.holding(site.kit.props["hedges"], pitch=np.arctan(rises / HEDGE_LENGTH))


def hedgerow_trees(site: PropSite) -> list[Instances]:
    """A tree here and there in the hedges."""
    spots = site.once(_hedge_spots)
    trees = spots.where(keyed.uniform(spots.keys, "standard") < HEDGEROW_TREE_CHANCE).spun()
    sizes = LEAST_HEDGEROW_SCALE + HEDGEROW_SCALE_RANGE * keyed.uniform(trees.keys, "size")
    return trees.holding(site.kit.props["street_trees"], sizes=sizes)


def orchards(site: PropSite) -> list[Instances]:
    fields = site.once(_fields)
    is_orchard = (fields.crops == ORCHARD) & (keyed.uniform(fields.keys, "orchard") < ORCHARD_CHANCE)
    trees = _rows_along_fields(site, is_orchard, across=np.linspace(0.1, 0.9, ORCHARD_ROWS), spacing=12)
    return trees.spun().holding(site.kit.props["orchards"], sizes=0.65)


def bales(site: PropSite) -> list[Instances]:
    is_stubble = site.once(_fields).crops == STUBBLE
    spots = _rows_along_fields(site, is_stubble, across=np.linspace(0.15, 0.85, BALE_ROWS), spacing=16)
    has_bale = keyed.uniform(spots.keys, "baled") < BALE_CHANCE
    return spots.where(has_bale).spun().holding(site.kit.props["bales"])


# Finding places for wild trees


def _nearness(terrain: Terrain, places: Floats) -> Floats:
    """For `places` in plan, (..., 2): 1 near the city, falling to 0 just past the end of the reach. It is (...)."""
    radius = terrain.size / 2 + REACH
    past_reach = 1.05  # of the radius
    return 1 - smoothstep(radius - REACH * THINNING_BAND, radius * past_reach, norm(places))


def _seedlings(site: PropSite) -> Spots:
    """The nodes of a grid that win their chance of a tree, each moved at random by up to half a cell along x and y.

    Those that land on a road or a lot are left out.
    """
    half_count = round((site.terrain.size / 2 + REACH) / TREE_SPACING)
    axis = np.arange(-half_count, half_count) * TREE_SPACING
    x, y = site.wanted_lines(axis, reach=TREE_SPACING / 2)
    node_keys = keyed.numbered(keyed.numbered(site.key, x), y[:, None])  # those of `keyed.place_keys`
    luck = keyed.uniform(node_keys, "grows")
    chances = _tree_chances(site, x, y)
    rows, columns = np.nonzero(luck < chances)
    nodes = np.stack([x[columns], y[rows]], axis=1)
    grows = luck[rows, columns] < chances[rows, columns] * _nearness(site.terrain, nodes)

    keys = node_keys[rows, columns][grows]
    shifts = np.stack([keyed.uniform(keys, "x"), keyed.uniform(keys, "y")], axis=1) - 0.5
    places = nodes[grows] + shifts * TREE_SPACING
    seedlings = Spots(with_height(places, site.ground.heights.at(places)), np.zeros(len(keys)), keys)
    return seedlings.where(site.ground.built_distance.at(places) > TREE_CLEARANCE)


def _tree_chances(site: PropSite, x: Floats, y: Floats) -> Floats:
    """The chance of a tree by the use of the land, (rows, columns), at each `x`, (columns,), and `y`, (rows,)."""
    wooded = site.cover.woods.at_crossings(x, y)
    farmed = site.cover.farm.at_crossings(x, y)
    in_park = site.ground.parkland.at_crossings(x, y) > 0.5
    at_town_edge = site.ground.built_distance.at_crossings(x, y) < TOWN_EDGE
    outside_parks = np.where(at_town_edge, TOWN_EDGE_CHANCE, OPEN_CHANCE * (1 - farmed))
    outside_woods = np.where(in_park, PARK_CHANCE, outside_parks)
    return np.maximum(wooded * WOODS_CHANCE, outside_woods)


def _can_grow(site: PropSite, trees: Spots) -> Bools:
    """Which trees, (spots,), stand on dry soil, and clear of the parks' paths."""
    terrain = site.terrain
    ground = site.ground
    places = trees.positions[:, :2]
    can_grow = terrain.above_water.at(places) > LOWEST_TREE
    can_grow &= site.cover.sand.at(places) < MOST_SAND
    can_grow &= site.cover.alpine.at(places) < MOST_ALPINE
    paths = ground.paths.take(site.wanted(Boxes.round(ground.paths).grown(TREE_CLEARANCE)))
    can_grow &= trees.clear_of(paths.points, TREE_CLEARANCE)
    can_grow &= trees.clear_of(ground.circles, CIRCLE_CLEARANCE)
    if terrain.draping:  # there is no land but the artist's mesh
        is_on_finest_grid = np.abs(places).max(axis=1) < ground.parkland.axis[-1]
        can_grow &= is_on_finest_grid & (terrain.draping.covered.at(places) > ON_MESH)
    return can_grow


# Finding places in the fields


def _fields(site: PropSite) -> _Fields:
    """The fields whose props are wanted, of a square of farmland that holds the reach, however the strips bend."""
    half_side = site.terrain.size / 2 + REACH + 2 * BEND
    strips_to_either_side = np.ceil(half_side / STRIP)
    strips = np.arange(-strips_to_either_side, strips_to_either_side)
    lengths = field_lengths(strips)
    fields_to_either_side = np.ceil(half_side / lengths).astype(int)

    strip_index, place_in_strip = expand(2 * fields_to_either_side)
    field_strips = strips[strip_index]
    field_numbers = place_in_strip - fields_to_either_side[strip_index]  # field 0 starts at 0 metres along its strip
    fields = _Fields(
        strips=field_strips,
        starts=field_numbers * lengths[strip_index],
        lengths=lengths[strip_index],
        crops=crop_of(field_strips, field_numbers),
        keys=keyed.numbered(keyed.numbered(site.key, field_strips), field_numbers),
    )
    middles = field_places(fields.strips + 0.5, fields.starts + fields.lengths / 2)
    wanted = site.wanted(Boxes.about(middles, MOST_STRETCH * (STRIP + fields.lengths) / 2))
    return _Fields(*(column[wanted] for column in fields))


def _hedge_spots(site: PropSite) -> Spots:
    """The middle of each length of hedge, with its angle along the hedge. A field may have one side and one end."""
    fields = site.once(_fields)
    has_side_hedge = keyed.uniform(fields.keys, "side") < SIDE_HEDGE_CHANCE
    sides = _rows_along_fields(site, has_side_hedge, across=np.zeros(1), spacing=HEDGE_LENGTH)

    has_end_hedge = keyed.uniform(fields.keys, "end") < END_HEDGE_CHANCE
    across = np.arange(0.5, STRIP // HEDGE_LENGTH) * HEDGE_LENGTH / STRIP
    ends = _spots_across_strips(site, fields.strips[has_end_hedge], fields.starts[has_end_hedge], across)
    return sides.joined(ends.turned(np.pi / 2))


def _rows_along_fields(site: PropSite, chosen: Bools, across: Floats, spacing: float) -> Spots:
    """Rows of spots, `spacing` metres apart, down the fields that are marked in `chosen`, (fields,).

    `across` is (rows,): where each row lies, as a share of the field's width.
    """
    fields = site.once(_fields)
    counts = np.where(chosen, (fields.lengths // spacing).astype(int), 0)
    field, number = expand(counts)
    along = fields.starts[field] + (number + 0.5) * spacing
    return _spots_across_strips(site, fields.strips[field], along, across)


def _spots_across_strips(site: PropSite, strips: Floats, along: Floats, across: Floats) -> Spots:
    """A line of spots across each of `strips`, `along` metres along it. Both are (lines,). Angles run along the strips.

    `across` is (spots in a line,): shares of a strip's width. Spots that are not on farmland near the city are dropped.
    """
    strip_coordinates = (strips[:, None] + across).ravel()
    along = along.repeat(len(across))
    places = field_places(strip_coordinates, along)
    luck = keyed.uniform(keyed.place_keys(site.key, places), "near")
    is_kept = (site.cover.farm.at(places) > LEAST_FARM) & (luck < _nearness(site.terrain, places) * FARM_NEARNESS)
    places = places[is_kept]
    a_metre_on = field_places(strip_coordinates[is_kept], along[is_kept] + 1)
    return site.spots_on_ground(places, bearing(a_metre_on - places))
