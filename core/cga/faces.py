"""Between shapes, whose geometry is in units of their scope, and plain faces in metres.

Plain faces travel as a pair: `Rings` with a ring for each face, and `owners`, (faces,), which has the row of the shape
that each face belongs to, in rising order. So `owners[faces.run]` is the row of each corner.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base import keyed
from ..base.arrays import (
    Bools,
    Floats,
    Ints,
    Keys,
    cross,
    dot,
    index_in_group,
    norm,
    side_by_side,
    starts_of,
    unit,
    with_height,
)
from ..base.records import replace
from ..geometry.clipping import convex_pieces
from ..geometry.mesh import Module
from ..geometry.ragged import Rings
from ..geometry.seams import relabelled
from .limits import room_for_corners
from .prisms import prism_faces, scope_rectangles
from .shapes import Asset, Faces, Polyhedron, Profile, Shapes, X, Y, Z

TINY = 1e-6  # a length, an area or a share that is smaller counts as none
_SHORTEST_PROJECTION = 1e-3  # of a unit vector onto a face, for it to give a direction there
_PARALLEL = 1 - 1e-9  # the least dot product of two unit vectors that point the same way
_UNIT_SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])


@dataclass(frozen=True, eq=False)
class Plane:
    """The profiles of a batch as flat drawings in metres, for operations that work in two dimensions."""

    shapes: Shapes
    profile: Profile
    corner: Floats  # (shapes, 3): where each drawing has its origin, in the world
    across: Floats  # (shapes, 3): the unit vector of the drawing's x, in the world
    up: Floats  # (shapes, 3): the same for its y
    rings: Rings  # an anticlockwise ring for each face, in its shape's drawing
    owners: Ints  # (faces,)

    @classmethod
    def of(cls, shapes: Shapes, profile: Profile) -> "Plane":
        """The drawings of a batch whose geometry is `profile`. A prism is drawn as its base."""
        if profile.normal == Z:
            corner = shapes.origin
            up = shapes.axes[:, Y]
            extent = shapes.size[:, :Z]
        else:
            corner = shapes.origin + shapes.axes[:, Z] * shapes.size[:, Z, None]
            up = -shapes.axes[:, Z]
            extent = shapes.size[:, X::Z]
        if profile.faces is None:
            rings = Rings.regular(_UNIT_SQUARE * extent[:, None] + 0.0)  # adding zero turns -0.0 into 0.0
            owners = np.arange(len(shapes))
        else:
            rings = profile.faces.rings
            owners = profile.faces.owners
            rings = rings.moved_to(rings.points * rings.spread(extent.take(owners, axis=0)))
        is_mirrored = extent[:, 0] * extent[:, 1] < 0
        if np.count_nonzero(is_mirrored):
            rings = rings.flipped(is_mirrored[owners])
        return cls(shapes, profile, corner, shapes.axes[:, X], up, rings, owners)

    @classmethod
    def real(cls, shapes: Shapes) -> "Plane":
        """The drawings of flat shapes, without the faces that have no area."""
        assert isinstance(shapes.geometry, Profile)
        plane = cls.of(shapes, shapes.geometry)
        has_area = plane.rings.areas > TINY
        if has_area.all():
            return plane
        return replace(plane, rings=plane.rings.take(has_area), owners=plane.owners[has_area])

    @property
    def normals(self) -> Floats:
        """The unit vector out of each drawing, in the world, (shapes, 3)."""
        return self.shapes.axes[:, self.profile.normal]

    def vectors(self, flat: Floats, rows: Ints) -> Floats:
        """Vectors `flat`, (vectors, 2), in the drawings of `rows`, (vectors,), as world vectors, (vectors, 3)."""
        return np.asarray(self.across.take(rows, axis=0) * flat[:, :1] + self.up.take(rows, axis=0) * flat[:, 1:2])

    def placed(self, rings: Rings, owners: Ints) -> Rings:
        """Rings in the drawings of `owners`, (rings,), put into the world. A third coordinate is along the normal."""
        rows = owners[rings.run]
        points = self.vectors(rings.points, rows)
        points += self.corner.take(rows, axis=0)
        if rings.points.shape[1] == 3:
            points += self.normals.take(rows, axis=0) * rings.points[:, 2:]
        return rings.moved_to(points)

    def redrawn(self, rings: Rings, owners: Ints, merged: bool, keys: Keys | None = None) -> list[Shapes]:
        """New shapes with tight scopes, from rings in the drawings of `owners`, (rings,).

        There is a shape for each ring, or if `merged` one for all rings of an owner.
        `keys`, (new shapes,), take the place of the owners' keys.
        """
        rows, faces = group_faces(rings, owners, merged)
        faces, low, extent = fitted(faces)
        shapes = self.shapes.take(rows, Profile(self.profile.normal, self.profile.solid, faces))
        origin = self.corner.take(rows, axis=0) + self.vectors(low, rows)
        size = shapes.size
        if self.profile.normal == Z:
            size[:, :Z] = extent
        else:
            size[:, X::Z] = extent
            origin += self.up.take(rows, axis=0) * extent[:, 1:]  # z runs down the drawing, from its top
        return plainest(replace(shapes, origin=origin, size=size, key=shapes.key if keys is None else keys))


def group_faces(rings: Rings, owners: Ints, merged: bool) -> tuple[Ints, Faces]:
    """The parent row of each new shape, (new shapes,), and their faces: one ring each, or if `merged` all an owner's.

    `owners` is (rings,), and must be sorted.
    """
    if not merged:
        return owners, Faces(rings, np.ones(len(rings), int))
    counts = np.bincount(owners)
    rows = counts.nonzero()[0]
    return rows, Faces(rings, counts[rows])


def fitted(faces: Faces) -> tuple[Faces, Floats, Floats]:
    """The faces in units of each shape's bounding box; and the boxes' low corners and sizes, both (shapes, 2 or 3)."""
    rings = faces.rings
    low, high = rings.bounds()
    if len(rings) > len(faces.counts):
        first_faces = starts_of(faces.counts)
        low = np.minimum.reduceat(low, first_faces)
        high = np.maximum.reduceat(high, first_faces)
    size = high - low
    rows = rings.spread(faces.owners)
    points = rings.points - low.take(rows, axis=0)
    points /= np.maximum(size, 1e-12).take(rows, axis=0)
    return Faces(rings.moved_to(points), faces.counts), low, size


def plainest(shapes: Shapes) -> list[Shapes]:
    """The batch with its plain rectangles and boxes set apart, since all that follows is faster for them."""
    profile = shapes.geometry
    if not isinstance(profile, Profile) or not profile.faces or not len(shapes):
        return [shapes]
    rings = profile.faces.rings
    first_faces = starts_of(profile.faces.counts)
    rows = ((profile.faces.counts == 1) & (rings.counts[first_faces] == 4)).nonzero()[0]
    quads = rings.points.take(rings.starts[first_faces[rows]][:, None] + np.arange(4), axis=0)
    is_in_place = np.abs(quads.reshape(-1, _UNIT_SQUARE.size) - _UNIT_SQUARE.ravel()) < TINY
    rows = rows[is_in_place.all(axis=1)]
    if not len(rows):
        return [shapes]
    plain = replace(profile, faces=None)
    if len(rows) == len(shapes):
        return [replace(shapes, geometry=plain)]
    keeps_faces = np.ones(len(shapes), bool)
    keeps_faces[rows] = False
    return [shapes.take(rows, plain), shapes.where(keeps_faces)]


def world_faces(shapes: Shapes) -> tuple[Rings, Ints]:
    """All faces of profiles or polyhedra, as rings in the world that face outward; and their owners, (faces,).

    A prism's come as bottom, top, then the sides, each side beginning with its lower edge.
    """
    geometry = shapes.geometry
    if not isinstance(geometry, Profile):
        assert isinstance(geometry, Polyhedron)
        rings = geometry.faces.rings
        owners = geometry.faces.owners
        rows = owners[rings.run]
        offsets = rings.points * shapes.size.take(rows, axis=0)
        points = shapes.origin.take(rows, axis=0) + np.einsum("ni,nij->nj", offsets, shapes.axes.take(rows, axis=0))
        is_mirrored = shapes.size.prod(axis=1) < 0
        return rings.moved_to(points).flipped(is_mirrored[owners]), owners

    # Each corner of a prism's base gives one to the bottom, one to the top, and four to a side.
    base_corners = shapes.corners or 4 * len(shapes)
    room_for_corners(6 * base_corners if geometry.solid else base_corners)
    if geometry.faces is None:
        bases = scope_rectangles(shapes, geometry.normal)
        owners = np.arange(len(shapes))
    else:
        plane = Plane.of(shapes, geometry)
        bases = plane.placed(plane.rings, plane.owners)
        owners = plane.owners
    return prism_faces(shapes, bases, owners) if geometry.solid else (bases, owners)


def real_faces(shapes: Shapes) -> tuple[Rings, Ints]:
    """`world_faces` without repeated points, and without faces that have no area. The owners are (faces,)."""
    faces, owners = world_faces(shapes)
    if _are_whole_rectangles(shapes):
        return faces, owners
    faces = faces.without_repeats()
    has_area = norm(faces.vector_areas()) > TINY
    return (faces, owners) if has_area.all() else (faces.take(has_area), owners[has_area])


def _are_whole_rectangles(shapes: Shapes) -> bool:
    """Whether the shapes are plain rectangles or boxes whose faces all have an area, which their sizes alone tell."""
    profile = shapes.geometry
    if not isinstance(profile, Profile) or profile.faces is not None:
        return False
    x, y, z = shapes.size.T
    if profile.solid:
        areas = [x * y, x * z, y * z]
    elif profile.normal == Z:
        areas = [x * y]
    else:
        areas = [x * z]
    return bool(min(np.abs(area).min(initial=1) for area in areas) > TINY)


def face_shapes(parents: Shapes, faces: Rings, normals: Floats, keep_x: bool = False) -> list[Shapes]:
    """A flat shape for each face in the world. `parents` has a row for each, and `normals` is (faces, 3).

    The new scope has z along the normal, and x along the first edge, or with `keep_x` as near the old x as can be.
    """
    across = unit(faces.edges.take(faces.starts, axis=0))
    if keep_x:
        old_x = parents.axes[:, X]
        projected = old_x - normals * dot(old_x, normals)[:, None]
        across = np.where(norm(projected)[:, None] > _SHORTEST_PROJECTION, unit(projected), across)
    axes = side_by_side(across, cross(normals, across), normals)

    first_corners = faces.points.take(faces.starts, axis=0)
    offsets = faces.points - faces.spread(first_corners)
    flat = side_by_side(*[dot(offsets, faces.spread(axes[:, axis])) for axis in (X, Y)])
    drawn, low, extent = fitted(Faces(relabelled(faces.moved_to(flat)), np.ones(len(faces), int)))
    origin = first_corners + axes[:, X] * low[:, :1] + axes[:, Y] * low[:, 1:]
    size = with_height(extent, 0)
    return plainest(replace(parents, origin=origin, axes=axes, size=size, geometry=Profile(Z, faces=drawn)))


def polyhedra(parents: Shapes, faces: Rings, owners: Ints) -> Shapes:
    """Faces in the world as one shape for each parent that has any, with the parent's axes and a tight scope.

    `owners` is (faces,): rows of `parents`.
    """
    parent_rows, grouped = group_faces(faces, owners, merged=True)
    rows = owners[faces.run]
    along_axes = np.einsum(
        "nij,nj->ni", parents.axes.take(rows, axis=0), faces.points - parents.origin.take(rows, axis=0)
    )
    grouped, low, size = fitted(Faces(faces.moved_to(along_axes), grouped.counts))
    shapes = parents.take(parent_rows, Polyhedron(grouped))
    return replace(shapes, origin=shapes.origin + shapes.in_world(low), size=size)


def flattened(shapes: Shapes) -> list[Shapes]:
    """Polyhedra, of which those become profiles whose faces lie in one plane and face along the scope's y or z."""
    assert isinstance(shapes.geometry, Polyhedron)
    faces = shapes.geometry.faces
    # The points as a profile of each normal holds them: (x, y), and (x, 1 - z).
    drawings = {Z: faces.rings.points[:, :2], Y: faces.rings.points[:, [X, Z]] * [1, -1] + [0, 1]}
    stays_polyhedron = np.ones(len(shapes), bool)
    batches = []
    for normal, points in drawings.items():
        drawn = Faces(relabelled(faces.rings.moved_to(points)), faces.counts)
        has_backward_face = np.bincount(faces.owners, drawn.rings.areas <= 0, len(shapes)) > 0
        is_thin = np.abs(shapes.size[:, normal]) < TINY
        rows = np.flatnonzero(stays_polyhedron & ~has_backward_face & is_thin)
        flat = shapes.take(rows, Profile(normal, faces=drawn.take(rows)))
        flat.size[:, normal] = 0
        batches += plainest(flat)
        stays_polyhedron[rows] = False
    return [*batches, shapes.where(stays_polyhedron)]


