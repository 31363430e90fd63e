"""i: filling a scope with a module.

A module measures its width, depth and height along the world's x, y and z, with z up. In a scope y is up, and the
module's y points along the scope's -z.
"""

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.errors import CityloomError, did_you_mean
from ...base.records import replace
from ...geometry.mesh import Module
from ..faces import without_instances
from ..frame import PARAMETER, Context, Frame
from ..shapes import Asset, Faces, Geometry, Polyhedron, Profile, Shapes, X, Y, Z
from ..syntax import Call, Expression, Literal, Steps
from ..uvs import UVS
from ..values import STRING, Column, distinct_codes
from ..words import one_of
from .corners import trimmed
from .registry import operation

CUBES = ("builtin:cube", "builtin:cube:notex")
STAND_IN_DEPTH = 0.1  # metres, of the box that takes a missing module's place on a flat shape
FIT_TOLERANCE = 1e-4  # metres by which a tile may be too small for a rigid module; a narrower strip of wall is dropped
MAX_QUOTED = 200  # characters of a name in a warning

_UP_AXES = ("yUp", "zUp")
_SIZE_MODES = ("alignSizeAndPosition", "keepSizeAndPosition", "keepSizeAlignPosition")
_CLEANUPS = ("numericalCleanup", "noCleanup")


@operation("i", arities=(1, 2, 3, 4), words=(*_UP_AXES, *_SIZE_MODES, *_CLEANUPS))
def insert(frame: Frame, call: Call) -> list[Shapes]:
    """i(name[, yUp | zUp[, sizeMode[, cleanup]]]): replace the geometry by a kit's module, an OBJ file or a cube.

    The kit's modules are made to meet at corners, and are not trimmed. Anything else is.
    """
    context = frame.context
    allowed_options = (_UP_AXES, _SIZE_MODES, _CLEANUPS)
    options = {one_of(option, allowed) for option, allowed in zip(call.arguments[1:], allowed_options, strict=False)}
    name_codes = frame.typed(call.arguments[0], STRING)
    batches = []
    for code in distinct_codes(name_codes):
        name = context.strings.texts[code]
        shapes = frame.shapes.where(name_codes == code).without_state(UVS)
        is_of_kit = name in context.modules.kit
        if is_of_kit and context.modules[name].is_rigid:
            shapes, walls = _cut_to_module(shapes, context.modules[name])
            batches += walls
        filled = _inserted_with_options(context, call, name, shapes, options)
        if is_of_kit:
            batches.append(filled)
        else:
            batches += trimmed(filled, context.modules)
    return batches


def tiled_modules(frame: Frame, steps: Steps) -> Column | None:
    """The module that these steps would put into any piece of each shape, if that makes it a tile; else None."""
    context = frame.context
    call = steps[0]
    if len(steps) > 1 or not isinstance(call, Call) or call.name != "i" or len(call.arguments) != 1:
        return None
    if call.signature in context.program.rules or not _is_inherited(frame, call.arguments[0]):
        return None
    if not frame.shapes.size[:, :Z].all():
        return None  # a size of zero follows the module's
    names = frame.typed(call.arguments[0], STRING)
    for code in distinct_codes(names):
        name = context.strings.texts[code]
        if name not in context.modules.kit or not _is_plain_facade_piece(context.modules[name]):
            return None
    return names


def _is_inherited(frame: Frame, expression: Expression) -> bool:
    """Whether it is a literal, a parameter, an attr or a const, and so is the same for a shape and for its pieces."""
    if not isinstance(expression, Call) or expression.arguments:
        return isinstance(expression, Literal)
    definition = frame.context.program.values.get(expression.signature)
    return PARAMETER + expression.name in frame.shapes.state or bool(definition and definition.kind != "function")


def _is_plain_facade_piece(module: Module) -> bool:
    width, depth, height = module.size
    return bool(width and height) and not depth and not any(module.low) and not module.is_rigid


def _cut_to_module(shapes: Shapes, module: Module) -> tuple[Shapes, list[Shapes]]:
    """For a module that may not be stretched: scopes of its size, each at the middle of its tile's foot.

    Tiles that are too small get none. If the module is part of a wall, the second result is the plain wall that is
    left: beside it, above it, and on those tiles.
    """
    width, _, height = module.size
    tile_width = shapes.size[:, X]
    tile_height = shapes.size[:, Y]
    is_tile = (tile_width > 0) & (tile_height > 0)
    is_large_enough = (tile_width > width - FIT_TOLERANCE) & (tile_height > height - FIT_TOLERANCE)
    fits = ~is_tile | is_large_enough
    margin = (tile_width - width) / 2 * is_tile

    walls = []
    if module.is_wall:
        has_wall = fits & is_tile
        walls = [
            _rectangles_in(shapes, has_wall, x=0, y=0, width=margin, height=tile_height),
            _rectangles_in(shapes, has_wall, x=margin + width, y=0, width=margin, height=tile_height),
            _rectangles_in(shapes, has_wall, x=margin, y=height, width=width, height=tile_height - height),
            shapes.where(~fits),
        ]
    return _rectangles_in(shapes, fits, x=margin, y=0, width=width, height=height), walls


