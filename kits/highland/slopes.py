r"""One curved side of a Song roof: its shape, and the faces that clad it.

A slope faces -y, and the roof's middle is on the origin. A point on it is given by its x and its run, which is how far
in from the eave it lies, measured level. In plan:

            +-----------+        the top edge, at `run`
            |           |
            +           +        the end of the hips, at `hip_run`
           /             \
          +---------------+      the eave, at a run of 0, where y = -reach
    -half_length     half_length
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.colors import TINTED
from ...core.geometry.mesh import INHERIT
from ...core.geometry.sketch import Finish, Sketch
from ..common.finishes import OAK, WALL
from .bays import LACQUER

RIDGE = Finish(INHERIT, TINTED | 0xC4C4C4)  # the roof's material, a little darker

# The height is part straight line and part parabola, so a slope sags: flat at the eave, and steep at the top.
STRAIGHT_WEIGHT = 0.42
PARABOLA_WEIGHT = 0.58
EAVE_DROP = 0.3  # metres: the eave hangs so far below the top of the walls
# A rolled top is rounded off over the last part of the run.
ROLL_START = 0.82  # share of the run
ROLL_LENGTH = 0.18  # share of the run
ROLL_DROP = 0.14  # share of the rise
# The corners of the eave curl up.
CURL_POWER = 3.5  # the higher it is, the closer the curl keeps to the corners
CURL_FADE = 1.6  # the curl has gone at 1 / this of the run

TILE_THICKNESS = 0.14  # metres
THATCH_THICKNESS = 0.34  # metres
RIB_PITCH = 0.42  # metres from one rib of tiles to the next
RIB_SECTION = ((-0.11, 0, -0.01), (0, 0, 0.11), (0.11, 0, -0.01))  # metres from a rib's line: a triangle
RIB_POINTS_PER_METRE = 1.3

# Where the faces are divided along the eave, as shares of the half length: more finely where the corners curl.
NEAR_COLUMNS = (-1, -0.88, -0.7, -0.4, 0.4, 0.7, 0.88, 1)
FAR_COLUMNS = (-1, -0.6, 0.6, 1)
# How many rows of points lead from the eave to the top.
NEAR_ROWS = 8
FAR_ROWS = 4
DECIMALS = 6  # rounding makes points that should coincide, as at a hip's top, exactly equal


@dataclass(frozen=True, kw_only=True)
class Slope:
    """One side of a roof, facing -y. Lengths are in metres, and z = 0 is the top of the walls."""

    reach: float  # from the roof's middle out to the eave
    half_length: float  # of the eave
    run: float  # from the eave in to the slope's top edge
    rise: float  # how much it would rise if it ran on to the roof's middle
    hip_run: float = 0.0  # the run over which it narrows between hips; beyond that, its sides are parallel
    narrowing: float = 1.0  # how much of the half length it loses in a metre of that run
    run_of_rise: float = 0.0  # the run at which it has risen by `rise`, if that is not `reach`
    corner_lift: float = 0.55  # how far the corners of the eave curl up
    is_rolled: bool = False  # it rounds off over the top, with no ridge

    def half_length_at(self, runs: Floats | float) -> Floats:
        """Half the slope's length along x at each of `runs`. Both are (...), in metres."""
        return np.asarray(self.half_length - np.minimum(runs, self.hip_run) * self.narrowing)

    def points_at(self, x: Floats | float, runs: Floats | float, above: float = 0.0) -> Floats:
        """The points, (..., 3), that lie `above` metres over the slope's underside at `x` and `runs`.

        Each of those two is (...), or one number for all.
        """
        share_of_run = np.asarray(runs) / (self.run_of_rise or self.reach)
        share_of_rise = STRAIGHT_WEIGHT * share_of_run + PARABOLA_WEIGHT * share_of_run**2
        if self.is_rolled:
            share_of_roll = (share_of_run - ROLL_START).clip(0) / ROLL_LENGTH
            share_of_rise = share_of_rise - ROLL_DROP * share_of_roll**2

        nearness_to_side = np.abs(x) / self.half_length_at(runs).clip(1e-6)  # a slope may narrow to a point
        nearness_to_eave = (1 - share_of_run * CURL_FADE).clip(0)
        curl = nearness_to_side**CURL_POWER * nearness_to_eave**2

        y = np.asarray(runs) - self.reach
        z = self.rise * share_of_rise + self.corner_lift * curl - EAVE_DROP + above
        return np.stack(np.broadcast_arrays(x, y, z), axis=-1)

    def side_edge(self, side: int, has_raised_tip: bool) -> list[Floats]:
        """The path of the capping up the slope's hip or verge, as points, (3,) each, from the eave to the top.

        `side` is -1 for the edge towards -x, and 1 for the other. A raised tip juts out past the eave.
        """
        runs = self._row_runs(NEAR_ROWS)
        path = list(self.points_at(self.half_length_at(runs) * side, runs, above=0.24))
        if has_raised_tip:
            outward = path[0] - path[1]
            path.insert(0, path[0] + outward * 0.22 + (0, 0, 0.3))
        return path

    def near_sketch(self, is_tiled: bool) -> Sketch:
        """The slope's top, its timber underside and the eave between them. Tiles have ribs, and thatch has none."""
        sketch = Sketch()
        thickness = _thickness(is_tiled)
        grid = self._grid(NEAR_COLUMNS, NEAR_ROWS, above=thickness)
        top = [list(row.round(DECIMALS)) for row in grid]
        underside = [list(row.round(DECIMALS)) for row in grid - (0, 0, thickness)]
        sketch.loft(top, WALL, closed=False)
        sketch.loft([row[::-1] for row in underside], OAK, closed=False)
        sketch.loft([underside[0], list(grid[0])], LACQUER if is_tiled else RIDGE, closed=False)
        if is_tiled:
            ribs_each_side = int(self.half_length / RIB_PITCH - 0.5)
            for x in np.arange(-ribs_each_side, ribs_each_side + 1) * RIB_PITCH:
                self._add_rib(sketch, x)
        return sketch

    def far_sketch(self, is_tiled: bool) -> Sketch:
        """The slope's top alone, in fewer faces."""
        sketch = Sketch()
        grid = self._grid(FAR_COLUMNS, FAR_ROWS, above=_thickness(is_tiled))
        sketch.loft([list(row.round(DECIMALS)) for row in grid], WALL, closed=False)
        return sketch

    def _row_runs(self, count: int) -> Floats:
        """The runs, (rows,), of `count` even rows from the eave to the top, and of one more where the hips end."""
        even_runs = np.linspace(0, self.run, count)
        end_of_hips = min(self.hip_run, self.run)
        return np.unique(np.append(even_runs, end_of_hips).round(DECIMALS))

    def _grid(self, columns: Sequence[float], row_count: int, above: float) -> Floats:
        """Points over the whole slope, (rows, columns, 3), from the eave up. `columns` are shares from -1 to 1."""
        rows = []
        for run in self._row_runs(row_count):
            x = np.array(columns) * self.half_length_at(run)
            rows.append(self.points_at(x, run, above))
        return np.array(rows)

    def _add_rib(self, sketch: Sketch, x: float) -> None:
        """A rib of tiles at this x, from the eave straight up to the top, or to the hip if it meets that first."""
        run = self.run
        meets_hip = abs(x) > self.half_length_at(self.run)
        if meets_hip:
            run = min(run, (self.half_length - abs(x)) / self.narrowing)
        point_count = max(2, round(run * RIB_POINTS_PER_METRE))
        line = self.points_at(x, np.linspace(0, run, point_count), above=TILE_THICKNESS)
        sections = [list(point + RIB_SECTION) for point in line]
        sketch.loft(sections, WALL, closed=False)
        sketch.face(sections[0][::-1], RIDGE)  # its end, at the eave


def _thickness(is_tiled: bool) -> float:
    return TILE_THICKNESS if is_tiled else THATCH_THICKNESS