def hanging(shapes: Shapes, chosen: Bools) -> Shapes:
    """The same polyhedra, the `chosen`, (shapes,), in a scope that reaches down from their top by a negative height."""
    assert isinstance(shapes.geometry, Polyhedron)
    if not chosen.any():
        return shapes
    faces = shapes.geometry.faces
    rings = faces.rings
    face_is_chosen = chosen[faces.owners]
    from_top = rings.points * [1, -1, 1] + [0, 1, 0]  # y becomes 1 - y
    points = np.where(face_is_chosen[rings.run, None], from_top, rings.points)
    # A negative height mirrors the faces, so they are stored the other way round.
    geometry = Polyhedron(Faces(rings.moved_to(points).flipped(face_is_chosen), faces.counts))
    lift = shapes.size * chosen[:, None] * [0, 1, 0]
    return replace(shapes, origin=shapes.origin + shapes.in_world(lift), size=shapes.size - 2 * lift, geometry=geometry)


def without_instances(shapes: Shapes, modules: Mapping[str, Module]) -> Shapes:
    """An inserted module as plain faces, which take the shape's material. Any other geometry stays as it is."""
    if not isinstance(shapes.geometry, Asset):
        return shapes
    module = modules[shapes.geometry.module]
    faces = module.mesh.faces()
    width, depth, height = module.size
    left, front, bottom = module.low
    # A module has z up and faces -y; a scope has y up, faces z, and begins at the back.
    along_scope_axes = faces.points[:, [0, 2, 1]] * [1, 1, -1]
    points = (along_scope_axes - [left, bottom, -front - depth]) / [width or 1, height or 1, depth or 1]
    # A facade piece has no depth to be stretched by, so its scope is given one of a metre.
    size = shapes.size if depth else shapes.size * [1, 1, 0] + [0, 0, 1]
    room_for_corners(len(points) * len(shapes))
    copies = faces.moved_to(points).take(np.tile(np.arange(len(faces)), len(shapes)))
    return replace(shapes, size=size, geometry=Polyhedron(Faces(copies, np.full(len(shapes), len(faces)))))


