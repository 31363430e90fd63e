"""The built-in functions and shape attributes, by name. Angles are in degrees."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..base import colors
from ..base.arrays import Bools, Floats, Ints
from .array_operators import on_numbers
from .asset_queries import ASSET_QUERIES, random_item
from .frame import Frame, Function
from .library import LIBRARY
from .limits import QUOTED_LENGTH
from .materials import MATERIAL_DEFAULTS, material_value
from .occlusion import QUESTIONS
from .queries import QUERIES
from .selectors import SELECTED_BY
from .syntax import Call, Expression
from .tables import COUNTERS
from .values import ARRAY, NUMBER, STRING, TRUTH, Column, per_distinct, type_of, written

_SIGNATURE_LETTERS = {NUMBER: "n", STRING: "s", TRUTH: "b", ARRAY: "a"}


def hex_colors(frame: Frame, expression: Expression) -> Ints:
    """Strings such as "#rrggbb" as colours packed into 0xRRGGBB: (rows,), or without dimensions if all rows agree."""

    def parsed(code: int) -> int:
        text = frame.context.strings.texts[code]
        color = colors.parse_hex(text)
        if color is None:
            raise expression.location.error(f'"{text[:QUOTED_LENGTH]}" is not a colour; write one as "#rrggbb".')
        return color

    return per_distinct(frame.typed(expression, STRING), parsed, np.uint32)


def print_values(frame: Frame, call: Call) -> Column:
    """`print(value)`: note the value of each row as a line, while there is room for more, and hand the values on."""
    value = frame.value(call.arguments[0])
    context = frame.context
    shown = np.broadcast_to(value, len(frame))[: context.room_to_print]
    context.printed += [written(context.strings.decoded(entry)) for entry in shown]
    return value


# Mathematics and the library


def _mathematical(arity: int, function: Callable[..., Column]) -> Function:
    """A built-in from a numpy function of `arity` columns of numbers."""

    def evaluate(frame: Frame, call: Call) -> Column:
        """Arrays are taken item by item. For other types the library may have a function of the same name."""
        arguments = [frame.value(argument) for argument in call.arguments]
        types = set(map(type_of, arguments))
        if types == {NUMBER}:
            return function(*arguments)
        if types <= {NUMBER, ARRAY}:
            return frame.mapped(call, partial(on_numbers, function), *arguments)
        return _call_overload(frame, call, arguments)

    return Function((arity,), evaluate)


def _from_library(frame: Frame, call: Call) -> Column:
    """Each row's result of a function in `LIBRARY`."""
    arguments = [frame.value(argument) for argument in call.arguments]
    return _call_overload(frame, call, arguments)


def _call_overload(frame: Frame, call: Call, arguments: list[Column]) -> Column:
    """Each row's result of the first library function of this name that takes arguments of these types."""
    types = [type_of(argument) for argument in arguments]
    for signature, function in LIBRARY.get(call.name, {}).items():
        if _accepts(signature, types):
            return frame.mapped(call, function, *arguments)
    raise call.location.error(f"{call.name} cannot take {' and '.join(types)}.")


def _accepts(signature: str, types: list[str]) -> bool:
    if len(signature) != len(types):
        return False
    return all(letter in ("*", _SIGNATURE_LETTERS[kind]) for letter, kind in zip(signature, types, strict=True))


# Chance


def _numbers(frame: Frame, call: Call) -> list[Column]:
    """The value of each argument, which must be a number."""
    return [frame.typed(argument, NUMBER) for argument in call.arguments]


def _rand(frame: Frame, call: Call) -> Floats:
    """`rand`, `rand(high)` or `rand(low, high)`: a uniform random number, (rows,). The ends default to 0 and 1."""
    ends = _numbers(frame, call)
    low = ends[0] if len(ends) == 2 else np.asarray(0.0)
    high = ends[-1] if ends else np.asarray(1.0)
    return np.asarray(low + (high - low) * frame.draw(call.salt))


def _with_probability(frame: Frame, call: Call) -> Bools:
    """`p(probability)`: true for that share of the rows, (rows,)."""
    (probability,) = _numbers(frame, call)
    return frame.draw(call.salt) < probability


def _list_random(frame: Frame, call: Call) -> Column:
    """`listRandom(list)`: a random item of each row's string list."""
    return random_item(frame, call, frame.typed(call.arguments[0], STRING))


# Attributes of the shape


def _scope_size(axis: int, frame: Frame, _: Call) -> Floats:
    """The scope's size along one of its axes in metres, (rows,)."""
    return frame.of(frame.shapes.size[:, axis])


def _elevation(frame: Frame, _: Call) -> Floats:
    """The height of the scope's origin in the world in metres, (rows,)."""
    return frame.of(frame.shapes.origin[:, 2])


def _from_state(frame: Frame, call: Call) -> Column:
    """What each row's state holds under the name that is called."""
    return frame.of(frame.shapes.state[call.name])


def _from_material(frame: Frame, call: Call) -> Column:
    """Each row's value of the material attribute that is called."""
    return material_value(frame, call.name)


# A later entry replaces an earlier one of the same name, as the mathematical min, max and clamp do the library's.
FUNCTIONS: dict[str, Function] = {
    **{name: Function(tuple(map(len, signatures)), _from_library) for name, signatures in LIBRARY.items()},
    "abs": _mathematical(1, np.abs),
    "ceil": _mathematical(1, np.ceil),
    "floor": _mathematical(1, np.floor),
    "rint": _mathematical(1, np.rint),
    "sqrt": _mathematical(1, np.sqrt),
    "exp": _mathematical(1, np.exp),
    "log10": _mathematical(1, np.log10),
    "isnan": _mathematical(1, np.isnan),
    "isinf": _mathematical(1, np.isinf),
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
    "p": Function((1,), _with_probability),
    "print": Function((1,), print_values),
    "listRandom": Function((1,), _list_random),
    **{f"scope.s{letter}": Function((0,), partial(_scope_size, axis)) for axis, letter in enumerate("xyz")},
    "scope.elevation": Function((0,), _elevation),
    **{name: Function(arities, evaluate) for name, (arities, evaluate) in QUERIES.items()},
    **ASSET_QUERIES,
    **{name: Function(arities, evaluate) for name, (arities, evaluate) in QUESTIONS.items()},
    **dict.fromkeys((*COUNTERS, SELECTED_BY), Function((0,), _from_state)),
    **dict.fromkeys(MATERIAL_DEFAULTS, Function((0,), _from_material)),
}
