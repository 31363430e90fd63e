"""Operations that give a shape volume: extrusion, roofs, and inserted modules."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import did_you_mean
from ...geometry.roofs import Pitch, roofs
from ..faces import TINY, polyhedra
from ..frame import Frame
from ..shapes import Asset, Geometry, Profile, Shapes, X, Y, Z
from ..syntax import Call, Expression
from ..values import STRING, TRUTH
from .arguments import flat_plane, flat_profile, one_of, word_of
from .scope import keeping_pivot

CUBES = ("builtin:cube", "builtin:cube:notex")
STEEPEST_ROOF = 89.0


def _laid_flat(frame: Frame, call: Call) -> Shapes:
    """Flat shapes with their scope turned so that y is the normal and x is as it was."""
    shapes = frame.shapes
    profile = flat_profile(shapes, call)
    if profile.normal == Y:
        return shapes
    axes, size = shapes.axes[:, [X, Z, Y]] * np.array([[1], [1], [-1]]), shapes.size[:, [X, Z, Y]]
    origin = shapes.origin + shapes.axes[:, Y] * shapes.size[:, Y, None]
    return replace(keeping_pivot(frame), origin=origin, axes=axes, size=size, geometry=replace(profile, normal=Y))


def extrude(frame: Frame, call: Call) -> list[Shapes]:
    *mode, distance = call.arguments
    shapes = _laid_flat(frame, call)
    upward = ("world.up", "world.up.flatTop", "world.y")
    if mode and one_of(mode[0], ("face.normal", *upward)) in upward and (shapes.axes[:, Y, 2] < 1 - TINY).any():
        raise mode[0].place.error("Extruding upward is only supported for level faces that look up.")
    size = shapes.size.copy()
    size[:, Y] = frame.measure(distance)
    return [replace(shapes, size=size, geometry=Profile(Y, solid=True, faces=shapes.geometry.faces))]


def roof_gable(frame: Frame, call: Call) -> list[Shapes]:
    return _roof(frame, call, gabled=True)


def roof_hip(frame: Frame, call: Call) -> list[Shapes]:
    return _roof(frame, call, gabled=False)


def _roof(frame: Frame, call: Call, gabled: bool) -> list[Shapes]:
    """The arguments are [byAngle | byHeight], value, one overhang or for a gable two, even, and a gable's edge."""
    by = word_of(call.arguments[0])
    arguments = list(call.arguments[by in ("byAngle", "byHeight") :])
    if not 1 <= len(arguments) <= (5 if gabled else 3):
        raise call.place.error(f"{call.name} does not take these arguments.")
    if not gabled and len(arguments) > 1:
        arguments.insert(1, arguments[1])
    given: list[Expression | None] = [*arguments, None, None, None, None]
    eaves, verges, even, edge = given[1:5]
    value = frame.measure(arguments[0])
    if (value <= 0).any() or (by != "byHeight" and (value > STEEPEST_ROOF).any()):
        raise arguments[0].place.error(f"A roof needs a height above 0, or an angle from 0 to {STEEPEST_ROOF:g}.")
    if even and frame.typed(even, TRUTH).any():
        raise even.place.error("Even roofs are not supported; give false.")

    shapes = _laid_flat(frame, call)
    plane = flat_plane(shapes, call)
    real = plane.rings.areas > TINY
    owners = plane.owners[real]

    def per_footprint(expression: Expression | None) -> Floats:
        return frame.measure(expression)[owners].clip(0) if expression else np.zeros(len(owners))

    steepness = value if by == "byHeight" else np.tan(np.radians(value))
    pitch = Pitch(steepness[owners], by == "byHeight", per_footprint(eaves), per_footprint(verges))
    faces, footprints = roofs(plane.rings.take(real), pitch, gabled, per_footprint(edge).astype(int) if edge else None)
    return [polyhedra(shapes, plane.placed(faces, owners[footprints]), owners[footprints])]


def primitive_cube(frame: Frame, _: Call) -> list[Shapes]:
    return [_filled(frame.shapes, Profile(Y, solid=True), np.ones(3), np.zeros(3))]


def insert(frame: Frame, call: Call) -> list[Shapes]:
    context, batches = frame.context, []
    codes = np.broadcast_to(frame.typed(call.arguments[0], STRING), len(frame))
    for code in np.flatnonzero(np.bincount(codes)):
        name, shapes = context.strings.texts[code], frame.shapes.where(codes == code)
        if name in CUBES:
            batches += primitive_cube(Frame(context, shapes), call)
        elif module := context.modules.get(name):
            (width, depth, height), (x, y, z) = module.size, module.low
            batches.append(_filled(shapes, Asset(name), np.array([width, height, depth]), np.array([x, z, -y - depth])))
        else:
            hint = did_you_mean(name, [*context.modules, *CUBES])
            raise call.arguments[0].place.error(f"The kit has no module '{name}', and files cannot be inserted.{hint}")
    return batches


def _filled(shapes: Shapes, geometry: Geometry, natural: Floats, low: Floats) -> Shapes:
    """The shapes holding new geometry. A scope size of zero follows the others, so proportions are kept."""
    follows = (shapes.size == 0) & (natural > 0)
    if not follows.any():
        return replace(shapes, geometry=geometry)
    leads = ~follows & (natural > 0)
    leaders = leads.sum(axis=1, keepdims=True)
    ratios = np.abs(shapes.size) / np.where(natural > 0, natural, 1) * leads
    scale = np.where(leaders > 0, ratios.sum(axis=1, keepdims=True) / np.maximum(leaders, 1), 1)
    origin = shapes.origin + shapes.in_world(low * scale * follows * (leaders < 2))
    return replace(shapes, origin=origin, size=np.where(follows, natural * scale, shapes.size), geometry=geometry)