def as_flat(shapes: Shapes) -> list[Shapes]:
    """Flat shapes as they are, and any others as one shape for each face."""
    if isinstance(shapes.geometry, Profile) and not shapes.geometry.solid:
        return [shapes]
    faces, owners = real_faces(shapes)
    if not len(owners):
        return []
    parents = shapes.take(owners, Profile(Z))
    parents = replace(parents, key=keyed.numbered(parents.key, index_in_group(owners)))
    return face_shapes(parents, faces, unit(faces.vector_areas()), keep_x=True)


def convex_faces(faces: Rings, owners: Ints) -> tuple[Rings, Ints]:
    """Faces in space, with their owners, (faces,), cut into convex pieces; and the owners of those, (pieces,)."""
    has_area = norm(faces.vector_areas()) > TINY
    faces = faces.take(has_area).without_repeats()
    owners = owners[has_area]

    # Each face is drawn in its plane, cut there, and put back.
    origins = faces.points[faces.starts]
    across = unit(faces.edges[faces.starts])
    up = cross(unit(faces.vector_areas()), across)
    flat = np.stack([dot(faces.points - origins[faces.run], axis[faces.run]) for axis in (across, up)], axis=1)
    pieces, piece_faces = convex_pieces(faces.moved_to(flat))
    face = piece_faces[pieces.run]
    points = origins[face] + across[face] * pieces.points[:, :1] + up[face] * pieces.points[:, 1:]
    return pieces.moved_to(points), owners[piece_faces]


