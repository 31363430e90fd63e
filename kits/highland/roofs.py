"""The curved roofs of the Song dynasty. Each fills the plan of its walls, and its eaves reach past them.

A roof's origin is the middle of that plan, at the top of the walls, and its ridge runs along x. The slopes take the
shape's material and colour. The kinds have their Chinese names:

    yingshan    gabled, and flush with the gable walls
    xuanshan    gabled, and overhanging them
    xieshan     hipped below and gabled above
    wudian      hipped
    juanpeng    any of the gabled kinds with a rolled top in place of a ridge
"""

from collections.abc import Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from ...core.buildings.kit import Makers
from ...core.geometry.mesh import Module
from ...core.geometry.sketch import Finish, Sketch, Span
from .bays import LACQUER, PAPER
from .slopes import RIDGE, Slope

GOLDEN_RATIO = (1 + 5**0.5) / 2
# The walls that the roofs are modelled for, in metres: a golden rectangle, or a regular polygon.
HALF_WIDTH = 7.0
HALF_DEPTH = HALF_WIDTH / GOLDEN_RATIO
POLYGON_INNER_RADIUS = 3

EAVES = 1.3  # metres: how far the eaves reach past the walls
PITCH = 0.68  # metres of rise for each metre from the eave to the ridge
FULLY_HIPPED = np.inf  # as a `hip_run`: the hips go all the way up to the ridge
# The turns, in degrees, that bring what faces -y to each side of a rectangle.
FRONT_AND_BACK = (0, 180)
BOTH_ENDS = (90, 270)

BRONZE = Finish("metal", 0xB08A3C)
GABLE = Finish("timber", 0x7A4A34)


class _Roof:
    """The near and the far sketch of a roof that is being put together. It is tiled, or else thatched."""

    def __init__(self, is_tiled: bool = True) -> None:
        self.near = Sketch()
        self.far = Sketch()
        self.is_tiled = is_tiled

    def add_slopes(
        self, slope: Slope, turns: Iterable[float], capped_sides: tuple[int, ...] = (), z: float = 0
    ) -> None:
        """A copy of the slope for each of `turns`, in degrees about the roof's middle, raised by z.

        `capped_sides` lists the slope's edges that get a capping: -1 for that towards -x, and 1 for the other.
        """
        near = slope.near_sketch(self.is_tiled)
        far = slope.far_sketch(self.is_tiled)
        for side in capped_sides:
            near.bars(slope.side_edge(side, has_raised_tip=self.is_tiled), radius=0.15, finish=RIDGE, sides=5)
        for degrees in turns:
            self.near.add(near, degrees, offset=(0, 0, z))
            self.far.add(far, degrees, offset=(0, 0, z))

    def add_ridge(self, half_length: float, z: float) -> None:
        """A ridge beam along x, about the height z. On a tiled roof, a horn curls up and inward from each end."""
        ridge_x = (-half_length, half_length)
        for sketch in (self.near, self.far):
            sketch.box(x=ridge_x, y=(-0.16, 0.16), z=(z - 0.3, z + 0.42), finish=RIDGE, without="bottom")
        if not self.is_tiled:
            return
        horn = ((0.1, 0), (-0.1, 0.65), (0.1, 1.05), (0.5, 1.2))  # in from the ridge's end, and up
        for side in (-1, 1):
            path = [(side * (half_length - inward), 0, z + up) for inward, up in horn]
            for segment, (start, end) in enumerate(pairwise(path)):
                taper = 0.09 * segment
                self.near.tube(start, end, radii=(0.3 - taper, 0.21 - taper), finish=RIDGE, sides=5)

    def add_gables(self, slope: Slope, x: float, first_run: float, z: float) -> None:
        """Timber gables at -x and x, under the front `slope` and its mirror image, which are raised by z.

        They follow the slope's curve from `first_run` to the top.
        """
        runs = np.linspace(first_run, slope.run, num=7)
        front_curve = slope.points_at(0, runs, above=z + 0.1)[:, 1:]  # (points, 2): y and z, up to the apex
        back_curve = front_curve[-2::-1] * (-1, 1)  # mirrored, and down from below the apex
        front_y, lowest_z = front_curve[0]
        foot_z = lowest_z - 0.6
        outline = [(front_y, foot_z), *front_curve, *back_curve, (-front_y, foot_z)]
        for sketch in (self.near, self.far):
            sketch.face([(-x, y, height) for y, height in outline], GABLE)
            sketch.face([(x, y, height) for y, height in outline[::-1]], GABLE)

    def add_rectangular(
        self, hip_run: float, end_overhang: float, is_rolled: bool = False, scale: float = 1, z: float = 0
    ) -> float:
        """A whole roof over the golden rectangle, times `scale`, on walls that end at z. Returns the z of its top.

        It is hipped for the first `hip_run` metres in from the eaves, and gabled above that: so 0 makes a gabled roof,
        and FULLY_HIPPED a hipped one. It reaches `end_overhang` metres past the end walls.
        """
        half_length = HALF_WIDTH * scale + end_overhang
        reach = HALF_DEPTH * scale + EAVES
        rise = reach * PITCH
        hip_run = min(hip_run, reach)
        has_hips = hip_run > 0
        has_gables = hip_run < reach
        half_ridge = half_length - hip_run
        if has_hips:
            corner_lift = 0.65
        elif self.is_tiled:
            corner_lift = 0.22
        else:
            corner_lift = 0.0

        front = Slope(
            reach=reach,
            half_length=half_length,
            run=reach,
            rise=rise,
            hip_run=hip_run,
            corner_lift=corner_lift,
            is_rolled=is_rolled,
        )
        self.add_slopes(front, FRONT_AND_BACK, capped_sides=(-1, 1), z=z)
        if has_hips:
            self.add_slopes(_end_slope(front), BOTH_ENDS, z=z)
        if has_gables and has_hips:  # the gables stand on the end slopes
            self.add_gables(front, x=half_ridge - 0.02, first_run=hip_run, z=z)
        elif has_gables:  # they stand on the end walls
            self.add_gables(front, x=HALF_WIDTH * scale, first_run=EAVES, z=z)
        if not is_rolled:
            self.add_ridge(half_ridge, z=z + rise - 0.2)
        return z + rise

    def module(self, half_width: float, half_depth: float, height: float) -> Module:
        """The finished roof. Its box is the plan of the walls, so that the eaves overhang the shape it is put into."""
        size = (2 * half_width, 2 * half_depth, height)
        return Module(self.near.mesh(), size, low=(-half_width, -half_depth, 0), far=self.far.mesh())


