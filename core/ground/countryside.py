"""What covers the open land: woods, and fields whose pattern both the props and the land's material follow."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, smoothstep
from ..base.noise import fractal_noise
from ..geometry.grid import Grid, NestedGrids
from ..terrain.landscape import Terrain
from .earthworks import Ground

# Farmland is parallel strips, each cut into fields of one length. The pattern is bent by two shears, which can be
# undone exactly, and then turned. The land's material repeats the arithmetic, so it must change with it.
STRIP = 120.0  # metres across a strip
FIELD_LENGTH = 210.0  # metres; each strip's fields are from 0.6 to 1.6 times as long
SHORTEST_FIELD = 0.6  # of FIELD_LENGTH
TURN = (0.91, 0.4146)  # the cosine and the sine of the angle that the strips run at
BEND = 75.0  # metres, at most, that each shear moves a place
BEND_LENGTHS = (410.0, 330.0)  # metres to a radian of the sine waves that bend the strips, and the fields' ends
GOLDEN = 0.618034  # the fractions of its multiples spread evenly from 0 to 1
CROPS = 8

# The altitudes, in metres, between which grass and trees give way to bare rock and snow.
REAL_ALPS = (1900.0, 3100.0)
MADE_UP_ALPS = (420.0, 950.0)

# Woods and farms lie in patches of noise.
WOODS_WAVELENGTH = 260.0  # metres
FARMS_WAVELENGTH = 700.0
PATCH_EDGE = 0.06  # the share of the land over which patches fade out
LOGISTIC_SLOPE = 1.7  # with which the logistic curve comes nearest to the normal distribution's
SLOPE_WOODS = 1.3  # steep land has so much more woodland, as a multiple of the usual share
MOST_ALPINE_FARM = 0.05  # of `Cover.alpine`

UNDERWATER_SAND = 0.8  # of `Cover.sand`
HIGHEST_BEACH = 8  # metres above the sea
SAND_FADE_START = 0.7  # inland from the sea, in widths of the beach
SAND_FADE_END = 1.3


@dataclass(frozen=True, eq=False)
class Cover:
    """How much of the land is of each kind, from 0 to 1, on the same grids as its heights."""

    woods: NestedGrids
    farm: NestedGrids
    sand: NestedGrids
    alpine: NestedGrids  # bare rock and snow


def cover_land(seed: int, terrain: Terrain, ground: Ground, wooded: float, farmed: float) -> Cover:
    """`wooded` is the share of the open land that is woods, and `farmed` the share of the level rest that is fields."""
    key = keyed.key_of(seed, "countryside")
    alps_begin, alps_end = REAL_ALPS if terrain.datum else MADE_UP_ALPS
    woods_grids = []
    farm_grids = []
    sand_grids = []
    alpine_grids = []
    for land, above_water, masks in zip(ground.heights, terrain.above_water, terrain.masks, strict=True):
        axis = land.axis
        slopes = land.slopes()
        # Only the finest grid holds the town.
        has_town = land is ground.heights[0]
        park = ground.parkland.values if has_town else 0.0
        built_distance = ground.built_distance.values if has_town else np.array(np.inf)

        alpine = smoothstep(alps_begin, alps_end, land.values + terrain.datum)
        sand = np.where(built_distance > 0, _sand(land, above_water.values < 0, terrain.beach), 0.0)

        # The plough takes the level land, so slopes are wooded first.
        steep = smoothstep(low=0.1, high=0.35, values=slopes)  # rise over run
        below_tree_line = 1 - smoothstep(low=0.15, high=0.4, values=alpine)
        soil = 1 - smoothstep(low=0.2, high=0.6, values=masks.bedrock)
        woods = _patches(keyed.key_of(key, "woods"), axis, WOODS_WAVELENGTH, wooded * (1 + SLOPE_WOODS * steep))
        woods *= (1 - park) * below_tree_line * soil * (1 - sand)

        level = 1 - smoothstep(low=0.1, high=0.17, values=slopes)
        out_of_town = smoothstep(low=20, high=50, values=built_distance)  # metres
        dry = smoothstep(low=2.5, high=4, values=above_water.values)  # metres
        lowland = alpine < MOST_ALPINE_FARM
        farm = _patches(keyed.key_of(key, "farms"), axis, FARMS_WAVELENGTH, farmed) * level * (1 - woods) * (1 - park)
        farm *= out_of_town * dry * lowland
        if terrain.draping:  # the artist's mesh keeps its material, which shows no fields
            farm *= 0

        woods_grids.append(Grid(axis, woods))
        farm_grids.append(Grid(axis, farm))
        sand_grids.append(Grid(axis, sand))
        alpine_grids.append(Grid(axis, alpine))
    return Cover(
        woods=NestedGrids(woods_grids),
        farm=NestedGrids(farm_grids),
        sand=NestedGrids(sand_grids),
        alpine=NestedGrids(alpine_grids),
    )


def _sand(land: Grid, wet: Bools, beach: float) -> Floats:
    """How sandy each node is, (rows, columns): under all water, and for about `beach` metres inland from the sea.

    `wet` is (rows, columns): the nodes under water. The sea stands at 0.
    """
    under_water = wet * UNDERWATER_SAND
    at_sea = wet & (land.values < 0)
    if not beach or not at_sea.any():
        return under_water
    inland = ndimage.distance_transform_edt(~at_sea) * land.cell
    near_sea = 1 - smoothstep(SAND_FADE_START * beach, SAND_FADE_END * beach + land.cell, inland)
    return np.maximum(under_water, np.where(land.values < HIGHEST_BEACH, near_sea, 0.0))


def _patches(key: np.uint64, axis: Floats, wavelength: float, share: Floats | float) -> Floats:
    """1 in random patches that cover about `share` of the land, and 0 between them: (rows, columns).

    `axis` is the grid's, (rows,). `share` is (rows, columns), or one number for all. `wavelength` is in metres.
    """
    noise = fractal_noise(key, axis, wavelength, octaves=3)
    # The noise is normally distributed, so this is about the share of the land where it is lower.
    rank = 1 / (1 + np.exp(-LOGISTIC_SLOPE * noise))
    # The share is stretched, so that at 1 even the patches' edges are covered.
    return smoothstep(0, PATCH_EDGE, share * (1 + PATCH_EDGE) - rank)


def field_places(strips: Floats, along: Floats) -> Floats:
    """The points in plan, (..., 2), that lie `strips` strips across the farmland and `along` metres along it.

    The two broadcast to (...). Strip n reaches from n to n + 1. `crops_at` and the land's material do the reverse.
    """
    cosine, sine = TURN
    across = strips * STRIP
    x = along - BEND * np.sin(across / BEND_LENGTHS[1])
    y = across - BEND * np.sin(x / BEND_LENGTHS[0])
    return np.stack([x * cosine - y * sine, x * sine + y * cosine], axis=-1)


def crops_at(places: Floats) -> Ints:
    """The crop, (...), that would grow at each of `places`, (..., 2 or more), if it were farmed."""
    cosine, sine = TURN
    x = places[..., 0] * cosine + places[..., 1] * sine
    y = places[..., 1] * cosine - places[..., 0] * sine
    across = y + BEND * np.sin(x / BEND_LENGTHS[0])
    along = x + BEND * np.sin(across / BEND_LENGTHS[1])
    strips = np.floor(across / STRIP)
    fields = np.floor(along / field_lengths(strips))
    return crop_of(strips, fields).astype(int)


def field_lengths(strips: Floats) -> Floats:
    """The length in metres, (...), of the fields in the strips with these whole numbers, (...)."""
    return np.asarray(FIELD_LENGTH * (SHORTEST_FIELD + strips * GOLDEN % 1))


def crop_of(strips: Floats, fields: Floats) -> Floats:
    """The crop of each field, as a whole number below CROPS, from its strip and its number along that. All are (...).

    It is a hash with arbitrary factors, small enough for a shader to repeat it exactly.
    """
    scrambled = (strips * 31 + fields * 17 + strips * fields * 7 + fields * fields * 3) % 101
    return np.asarray(scrambled % CROPS)
