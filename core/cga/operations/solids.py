"""Operations that make faces of their own: pyramids, sheds, leaning extrusions and primitives."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints, dot, heading, left_of, unit, with_height
from ...geometry.ragged import Rings
from ...geometry.sweeps import upright
from ..faces import TINY, Plane, polyhedra, world_faces
from ..frame import Frame
from ..shapes import Faces, Polyhedron, Profile, Shapes, Y, Z
from ..syntax import Call
from .corners import trimmed
from .volumes import filled_with, laid_flat, roof_value

MAX_SIDES = 256


def _solid(shapes: Shapes, plane: Plane, parts: list[tuple[Rings, Ints]]) -> list[Shapes]:
    """From faces in the drawings of the plane's rings, each part with the ring of each of its faces."""
    bottoms = plane.rings.moved_to(with_height(plane.rings.points, 0)).flipped()
    faces = Rings.join([bottoms, *(part for part, _ in parts)])
    owners = plane.owners[np.concatenate([np.arange(len(bottoms)), *(rings for _, rings in parts)])]
    order = np.argsort(owners, kind="stable")
    return [polyhedra(shapes, plane.placed(faces.take(order), owners[order]), owners[order])]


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
    feet, tips = with_height(rings.points, 0), with_height(middles, heights)[rings.run]
    return _solid(shapes, plane, [(Rings.regular(np.stack([feet, feet[rings.following], tips], axis=1)), rings.run)])


def roof_shed(frame: Frame, call: Call) -> list[Shapes]:
    shapes, (by_height, value, rest) = laid_flat(frame), roof_value(frame, call)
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
    return trimmed(_primitive(frame, call), frame.context.modules)


def _primitive(frame: Frame, call: Call) -> Shapes:
    """The arguments are the numbers of sides, if it has any, and then its sizes, without which it fills the scope."""
    kind, shapes = call.name.removeprefix("primitive"), frame.shapes
    counted = {"Cube": 0, "Quad": 0, "Sphere": 2}.get(kind, 1)
    counts = [np.unique(frame.measure(item).astype(int)) for item in call.arguments[:counted]]
    if any(len(count) > 1 or not 2 <= count[0] <= MAX_SIDES for count in counts):
        raise call.place.error(f"A primitive needs one number of sides, from 2 to {MAX_SIDES}, for all shapes.")
    sides, bands = (*(int(count[0]) for count in counts), *(16, 12)[len(counts) :])
    geometry: Profile | Polyhedron = Profile(Y, solid=kind in ("Cube", "Cylinder"))
    if kind in ("Disk", "Cylinder"):
        outline = Rings.regular(
            np.tile(0.5 + heading(np.arange(max(sides, 3)) * 2 * np.pi / max(sides, 3)) / 2, (len(shapes), 1, 1))
        )
        geometry = Profile(Y, kind == "Cylinder", Faces(outline, np.ones(len(shapes), int)))
    elif kind in ("Sphere", "Cone"):
        arc = np.linspace(0, np.pi, bands + 1)
        one = _lathed(
            [(0.5, 0), (0, 1)] if kind == "Cone" else list(zip(np.sin(arc) / 2, (1 - np.cos(arc)) / 2, strict=True)),
            max(sides, 3),
        )
        frame.context.make_room(call, len(one) * len(shapes))
        geometry = Polyhedron(
            Faces(one.take(np.tile(np.arange(len(one)), len(shapes))), np.full(len(shapes), len(one)))
        )

    is_flat, given = kind in ("Quad", "Disk"), [frame.measure(item) for item in call.arguments[counted:]]
    if is_flat and isinstance(shapes.geometry, Profile) and shapes.geometry.normal == Z and not shapes.size[:, Z].any():
        shapes = laid_flat(frame)
    if not given:
        sized = replace(shapes, size=shapes.size * [1, 0, 1]) if is_flat else shapes
        return filled_with(sized, geometry, np.array([1.0, not is_flat, 1]), np.zeros(3))
    across, height = 2 * given[0], given[-1]
    sizes = {
        "Cube": given,
        "Quad": [given[0], 0 * height, height],
        "Disk": [across, 0 * height, across],
        "Sphere": [across] * 3,
    }
    size: Floats = np.stack(sizes.get(kind, [across, height, across]), axis=1)
    origin = shapes.origin + shapes.in_world((shapes.size - size) / 2 * [1, 0, 1])
    return replace(shapes, origin=origin, size=size, geometry=geometry)
