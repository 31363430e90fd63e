"""Operations that make faces of their own: pyramids, sheds, leaning extrusions and primitives."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Bools, Floats, Ints, dot, heading, left_of, unit, with_height
from ...geometry.insets import rectangles
from ...geometry.ragged import Rings
from ...geometry.sweeps import upright
from ..faces import TINY, Plane, hanging, polyhedra, world_faces
from ..frame import Frame
from ..shapes import Faces, Polyhedron, Profile, Shapes, X, Y, Z
from ..syntax import Call
from ..uvs import UVS
from .corners import trimmed
from .inserting import filled_with
from .volumes import laid_flat, roof_value

MAX_SIDES = 256


def _solid(shapes: Shapes, plane: Plane, parts: list[tuple[Rings, Ints]], hangs: Bools | None = None) -> list[Shapes]:
    """From faces in the drawings of the plane's rings, each part with the ring of each of its faces.

    `hangs` tells the shapes whose faces were built downward.
    """
    bottoms = plane.rings.moved_to(with_height(plane.rings.points, 0)).flipped()
    faces = Rings.join([bottoms, *(part for part, _ in parts)])
    owners = plane.owners[np.concatenate([np.arange(len(bottoms)), *(rings for _, rings in parts)])]
    order = np.argsort(owners, kind="stable")
    faces = plane.placed(faces.take(order), owners[order])
    owners = owners[order]
    if hangs is None:
        return [polyhedra(shapes, faces, owners)]
    return [hanging(polyhedra(shapes, faces.flipped(hangs[owners]), owners), hangs[np.unique(owners)])]


def pyramid(frame: Frame, call: Call) -> list[Shapes]:
    """taper, whose tip is over the centre of gravity, and roofPyramid, whose tip is over the mean of the corners."""
    shapes = laid_flat(frame)
    plane = Plane.real(shapes)
    rings = plane.rings
    if call.name == "taper":
        weights = rings.points[:, 0] * rings.edges[:, 1] - rings.points[:, 1] * rings.edges[:, 0]
        middles = rings.reduce(np.add, (2 * rings.points + rings.edges) * weights[:, None]) / (6 * rings.areas[:, None])
        heights = frame.measure(call.arguments[0])[plane.owners]
    else:
        middles = rings.reduce(np.add, rings.points) / rings.counts[:, None]
        by_height, value, _ = roof_value(frame, call)
        run = np.abs(dot(middles - rings.points[rings.starts], left_of(unit(rings.edges[rings.starts]))))
        heights = value[plane.owners] * (1 if by_height else run)
    feet = with_height(rings.points, 0)
    tips = with_height(middles, heights)[rings.run]
    sides = Rings.regular(np.stack([feet, feet[rings.next_vertex], tips], axis=1))
    return _solid(shapes, plane, [(sides, rings.run)], np.bincount(plane.owners, heights, len(shapes)) < 0)


def roof_shed(frame: Frame, call: Call) -> list[Shapes]:
    shapes = laid_flat(frame)
    by_height, value, rest = roof_value(frame, call)
    plane = Plane.real(shapes)
    rings = plane.rings
    eave = rings.starts + (frame.measure(rest[0]).astype(int)[plane.owners] if rest else 0) % rings.counts
    run = dot(rings.points - rings.points[eave][rings.run], left_of(unit(rings.edges[eave]))[rings.run])
    run -= rings.reduce(np.minimum, run)[rings.run]
    slopes = value[plane.owners] / (rings.reduce(np.maximum, run) if by_height else 1)
    tops = rings.moved_to(with_height(rings.points, run * slopes[rings.run]))
    return _solid(shapes, plane, [(tops.starting_at(eave), np.arange(len(rings))), (upright(tops, run * 0), rings.run)])


def reverse_normals(frame: Frame, _: Call) -> list[Shapes]:
    faces, owners = world_faces(frame.shapes)
    return [polyhedra(frame.shapes, faces.flipped(), owners)]


def _lathed(profile: list[tuple[float, float]], sides: int) -> Rings:
    """The surface of (radius, y) points turned about y, in a unit box."""
    rim = heading(-np.arange(sides + 1) % sides * 2 * np.pi / sides)
    loops = np.array(
        [np.c_[0.5 + rim[:, 0] * radius, np.full(sides + 1, y), 0.5 + rim[:, 1] * radius] for radius, y in profile]
    )
    quads = np.stack([loops[:-1, :-1], loops[:-1, 1:], loops[1:, 1:], loops[1:, :-1]], axis=2).reshape(-1, 4, 3)
    caps = [
        Rings.regular(loop[None, ::way][:, :-1])
        for loop, way, (radius, _) in ((loops[0], -1, profile[0]), (loops[-1], 1, profile[-1]))
        if radius > TINY
    ]
    return Rings.join([*caps, Rings.regular(quads).without_repeats()])


def trimmed_primitive(frame: Frame, call: Call) -> list[Shapes]:
    """The arguments are the numbers of sides, if it has any, and then its sizes, without which it fills the scope."""
    kind = call.name.removeprefix("primitive")
    shapes = frame.shapes.without_state(UVS)
    counted = {"Cube": 0, "Quad": 0, "Sphere": 2}.get(kind, 1)
    counts = [np.unique(frame.measure(item).astype(int)) for item in call.arguments[:counted]]
    if any(len(count) > 1 or not 2 <= count[0] <= MAX_SIDES for count in counts):
        raise call.location.error(f"A primitive needs one number of sides, from 2 to {MAX_SIDES}, for all shapes.")
    sides, bands = (*(int(count[0]) for count in counts), *(16, 16)[len(counts) :])
    geometry = _primitive(kind, max(sides, 3), bands, len(shapes))
    size = None
    if given := [frame.measure(item) for item in call.arguments[counted:]]:
        across = 2 * given[0]
        height = given[-1]
        sizes = {
            "Cube": given,
            "Quad": [given[0], 0 * height, height],
            "Disk": [across, 0 * height, across],
            "Sphere": [across] * 3,
        }
        size = np.stack(sizes.get(kind, [across, height, across]), axis=1)
    shapes = replace(shapes, geometry=geometry)
    if kind in ("Quad", "Disk"):
        batches = _in_their_plane(shapes, size)
    else:
        batches = [
            filled_with(shapes, geometry, np.ones(3), np.zeros(3)) if size is None else _centred(shapes, size, Y)
        ]
    return [part for batch in batches for part in trimmed(batch, frame.context.modules)]


def _primitive(kind: str, sides: int, bands: int, count: int) -> Profile | Polyhedron:
    if kind in ("Cube", "Quad"):
        return Profile(Y, solid=kind == "Cube")
    if kind in ("Disk", "Cylinder"):
        one = Rings.regular(0.5 + heading(np.arange(sides) * 2 * np.pi / sides)[None] / 2)
    else:
        arc = np.linspace(0, np.pi, bands + 1)
        sphere = list(zip(np.sin(arc) / 2, (1 - np.cos(arc)) / 2, strict=True))
        one = _lathed([(0.5, 0), (0, 1)] if kind == "Cone" else sphere, sides)
    copies = Faces(one, np.array([len(one)])).take(np.zeros(count, int))
    return Profile(Y, kind == "Cylinder", copies) if kind in ("Disk", "Cylinder") else Polyhedron(copies)


def _centred(shapes: Shapes, size: Floats, up: int) -> Shapes:
    offsets = (shapes.size - size) / 2 * (np.arange(3) != up)
    return replace(shapes, origin=shapes.origin + shapes.in_world(offsets), size=size)


def _in_their_plane(shapes: Shapes, size: Floats | None) -> list[Shapes]:
    """Quads or disks, in the plane of a flat scope and else on its floor. The scope keeps its axes."""
    empty = np.abs(shapes.size) < TINY
    normals = np.where(empty.sum(axis=1) == 1, empty.argmax(axis=1), Y)
    batches = []
    for normal in np.unique(normals).tolist():
        part = shapes.where(normals == normal)
        natural = (np.arange(3) != normal) * 1.0
        geometry: Profile | Polyhedron = Profile(normal, faces=part.geometry.faces)
        if normal == X:
            square = Faces(rectangles(np.zeros((len(part), 2)), np.ones((len(part), 2))), np.ones(len(part), int))
            faces = part.geometry.faces or square
            geometry = Polyhedron(
                Faces(faces.rings.moved_to(np.insert(faces.rings.points, X, 0, axis=1)), faces.counts)
            )
        if size is None:
            batches.append(filled_with(replace(part, size=part.size * natural), geometry, natural, np.zeros(3)))
        else:
            own = np.insert(size[normals == normal][:, [X, Z]], normal, 0, axis=1)
            batches.append(_centred(replace(part, geometry=geometry), own, normal))
    return batches
