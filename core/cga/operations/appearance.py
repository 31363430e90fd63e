"""Operations that change what a shape carries: its colour, its texture and its attributes."""

import numpy as np

from ...base import colors, keyed
from ...base.errors import did_you_mean
from ...base.records import replace
from ...readers.obj import IMAGE_SUFFIXES
from ..assets import find_file
from ..frame import ATTRIBUTE, Frame
from ..functions import hex_colors
from ..materials import CHANNELS, COLOR, COLORMAP, MATERIAL, MATERIAL_DEFAULTS, TEXTURE, VARIATION
from ..shapes import Shapes
from ..syntax import Call, Expression
from ..systems import angles_of, system_of, turned_by
from ..values import NUMBER, STRING, TRUTH, type_of
from ..words import word_of
from .corners import TRIMS
from .registry import Needs, operation
from .scope import keeping_pivot

# The scope's size, translation and rotation on each axis: scope.sx to scope.rz.
SCOPE_PARTS = [f"scope.{part}{axis}" for part in ("s", "t", "r") for axis in "xyz"]


@operation("color", arities=(1, 2, 3, 4))
def color(frame: Frame, call: Call) -> list[Shapes]:
    """color("#rrggbb"[, opacity]) or color(red, green, blue[, opacity]): set the colour. Channels run from 0 to 1."""
    if len(call.arguments) in (2, 4):
        frame.context.warn(call.location, "Opacity is not drawn.")
    if len(call.arguments) < 3:
        packed = hex_colors(frame, call.arguments[0])
    else:
        red = frame.measure(call.arguments[0])
        green = frame.measure(call.arguments[1])
        blue = frame.measure(call.arguments[2])
        packed = colors.pack(red, green, blue)
    return [frame.shapes.with_state({COLOR: packed})]


@operation("texture", arities=(1,))
def texture(frame: Frame, call: Call) -> list[Shapes]:
    """texture(file): set the picture that is drawn on the shape."""
    return [_with_texture(frame, call, call.arguments[0])]


def _with_texture(frame: Frame, call: Call, file: Expression) -> Shapes:
    """The shapes with the picture's name as it was written, for rules to read, and with the path that it leads to."""

    def path_of(name: str) -> str:
        path = find_file(name, call.location, IMAGE_SUFFIXES)
        if name and not path:
            frame.context.warn(call.location, f"The texture '{name}' was not found, so the plain colour stands in.")
        return str(path or "")

    names = frame.typed(file, STRING)
    return frame.shapes.with_state({COLORMAP: names, TEXTURE: frame.mapped(call, path_of, names)})


@operation("set", arities=(2,), needs=Needs.MOVES)
def set_attribute(frame: Frame, call: Call) -> list[Shapes]:
    """set(attribute, value): change an attr of the file, or a built-in attribute, for the shape and its successors."""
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
        return [_with_texture(frame, call, expression)]
    if name == "material.color.rgb":
        return [shapes.with_state({COLOR: hex_colors(frame, expression)})]
    if name in CHANNELS:
        return [_with_color_channel(frame, CHANNELS.index(name), expression)]
    if name == TRIMS:
        return [shapes.with_state({TRIMS: frame.typed(expression, TRUTH)})]
    if name == "trim.horizontal":
        if frame.typed(expression, TRUTH).any():
            context.warn(call.location, "Only the upright corners of walls trim.")
        return [shapes]
    if name in MATERIAL_DEFAULTS:
        if name not in (MATERIAL, VARIATION):
            context.warn(call.location, f"{name} is remembered, but not drawn.")
        wanted_type = STRING if isinstance(MATERIAL_DEFAULTS[name], str) else NUMBER
        return [shapes.with_state({name: frame.typed(expression, wanted_type)})]
    hint = did_you_mean(name, [*MATERIAL_DEFAULTS, *SCOPE_PARTS, *context.program.attributes])
    raise target.location.error(f"'{name}' is not an attr of this file, or an attribute that can be set.{hint}")


def _with_color_channel(frame: Frame, channel: int, expression: Expression) -> Shapes:
    """The shapes with a new red, green or blue, which are the channels 0, 1 and 2."""
    shapes = frame.shapes
    levels = colors.channels(np.broadcast_to(shapes.state[COLOR], len(shapes))) / 255
    levels[:, channel] = frame.measure(expression)
    red, green, blue = levels.T
    return shapes.with_state({COLOR: colors.pack(red, green, blue)})


def _with_scope_part(frame: Frame, name: str, expression: Expression) -> Shapes:
    """The shapes with one of SCOPE_PARTS changed. Translation and rotation are measured from the pivot."""
    shapes = keeping_pivot(frame)
    part = name[-2]
    axis = "xyz".index(name[-1])
    if part == "s":
        size = shapes.size.copy()
        size[:, axis] = frame.measure(expression)
        return replace(shapes, size=size)

    pivot_origin, pivot_axes = system_of(frame.context, shapes, "pivot")
    if part == "t":
        offsets = np.einsum("nij,nj->ni", pivot_axes, shapes.origin - pivot_origin).copy()
        offsets[:, axis] = frame.measure(expression)
        return replace(shapes, origin=pivot_origin + np.einsum("ni,nij->nj", offsets, pivot_axes))

    degrees = angles_of(shapes.axes @ pivot_axes.transpose(0, 2, 1)).copy()
    degrees[:, axis] = frame.measure(expression)
    return replace(shapes, axes=turned_by(degrees) @ pivot_axes)
