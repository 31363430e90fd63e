"""Which faces or edges a selector such as `top` or `street.front` picks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints
from .lots import Side
from .shapes import Profile, Shapes, Y, Z
from .syntax import Call, Expression
from .systems import WORLD_AXES
from .values import NUMBER, TRUTH, Column, rows_of, type_of
from .words import word_of

if TYPE_CHECKING:
    from .frame import Frame

SELECTED_BY = "comp.sel"
FILL = "volume.fill"
# The six ways that a normal can mainly point: +x, -x, +y, -y, +z, -z.
_QUADRANTS = ("right", "left", "top", "bottom", "front", "back")
_COMPASS = ("east", "west", "up", "down", "south", "north")
_STREET_SIDES = {
    "front": [Side.FRONT],
    "back": [Side.BACK],
    "left": [Side.LEFT],
    "right": [Side.RIGHT],
    "side": [Side.LEFT, Side.RIGHT],
}
_TILTS = ("horizontal", "vertical", "aslant", "nutant", "side")
LEVEL = np.sin(np.radians(78.75))
UPRIGHT = np.sin(np.radians(11.25))
ROOF_EDGES = ("eave", "hip", "valley", "ridge")
SELECTORS = frozenset(
    [*_QUADRANTS, *_TILTS, "all", "border", "inside", "remainder", "shape", "object.side", "world.side"]
    + [*ROOF_EDGES, "streetSide", "noStreetSide", FILL]
    + [f"object.{name}" for name in _QUADRANTS]
    + [f"world.{name}" for name in _COMPASS]
    + [f"street.{name}" for name in _STREET_SIDES]
)


_PART = "part"  # state of a component's shape: its place among those that were asked for
# From a copy of its parent for each chosen component, and whether to align their scopes, to their shapes.
Builder: TypeAlias = Callable[[Shapes, Ints, bool], list[Shapes]]


@dataclass(eq=False)
class Components:
    """Faces or edges, with their outward normals in the world, and the row of `frame` that each belongs to."""

    frame: "Frame"
    owners: Ints
    normals: Floats
    inside: Callable[[], Bools] | None = None
    roof_edges: Ints | None = None  # indices into ROOF_EDGES
    build: Builder = field(default=lambda parents, _chosen, _aligned: [parents])
    is_fill: Bools | bool = False  # such faces go to no selector but their own

    @cached_property
    def numbers(self) -> Ints:
        """Each component's index within its shape."""
        return np.arange(len(self.owners)) - np.searchsorted(self.owners, self.owners)

    def dealt(self, selectors: Iterable[Expression], call: Call, wraps: bool = False) -> Iterator[Ints]:
        """The components that each selector gets. One that is taken is not offered again."""
        everything = np.arange(len(self.owners))
        free = np.ones(len(self.owners), bool)
        frame = replace(self._outer(self.owners), rows=self.owners, selector=self.selected)
        for selector in selectors:
            if not len(free):
                yield everything
                continue
            # A condition asks about each component, in its parent's axes. An index asks about the parent.
            asks = frame.context.program.reads_shape(selector)
            value = self.values(selector, everything, call, selector, aligned=False) if asks else frame.value(selector)
            if type_of(value) == NUMBER:
                value = rows_of(replace(self.frame, selector=None).value(selector), self.owners) if asks else value
                value = self.numbers == (value % np.bincount(self.owners)[self.owners] if wraps else value)
            if type_of(value) != TRUTH:
                raise selector.location.error("A selector must be a direction, an index or a condition.")
            chosen = free & value & (word_of(selector) == FILL or ~np.asarray(self.is_fill))
            free &= ~chosen
            yield np.flatnonzero(chosen)

    def parents(self, chosen: Ints, call: Call, selector: Expression) -> Shapes:
        """A copy of its parent for each chosen component, with its own counters and key."""
        rows = self.owners[chosen]
        parents = self.frame.shapes.take(rows, Profile(Z))
        counters = {
            "comp.index": np.arange(len(rows)) - np.searchsorted(rows, rows) * 1.0,
            "comp.total": np.bincount(rows)[rows] * 1.0,
            SELECTED_BY: self.frame.context.strings.column(word_of(selector) or ""),
        }
        parents = parents.with_state({name: item for name, item in counters.items() if name in parents.state})
        return replace(parents, key=keyed.numbered(parents.key ^ call.salt, self.numbers[chosen]))

    def values(self, expression: Expression, chosen: Ints, call: Call, selector: Expression, aligned: bool) -> Column:
        """An expression's value on the shape of each chosen component, of which there is one at least."""
        parents = self.parents(chosen, call, selector).with_state({_PART: np.arange(len(chosen))})
        places = []
        found = []
        for batch in filter(len, self.build(parents, chosen, aligned)):
            members = chosen[batch.state[_PART]]
            frame = replace(self._outer(self.owners[members]), shapes=batch, selector=partial(self._among, members))
            places.append(batch.state[_PART])
            found.append(np.broadcast_to(frame.value(expression), len(batch)))
        if len(set(map(type_of, found))) > 1:
            raise expression.location.error("This has values of different types.")
        return np.concatenate(found)[np.argsort(np.concatenate(places))]

    def _outer(self, rows: Ints) -> "Frame":
        """The frame, with the arguments of the function that it may be in repeated for these rows."""
        given = self.frame.arguments
        return replace(self.frame, arguments=given and {name: rows_of(value, rows) for name, value in given.items()})

    def _among(self, members: Ints, name: str) -> Bools | None:
        selected = self.selected(name)
        return None if selected is None else selected[members]

    def _local(self, axes: Floats) -> Floats:
        return np.asarray(np.einsum("...ij,...j->...i", axes, self.normals))

    @cached_property
    def _in_scope(self) -> Floats:
        return self._local(self.frame.shapes.axes[self.owners])

    @cached_property
    def _lots(self) -> Ints:
        return self.frame.shapes.lot[self.owners]

    @cached_property
    def _street_sides(self) -> Ints:
        sides = self.frame.context.lots.sides_facing(self._lots, self.normals)
        return np.where(np.abs(self.normals[:, 2]) < np.sqrt(0.5), sides, -1)

    def selected(self, name: str) -> Bools | None:
        if name not in SELECTORS or name in ("remainder", "shape"):
            return None
        if name == FILL:
            return np.broadcast_to(self.is_fill, len(self.owners))
        system, _, word = name.rpartition(".")
        if system == "street":
            return np.isin(self._street_sides, _STREET_SIDES[word])
        if word in ("streetSide", "noStreetSide"):
            return np.asarray((self._street_sides == Side.FRONT) == (word == "streetSide"))
        if word in ROOF_EDGES:
            return None if self.roof_edges is None else self.roof_edges == ROOF_EDGES.index(word)
        if word == "all":
            return np.ones(len(self.owners), bool)
        if word in ("inside", "border"):
            return None if self.inside is None else self.inside() == (word == "inside")
        local: dict[str, Callable[[], Floats]] = {
            "": lambda: self._in_scope,
            "object": lambda: self._local(self.frame.context.start.axes[self._lots]),
            "world": lambda: self._local(WORLD_AXES),
        }
        normals = local[system]()
        if word in _TILTS:
            return _tilted(word, normals[:, Y])
        # Rounded, so that a face at exactly 45 degrees falls the same way wherever it stands: up before sideways.
        axis = (np.abs(normals).round(6) + [0, 1e-7, 0]).argmax(axis=1)
        quadrant = 2 * axis + (normals[np.arange(len(axis)), axis] < 0)
        return np.asarray(quadrant == (_COMPASS if system == "world" else _QUADRANTS).index(word))


def _tilted(word: str, rise: Floats) -> Bools:
    level = np.abs(rise) > LEVEL
    upright = np.abs(rise) <= UPRIGHT
    leaning = ~level & ~upright
    tests = {"horizontal": level, "side": ~level, "vertical": upright, "aslant": leaning & (rise > 0)}
    return np.asarray(tests.get(word, leaning & (rise < 0)))