def _rectangles_in(
    shapes: Shapes, chosen: Bools, x: Floats | float, y: float, width: Floats | float, height: Floats | float
) -> Shapes:
    """A rectangle in the xy plane of each chosen scope, unless it has no area. Arrays are (shapes,), in metres."""
    zeros = shapes.size[:, X] * 0
    corner = np.stack(np.broadcast_arrays(x, y, zeros), axis=1)
    size = np.stack(np.broadcast_arrays(width, height, zeros), axis=1)
    rectangles = replace(shapes, origin=shapes.origin + shapes.in_world(corner), size=size, geometry=Profile(Z))
    return rectangles.where(chosen & (size[:, :2] > FIT_TOLERANCE).all(axis=1))


def _inserted_with_options(context: Context, call: Call, name: str, shapes: Shapes, options: set[str]) -> Shapes:
    """The shapes holding `name`, stretched to their scopes or at its natural size, as the words in `options` say."""
    z_is_up = "zUp" in options
    if not options & {"keepSizeAndPosition", "keepSizeAlignPosition"}:
        return _inserted(context, call, name, shapes, z_is_up)
    # A scope of no size takes the module's.
    filled = _inserted(context, call, name, replace(shapes, size=shapes.size * 0), z_is_up)
    if "keepSizeAndPosition" in options:
        return filled
    to_middle_of_floor = (shapes.size - filled.size) / 2 * [1, 0, 1]
    return replace(filled, origin=shapes.origin + shapes.in_world(to_middle_of_floor))


def _inserted(context: Context, call: Call, name: str, shapes: Shapes, z_is_up: bool) -> Shapes:
    """The shapes holding the module `name`; or a box, with a warning unless a cube was asked for."""
    try:
        module_name = context.modules.named(name, call.location)
        fault = ""
    except CityloomError as error:
        module_name = None
        fault = f" {error}"
    if module_name:
        return _holding_module(context, module_name, shapes, z_is_up)

    if name not in CUBES:
        hint = fault or did_you_mean(name, [*context.modules, *CUBES])
        message = f"'{name[:MAX_QUOTED]}' is no module, and no OBJ file that can be read, so a box stands in."
        context.warn(call.location, message + hint)
        # A missing window is likelier thin than as deep as it is wide.
        is_flat = (shapes.size != 0).sum(axis=1, keepdims=True) == 2
        shapes = replace(shapes, size=np.where((shapes.size == 0) & is_flat, STAND_IN_DEPTH, shapes.size))
    return filled_with(shapes, Profile(Y, solid=True), natural_size=np.ones(3), low_corner=np.zeros(3))


def _holding_module(context: Context, name: str, shapes: Shapes, z_is_up: bool) -> Shapes:
    """The shapes holding a module that is known to exist."""
    width, depth, height = context.modules[name].size
    x, y, z = context.modules[name].low
    if not z_is_up:
        natural_size = np.array([width, height, depth])
        return filled_with(shapes, Asset(name), natural_size, low_corner=np.array([x, z, -y - depth]))

    # A quarter turn about x. An instance cannot lie across its scope, so it becomes faces.
    faces = without_instances(replace(shapes, geometry=Asset(name)), context.modules).geometry.faces
    assert faces
    turned_points = faces.rings.points[:, [X, Z, Y]] * [1, 1, -1] + [0, 0, 1]
    geometry = Polyhedron(Faces(faces.rings.moved_to(turned_points), faces.counts))
    natural_size = np.array([width, depth, height])
    return filled_with(shapes, geometry, natural_size, low_corner=np.array([x, -y - depth, -z - height]))


def filled_with(shapes: Shapes, geometry: Geometry, natural_size: Floats, low_corner: Floats) -> Shapes:
    """The shapes holding new geometry. A scope's size of zero follows its other sizes, so that proportions are kept.

    `natural_size` and `low_corner` are (3,): the geometry's box as it was modelled, along the scope's axes, in metres.
    """
    has_extent = natural_size > 0
    follows = (shapes.size == 0) & has_extent
    if not np.count_nonzero(follows):
        return replace(shapes, geometry=geometry)
    if not np.count_nonzero(shapes.size):
        origin = shapes.origin + shapes.in_world(low_corner * follows)
        return replace(shapes, origin=origin, size=natural_size * follows, geometry=geometry)
    # The axes that follow are scaled by the mean scale of those that lead, or not at all if none leads.
    leads = ~follows & has_extent
    leader_count = leads.sum(axis=1, keepdims=True)
    scales = np.where(leads, np.abs(shapes.size) / np.where(has_extent, natural_size, 1), 0)
    scale = np.where(leader_count > 0, scales.sum(axis=1, keepdims=True) / np.maximum(leader_count, 1), 1)
    # On a face, where two axes lead, the geometry starts at the face. Otherwise it keeps its offset from its origin.
    keeps_offset = follows & (leader_count < 2)
    origin = shapes.origin + shapes.in_world(low_corner * scale * keeps_offset)
    size = np.where(follows, natural_size * scale, shapes.size)
    return replace(shapes, origin=origin, size=size, geometry=geometry)
