'''How an operation is declared, and the tables that the declarations fill.

An operation is one decorated function, whose docstring starts with its CGA signature:

    @operation("lift", arities=(1,), needs=Needs.MOVES)
    def lift(frame: Frame, call: Call) -> list[Shapes]:
        """lift(height): move the shape straight up."""
        origin = frame.shapes.origin.copy()
        origin[:, 2] += frame.measure(call.arguments[0])
        return [replace(frame.shapes, origin=origin)]

A bare word, as in `lift(3, skyward)`, is declared with `words=("skyward",)`. That only lets it past the checks of a
file, as an argument of any operation, so the function reads it with `words.one_of`, which refuses all others.

One that is followed by selections in braces takes `@selecting`. A function with several decorators serves several
names. Put it in any module that this package's `__init__.py` imports, and describe it in docs/cga.md.

The splits are not declared here: they have a syntax of their own, so the parser knows them by `syntax.SPLITS`.
Shapes carry a pivot only if the rules can tell, so an operation that reads it must be named in `tables.RuleTables`.
'''

from collections.abc import Callable, Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from ..frame import Frame
from ..shapes import Shapes
from ..syntax import Call, Select, Steps
from ..tiles import FacadeTiles

# Batches of new shapes, each with the steps that are to run on it. Tiles have had theirs.
Successors: TypeAlias = Iterator[tuple[Steps, Shapes | FacadeTiles]]
Apply: TypeAlias = Callable[[Frame, Call], list[Shapes]]
Deal: TypeAlias = Callable[[Frame, Select], Successors]


class Needs(Enum):
    """What the evaluator makes of a batch before it gives it to an operation."""

    ANY = auto()  # nothing: the shapes come as they are
    FACES = auto()  # an inserted module comes as its faces
    FLAT = auto()  # as for FACES, and any volume comes as one flat shape a face
    MOVES = auto()  # as for ANY, but the operation moves the geometry, so the texture is moved after it


class Operation(NamedTuple):
    """An operation that changes the current shape, such as `extrude(10)`."""

    arities: tuple[int, ...]  # the numbers of arguments that it can take
    apply: Apply
    needs: Needs = Needs.ANY
    is_surveyed: bool = False  # whether it gives a flat shape a volume, or leaves anything else for others to find


class Selecting(NamedTuple):
    """An operation that makes successors, such as `comp(f) { top: Roof | side: Wall }`."""

    arities: tuple[int, ...]  # the numbers of arguments that it can take
    deal: Deal
    needs: Needs = Needs.FLAT


# The order of these tables follows the order of imports, so nothing may depend on it.
OPERATIONS: dict[str, Operation] = {}
SELECTING: dict[str, Selecting] = {}
OPERATION_WORDS: set[str] = set()  # the bare words that they take as arguments, such as `byHeight`

# CityEngine has these. They are refused by name, lest one be taken for a rule and quietly do nothing.
# Declaring an operation takes its name out of the set.
_CITYENGINE_NAMES = """
    alignScopeToGeometryBBox copyUV deleteTags footprint inline insertAlongUV intersect mirrorScope modify rectify
    reduceGeometry resetGeometry resetMaterial roofRidge setMaterial setTagsFromEdgeAttrs setbackToArea
    splitAndSetbackPerimeter subtract tag union
"""
UNSUPPORTED = set(_CITYENGINE_NAMES.split())


def operation(
    name: str,
    *,
    arities: tuple[int, ...],
    needs: Needs = Needs.ANY,
    words: Iterable[str] = (),
    is_surveyed: bool = False,
) -> Callable[[Apply], Apply]:
    """Declare a function as the operation `name`.

    `arities` are the numbers of arguments that it can take, and `words` the bare words that may be among them.
    `Operation` explains the others.
    """

    def declare(apply: Apply) -> Apply:
        _claim(name, words)
        OPERATIONS[name] = Operation(arities, apply, needs, is_surveyed)
        return apply

    return declare


def selecting(
    name: str, *, arities: tuple[int, ...], needs: Needs = Needs.FLAT, words: Iterable[str] = ()
) -> Callable[[Deal], Deal]:
    """Declare a generator as the selecting operation `name`. The keywords are as for `operation`."""

    def declare(deal: Deal) -> Deal:
        _claim(name, words)
        SELECTING[name] = Selecting(arities, deal, needs)
        return deal

    return declare


def _claim(name: str, words: Iterable[str]) -> None:
    """Note that `name` is now implemented, and takes these words."""
    if name in OPERATIONS or name in SELECTING:
        raise ValueError(f"The operation '{name}' is declared twice.")
    UNSUPPORTED.discard(name)
    OPERATION_WORDS.update(words)
