"""Which faces or edges a selector such as `top` or `street.front` picks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Bools, Floats, Ints
from .lots import Side
from .shapes import Y
from .syntax import Selection
from .systems import WORLD_AXES
from .values import NUMBER, TRUTH, type_of

if TYPE_CHECKING:
    from .frame import Frame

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
LEVEL, UPRIGHT = np.sin(np.radians(78.75)), np.sin(np.radians(11.25))
ROOF_EDGES = ("eave", "hip", "valley", "ridge")
SELECTORS = frozenset(
    [*_QUADRANTS, *_TILTS, "all", "border", "inside", "remainder", "shape", "object.side", "world.side"]
    + [*ROOF_EDGES, "streetSide", "noStreetSide"]
    + [f"object.{name}" for name in _QUADRANTS]
    + [f"world.{name}" for name in _COMPASS]
    + [f"street.{name}" for name in _STREET_SIDES]
)


@dataclass(eq=False)
class Components:
    """Faces or edges, with their outward normals in the world, and the row of `frame` that each belongs to."""

    frame: "Frame"
    owners: Ints
    normals: Floats
    inside: Bools | None = None
    roof_edges: Ints | None = None  # indices into ROOF_EDGES

    @cached_property
    def numbers(self) -> Ints:
        """Each component's index within its shape."""
        return np.arange(len(self.owners)) - np.searchsorted(self.owners, self.owners)

    def dealt(self, selections: Iterable[Selection]) -> Iterator[tuple[Selection, Ints]]:
        """The components that each selection gets. One that is taken is not offered again."""
        frame = replace(self.frame, rows=self.owners, selector=self.selected)
        free = np.ones(len(self.owners), bool)
        for selection in selections:
            value = frame.value(selection.selector)
            if type_of(value) not in (NUMBER, TRUTH):
                raise selection.place.error("A selector must be a direction, an index or a condition, not a string.")
            chosen = free & (self.numbers == value if type_of(value) == NUMBER else value)
            free &= ~chosen
            yield selection, np.flatnonzero(chosen)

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
            return None if self.inside is None else self.inside == (word == "inside")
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
    level, upright = np.abs(rise) > LEVEL, np.abs(rise) <= UPRIGHT
    leaning = ~level & ~upright
    tests = {"horizontal": level, "side": ~level, "vertical": upright, "aslant": leaning & (rise > 0)}
    return np.asarray(tests.get(word, leaning & (rise < 0)))
