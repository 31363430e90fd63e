"""Operations on texture coordinates. The first argument of each is a uv set, and only the colormap's set 0 is drawn.

A shape's coordinates are a map from the world, so the maps of a batch are (shapes, 2, 4): for u and for v, the
change with a metre of x, y and z, and then a constant.
"""

import numpy as np

from ...base.arrays import Floats, norm
from ..frame import Frame
from ..shapes import Shapes
from ..syntax import Call, Expression, Operator
from ..systems import system_of
from ..uvs import PROJECTION, UVS, projection, uv_bounds, uvs_of
from ..words import one_of
from .arguments import read_numbers
from .registry import Needs, operation

LEAST_DIVISOR = 1e-9  # stands in for a size of zero

_AXIS_PAIRS = ("xy", "xz", "yx", "yz", "zx", "zy")
_PLANES = [f"{system}.{pair}" for system in ("scope", "world") for pair in _AXIS_PAIRS]
_NORMALIZED = ("uv", "uvUniform", "u", "v")


def _is_drawn(frame: Frame, call: Call) -> bool:
    """Whether the call is for set 0. If not it gets a warning, and is to change nothing."""
    is_colormap = bool((frame.measure(call.arguments[0]) == 0).all())
    if not is_colormap:
        frame.context.warn(call.location, "Only the texture coordinates of set 0 are drawn.")
    return is_colormap


def _read_tile_size(frame: Frame, size: Expression, whole: Floats) -> Floats:
    """The size of one tile of the texture. It and `whole`, the length to cover, are (shapes,), in metres.

    With a ~, it is the size nearest to the one given that spans `whole` in whole tiles.
    """
    if not (isinstance(size, Operator) and size.sign == "~"):
        return frame.measure(size, whole)
    wanted = frame.measure(size.operands[0], whole)
    tile_counts = np.rint(np.abs(whole) / np.maximum(np.abs(wanted), LEAST_DIVISOR))
    return np.asarray(whole / np.maximum(tile_counts, 1) * np.sign(wanted))


def _uv_ranges(shapes: Shapes) -> tuple[Floats, Floats]:
    """The lowest u and v in each scope, and how far they range from there, which is never zero. Both (shapes, 2)."""
    low, high = uv_bounds(shapes)
    return low, np.maximum(high - low, LEAST_DIVISOR)


@operation("setupProjection", arities=(4, 5, 6, 7), words=_PLANES)
def setup_projection(frame: Frame, call: Call) -> list[Shapes]:
    """setupProjection(uvSet, plane, width, height[, uOffset[, vOffset[, uwFactor]]]): prepare for `projectUV`.

    The plane is two axes of the scope or the world, as in `scope.xy`. The width and the height are of one tile.
    """
    shapes = frame.shapes
    if not _is_drawn(frame, call):
        return [shapes]
    system, letters = one_of(call.arguments[1], _PLANES).split(".")
    uv_axes = ["xyz".index(letter) for letter in letters]
    origin, axes = system_of(frame.context, shapes, system)
    tile_sizes = [
        _read_tile_size(frame, size, shapes.size[:, axis])
        for size, axis in zip(call.arguments[2:4], uv_axes, strict=True)
    ]
    for offset, axis in zip(call.arguments[4:6], uv_axes, strict=False):
        origin = origin + axes[:, axis] * frame.measure(offset, shapes.size[:, axis])[:, None]
    maps = projection(origin, axes[:, uv_axes], np.stack(tile_sizes, axis=1))
    return [shapes.with_state({PROJECTION: maps})]


@operation("projectUV", arities=(1,), needs=Needs.FACES)
def project_uv(frame: Frame, call: Call) -> list[Shapes]:
    """projectUV(uvSet): take the texture coordinates from the last `setupProjection`, if there was one."""
    shapes = frame.shapes
    if _is_drawn(frame, call) and PROJECTION in shapes.state:
        return [shapes.with_state({UVS: shapes.state[PROJECTION]})]
    return [shapes]


