"""The bare words that operations and functions take, such as `x`, `byHeight` or `world.up`."""

from collections.abc import Collection
from itertools import permutations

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
WORDS = frozenset(_PLAIN.split()) | {
    f"{system}.{axes}"
    for system in ("scope", "world", "object")
    for axes in ("x", "y", "z", "xyz", *map("".join, permutations("xyz", 2)))
}


def word_of(expression: Expression) -> str | None:
    """The word that an argument is, if it is one. Older files write them in quotes."""
    if isinstance(expression, Literal):
        return expression.value if isinstance(expression.value, str) else None
    return expression.name if isinstance(expression, Call) and not expression.arguments else None


def one_of(expression: Expression, allowed: Collection[str]) -> str:
    word = word_of(expression)
    if word is None or word not in allowed:
        hint = did_you_mean(word or "", allowed)
        raise expression.location.error(f"Only {' or '.join(allowed)} is supported here.{hint}")
    return word
