"""Shapes: what the rules work on.

A rule runs once for a whole *batch* of shapes. `Shapes` is that batch, as a table: a row is one shape, and each field
is an array with an entry for every row. All shapes of a batch have the same kind of geometry.

Each shape has a *scope*, a box in the world: `origin` is one corner, `axes` are three unit vectors from there, and
`size` is the box's length along each. A length is 0 for a flat shape, and negative where the shape is mirrored.
Vectors are in the world's metres, with z up. The scope's axes follow CGA: on a wall, x runs to the right, y up, and z
out of the wall.

Geometry is stored *in units of the scope*, from 0 to 1 along each axis, so moving, turning and scaling a shape touches
no vertex. A gable that is 12 m wide and 3 m high, and faces south, is:

    origin   (5, 2, 0)
    axes     x = (1, 0, 0), y = (0, 0, 1), z = (0, -1, 0)
    size     (12, 3, 0)
    face     (0, 0), (1, 0), (0.5, 1)

Its peak is at origin + 0.5 * 12 * x + 1 * 3 * y = (11, 2, 3). To make it twice as high, a rule changes only `size`.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Keys, ranges, starts_of
from ..base.records import cached_property, replace
from ..geometry.ragged import Rings
from .limits import MAX_CORNERS, room_for_corners
from .values import Column, filled

# The scope's axes, as indices into `axes` and `size`.
X = 0
Y = 1
Z = 2

# (8, 3): the corners of a scope, in its units.
_BOX_CORNERS = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)])


@dataclass(frozen=True, eq=False)
class Faces:
    """The faces of a batch: those of its first shape, then those of its second, and so on."""

    rings: Rings  # a ring for each face
    counts: Ints  # (shapes,): how many faces each shape has

    @cached_property
    def owners(self) -> Ints:
        """The row of the shape that each face belongs to, (faces,)."""
        return np.arange(len(self.counts)).repeat(self.counts)

    def corners(self, rows: Ints) -> int:
        """How many corners the faces of some rows, (chosen,), have in all."""
        return int(np.bincount(self.owners, self.rings.counts, len(self.counts))[rows].sum())

    def take(self, rows: Ints) -> "Faces":
        """The faces of some rows, (chosen,), which may repeat."""
        if len(rows) * len(self.rings.points) > MAX_CORNERS:  # or else they cannot be too many
            room_for_corners(self.corners(rows))
        counts = self.counts[rows]
        return Faces(self.rings.take(ranges(starts_of(self.counts)[rows], counts)), counts)

    @staticmethod
    def join(parts: Sequence["Faces"]) -> "Faces":
        return Faces(Rings.join([part.rings for part in parts]), np.concatenate([part.counts for part in parts]))


@dataclass(frozen=True, eq=False)
class Profile:
    """Plane faces whose normal is the scope's y or z axis, or with `solid` the prisms over them along y.

    Without `faces` the profile fills the scope: a rectangle or a box, which needs no vertices.
    Points are (x, y) if the normal is z, and (x, 1 - z) if it is y, so that rings run anticlockwise about the normal.
    """

    normal: int  # Y or Z
    solid: bool = False
    faces: Faces | None = None


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """Any faces in space, such as a roof. Points are (x, y, z) in units of the scope."""

    faces: Faces


@dataclass(frozen=True, eq=False)
class Asset:
    """A kit's module, fitted to the scope. It stays an instance, and so has no faces here."""

    module: str
    faces: None = None


Geometry: TypeAlias = Profile | Polyhedron | Asset


