"""Where heights come from: noise, or a heightmap."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from .. import keyed
from ..arrays import Floats, smoothstep
from ..errors import CityloomError
from ..formats.heightmaps import Heightmap, read_heightmap
from ..noise import fractal_noise
from ..settings import TerrainSettings

OCTAVES = 5
FAR_HILLS = 70.0  # metres that the land rolls by towards the horizon, so that the skyline is no ruled line


def noise_heights(axis: Floats, size: float, key: np.uint64, settings: TerrainSettings) -> Floats:
    """Fractal hills on a tilt, so that water gathers into a coast and not into puddles."""
    hills = fractal_noise(key, axis, settings.hill_size / 2, OCTAVES, settings.roughness)
    uphill = keyed.draws(key, "tilt", 1)[0] * 2 * np.pi
    inland = (axis[None, :] * np.cos(uphill) + axis[:, None] * np.sin(uphill)) / size
    beyond = np.hypot(axis[None, :], axis[:, None]) - size * 0.75
    far_hills = (1.5 + fractal_noise(keyed.key_of(key, "far"), axis, 1700.0, 3)).clip(0) ** 2 / 4
    far_hills *= FAR_HILLS * smoothstep(0, 5000, beyond) * smoothstep(-0.5, 0.8, inland)
    shore = np.where(inland < 0, np.tanh(inland) * 0.75 - 0.5 * smoothstep(0.25, 0.9, -inland), np.tanh(inland) * 0.5)
    heights: Floats = settings.relief * (0.11 * hills + shore) + far_hills
    return heights


def heightmap_heights(axis: Floats, size: float, settings: TerrainSettings) -> tuple[Floats, tuple[float, float]]:
    """Heights from the heightmap, centred on the city, and the longitude and latitude of that centre."""
    path = Path(settings.heightmap)
    if settings.height_max < settings.height_min:
        raise CityloomError(
            f"terrain.height_max ({settings.height_max:g}) is below terrain.height_min ({settings.height_min:g})."
        )
    heightmap = read_heightmap(path)
    rows, columns = heightmap.values.shape
    width, depth = _extent(heightmap, size, settings.heightmap_width)
    if min(width, depth) < size * 0.999:
        raise CityloomError(
            f"{path}: the heightmap covers {width:.0f} by {depth:.0f} m, less than the city's size of {size:g} m. "
            "Raise terrain.heightmap_width or lower the size."
        )
    row, column = (axis / depth + 0.5) * (rows - 1), (axis / width + 0.5) * (columns - 1)
    cell = np.diff(axis).min()
    heights = _resampled(_resampled(heightmap.values, row, cell / depth * rows).T, column, cell / width * columns).T
    heights = _in_metres(heights, heightmap, settings)
    # Past its edge the map is mirrored, which closes the seam, and then calmed to hide the repetition.
    past_edge = np.maximum(np.abs(axis[None, :]) - width / 2, np.abs(axis[:, None]) - depth / 2)
    heights += (np.median(heights) - heights) * 0.6 * smoothstep(0, 4000, past_edge)
    return heights, heightmap.centre or (0.0, 0.0)


def _extent(heightmap: Heightmap, size: float, wanted_width: float) -> tuple[float, float]:
    rows, columns = heightmap.values.shape
    width, depth = heightmap.extent or (columns - 1.0, rows - 1.0)
    if wanted_width:
        return wanted_width, depth * wanted_width / width
    scale = 1.0 if heightmap.extent else size / min(width, depth)
    return width * scale, depth * scale


def _resampled(values: Floats, positions: Floats, pixels_per_cell: float) -> Floats:
    """The rows at fractional `positions`, by Catmull-Rom splines, mirrored past the ends."""
    if pixels_per_cell > 2:
        values = ndimage.uniform_filter1d(values, round(pixels_per_cell), axis=0)
    first = np.floor(positions).astype(int)
    t = (positions - first)[:, None]
    period = 2 * (len(values) - 1)
    a, b, c, d = (values[np.abs((first + tap + period // 2) % period - period // 2)] for tap in range(-1, 3))
    curve = b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
    # A spline overshoots at a step, which would dig a moat along a flat sea.
    return np.asarray(np.clip(curve, np.minimum.reduce([a, b, c, d]), np.maximum.reduce([a, b, c, d])))


def _in_metres(values: Floats, heightmap: Heightmap, settings: TerrainSettings) -> Floats:
    low, high = settings.height_min, settings.height_max
    if low == high == 0:
        if heightmap.extent:
            return values
        high = settings.relief
    darkest, brightest = float(heightmap.values.min()), float(heightmap.values.max())
    return low + (values - darkest) * ((high - low) / (brightest - darkest) if brightest > darkest else 0.0)
