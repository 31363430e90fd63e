"""What covers the open land: woods, and fields whose pattern both the props and the land's material follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, smoothstep
from ..base.noise import LACUNARITY, fractal_noise
from ..base.stages import StepMemory, remembers
from ..geometry.grid import ALL_NODES, Grid, NestedGrids, NodeWindow
from ..geometry.patching import derived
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
OCTAVES = 3
PATCH_EDGE = 0.06  # the share of the land over which patches fade out
LOGISTIC_SLOPE = 1.7  # with which the logistic curve comes nearest to the normal distribution's
SLOPE_WOODS = 1.3  # steep land has so much more woodland, as a multiple of the usual share
MOST_ALPINE_FARM = 0.05  # of `Cover.alpine`

UNDERWATER_SAND = 0.8  # of `Cover.sand`
HIGHEST_BEACH = 8  # metres above the sea
SAND_FADE_START = 0.7  # inland from the sea, in widths of the beach
SAND_FADE_END = 1.3

PRECISION = np.float32  # all that a shader takes, in half the time and memory


@dataclass(frozen=True, eq=False)
class Cover:
    """How much of the land is of each kind, from 0 to 1, on the same grids as its heights."""

    woods: NestedGrids
    farm: NestedGrids
    sand: NestedGrids
    alpine: NestedGrids  # bare rock and snow


class _Nature(NamedTuple):
    """What earthworks leave as it is, at each node of one level. All are (rows, columns)."""

    woods_ranks: Floats  # from 0 to 1: the share of the land that must be wooded for this node to be
    farm_ranks: Floats  # likewise
    beach: Floats  # from 0 to 1: how near the sea's shore it is


@remembers
def cover_land(
    seed: int, terrain: Terrain, ground: Ground, wooded: float, farmed: float, memory: StepMemory | None = None
) -> Cover:
    """`wooded` is the share of the open land that is woods, and `farmed` the share of the level rest that is fields."""
    memory = memory or StepMemory()
    nature = memory(_nature_of, seed, terrain, 0)
    # Only the finest grid holds the town.
    town = (ground.heights[0].values, ground.parkland.values, ground.built_distance.values)

    def finest(window: NodeWindow) -> list[Floats]:
        """Each kind of cover, (rows, columns)."""
        return _cover(terrain, 0, window, nature, [values[window] for values in town], wooded, farmed)

    inputs = (seed, terrain, wooded, farmed)
    levels = [derived(memory, finest, town, reach=1, inputs=inputs), *memory(_cover_beyond_town, *inputs)]
    axes = [land.axis for land in terrain.heights]
    return Cover(*(NestedGrids(map(Grid, axes, kind)) for kind in zip(*levels, strict=True)))


def _cover_beyond_town(seed: int, terrain: Terrain, wooded: float, farmed: float) -> list[list[Floats]]:
    """For each level but the finest: each kind of cover, (rows, columns)."""
    levels = []
    for level, land in enumerate(terrain.heights[1:], start=1):
        no_town = (land.values, np.array(0.0), np.array(np.inf))
        levels.append(_cover(terrain, level, ALL_NODES, _nature_of(seed, terrain, level), no_town, wooded, farmed))
    return levels


def _cover(
    terrain: Terrain,
    level: int,
    window: NodeWindow,
    nature: _Nature,
    town: Sequence[Floats],
    wooded: float,
    farmed: float,
) -> list[Floats]:
    """The values of each field of `Cover` in a window of one level, (rows, columns).

    `town` has that window's graded heights, its parkland and its distances from what is built, each (rows, columns).
    """
    heights, park, built_distance = (values.astype(PRECISION) for values in town)
    above_water = terrain.above_water[level].values[window].astype(PRECISION)
    north, east = np.gradient(heights, PRECISION(terrain.heights[level].cell))
    slopes = np.sqrt(north * north + east * east)

    alps_begin, alps_end = REAL_ALPS if terrain.datum else MADE_UP_ALPS
    alpine = smoothstep(alps_begin, alps_end, heights + PRECISION(terrain.datum))
    beach = nature.beach[window] * (heights < HIGHEST_BEACH)
    sand = np.maximum((above_water < 0) * PRECISION(UNDERWATER_SAND), beach) * (built_distance > 0)

    # The plough takes the level land, so slopes are wooded first.
    steep = smoothstep(low=0.1, high=0.35, values=slopes)  # rise over run
    below_tree_line = 1 - smoothstep(low=0.15, high=0.4, values=alpine)
    soil = 1 - smoothstep(low=0.2, high=0.6, values=terrain.masks[level].bedrock[window].astype(PRECISION))
    woods = _patches(nature.woods_ranks[window], wooded * (1 + SLOPE_WOODS * steep))
    woods *= (1 - park) * below_tree_line * soil * (1 - sand)

    flat = 1 - smoothstep(low=0.1, high=0.17, values=slopes)
    out_of_town = smoothstep(low=20, high=50, values=built_distance)  # metres
    dry = smoothstep(low=2.5, high=4, values=above_water)  # metres
    lowland = alpine < MOST_ALPINE_FARM
    farm = _patches(nature.farm_ranks[window], farmed) * flat * (1 - woods) * (1 - park)
    farm *= out_of_town * dry * lowland
    if terrain.draping:  # the artist's mesh keeps its material, which shows no fields
        farm *= 0
    return [woods, farm, sand, alpine]


def _nature_of(seed: int, terrain: Terrain, level: int) -> _Nature:
    key = keyed.key_of(seed, "countryside")
    land = terrain.heights[level]
    at_sea = (terrain.above_water[level].values < 0) & (land.values < 0)  # the sea stands at 0
    return _Nature(
        woods_ranks=_ranks(keyed.key_of(key, "woods"), land.axis, WOODS_WAVELENGTH),
        farm_ranks=_ranks(keyed.key_of(key, "farms"), land.axis, FARMS_WAVELENGTH),
        beach=_beach(at_sea, land.cell, terrain.beach),
    )


def _beach(at_sea: Bools, cell: float, width: float) -> Floats:
    """1 at the nodes `at_sea` and for about `width` metres inland, and 0 beyond. Both arrays are (rows, columns)."""
    if not width:
        return np.zeros(at_sea.shape, PRECISION)
    fade_end = SAND_FADE_END * width + cell
    reach = int(fade_end / cell)
    # A beach is a few cells wide, so the sea is found soonest by trying each step along y, and then along x.
    squared_cells = np.where(at_sea, PRECISION(0), PRECISION((reach + 1) ** 2))
    for _ in range(2):
        nearest = squared_cells.copy()
        for steps in range(1, reach + 1):
            np.minimum(nearest[steps:], squared_cells[:-steps] + steps**2, out=nearest[steps:])
            np.minimum(nearest[:-steps], squared_cells[steps:] + steps**2, out=nearest[:-steps])
        squared_cells = np.ascontiguousarray(nearest.T)
    return 1 - smoothstep(SAND_FADE_START * width, fade_end, np.sqrt(squared_cells) * PRECISION(cell))


def _ranks(key: np.uint64, axis: Floats, wavelength: float) -> Floats:
    """Noise, (rows, columns), spread about evenly from 0 to 1. `axis` is (rows,), and `wavelength` in metres."""
    # An octave that is finer than the grid would not show, and costs the most.
    octaves = 1 + sum(wavelength / LACUNARITY**octave > axis[1] - axis[0] for octave in range(1, OCTAVES))
    noise = fractal_noise(key, axis, wavelength, octaves).astype(PRECISION)
    # The noise is normally distributed, so this is about the share of the land where it is lower.
    return np.asarray(1 / (1 + np.exp(-LOGISTIC_SLOPE * noise)))


def _patches(ranks: Floats, share: Floats | float) -> Floats:
    """1 in patches that cover about `share` of the land, and 0 between them: (rows, columns), as `ranks` is.

    `share` is (rows, columns), or one number for all.
    """
    # The share is stretched, so that at 1 even the patches' edges are covered.
    return smoothstep(0, PATCH_EDGE, share * (1 + PATCH_EDGE) - ranks)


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
