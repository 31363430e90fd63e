"""Which faces or edges a selector such as `top` or `street.front` picks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, index_in_group
from ..base.records import cached_property, replace
from .frame import Frame
from .lots import Side
from .shapes import Profile, Shapes, Y, Z
from .syntax import Call, Expression
from .systems import WORLD_AXES
from .values import NUMBER, TRUTH, Column, rows_of, type_of
from .words import word_of

SELECTED_BY = "comp.sel"  # state of a shape: the word of the selector that picked it
FILL = "volume.fill"  # the selector for the fill of a start volume
# The six ways that a normal can mainly point, +x, -x, +y, -y, +z, -z: in a scope, and in the world.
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
ROOF_EDGES = ("eave", "hip", "valley", "ridge")
SELECTORS = frozenset(
    [*_QUADRANTS, *_TILTS, "all", "border", "inside", "remainder", "shape", "object.side", "world.side"]
    + [*ROOF_EDGES, "streetSide", "noStreetSide", FILL]
    + [f"object.{name}" for name in _QUADRANTS]
    + [f"world.{name}" for name in _COMPASS]
    + [f"street.{name}" for name in _STREET_SIDES]
)

# Limits on the upward part of a unit normal, or on the downward part.
LEVEL = np.sin(np.radians(78.75))  # with more, a face is horizontal
UPRIGHT = np.sin(np.radians(11.25))  # with no more, it is vertical
MOST_WALL_RISE = np.sqrt(0.5)  # with less, it is a wall, and can face a street

# A face at exactly 45 degrees must fall the same way wherever it stands. So normals are rounded, and y wins a tie.
_NORMAL_DECIMALS = 6
_TIE_BREAKERS = (0, 1e-7, 0)

_PART = "part"  # state of a component's shape: its place among those that were asked for
# Makes shapes of components. It takes a copy of the parent of each chosen component, the indices of those components,
# (chosen,), and whether to align each new scope to its component.
Builder: TypeAlias = Callable[[Shapes, Ints, bool], list[Shapes]]


@dataclass(eq=False)
class Components:
    """The faces, edges or corners of a batch, for selectors to pick from."""

    frame: Frame  # over the whole batch
    owners: Ints  # (components,): the row of each one's shape, its parent, in rising order
    normals: Floats  # (components, 3): unit vectors in the world, pointing outward
    inside: Callable[[], Bools] | None = None  # works out which are `inside` and not `border`, (components,)
    roof_edges: Ints | None = None  # (components,): indices into ROOF_EDGES, or -1
    build: Builder = field(default=lambda parents, _chosen, _aligned: [parents])
    is_fill: Bools | bool = False  # (components,), or one for all: such faces go to no selector but FILL
    # (components,), for the faces of prisms: the part of each normal along its scope's y, which is -1, 0 or 1.
    rises: Floats | None = None
    _directions: dict[str, Ints] = field(default_factory=dict)  # by coordinate system: the normals' `_main_directions`

    @cached_property
    def numbers(self) -> Ints:
        """Each component's index within its shape, (components,)."""
        return index_in_group(self.owners)

    def dealt(self, selectors: Iterable[Expression], call: Call, wraps: bool = False) -> Iterator[Ints]:
        """For each selector in turn, the components that it gets, (chosen,). One that is taken is not offered again.

        With `wraps`, an index past a shape's last component counts on from its first.
        """
        is_free = np.ones(len(self.owners), bool)
        parent_frame = replace(self._frame_with_arguments_of(self.owners), rows=self.owners, selector=self.selected)
        for selector in selectors:
            if not len(self.owners):
                yield np.arange(0)
                continue
            chosen = is_free & self._matches(selector, call, parent_frame, wraps)
            if self.is_fill is not False and word_of(selector) != FILL:
                chosen &= ~np.asarray(self.is_fill)
            is_free ^= chosen
            yield chosen.nonzero()[0]

    def _matches(self, selector: Expression, call: Call, parent_frame: Frame, wraps: bool) -> Column:
        """Whether each component meets a selector. `parent_frame` has a row for each, which is its parent."""
        # A condition asks about each component, in its parent's axes. An index asks about the parent.
        reads_shape = parent_frame.context.program.reads_shape(selector)
        if reads_shape:
            answer = self.values(selector, np.arange(len(self.owners)), call, selector, aligned=False)
        else:
            answer = parent_frame.value(selector)
        if type_of(answer) == TRUTH:
            return answer
        if type_of(answer) != NUMBER:
            raise selector.location.error("A selector must be a direction, an index or a condition.")

        index = answer
        if reads_shape:
            index = rows_of(replace(self.frame, selector=None).value(selector), self.owners)
        if wraps:
            index = index % np.bincount(self.owners)[self.owners]
        return np.asarray(self.numbers == index)

    def parents(self, chosen: Ints, call: Call, selector: Expression) -> Shapes:
        """A copy of its parent for each of the `chosen` components, (chosen,), with new counters and a new key."""
        rows = self.owners[chosen]
        parents = self.frame.shapes.take(rows, Profile(Z))
        # Shapes carry only the counters that the rules read.
        counters = {}
        if "comp.index" in parents.state:
            counters["comp.index"] = index_in_group(rows).astype(float)
        if "comp.total" in parents.state:
            counters["comp.total"] = np.bincount(rows)[rows].astype(float)
        if SELECTED_BY in parents.state:
            counters[SELECTED_BY] = self.frame.context.strings.column(word_of(selector) or "")
        parents = parents.with_state(counters)
        return replace(parents, key=keyed.numbered(parents.key ^ call.salt, self.numbers[chosen]))

    def values(self, expression: Expression, chosen: Ints, call: Call, selector: Expression, aligned: bool) -> Column:
        """An expression's value on the shape of each of the `chosen` components, (chosen,): one at least."""
        parents = self.parents(chosen, call, selector).with_state({_PART: np.arange(len(chosen))})
        # Building sorts the shapes into batches by their geometry, and _PART puts the answers back in order.
        places = []
        answers = []
        for batch in self.build(parents, chosen, aligned):
            if not len(batch):
                continue
            members = chosen[batch.state[_PART]]
            frame = self._frame_with_arguments_of(self.owners[members])
            frame = replace(frame, shapes=batch, selector=partial(self._selected_among, members))
            places.append(batch.state[_PART])
            answers.append(np.broadcast_to(frame.value(expression), len(batch)))
        if len({type_of(answer) for answer in answers}) > 1:
            raise expression.location.error("This has values of different types.")
        return np.concatenate(answers)[np.argsort(np.concatenate(places))]

    def _frame_with_arguments_of(self, rows: Ints) -> Frame:
        """The frame, with the arguments of the function that it may be in repeated for `rows`, (components,)."""
        arguments = self.frame.arguments
        if not arguments:
            return self.frame
        return replace(self.frame, arguments={name: rows_of(column, rows) for name, column in arguments.items()})

    def _selected_among(self, members: Ints, name: str) -> Bools | None:
        """`selected` for only some components, (members,)."""
        selected = self.selected(name)
        return None if selected is None else selected[members]

    def selected(self, name: str) -> Bools | None:
        """Which components a selector's word picks, (components,); None if the word has no meaning for them."""
        if name not in SELECTORS or name in ("remainder", "shape"):
            return None
        if name == FILL:
            return np.broadcast_to(self.is_fill, len(self.owners))
        system, _, word = name.rpartition(".")
        if system == "street":
            return np.asarray(np.logical_or.reduce([self._street_sides == int(side) for side in _STREET_SIDES[word]]))
        if word == "streetSide":
            return np.asarray(self._street_sides == Side.FRONT)
        if word == "noStreetSide":
            return np.asarray(self._street_sides != Side.FRONT)
        if word in ROOF_EDGES:
            return None if self.roof_edges is None else self.roof_edges == ROOF_EDGES.index(word)
        if word == "all":
            return np.ones(len(self.owners), bool)
        if word == "inside":
            return None if self.inside is None else self.inside()
        if word == "border":
            return None if self.inside is None else ~self.inside()

        if self.rises is not None and name in _TILTS:
            return _has_tilt(name, self.rises)
        if self.rises is not None and name in ("top", "bottom"):
            return np.asarray(self.rises > 0 if name == "top" else self.rises < 0)
        if word in _TILTS:
            return _has_tilt(word, rise=self._normals_in(system)[:, Y])
        if system not in self._directions:
            self._directions[system] = _main_directions(self._normals_in(system))
        names = _COMPASS if system == "world" else _QUADRANTS
        return np.asarray(self._directions[system] == names.index(word))

    def _normals_in(self, system: str) -> Floats:
        """The normals, (components, 3), along the axes of "object" or "world", or else of the parent's scope."""
        if system == "object":
            return self._normals_along(self.frame.context.start.axes.take(self._lots, axis=0))
        if system == "world":
            return self._normals_along(WORLD_AXES)
        return self._normals_in_scope

    @cached_property
    def _normals_in_scope(self) -> Floats:
        """The normals along the axes of each one's parent, (components, 3)."""
        return self._normals_along(self.frame.shapes.axes.take(self.owners, axis=0))

    def _normals_along(self, axes: Floats) -> Floats:
        """The normals, (components, 3), along `axes`, which are (components, 3, 3), or (3, 3) for all."""
        return np.asarray(np.einsum("...ij,...j->...i", axes, self.normals))

    @cached_property
    def _lots(self) -> Ints:
        """The lot of each component, (components,)."""
        return self.frame.shapes.lot[self.owners]

    @cached_property
    def _street_sides(self) -> Ints:
        """The `Side` of its lot that each component faces, (components,); -1 if it mainly faces up or down."""
        sides = self.frame.context.lots.sides_facing(self._lots, self.normals)
        return np.where(np.abs(self.normals[:, 2]) < MOST_WALL_RISE, sides, -1)


def _main_directions(normals: Floats) -> Ints:
    """Which way each normal, (components, 3), mainly points, as an index into _QUADRANTS, (components,)."""
    axis = (np.abs(normals).round(_NORMAL_DECIMALS) + _TIE_BREAKERS).argmax(axis=1)
    is_negative = normals[np.arange(len(axis)), axis] < 0
    return np.asarray(2 * axis + is_negative)


def _has_tilt(word: str, rise: Floats) -> Bools:
    """Which components one of _TILTS picks, (components,), given the upward part of each one's normal."""
    is_level = np.abs(rise) > LEVEL
    if word == "horizontal":
        return np.asarray(is_level)
    if word == "side":
        return np.asarray(~is_level)
    if word == "vertical":
        return np.asarray(np.abs(rise) <= UPRIGHT)
    return np.asarray(~is_level & (rise > UPRIGHT if word == "aslant" else rise < -UPRIGHT))
