"""Land laid from biome tiles, after Poyck, "Procedural City Generation with Combined Architectures", section 3.2.

A tile's biome, variety and turn are keyed by its place in the grid, so they do not depend on the grid's size.

Each variety of a biome is drawn once, as a stamp: a small square heightmap, whose lengths and heights are in tiles.
A stamp spans twice the tile, as it fades out between its tile's middle and the neighbours'.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Floats, Ints, smoothstep
from ..base.noise import fractal_noise
from ..settings import TerrainSettings

VARIETIES = 4  # of each biome
TURNS = 4  # a stamp may be laid at any quarter turn
SAMPLES = 161  # along each side of a stamp
SAMPLES_PER_TILE = SAMPLES // 2
_SPAN = np.linspace(-1, 1, SAMPLES)  # a stamp's axis
_EAST, _NORTH = np.meshgrid(_SPAN, _SPAN)

RIDGE_OCTAVES = 3
RIDGE_LACUNARITY = 2.1  # how many times finer each octave is than the last
RIDGE_GAIN = 0.42  # and how many times as high
CREST_ROUNDING = 0.06  # in the noise's standard deviations
RIDGE_FOOT = 2.4  # the standard deviations from zero at which a ridge ends
RIDGE_PEAK = 1.5  # about the greatest sum of the octaves

WARP = 0.13  # of a tile, by which noise bends the grid so that its lines do not show
BLEND_START = 0.1  # of the way from one tile's middle to the next one's
BLEND_END = 0.9
COARSEST_SAMPLE = 1.5  # cells; on a grid so fine that a stamp's samples are further apart, they would show as facets
BUMP_OCTAVES = 4
BUMPS_PER_TILE = 5  # the first octave has twice as many, and each further one twice as many again
RUGGEDNESS = 0.1  # the height of the bumps as a share of the land's, before the roughness setting weakens them
MOST_RUGGED_HEIGHT = 0.25  # tiles; higher land gets no larger bumps
BASIN_FLOOR = 0.3  # the radius that is levelled fully, as a share of the city's size
BASIN_RIM = 1000.0  # metres past the city's edge at which the levelling ends


def _noise(key: np.uint64, name: str, wavelength: float, octaves: int = 1) -> Floats:
    """Noise over a stamp, (SAMPLES, SAMPLES). `wavelength` is in tiles."""
    return fractal_noise(keyed.key_of(key, name), _SPAN, wavelength, octaves)


def _plains(key: np.uint64, variety: int) -> Floats:
    """A stamp, (SAMPLES, SAMPLES), of a low swell. Later varieties swell higher and more often."""
    base = 0.012
    first_amplitude = 0.003
    growth_per_variety = 0.25
    amplitude = first_amplitude * (1 + growth_per_variety * variety)
    swell = _noise(key, "swell", wavelength=0.45 - 0.07 * variety, octaves=3)
    return np.asarray(base + amplitude * swell)


def _hills(key: np.uint64, variety: int) -> Floats:
    """A stamp, (SAMPLES, SAMPLES), of round hills. In later varieties they stand closer."""
    height = 0.042
    dome_mean = 1.2
    dome_deviation = 1.3
    domes = dome_mean + dome_deviation * _noise(key, "domes", wavelength=0.34 - 0.04 * variety, octaves=2)
    return np.asarray(height * np.logaddexp(0, domes))  # a softplus, which flattens the hollows


def _ridges(key: np.uint64, wavelength: float) -> Floats:
    """Crests where noise crosses zero, with finer ones on the high ground: (SAMPLES, SAMPLES), from 0 to about 1."""
    total: Floats = np.zeros(_EAST.shape)
    coarser_crests: Floats = np.ones(_EAST.shape)
    for octave in range(RIDGE_OCTAVES):
        noise = _noise(key, f"ridge {octave}", wavelength / RIDGE_LACUNARITY**octave)
        from_crest = np.hypot(noise, CREST_ROUNDING)  # the absolute value, without its sharp point
        crests = (1 - from_crest / RIDGE_FOOT).clip(0) ** 2
        total = total + crests * coarser_crests * RIDGE_GAIN**octave
        coarser_crests = crests
    return np.asarray(total / RIDGE_PEAK)


def _mountains(key: np.uint64, variety: int) -> Floats:
    """A stamp, (SAMPLES, SAMPLES), of a ridged massif. The varieties run from one round peak to a long range."""
    base = 0.02
    peak_half_length = 0.5
    stretch_per_variety = 0.15
    half_length = peak_half_length + stretch_per_variety * variety
    half_width = 0.5
    massif_height = 0.16
    massif = np.exp(-((_EAST / half_length) ** 2) - (_NORTH / half_width) ** 2)
    outer_ridge_height = 0.22
    gain_on_massif = 0.22
    ridge_heights = outer_ridge_height + gain_on_massif * massif
    return np.asarray(base + massif_height * massif + _ridges(key, wavelength=0.62) * ridge_heights)


def _valleys(key: np.uint64, variety: int) -> Floats:
    """A stamp, (SAMPLES, SAMPLES), of a flat floor between uplands: a trough, a winding one, a fork, or a basin."""
    winding = 0.07
    basin_radius = 0.1
    north_of_course = _NORTH + winding * (1 + variety % 2) * _noise(key, "course", wavelength=0.4)
    east_of_branch = _EAST + winding * _noise(key, "branch", wavelength=0.4)
    from_trough = abs(north_of_course)
    from_branch = np.hypot(east_of_branch, north_of_course.clip(None, 0))  # it runs north from the trough
    from_fork = np.minimum(from_trough, from_branch)
    from_basin = np.hypot(_EAST, north_of_course) - basin_radius
    from_floor = (from_trough, from_trough, from_fork, from_basin)[variety]

    floor = 0.012
    upland_height = 0.14
    ridge_height = 0.12
    uplands = upland_height + ridge_height * _ridges(key, wavelength=0.5)
    return np.asarray(floor + smoothstep(low=0.06, high=0.5, values=from_floor) * uplands)


# Each draws the stamp of a variety.
BIOMES: dict[str, Callable[[np.uint64, int], Floats]] = {
    "plains": _plains,
    "hills": _hills,
    "valleys": _valleys,
    "mountains": _mountains,
}
_PLAINS = list(BIOMES).index("plains")


class Tiles(NamedTuple):
    """Which stamp each tile of a square of tiles has."""

    biomes: Ints  # (tile rows, tile columns): by their order in BIOMES
    varieties: Ints  # (tile rows, tile columns)
    turns: Ints  # (tile rows, tile columns): quarter turns


def tiles_at(key: np.uint64, places: Ints, settings: TerrainSettings) -> Tiles:
    """The tiles in the rows and columns `places`, (tile rows,), counted from the one under the city.

    Past the grid lie plains.
    """
    row_keys = keyed.numbered(key, places)
    keys = keyed.numbered(row_keys[:, None], places[None, :])
    biomes = (keyed.uniform(keys, "biome") * len(BIOMES)).astype(int)
    varieties = (keyed.uniform(keys, "variety") * VARIETIES).astype(int)
    turns = (keyed.uniform(keys, "turn") * TURNS).astype(int)
    if settings.biome in BIOMES:
        biomes[:] = list(BIOMES).index(settings.biome)
    in_grid = (places >= -((settings.tiles - 1) // 2)) & (places <= settings.tiles // 2)
    return Tiles(np.where(np.outer(in_grid, in_grid), biomes, _PLAINS), varieties, turns)


def _atlas(key: np.uint64, chosen_biome: str) -> Floats:
    """Every stamp at every turn: (biomes, VARIETIES, TURNS, SAMPLES, SAMPLES). Biomes that are not laid stay blank."""
    atlas = np.zeros((len(BIOMES), VARIETIES, TURNS, SAMPLES, SAMPLES), np.float32)
    for biome, (name, draw) in enumerate(BIOMES.items()):
        if chosen_biome not in (name, "mixed") and biome != _PLAINS:
            continue
        for variety in range(VARIETIES):
            stamp = draw(keyed.key_of(key, name, variety), variety)
            atlas[biome, variety] = [np.rot90(stamp, turn) for turn in range(TURNS)]
    return atlas


class _BetweenTiles(NamedTuple):
    """Where each node lies between the middles of two tiles, along x or along y."""

    tile: Ints  # (rows, columns): the tile before it
    sample: Ints  # (rows, columns): how many whole samples it lies past that tile's middle
    fraction: Floats  # (rows, columns): and what share of a further one
    weights: tuple[Floats, Floats]  # each (rows, columns): of that tile, and of the next; they sum to 1

    @classmethod
    def at(cls, coordinates: Floats) -> "_BetweenTiles":
        """For `coordinates`, (rows, columns), in tiles from the first one's middle."""
        samples = coordinates * SAMPLES_PER_TILE
        tile, sample = np.divmod(samples.astype(np.intp), SAMPLES_PER_TILE)
        fraction = (samples % 1).astype(np.float32)
        past_middle = sample.astype(np.float32) + fraction
        next_weight = smoothstep(BLEND_START * SAMPLES_PER_TILE, BLEND_END * SAMPLES_PER_TILE, past_middle)
        return cls(tile, sample, fraction, weights=(1 - next_weight, next_weight))


