"""Between shapes, whose geometry is in units of their scope, and plain faces in metres."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, Keys, dot, norm, starts_of, unit
from ..geometry.clipping import convex_pieces
from ..geometry.insets import rectangles
from ..geometry.mesh import Module
from ..geometry.ragged import Rings
from ..geometry.seams import SEAM, relabelled
from .limits import room_for_corners
from .shapes import Asset, Faces, Polyhedron, Profile, Shapes, X, Y, Z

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
            corner = shapes.origin
            up = shapes.axes[:, Y]
            extent = shapes.size[:, [X, Y]]
        else:
            corner = shapes.origin + shapes.axes[:, Z] * shapes.size[:, Z, None]
            up = -shapes.axes[:, Z]
            extent = shapes.size[:, [X, Z]]
        if profile.faces is None:
            rings = rectangles(np.zeros_like(extent), extent)
            owners = np.arange(len(shapes))
        else:
            rings = profile.faces.rings
            owners = profile.faces.owners
            rings = rings.moved_to(rings.points * rings.spread(extent.take(owners, axis=0)))
        mirrored = extent.prod(axis=1) < 0
        if mirrored.any():
            rings = rings.flipped(mirrored[owners])
        return cls(shapes, profile, corner, shapes.axes[:, X], up, rings, owners)

    @classmethod
    def real(cls, shapes: Shapes) -> "Plane":
        """Of flat shapes, without the faces that have no area."""
        assert isinstance(shapes.geometry, Profile)
        plane = cls.of(shapes, shapes.geometry)
        real = plane.rings.areas > TINY
        return plane if real.all() else replace(plane, rings=plane.rings.take(real), owners=plane.owners[real])

    @property
    def normals(self) -> Floats:
        return self.shapes.axes[:, self.profile.normal]

    def vectors(self, flat: Floats, rows: Ints) -> Floats:
        """Vectors of the drawings of the given shapes, in the world."""
        return np.asarray(self.across.take(rows, axis=0) * flat[:, :1] + self.up.take(rows, axis=0) * flat[:, 1:2])

    def placed(self, rings: Rings, owners: Ints) -> Rings:
        """Rings in the drawings of the given shapes, in the world. A third coordinate is along the normal."""
        rows = owners[rings.run]
        points = self.corner.take(rows, axis=0) + self.vectors(rings.points, rows)
        if rings.points.shape[1] == 3:
            points += self.normals[rows] * rings.points[:, 2:]
        return rings.moved_to(points)

    def redrawn(self, rings: Rings, owners: Ints, merged: bool, keys: Keys | None = None) -> list[Shapes]:
        """New shapes with tight scopes: one a ring, or if `merged` one for all rings of an owner."""
        rows, faces = group_faces(rings, owners, merged)
        faces, low, extent = fitted(faces)
        shapes = self.shapes.take(rows, Profile(self.profile.normal, self.profile.solid, faces))
        origin = self.corner[rows] + self.vectors(low, rows)
        size = shapes.size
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
        low = np.minimum.reduceat(low, firsts)
        high = np.maximum.reduceat(high, firsts)
    row = faces.owners[rings.run]
    points = (rings.points - low.take(row, axis=0)) / np.maximum(high - low, 1e-12).take(row, axis=0)
    return Faces(rings.moved_to(points), faces.counts), low, high - low


def plainest(shapes: Shapes) -> list[Shapes]:
    """The batch with its plain rectangles and boxes set apart, since all that follows is faster for them."""
    profile = shapes.geometry
    if not isinstance(profile, Profile) or not profile.faces or not len(shapes):
        return [shapes]
    rings = profile.faces.rings
    first = starts_of(profile.faces.counts)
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
        rings = geometry.faces.rings
        owners = geometry.faces.owners
        rows = owners[rings.run]
        points = shapes.origin[rows] + np.einsum("ni,nij->nj", rings.points * shapes.size[rows], shapes.axes[rows])
        return rings.moved_to(points).flipped((shapes.size.prod(axis=1) < 0)[owners]), owners
    room_for_corners((shapes.corners or 4 * len(shapes)) * (6 if geometry.solid else 1))
    if geometry.faces is None:
        base = _rectangles(shapes, geometry.normal)
        owners = np.arange(len(shapes))
    else:
        plane = Plane.of(shapes, geometry)
        base = plane.placed(plane.rings, plane.owners)
        owners = plane.owners
    if not geometry.solid:
        return base, owners
    rows = owners[base.run]
    rises = (shapes.axes[:, Y] * pick(shapes.size[:, Y, None], 0) for pick in (np.minimum, np.maximum))
    low, high = (base.points + rise.take(rows, axis=0) for rise in rises)
    sides = Rings.regular(np.stack([low, *(own.take(base.next_vertex, axis=0) for own in (low, high)), high], axis=1))
    if (seams := base.labels == SEAM).any():
        sides = sides.take(~seams)
        rows = rows[~seams]
    owners = np.r_[owners, owners, rows]
    order = np.argsort(owners, kind="stable")
    return Rings.join([base.moved_to(low).flipped(), base.moved_to(high), sides]).take(order), owners[order]


def _rectangles(shapes: Shapes, normal: int) -> Rings:
    """What `Plane` would give, several times as fast: most finished shapes are these."""
    other = Y if normal == Z else Z
    across, up = (shapes.axes[:, axis] * shapes.size[:, axis, None] for axis in (X, other))
    corners = np.empty((len(shapes), 4, 3))
    corners[:, 0], up = (shapes.origin, up) if normal == Z else (shapes.origin + up, -up)
    np.add(corners[:, 0], across, out=corners[:, 1])
    np.add(corners[:, 1], up, out=corners[:, 2])
    np.add(corners[:, 0], up, out=corners[:, 3])
    mirrored = shapes.size[:, X] * shapes.size[:, other] < 0
    return Rings.regular(corners).flipped(mirrored) if mirrored.any() else Rings.regular(corners)


def real_faces(shapes: Shapes) -> tuple[Rings, Ints]:
    """`world_faces` without repeated points, and without faces that have no area."""
    faces, owners = world_faces(shapes)
    profile = shapes.geometry
    if isinstance(profile, Profile) and profile.faces is None:
        x, y, z = np.abs(shapes.size).T
        areas = (x * y, x * z, y * z) if profile.solid else (x * (y if profile.normal == Z else z),)
        if min(area.min(initial=1) for area in areas) > TINY:
            return faces, owners
    faces = faces.without_repeats()
    real = norm(faces.vector_areas()) > TINY
    return (faces, owners) if real.all() else (faces.take(real), owners[real])


def face_shapes(parents: Shapes, faces: Rings, normals: Floats, keep_x: bool = False) -> list[Shapes]:
    """One flat shape a face, with z along its normal and x along its first edge, or else as near the old x as can be.

    `parents` has a row a face.
    """
    across = unit(faces.edges[faces.starts])
    if keep_x:
        projected = parents.axes[:, X] - normals * dot(parents.axes[:, X], normals)[:, None]
        across = np.where(norm(projected)[:, None] > 1e-3, unit(projected), across)
    axes = np.stack([across, np.cross(normals, across), normals], axis=1)
    first = faces.points[faces.starts]
    local = faces.points - faces.spread(first)
    flat = np.stack([dot(local, faces.spread(axes[:, axis])) for axis in (X, Y)], axis=1)
    drawn, low, extent = fitted(Faces(relabelled(faces.moved_to(flat)), np.ones(len(faces), int)))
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


def flattened(shapes: Shapes) -> list[Shapes]:
    """Polyhedra, with those as profiles whose faces lie in one plane and look along the scope's y or z."""
    assert isinstance(shapes.geometry, Polyhedron)
    faces = shapes.geometry.faces
    others = np.ones(len(shapes), bool)
    batches = []
    for normal, points in ((Z, faces.rings.points[:, :2]), (Y, faces.rings.points[:, [X, Z]] * [1, -1] + [0, 1])):
        drawn = Faces(relabelled(faces.rings.moved_to(points)), faces.counts)
        backward = np.bincount(faces.owners, drawn.rings.areas <= 0, len(shapes)) > 0
        rows = np.flatnonzero(others & ~backward & (np.abs(shapes.size[:, normal]) < TINY))
        flat = shapes.take(rows, Profile(normal, faces=drawn.take(rows)))
        others[rows] = False
        flat.size[:, normal] = 0
        batches += plainest(flat)
    return [*batches, shapes.where(others)]


