"""Between shapes, whose geometry is in units of their scope, and plain faces in metres."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Keys, dot, starts_of, unit
from ..geometry.insets import rectangles
from ..geometry.ragged import Rings
from .shapes import Faces, Polyhedron, Profile, Shapes, X, Y, Z

TINY = 1e-6
_UNIT_SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])


@dataclass(frozen=True, eq=False)
class Plane:
    """The profiles of a batch as drawings: anticlockwise rings in metres, along `across` and `up` from `corner`."""

    shapes: Shapes
    profile: Profile
    corner: Floats
    across: Floats
    up: Floats
    rings: Rings
    owners: Ints

    @classmethod
    def of(cls, shapes: Shapes, profile: Profile) -> "Plane":
        if profile.normal == Z:
            corner, up, extent = shapes.origin, shapes.axes[:, Y], shapes.size[:, [X, Y]]
        else:
            corner = shapes.origin + shapes.axes[:, Z] * shapes.size[:, Z, None]
            up, extent = -shapes.axes[:, Z], shapes.size[:, [X, Z]]
        if profile.faces is None:
            rings, owners = rectangles(np.zeros_like(extent), extent), np.arange(len(shapes))
        else:
            rings, owners = profile.faces.rings, profile.faces.owners
            rings = rings.moved_to(rings.points * extent[owners[rings.run]])
        mirrored = extent.prod(axis=1) < 0
        if mirrored.any():
            rings = rings.flipped(mirrored[owners])
        return cls(shapes, profile, corner, shapes.axes[:, X], up, rings, owners)

    @property
    def normals(self) -> Floats:
        return self.shapes.axes[:, self.profile.normal]

    def vectors(self, flat: Floats, rows: Ints) -> Floats:
        """Vectors of the drawings of the given shapes, in the world."""
        return np.asarray(self.across[rows] * flat[:, :1] + self.up[rows] * flat[:, 1:2])

    def placed(self, rings: Rings, owners: Ints) -> Rings:
        """Rings in the drawings of the given shapes, in the world. A third coordinate is along the normal."""
        rows = owners[rings.run]
        points = self.corner[rows] + self.vectors(rings.points, rows)
        if rings.points.shape[1] == 3:
            points += self.normals[rows] * rings.points[:, 2:]
        return rings.moved_to(points)

    def redrawn(self, rings: Rings, owners: Ints, merged: bool, keys: Keys | None = None) -> list[Shapes]:
        """New shapes with tight scopes: one a ring, or if `merged` one for all rings of an owner."""
        rows, faces = group_faces(rings, owners, merged)
        faces, low, extent = fitted(faces)
        shapes = self.shapes.take(rows, Profile(self.profile.normal, self.profile.solid, faces))
        origin, size = self.corner[rows] + self.vectors(low, rows), shapes.size
        if self.profile.normal == Z:
            size[:, [X, Y]] = extent
        else:
            size[:, [X, Z]] = extent
            origin += self.up[rows] * extent[:, 1:]
        return plainest(replace(shapes, origin=origin, size=size, key=shapes.key if keys is None else keys))


def group_faces(rings: Rings, owners: Ints, merged: bool) -> tuple[Ints, Faces]:
    """The parent row of each new shape, and its faces. `owners` must be sorted."""
    if not merged:
        return owners, Faces(rings, np.ones(len(rings), int))
    rows, counts = np.unique(owners, return_counts=True)
    return rows, Faces(rings, counts)


def fitted(faces: Faces) -> tuple[Faces, Floats, Floats]:
    """Faces in units of each shape's bounding box, and the boxes' low corners and sizes."""
    rings = faces.rings
    low, high = rings.bounds()
    if len(rings) > len(faces.counts):
        firsts = starts_of(faces.counts)
        low, high = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
    row = faces.owners[rings.run]
    points = (rings.points - low[row]) / np.maximum(high - low, 1e-12)[row]
    return Faces(rings.moved_to(points), faces.counts), low, high - low


def plainest(shapes: Shapes) -> list[Shapes]:
    """The batch with its plain rectangles and boxes set apart, since all that follows is faster for them."""
    profile = shapes.geometry
    if not isinstance(profile, Profile) or not profile.faces or not len(shapes):
        return [shapes]
    rings, first = profile.faces.rings, starts_of(profile.faces.counts)
    plain = (profile.faces.counts == 1) & (rings.counts[first] == 4)
    corners = rings.points[rings.starts[first[plain], None] + np.arange(4)]
    plain[plain] = (np.abs(corners - _UNIT_SQUARE) < TINY).all(axis=(1, 2))
    return [shapes.take(np.flatnonzero(plain), replace(profile, faces=None)), shapes.where(~plain)]


def world_faces(shapes: Shapes) -> tuple[Rings, Ints]:
    """All faces of profiles or polyhedra, looking outward, and the row of each, in row order.

    A prism's come as bottom, top, then the sides, each side beginning with its lower edge.
    """
    geometry = shapes.geometry
    if not isinstance(geometry, Profile):
        assert isinstance(geometry, Polyhedron)
        rings, owners = geometry.faces.rings, geometry.faces.owners
        rows = owners[rings.run]
        points = shapes.origin[rows] + np.einsum("ni,nij->nj", rings.points * shapes.size[rows], shapes.axes[rows])
        return rings.moved_to(points).flipped((shapes.size.prod(axis=1) < 0)[owners]), owners
    plane = Plane.of(shapes, geometry)
    base = plane.placed(plane.rings, plane.owners)
    if not geometry.solid:
        return base, plane.owners
    rows = plane.owners[base.run]
    height = shapes.size[rows, Y, None]
    low, high = (base.points + shapes.axes[rows, Y] * pick(height, 0) for pick in (np.minimum, np.maximum))
    sides = Rings.regular(np.stack([low, low[base.following], high[base.following], high], axis=1))
    owners = np.r_[plane.owners, plane.owners, rows]
    order = np.argsort(owners, kind="stable")
    return Rings.join([base.moved_to(low).flipped(), base.moved_to(high), sides]).take(order), owners[order]


def face_shapes(parents: Shapes, faces: Rings, normals: Floats) -> list[Shapes]:
    """One flat shape a face, with x along its first edge and z along its normal. `parents` has a row a face."""
    across = unit(faces.edges[faces.starts])
    axes = np.stack([across, np.cross(normals, across), normals], axis=1)
    first = faces.points[faces.starts]
    local = faces.points - first[faces.run]
    flat = np.stack([dot(local, axes[faces.run, X]), dot(local, axes[faces.run, Y])], axis=1)
    drawn, low, extent = fitted(Faces(Rings.unlabelled(flat, faces.counts), np.ones(len(faces), int)))
    origin = first + axes[:, X] * low[:, :1] + axes[:, Y] * low[:, 1:]
    size = np.c_[extent, np.zeros(len(faces))]
    return plainest(replace(parents, origin=origin, axes=axes, size=size, geometry=Profile(Z, faces=drawn)))


def polyhedra(parents: Shapes, faces: Rings, owners: Ints) -> Shapes:
    """The faces of each owner, given in the world, as one shape with the owner's axes and a tight scope."""
    rows, grouped = group_faces(faces, owners, merged=True)
    row = owners[faces.run]
    local = np.einsum("nij,nj->ni", parents.axes[row], faces.points - parents.origin[row])
    grouped, low, size = fitted(Faces(faces.moved_to(local), grouped.counts))
    shapes = parents.take(rows, Polyhedron(grouped))
    return replace(shapes, origin=shapes.origin + shapes.in_world(low), size=size)
