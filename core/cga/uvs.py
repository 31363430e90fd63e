"""Texture coordinates, held for each shape as a map from the world to (u, v).

Splits leave geometry where it is, so they need do nothing to the map; operations that move it carry the map along.
"""

import numpy as np

from ..base.arrays import Floats, dot
from .shapes import Profile, Shapes, X, Y, Z

# State of a shape: two rows of (x, y, z, 1) each.
UVS = "uvs"
PROJECTION = "projection"
_CORNERS = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)])


def projection(origin: Floats, axes: Floats, tiles: Floats) -> Floats:
    rows = axes / np.where(np.abs(tiles) < 1e-9, 1, tiles)[..., None]
    return np.concatenate([rows, -dot(rows, origin[:, None])[..., None]], axis=2)


def uvs_of(shapes: Shapes) -> Floats:
    """A shape that has no map of its own is spanned once by its texture."""
    if UVS in shapes.state:
        return shapes.state[UVS]
    if isinstance(shapes.geometry, Profile) and shapes.geometry.normal == Y and not shapes.geometry.solid:
        corner = shapes.origin + shapes.axes[:, Z] * shapes.size[:, Z, None]
        return projection(corner, shapes.axes[:, [X, Z]], shapes.size[:, [X, Z]] * [1, -1])
    return projection(shapes.origin, shapes.axes[:, [X, Y]], shapes.size[:, [X, Y]])


def uv_bounds(shapes: Shapes) -> tuple[Floats, Floats]:
    """The lowest and the highest (u, v) in the scope."""
    maps = uvs_of(shapes)
    corners = shapes.origin[:, None] + (_CORNERS * shapes.size[:, None]) @ shapes.axes
    uvs = corners @ maps[..., :3].transpose(0, 2, 1) + maps[:, None, :, 3]
    return uvs.min(axis=1), uvs.max(axis=1)


def carried(before: Shapes, after: Shapes) -> Shapes:
    """`after`, whose geometry is that of `before` in another scope, with the texture still lying on it."""
    if UVS not in before.state:
        return after
    maps = before.state[UVS]
    stretch = np.where(np.abs(after.size) > 1e-9, before.size / np.where(after.size == 0, 1, after.size), 1)
    rows = (maps[..., :3] @ before.axes.transpose(0, 2, 1) * stretch[:, None]) @ after.axes
    offsets: Floats = maps[..., 3] + dot(maps[..., :3], before.origin[:, None]) - dot(rows, after.origin[:, None])
    return after.with_state({UVS: np.concatenate([rows, offsets[..., None]], axis=2)})
