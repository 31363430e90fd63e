"""What windows, doors and shopfronts share: a piece of wall with a recessed, framed opening.

+-----------------+ height
|    +-------+    | top
|    | hole  |    |               Seen from the street, with x to the right and z up.
|    +-------+    | bottom        The wall's face is y = 0, and the back of the hole is y = depth.
+-----------------+ 0
0   left   right  width
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.colors import linear_rgba
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import UNIT_UVS, Finish, Point, Sketch, Span
from .finishes import FAR_WINDOW, GLASS, WALL

LAP = 0.004  # metres: trim laps over the hole's edge by this, since two faces in one plane would flicker
SUNK = 0.02  # metres: how far trim is sunk into the wall
FRAME_THICKNESS = 0.05  # metres
FAR_SHUTTER_WIDTH = 0.45  # of the hole's width: each shutter, as the far model's material draws it


@dataclass(frozen=True)
class Opening:
    """A tile of wall with a hole in it, in metres.

    A model begins with `wall` or `arched_wall`, gets its details from the `add_` methods, and ends with `module`.
    """

    width: float  # of the tile
    height: float  # of the tile
    x: Span  # the hole's left and right
    z: Span  # the hole's bottom and top
    depth: float  # from the wall's face to the back of the hole
    shutter_color: int = 0  # 0xRRGGBB, for the far model to draw; 0 if there are no shutters

    @classmethod
    def centred(cls, width: float, height: float, hole_width: float, z: Span, depth: float = 0.22) -> "Opening":
        """An opening with as much wall to the left of its hole as to the right."""
        return cls(width, height, x=((width - hole_width) / 2, (width + hole_width) / 2), z=z, depth=depth)

    def wall(self, pane: Finish = GLASS) -> Sketch:
        """A new sketch of the wall round a rectangular hole, the hole's sides, and a pane at its back."""
        sketch = Sketch()
        left, right = self.x
        bottom, top = self.z
        for beside_hole in ((0, left), (right, self.width)):
            sketch.panel(x=beside_hole, y=0, z=(0, self.height), finish=WALL)
        for below_or_above_hole in ((0, bottom), (top, self.height)):
            sketch.panel(x=self.x, y=0, z=below_or_above_hole, finish=WALL)
        hole = [(left, bottom), (right, bottom), (right, top), (left, top)]
        sketch.loft([upright(hole, y=0), upright(hole, y=self.depth)], WALL)
        self.add_pane(sketch, pane)
        return sketch

    def arched_wall(self, pane: Finish | None, surround: Finish, surround_width: float = 0.16) -> Sketch:
        """A new sketch of the wall round an arched hole, which is edged and lined with a stone surround.

        A hole that starts above the floor gets a sill. Without a `pane` at its back, the hole goes right through.
        """
        sketch = Sketch()
        self.add_arched_face(sketch, y=0)

        # The surround comes out of the wall, crosses to the hole's edge, and goes in to the hole's back.
        outer_edge = self.arch_outline(inset=-surround_width)
        inner_edge = self.arch_outline(inset=LAP)
        front = -0.04
        loops = [
            upright(outer_edge, y=0),
            upright(outer_edge, y=front),
            upright(inner_edge, y=front),
            upright(inner_edge, y=self.depth),
        ]
        sketch.loft(loops, surround, closed=False)

        bottom, _ = self.z
        if bottom:
            sill_z = (bottom - 0.1, bottom + LAP)
            self.add_ledge(sketch, z=sill_z, reach=0.09, finish=surround, overhang=surround_width + 0.03)
            sketch.box(x=self.x, y=(SUNK, self.depth), z=sill_z, finish=surround, without="left right front bottom")
        if pane:
            self.add_pane(sketch, pane)
        return sketch

    def arch_outline(self, inset: float = 0.0, segments: int = 10) -> list[Span]:
        """The (x, z) outline of the hole with a half-round head, anticlockwise from its lower right corner.

        The sides and the head are moved `inset` metres into the hole. The head is made of so many `segments`.
        """
        left, right = self.x
        bottom, top = self.z
        half_width = (right - left) / 2
        centre_x = left + half_width
        centre_z = top - half_width
        radius = half_width - inset
        angles = np.linspace(0, np.pi, segments + 1)
        head = [(centre_x + radius * np.cos(angle), centre_z + radius * np.sin(angle)) for angle in angles]
        return [(right - inset, bottom), *head, (left + inset, bottom)]

    def add_arched_face(self, sketch: Sketch, y: float, faces_back: bool = False) -> None:
        """One face of the wall round an arched hole. A face cannot have a hole, so it is made of two halves."""
        left, right = self.x
        bottom, _ = self.z
        middle = (left + right) / 2
        arch = self.arch_outline()
        crown = len(arch) // 2

        # Round the outside of the tile, and then down the right side of the arch.
        right_half = [(self.width, 0), (self.width, self.height), (middle, self.height), *arch[crown::-1]]
        if bottom:  # there is wall under the hole too
            right_half = [(middle, 0), *right_half, (middle, bottom)]
        left_half = [(2 * middle - x, z) for x, z in right_half[::-1]]
        for half in (right_half, left_half):
            outline = half[::-1] if faces_back else half
            sketch.face(upright(outline, y), WALL)

    def add_pane(self, sketch: Sketch, finish: Finish) -> None:
        """The rectangle that closes the back of the hole."""
        sketch.panel(x=self.x, y=self.depth, z=self.z, finish=finish, uvs=UNIT_UVS)

    def add_frame(self, sketch: Sketch, finish: Finish, lights: int, transom: float = 0, bar: float = 0.06) -> None:
        """A window frame at the back of the hole, of bars `bar` metres wide, with so many `lights` side by side.

        A `transom` is a further bar across, at that share of the hole's height.
        """
        left, right = self.x
        bottom, top = self.z
        front = self.depth - FRAME_THICKNESS
        for x in np.linspace(left, right - bar, lights + 1):  # the uprights
            sketch.box(x=(x, x + bar), y=(front, self.depth), z=self.z, finish=finish, without="back top bottom")
        rail_levels = [bottom, top - bar]
        if transom:
            rail_levels.append(bottom + (top - bottom) * transom)
        for z in rail_levels:
            sketch.panel(x=self.x, y=front + 0.01, z=(z, z + bar), finish=finish)

    def add_ledge(self, sketch: Sketch, z: Span, reach: float, finish: Finish, overhang: float = 0.08) -> None:
        """A sill or a lintel, which stands `reach` out from the wall and runs `overhang` past each side of the hole."""
        left, right = self.x
        sketch.box(x=(left - overhang, right + overhang), y=(-reach, SUNK), z=z, finish=finish, without="back")

    def add_jambs(self, sketch: Sketch, z: Span, reach: float, finish: Finish, width: float, lap: float = LAP) -> None:
        """A strip of trim up each side of the hole, which stands `reach` out from the wall and `lap` over the hole."""
        left, right = self.x
        for x in ((left - width, left + lap), (right - lap, right + width)):
            sketch.box(x=x, y=(-reach, SUNK), z=z, finish=finish, without="back top bottom")

    def add_railing(self, sketch: Sketch, z: Span, reach: float, finish: Finish, overhang: float, gap: float) -> None:
        """A handrail on balusters about `gap` apart, round the three open sides of a balcony.

        It stands `reach` out from the wall, and runs `overhang` past each side of the hole.
        """
        left = self.x[0] - overhang
        right = self.x[1] + overhang
        floor, handrail = z
        plan = [(left, 0), (left, -reach), (right, -reach), (right, 0)]
        sketch.bars([(x, y, handrail) for x, y in plan], radius=0.028, finish=finish)
        for start, end in pairwise(plan):
            length = np.hypot(end[0] - start[0], end[1] - start[1])
            baluster_count = max(1, round(length / gap))
            for x, y in np.linspace(start, end, baluster_count, endpoint=False):
                sketch.tube((x, y, floor), (x, y, handrail), radii=(0.013, 0.013), finish=finish, sides=3)

    def far_sketch(self, finish: Finish = FAR_WINDOW) -> Sketch:
        """A new sketch of one quad over the whole tile, on which the material draws the opening."""
        sketch = Sketch()
        sketch.panel(x=(0, self.width), y=0, z=(0, self.height), finish=finish, uvs=UNIT_UVS)
        return sketch

    def module(self, near: Sketch, far: Sketch | None = None, repeats: str = "xz") -> Module:
        """The finished facade piece. Its far model is `far_sketch()`, unless another is given.

        `repeats` names the axes along which one far model may be stretched over a whole row of these tiles.
        """
        far_mesh = (far or self.far_sketch()).mesh()
        uv_maps = dict(far_mesh.uv_maps)
        for name, pair in self._far_material_inputs().items():
            uv_maps[name] = np.tile(pair, (len(far_mesh.corners), 1))
        far_mesh = replace(far_mesh, uv_maps=uv_maps)
        return Module(near.mesh(), size=(self.width, 0, self.height), far=far_mesh, repeats=repeats)

    def _far_material_inputs(self) -> dict[str, Floats]:
        """What the far model's material needs to draw the opening, by the name of the UV map that carries it.

        Each is a pair of numbers, (2,), since that is what a UV map holds. Places are shares of the tile's size.
        """
        left, right = self.x
        bottom, top = self.z
        tile_size = (self.width, self.height)
        lower_left = np.array([left, bottom]) / tile_size
        upper_right = np.array([right, top]) / tile_size
        red, green, blue, _ = linear_rgba(self.shutter_color)
        shutter_width = FAR_SHUTTER_WIDTH if self.shutter_color else 0.0
        return {
            "Corner": lower_left,
            "Extent": upper_right - lower_left,
            "Shutter": np.array([red, green]),
            "Leaf": np.array([blue, shutter_width]),
        }


def upright(outline: Sequence[Span], y: float) -> list[Point]:
    """The points in space of an (x, z) outline that stands parallel to the wall, at this y."""
    return [(x, y, z) for x, z in outline]
