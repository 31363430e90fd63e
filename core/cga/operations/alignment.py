"""Operations that give a shape other axes, and leave its geometry where it is; and mirror, which does the reverse."""

import numpy as np

from ...base.arrays import Floats, Ints, best_in_group, dot, index_in_group, norm, unit
from ...base.records import replace
from ...geometry.ragged import Rings
from ..faces import real_faces, rescoped
from ..frame import Frame
from ..shapes import Shapes, X, Y, Z
from ..syntax import Call, Expression
from ..systems import pivot_at_scope, system_of
from ..words import one_of, word_of
from .arguments import read_flag, read_numbers
from .registry import Needs, operation
from .scope import keeping_pivot, turned_about

PARALLEL = 1e-6  # the sine of an angle so small that two directions count as one
SCORE_DECIMALS = 6  # lengths and areas are compared to this many, so that rounding noise breaks no tie
DEPTH_WEIGHT = 1e4  # for `auto`: how much more an edge's depth counts than its length

_ALIGNMENTS = [f"{system}{axes}" for system in ("", "world.", "object.") for axes in ("x", "y", "z", "xyz")]
_UP_AXES = ("yUp", "zUp")
_FACE_AND_EDGE_SELECTORS = ("any", "largest", "longest", "world.lowest", "auto")
_AXIS_ORDERS = ("xyz", "yzx", "zxy")


def axes_about(axis: int, direction: Floats, old: Floats) -> Floats:
    """Right-handed axes of which `axis` points in a given direction, and x stays as near to the old x as can be.

    If `axis` is x itself, z stays near instead.
    `direction` is (shapes, 3), of unit length. `old` and the result are (shapes, 3, 3).
    """
    kept = Z if axis == X else X
    third = X + Y + Z - axis - kept
    # The two other old axes, without their parts along the direction. The second serves where the first vanishes.
    candidates = old[:, [kept, third]]
    projected = candidates - direction[:, None] * dot(candidates, direction[:, None])[..., None]
    can_keep = norm(projected[:, :1]) > PARALLEL
    axes = np.empty(old.shape)
    axes[:, axis] = direction
    axes[:, kept] = unit(np.where(can_keep, projected[:, 0], projected[:, 1]))
    axes[:, third] = np.cross(axes[:, (third + 1) % 3], axes[:, (third + 2) % 3])
    return axes


def _realigned(shapes: Shapes, axes: Floats) -> list[Shapes]:
    """The same geometry in tight scopes with these axes, (shapes, 3, 3), and with the pivot moved to the scope."""
    return [pivot_at_scope(batch) for batch in rescoped(shapes, axes)]


@operation("alignScopeToAxes", arities=(0, 1), needs=Needs.FACES, words=_ALIGNMENTS)
def align_scope_to_axes(frame: Frame, call: Call) -> list[Shapes]:
    """alignScopeToAxes([selector]): turn one axis of the scope, or all three, to those of the world or the object."""
    shapes = frame.shapes
    selector = one_of(call.arguments[0], _ALIGNMENTS) if call.arguments else "xyz"
    system, _, letters = selector.rpartition(".")
    _, axes = system_of(frame.context, shapes, system or "world")
    if letters != "xyz":
        axis = "xyz".index(letters)
        axes = axes_about(axis, axes[:, axis], shapes.axes)
    return _realigned(shapes, axes)


@operation("alignScopeToGeometry", arities=(2, 3), needs=Needs.FACES, words=(*_UP_AXES, *_FACE_AND_EDGE_SELECTORS))
def align_scope_to_geometry(frame: Frame, call: Call) -> list[Shapes]:
    """alignScopeToGeometry(yUp | zUp, face, edge): turn x along an edge, and y or z along the normal of its face.

    The face and the edge are each a selector or an index. Older files write `auto` for the two.
    """
    shapes = frame.shapes
    up = one_of(call.arguments[0], _UP_AXES)
    faces, owners = real_faces(shapes)
    vector_areas = faces.vector_areas()
    face_scores, edge_scores = _face_and_edge_scores(frame, call, faces, owners, vector_areas)

    # All the faces that tie for a shape's best score offer their edges.
    best_faces = best_in_group(owners, face_scores)
    best_scores = np.zeros(len(shapes))
    best_scores[owners[best_faces]] = face_scores[best_faces]
    is_offered = (face_scores == best_scores[owners])[faces.run]
    edge_owners = owners[faces.run]
    edges = best_in_group(edge_owners, np.where(is_offered, edge_scores, -np.inf))

    along = unit(faces.edges[edges])
    normals = unit(vector_areas[faces.run[edges]])
    axes = shapes.axes.copy()  # a shape without faces keeps its axes
    if up == "yUp":
        axes[edge_owners[edges]] = np.stack([along, normals, np.cross(along, normals)], axis=1)
    else:
        axes[edge_owners[edges]] = np.stack([along, np.cross(normals, along), normals], axis=1)
    return _realigned(shapes, axes)