def rescoped(shapes: Shapes, axes: Floats) -> list[Shapes]:
    """The same geometry in tight scopes with other `axes`, (shapes, 3, 3).

    A profile stays one if the new y or z is its normal. Everything else becomes a polyhedron.
    """
    profile = shapes.geometry
    becomes_polyhedron = np.ones(len(shapes), bool)
    batches = []
    if isinstance(profile, Profile):
        possible_normals = [Y] if profile.solid else [Y, Z]
        for normal in possible_normals:
            fits = dot(axes[:, normal], shapes.axes[:, profile.normal]) > _PARALLEL
            if fits.any():
                batches += _rescoped_profiles(shapes.where(fits), axes[fits], normal)
                becomes_polyhedron &= ~fits
    if becomes_polyhedron.any():
        rest = shapes.where(becomes_polyhedron)
        faces, owners = world_faces(rest)
        batches.append(polyhedra(replace(rest, axes=axes[becomes_polyhedron]), faces, owners))
    return batches


def _rescoped_profiles(shapes: Shapes, axes: Floats, normal: int) -> list[Shapes]:
    """The same flat shapes or prisms, unmoved in the world, in tight scopes along other `axes`, (shapes, 3, 3).

    `normal`, Y or Z, is the one of the new axes that runs along their faces' normal. The result is a list because
    `Plane.redrawn` puts rectangles, which store no vertices, in a batch apart.
    """
    profile = shapes.geometry
    assert isinstance(profile, Profile)
    old = Plane.of(shapes, profile)
    rows = old.owners[old.rings.run]
    across = axes[:, X]
    up = axes[:, Y] if normal == Z else -axes[:, Z]
    offsets = old.vectors(old.rings.points, rows)
    rings = old.rings.moved_to(np.stack([dot(offsets, across[rows]), dot(offsets, up[rows])], axis=1))

    # A prism keeps its height, and one that hung down now rises from its bottom. `redrawn` finds the other sizes.
    height = shapes.size[:, Y] * (1 if profile.solid else 0)
    corner = old.corner + axes[:, Y] * height.clip(None, 0)[:, None]
    turned = replace(shapes, axes=axes, size=np.abs(height)[:, None] * [0, 1, 0])
    new = Plane(turned, Profile(normal, profile.solid), corner, across, up, rings, old.owners)
    return new.redrawn(rings, old.owners, merged=True)
