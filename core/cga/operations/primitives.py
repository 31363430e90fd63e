"""The primitives: a cube, a quad, a disk, a cylinder, a cone or a sphere in place of a shape's geometry.

Without sizes a primitive fills the scope. With them it stands in the middle of the scope's floor.
Like an inserted file, it is trimmed at its wall's corners.
"""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, heading
from ...base.records import replace
from ...geometry.insets import rectangles
from ...geometry.ragged import Rings
from ..faces import TINY
from ..frame import Frame
from ..shapes import Faces, Polyhedron, Profile, Shapes, X, Y, Z
from ..syntax import Call, Expression
from ..uvs import UVS
from .arguments import read_numbers
from .corners import trimmed
from .inserting import filled_with
from .registry import operation

# How finely a round primitive is divided: round its axis, and for a sphere also from pole to pole.
USUAL_SIDES = 16
MAX_SIDES = 256
LEAST_SIDES = 3  # round the axis; a rule may ask for 2, and gets these


@operation("primitiveCube", arities=(0, 3), is_surveyed=True)
def primitive_cube(frame: Frame, call: Call) -> list[Shapes]:
    """primitiveCube([width, height, depth])."""
    size = read_numbers(frame, call.arguments) if call.arguments else None
    return _solid_primitives(frame, Profile(Y, solid=True), size)


@operation("primitiveQuad", arities=(0, 2), is_surveyed=True)
def primitive_quad(frame: Frame, call: Call) -> list[Shapes]:
    """primitiveQuad([width, length])."""
    size = read_numbers(frame, call.arguments) if call.arguments else None
    return _flat_primitives(frame, Profile(Y), size)


@operation("primitiveDisk", arities=(0, 1, 2), is_surveyed=True)
def primitive_disk(frame: Frame, call: Call) -> list[Shapes]:
    """primitiveDisk([vertices[, radius]])."""
    circles = _for_each_shape(frame, _circle(_read_sides(frame, call)))
    size = None
    if len(call.arguments) == 2:
        diameter = 2 * frame.measure(call.arguments[1])
        size = np.stack([diameter, diameter], axis=1)
    return _flat_primitives(frame, Profile(Y, faces=circles), size)


@operation("primitiveCylinder", arities=(0, 1, 3), is_surveyed=True)
def primitive_cylinder(frame: Frame, call: Call) -> list[Shapes]:
    """primitiveCylinder([sides[, radius, height]])."""
    circles = _for_each_shape(frame, _circle(_read_sides(frame, call)))
    return _solid_primitives(frame, Profile(Y, solid=True, faces=circles), _read_radius_and_height(frame, call))


@operation("primitiveCone", arities=(0, 1, 3), is_surveyed=True)
def primitive_cone(frame: Frame, call: Call) -> list[Shapes]:
    """primitiveCone([sides[, radius, height]])."""
    cone = _lathed(radii=[0.5, 0], heights=[0, 1], sides=_read_sides(frame, call))
    cones = Polyhedron(_for_each_shape(frame, cone))
    return _solid_primitives(frame, cones, _read_radius_and_height(frame, call))


@operation("primitiveSphere", arities=(0, 2, 3), is_surveyed=True)
def primitive_sphere(frame: Frame, call: Call) -> list[Shapes]:
    """primitiveSphere([sides, divisions[, radius]]), with the divisions from pole to pole."""
    sides = USUAL_SIDES
    divisions = USUAL_SIDES
    if call.arguments:
        sides, divisions = _read_counts(frame, call, call.arguments[:2])
    from_pole = np.linspace(0, np.pi, divisions + 1)
    radii = np.sin(from_pole) / 2
    heights = (1 - np.cos(from_pole)) / 2
    sphere = _lathed(list(radii), list(heights), max(sides, LEAST_SIDES))
    spheres = Polyhedron(_for_each_shape(frame, sphere))
    size = None
    if len(call.arguments) == 3:
        diameter = 2 * frame.measure(call.arguments[2])
        size = np.stack([diameter, diameter, diameter], axis=1)
    return _solid_primitives(frame, spheres, size)


def _read_counts(frame: Frame, call: Call, arguments: Sequence[Expression]) -> list[int]:
    """Numbers of sides. Each must be the same for the whole batch, since all its shapes get copies of one mesh."""
    distinct_counts = [np.unique(frame.measure(argument).astype(int)) for argument in arguments]
    if any(len(counts) > 1 or not 2 <= counts[0] <= MAX_SIDES for counts in distinct_counts):
        raise call.location.error(f"A primitive needs one number of sides, from 2 to {MAX_SIDES}, for all shapes.")
    return [int(counts[0]) for counts in distinct_counts]


def _read_sides(frame: Frame, call: Call) -> int:
    """The number of sides of a disk, a cylinder or a cone."""
    if not call.arguments:
        return USUAL_SIDES
    [sides] = _read_counts(frame, call, call.arguments[:1])
    return max(sides, LEAST_SIDES)


