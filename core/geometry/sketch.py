"""Modelling a module by code, a face at a time."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, cross, dot, heading, left_of, side_by_side, unit, with_height
from .mesh import Mesh, Module
from .ragged import Rings

Point = Sequence[float] | Floats  # x, y and z in metres; or u and v
Span = tuple[float, float]  # from and to, along one axis; or another pair, where that is said
UNIT_UVS = ((0, 0), (1, 0), (1, 1), (0, 1))  # one whole picture across a quad
NEARLY_ALONG_Y = 0.9  # a unit vector with so much y is too near the y axis for a good cross product with it
LEVEL_FACE_NUDGE = (1e-6, 0, 0)  # makes u run along x on a level face, where every direction is level
# The corners of each side of a box, anticlockwise from outside, as picks of the low or high x, y and z.
_BOX_SIDES = {
    "front": ((0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 0, 1)),
    "back": ((1, 1, 0), (0, 1, 0), (0, 1, 1), (1, 1, 1)),
    "left": ((0, 1, 0), (0, 0, 0), (0, 0, 1), (0, 1, 1)),
    "right": ((1, 0, 0), (1, 1, 0), (1, 1, 1), (1, 0, 1)),
    "top": ((0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)),
    "bottom": ((0, 1, 0), (1, 1, 0), (1, 0, 0), (0, 0, 0)),
}
REMEMBERED_CIRCLES = 64
_X_AXIS = np.array([[1.0, 0, 0]])
_Y_AXIS = np.array([[0.0, 1, 0]])


class Finish(NamedTuple):
    """What a face is made of."""

    material: str
    color: int  # 0xRRGGBB, which may be marked TINTED


class _Face(NamedTuple):
    corners: Sequence[Point]
    finish: Finish
    uvs: Sequence[Point] | None  # one for each corner


class Sketch:
    """Faces with z up and the front towards -y. Their corners run anticlockwise seen from outside."""

    def __init__(self) -> None:
        self._faces: list[_Face] = []

    def face(self, corners: Sequence[Point], finish: Finish, uvs: Sequence[Point] | None = None) -> None:
        """One flat face. Without `uvs`, one for each corner, it is mapped in metres, along it and up it."""
        self._faces.append(_Face(corners, finish, uvs))

    def panel(self, x: Span, y: float, z: Span, finish: Finish, uvs: Sequence[Point] | None = None) -> None:
        """An upright rectangle that faces the front. Nothing is added if it has no width or no height."""
        if x[1] > x[0] and z[1] > z[0]:
            self.face([(x[i], y, z[k]) for i, _, k in _BOX_SIDES["front"]], finish, uvs)

    def box(self, x: Span, y: Span, z: Span, finish: Finish, without: str = "") -> None:
        """A box without the sides that `without` names, of front, back, left, right, top and bottom."""
        for side, picks in _BOX_SIDES.items():
            if side not in without:
                self.face([(x[i], y[j], z[k]) for i, j, k in picks], finish)

    def loft(self, loops: Sequence[Sequence[Point]], finish: Finish, closed: bool = True) -> None:
        """Quads between each loop and the next. Loops run anticlockwise seen from the last.

        All have the same number of points. Unless they are `closed`, no quad leads from the last point to the first.
        """
        for low, high in pairwise(loops):
            sides = len(low) if closed else len(low) - 1
            for index in range(sides):
                after = (index + 1) % len(low)
                self.face(_without_repeats([low[index], low[after], high[after], high[index]]), finish)

    def tube(self, start: Point, end: Point, radii: Span, finish: Finish, sides: int = 6, capped: bool = False) -> None:
        """A straight tube, with `radii` as its radius at the start and at the end."""
        circle = _circle_round(tuple(np.subtract(end, start, dtype=float).tolist()), sides)
        loops = [np.add(centre, circle * radius).tolist() for centre, radius in zip((start, end), radii, strict=True)]
        self.loft(loops, finish)
        if capped:
            self.face(loops[0][::-1], finish)
            self.face(loops[1], finish)

    def extruded(self, profile: Sequence[Span], x: Span, finish: Finish) -> None:
        """A (y, z) profile, anticlockwise seen from +x, drawn out along x. Its closing side is left open."""
        left = [(x[0], y, z) for y, z in profile]
        right = [(x[1], y, z) for y, z in profile]
        self.loft([left, right], finish, closed=False)
        self.face(left[::-1], finish)
        self.face(right, finish)

    def lathe(self, profile: Sequence[Span], finish: Finish, sides: int = 12, at: Span = (0, 0)) -> None:
        """(radius, z) points, from the foot up, turned about an upright axis through the (x, y) of `at`.

        The corners are half a step round from x, so four sides make a square that lies along x and y.
        """
        angles = (np.arange(sides) + 0.5) * 2 * np.pi / sides
        circle = heading(angles).tolist()
        loops = [[(at[0] + radius * cos, at[1] + radius * sin, z) for cos, sin in circle] for radius, z in profile]
        self.loft(loops, finish)

    def bars(self, path: Sequence[Point], radius: float, finish: Finish, sides: int = 4) -> None:
        """An open tube along each segment of a path."""
        for start, end in pairwise(path):
            self.tube(start, end, (radius, radius), finish, sides)

    def add(self, other: "Sketch", degrees: float = 0, offset: Point = (0, 0, 0)) -> None:
        """A copy of another sketch, turned about z and then moved."""
        cos = np.cos(np.radians(degrees))
        sin = np.sin(np.radians(degrees))
        turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        self._faces += [
            _Face((np.array(face.corners) @ turn + offset).tolist(), face.finish, face.uvs) for face in other._faces
        ]

    def mesh(self) -> Mesh:
        """The faces so far, of which there must be some, with a point for every corner."""
        outlines, finishes, given_uvs = zip(*self._faces, strict=True)
        points = _all_corners(outlines, 3)
        faces = Rings.unlabelled(points, np.array([len(outline) for outline in outlines]))
        materials = tuple(sorted({finish.material for finish in finishes}))

        uvs = _uvs_in_metres(faces)
        is_given = np.array([face_uvs is not None for face_uvs in given_uvs])
        uvs[is_given[faces.run]] = _all_corners(filter(None, given_uvs), 2)
        return Mesh(
            points=points,
            corners=np.arange(len(points)),
            counts=faces.counts,
            materials=materials,
            material_index=np.array([materials.index(finish.material) for finish in finishes]),
            colors=np.array([finish.color for finish in finishes], np.uint32),
            uv_maps={"UVMap": uvs},
        )

    def standing(self, far: "Sketch | None" = None) -> Module:
        """A module that fills its own bounding box, with another sketch to stand in for it at a distance."""
        mesh = self.mesh()
        low = mesh.points.min(axis=0).tolist()
        size = np.ptp(mesh.points, axis=0).tolist()
        return Module(mesh, size=tuple(size), low=tuple(low), far=far.mesh() if far else None)

    def facing(self, width: float, height: float, far: "Sketch | None" = None) -> Module:
        """A facade piece for a tile of this size, with another sketch to stand in for it at a distance."""
        return Module(self.mesh(), size=(width, 0, height), far=far.mesh() if far else None)


@lru_cache(maxsize=REMEMBERED_CIRCLES)
def _circle_round(direction: tuple[float, ...], sides: int) -> Floats:
    """The corners, (sides, 3), of a unit circle round a direction, which the bars of a railing all share."""
    along = unit(np.array([direction]))
    across = unit(cross(along, _Y_AXIS if abs(along[0, 1]) < NEARLY_ALONG_Y else _X_AXIS))
    angles = np.arange(sides)[:, None] * 2 * np.pi / sides
    return np.asarray(np.cos(angles) * across + np.sin(angles) * cross(along, across))


def _all_corners(outlines: Iterable[Sequence[Point]], dimensions: int) -> Floats:
    """The corners of outlines end to end, (corners, dimensions). It is quicker than `np.array` on nested lists."""
    return np.fromiter(chain.from_iterable(chain.from_iterable(outlines)), float).reshape(-1, dimensions)


def _without_repeats(corners: list[Point]) -> list[Point]:
    """A face's corners, less any that is the same as the next. At the tip of a cone, a quad becomes a triangle."""
    next_corners = corners[1:] + corners[:1]
    return [corner for corner, after in zip(corners, next_corners, strict=True) if tuple(corner) != tuple(after)]


def _uvs_in_metres(faces: Rings) -> Floats:
    """The u and v, (points, 2), of faces in space: how far each point lies level along its face, and up it."""
    normals = unit(faces.vector_areas())[faces.run]
    along = unit(with_height(left_of(normals), 0) + LEVEL_FACE_NUDGE)
    up = cross(normals, along)
    return side_by_side(dot(faces.points, along), dot(faces.points, up))