@dataclass(eq=False)
class Shapes:
    """A batch of shapes, with a row for each."""

    origin: Floats  # (shapes, 3): a corner of the scope, in the world
    axes: Floats  # (shapes, 3, 3): axes[row, X] is the unit vector of that scope's x axis, in the world
    size: Floats  # (shapes, 3): metres along the scope's x, y and z
    lot: Ints  # (shapes,): the lot that the shape descends from, as an index into the chunk's start shapes
    key: Keys  # (shapes,): what the shape's random numbers are drawn from
    geometry: Geometry
    state: Mapping[str, Column]  # colour, material, parameters, and whatever else a rule can read or set

    def __len__(self) -> int:
        return len(self.lot)

    def take(self, rows: Ints, geometry: Geometry | None = None) -> "Shapes":
        """A copy of some rows, (chosen,), which may repeat. They keep their geometry unless a new one is given."""
        if geometry is None:
            faces = self.geometry.faces
            geometry = with_faces(self.geometry, faces.take(rows)) if faces else self.geometry
        return Shapes(
            origin=self.origin.take(rows, 0),
            axes=self.axes.take(rows, 0),
            size=self.size.take(rows, 0),
            lot=self.lot[rows],
            key=self.key[rows],
            geometry=geometry,
            state={name: column.take(rows, 0) if column.ndim else column for name, column in self.state.items()},
        )

    def between(self, start: int, end: int) -> "Shapes":
        """A view of the rows from `start` up to `end`, of a batch that stores no faces."""
        rows = slice(start, end)
        return Shapes(
            origin=self.origin[rows],
            axes=self.axes[rows],
            size=self.size[rows],
            lot=self.lot[rows],
            key=self.key[rows],
            geometry=self.geometry,
            state={name: column[rows] if column.ndim else column for name, column in self.state.items()},
        )

    @property
    def corners(self) -> int:
        """How many corners of faces the batch stores: none for rectangles, boxes and instances."""
        return len(self.geometry.faces.rings.points) if self.geometry.faces else 0

    def where(self, chosen: Bools) -> "Shapes":
        """The rows for which `chosen`, (shapes,), is true. If that is all of them, it is this batch and no copy."""
        return self if np.count_nonzero(chosen) == chosen.size else self.take(np.flatnonzero(chosen))

    def with_state(self, changes: Mapping[str, Column]) -> "Shapes":
        """The batch with these columns added to its state, in place of any of the same name."""
        return replace(self, state={**self.state, **changes})

    def without_state(self, *prefixes: str) -> "Shapes":
        """The batch without the columns of state whose names begin with any of the prefixes."""
        kept = {name: column for name, column in self.state.items() if not name.startswith(prefixes)}
        return replace(self, state=kept)

    def in_world(self, offsets: Floats) -> Floats:
        """Offsets in metres along each scope's axes, (shapes, 3), as vectors in the world, (shapes, 3)."""
        return np.asarray(np.einsum("ni,nij->nj", offsets, self.axes))

    def centres(self) -> Floats:
        """The middle of each scope in the world, (shapes, 3)."""
        return np.asarray(self.origin + self.in_world(self.size / 2))

    def scope_corners(self) -> Floats:
        """The corners of each scope in the world, (shapes, 8, 3)."""
        return np.asarray(self.origin[:, None] + (_BOX_CORNERS * self.size[:, None]) @ self.axes)

    def kind(self) -> Hashable:
        """Batches of equal kind can be joined: their geometry is alike, and their state has the same columns."""
        geometry = {**vars(self.geometry), "faces": self.geometry.faces is None}
        state = frozenset([(name, column.dtype.char) for name, column in self.state.items()])
        return type(self.geometry), tuple(geometry.values()), state

    @staticmethod
    def join(batches: Sequence["Shapes"]) -> "Shapes":
        """One batch from several of equal `kind`."""
        first = batches[0]
        if len(batches) == 1:
            return first
        faces = [batch.geometry.faces for batch in batches if batch.geometry.faces]
        return Shapes(
            origin=np.concatenate([batch.origin for batch in batches]),
            axes=np.concatenate([batch.axes for batch in batches]),
            size=np.concatenate([batch.size for batch in batches]),
            lot=np.concatenate([batch.lot for batch in batches]),
            key=np.concatenate([batch.key for batch in batches]),
            geometry=with_faces(first.geometry, Faces.join(faces)) if faces else first.geometry,
            state={name: _joined_state(batches, name) for name in first.state},
        )


def _joined_state(batches: Sequence[Shapes], name: str) -> Column:
    """One column of state for all the batches. It stays a single value if they all have the same one."""
    columns = [batch.state[name] for batch in batches]
    if not any(column.ndim or column.item() != columns[0].item() for column in columns):
        return columns[0]
    return np.concatenate([filled(column, len(batch)) for column, batch in zip(columns, batches, strict=True)])


def with_faces(geometry: Geometry, faces: Faces) -> Geometry:
    """The same kind of geometry with other faces. An asset becomes a polyhedron."""
    return Profile(geometry.normal, geometry.solid, faces) if isinstance(geometry, Profile) else Polyhedron(faces)
