"""i: filling a scope with a module."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.errors import CityloomError, did_you_mean
from ...geometry.mesh import Module
from ..faces import without_instances
from ..frame import Context, Frame
from ..shapes import Asset, Faces, Geometry, Polyhedron, Profile, Shapes, Y, Z
from ..syntax import Call
from ..uvs import UVS
from ..values import STRING
from ..words import one_of
from .corners import trimmed

CUBES = ("builtin:cube", "builtin:cube:notex")
STAND_IN_DEPTH = 0.1
_OPTIONS = (
    ("yUp", "zUp"),
    ("alignSizeAndPosition", "keepSizeAndPosition", "keepSizeAlignPosition"),
    ("numericalCleanup", "noCleanup"),
)


def insert(frame: Frame, call: Call) -> list[Shapes]:
    """The kit's modules are made to meet at corners, and are not trimmed."""
    context = frame.context
    batches = []
    options = {one_of(item, allowed) for item, allowed in zip(call.arguments[1:], _OPTIONS, strict=False)}
    codes = np.broadcast_to(frame.typed(call.arguments[0], STRING), len(frame))
    for code in np.flatnonzero(np.bincount(codes)):
        name = context.strings.texts[code]
        shapes = frame.shapes.where(codes == code).without_state(UVS)
        if name in context.modules.kit and context.modules[name].is_rigid:
            shapes, *walls = _at_own_size(shapes, context.modules[name])
            batches += walls
        keeps_size = bool(options & {"keepSizeAndPosition", "keepSizeAlignPosition"})
        filled = _inserted(
            context, call, name, replace(shapes, size=shapes.size * 0) if keeps_size else shapes, "zUp" in options
        )
        if "keepSizeAlignPosition" in options:
            filled = replace(
                filled, origin=shapes.origin + shapes.in_world((shapes.size - filled.size) / 2 * [1, 0, 1])
            )
        batches += [filled] if name in context.modules.kit else trimmed(filled, context.modules)
    return batches


def _at_own_size(shapes: Shapes, module: Module) -> list[Shapes]:
    """The tiles that a module fits, cut down to it at the middle of their foot; and then the wall that is left."""
    width, _, height = module.size
    across, up = shapes.size[:, :2].T
    is_tile = (across > 0) & (up > 0)
    fits = ~is_tile | ((across > width - 1e-4) & (up > height - 1e-4))
    margin = (across - width) / 2 * is_tile

    def part(x: Floats, y: float, wide: Floats | float, high: Floats | float, chosen: Bools) -> Shapes:
        corner, size = (np.stack(np.broadcast_arrays(a, b, across * 0), axis=1) for a, b in ((x, y), (wide, high)))
        moved = replace(shapes, origin=shapes.origin + shapes.in_world(corner), size=size, geometry=Profile(Z))
        return moved.where(chosen & (size[:, :2] > 1e-4).all(axis=1))

    rest = [(0 * margin, 0, margin, up), (margin + width, 0, margin, up), (margin, height, width, up - height)]
    walls = [*(part(*place, fits & is_tile) for place in rest), shapes.where(~fits)] if module.is_wall else []
    return [part(margin, 0, width, height, fits), *walls]


def _inserted(context: Context, call: Call, name: str, shapes: Shapes, z_is_up: bool) -> Shapes:
    try:
        known = context.modules.named(name, call.location)
        fault = ""
    except CityloomError as error:
        known = None
        fault = f" {error}"
    if known:
        width, depth, height = context.modules[known].size
        x, y, z = context.modules[known].low
        if z_is_up:
            # A quarter turn about x. An instance cannot lie across its scope, so it becomes faces.
            faces = without_instances(replace(shapes, geometry=Asset(known)), context.modules).geometry.faces
            assert faces
            turned = faces.rings.moved_to(faces.rings.points[:, [0, 2, 1]] * [1, 1, -1] + [0, 0, 1])
            natural = np.array([width, depth, height])
            low = np.array([x, -y - depth, -z - height])
            return filled_with(shapes, Polyhedron(Faces(turned, faces.counts)), natural, low)
        return filled_with(shapes, Asset(known), np.array([width, height, depth]), np.array([x, z, -y - depth]))
    if name not in CUBES:
        hint = fault or did_you_mean(name, [*context.modules, *CUBES])
        context.warn(
            call.location, f"'{name[:200]}' is no module, and no OBJ file that can be read, so a box stands in.{hint}"
        )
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
