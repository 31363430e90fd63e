"""Operations that give a shape volume: extrusion, roofs, and inserted modules."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import CityloomError, did_you_mean
from ...geometry.ragged import Rings
from ...geometry.roofs import Pitch, roofs
from ...geometry.seams import apart
from ..faces import TINY, Plane, polyhedra, world_faces
from ..frame import Context, Frame
from ..shapes import Asset, Geometry, Profile, Shapes, X, Y, Z
from ..syntax import Call, Expression
from ..systems import WORLD_AXES
from ..uvs import UVS
from ..values import STRING, TRUTH
from ..words import one_of, word_of
from .alignment import axes_about
from .corners import trimmed
from .scope import keeping_pivot

CUBES = ("builtin:cube", "builtin:cube:notex")
STEEPEST_ROOF = 89.0
STAND_IN_DEPTH = 0.1
ALONG_NORMAL, UPWARD = ("face.normal", "vertex.normal", "y"), ("world.up", "world.up.flatTop", "world.y")


def laid_flat(frame: Frame) -> Shapes:
    """Flat shapes with their scope turned so that y is the normal and x is as it was."""
    shapes = frame.shapes
    profile = shapes.geometry
    assert isinstance(profile, Profile)
    if profile.normal == Y:
        return shapes
    axes, size = shapes.axes[:, [X, Z, Y]] * np.array([[1], [1], [-1]]), shapes.size[:, [X, Z, Y]]
    origin = shapes.origin + shapes.axes[:, Y] * shapes.size[:, Y, None]
    return replace(keeping_pivot(frame), origin=origin, axes=axes, size=size, geometry=replace(profile, normal=Y))


def extrude(frame: Frame, call: Call) -> list[Shapes]:
    *mode, distance = call.arguments
    shapes, heights = laid_flat(frame), frame.measure(distance)
    way = one_of(mode[0], (*ALONG_NORMAL, *UPWARD)) if mode else ALONG_NORMAL[0]
    size = shapes.size.copy()
    size[:, Y] = heights
    prisms = replace(shapes, size=size, geometry=Profile(Y, solid=True, faces=shapes.geometry.faces))
    leans = (way in UPWARD) & (shapes.axes[:, Y, 2] < 1 - TINY)
    if not leans.any():
        return [prisms]
    return [prisms.where(~leans), _raised(shapes.where(leans), heights[leans], way == "world.up.flatTop")]


def _raised(shapes: Shapes, heights: Floats, flat_top: bool) -> Shapes:
    """Leaning faces extruded straight up."""
    base, owners = world_faces(shapes)
    base = base.flipped(base.areas * heights[owners] < 0)
    tops = base.points.copy()
    tops[:, 2] = (base.reduce(np.maximum, tops[:, 2])[base.run] if flat_top else tops[:, 2]) + heights[owners][base.run]
    sides = Rings.regular(np.stack([base.points, base.points[base.following], tops[base.following], tops], axis=1))
    rows = np.r_[owners, owners, owners[base.run]]
    order = np.argsort(rows, kind="stable")
    upright = replace(shapes, axes=axes_about(Y, np.broadcast_to(WORLD_AXES[Y], (len(shapes), 3)), shapes.axes))
    return polyhedra(upright, Rings.join([base.flipped(), base.moved_to(tops), sides]).take(order), rows[order])


def roof_value(frame: Frame, call: Call) -> tuple[bool, Floats, list[Expression]]:
    """Whether a roof is given by its height; that, or else its rise over run; and the arguments that follow."""
    by = word_of(call.arguments[0])
    first, *rest = call.arguments[by in ("byAngle", "byHeight") :] or call.arguments
    value = frame.measure(first)
    if (unfit := (value < 0) | ((by != "byHeight") & (value > STEEPEST_ROOF))).any():
        raise frame.failure(
            first, f"A roof needs a height of 0 or more, or an angle from 0 to {STEEPEST_ROOF:g}.", unfit
        )
    return by == "byHeight", (value if by == "byHeight" else np.tan(np.radians(value))).clip(1e-4), rest


def roof_gable(frame: Frame, call: Call) -> list[Shapes]:
    return _roof(frame, call, gabled=True)


def roof_hip(frame: Frame, call: Call) -> list[Shapes]:
    return _roof(frame, call, gabled=False)


def _roof(frame: Frame, call: Call, gabled: bool) -> list[Shapes]:
    """The arguments are [byAngle | byHeight], value, one overhang or for a gable two, even, and a gable's edge."""
    by_height, steepness, rest = roof_value(frame, call)
    if len(rest) > (4 if gabled else 2):
        raise call.place.error(f"{call.name} does not take these arguments.")
    given: list[Expression | None] = [*rest[: not gabled], *rest, None, None, None, None]
    eaves, verges, even, edge = given[:4]
    if even and frame.typed(even, TRUTH).any():
        frame.context.warn(even.place, "Even roofs are not supported, so the ridge is left uneven.")
    shapes = laid_flat(frame)
    plane = Plane.real(shapes)
    owners = plane.owners

    def per_footprint(expression: Expression | None) -> Floats:
        return frame.measure(expression)[owners].clip(0) if expression else np.zeros(len(owners))

    pitch = Pitch(steepness[owners], by_height, per_footprint(eaves), per_footprint(verges))
    outlines, holes, hole_owners = apart(plane.rings)
    faces, footprints = roofs(
        outlines, pitch, gabled, per_footprint(edge).astype(int) if edge else None, holes, hole_owners
    )
    return [polyhedra(shapes, plane.placed(faces, owners[footprints]), owners[footprints])]


def insert(frame: Frame, call: Call) -> list[Shapes]:
    """The kit's modules are made to meet at corners, and are not trimmed."""
    context, batches = frame.context, []
    codes = np.broadcast_to(frame.typed(call.arguments[0], STRING), len(frame))
    for code in np.flatnonzero(np.bincount(codes)):
        name = context.strings.texts[code]
        filled = _inserted(context, call, name, frame.shapes.where(codes == code).without_state(UVS))
        batches += [filled] if name in context.modules.kit else trimmed(filled, context.modules)
    return batches


def _inserted(context: Context, call: Call, name: str, shapes: Shapes) -> Shapes:
    try:
        known, fault = context.modules.named(name, call.place), ""
    except CityloomError as error:
        known, fault = None, f" {error}"
    if known:
        (width, depth, height), (x, y, z) = context.modules[known].size, context.modules[known].low
        return filled_with(shapes, Asset(known), np.array([width, height, depth]), np.array([x, z, -y - depth]))
    if name not in CUBES:
        hint = fault or did_you_mean(name, [*context.modules, *CUBES])
        context.warn(call.place, f"'{name}' is no module, and no OBJ file that can be read, so a box stands in.{hint}")
        # A missing window is likelier thin than as deep as it is wide.
        is_flat = (shapes.size != 0).sum(axis=1, keepdims=True) == 2
        shapes = replace(shapes, size=np.where((shapes.size == 0) & is_flat, STAND_IN_DEPTH, shapes.size))
    return filled_with(shapes, Profile(Y, solid=True), np.ones(3), np.zeros(3))


def filled_with(shapes: Shapes, geometry: Geometry, natural: Floats, low: Floats) -> Shapes:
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
