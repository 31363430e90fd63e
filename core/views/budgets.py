"""Choosing the level of detail of each block for a viewport, so that its budget of instances is filled and kept."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, dot, norm

# The levels. Each past these begins twice as far away as the one before it, the first at the shell distance.
MODULES = 0
STAND_INS = 1
LEVEL_COUNT = 6
UNCHOSEN = -1  # the level of a part that was just made

# While the budget lasts, the two distances grow up to so many times.
MOST_DETAIL_GROWTH = 10.0  # by which the default reaches as far as a window covers a pixel or two
MOST_SHELL_GROWTH = 2.0
LEAST_GROWTH = 1e-4
HALVINGS = 14  # of the range of growths, in the search for the largest that fits
PLAIN_FOCAL_LENGTH = 1200.0  # pixels; a viewer with a longer one sees things as if they were nearer
UNSEEN = 3.0  # what is out of sight counts as so many times as far
SLACK = 1.08  # a part keeps its level until it is so many times past the border, so that it does not flicker
ASIDE = 0.25  # in an orthographic view, a metre from the middle counts as so much distance


class Census(NamedTuple):
    """How many instances each part of a city makes."""

    counts: Floats  # (parts, LEVEL_COUNT): in the viewport, at each level
    panels: Floats  # (parts,): in a render, as stand-ins
    lasting: Floats  # (parts,): how many of those are still instances past the shell distance


class Viewer(NamedTuple):
    """A viewport, a camera, or a mere place that sees all round."""

    position: tuple[float, float, float]
    forward: tuple[float, float, float] = (0.0, 0.0, 0.0)  # a unit vector, or zeros
    focal_length: float = PLAIN_FOCAL_LENGTH  # in pixels; if it is orthographic, its pixels to the metre
    radius: float = 0.0  # in pixels, from the middle of the picture to a corner
    is_orthographic: bool = False


def shell_distances_at(level: int) -> float:
    """How far a part typically is at a level past STAND_INS, in shell distances."""
    return float(2 ** (level - STAND_INS - 0.5))


def apparent_distances(viewer: Viewer, low: Floats, high: Floats) -> Floats:
    """How far from a plain lens each box would look as large as it does, (parts,). Its corners are (parts, 3)."""
    position = np.array(viewer.position)
    distances = norm(position.clip(low, high) - position)
    if not any(viewer.forward):
        return distances
    offsets = (low + high) / 2 - position
    depths = dot(offsets, np.array(viewer.forward))
    radii = norm(high - low) / 2
    asides = np.sqrt((dot(offsets, offsets) - depths**2).clip(0))
    zoom = viewer.focal_length / PLAIN_FOCAL_LENGTH
    if viewer.is_orthographic:
        is_seen = asides - radii < viewer.radius / viewer.focal_length
        return np.asarray((1 / zoom + asides * ASIDE) * np.where(is_seen, 1, UNSEEN))
    is_seen = asides - radii < (depths + radii) * viewer.radius / viewer.focal_length
    return np.where(is_seen, distances / max(zoom, 1), distances * UNSEEN)


def choose_levels(distances: Floats, counts: Floats, present: Ints, limits: tuple[float, float], budget: int) -> Ints:
    """The level of each part, (parts,), with as much detail as the budget allows, the nearest first.

    `distances` are apparent ones and `present` the levels so far, both (parts,). `counts` is as in `Census`.
    `limits` are the detail distance and the shell distance, which grow or shrink together.
    """
    parts = np.arange(len(counts))

    def levels_at(growth: float) -> Ints:
        """Of all parts, (parts,)."""
        kept = present.clip(_levels(distances / SLACK, limits, growth), _levels(distances * SLACK, limits, growth))
        return np.where(present == UNCHOSEN, _levels(distances, limits, growth), kept)

    def fits(growth: float) -> bool:
        return bool(counts[parts, levels_at(growth)].sum() <= budget)

    if fits(MOST_DETAIL_GROWTH):
        return levels_at(MOST_DETAIL_GROWTH)
    fitting = LEAST_GROWTH
    too_much = MOST_DETAIL_GROWTH
    for _ in range(HALVINGS):
        between = (fitting * too_much) ** 0.5
        if fits(between):
            fitting = between
        else:
            too_much = between
    return levels_at(fitting)


def _levels(distances: Floats, limits: tuple[float, float], growth: float) -> Ints:
    """The level, (parts,), at each of `distances`, (parts,)."""
    detail_distance, shell_distance = limits
    distances = distances + 1  # a metre, so that even the part that the viewer stands in can give way to a budget
    in_shell_distances = distances / max(shell_distance * min(growth, MOST_SHELL_GROWTH), 1e-6)
    far_levels = (STAND_INS + 1 + np.floor(np.log2(in_shell_distances))).clip(STAND_INS, LEVEL_COUNT - 1)
    return np.where(distances < detail_distance * growth, MODULES, far_levels).astype(int)
