"""What a rule can ask of its shape: scope.*, pivot.* and geometry.*, and converting between coordinate systems.

A query takes a frame and the call in the rule file, and gives a column with an answer for each of the frame's rows.
`QUERIES`, at the end, has them by name.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..base.arrays import Bools, Floats, Ints, dot, norm, unit
from ..base.records import replace
from ..geometry.ragged import Rings
from ..geometry.seams import SEAM
from .faces import TINY, real_faces, without_instances
from .frame import Frame
from .lots import Side, party_heights, sides_in
from .selectors import Components
from .shapes import Asset, Profile, X, Y, Z
from .syntax import Call
from .systems import SYSTEMS, angles_of, system_of, turned_by
from .topology import STEPS_PER_METRE, faces_at_edges
from .uvs import uv_bounds, uvs_of
from .values import NUMBER, Column
from .words import one_of, word_of

Query = Callable[[Frame, Call], Column]
CORNERS = "corners"  # state of a wall, (shapes, 4): the answers to the four queries below
_CORNER_QUERIES = ("corner.left", "corner.right", "corner.leftWidth", "corner.rightWidth")
_LEAST_TURN = 1e-4  # in degrees or as a sine: a corner that turns less lies in a straight line
_ROUNDING = 1e-6  # added to a rule's tolerance, so that exact geometry meets a tolerance of 0


def _faces(frame: Frame) -> tuple[Rings, Ints]:
    """The faces of the frame's shapes as rings in the world, and the row of each, (faces,)."""
    return real_faces(without_instances(frame.row_shapes(), frame.context.modules))


def _are_rectangles(frame: Frame) -> bool:
    """Whether the shapes are plain rectangles, of which their scopes tell all."""
    geometry = frame.shapes.geometry
    return isinstance(geometry, Profile) and not geometry.solid and geometry.faces is None


def _second_axis(frame: Frame) -> int:
    """The axis that, with x, spans flat shapes."""
    assert isinstance(frame.shapes.geometry, Profile)
    return Y if frame.shapes.geometry.normal == Z else Z


def _rectangle_areas(frame: Frame) -> Floats:
    """The square metres of plain rectangles, (rows,). One that is too small to count as a face has none."""
    size = frame.of(frame.shapes.size)
    areas = np.abs(size[:, X] * size[:, _second_axis(frame)])
    return np.where(areas > TINY, areas, 0)


def _sum_by_row(frame: Frame, rows: Ints, amounts: Floats) -> Floats:
    """The sum for each row of the frame, (rows,), of some parts' `amounts`. Those and their `rows` are (parts,)."""
    return np.bincount(rows, amounts, len(frame)).astype(float)


def _count_by_row(frame: Frame, rows: Ints) -> Floats:
    """How many parts each row of the frame has, (rows,), given the row of each part, (parts,)."""
    return np.bincount(rows, minlength=len(frame)).astype(float)


def _is_faultless(frame: Frame, rows: Ints, is_faulty: Bools) -> Bools:
    """Whether each row of the frame, (rows,), has parts and no faulty one. `rows` and `is_faulty` are (parts,)."""
    return np.asarray((_sum_by_row(frame, rows, is_faulty) == 0) & (_count_by_row(frame, rows) > 0))


def _area(frame: Frame, call: Call) -> Floats:
    """The square metres of all faces, or of those that a selector picks, (rows,)."""
    if not call.arguments and _are_rectangles(frame):
        return _rectangle_areas(frame)
    faces, owners = _faces(frame)
    vector_areas = faces.vector_areas()
    word = word_of(call.arguments[0]) if call.arguments else "all"
    if word == "surface":
        word = "all"
    components = Components(replace(frame, shapes=frame.row_shapes(), rows=None), owners, unit(vector_areas))
    chosen = components.selected(word or "")
    if chosen is None:
        raise call.location.error(f"{call.name} takes a selector such as top or street.front.")
    return _sum_by_row(frame, owners, norm(vector_areas) * chosen)


def _is_oriented(frame: Frame, call: Call) -> Bools:
    """Whether the selector picks any face, (rows,)."""
    return _area(frame, call) > 0


def _volume(frame: Frame, _: Call) -> Floats:
    """Cubic metres, (rows,): the sum of the signed pyramids from the scope's origin to each face."""
    faces, owners = _faces(frame)
    to_faces = faces.points[faces.starts] - frame.of(frame.shapes.origin)[owners]
    return _sum_by_row(frame, owners, dot(to_faces, faces.vector_areas()) / 3)


