"""What every generator of streets is given, and what it must do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..base.arrays import Bools, Floats, smoothstep
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from ..inputs.edits import Constraint, Position
from ..landuse.planning import LandUse
from ..settings import RoadSettings, StreetSettings
from .graph import StreetClass, Stroke

SHORTEST_BLOCK_SIDE = 8  # metres of straight kerb between two junctions
SHORE_MARGIN = 5  # metres more that a street keeps from water than from other obstacles
LEAST_SHORE_DISTANCE = 24  # metres from the water to the middle of any street
GENTLE_SLOPE = 0.03  # rise over run below which streets take no heed of the contours
STEEP_SLOPE = 0.14  # and above which they heed them fully


@dataclass(frozen=True, eq=False)
class Site:
    """The land that streets are planned on, and the settings that all generators share."""

    key: np.uint64  # all chance derives from this, through `base.keyed`
    land: LandUse
    settings: StreetSettings
    sizes: RoadSettings
    constraints: tuple[Constraint, ...] = ()  # the artist's, for the generators that can be turned
    extent: Bools | bool = True  # a mask of the land's grid, (rows, columns), if only a part of it is being planned

    @property
    def centre(self) -> complex:
        """The town's centre, as x + iy."""
        return complex_of(self.land.centre)

    def spacing(self, street_class: StreetClass) -> float:
        """The metres that are wanted between neighbouring streets of a class."""
        settings = self.settings
        spacings = settings.lane_spacing, settings.street_spacing, settings.arterial_spacing, settings.arterial_spacing
        # However dense they are asked to be, streets need room for their junctions.
        least = 2 * (street_class.reach(self.sizes) + self.sizes.kerb_radius) + SHORTEST_BLOCK_SIDE
        return max(spacings[street_class] / settings.density, least)

    def room(self, street_class: StreetClass, region: Bools | bool = True) -> Grid:
        """A new grid that is true where the middle of such a street may run. Only main roads leave the town.

        `region` narrows it: a mask of the land's grid, (rows, columns), or True for all of the land.
        """
        land = self.land
        axis = land.ground.axis
        clearance = street_class.reach(self.sizes) + land.ground.cell
        shore_clearance = max(clearance + SHORE_MARGIN, LEAST_SHORE_DISTANCE)
        is_open = (land.obstacle_distance.values > clearance) & (land.shore_distance.values > shore_clearance) & region
        in_square = np.abs(axis) < land.size / 2 - clearance
        is_open &= in_square[:, None] & in_square[None, :] & self.extent
        if street_class < StreetClass.ARTERIAL:
            is_open &= land.outskirts.values <= 1
        return Grid(axis, is_open)


class Generator(Protocol):
    """A way of laying out streets. voronoi.py is the shortest example.

    To add one:

    1. Write a class with the two methods below, in a new module of this folder. It need not inherit from this one.
       It is made as `YourClass(site, settings)`, from the `Site` and its group of settings.
    2. In core/settings.py, declare that group as a frozen dataclass, and make it a field of `Settings`. Every
       generator has a group, as its panel shows that.
    3. Add one row to the end of `STREET_PATTERNS` there, which names the module, the class, that field and a label. The
       choices of `streets.main`, `.fill`, `.core` and `.edge`, the group's panel, the brush that paints the pattern,
       and the planner all derive from the row.
    4. Run docs/write_settings.py to list the settings in the manual.

    For each plan the class is made at most once. `main_roads` is called first, if the generator is `streets.main`.
    Then `fill` is called once, if the settings or the artist's paint give it a region. Either may be called without
    the other.

    Both are given all strokes so far, whoever drew them, which may be none. They leave those as they are, and return
    a list of only the new ones, which may be empty. A stroke has two points or more, in metres east and north of the
    middle of the square. The new strokes should:

    - stay where `site.room(street_class, region)` is true; `within` cuts any lines down to that;
    - lie about `site.spacing(street_class)` apart;
    - cross or touch the strokes that they are to meet, since pieces that cannot be linked to the rest are dropped;
    - depend on nothing but the site, the settings and the arguments. Take chance from `site.key` through `base.keyed`,
      so that a seed always gives the same city.

    They need not be tidy. The planner extends loose ends, makes junctions where strokes cross, removes what is too
    short, sharp or close to build, adds bridges, and chooses the highways.
    """

    def main_roads(self, drawn: Sequence[Stroke]) -> list[Stroke]:
        """New strokes of the class ARTERIAL, over all of the land."""

    def fill(self, drawn: Sequence[Stroke], region: Bools) -> list[Stroke]:
        """New strokes of the classes STREET and LANE, in a region of the land.

        `region` is (rows, columns): a mask of the land's grid, whose axis is `site.land.ground.axis`.
        """


def complex_of(position: Position) -> complex:
    """(x, y) as x + iy. Generators reckon in complex numbers, where turning is multiplying."""
    x, y = position
    return complex(x, y)


def hilliness(slopes: Floats) -> Floats:
    """How much streets should heed the contours, from 0 to 1, in the shape of `slopes`, which are rise over run."""
    return smoothstep(GENTLE_SLOPE, STEEP_SLOPE, slopes)


def lines_of(strokes: Sequence[Stroke]) -> Lines:
    """A line in plan for each stroke."""
    return Lines.of([stroke.points for stroke in strokes])


def within(room: Grid, lines: Lines, street_class: StreetClass, step: float = 8.0) -> list[Stroke]:
    """A stroke for each stretch of the lines, in plan, that lies in `room`, with points at most `step` metres apart."""
    if not len(lines):
        return []
    lines = lines.resampled(step)
    stretches = lines.runs_of(room.at(lines.points) > 0.5)
    return [Stroke(points, street_class) for points in stretches.split()]


def marked(lines: Lines, axis: Floats) -> Bools:
    """A mask, (rows, columns), of the nodes that lines in plan pass, on the square grid of this `axis`, (rows,)."""
    is_passed = np.zeros((len(axis), len(axis)), bool)
    cell = axis[1] - axis[0]
    if len(lines):
        points = lines.resampled(cell / 2).points
        column, row = np.rint((points - axis[0]) / cell).astype(int).clip(0, len(axis) - 1).T
        is_passed[row, column] = True
    return is_passed
