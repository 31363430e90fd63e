"""Faces of long things and of boxes, many at once."""

import numpy as np

from ..base.arrays import Floats, left_of, with_height
from .ragged import Lines, Rings


def swept(paths: Lines, aside: Floats, up: Floats) -> Rings:
    """Quads in space, from a profile drawn along paths in space: for each segment in turn, one for each profile edge.

    `aside` and `up` are how far each point of the profile lies to the left of the path and straight above it.
    Each is (profile points,), or (path points, profile points) if it changes along the way.
    Seen along the path, a profile that runs clockwise, over the top from left to right, gives quads that face outward.
    """
    aside, up = np.broadcast_arrays(np.atleast_2d(aside), np.atleast_2d(up))
    offsets = with_height(left_of(paths.tangents())[:, None] * aside[..., None], up)
    sections = paths.points[:, None] + offsets  # (path points, profile points, 3)
    near = paths.segments
    far = near + 1
    corners = [sections[near, 1:], sections[far, 1:], sections[far, :-1], sections[near, :-1]]
    return Rings.regular(np.stack(corners, axis=2).reshape(-1, 4, 3))


def walls_under(outlines: Rings, feet: Floats) -> Rings:
    """A wall under each edge of outlines in space, as a quad that faces outward and begins with its bottom edge.

    `feet` is (points,): the z down to which the walls reach under each point.
    """
    low = with_height(outlines.points, feet)
    after = outlines.next_vertex
    return Rings.regular(np.stack([low, low[after], outlines.points[after], outlines.points], axis=1))


def boxes(tops: Floats, along: Floats, length: Floats | float, width: Floats | float, feet: Floats) -> Rings:
    """The faces in space of upright boxes without bottoms: all the lids, and then four walls for each box.

    `tops` is (boxes, 3): the middle of each lid. `along` is (boxes, 2): the unit vector along its length.
    `length` and `width` are (boxes,), or one number for all. `feet` is (boxes,): the z at which the walls end.
    """
    ahead = along * np.reshape(length, (-1, 1)) / 2
    aside = left_of(along) * np.reshape(width, (-1, 1)) / 2
    corners = np.stack([-ahead - aside, ahead - aside, ahead + aside, -ahead + aside], axis=1)
    lids = Rings.regular(tops[:, None] + with_height(corners, 0))
    return Rings.join([lids, walls_under(lids, feet.repeat(4))])
