"""Texture coordinates, held for each shape as a *UV map*: an affine map from the world to (u, v).

The maps of a batch are (shapes, 2, 4), with a row for u and a row for v. A row is a gradient and an offset, so that
u = dot(row[:3], point) + row[3].

Splits leave geometry where it is, so they need do nothing to the map; operations that move it carry the map along.
"""

import numpy as np

from ..base.arrays import Floats, dot
from .shapes import Profile, Shapes, X, Y, Z

# State of a shape, each a UV map.
UVS = "uvs"  # the one that its texture is drawn with
PROJECTION = "projection"  # the one that setupProjection has prepared for projectUV
_NO_LENGTH = 1e-9  # metres


def projection(origin: Floats, axes: Floats, tiles: Floats) -> Floats:
    """The UV maps, (shapes, 2, 4), that are (0, 0) at `origin`, (shapes, 3).

    `axes` is (shapes, 2, 3): the unit vectors of u and v.
    `tiles` is (shapes, 2): the metres after which the texture repeats along each. 0 is taken as 1.
    """
    gradients = axes / np.where(np.abs(tiles) < _NO_LENGTH, 1, tiles)[..., None]
    offsets = -dot(gradients, origin[:, None])
    return np.concatenate([gradients, offsets[..., None]], axis=2)


def uvs_of(shapes: Shapes) -> Floats:
    """Each shape's UV map, (shapes, 2, 4). A shape that has been given none is spanned once by its texture."""
    if UVS in shapes.state:
        return shapes.state[UVS]
    geometry = shapes.geometry
    if isinstance(geometry, Profile) and geometry.normal == Y and not geometry.solid:
        # On a shape that lies like a lot, v runs from the front to the back, against z.
        front_left = shapes.origin + shapes.axes[:, Z] * shapes.size[:, Z, None]
        return projection(front_left, shapes.axes[:, [X, Z]], shapes.size[:, [X, Z]] * [1, -1])
    return projection(shapes.origin, shapes.axes[:, [X, Y]], shapes.size[:, [X, Y]])


def uv_bounds(shapes: Shapes) -> tuple[Floats, Floats]:
    """The lowest and the highest u and v in each scope, both (shapes, 2)."""
    maps = uvs_of(shapes)
    corner_uvs = shapes.scope_corners() @ maps[..., :3].transpose(0, 2, 1) + maps[:, None, :, 3]
    return corner_uvs.min(axis=1), corner_uvs.max(axis=1)


def carried(before: Shapes, after: Shapes) -> Shapes:
    """`after`, whose geometry is that of `before` in another scope, with the texture still lying on it."""
    if UVS not in before.state:
        return after
    maps = before.state[UVS]
    old_gradients = maps[..., :3]

    # A gradient turns with the scope, and flattens along an axis that grows.
    divisors = np.where(after.size == 0, 1, after.size)
    old_per_new = np.where(np.abs(after.size) > _NO_LENGTH, before.size / divisors, 1)
    along_axes = old_gradients @ before.axes.transpose(0, 2, 1)
    gradients = (along_axes * old_per_new[:, None]) @ after.axes

    # The scope's origin keeps its u and v.
    at_origin = maps[..., 3] + dot(old_gradients, before.origin[:, None])
    offsets: Floats = at_origin - dot(gradients, after.origin[:, None])
    return after.with_state({UVS: np.concatenate([gradients, offsets[..., None]], axis=2)})
