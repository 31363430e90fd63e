"""Modelling a module by code, a face at a time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, dot, unit
from .mesh import Mesh, Module
from .ragged import Rings

Point = Sequence[float] | Floats
Span = tuple[float, float]
UNIT_UVS = ((0, 0), (1, 0), (1, 1), (0, 1))
# The corners of each side of a box, anticlockwise from outside, as picks of the low or high x, y and z.
_BOX_SIDES = {
    "front": ((0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 0, 1)),
    "back": ((1, 1, 0), (0, 1, 0), (0, 1, 1), (1, 1, 1)),
    "left": ((0, 1, 0), (0, 0, 0), (0, 0, 1), (0, 1, 1)),
    "right": ((1, 0, 0), (1, 1, 0), (1, 1, 1), (1, 0, 1)),
    "top": ((0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)),
    "bottom": ((0, 1, 0), (1, 1, 0), (1, 0, 0), (0, 0, 0)),
}


class Finish(NamedTuple):
    material: str
    color: int


class Sketch:
    """Faces with z up and the front towards -y. Their corners run anticlockwise seen from outside."""

    def __init__(self) -> None:
        self._faces: list[tuple[Sequence[Point], Finish, Sequence[Point] | None]] = []

    def face(self, corners: Sequence[Point], finish: Finish, uvs: Sequence[Point] | None = None) -> None:
        """Without `uvs` the face is mapped in metres, along it and up it."""
        self._faces.append((corners, finish, uvs))

    def panel(self, x: Span, y: float, z: Span, finish: Finish, uvs: Sequence[Point] | None = None) -> None:
        """An upright rectangle that faces the front."""
        if x[1] > x[0] and z[1] > z[0]:
            self.face([(x[i], y, z[k]) for i, _, k in _BOX_SIDES["front"]], finish, uvs)

    def box(self, x: Span, y: Span, z: Span, finish: Finish, without: str = "") -> None:
        """A box without the sides that `without` names."""
        for side, picks in _BOX_SIDES.items():
            if side not in without:
                self.face([(x[i], y[j], z[k]) for i, j, k in picks], finish)

    def loft(self, loops: Sequence[Sequence[Point]], finish: Finish, closed: bool = True) -> None:
        """Quads between each loop and the next. Loops run anticlockwise seen from the last."""
        for low, high in pairwise(loops):
            for index in range(len(low) - (not closed)):
                after = (index + 1) % len(low)
                corners = [low[index], low[after], high[after], high[index]]
                self.face(
                    [c for c, n in zip(corners, corners[1:] + corners[:1], strict=True) if tuple(c) != tuple(n)], finish
                )

    def tube(self, start: Point, end: Point, radii: Span, finish: Finish, sides: int = 6, capped: bool = False) -> None:
        along = unit(np.subtract(end, start, dtype=float))
        across = unit(np.cross(along, (0, 1, 0) if abs(along[1]) < 0.9 else (1, 0, 0)))
        angles = np.arange(sides)[:, None] * 2 * np.pi / sides
        circle = np.cos(angles) * across + np.sin(angles) * np.cross(along, across)
        loops = [list(np.add(centre, circle * radius)) for centre, radius in zip((start, end), radii, strict=True)]
        self.loft(loops, finish)
        if capped:
            self.face(loops[0][::-1], finish)
            self.face(loops[1], finish)

    def extruded(self, profile: Sequence[Span], x: Span, finish: Finish) -> None:
        """A (y, z) profile, anticlockwise seen from +x, drawn out along x. Its closing side is left open."""
        loops = [[(end, y, z) for y, z in profile] for end in x]
        self.loft(loops, finish, closed=False)
        self.face(loops[0][::-1], finish)
        self.face(loops[1], finish)

    def lathe(self, profile: Sequence[Span], finish: Finish, sides: int = 12, at: Span = (0, 0)) -> None:
        """(radius, z) points, from the foot up, turned about an upright axis. With four sides it is a square."""
        angles = (np.arange(sides) + 0.5) * 2 * np.pi / sides
        self.loft([[(at[0] + r * np.cos(a), at[1] + r * np.sin(a), z) for a in angles] for r, z in profile], finish)

    def bars(self, path: Sequence[Point], radius: float, finish: Finish, sides: int = 4) -> None:
        for start, end in pairwise(path):
            self.tube(start, end, (radius, radius), finish, sides)

    def add(self, other: "Sketch", degrees: float = 0, offset: Point = (0, 0, 0)) -> None:
        """A copy of another sketch, turned about z and then moved."""
        cos = np.cos(np.radians(degrees))
        sin = np.sin(np.radians(degrees))
        turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        self._faces += [(list(np.array(corners) @ turn + offset), *rest) for corners, *rest in other._faces]  # type: ignore[misc]

    def mesh(self) -> Mesh:
        corners, finishes, uvs = zip(*self._faces, strict=True)
        points = np.array([corner for face in corners for corner in face], float)
        materials = tuple(sorted({finish.material for finish in finishes}))
        faces = Rings.unlabelled(points, np.array([len(face) for face in corners]))
        normals = unit(faces.vector_areas())[faces.run]
        along = unit(np.cross((0, 0, 1), normals) + (1e-6, 0, 0))
        mapped = np.c_[dot(points, along), dot(points, np.cross(normals, along))]
        mapped[np.array([own is not None for own in uvs])[faces.run]] = np.reshape(
            [uv for own in uvs for uv in own or ()], (-1, 2)
        )
        return Mesh(
            points,
            np.arange(len(points)),
            faces.counts,
            materials,
            np.array([materials.index(finish.material) for finish in finishes]),
            np.array([finish.color for finish in finishes], np.uint32),
            {"UVMap": mapped},
        )

    def standing(self, far: "Sketch | None" = None) -> Module:
        """A module that fills its own bounding box, with another sketch to stand in for it at a distance."""
        mesh = self.mesh()
        low = mesh.points.min(axis=0).tolist()
        size = np.ptp(mesh.points, axis=0).tolist()
        return Module(mesh, tuple(size), tuple(low), far.mesh() if far else None)

    def facing(self, width: float, height: float, far: "Sketch | None" = None) -> Module:
        """A facade piece for a tile of this size."""
        return Module(self.mesh(), (width, 0, height), far=far.mesh() if far else None)
