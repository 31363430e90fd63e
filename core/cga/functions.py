"""The built-in functions and shape attributes. Angles are in degrees."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import colors
from ..arrays import Floats, Ints, norm
from .faces import world_faces
from .shapes import Asset, X, Y, Z
from .syntax import Call, Expression
from .values import NUMBER, STRING, Column, per_distinct

if TYPE_CHECKING:
    from .frame import Frame

# Written by split and comp, and only if the rules read them.
COUNTERS = ("split.index", "split.total", "comp.index", "comp.total")


class Function(NamedTuple):
    arities: tuple[int, ...]
    evaluate: Callable[["Frame", Call], Column]


def hex_colors(frame: "Frame", expression: Expression) -> Ints:
    def parsed(code: int) -> int:
        text = frame.context.strings.texts[code]
        if (color := colors.parse_hex(text)) is None:
            raise expression.place.error(f'"{text}" is not a colour; write one as "#rrggbb".')
        return color

    return per_distinct(frame.typed(expression, STRING), parsed, np.uint32)


def _numbers(frame: "Frame", call: Call) -> list[Column]:
    return [frame.typed(argument, NUMBER) for argument in call.arguments]


def _mathematical(arity: int, function: Callable[..., Column]) -> Function:
    return Function((arity,), lambda frame, call: function(*_numbers(frame, call)))


def _rand(frame: "Frame", call: Call) -> Floats:
    *_, low, high = [np.asarray(0.0), *(_numbers(frame, call) or [np.asarray(1.0)])]
    return np.asarray(low + (high - low) * frame.draw(call.salt))


def _area(frame: "Frame", call: Call) -> Floats:
    if isinstance(frame.shapes.geometry, Asset):
        raise call.place.error("geometry.area of an inserted module is not supported.")
    faces, owners = world_faces(frame.shapes)
    return frame.of(np.bincount(owners, norm(faces.vector_areas()), len(frame.shapes)))


def _size(axis: int, frame: "Frame", _: Call) -> Floats:
    return frame.of(frame.shapes.size[:, axis])


def _counter(frame: "Frame", call: Call) -> Floats:
    return frame.of(frame.shapes.state[call.name])


def _channel(index: int, frame: "Frame", call: Call) -> Floats:
    return colors.channels(hex_colors(frame, call.arguments[0]))[..., index] / 255


FUNCTIONS: dict[str, Function] = {
    "abs": _mathematical(1, np.abs),
    "ceil": _mathematical(1, np.ceil),
    "floor": _mathematical(1, np.floor),
    "rint": _mathematical(1, np.rint),
    "sqrt": _mathematical(1, np.sqrt),
    "exp": _mathematical(1, np.exp),
    "ln": _mathematical(1, np.log),
    "log10": _mathematical(1, np.log10),
    "pow": _mathematical(2, np.power),
    "min": _mathematical(2, np.minimum),
    "max": _mathematical(2, np.maximum),
    "clamp": _mathematical(3, np.clip),
    "sin": _mathematical(1, lambda angle: np.sin(np.radians(angle))),
    "cos": _mathematical(1, lambda angle: np.cos(np.radians(angle))),
    "tan": _mathematical(1, lambda angle: np.tan(np.radians(angle))),
    "asin": _mathematical(1, lambda ratio: np.degrees(np.arcsin(ratio))),
    "acos": _mathematical(1, lambda ratio: np.degrees(np.arccos(ratio))),
    "atan": _mathematical(1, lambda ratio: np.degrees(np.arctan(ratio))),
    "atan2": _mathematical(2, lambda y, x: np.degrees(np.arctan2(y, x))),
    "rand": Function((0, 1, 2), _rand),
    "p": Function((1,), lambda frame, call: frame.draw(call.salt) < _numbers(frame, call)[0]),
    **{f"colorHexTo{letter}": Function((1,), partial(_channel, index)) for index, letter in enumerate("RGB")},
    **{f"scope.s{letter}": Function((0,), partial(_size, axis)) for letter, axis in zip("xyz", (X, Y, Z), strict=True)},
    "scope.elevation": Function((0,), lambda frame, _: frame.of(frame.shapes.origin[:, 2])),
    "geometry.area": Function((0,), _area),
    **dict.fromkeys(COUNTERS, Function((0,), _counter)),
}
