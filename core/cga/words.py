"""The bare words that operations and functions take, such as `x`, `byHeight` or `world.up`."""

from collections.abc import Collection

from ..base.errors import did_you_mean
from .syntax import Call, Expression, Literal

_PLAIN = """
    x y z xy xz yz yx zx zy xyz yzx zxy u v uv uvUniform e f fe fv g h m abs rel scope pivot object world pos orient
    adjust noAdjust atMost whole noAlign byAngle byHeight scopeOrigin scopeCenter yUp zUp auto any largest longest
    world.lowest world.up.flatTop face.normal vertex.normal normal edge surface volume uniform gaussian center vertices
    edges faces hard soft conforming separatePerFace collectiveAllFaces uvSpace unitSpace maxSlope azimuth zenith
    sx sy sz tx ty tz intra inter alignSizeAndPosition keepSizeAndPosition keepSizeAlignPosition numericalCleanup
    noCleanup
"""
_AXES = ("x", "y", "z", "xy", "xz", "yx", "yz", "zx", "zy", "xyz")
_AXES_OF_SYSTEMS = {f"{system}.{axes}" for system in ("scope", "world", "object") for axes in _AXES}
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
