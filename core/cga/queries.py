"""What a rule can ask of its shape: scope.*, pivot.* and geometry.*, and converting between coordinate systems."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats, Ints, dot, norm, unit
from ..geometry.ragged import Rings
from ..geometry.seams import SEAM
from .faces import real_faces, without_instances
from .lots import Side, party_heights, sides_in
from .selectors import Components
from .shapes import Asset
from .syntax import Call
from .systems import SYSTEMS, angles_of, system_of, turned_by
from .topology import faces_at_edges
from .uvs import uv_bounds, uvs_of
from .values import NUMBER, Column
from .words import one_of, word_of

if TYPE_CHECKING:
    from .frame import Frame

Query = Callable[["Frame", Call], Column]
CORNERS = "corners"  # state of a wall: the four numbers below
_OF_CORNERS = ("corner.left", "corner.right", "corner.leftWidth", "corner.rightWidth")


def _faces(frame: "Frame") -> tuple[Rings, Ints, Floats]:
    """The real faces of the frame's rows, the row of each, and their vector areas."""
    faces, owners = real_faces(without_instances(frame.own_shapes(), frame.context.modules))
    return faces, owners, faces.vector_areas()


def _total(frame: "Frame", owners: Ints, amounts: Floats) -> Floats:
    return np.bincount(owners, amounts, len(frame)).astype(float)


def _area(frame: "Frame", call: Call) -> Floats:
    _, owners, areas = _faces(frame)
    word = word_of(call.arguments[0]) if call.arguments else "all"
    chosen = Components(replace(frame, shapes=frame.own_shapes(), rows=None), owners, unit(areas)).selected(
        "all" if word == "surface" else word or ""
    )
    if chosen is None:
        raise call.location.error(f"{call.name} takes a selector such as top or street.front.")
    return _total(frame, owners, norm(areas) * chosen)


def _volume(frame: "Frame", _: Call) -> Floats:
    faces, owners, areas = _faces(frame)
    return _total(frame, owners, dot(faces.points[faces.starts] - frame.of(frame.shapes.origin)[owners], areas) / 3)


def _height(frame: "Frame", _: Call) -> Floats:
    faces, owners, _areas = _faces(frame)
    low = np.full(len(frame), np.inf)
    high = np.full(len(frame), -np.inf)
    np.minimum.at(low, owners[faces.run], faces.points[:, 2])
    np.maximum.at(high, owners[faces.run], faces.points[:, 2])
    return np.asarray((high - low).clip(0))


def _distinct(frame: "Frame", call: Call) -> Floats:
    """Corners and edges that faces share count once."""
    faces, owners, _ = _faces(frame)
    if call.name == "geometry.nFaces":
        return _total(frame, owners, np.ones(len(owners)))
    places = faces.points + faces.edges / 2 * (call.name == "geometry.nEdges")
    rows = np.unique(np.c_[owners[faces.run], np.rint(places * 1e4) + 0.0][faces.labels != SEAM], axis=0)[:, 0].astype(
        int
    )
    return _total(frame, rows, np.ones(len(rows)))


def _corner_angles(frame: "Frame") -> tuple[Floats, Ints, Rings, Ints]:
    """The turn at each corner in degrees, negative where it is reflex, and its row; and the faces and their rows."""
    faces, owners, areas = _faces(frame)
    before = faces.edges[faces.previous_vertex]
    after = faces.edges
    turns = np.degrees(np.arctan2(dot(np.cross(before, after), unit(areas)[faces.run]), dot(before, after)))
    return turns, owners[faces.run], faces, owners


def _is_concave(frame: "Frame", _: Call) -> Column:
    turns, rows, *_rest = _corner_angles(frame)
    return _total(frame, rows, turns < -1e-4) > 0


def _of_all_faces(frame: "Frame", owners: Ints, faults: Floats) -> Column:
    """Whether a row has faces, and none with a fault."""
    return (_total(frame, owners, faults) == 0) & (np.bincount(owners, minlength=len(frame)) > 0)


def _is_rectangular(frame: "Frame", call: Call) -> Column:
    turns, rows, faces, _ = _corner_angles(frame)
    askew = np.abs(turns - 90) > frame.measure(call.arguments[0])[rows] + 1e-6
    return _of_all_faces(frame, rows, askew | (faces.counts != 4)[faces.run])


def _is_planar(frame: "Frame", call: Call) -> Column:
    faces, owners, areas = _faces(frame)
    own = np.cross(unit(faces.edges[faces.previous_vertex]), unit(faces.edges))
    rows = owners[faces.run]
    # By the sine, since a reflex corner's own normal looks backward. A corner in line has none.
    tilts = norm(np.cross(unit(own), unit(areas)[faces.run])) * (norm(own) > 1e-4)
    return _of_all_faces(
        frame, rows, tilts > np.sin(np.radians(frame.measure(call.arguments[0]).clip(0, 90)))[rows] + 1e-6
    )


def _boundary(frame: "Frame", call: Call) -> Column:
    faces, owners, _ = _faces(frame)
    sharing = faces_at_edges(faces, owners)
    rows = owners[faces.run]
    if call.name == "geometry.isClosedSurface":
        return _of_all_faces(frame, rows, sharing != 2)
    return _total(frame, rows, norm(faces.edges) * (sharing == 1))


def _holes(frame: "Frame", _: Call) -> Floats:
    faces, owners, _areas = _faces(frame)
    return _total(frame, owners[faces.run], faces.labels == SEAM) // 2


