"""Smooth fractal noise on grids."""

import numpy as np
from scipy.sparse import csr_array

from . import keyed
from .arrays import Floats, Ints

# Not a whole number, so that the octaves' lattices do not line up.
LACUNARITY = 2.07


def fractal_noise(key: np.uint64, axis: Floats, wavelength: float, octaves: int = 1, gain: float = 0.5) -> Floats:
    """Noise at every (y, x) of `axis` by `axis`, with mean 0 and a standard deviation of about 1.

    The value at a place does not depend on the grid that it is asked for.
    """
    total = np.zeros((len(axis), len(axis)))
    for octave in range(octaves):
        octave_key = keyed.key_of(key, octave)
        shift_x, shift_y = keyed.draws(octave_key, "shift", 2)
        position = axis * LACUNARITY**octave / wavelength
        total += gain**octave * _spline_noise(octave_key, position + shift_x, position + shift_y)
    scaled: Floats = total / np.sqrt(sum(gain ** (2 * octave) for octave in range(octaves)))
    return scaled


def _spline_noise(key: np.uint64, x: Floats, y: Floats) -> Floats:
    """Random lattice values under a cubic B-spline, which can be applied one axis at a time."""
    columns, column_taps, column_weights = _taps(x)
    rows, row_taps, row_weights = _taps(y)
    lattice = keyed.uniform(keyed.numbered(keyed.numbered(key, rows)[:, None], columns[None, :]), "value") - 0.5
    lattice /= 0.138  # the standard deviation of uniform values after the spline
    return np.asarray(_blend(row_taps, row_weights) @ (_blend(column_taps, column_weights) @ lattice.T).T)


def _blend(taps: Ints, weights: Floats) -> csr_array:
    return csr_array((weights.T.ravel(), taps.T.ravel(), np.arange(0, taps.size + 1, 4)))


def _taps(position: Floats) -> tuple[Ints, Ints, Floats]:
    """The lattice lines in use, and for each position the four it reads and their weights."""
    cell = np.floor(position)
    t = position - cell
    lines, taps = np.unique(cell + np.arange(-1, 3)[:, None], return_inverse=True)
    weights = np.array([(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3]) / 6
    return lines, taps.reshape(4, -1), weights
