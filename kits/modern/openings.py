"""What windows, doors and shopfronts share: a piece of wall with a recessed, framed opening."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Sketch, Span
from .palette import FAR_WINDOW, GLASS, WALL


@dataclass(frozen=True)
class Opening:
    """A tile of `width` by `height` with a hole from `x[0]` to `x[1]` and `z[0]` to `z[1]`, `depth` deep."""

    width: float
    height: float
    x: Span
    z: Span
    depth: float

    @classmethod
    def centred(cls, width: float, height: float, span: float, z: Span, depth: float = 0.22) -> "Opening":
        return cls(width, height, ((width - span) / 2, (width + span) / 2), z, depth)

    def wall(self, pane: Finish = GLASS) -> Sketch:
        """The wall round the hole, the reveals, and the pane at the back."""
        sketch = Sketch()
        (left, right), (bottom, top) = self.x, self.z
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
        (left, right), (bottom, top), front = self.x, self.z, self.depth - 0.05
        for start in np.linspace(left, right - bar, lights + 1):
            sketch.box((start, start + bar), (front, self.depth), self.z, finish, "back top bottom")
        for start in (bottom, top - bar, *([bottom + (top - bottom) * transom] if transom else [])):
            sketch.panel(self.x, front + 0.01, (start, start + bar), finish)

    def ledge(self, sketch: Sketch, z: Span, reach: float, finish: Finish, overhang: float = 0.08) -> None:
        sketch.box((self.x[0] - overhang, self.x[1] + overhang), (-reach, 0.02), z, finish, "back")

    def far_sketch(self, finish: Finish = FAR_WINDOW) -> Sketch:
        """One quad, on which the material draws the opening."""
        sketch = Sketch()
        sketch.panel((0, self.width), 0, (0, self.height), finish, UNIT_UVS)
        return sketch

    def module(self, sketch: Sketch, far: Sketch | None = None, repeats: str = "xz") -> Module:
        """The stand-in's further UV maps tell its material where in the tile the opening is."""
        mesh, tile = (far or self.far_sketch()).mesh(), (self.width, self.height)
        corner, opposite = np.array([self.x, self.z]).T / tile
        constants = {"Corner": corner, "Extent": opposite - corner}
        uv_maps = {name: np.tile(value, (len(mesh.corners), 1)) for name, value in constants.items()}
        stand_in = replace(mesh, uv_maps={**mesh.uv_maps, **uv_maps})
        return Module(sketch.mesh(), (self.width, 0, self.height), far=stand_in, repeats=repeats)
