"""Arms: the ends of streets, as seen from their junctions.

Street s has two. Arm 2s leaves the junction at its first point, and arm 2s + 1 the junction at its last:

    A ---- street 0 ----> B ---- street 1 ----> C        A has arm 0, B has arms 1 and 2, and C has arm 3.
      0                 1   2                 3

So an array by arm has the shape (2 * streets,), and `reshape(-1, 2)` gives a row of first and last for each street.
"""

import numpy as np

from ..base.arrays import Floats, Ints
from ..geometry.ragged import Lines


def streets_of(arms: Ints) -> Ints:
    """The street that each arm is an end of, in the shape of `arms`."""
    return arms // 2


def arms_of(streets: Ints) -> Ints:
    """The first and the last arm of each of (streets,), as (streets, 2)."""
    return streets[:, None] * 2 + [0, 1]


def opposite_arms(arms: Ints) -> Ints:
    """The arm at each street's other end, in the shape of `arms`."""
    return arms ^ 1


def ends_of(arms: Ints) -> Ints:
    """0 for an arm at its street's first point and 1 for one at its last, in the shape of `arms`."""
    return arms % 2


def per_arm(values: Floats) -> Floats:
    """A value for each street, (streets,), as the same value for both of its arms, (2 * streets,)."""
    return values.repeat(2)


def outward_signs(street_count: int) -> Ints:
    """For each arm, (2 * streets,): 1 if it leaves its junction in the order of its street's points, and else -1."""
    return np.tile([1, -1], street_count)


def points_along_arms(lines: Lines, arms: Ints, distances: Floats | float) -> Floats:
    """The point, (arms, 2), that lies `distances` metres out from its junction along each of `arms`, (arms,).

    `lines` has a line in plan for each street. `distances` is (arms,), or one number for all.
    """
    streets = streets_of(arms)
    stations = np.where(ends_of(arms), lines.lengths[streets] - distances, distances)
    return lines.at(streets, stations)
