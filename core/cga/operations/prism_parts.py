"""The faces of plain prisms as components, straight from their scopes and outlines.

Most shapes that comp(f) takes apart are prisms, and most of their faces are the rectangles round the side. Their scopes
are known without making the faces in the world and measuring those, as `parts` does for any geometry.
"""

import numpy as np

from ...base.arrays import Bools, Ints, cross, expand, norm, side_by_side, starts_of
from ...base.records import replace
from ...geometry.seams import has_seams
from ..faces import Plane, face_shapes, flattened, polyhedra, world_faces
from ..frame import Frame
from ..limits import room_for_corners
from ..selectors import Components
from ..shapes import Profile, Shapes, X, Y, Z
from ..systems import pivot_at_scope

LEAST_EDGE = 2e-3  # metres: a prism whose edges are all longer has no face that is too small to count
_BOTTOM = 0  # a prism's faces are its bottom, its top, and then a side on each edge of its outline
_TOP = 1
_FIRST_SIDE = 2
_RISES = np.array([-1.0, 1, 0])  # of the normals of the bottom, the top and any side
_CORNERS_PER_EDGE = 6  # one of the bottom, one of the top, and four of a side

# The faces of a box: bottom, top, front, right, back and left. For each, the corner of the box at which its scope
# begins, and that scope's axes as indices into the box's x, y, z, -x, -y and -z.
_BOX_ORIGINS = np.array([[1.0, 0, 1], [0, 1, 1], [0, 0, 1], [1, 0, 1], [1, 0, 0], [0, 0, 0]])
_BOX_AXES = np.array([[3, 5, 4], [0, 5, 1], [0, 1, 2], [5, 1, 0], [3, 1, 5], [2, 1, 3]])
_BOX_FACES = len(_BOX_AXES)
_BOX_DIRECTIONS = 6


def are_plain_prisms(shapes: Shapes) -> Bools:
    """Which prisms, (shapes,), are not mirrored, and have one outline without holes and without tiny edges or faces."""
    x, y, z = shapes.size.T
    is_plain = np.minimum(np.minimum(x, y), z) > LEAST_EDGE
    faces = shapes.geometry.faces
    if faces is None:
        return np.asarray(is_plain)
    rings = faces.rings
    extents = shapes.size[:, X::Z].take(faces.owners, axis=0)
    is_sound = rings.reduce(np.minimum, norm(rings.edges * rings.spread(extents))) > LEAST_EDGE
    is_sound &= rings.areas * extents[:, 0] * extents[:, 1] > LEAST_EDGE**2
    is_sound &= ~has_seams(rings)
    is_plain[faces.owners[~is_sound]] = False
    return np.asarray(is_plain & (faces.counts == 1))


def prism_components(frame: Frame) -> Components:
    """The components of comp(f), for shapes that `are_plain_prisms`."""
    shapes = frame.shapes
    room_for_corners(_CORNERS_PER_EDGE * (shapes.corners or 4 * len(shapes)))
    faces = _PrismFaces(shapes) if shapes.geometry.faces else _BoxFaces(shapes)

    def build(parents: Shapes, chosen: Ints, is_aligned: bool) -> list[Shapes]:
        """A shape for each face whose index is in `chosen`, (parents,)."""
        if not is_aligned:
            rings, _owners = world_faces(shapes)
            return flattened(polyhedra(parents, rings.take(chosen), np.arange(len(chosen))))
        return [pivot_at_scope(batch) for batch in faces.as_shapes(parents, chosen)]

    def inside() -> Bools:
        """Which faces have a neighbour at every edge, (faces,): all of them."""
        return np.ones(len(faces.owners), bool)

    rises = _RISES.take(faces.numbers, mode="clip")
    return Components(frame, faces.owners, faces.normals, inside, build=build, rises=rises)


