"""A batch of shapes as columns, and the kinds of geometry that a batch can hold.

Geometry is stored in units of its scope, so moving, turning and scaling a shape touches no vertex.
All vectors are in the world's z-up metres; only the scope's own axes follow CGA, where y is up.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Keys, ranges, starts_of
from ..geometry.ragged import Rings
from .limits import room_for_corners
from .values import Column, rows_of

X = 0
Y = 1
Z = 2


@dataclass(frozen=True, eq=False)
class Faces:
    """The faces of several shapes, `counts` for each in turn."""

    rings: Rings
    counts: Ints

    @property
    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def corners(self, rows: Ints) -> int:
        """How many the faces of these rows have."""
        before = np.r_[0, np.cumsum(self.rings.counts)]
        first = starts_of(self.counts)[rows]
        return int((before[first + self.counts[rows]] - before[first]).sum())

    def take(self, rows: Ints) -> "Faces":
        room_for_corners(self.corners(rows))
        return Faces(self.rings.take(ranges(starts_of(self.counts)[rows], self.counts[rows])), self.counts[rows])

    @staticmethod
    def join(parts: Sequence["Faces"]) -> "Faces":
        return Faces(Rings.join([part.rings for part in parts]), np.concatenate([part.counts for part in parts]))


@dataclass(frozen=True, eq=False)
class Profile:
    """Plane faces that look along the scope's y or z axis, or with `solid` the prisms over them along y.

    Without `faces` the profile fills the scope: a rectangle or a box, which needs no vertices.
    Points are (x, y) for faces that look along z, and (x, 1 - z) for those that look along y.
    """

    normal: int
    solid: bool = False
    faces: Faces | None = None


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """Any faces in space, such as a roof."""

    faces: Faces


@dataclass(frozen=True, eq=False)
class Asset:
    """A kit's module, which stays an instance."""

    module: str
    faces: None = None


Geometry: TypeAlias = Profile | Polyhedron | Asset


@dataclass(frozen=True, eq=False)
class Shapes:
    origin: Floats
    axes: Floats  # axes[row, X] is the unit vector of that scope's x axis
    size: Floats
    lot: Ints
    key: Keys
    geometry: Geometry
    state: Mapping[str, Column]  # colour, material, parameters, and whatever else a rule can read or set

    def __len__(self) -> int:
        return len(self.lot)

    def take(self, rows: Ints, geometry: Geometry | None = None) -> "Shapes":
        """Some rows, repeated or not, with their own geometry or a new one."""
        if geometry is None:
            faces = self.geometry.faces
            geometry = with_faces(self.geometry, faces.take(rows)) if faces else self.geometry
        columns = (column.take(rows, axis=0) for column in (self.origin, self.axes, self.size, self.lot, self.key))
        origin, axes, size, lot, key = columns
        state = {name: rows_of(column, rows) for name, column in self.state.items()}
        return Shapes(origin, axes, size, lot, key, geometry, state)

    @property
    def corners(self) -> int:
        """How many are stored: none for rectangles, boxes and instances."""
        return len(self.geometry.faces.rings.points) if self.geometry.faces else 0

    def where(self, chosen: Bools) -> "Shapes":
        return self if chosen.all() else self.take(np.flatnonzero(chosen))

    def with_state(self, changes: Mapping[str, Column]) -> "Shapes":
        return replace(self, state={**self.state, **changes})

    def without_state(self, *prefixes: str) -> "Shapes":
        return replace(self, state={name: item for name, item in self.state.items() if not name.startswith(prefixes)})

    def in_world(self, offsets: Floats) -> Floats:
        """The world vectors of offsets along each scope's axes."""
        return np.asarray(np.einsum("ni,nij->nj", offsets, self.axes))

    def centres(self) -> Floats:
        return np.asarray(self.origin + self.in_world(self.size / 2))

    def kind(self) -> Hashable:
        """Batches of equal kind can be joined."""
        geometry = {**vars(self.geometry), "faces": self.geometry.faces is None}
        state = sorted((name, column.dtype.char) for name, column in self.state.items())
        return type(self.geometry), tuple(geometry.values()), tuple(state)

    @staticmethod
    def join(batches: Sequence["Shapes"]) -> "Shapes":
        first = batches[0]
        if len(batches) == 1:
            return first
        faces = [batch.geometry.faces for batch in batches if batch.geometry.faces]
        state = {}
        for name, column in first.state.items():
            columns = [batch.state[name] for batch in batches]
            if any(other.ndim or other != column for other in columns):
                shaped = zip(columns, batches, strict=True)
                column = np.concatenate([item if item.ndim else np.full(len(batch), item) for item, batch in shaped])
            state[name] = column
        origin, axes, size, lot, key = (
            np.concatenate([getattr(batch, name) for batch in batches])
            for name in ("origin", "axes", "size", "lot", "key")
        )
        geometry = with_faces(first.geometry, Faces.join(faces)) if faces else first.geometry
        return Shapes(origin, axes, size, lot, key, geometry, state)


def with_faces(geometry: Geometry, faces: Faces) -> Geometry:
    return Profile(geometry.normal, geometry.solid, faces) if isinstance(geometry, Profile) else Polyhedron(faces)