class TiledLand:
    """Land of biome tiles, lowered to a basin round a city of `size` metres across."""

    atlas: Floats  # (samples,): all the stamps, ravelled, since one index reads them quicker than five

    def __init__(self, key: np.uint64, size: float, settings: TerrainSettings) -> None:
        self.key = key
        self.size = size
        self.settings = settings
        self.atlas = _atlas(key, settings.biome).ravel()

    def __call__(self, axis: Floats) -> Floats:
        """The heights, (rows, columns), on the square grid of `axis`, (rows,). Both are in metres."""
        settings = self.settings
        cell = axis[1] - axis[0]
        heights = self._blended(axis / settings.tile_size)
        sample_spacing = settings.tile_size * (_SPAN[1] - _SPAN[0])
        if sample_spacing > COARSEST_SAMPLE * cell:
            heights = ndimage.gaussian_filter(heights, sigma=0.5 * sample_spacing / cell, mode="nearest")

        # Bumps give the detail that the stamps are too coarse for, as far as this grid can show it.
        ruggedness = heights.clip(0, MOST_RUGGED_HEIGHT) * RUGGEDNESS
        for octave in range(1, BUMP_OCTAVES + 1):
            wavelength = settings.tile_size / BUMPS_PER_TILE / 2**octave
            if wavelength > cell:
                bumps = fractal_noise(keyed.key_of(self.key, "bumps", octave), axis, wavelength)
                heights += bumps * ruggedness * settings.roughness**octave

        from_middle = np.hypot(axis[:, None], axis[None, :])
        basin = 1 - smoothstep(BASIN_FLOOR * self.size, 0.5 * self.size + BASIN_RIM, from_middle)
        return np.asarray(heights * settings.tile_size * settings.steepness * (1 - settings.levelling * basin))

    def _blended(self, axis: Floats) -> Floats:
        """The heights, (rows, columns), on the grid of `axis`, (rows,). Both are in tiles.

        They blend the stamps of the four tiles round each node, each weighing less the further off its middle is.
        """
        x = axis[None, :] + WARP * fractal_noise(keyed.key_of(self.key, "warp", "x"), axis, wavelength=0.9)
        y = axis[:, None] + WARP * fractal_noise(keyed.key_of(self.key, "warp", "y"), axis, wavelength=0.9)
        first_tile = int(min(x.min(), y.min())) - 1
        last_tile = int(max(x.max(), y.max())) + 1
        tiles = tiles_at(self.key, np.arange(first_tile, last_tile + 1), self.settings)
        stamp_starts = ((tiles.biomes * VARIETIES + tiles.varieties) * TURNS + tiles.turns) * SAMPLES**2
        east = _BetweenTiles.at(x - first_tile)
        north = _BetweenTiles.at(y - first_tile)

        heights = np.zeros(x.shape, np.float32)
        for up, right in ((0, 0), (0, 1), (1, 0), (1, 1)):
            # A node lies in the second half of the stamp of the tile before it, and in the first half of the next.
            row = north.sample + SAMPLES_PER_TILE * (1 - up)
            column = east.sample + SAMPLES_PER_TILE * (1 - right)
            index = stamp_starts[north.tile + up, east.tile + right] + row * SAMPLES + column
            lower = self._along_row(index, east.fraction)
            upper = self._along_row(index + SAMPLES, east.fraction)
            weight = east.weights[right] * north.weights[up]
            heights += (lower + (upper - lower) * north.fraction) * weight
        return heights.astype(float)

    def _along_row(self, index: Ints, fraction: Floats) -> Floats:
        """The atlas's heights, this `fraction` of the way from the samples at `index` to the next. All are (...)."""
        before = self.atlas[index]
        return before + (self.atlas[index + 1] - before) * fraction