def _end_slope(front: Slope) -> Slope:
    """The slope that closes an end of a roof, between the hips of `front` and of its twin at the back.

    It has the same curve as they have, so that their edges meet.
    """
    return Slope(
        reach=front.half_length,
        half_length=front.reach,
        run=front.hip_run,
        rise=front.rise,
        hip_run=front.hip_run,
        run_of_rise=front.reach,
        corner_lift=front.corner_lift,
    )


def _single_eaved(hip_run: float, end_overhang: float, is_rolled: bool = False, is_tiled: bool = True) -> Module:
    """A roof for walls of 14 by 8.7 m. `_Roof.add_rectangular` explains the arguments."""
    roof = _Roof(is_tiled)
    height = roof.add_rectangular(hip_run, end_overhang, is_rolled)
    return roof.module(HALF_WIDTH, HALF_DEPTH, height)


def _double_eaved() -> Module:
    """A roof for walls of 14 by 8.7 m: a skirt round a low upper storey, which has a hip-and-gable roof."""
    roof = _Roof()
    run = 3.0
    skirt = Slope(reach=HALF_DEPTH + EAVES, half_length=HALF_WIDTH + EAVES, run=run, rise=3.6, hip_run=run)
    roof.add_slopes(skirt, FRONT_AND_BACK, capped_sides=(-1, 1))
    roof.add_slopes(_end_slope(skirt), BOTH_ENDS)

    # The upper storey is a little larger than the hole in the skirt, to leave no gap.
    half_width = skirt.half_length - run + 0.1
    half_depth = skirt.reach - run + 0.1
    for sketch in (roof.near, roof.far):
        sketch.box(
            x=(-half_width, half_width), y=(-half_depth, half_depth), z=(0, 3.1), finish=LACQUER, without="top bottom"
        )
    for degrees in FRONT_AND_BACK:
        roof.near.add(_paper_windows(half_length=half_width, wall_y=-half_depth), degrees)
    for degrees in BOTH_ENDS:
        roof.near.add(_paper_windows(half_length=half_depth, wall_y=-half_width), degrees)

    height = roof.add_rectangular(hip_run=2.2, end_overhang=EAVES + 0.5, scale=0.7, z=2.9)
    return roof.module(HALF_WIDTH, HALF_DEPTH, height)


