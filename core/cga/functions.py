"""The built-in functions and shape attributes, by name. Angles are in degrees."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base import colors
from ..base.arrays import Floats, Ints
from .array_operators import on_numbers
from .asset_queries import ASSET_QUERIES, picked
from .library import LIBRARY
from .materials import MATERIAL_DEFAULTS, material_value
from .occlusion import QUESTIONS
from .queries import QUERIES
from .selectors import SELECTED_BY
from .syntax import Call, Expression
from .values import ARRAY, NUMBER, STRING, TRUTH, Column, per_distinct, type_of, written

if TYPE_CHECKING:
    from .frame import Frame

# Written by split and comp, and only if the rules read them.
COUNTERS = ("split.index", "split.total", "comp.index", "comp.total")
_LETTERS = {NUMBER: "n", STRING: "s", TRUTH: "b", ARRAY: "a"}


class Function(NamedTuple):
    arities: tuple[int, ...]
    evaluate: Callable[["Frame", Call], Column]


def hex_colors(frame: "Frame", expression: Expression) -> Ints:
    def parsed(code: int) -> int:
        text = frame.context.strings.texts[code]
        if (color := colors.parse_hex(text)) is None:
            raise expression.location.error(f'"{text[:60]}" is not a colour; write one as "#rrggbb".')
        return color

    return per_distinct(frame.typed(expression, STRING), parsed, np.uint32)


def _numbers(frame: "Frame", call: Call) -> list[Column]:
    return [frame.typed(argument, NUMBER) for argument in call.arguments]


def _mathematical(arity: int, function: Callable[..., Column]) -> Function:
    def evaluate(frame: "Frame", call: Call) -> Column:
        arguments = [frame.value(argument) for argument in call.arguments]
        types = set(map(type_of, arguments))
        if types == {NUMBER}:
            return function(*arguments)
        if types <= {NUMBER, ARRAY}:
            return frame.mapped(call, partial(on_numbers, function), *arguments)
        return _by_signature(frame, call, arguments)

    return Function((arity,), evaluate)


def _rand(frame: "Frame", call: Call) -> Floats:
    *_, low, high = [np.asarray(0.0), *(_numbers(frame, call) or [np.asarray(1.0)])]
    return np.asarray(low + (high - low) * frame.draw(call.salt))


def _from_library(frame: "Frame", call: Call) -> Column:
    return _by_signature(frame, call, [frame.value(argument) for argument in call.arguments])


def _by_signature(frame: "Frame", call: Call, arguments: list[Column]) -> Column:
    types = [type_of(argument) for argument in arguments]
    for signature, function in LIBRARY.get(call.name, {}).items():
        if len(signature) == len(types) and all(s in ("*", _LETTERS[t]) for s, t in zip(signature, types, strict=True)):
            return frame.mapped(call, function, *arguments)
    raise call.location.error(f"{call.name} cannot take {' and '.join(types)}.")


def printed(frame: "Frame", call: Call) -> Column:
    value = frame.value(call.arguments[0])
    context = frame.context
    shown = np.broadcast_to(value, len(frame))[: context.room_to_print]
    context.printed += [written(context.strings.decoded(item)) for item in shown]
    return value


def _stated(frame: "Frame", call: Call) -> Floats:
    return frame.of(frame.shapes.state[call.name])


def _size(axis: int, frame: "Frame", _: Call) -> Floats:
    return frame.of(frame.shapes.size[:, axis])


FUNCTIONS: dict[str, Function] = {
    **{name: Function(tuple(map(len, signatures)), _from_library) for name, signatures in LIBRARY.items()},
    **{
        name: _mathematical(1, getattr(np, name))
        for name in ("abs", "ceil", "floor", "rint", "sqrt", "exp", "log10", "isnan", "isinf")
    },
    "ln": _mathematical(1, np.log),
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
    "print": Function((1,), printed),
    "listRandom": Function((1,), lambda frame, call: picked(frame, call, frame.typed(call.arguments[0], STRING))),
    **{f"scope.s{letter}": Function((0,), partial(_size, axis)) for axis, letter in enumerate("xyz")},
    "scope.elevation": Function((0,), lambda frame, _: frame.of(frame.shapes.origin[:, 2])),
    **{name: Function(*query) for name, query in (QUERIES | ASSET_QUERIES | QUESTIONS).items()},
    **dict.fromkeys((*COUNTERS, SELECTED_BY), Function((0,), _stated)),
    **dict.fromkeys(MATERIAL_DEFAULTS, Function((0,), lambda frame, call: material_value(frame, call.name))),
}
