"""What several operations ask of their arguments and their shapes."""

from collections.abc import Collection

from ...errors import did_you_mean
from ..faces import Plane
from ..shapes import Profile, Shapes
from ..syntax import Call, Expression


def word_of(expression: Expression) -> str | None:
    """The bare word that an argument is, such as `x` or `byHeight`, if it is one."""
    return expression.name if isinstance(expression, Call) and not expression.arguments else None


def one_of(expression: Expression, allowed: Collection[str]) -> str:
    word = word_of(expression)
    if word is None or word not in allowed:
        hint = did_you_mean(word or "", allowed)
        raise expression.place.error(f"Only {' or '.join(allowed)} is supported here.{hint}")
    return word


def flat_profile(shapes: Shapes, call: Call) -> Profile:
    profile = shapes.geometry
    if not isinstance(profile, Profile) or profile.solid:
        raise call.place.error(f"{call.name} needs a flat shape, but gets a volume. Take its faces with comp(f) first.")
    return profile


def flat_plane(shapes: Shapes, call: Call) -> Plane:
    return Plane.of(shapes, flat_profile(shapes, call))