def _height(frame: Frame, _: Call) -> Floats:
    """The metres from the lowest corner of the geometry up to the highest, (rows,)."""
    if _are_rectangles(frame):
        rises = np.abs(frame.of(frame.shapes.size) * frame.of(frame.shapes.axes[..., 2]))
        return np.where(_rectangle_areas(frame) > 0, rises[:, X] + rises[:, _second_axis(frame)], 0)
    faces, owners = _faces(frame)
    rows = owners[faces.run]
    low = np.full(len(frame), np.inf)
    high = np.full(len(frame), -np.inf)
    np.minimum.at(low, rows, faces.points[:, 2])
    np.maximum.at(high, rows, faces.points[:, 2])
    return np.asarray((high - low).clip(0))


def _face_count(frame: Frame, _: Call) -> Floats:
    """How many faces have an area, (rows,)."""
    _rings, owners = _faces(frame)
    return _count_by_row(frame, owners)


def _edge_count(frame: Frame, _: Call) -> Floats:
    """How many edges there are, (rows,). One that faces share counts once."""
    faces, owners = _faces(frame)
    return _count_distinct(frame, faces, owners, places=faces.points + faces.edges / 2)


def _vertex_count(frame: Frame, _: Call) -> Floats:
    """How many corners there are, (rows,). One that faces share counts once."""
    faces, owners = _faces(frame)
    return _count_distinct(frame, faces, owners, places=faces.points)


def _count_distinct(frame: Frame, faces: Rings, owners: Ints, places: Floats) -> Floats:
    """How many different `places` each row has, (rows,). There is one for each edge, (edges, 3); seams do not count."""
    rounded = np.rint(places * STEPS_PER_METRE) + 0.0  # adding 0.0 turns -0.0 into 0.0
    rows_and_places = np.c_[owners[faces.run], rounded][faces.labels != SEAM]
    return _count_by_row(frame, np.unique(rows_and_places, axis=0)[:, 0].astype(int))


def _hole_count(frame: Frame, _: Call) -> Floats:
    """How many holes the faces have, (rows,). Each is reached by a seam of two edges."""
    faces, owners = _faces(frame)
    return _sum_by_row(frame, owners[faces.run], faces.labels == SEAM) // 2


def _corner_turns(faces: Rings) -> Floats:
    """The turn at each corner of faces in space, in degrees, (corners,). It is negative at a reflex corner."""
    arriving = faces.edges[faces.previous_vertex]
    leaving = faces.edges
    normals = unit(faces.vector_areas())[faces.run]
    return np.asarray(np.degrees(np.arctan2(dot(np.cross(arriving, leaving), normals), dot(arriving, leaving))))


def _is_concave(frame: Frame, _: Call) -> Bools:
    """Whether any face has a reflex corner, (rows,)."""
    faces, owners = _faces(frame)
    return _sum_by_row(frame, owners[faces.run], _corner_turns(faces) < -_LEAST_TURN) > 0


def _is_rectangular(frame: Frame, call: Call) -> Bools:
    """Whether every face has four corners, each within the given degrees of a right angle, (rows,)."""
    if _are_rectangles(frame):
        return np.asarray((_rectangle_areas(frame) > 0) & (frame.measure(call.arguments[0]) + _ROUNDING >= 0))
    faces, owners = _faces(frame)
    rows = owners[faces.run]
    tolerance = frame.measure(call.arguments[0])
    is_askew = np.abs(_corner_turns(faces) - 90) > tolerance[rows] + _ROUNDING
    return _is_faultless(frame, rows, is_askew | (faces.counts != 4)[faces.run])


def _is_planar(frame: Frame, call: Call) -> Bools:
    """Whether the normal at every corner is within the given degrees of its face's, (rows,)."""
    faces, owners = _faces(frame)
    rows = owners[faces.run]
    corner_normals = np.cross(unit(faces.edges[faces.previous_vertex]), unit(faces.edges))
    has_normal = norm(corner_normals) > _LEAST_TURN
    # Angles are compared by their sines, since the normal at a reflex corner points backward.
    sines = norm(np.cross(unit(corner_normals), unit(faces.vector_areas())[faces.run]))
    tolerance = np.sin(np.radians(frame.measure(call.arguments[0]).clip(0, 90)))
    return _is_faultless(frame, rows, has_normal & (sines > tolerance[rows] + _ROUNDING))


def _is_closed(frame: Frame, _: Call) -> Bools:
    """Whether every edge joins exactly two faces, (rows,)."""
    faces, owners = _faces(frame)
    return _is_faultless(frame, owners[faces.run], faces_at_edges(faces, owners) != 2)