def hanging(shapes: Shapes, chosen: Bools) -> Shapes:
    """The same polyhedra, the chosen ones in a scope that reaches down from their top by a negative height."""
    assert isinstance(shapes.geometry, Polyhedron)
    if not chosen.any():
        return shapes
    faces = shapes.geometry.faces
    lift = shapes.size * chosen[:, None] * [0, 1, 0]
    points = np.where(
        chosen[faces.owners[faces.rings.run], None], faces.rings.points * [1, -1, 1] + [0, 1, 0], faces.rings.points
    )
    geometry = Polyhedron(Faces(faces.rings.moved_to(points).flipped(chosen[faces.owners]), faces.counts))
    return replace(shapes, origin=shapes.origin + shapes.in_world(lift), size=shapes.size - 2 * lift, geometry=geometry)


def without_instances(shapes: Shapes, modules: Mapping[str, Module]) -> Shapes:
    """An inserted module as plain faces, which take the shape's material."""
    if not isinstance(shapes.geometry, Asset):
        return shapes
    module = modules[shapes.geometry.module]
    faces = module.mesh.faces()
    width, depth, height = module.size
    x, y, z = module.low
    # A facade piece has no depth to be stretched by, so its scope is given one of a metre.
    size = shapes.size if depth else shapes.size * [1, 1, 0] + [0, 0, 1]
    points = (faces.points[:, [0, 2, 1]] * [1, 1, -1] - [x, z, -y - depth]) / [width or 1, height or 1, depth or 1]
    room_for_corners(len(points) * len(shapes))
    copies = faces.moved_to(points).take(np.tile(np.arange(len(faces)), len(shapes)))
    return replace(shapes, size=size, geometry=Polyhedron(Faces(copies, np.full(len(shapes), len(faces)))))