def _read_radius_and_height(frame: Frame, call: Call) -> Floats | None:
    """The size of the box round a cylinder or a cone, (shapes, 3), if its arguments give one."""
    if len(call.arguments) < 3:
        return None
    diameter = 2 * frame.measure(call.arguments[1])
    height = frame.measure(call.arguments[2])
    return np.stack([diameter, height, diameter], axis=1)


def _circle(sides: int) -> Rings:
    """One plane ring: a regular polygon in the unit square."""
    directions = heading(np.arange(sides) * 2 * np.pi / sides)
    return Rings.regular(0.5 + directions[None] / 2)


def _lathed(radii: list[float], heights: list[float], sides: int) -> Rings:
    """The faces of a closed surface of revolution about y, in the unit box, with these radii at these heights."""
    # The last step is the first again, exactly, which closes each loop.
    steps = -np.arange(sides + 1) % sides
    rim = heading(steps * 2 * np.pi / sides)
    loops = np.empty((len(radii), sides + 1, 3))
    for loop, radius, height in zip(loops, radii, heights, strict=True):
        loop[:, X] = 0.5 + rim[:, 0] * radius
        loop[:, Y] = height
        loop[:, Z] = 0.5 + rim[:, 1] * radius

    caps = []
    if radii[0] > TINY:
        bottom = loops[0, ::-1]
        caps.append(Rings.regular(bottom[None, :-1]))
    if radii[-1] > TINY:
        top = loops[-1]
        caps.append(Rings.regular(top[None, :-1]))
    lower = loops[:-1]
    upper = loops[1:]
    quads = np.stack([lower[:, :-1], lower[:, 1:], upper[:, 1:], upper[:, :-1]], axis=2).reshape(-1, 4, 3)
    return Rings.join([*caps, Rings.regular(quads).without_repeats()])  # at a tip the quads become triangles


def _for_each_shape(frame: Frame, faces: Rings) -> Faces:
    """A copy of one primitive's faces for each shape of the frame."""
    original = Faces(faces, np.array([len(faces)]))
    return original.take(np.zeros(len(frame.shapes), int))


def _solid_primitives(frame: Frame, geometry: Profile | Polyhedron, size: Floats | None) -> list[Shapes]:
    """The frame's shapes holding `geometry`, which is of `size`, (shapes, 3), or else fills the scope."""
    shapes = replace(frame.shapes.without_state(UVS), geometry=geometry)
    if size is None:
        shapes = filled_with(shapes, geometry, natural_size=np.ones(3), low_corner=np.zeros(3))
    else:
        shapes = _centred(shapes, size, up=Y)
    return trimmed(shapes, frame.context.modules)


def _flat_primitives(frame: Frame, profile: Profile, size: Floats | None) -> list[Shapes]:
    """The frame's shapes holding quads or disks, which are of `size`, (shapes, 2), or else fill the scope.

    They lie in the plane of a flat scope, and on the floor of any other. The scope keeps its axes.
    """
    shapes = replace(frame.shapes.without_state(UVS), geometry=profile)
    is_empty = np.abs(shapes.size) < TINY
    normal_axes = np.where(is_empty.sum(axis=1) == 1, is_empty.argmax(axis=1), Y)
    batches = []
    for normal in np.unique(normal_axes).tolist():
        batch = shapes.where(normal_axes == normal)
        geometry = _facing(batch, normal)
        if size is None:
            natural_size = np.where(np.arange(3) == normal, 0.0, 1.0)
            flat_scopes = replace(batch, size=batch.size * natural_size)
            batch = filled_with(flat_scopes, geometry, natural_size, low_corner=np.zeros(3))
        else:
            scope_size = np.insert(size[normal_axes == normal], normal, 0, axis=1)
            batch = _centred(replace(batch, geometry=geometry), scope_size, up=normal)
        batches += trimmed(batch, frame.context.modules)
    return batches


def _facing(shapes: Shapes, normal: int) -> Profile | Polyhedron:
    """The quads or disks of these shapes, as geometry that faces along the axis `normal`."""
    faces = shapes.geometry.faces
    if normal != X:
        return Profile(normal, faces=faces)
    # A profile cannot face along x, so these need their corners in space.
    if faces is None:
        count = len(shapes)
        faces = Faces(rectangles(np.zeros((count, 2)), np.ones((count, 2))), np.ones(count, int))
    points = np.insert(faces.rings.points, X, 0, axis=1)
    return Polyhedron(Faces(faces.rings.moved_to(points), faces.counts))


def _centred(shapes: Shapes, size: Floats, up: int) -> Shapes:
    """The shapes with scopes of a new `size`, (shapes, 3), centred in the old ones on all axes but `up`."""
    centred_axes = np.arange(3) != up
    offsets = (shapes.size - size) / 2 * centred_axes
    return replace(shapes, origin=shapes.origin + shapes.in_world(offsets), size=size)
