"""The curved roofs of the Song dynasty. Each fills the plan of its walls, and its eaves reach past them.

The slopes take the shape's material and colour.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.colors import TINTED
from ...core.buildings.kit import Makers
from ...core.geometry.mesh import INHERIT, Module
from ...core.geometry.sketch import Finish, Sketch
from ..common.finishes import OAK, WALL
from .bays import LACQUER, PAPER

GOLDEN = (1 + 5**0.5) / 2
HALF_WIDTH = 7.0
EAVES = 1.3
HALF_DEPTH = HALF_WIDTH / GOLDEN
RIB_PITCH = 0.42
RIDGE = Finish(INHERIT, TINTED | 0xC4C4C4)
BRONZE = Finish("metal", 0xB08A3C)
GABLE = Finish("timber", 0x7A4A34)


@dataclass(frozen=True)
class Slope:
    """One side of a roof, facing -y. From its eave `reach` out it rises over `run`, narrowing over `hip_run`."""

    reach: float
    half_length: float
    run: float
    rise: float  # that a slope would have at the middle
    hip_run: float = 0.0
    narrowing: float = 1.0  # of the half length, a metre of run
    span: float = 0.0  # the run at which it would have that rise, if not `reach`
    lift: float = 0.55  # of the corners
    rolled: bool = False  # over the top, with no ridge

    def half_at(self, run: Floats | float) -> Floats:
        return np.asarray(self.half_length - np.minimum(run, self.hip_run) * self.narrowing)

    def at(self, x: Floats | float, run: Floats | float, above: float = 0.0) -> Floats:
        share = np.asarray(run) / (self.span or self.reach)
        height = 0.42 * share + 0.58 * share**2 - self.rolled * 0.14 * ((share - 0.82).clip(0) / 0.18) ** 2
        curl = (np.abs(x) / self.half_at(run).clip(1e-6)) ** 3.5 * (1 - share * 1.6).clip(0) ** 2
        z = self.rise * height + self.lift * curl - 0.3 + above
        return np.stack(np.broadcast_arrays(x, np.asarray(run) - self.reach, z), axis=-1)

    def runs(self, count: int) -> Floats:
        return np.unique(np.r_[np.linspace(0, self.run, count), min(self.hip_run, self.run)].round(6))

    def sketches(self, ribbed: bool) -> tuple[Sketch, Sketch]:
        near = Sketch()
        far = Sketch()
        thickness = 0.14 if ribbed else 0.34
        for sketch, across, up in ((near, (-1, -0.88, -0.7, -0.4, 0.4, 0.7, 0.88, 1), 8), (far, (-1, -0.6, 0.6, 1), 4)):
            rows = [self.at(np.array(across) * self.half_at(run), run, thickness) for run in self.runs(up)]
            sketch.loft([list(row.round(6)) for row in rows], WALL, closed=False)
            if sketch is near:
                under = [list((row - (0, 0, thickness)).round(6)) for row in rows]
                sketch.loft([row[::-1] for row in under], OAK, closed=False)
                sketch.loft([under[0], list(rows[0])], LACQUER if ribbed else RIDGE, closed=False)
        count = int(self.half_length / RIB_PITCH - 0.5)
        for x in np.arange(-count, count + 1) * RIB_PITCH if ribbed else ():
            run = min(self.run, (self.half_length - abs(x)) / self.narrowing if abs(x) > self.half_at(self.run) else 99)
            line = self.at(x, np.linspace(0, run, max(2, round(run * 1.3))), thickness)
            loops = [[point + (dx, 0, dz) for dx, dz in ((-0.11, -0.01), (0, 0.11), (0.11, -0.01))] for point in line]
            near.loft(loops, WALL, closed=False)
            near.face(loops[0][::-1], RIDGE)
        return near, far

    def edge(self, side: int) -> list[Floats]:
        """Its hip or verge, from a raised tip."""
        runs = self.runs(8)
        line = self.at(self.half_at(runs) * side, runs, 0.24)
        return [line[0] + (line[0] - line[1]) * 0.22 + (0, 0, 0.3), *line]


class _Roof:
    def __init__(self, ribbed: bool = True) -> None:
        self.near = Sketch()
        self.far = Sketch()
        self.ribbed = ribbed

    def slopes(
        self, slope: Slope, turns: Floats | tuple[float, ...], edges: tuple[int, ...] = (), z: float = 0
    ) -> None:
        near, far = slope.sketches(self.ribbed)
        for side in edges:
            near.bars(slope.edge(side)[not self.ribbed :], 0.15, RIDGE, 5)
        for degrees in turns:
            self.near.add(near, degrees, (0, 0, z))
            self.far.add(far, degrees, (0, 0, z))

    def ridge(self, half: float, z: float) -> None:
        for sketch in (self.near, self.far):
            sketch.box((-half, half), (-0.16, 0.16), (z - 0.3, z + 0.42), RIDGE, "bottom")
        for side in (-1, 1) if self.ribbed else ():
            horn = [(side * (half - dx), 0, z + dz) for dx, dz in ((0.1, 0), (-0.1, 0.65), (0.1, 1.05), (0.5, 1.2))]
            for index in range(3):
                self.near.tube(horn[index], horn[index + 1], (0.3 - 0.09 * index, 0.21 - 0.09 * index), RIDGE, 5)

    def gables(self, slope: Slope, x: float, first_run: float, z: float) -> None:
        runs = np.linspace(first_run, slope.run, 7)
        half = slope.at(0, runs, z + 0.1)[:, 1:]
        outline = [(half[0, 0], half[0, 1] - 0.6), *half, *(half[-2::-1] * (-1, 1)), (-half[0, 0], half[0, 1] - 0.6)]
        for sketch in (self.near, self.far):
            for side in (-1, 1):
                sketch.face([(side * x, y, height) for y, height in outline[::-side]], GABLE)

    def rectangular(self, hip_run: float, verge: float, rolled: bool, scale: float = 1, z: float = 0) -> float:
        """With `hip_run` 0 it is gabled, and with all the run hipped. Returns its height."""
        width = HALF_WIDTH * scale + verge
        reach = HALF_DEPTH * scale + EAVES
        rise = reach * 0.68
        lift = 0.65 if hip_run else 0.22 * self.ribbed
        hip_run = min(hip_run, reach)
        main = Slope(reach, width, reach, rise, hip_run, lift=lift, rolled=rolled)
        self.slopes(main, (0, 180), (-1, 1), z)
        if hip_run:
            self.slopes(Slope(width, reach, hip_run, rise, hip_run, span=reach, lift=lift), (90, 270), z=z)
        if hip_run < reach:
            self.gables(main, width - hip_run - 0.02 if hip_run else HALF_WIDTH * scale, hip_run or EAVES, z)
        if not rolled:
            self.ridge(width - hip_run, z + rise - 0.2)
        return z + rise

    def module(self, half_width: float, half_depth: float, height: float) -> Module:
        size = 2 * half_width, 2 * half_depth, height
        return Module(self.near.mesh(), size, (-half_width, -half_depth, 0), self.far.mesh())


def _single(hip_run: float, verge: float, rolled: bool = False, ribbed: bool = True) -> Module:
    roof = _Roof(ribbed)
    return roof.module(HALF_WIDTH, HALF_DEPTH, roof.rectangular(hip_run, verge, rolled))


def _double_eaved() -> Module:
    """A skirt round a low upper storey, which has a hip-and-gable roof."""
    roof = _Roof()
    width = HALF_WIDTH + EAVES
    reach = HALF_DEPTH + EAVES
    run = 3.0
    roof.slopes(Slope(reach, width, run, 3.6, run), (0, 180), (-1, 1))
    roof.slopes(Slope(width, reach, run, 3.6, run, span=reach), (90, 270))
    x = width - run + 0.1
    y = reach - run + 0.1
    for sketch in (roof.near, roof.far):
        sketch.box((-x, x), (-y, y), (0, 3.1), LACQUER, "top bottom")
    for half, out, turns in ((x, y, (0, 180)), (y, x, (90, 270))):
        lights = Sketch()
        for middle in np.linspace(0.8 - half, half - 0.8, round(half * 1.5)):
            lights.panel((middle - 0.45, middle + 0.45), -out - 0.03, (1.7, 2.45), PAPER)
        for degrees in turns:
            roof.near.add(lights, degrees)
    return roof.module(HALF_WIDTH, HALF_DEPTH, roof.rectangular(2.2, EAVES + 0.5, False, 0.7, 2.9))


def _tented(sides: int, is_skirt: bool = False) -> Module:
    """Over a regular plan with an inner radius of 3 m: up to a finial, or as a skirt round the next storey."""
    roof = _Roof(ribbed=sides < 12)
    reach = 3 + EAVES
    spread = np.tan(np.pi / sides)
    run, rise = (1.75, 3.9) if is_skirt else (reach, 3.6)
    slope = Slope(reach, reach * spread, run, rise, run, spread, lift=0.5 * roof.ribbed)
    roof.slopes(slope, np.arange(sides) * 360 / sides, (1,) * roof.ribbed)
    if not is_skirt:
        rings = [
            (r, 3.9 + 0.4 * n + dz)
            for n in range(5 if sides == 8 else 1)
            for r, dz in ((0.1, 0), (0.45 - 0.06 * n, 0.15))
        ]
        for sketch in (roof.near, roof.far):
            sketch.lathe(
                [(0.55, 2.9), (0.4, 3.6), *rings, (0.08, rings[-1][1] + 0.3), (0, rings[-1][1] + 1)], BRONZE, 6
            )
    return roof.module(3, 3, 3.6)


# From the lowest rank to the highest, and then those for towers.
MODULES: Makers = {
    "roof.thatched": partial(_single, 0, 0.7, rolled=True, ribbed=False),
    "roof.yingshan.juanpeng": partial(_single, 0, 0.12, rolled=True),
    "roof.yingshan": partial(_single, 0, 0.12),
    "roof.xuanshan.juanpeng": partial(_single, 0, 1.1, rolled=True),
    "roof.xuanshan": partial(_single, 0, 1.1),
    "roof.xieshan.juanpeng": partial(_single, 2.6, EAVES, rolled=True),
    "roof.xieshan": partial(_single, 2.6, EAVES),
    "roof.xieshan.double": _double_eaved,
    "roof.wudian": partial(_single, 99, EAVES),
    "roof.tented.pyramid": partial(_tented, 4),
    "roof.tented.octagon": partial(_tented, 8),
    "roof.tented.cone": partial(_tented, 16),
    "roof.skirt": partial(_tented, 8, is_skirt=True),
}
