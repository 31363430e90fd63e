"""Array types, and the index arithmetic that stands in for Python loops."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The names tell the reader what an array holds; numpy's stubs differ too much between versions to check it.
Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[Any]
Keys: TypeAlias = NDArray[Any]
Geometries: TypeAlias = NDArray[Any]


def starts_of(counts: Ints) -> Ints:
    """Where each of a row of runs begins."""
    return np.cumsum(counts) - counts


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths: the run of each item, and its place in that run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - starts_of(counts)[run]


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The concatenation of `range(start, start + count)` for each pair."""
    return np.repeat(starts - starts_of(counts), counts) + np.arange(counts.sum())


def best_in_group(groups: Ints, scores: Floats) -> Ints:
    """The index of the highest score in each group, in group order. The first wins a tie."""
    order = np.lexsort((-scores, groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


def dot(a: Floats, b: Floats) -> Floats:
    product: Floats = np.einsum("...i,...i->...", a, b)
    return product


def cross2(a: Floats, b: Floats) -> Floats:
    product: Floats = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    return product


def norm(vectors: Floats) -> Floats:
    lengths: Floats = np.sqrt(dot(vectors, vectors))
    return lengths


def unit(vectors: Floats) -> Floats:
    """Vectors of length one; a zero vector stays zero."""
    scaled: Floats = vectors / np.maximum(norm(vectors), 1e-12)[..., None]
    return scaled


def share_along(offsets: Floats, steps: Floats) -> Floats:
    """How far along each segment, from 0 to 1, it comes nearest to a point that is offset from its start."""
    return np.asarray((dot(offsets, steps) / dot(steps, steps).clip(1e-12)).clip(0, 1))


def left_of(vectors: Floats) -> Floats:
    """Plane vectors turned a quarter anticlockwise."""
    return np.stack([-vectors[..., 1], vectors[..., 0]], axis=-1)


def heading(angles: Floats) -> Floats:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def bearing(vectors: Floats) -> Floats:
    angles: Floats = np.arctan2(vectors[..., 1], vectors[..., 0])
    return angles


def wrapped(angles: Floats) -> Floats:
    """The same directions, between -π and π."""
    return np.asarray((angles + np.pi) % (2 * np.pi) - np.pi)


def with_height(points: Floats, heights: Floats | float) -> Floats:
    """Points in space, from the plan position of `points` and new heights."""
    lifted = np.empty((*points.shape[:-1], 3))
    lifted[..., :2] = points[..., :2]
    lifted[..., 2] = heights
    return lifted


def smoothstep(low: float, high: float, values: Floats) -> Floats:
    share: Floats = np.clip((values - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)


def as_complex(points: Floats) -> Floats:
    return np.asarray(points[..., 0] + 1j * points[..., 1])


def as_points(places: Floats) -> Floats:
    return np.stack([places.real, places.imag], axis=-1)