def _angle(frame: "Frame", call: Call) -> Floats:
    kind = one_of(call.arguments[0], ("maxSlope", "azimuth", "zenith"))
    _, owners, areas = _faces(frame)
    east, north, up = (_total(frame, owners, areas[:, axis]) for axis in range(3))
    slope = np.degrees(np.arctan2(np.hypot(east, north), np.abs(up)))
    return np.asarray(
        {"maxSlope": slope, "zenith": 90 - slope, "azimuth": np.degrees(np.arctan2(east, north)) % 360}[kind]
    )


def _placed(inner: str, outer: str, axis: int, is_angle: bool, frame: "Frame", _: Call) -> Floats:
    """The origin or the turn of one coordinate system in another."""
    (origin, axes), (home, home_axes) = (system_of(frame.context, frame.own_shapes(), name) for name in (inner, outer))
    if is_angle:
        return angles_of(axes @ home_axes.transpose(0, 2, 1))[:, axis]
    return dot(origin - home, home_axes[:, axis])


def _convert(frame: "Frame", call: Call) -> Floats:
    which, source, target, kind, *given = call.arguments
    axis = "xyz".index(one_of(which, ("x", "y", "z")))
    shapes = frame.own_shapes()
    (origin, axes), (home, home_axes) = (
        system_of(frame.context, shapes, one_of(word, SYSTEMS)) for word in (source, target)
    )
    numbers = np.stack([np.broadcast_to(frame.typed(item, NUMBER), len(frame)) for item in given], axis=1)
    if one_of(kind, ("pos", "orient")) == "orient":
        return angles_of(turned_by(numbers) @ axes @ home_axes.transpose(0, 2, 1))[:, axis]
    return dot(origin + np.einsum("ni,nij->nj", numbers, axes) - home, home_axes[:, axis])


def _above_ground(frame: "Frame", _: Call) -> Floats:
    shapes = frame.own_shapes()
    lowest = shapes.origin[:, 2] + (shapes.size * shapes.axes[..., 2]).clip(None, 0).sum(axis=1)
    return np.asarray(lowest - frame.context.lots.levels[shapes.lot])


def _lot_edge(frame: "Frame", call: Call) -> Column:
    shapes = frame.own_shapes()
    lots = frame.context.lots
    edges = lots.edges_nearest(shapes.lot, shapes.centres())
    if call.name == "lotEdge.side":
        codes = np.array([frame.context.strings.column(side.name.lower()) for side in Side])
        return np.asarray(codes[sides_in(lots.outlines.labels[edges]).clip(0)])
    is_index = call.name == "lotEdge.index"
    return (edges - lots.outlines.starts[shapes.lot]) * 1.0 if is_index else party_heights(lots.outlines.labels[edges])


def _corner(frame: "Frame", call: Call) -> Floats:
    corners = frame.shapes.state.get(CORNERS)
    return np.asarray(0.0) if corners is None else frame.of(corners[:, _OF_CORNERS.index(call.name)])


def _texture_extent(frame: "Frame", call: Call) -> Floats:
    """geometry.uMin to vMax, and du and dv."""
    shapes = frame.own_shapes()
    word = call.name.removeprefix("geometry.")
    row = int("v" in word)
    low, high = uv_bounds(shapes)
    if not word.startswith("d"):
        return (low if word.endswith("Min") else high)[:, row]
    in_metres = one_of(call.arguments[1], ("uvSpace", "unitSpace")) == "unitSpace"
    return np.asarray((high - low)[:, row] / (norm(uvs_of(shapes)[:, row, :3]) if in_metres else 1))


_PLACEMENTS = {"scope.t": ("scope", "pivot", False), "scope.r": ("scope", "pivot", True)}
_PLACEMENTS |= {"pivot.p": ("pivot", "object", False), "pivot.o": ("pivot", "object", True)}
_PLACEMENTS |= {"initialShape.origin.p": ("object", "world", False), "initialShape.origin.o": ("object", "world", True)}
QUERIES: dict[str, tuple[tuple[int, ...], Query]] = {
    **{
        stem + letter: ((0,), partial(_placed, inner, outer, axis, is_angle))
        for stem, (inner, outer, is_angle) in _PLACEMENTS.items()
        for axis, letter in enumerate("xyz")
    },
    **dict.fromkeys(_OF_CORNERS, ((0,), _corner)),
    **{f"geometry.{name}": ((0, 1), _texture_extent) for name in ("uMin", "uMax", "vMin", "vMax")},
    **dict.fromkeys(("geometry.du", "geometry.dv"), ((2,), _texture_extent)),
    "initialShape.startRule": ((0,), lambda frame, _: frame.context.strings.column(frame.context.start_rule)),
    "aboveGround": ((0,), _above_ground),
    **dict.fromkeys(("lotEdge.side", "lotEdge.index", "lotEdge.party"), ((0,), _lot_edge)),
    "convert": ((7,), _convert),
    "geometry.area": ((0, 1), _area),
    "geometry.isOriented": ((1,), lambda frame, call: _area(frame, call) > 0),
    "geometry.isPlanar": ((1,), _is_planar),
    **dict.fromkeys(("geometry.boundaryLength", "geometry.isClosedSurface"), ((0,), _boundary)),
    "geometry.nHoles": ((0,), _holes),
    "geometry.volume": ((0,), _volume),
    "geometry.height": ((0,), _height),
    **dict.fromkeys(("geometry.nFaces", "geometry.nEdges", "geometry.nVertices"), ((0,), _distinct)),
    "geometry.isConcave": ((0,), _is_concave),
    "geometry.isRectangular": ((1,), _is_rectangular),
    "geometry.isInstanced": ((0,), lambda frame, _: np.asarray(isinstance(frame.shapes.geometry, Asset))),
    "geometry.angle": ((1,), _angle),
}
