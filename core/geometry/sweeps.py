"""Faces of long things and of boxes, many at once."""

import numpy as np

from ..base.arrays import Floats, left_of, with_height
from .ragged import Lines, Rings


def swept(paths: Lines, aside: Floats, up: Floats) -> Rings:
    """A profile drawn along level-topped paths. `aside` (to the left) and `up` give its points, for each path point or
    for all. Seen along the path, the faces look to the left of the profile's own direction: over the top from left
    to right, they look outward."""
    aside, up = np.broadcast_arrays(np.atleast_2d(aside), np.atleast_2d(up))
    offsets = with_height(left_of(paths.tangents())[:, None] * aside[..., None], up)
    points = paths.points[:, None] + offsets
    near = paths.segments
    quads = [points[near, 1:], points[near + 1, 1:], points[near + 1, :-1], points[near, :-1]]
    return Rings.regular(np.stack(quads, axis=2).reshape(-1, 4, 3))


def upright(outlines: Rings, feet: Floats) -> Rings:
    """The walls under the edges of outlines in space, down to a height for each point."""
    low = with_height(outlines.points, feet)
    after = outlines.next_vertex
    return Rings.regular(np.stack([low, low[after], outlines.points[after], outlines.points], axis=1))


def boxes(tops: Floats, along: Floats, length: Floats | float, width: Floats | float, feet: Floats) -> Rings:
    """Upright boxes without bottoms, from the middles of their tops and the level unit vectors along them."""
    ahead = along * np.reshape(length, (-1, 1)) / 2
    aside = left_of(along) * np.reshape(width, (-1, 1)) / 2
    corners = np.stack([-ahead - aside, ahead - aside, ahead + aside, -ahead + aside], axis=1)
    lids = Rings.regular(tops[:, None] + with_height(corners, 0))
    return Rings.join([lids, upright(lids, feet.repeat(4))])
