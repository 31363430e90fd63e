"""Smooth fractal noise on grids."""

import numpy as np
from scipy.sparse import csr_array

from . import keyed
from .arrays import Floats, Ints
from .bands import bands_of

# How many times finer each octave is than the last. Not a whole number, so that their lattices do not line up.
LACUNARITY = 2.07
SPLINE_DEVIATION = 0.138  # the standard deviation of uniform values after the spline has blended them
TAPS = 4  # how many lattice lines a cubic spline reads for each position
_VALUE = keyed.key_of("value")


def fractal_noise(key: np.uint64, axis: Floats, wavelength: float, octaves: int = 1, gain: float = 0.5) -> Floats:
    """Noise on a square grid, (rows, columns), with mean 0 and a standard deviation of about 1.

    `axis` is (rows,): the y of each row, and also the x of each column. `wavelength`, in the same unit, is the spacing
    of the coarsest octave's lattice. Each further octave is `gain` times as strong as the last.
    The value at a place does not depend on the grid that it is asked for.
    """
    total = np.zeros((len(axis), len(axis)))
    for octave in range(octaves):
        octave_key = keyed.key_of(key, octave)
        shift_x, shift_y = keyed.draws(octave_key, "shift", 2)
        position = axis * LACUNARITY**octave / wavelength
        noise = _spline_noise(octave_key, position + shift_x, position + shift_y)
        noise *= gain**octave
        total += noise
    variance = sum(gain ** (2 * octave) for octave in range(octaves))
    total /= np.sqrt(variance)
    return total


def _spline_noise(key: np.uint64, x: Floats, y: Floats) -> Floats:
    """One octave, (rows, columns): random values on the lattice of whole numbers, blended by a cubic B-spline.

    `x` is (columns,) and `y` is (rows,), both in lattice cells.
    """
    lattice_x, blend_x = _spline_matrix(x)
    lattice_y, blend_y = _spline_matrix(y)
    row_keys = keyed.numbered(key, lattice_y)
    lattice = np.empty((len(lattice_x), len(lattice_y)))  # by column, as the first blend reads it
    for columns in bands_of(*lattice.shape):
        values = keyed.uniform(keyed.numbered(row_keys[None, :], lattice_x[columns, None]), _VALUE)
        values -= 0.5
        np.divide(values, SPLINE_DEVIATION, out=lattice[columns])
    # The spline can be applied one axis at a time.
    blended_along_x = (blend_x @ lattice).T
    return np.asarray(blend_y @ blended_along_x)


def _spline_matrix(positions: Floats) -> tuple[Ints, csr_array]:
    """How the spline blends along one axis, at `positions`, (positions,), in lattice cells.

    Returns the lattice lines that it reads, (lines,), and their weights as a sparse matrix, (positions, lines).
    """
    cells = np.floor(positions)
    t = positions - cells
    # Each position reads the two lines before it and the two after.
    taps = cells[:, None] + np.arange(-1, TAPS - 1)
    lines = np.unique(taps)
    weights = np.array([(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3]) / 6
    columns = np.searchsorted(lines, taps.ravel()).astype(np.int32)
    row_starts = np.arange(0, taps.size + 1, TAPS, dtype=np.int32)
    return lines, csr_array((weights.T.ravel(), columns, row_starts), shape=(len(positions), len(lines)))
