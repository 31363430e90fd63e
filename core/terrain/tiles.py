"""Land laid from biome tiles, after Poyck, "Procedural City Generation with Combined Architectures", section 3.2.

A tile's biome, variety and turn are keyed by its place in the grid, so they do not depend on the grid's size.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Floats, Ints, smoothstep
from ..base.noise import fractal_noise
from ..settings import TerrainSettings

VARIETIES = 4
# A tile's picture spans twice the tile, as it fades out between its own middle and its neighbours'.
SAMPLES = 161
_SPAN = np.linspace(-1, 1, SAMPLES)
_EAST, _NORTH = np.meshgrid(_SPAN, _SPAN)
WARP = 0.13  # of a tile, by which noise bends the grid so that its lines do not show


def _noise(key: np.uint64, name: str, wavelength: float, octaves: int = 1) -> Floats:
    return fractal_noise(keyed.key_of(key, name), _SPAN, wavelength, octaves)


def _plains(key: np.uint64, variety: int) -> Floats:
    return np.asarray(0.012 + 0.003 * (1 + 0.25 * variety) * _noise(key, "swell", 0.45 - 0.07 * variety, 3))


def _hills(key: np.uint64, variety: int) -> Floats:
    return np.asarray(0.042 * np.logaddexp(0, 1.2 + 1.3 * _noise(key, "domes", 0.34 - 0.04 * variety, 2)))


def _ridges(key: np.uint64, wavelength: float) -> Floats:
    """Crests where noise crosses zero, with finer ones riding on the high ground. About 0 to 1."""
    total: Floats = np.zeros(_EAST.shape)
    weight: Floats = np.ones(_EAST.shape)
    for octave in range(3):
        crest = (1 - np.hypot(_noise(key, f"ridge {octave}", wavelength / 2.1**octave), 0.06) / 2.4).clip(0) ** 2
        total = total + crest * weight * 0.42**octave
        weight = crest
    return np.asarray(total / 1.5)


def _mountains(key: np.uint64, variety: int) -> Floats:
    """From one round peak to a long range."""
    massif = np.exp(-((_EAST / (0.5 + 0.15 * variety)) ** 2) - (_NORTH / 0.5) ** 2)
    return np.asarray(0.02 + 0.16 * massif + _ridges(key, 0.62) * (0.22 + 0.22 * massif))


def _valleys(key: np.uint64, variety: int) -> Floats:
    """A flat floor between uplands: a trough, a winding one, a fork, or a round basin."""
    aside = _NORTH + 0.07 * (1 + variety % 2) * _noise(key, "course", 0.4)
    fork = np.hypot(_EAST + 0.07 * _noise(key, "branch", 0.4), aside.clip(None, 0))
    distance = (abs(aside), abs(aside), np.minimum(abs(aside), fork), np.hypot(_EAST, aside) - 0.1)[variety]
    return np.asarray(0.012 + smoothstep(0.06, 0.5, distance) * (0.14 + 0.12 * _ridges(key, 0.5)))


# Heights are in tiles.
BIOMES: dict[str, Callable[[np.uint64, int], Floats]] = {
    "plains": _plains,
    "hills": _hills,
    "valleys": _valleys,
    "mountains": _mountains,
}


class Tiles(NamedTuple):
    biomes: Ints  # by their order in BIOMES
    varieties: Ints
    turns: Ints


def tiles_at(key: np.uint64, places: Ints, settings: TerrainSettings) -> Tiles:
    """The tiles in the rows and columns `places`, counted from the one under the city. Past the grid lie plains."""
    keys = keyed.numbered(keyed.numbered(key, places)[:, None], places[None, :])
    biomes, varieties, turns = (
        (keyed.uniform(keys, purpose) * count).astype(int)
        for purpose, count in (("biome", len(BIOMES)), ("variety", VARIETIES), ("turn", 4))
    )
    if settings.biome in BIOMES:
        biomes[:] = list(BIOMES).index(settings.biome)
    in_grid = (places >= -((settings.tiles - 1) // 2)) & (places <= settings.tiles // 2)
    return Tiles(biomes * np.outer(in_grid, in_grid), varieties, turns)


class TiledLand:
    """Called with an axis, it gives the heights on that square grid."""

    def __init__(self, key: np.uint64, size: float, settings: TerrainSettings) -> None:
        self.key = key
        self.size = size
        self.settings = settings
        pictures = [
            shape(keyed.key_of(key, name, variety), variety)
            if settings.biome in (name, "mixed") or name == "plains"
            else _EAST
            for name, shape in BIOMES.items()
            for variety in range(VARIETIES)
        ]
        self.atlas = np.array(
            [np.rot90(picture, turn) for picture in pictures for turn in range(4)], np.float32
        ).ravel()

    def __call__(self, axis: Floats) -> Floats:
        settings = self.settings
        cell = axis[1] - axis[0]
        heights = self._blended(axis / settings.tile_size)
        if (sample := settings.tile_size * (_SPAN[1] - _SPAN[0])) > 1.5 * cell:
            heights = ndimage.gaussian_filter(heights, 0.5 * sample / cell, mode="nearest")  # irons out the samples
        ruggedness = heights.clip(0, 0.25) * 0.1
        for octave in range(1, 5):
            if (wavelength := settings.tile_size / 5 / 2**octave) > cell:
                bumps = fractal_noise(keyed.key_of(self.key, "bumps", octave), axis, wavelength)
                heights += bumps * ruggedness * settings.roughness**octave
        basin = 1 - smoothstep(0.3 * self.size, 0.5 * self.size + 1000, np.hypot(axis[:, None], axis[None, :]))
        return np.asarray(heights * settings.tile_size * settings.steepness * (1 - settings.levelling * basin))

    def _blended(self, axis: Floats) -> Floats:
        """The four tiles round each node, each weighing less the further off its middle is."""
        x, y = (
            plain + WARP * fractal_noise(keyed.key_of(self.key, "warp", name), axis, 0.9)
            for name, plain in (("x", axis[None, :]), ("y", axis[:, None]))
        )
        first = int(min(x.min(), y.min())) - 1
        tiles = tiles_at(self.key, np.arange(first, int(max(x.max(), y.max())) + 2), self.settings)
        pictures = ((tiles.biomes * VARIETIES + tiles.varieties) * 4 + tiles.turns) * SAMPLES**2
        half = SAMPLES // 2
        (column, east), (row, north) = (np.divmod(((along - first) * half).astype(np.intp), half) for along in (x, y))
        u, v = (((along - first) * half % 1).astype(np.float32) for along in (x, y))
        weights = [
            smoothstep(0.1 * half, 0.9 * half, sample.astype(np.float32) + t) for sample, t in ((east, u), (north, v))
        ]
        total = np.zeros(x.shape, np.float32)
        for up, right in ((0, 0), (0, 1), (1, 0), (1, 1)):
            index = pictures[row + up, column + right] + (north + half * (1 - up)) * SAMPLES + east + half * (1 - right)
            low, high = (self.atlas[at] + (self.atlas[at + 1] - self.atlas[at]) * u for at in (index, index + SAMPLES))
            share = (weights[0] if right else 1 - weights[0]) * (weights[1] if up else 1 - weights[1])
            total += (low + (high - low) * v) * share
        return total.astype(float)
