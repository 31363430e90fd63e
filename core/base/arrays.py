"""Array types, and the index arithmetic and vector algebra that stand in for Python loops.

Throughout the project, docstrings and comments give an array's shape in parentheses, and name what its axes count:

    (lots,)            one value for each lot
    (points, 3)        a row of x, y and z for each point
    (2 * streets,)     two values for each street
    (rows, columns)    a value at each node of a grid
    (..., 2)           any leading axes, then x and y
    (...)              any shape; in one docstring, the dots always stand for the same axes

Unless something else is said, lengths are in metres, and angles in radians, anticlockwise from x. On the land x runs
east, y north and z up. "In plan" means x and y alone, and "in space" all three.

Some code holds a point or a direction in plan as the complex number x + iy, because multiplying then turns it.
`as_complex` and `as_points` convert.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The names tell the reader what an array holds; numpy's stubs differ too much between versions to check it.
Floats: TypeAlias = NDArray[Any]  # real numbers, or complex ones where that is said
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[Any]
Keys: TypeAlias = NDArray[Any]  # uint64: the keys of keyed randomness
Geometries: TypeAlias = NDArray[Any]  # shapely's objects

_LEAST_DIVISOR = 1e-12  # stands in for a length, or a squared length, of zero


def starts_of(counts: Ints) -> Ints:
    """Where each run begins, when runs of these lengths are laid end to end. Both are (runs,).

    >>> starts_of(np.array([2, 0, 3]))
    array([0, 2, 2])
    """
    return np.asarray(np.add.accumulate(counts) - counts)


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths, (runs,): the run of each item, and its place in that run, both (items,).

    It stands in for `for run, count in enumerate(counts): for place in range(count): ...`.

    >>> expand(np.array([2, 0, 3]))
    (array([0, 0, 2, 2, 2]), array([0, 1, 0, 1, 2]))
    """
    run = np.arange(len(counts)).repeat(counts)
    return run, np.arange(len(run)) - starts_of(counts)[run]


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`range(start, start + count)` for each pair, end to end. Both arguments are (runs,), and the result is (items,).

    >>> ranges(np.array([10, 20]), np.array([2, 3]))
    array([10, 11, 20, 21, 22])
    """
    shifts = (starts - starts_of(counts)).repeat(counts)
    return np.asarray(shifts + np.arange(len(shifts)))


def best_in_group(groups: Ints, scores: Floats) -> Ints:
    """The index of the item with the highest score in each group, (groups,), in group order. The first wins a tie.

    Both arguments are (items,). Groups are numbered from 0, and a number that no item has is left out of the result.

    >>> best_in_group(np.array([0, 0, 1, 1]), np.array([0.2, 0.9, 0.5, 0.5]))
    array([1, 2])
    """
    order = np.lexsort((-scores, groups))
    return order[run_starts(groups[order])]


def run_starts(values: Ints) -> Ints:
    """The index at which each run of equal `values`, (items,), begins, (runs,).

    >>> run_starts(np.array([4, 4, 7, 4]))
    array([0, 2, 3])
    """
    begins = np.empty(len(values), bool)
    begins[:1] = True
    np.not_equal(values[1:], values[:-1], out=begins[1:])
    return begins.nonzero()[0]


def side_by_side(*columns: Floats) -> Floats:
    """Floats of one shape, (rows, ...), as (rows, columns, ...): `np.stack(columns, axis=1)`, but quicker to call."""
    rows, *rest = columns[0].shape
    table = np.empty((rows, len(columns), *rest))
    for number, column in enumerate(columns):
        table[:, number] = column
    return table


def dot(a: Floats, b: Floats) -> Floats:
    """The dot products, (...), of vectors, (..., dimensions)."""
    product: Floats = np.einsum("...i,...i->...", a, b)
    return product


def cross2(a: Floats, b: Floats) -> Floats:
    """The cross products in plan, (...), of vectors, (..., 2 or more): positive where `b` points to the left of `a`."""
    product: Floats = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    return product


def cross(a: Floats, b: Floats) -> Floats:
    """The cross products of vectors in space; all are (vectors, 3). It is `np.cross` in a third of the time."""
    ax, ay, az = a.T
    bx, by, bz = b.T
    product = np.empty(a.shape, np.result_type(a, b))
    np.subtract(ay * bz, az * by, out=product[:, 0])
    np.subtract(az * bx, ax * bz, out=product[:, 1])
    np.subtract(ax * by, ay * bx, out=product[:, 2])
    return product


def norm(vectors: Floats) -> Floats:
    """The lengths, (...), of vectors, (..., dimensions)."""
    lengths: Floats = np.sqrt(dot(vectors, vectors))
    return lengths


def unit(vectors: Floats) -> Floats:
    """Vectors, (..., dimensions), scaled to a length of one. A zero vector stays zero."""
    scaled: Floats = vectors / np.maximum(norm(vectors), _LEAST_DIVISOR)[..., None]
    return scaled


def share_along(offsets: Floats, steps: Floats) -> Floats:
    """How far along each segment, from 0 to 1, it comes nearest to a point: (...).

    `offsets` is (..., dimensions): the vector from the segment's start to the point.
    `steps` is (..., dimensions): the vector from the segment's start to its end.
    """
    shares = dot(offsets, steps) / dot(steps, steps).clip(_LEAST_DIVISOR)
    return np.asarray(shares.clip(0, 1))


def left_of(vectors: Floats) -> Floats:
    """Vectors, (..., 2 or more), turned a quarter anticlockwise in plan: (..., 2)."""
    turned = np.empty((*vectors.shape[:-1], 2), vectors.dtype)
    turned[..., 0] = -vectors[..., 1]
    turned[..., 1] = vectors[..., 0]
    return turned


def heading(angles: Floats) -> Floats:
    """The unit vectors, (..., 2), that point at these angles, (...)."""
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def bearing(vectors: Floats) -> Floats:
    """The angles, (...), of vectors, (..., 2 or more): from -π to π, anticlockwise from x and not from north."""
    angles: Floats = np.arctan2(vectors[..., 1], vectors[..., 0])
    return angles


def wrapped(angles: Floats) -> Floats:
    """The same directions as `angles`, (...), between -π and π."""
    return np.asarray((angles + np.pi) % (2 * np.pi) - np.pi)


def with_height(points: Floats, heights: Floats | float) -> Floats:
    """Points in space, (..., 3), with the x and y of `points`, (..., 2 or more), and a z for each, (...), or all."""
    lifted = np.empty((*points.shape[:-1], 3))
    lifted[..., :2] = points[..., :2]
    lifted[..., 2] = heights
    return lifted


def smoothstep(low: float, high: float, values: Floats) -> Floats:
    """For each of `values`, (...): 0 up to `low`, 1 from `high` on, and an S-curve between."""
    share: Floats = np.clip((values - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)


def as_complex(points: Floats) -> Floats:
    """Points, (..., 2 or more), as the complex numbers x + iy, (...)."""
    return np.asarray(points[..., 0] + 1j * points[..., 1])


def as_points(places: Floats) -> Floats:
    """The complex numbers x + iy, (...), as points in plan, (..., 2)."""
    return np.stack([places.real, places.imag], axis=-1)


def index_in_group(groups: Ints) -> Ints:
    """The place of each member in its group. `groups` is (members,) and sorted: [4, 4, 4, 7] gives [0, 1, 2, 0]."""
    return np.arange(len(groups)) - groups.searchsorted(groups)


def wrapped_degrees(angles: Floats) -> Floats:
    """The same angles in degrees, (...), between -180 and 180, as for longitudes across the date line."""
    return (angles + 180) % 360 - 180