def _face_and_edge_scores(
    frame: Frame, call: Call, faces: Rings, owners: Ints, vector_areas: Floats
) -> tuple[Floats, Floats]:
    """How well each face, (faces,), and each edge, (edges,), suits the arguments of alignScopeToGeometry.

    `faces` are in the world, `owners` is (faces,), and `vector_areas` is (faces, 3).
    """
    depths = -(faces.points + faces.edges / 2)[:, 2].round(SCORE_DECIMALS)  # the lower an edge's middle, the more
    areas = norm(vector_areas).round(SCORE_DECIMALS)
    lengths = norm(faces.edges).round(SCORE_DECIMALS)
    if len(call.arguments) == 2:
        # The largest face, by its lowest edge or else its longest.
        one_of(call.arguments[1], ("auto",))
        return areas, depths * DEPTH_WEIGHT + lengths

    face_selectors = {
        "any": np.zeros(len(faces)),
        "largest": areas,
        "world.lowest": faces.reduce(np.add, depths) / faces.counts,
    }
    edge_selectors = {"longest": lengths, "world.lowest": depths}
    face_scores = _scores(frame, call.arguments[1], face_selectors, groups=owners, owners=owners)
    edge_scores = _scores(frame, call.arguments[2], edge_selectors, groups=faces.run, owners=owners[faces.run])
    return face_scores, edge_scores


def _scores(frame: Frame, argument: Expression, selectors: dict[str, Floats], groups: Ints, owners: Ints) -> Floats:
    """Scores that are highest for the member of each group that `argument` chooses, by a selector or by an index.

    The members are the faces of shapes, or the edges of faces. All arrays are (members,): the scores that each
    selector gives, and each member's group and row. An index wraps round within its group.
    """
    word = word_of(argument)
    if word is not None and word in selectors:
        return selectors[word]
    group_sizes = np.bincount(groups)[groups]
    wanted = np.floor(frame.measure(argument))[owners] % group_sizes
    return np.where(index_in_group(groups) == wanted, 1.0, 0.0)


@operation("rotateScope", arities=(3,), needs=Needs.FACES)
def rotate_scope(frame: Frame, call: Call) -> list[Shapes]:
    """rotateScope(x, y, z): turn the scope, but not the geometry, by degrees about the pivot's axes."""
    shapes = keeping_pivot(frame)
    _, pivot = system_of(frame.context, shapes, "pivot")
    degrees = read_numbers(frame, call.arguments)
    return rescoped(shapes, turned_about(shapes.axes, pivot, degrees))


@operation("setPivot", arities=(2,), needs=Needs.FACES, words=_AXIS_ORDERS)
def set_pivot(frame: Frame, call: Call) -> list[Shapes]:
    """setPivot(xyz | yzx | zxy, corner): put the pivot and the scope's origin at a corner, with axes pointing inward.

    Corners 0 to 3 go round the scope's bottom from its origin, first along x; 4 to 7 lie above them.
    """
    shapes = frame.shapes
    shift = _AXIS_ORDERS.index(one_of(call.arguments[0], _AXIS_ORDERS))
    corner = frame.measure(call.arguments[1]).astype(int) % 8
    x = shapes.axes[:, X]
    y = shapes.axes[:, Y]
    z = shapes.axes[:, Z]
    to_next_corner = np.stack([x, z, -x, -z], axis=1)
    rows = np.arange(len(shapes))
    ahead = to_next_corner[rows, corner % 4]
    aside = to_next_corner[rows, (corner + 1) % 4]
    at_bottom = np.stack([ahead, y, aside], axis=1)
    at_top = np.stack([aside, -y, ahead], axis=1)  # y points down, so x and z swap to stay right-handed
    axes = np.where(corner[:, None, None] > 3, at_top, at_bottom)
    return _realigned(shapes, np.roll(axes, shift, axis=1))


@operation("mirror", arities=(3,), needs=Needs.FACES)
def mirror(frame: Frame, call: Call) -> list[Shapes]:
    """mirror(flipX, flipY, flipZ): mirror the geometry within its scope."""
    shapes = frame.shapes
    flips = np.stack([read_flag(frame, argument) for argument in call.arguments], axis=1)
    # A negative size from the far side of the scope mirrors the geometry. `rescoped` makes it positive again.
    far_origin = shapes.origin + shapes.in_world(shapes.size * flips)
    flipped = replace(shapes, origin=far_origin, size=shapes.size * np.where(flips, -1, 1))
    return rescoped(flipped, shapes.axes)