def _boundary_length(frame: Frame, _: Call) -> Floats:
    """The metres of the edges that belong to only one face, (rows,)."""
    faces, owners = _faces(frame)
    on_boundary = faces_at_edges(faces, owners) == 1
    return _sum_by_row(frame, owners[faces.run], norm(faces.edges) * on_boundary)


def _is_instanced(frame: Frame, _: Call) -> Column:
    """Whether the shapes are inserted modules: one answer for the whole batch."""
    return np.asarray(isinstance(frame.shapes.geometry, Asset))


def _angle(frame: Frame, call: Call) -> Floats:
    """The slope, its complement or the compass bearing, in degrees, of all a shape's faces together, (rows,)."""
    kind = one_of(call.arguments[0], ("maxSlope", "azimuth", "zenith"))
    faces, owners = _faces(frame)
    vector_areas = faces.vector_areas()
    east = _sum_by_row(frame, owners, vector_areas[:, 0])
    north = _sum_by_row(frame, owners, vector_areas[:, 1])
    up = _sum_by_row(frame, owners, vector_areas[:, 2])
    if kind == "azimuth":
        return np.asarray(np.degrees(np.arctan2(east, north)) % 360)
    slope = np.degrees(np.arctan2(np.hypot(east, north), np.abs(up)))
    return np.asarray(slope if kind == "maxSlope" else 90 - slope)


def _position_in(inner: str, outer: str, axis: int, frame: Frame, _: Call) -> Floats:
    """Where the origin of one coordinate system lies along an axis of another, in metres, (rows,)."""
    shapes = frame.row_shapes()
    inner_origin, _inner_axes = system_of(frame.context, shapes, inner)
    outer_origin, outer_axes = system_of(frame.context, shapes, outer)
    return dot(inner_origin - outer_origin, outer_axes[:, axis])


def _rotation_in(inner: str, outer: str, axis: int, frame: Frame, _: Call) -> Floats:
    """How far one coordinate system is turned about an axis of another, in degrees, (rows,)."""
    shapes = frame.row_shapes()
    _inner_origin, inner_axes = system_of(frame.context, shapes, inner)
    _outer_origin, outer_axes = system_of(frame.context, shapes, outer)
    return angles_of(inner_axes @ outer_axes.transpose(0, 2, 1))[:, axis]


def _convert(frame: Frame, call: Call) -> Floats:
    """convert(axis, from, to, pos | orient, x, y, z): a coordinate or an angle in another system, (rows,)."""
    axis_word, source, target, kind, *coordinates = call.arguments
    axis = "xyz".index(one_of(axis_word, ("x", "y", "z")))
    shapes = frame.row_shapes()
    source_origin, source_axes = system_of(frame.context, shapes, one_of(source, SYSTEMS))
    target_origin, target_axes = system_of(frame.context, shapes, one_of(target, SYSTEMS))
    columns = [np.broadcast_to(frame.typed(coordinate, NUMBER), len(frame)) for coordinate in coordinates]
    xyz = np.stack(columns, axis=1)
    if one_of(kind, ("pos", "orient")) == "orient":
        world_axes = turned_by(xyz) @ source_axes
        return angles_of(world_axes @ target_axes.transpose(0, 2, 1))[:, axis]
    world_points = source_origin + np.einsum("ni,nij->nj", xyz, source_axes)
    return dot(world_points - target_origin, target_axes[:, axis])


def _above_ground(frame: Frame, _: Call) -> Floats:
    """The metres from the lot up to the scope's lowest corner, (rows,)."""
    shapes = frame.shapes
    rises = frame.of(shapes.size) * frame.of(shapes.axes[..., 2])  # along each of the scope's edges from its origin
    lowest = frame.of(shapes.origin[:, 2]) + np.minimum(rises, 0).sum(axis=1)
    return np.asarray(lowest - frame.context.lots.levels[frame.of(shapes.lot)])


def _lot_edge(frame: Frame, call: Call) -> Column:
    """The side, the index or the party height of the lot's edge that is nearest to each shape."""
    shapes = frame.row_shapes()
    lots = frame.context.lots
    edges = lots.edges_nearest(shapes.lot, shapes.centres())
    if call.name == "lotEdge.index":
        return np.asarray(edges - lots.outlines.starts[shapes.lot], float)
    labels = lots.outlines.labels[edges]
    if call.name == "lotEdge.side":
        side_names = np.array([frame.context.strings.column(side.name.lower()) for side in Side])
        return np.asarray(side_names[sides_in(labels).clip(0)])
    return party_heights(labels)


