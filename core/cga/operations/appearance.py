"""Operations that change what a shape carries, and those that tell of it."""

from dataclasses import replace

import numpy as np

from ...base import colors, keyed
from ...base.errors import did_you_mean
from ...readers.obj import IMAGES
from ..assets import find_file
from ..frame import ATTRIBUTE, Frame
from ..functions import hex_colors, printed
from ..materials import CHANNELS, COLOR, COLORMAP, MATERIAL, MATERIAL_DEFAULTS, TEXTURE, VARIATION
from ..shapes import Shapes
from ..syntax import Call, Expression
from ..systems import angles_of, system_of, turned_by
from ..values import ARRAY, NUMBER, STRING, TRUTH, type_of
from ..words import word_of
from .corners import TRIMS
from .scope import keeping_pivot

SCOPE_PARTS = [f"scope.{part}{axis}" for part in "str" for axis in "xyz"]


def color(frame: Frame, call: Call) -> list[Shapes]:
    if len(call.arguments) in (2, 4):
        frame.context.warn(call.location, "Opacity is not drawn.")
    if len(call.arguments) < 3:
        packed = hex_colors(frame, call.arguments[0])
    else:
        packed = colors.pack(*(frame.measure(channel) for channel in call.arguments[:3]))
    return [frame.shapes.with_state({COLOR: packed})]


def texture(frame: Frame, call: Call) -> list[Shapes]:
    def found(name: str) -> str:
        path = find_file(name, call.location, IMAGES)
        if name and not path:
            frame.context.warn(call.location, f"The texture '{name}' was not found, so the plain colour stands in.")
        return str(path or "")

    names = frame.typed(call.arguments[-1], STRING)
    return [frame.shapes.with_state({COLORMAP: names, TEXTURE: frame.mapped(call, found, names)})]


def set_attribute(frame: Frame, call: Call) -> list[Shapes]:
    target, expression = call.arguments
    shapes = frame.shapes
    context = frame.context
    name = word_of(target) or ""
    definition = context.program.values.get((call.space + name, 0))
    if definition and definition.kind == "attr":
        value = frame.typed(expression, type_of(context.attribute(definition)))
        return [shapes.with_state({ATTRIBUTE + definition.name: value})]
    if name in SCOPE_PARTS:
        return [_with_scope_part(frame, name, expression)]
    if name == "seedian":
        return [replace(shapes, key=keyed.numbered(np.uint64(0), frame.measure(expression)))]
    if name == COLORMAP:
        return texture(frame, call)
    if name == "material.color.rgb":
        return [shapes.with_state({COLOR: hex_colors(frame, expression)})]
    if name in CHANNELS:
        levels = colors.channels(np.broadcast_to(shapes.state[COLOR], len(shapes))) / 255
        levels[:, CHANNELS.index(name)] = frame.measure(expression)
        return [shapes.with_state({COLOR: colors.pack(*levels.T)})]
    if name == TRIMS:
        return [shapes.with_state({TRIMS: frame.typed(expression, TRUTH)})]
    if name == "trim.horizontal":
        if frame.typed(expression, TRUTH).any():
            context.warn(call.location, "Only the upright corners of walls trim.")
        return [shapes]
    if name not in MATERIAL_DEFAULTS:
        hint = did_you_mean(name, [*MATERIAL_DEFAULTS, *SCOPE_PARTS, *context.program.attributes])
        raise target.location.error(f"'{name}' is not an attr of this file, or an attribute that can be set.{hint}")
    if name not in (MATERIAL, VARIATION):
        context.warn(call.location, f"{name} is remembered, but not drawn.")
    return [
        shapes.with_state(
            {name: frame.typed(expression, STRING if isinstance(MATERIAL_DEFAULTS[name], str) else NUMBER)}
        )
    ]


def _with_scope_part(frame: Frame, name: str, expression: Expression) -> Shapes:
    shapes = keeping_pivot(frame)
    part = name[-2]
    axis = "xyz".index(name[-1])
    home, pivot = system_of(frame.context, shapes, "pivot")
    offsets = np.einsum("nij,nj->ni", pivot, shapes.origin - home)
    numbers = {"s": shapes.size, "t": offsets, "r": angles_of(shapes.axes @ pivot.transpose(0, 2, 1))}[part].copy()
    numbers[:, axis] = frame.measure(expression)
    if part == "t":
        return replace(shapes, origin=home + np.einsum("ni,nij->nj", numbers, pivot))
    return replace(shapes, size=numbers) if part == "s" else replace(shapes, axes=turned_by(numbers) @ pivot)


def report(frame: Frame, call: Call) -> list[Shapes]:
    """Numbers are summed, truths count where true, and anything else just counts."""
    keys = np.broadcast_to(frame.typed(call.arguments[0], STRING), len(frame))
    value = frame.value(call.arguments[1])
    amounts = np.broadcast_to(
        1.0 if type_of(value) in (STRING, ARRAY) else np.nan_to_num(value * 1.0, posinf=0, neginf=0), len(frame)
    )
    codes, index, counts = np.unique(keys, return_inverse=True, return_counts=True)
    for code, count, total in zip(codes, counts, np.bincount(index, amounts), strict=True):
        frame.context.reports[frame.context.strings.texts[code]] += (count, total)
    return [frame.shapes]


def print_value(frame: Frame, call: Call) -> list[Shapes]:
    printed(frame, call)
    return [frame.shapes]


def without_effect(reason: str, frame: Frame, call: Call) -> list[Shapes]:
    frame.context.warn(call.location, f"{call.name} changes nothing: {reason}.")
    return [frame.shapes]