def as_flat(shapes: Shapes) -> list[Shapes]:
    """Flat shapes as they are, and any others as one shape a face."""
    if isinstance(shapes.geometry, Profile) and not shapes.geometry.solid:
        return [shapes]
    faces, owners = real_faces(shapes)
    parents = shapes.take(owners, Profile(Z))
    parents = replace(
        parents, key=keyed.numbered(parents.key, np.arange(len(owners)) - np.searchsorted(owners, owners))
    )
    return face_shapes(parents, faces, unit(faces.vector_areas()), keep_x=True) if len(owners) else []


def convex_faces(faces: Rings, owners: Ints) -> tuple[Rings, Ints]:
    """Faces in space cut into convex ones, and the owner of each."""
    real = norm(faces.vector_areas()) > TINY
    faces = faces.take(real).without_repeats()
    owners = owners[real]
    across = unit(faces.edges[faces.starts])
    up = np.cross(unit(faces.vector_areas()), across)
    flat = np.stack(
        [dot(faces.points - faces.points[faces.starts][faces.run], way[faces.run]) for way in (across, up)], axis=1
    )
    pieces, face = convex_pieces(faces.moved_to(flat))
    row = face[pieces.run]
    return pieces.moved_to(
        faces.points[faces.starts][row] + across[row] * pieces.points[:, :1] + up[row] * pieces.points[:, 1:]
    ), owners[face]


def rescoped(shapes: Shapes, axes: Floats) -> list[Shapes]:
    """The same geometry in tight scopes with other axes. A profile stays one if an axis still looks along it."""
    profile = shapes.geometry
    others = np.ones(len(shapes), bool)
    batches = []
    if isinstance(profile, Profile):
        for axis in (Y,) if profile.solid else (Y, Z):
            fits = dot(axes[:, axis], shapes.axes[:, profile.normal]) > 1 - 1e-9
            if fits.any():
                chosen = shapes.where(fits)
                turned = axes[fits]
                others = others & ~fits
                old = Plane.of(chosen, replace(profile, faces=chosen.geometry.faces))
                rows = old.owners[old.rings.run]
                height = old.shapes.size[:, Y] * profile.solid
                up = turned[:, Y] if axis == Z else -turned[:, Z]
                offsets = old.vectors(old.rings.points, rows)
                rings = old.rings.moved_to(np.stack([dot(offsets, turned[rows, X]), dot(offsets, up[rows])], axis=1))
                blank = replace(old.shapes, axes=turned, size=np.abs(height)[:, None] * [0, 1, 0])
                corner = old.corner + turned[:, Y] * height.clip(None, 0)[:, None]
                batches += Plane(
                    blank, Profile(axis, profile.solid), corner, turned[:, X], up, rings, old.owners
                ).redrawn(rings, old.owners, merged=True)
    if others.any():
        rest = shapes.where(others)
        batches.append(polyhedra(replace(rest, axes=axes[others]), *world_faces(rest)))
    return batches
