"""Operations that change what a shape carries: its colour, material and attributes."""

from ... import colors
from ...errors import did_you_mean
from ..frame import ATTRIBUTE, Frame
from ..functions import hex_colors
from ..shapes import Shapes
from ..syntax import Call
from ..values import STRING, type_of
from .arguments import word_of

COLOR, MATERIAL = "color", "material.name"


def color(frame: Frame, call: Call) -> list[Shapes]:
    if len(call.arguments) == 1:
        packed = hex_colors(frame, call.arguments[0])
    else:
        packed = colors.pack(*(frame.measure(channel) for channel in call.arguments))
    return [frame.shapes.with_state({COLOR: packed})]


def set_attribute(frame: Frame, call: Call) -> list[Shapes]:
    target, expression = call.arguments
    name, values = word_of(target) or "", frame.context.program.values
    if name == MATERIAL:
        return [frame.shapes.with_state({MATERIAL: frame.typed(expression, STRING)})]
    if (name, 0) not in values or values[name, 0].kind != "attr":
        hint = did_you_mean(name, [MATERIAL, *frame.context.program.attributes])
        raise target.place.error(f"Only {MATERIAL} and the file's own attrs can be set.{hint}")
    value = frame.typed(expression, type_of(frame.context.attribute(values[name, 0])))
    return [frame.shapes.with_state({ATTRIBUTE + name: value})]