@operation("deleteUV", arities=(1,), needs=Needs.FACES)
def delete_uv(frame: Frame, call: Call) -> list[Shapes]:
    """deleteUV(uvSet): forget the texture coordinates, so that the texture spans the scope once."""
    if not _is_drawn(frame, call):
        return [frame.shapes]
    return [frame.shapes.without_state(UVS)]


@operation("translateUV", arities=(3,), needs=Needs.FACES)
@operation("offsetUV", arities=(3,), needs=Needs.FACES)
def translate_uv(frame: Frame, call: Call) -> list[Shapes]:
    """translateUV(uvSet, u, v), also called offsetUV: add to the texture coordinates."""
    shapes = frame.shapes
    if not _is_drawn(frame, call):
        return [shapes]
    maps = uvs_of(shapes).copy()
    maps[..., 3] += read_numbers(frame, call.arguments[1:])
    return [shapes.with_state({UVS: maps})]


@operation("scaleUV", arities=(3,), needs=Needs.FACES)
def scale_uv(frame: Frame, call: Call) -> list[Shapes]:
    """scaleUV(uvSet, uFactor, vFactor): multiply the texture coordinates."""
    shapes = frame.shapes
    if not _is_drawn(frame, call):
        return [shapes]
    maps = uvs_of(shapes).copy()
    maps *= read_numbers(frame, call.arguments[1:])[..., None]
    return [shapes.with_state({UVS: maps})]


@operation("rotateUV", arities=(2,), needs=Needs.FACES)
def rotate_uv(frame: Frame, call: Call) -> list[Shapes]:
    """rotateUV(uvSet, angle): turn the texture coordinates about (0, 0), by degrees."""
    shapes = frame.shapes
    if not _is_drawn(frame, call):
        return [shapes]
    angles = np.radians(frame.measure(call.arguments[1]))
    cosines = np.cos(angles)
    sines = np.sin(angles)
    rotations = np.array([[cosines, -sines], [sines, cosines]]).transpose(2, 0, 1)
    maps = uvs_of(shapes).copy()
    return [shapes.with_state({UVS: rotations @ maps})]


@operation(
    "normalizeUV", arities=(3,), needs=Needs.FACES, words=(*_NORMALIZED, "separatePerFace", "collectiveAllFaces")
)
def normalize_uv(frame: Frame, call: Call) -> list[Shapes]:
    """normalizeUV(uvSet, uv | uvUniform | u | v, faces): make the coordinates run from 0 to 1 over the scope.

    uvUniform scales both alike. A shape has one map for all its faces, so the last argument changes nothing.
    """
    shapes = frame.shapes
    if not _is_drawn(frame, call):
        return [shapes]
    mode = one_of(call.arguments[1], _NORMALIZED)
    normalized = [mode != "v", mode != "u"]  # whether u is, and whether v is
    low, spans = _uv_ranges(shapes)
    if mode == "uvUniform":
        spans = spans.max(axis=1, keepdims=True)
    maps = uvs_of(shapes).copy()
    maps[..., 3] -= low * normalized
    maps /= np.where(normalized, spans, 1)[..., None]
    return [shapes.with_state({UVS: maps})]


@operation("tileUV", arities=(3,), needs=Needs.FACES)
def tile_uv(frame: Frame, call: Call) -> list[Shapes]:
    """tileUV(uvSet, width, height): scale the coordinates so that a tile has this size. A zero leaves one as it is."""
    shapes = frame.shapes
    if not _is_drawn(frame, call):
        return [shapes]
    maps = uvs_of(shapes).copy()
    _, spans = _uv_ranges(shapes)
    lengths = spans / np.maximum(norm(maps[..., :3]), LEAST_DIVISOR)  # of the scope along u and v, in metres
    width = _read_tile_size(frame, call.arguments[1], lengths[:, 0])
    height = _read_tile_size(frame, call.arguments[2], lengths[:, 1])
    tile_sizes = np.stack([width, height], axis=1)
    is_unchanged = tile_sizes == 0
    factors = lengths / spans / np.where(is_unchanged, 1, tile_sizes)
    maps *= np.where(is_unchanged, 1, factors)[..., None]
    return [shapes.with_state({UVS: maps})]
