"""Operations on texture coordinates. Only the colormap's set 0 is drawn."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, norm
from ..frame import Frame
from ..shapes import Shapes
from ..syntax import Call, Expression, Operator
from ..systems import system_of
from ..uvs import PROJECTION, UVS, projection, uv_bounds, uvs_of
from ..words import one_of

_PLANES = [f"{system}.{u}{v}" for system in ("scope", "world") for u in "xyz" for v in "xyz" if u != v]


def _is_drawn(frame: Frame, call: Call) -> bool:
    is_colormap = bool((frame.measure(call.arguments[0]) == 0).all())
    if not is_colormap:
        frame.context.warn(call.location, "Only the texture coordinates of set 0 are drawn.")
    return is_colormap


def _tile(frame: Frame, size: Expression, whole: Floats) -> Floats:
    """With a ~, the size nearest to the one given that spans `whole` in whole tiles."""
    if isinstance(size, Operator) and size.sign == "~":
        wanted = frame.measure(size.operands[0], whole)
        return np.asarray(
            whole / np.maximum(np.rint(np.abs(whole) / np.maximum(np.abs(wanted), 1e-9)), 1) * np.sign(wanted)
        )
    return frame.measure(size, whole)


def setup_projection(frame: Frame, call: Call) -> list[Shapes]:
    shapes = frame.shapes
    _, plane, *sizes = call.arguments
    if not _is_drawn(frame, call):
        return [shapes]
    system, letters = one_of(plane, _PLANES).split(".")
    picks = ["xyz".index(letter) for letter in letters]
    origin, axes = system_of(frame.context, shapes, system)
    tiles = np.stack(
        [_tile(frame, size, shapes.size[:, axis]) for size, axis in zip(sizes, picks, strict=False)], axis=1
    )
    for offset, axis in zip(sizes[2:4], picks, strict=False):
        origin = origin + axes[:, axis] * frame.measure(offset, shapes.size[:, axis])[:, None]
    return [shapes.with_state({PROJECTION: projection(origin, axes[:, picks], tiles)})]


def project(frame: Frame, call: Call) -> list[Shapes]:
    shapes = frame.shapes
    return [
        shapes.with_state({UVS: shapes.state[PROJECTION]})
        if _is_drawn(frame, call) and PROJECTION in shapes.state
        else shapes
    ]


def adjust(frame: Frame, call: Call) -> list[Shapes]:
    """translateUV, scaleUV, rotateUV, tileUV, normalizeUV and deleteUV."""
    shapes = frame.shapes
    given = call.arguments[1:]
    if not _is_drawn(frame, call):
        return [shapes]
    if call.name == "deleteUV":
        return [replace(shapes, state={name: item for name, item in shapes.state.items() if name != UVS})]
    maps = uvs_of(shapes).copy()
    low, high = uv_bounds(shapes)
    spans = np.maximum(high - low, 1e-9)
    if call.name == "rotateUV":
        angles = np.radians(frame.measure(given[0]))
        maps = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]]).transpose(2, 0, 1) @ maps
    elif call.name == "normalizeUV":
        mode = one_of(given[0], ("uv", "uvUniform", "u", "v"))
        chosen = [letter in mode for letter in "uv"]
        spans = spans.max(axis=1, keepdims=True) if mode == "uvUniform" else spans
        maps[..., 3] -= low * chosen
        maps /= np.where(chosen, spans, 1)[..., None]
    elif call.name == "tileUV":
        metres = spans / np.maximum(norm(maps[..., :3]), 1e-9)
        tiles = np.stack([_tile(frame, size, metres[:, axis]) for axis, size in enumerate(given)], axis=1)
        maps *= np.where(tiles == 0, 1, metres / spans / np.where(tiles == 0, 1, tiles))[..., None]
    else:
        numbers = np.stack([frame.measure(item) for item in given], axis=1)
        if call.name == "scaleUV":
            maps *= numbers[..., None]
        else:
            maps[..., 3] += numbers
    return [shapes.with_state({UVS: maps})]