def _paper_windows(half_length: float, wall_y: float) -> Sketch:
    """A row of panes, 0.9 m wide, just before a wall of the upper storey that faces -y."""
    sketch = Sketch()
    margin = 0.8  # from each end of the wall to the middle of the nearest pane
    count = round(half_length * 1.5)
    for x in np.linspace(margin - half_length, half_length - margin, count):
        sketch.panel(x=(x - 0.45, x + 0.45), y=wall_y - 0.03, z=(1.7, 2.45), finish=PAPER)
    return sketch


def _tented(sides: int, is_tiled: bool = True, finial_rings: int = 1) -> Module:
    """A roof that rises to a point with a bronze finial, over a regular polygon 6 m across."""
    roof = _Roof(is_tiled)
    height = 3.6
    _add_polygon_slopes(roof, sides, run=POLYGON_INNER_RADIUS + EAVES, rise=height)
    for sketch in (roof.near, roof.far):
        sketch.lathe(_finial_profile(finial_rings), BRONZE, sides=6)
    return roof.module(POLYGON_INNER_RADIUS, POLYGON_INNER_RADIUS, height)


def _pagoda_skirt() -> Module:
    """The lowest part of a tented roof over an octagon 6 m across. The next storey stands in its open middle."""
    roof = _Roof()
    _add_polygon_slopes(roof, sides=8, run=1.75, rise=3.9)
    return roof.module(POLYGON_INNER_RADIUS, POLYGON_INNER_RADIUS, height=3.6)


def _add_polygon_slopes(roof: _Roof, sides: int, run: float, rise: float) -> None:
    """A slope over each side of a regular polygon. Only tiled ones curl up at the corners and have capped hips."""
    reach = POLYGON_INNER_RADIUS + EAVES
    narrowing = np.tan(np.pi / sides)
    slope = Slope(
        reach=reach,
        half_length=reach * narrowing,
        run=run,
        rise=rise,
        hip_run=run,
        narrowing=narrowing,
        corner_lift=0.5 if roof.is_tiled else 0.0,
    )
    capped_sides = (1,) if roof.is_tiled else ()  # the other hip is capped by the next slope
    roof.add_slopes(slope, turns=np.arange(sides) * 360 / sides, capped_sides=capped_sides)


def _finial_profile(ring_count: int) -> list[Span]:
    """The (radius, z) of a tented roof's finial: a collar, a stack of ever smaller rings, and a spike."""
    profile = [(0.55, 2.9), (0.4, 3.6)]
    for ring in range(ring_count):
        neck_z = 3.9 + 0.4 * ring
        profile.append((0.1, neck_z))
        profile.append((0.45 - 0.06 * ring, neck_z + 0.15))
    _, top_ring_z = profile[-1]
    return [*profile, (0.08, top_ring_z + 0.3), (0, top_ring_z + 1)]


# From the lowest rank to the highest, and then those for towers.
MODULES: Makers = {
    "roof.thatched": partial(_single_eaved, hip_run=0, end_overhang=0.7, is_rolled=True, is_tiled=False),
    "roof.yingshan.juanpeng": partial(_single_eaved, hip_run=0, end_overhang=0.12, is_rolled=True),
    "roof.yingshan": partial(_single_eaved, hip_run=0, end_overhang=0.12),
    "roof.xuanshan.juanpeng": partial(_single_eaved, hip_run=0, end_overhang=1.1, is_rolled=True),
    "roof.xuanshan": partial(_single_eaved, hip_run=0, end_overhang=1.1),
    "roof.xieshan.juanpeng": partial(_single_eaved, hip_run=2.6, end_overhang=EAVES, is_rolled=True),
    "roof.xieshan": partial(_single_eaved, hip_run=2.6, end_overhang=EAVES),
    "roof.xieshan.double": _double_eaved,
    "roof.wudian": partial(_single_eaved, hip_run=FULLY_HIPPED, end_overhang=EAVES),
    "roof.tented.pyramid": partial(_tented, sides=4),
    "roof.tented.octagon": partial(_tented, sides=8, finial_rings=5),
    "roof.tented.cone": partial(_tented, sides=16, is_tiled=False),
    "roof.skirt": _pagoda_skirt,
}