class _BoxFaces:
    """The faces of a batch of boxes."""

    def __init__(self, boxes: Shapes) -> None:
        self.owners, self.numbers = np.divmod(np.arange(len(boxes) * _BOX_FACES), _BOX_FACES)  # (faces,) each
        directions = np.concatenate([boxes.axes, -boxes.axes], axis=1)
        self.normals = directions.take(_BOX_AXES[:, Z], axis=1).reshape(-1, 3)  # (faces, 3)
        # Each box's x, y, z, -x, -y and -z in turn, and its length along each.
        self._directions = directions.reshape(-1, 3)
        self._sizes = np.concatenate([boxes.size, boxes.size], axis=1).ravel()

    def as_shapes(self, parents: Shapes, chosen: Ints) -> list[Shapes]:
        """The faces with these indices, (parents,). `parents` are copies of their boxes."""
        rows = self.owners[chosen]
        numbers = self.numbers[chosen]
        places = _BOX_AXES.take(numbers, axis=0) + rows[:, None] * _BOX_DIRECTIONS
        axes = self._directions.take(places, axis=0)
        size = self._sizes.take(places)
        size[:, Z] = 0
        origin = parents.origin + parents.in_world(_BOX_ORIGINS.take(numbers, axis=0) * parents.size)
        return [replace(parents, origin=origin, axes=axes, size=size)]


class _PrismFaces:
    """The faces of a batch of prisms that have one outline each."""

    def __init__(self, prisms: Shapes) -> None:
        assert isinstance(prisms.geometry, Profile)
        plane = Plane.of(prisms, prisms.geometry)
        self.bases = plane.placed(plane.rings, plane.owners)
        self.widths = norm(self.bases.edges)  # (edges,)
        self.along = self.bases.edges / self.widths[:, None]  # (edges, 3)

        face_counts = self.bases.counts + _FIRST_SIDE
        self.owners, self.numbers = expand(face_counts)  # (faces,) each
        first_faces = starts_of(face_counts)
        ups = prisms.axes[:, Y]
        self.normals = np.empty((len(self.owners), 3))
        self.normals[first_faces + _BOTTOM] = -ups
        self.normals[first_faces + _TOP] = ups
        self.normals[(self.numbers >= _FIRST_SIDE).nonzero()] = cross(self.along, self.bases.spread(ups))

    def as_shapes(self, parents: Shapes, chosen: Ints) -> list[Shapes]:
        """The faces with these indices, (parents,). `parents` are copies of their prisms."""
        is_side = self.numbers[chosen] >= _FIRST_SIDE
        side_count = np.count_nonzero(is_side)
        batches = []
        if side_count:
            batches.append(self._sides(parents.where(is_side), chosen[is_side]))
        if side_count < len(chosen):
            batches += self._ends(parents.where(~is_side), chosen[~is_side])
        return batches

    def _sides(self, parents: Shapes, chosen: Ints) -> Shapes:
        """The `chosen` faces, (parents,), all of which are sides."""
        edges = chosen - _FIRST_SIDE * (self.owners[chosen] + 1)
        size = np.zeros((len(chosen), 3))
        size[:, X] = self.widths[edges]
        size[:, Y] = parents.size[:, Y]
        axes = side_by_side(self.along.take(edges, axis=0), parents.axes[:, Y], self.normals.take(chosen, axis=0))
        return replace(parents, origin=self.bases.points.take(edges, axis=0), axes=axes, size=size)

    def _ends(self, parents: Shapes, chosen: Ints) -> list[Shapes]:
        """The `chosen` faces, (parents,), all of which are bottoms or tops."""
        is_top = self.numbers[chosen] == _TOP
        outlines = self.bases.take(self.owners[chosen]).flipped(~is_top)
        lifts = parents.axes[:, Y] * (parents.size[:, Y] * is_top)[:, None]
        faces = outlines.moved_to(outlines.points + outlines.spread(lifts))
        return face_shapes(parents, faces, self.normals.take(chosen, axis=0))
