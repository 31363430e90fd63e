"""Bare words as arguments, such as `x`, `byHeight` or `world.up`."""

from collections.abc import Collection

from ..base.errors import did_you_mean
from .syntax import Call, Expression, Literal

_PLAIN = """
    x y z xy xz yz yx zx zy xyz u v e f fe fv g h m scope pivot object world pos orient adjust noAdjust atMost whole
    abs normal surface center faces uvSpace unitSpace maxSlope azimuth zenith sx sy sz tx ty tz intra inter
"""
_AXES = ("x", "y", "z", "xy", "xz", "yx", "yz", "zx", "zy", "xyz")
_AXES_OF_SYSTEMS = {f"{system}.{axes}" for system in ("scope", "world", "object") for axes in _AXES}
# Those of functions and splits. An operation declares its own, which `OPERATION_WORDS` collects.
WORDS = frozenset(_PLAIN.split()) | _AXES_OF_SYSTEMS


def word_of(expression: Expression) -> str | None:
    """The word that an argument is, if it is one. Older files write them in quotes."""
    if isinstance(expression, Literal) and isinstance(expression.value, str):
        return expression.value
    if isinstance(expression, Call) and not expression.arguments:
        return expression.name
    return None


def one_of(expression: Expression, allowed: Collection[str]) -> str:
    """The word that an argument is. Anything but an allowed word is an error."""
    word = word_of(expression)
    if word is None or word not in allowed:
        hint = did_you_mean(word or "", allowed)
        raise expression.location.error(f"Only {' or '.join(allowed)} is supported here.{hint}")
    return word
