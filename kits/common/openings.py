"""What windows, doors and shopfronts share: a piece of wall with a recessed, framed opening."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...core.base.colors import linear_rgba
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch, Span
from .finishes import FAR_WINDOW, GLASS, WALL


@dataclass(frozen=True)
class Opening:
    """A tile of `width` by `height` with a hole from `x[0]` to `x[1]` and `z[0]` to `z[1]`, `depth` deep."""

    width: float
    height: float
    x: Span
    z: Span
    depth: float
    shutters: int = 0  # their colour, for the stand-in to draw

    @classmethod
    def centred(cls, width: float, height: float, span: float, z: Span, depth: float = 0.22) -> "Opening":
        return cls(width, height, ((width - span) / 2, (width + span) / 2), z, depth)

    def wall(self, pane: Finish = GLASS) -> Sketch:
        """The wall round the hole, the reveals, and the pane at the back."""
        sketch = Sketch()
        left, right = self.x
        bottom, top = self.z
        for x in ((0, left), (right, self.width)):
            sketch.panel(x, 0, (0, self.height), WALL)
        for z in ((0, bottom), (top, self.height)):
            sketch.panel(self.x, 0, z, WALL)
        outline = ((left, bottom), (right, bottom), (right, top), (left, top))
        sketch.loft([[(x, y, z) for x, z in outline] for y in (0, self.depth)], WALL)
        sketch.panel(self.x, self.depth, self.z, pane, UNIT_UVS)
        return sketch

    def frame(self, sketch: Sketch, finish: Finish, lights: int, transom: float = 0, bar: float = 0.06) -> None:
        """A frame with so many lights side by side, and a bar across at the share `transom` of its height."""
        left, right = self.x
        bottom, top = self.z
        front = self.depth - 0.05
        for start in np.linspace(left, right - bar, lights + 1):
            sketch.box((start, start + bar), (front, self.depth), self.z, finish, "back top bottom")
        for start in (bottom, top - bar, *([bottom + (top - bottom) * transom] if transom else [])):
            sketch.panel(self.x, front + 0.01, (start, start + bar), finish)

    def ledge(self, sketch: Sketch, z: Span, reach: float, finish: Finish, overhang: float = 0.08) -> None:
        sketch.box((self.x[0] - overhang, self.x[1] + overhang), (-reach, 0.02), z, finish, "back")

    def arch(self, inset: float = 0.0, steps: int = 10) -> list[Span]:
        """The hole with a half-round head, anticlockwise from its lower right corner."""
        left, right = self.x
        bottom, top = self.z
        radius = (right - left) / 2
        angles = np.linspace(0, np.pi, steps + 1)
        head = [
            (left + radius + (radius - inset) * np.cos(a), top - radius + (radius - inset) * np.sin(a)) for a in angles
        ]
        return [(right - inset, bottom), *head, (left + inset, bottom)]

    def arched_face(self, sketch: Sketch, y: float, finish: Finish = WALL, inward: bool = False) -> None:
        """The tile round an arched hole, as a left and a right half."""
        arch = self.arch()
        middle = sum(self.x) / 2
        half = [
            (middle, 0),
            (self.width, 0),
            (self.width, self.height),
            (middle, self.height),
            *arch[len(arch) // 2 :: -1],
        ]
        half = [*half, (middle, self.z[0])] if self.z[0] else half[1:]
        for outline in (half, [(2 * middle - x, z) for x, z in half[::-1]]):
            sketch.face([(x, y, z) for x, z in outline[:: -1 if inward else 1]], finish)

    def arched_wall(self, pane: Finish | None, surround: Finish, band: float = 0.16) -> Sketch:
        """The wall round an arched hole, a ring of voussoirs, the reveal, and a pane at the back if one is given."""
        sketch = Sketch()
        self.arched_face(sketch, 0)
        loops = [
            (self.arch(-band), 0),
            (self.arch(-band), -0.04),
            (self.arch(0.004), -0.04),
            (self.arch(0.004), self.depth),
        ]
        sketch.loft([[(x, y, z) for x, z in loop] for loop, y in loops], surround, closed=False)
        if self.z[0]:
            self.ledge(sketch, (self.z[0] - 0.1, self.z[0] + 0.004), 0.09, surround, band + 0.03)
            sketch.box(
                self.x, (0.02, self.depth), (self.z[0] - 0.1, self.z[0] + 0.004), surround, "left right front bottom"
            )
        if pane:
            sketch.panel(self.x, self.depth, self.z, pane, UNIT_UVS)
        return sketch

    def railing(
        self, sketch: Sketch, reach: float, z: Span, finish: Finish, overhang: float, gap: float = 0.15
    ) -> None:
        left = self.x[0] - overhang
        right = self.x[1] + overhang
        path = [(left, 0), (left, -reach), (right, -reach), (right, 0)]
        sketch.bars([(*corner, z[1]) for corner in path], 0.028, finish)
        for start, end in pairwise(path):
            for post in np.linspace(
                start, end, max(1, round(np.hypot(*np.subtract(end, start)) / gap)), endpoint=False
            ):
                sketch.tube((*post, z[0]), (*post, z[1]), (0.013, 0.013), finish, 3)

    def far_sketch(self, finish: Finish = FAR_WINDOW) -> Sketch:
        """One quad, on which the material draws the opening."""
        sketch = Sketch()
        sketch.panel((0, self.width), 0, (0, self.height), finish, UNIT_UVS)
        return sketch

    def module(self, sketch: Sketch, far: Sketch | None = None, repeats: str = "xz") -> Module:
        """The stand-in's further UV maps tell its material where in the tile the opening is."""
        mesh = (far or self.far_sketch()).mesh()
        tile = (self.width, self.height)
        corner, opposite = np.array([self.x, self.z]).T / tile
        constants = {"Corner": corner, "Extent": opposite - corner}
        red, green, blue, _ = linear_rgba(self.shutters)
        constants |= {"Shutter": np.array([red, green]), "Leaf": np.array([blue, 0.45 * bool(self.shutters)])}
        uv_maps = {name: np.tile(value, (len(mesh.corners), 1)) for name, value in constants.items()}
        stand_in = replace(mesh, uv_maps={**mesh.uv_maps, **uv_maps})
        return Module(sketch.mesh(), (self.width, 0, self.height), far=stand_in, repeats=repeats)