def _corner(frame: Frame, call: Call) -> Floats:
    """One of _CORNER_QUERIES, (rows,); or a single 0 for shapes that are no walls."""
    corners = frame.shapes.state.get(CORNERS)
    return np.asarray(0.0) if corners is None else frame.of(corners[:, _CORNER_QUERIES.index(call.name)])


def _start_rule(frame: Frame, _: Call) -> Column:
    """The name of the start rule: one answer for the whole batch."""
    return frame.context.strings.column(frame.context.start_rule)


def _lowest_uv(uv_axis: int, frame: Frame, _: Call) -> Floats:
    """The lowest u (axis 0) or v (axis 1) in the scope, (rows,)."""
    low, _high = uv_bounds(frame.row_shapes())
    return low[:, uv_axis]


def _highest_uv(uv_axis: int, frame: Frame, _: Call) -> Floats:
    """The highest u (axis 0) or v (axis 1) in the scope, (rows,)."""
    _low, high = uv_bounds(frame.row_shapes())
    return high[:, uv_axis]


def _uv_extent(uv_axis: int, frame: Frame, call: Call) -> Floats:
    """How far the scope reaches along u (axis 0) or v (axis 1), in repeats of the texture or in metres, (rows,)."""
    shapes = frame.row_shapes()
    low, high = uv_bounds(shapes)
    repeats = (high - low)[:, uv_axis]
    if one_of(call.arguments[1], ("uvSpace", "unitSpace")) == "uvSpace":
        return np.asarray(repeats)
    repeats_per_metre = norm(uvs_of(shapes)[:, uv_axis, :3])
    return np.asarray(repeats / repeats_per_metre)


def _for_each_axis(
    stem: str, query: Callable[..., Floats], inner: str, outer: str
) -> dict[str, tuple[tuple[int, ...], Query]]:
    """Three entries of QUERIES, such as scope.tx, scope.ty and scope.tz, that measure a shape's system in another."""
    return {stem + letter: ((0,), partial(query, inner, outer, axis)) for axis, letter in enumerate("xyz")}


# For each name: the numbers of arguments that it can take, and its query.
QUERIES: dict[str, tuple[tuple[int, ...], Query]] = {
    **_for_each_axis("scope.t", _position_in, inner="scope", outer="pivot"),
    **_for_each_axis("scope.r", _rotation_in, inner="scope", outer="pivot"),
    **_for_each_axis("pivot.p", _position_in, inner="pivot", outer="object"),
    **_for_each_axis("pivot.o", _rotation_in, inner="pivot", outer="object"),
    **_for_each_axis("initialShape.origin.p", _position_in, inner="object", outer="world"),
    **_for_each_axis("initialShape.origin.o", _rotation_in, inner="object", outer="world"),
    **dict.fromkeys(_CORNER_QUERIES, ((0,), _corner)),
    "geometry.uMin": ((0, 1), partial(_lowest_uv, 0)),
    "geometry.uMax": ((0, 1), partial(_highest_uv, 0)),
    "geometry.vMin": ((0, 1), partial(_lowest_uv, 1)),
    "geometry.vMax": ((0, 1), partial(_highest_uv, 1)),
    "geometry.du": ((2,), partial(_uv_extent, 0)),
    "geometry.dv": ((2,), partial(_uv_extent, 1)),
    "initialShape.startRule": ((0,), _start_rule),
    "aboveGround": ((0,), _above_ground),
    "lotEdge.side": ((0,), _lot_edge),
    "lotEdge.index": ((0,), _lot_edge),
    "lotEdge.party": ((0,), _lot_edge),
    "convert": ((7,), _convert),
    "geometry.area": ((0, 1), _area),
    "geometry.isOriented": ((1,), _is_oriented),
    "geometry.isPlanar": ((1,), _is_planar),
    "geometry.boundaryLength": ((0,), _boundary_length),
    "geometry.isClosedSurface": ((0,), _is_closed),
    "geometry.nHoles": ((0,), _hole_count),
    "geometry.volume": ((0,), _volume),
    "geometry.height": ((0,), _height),
    "geometry.nFaces": ((0,), _face_count),
    "geometry.nEdges": ((0,), _edge_count),
    "geometry.nVertices": ((0,), _vertex_count),
    "geometry.isConcave": ((0,), _is_concave),
    "geometry.isRectangular": ((1,), _is_rectangular),
    "geometry.isInstanced": ((0,), _is_instanced),
    "geometry.angle": ((1,), _angle),
}
