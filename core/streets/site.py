"""What every generator of streets is given, and what it must do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..base.arrays import Bools, Floats
from ..geometry.grid import Grid
from ..geometry.ragged import Lines
from ..inputs.edits import Constraint
from ..landuse.planning import LandUse
from ..settings import RoadSettings, StreetSettings
from .graph import StreetClass, Stroke


@dataclass(frozen=True, eq=False)
class Site:
    key: np.uint64
    land: LandUse
    settings: StreetSettings
    sizes: RoadSettings
    constraints: tuple[Constraint, ...] = ()  # the artist's, for the generators that can be turned

    def spacing(self, street_class: StreetClass) -> float:
        settings = self.settings
        spacings = settings.lane_spacing, settings.street_spacing, settings.arterial_spacing, settings.arterial_spacing
        # However dense they are asked to be, streets need room for their junctions.
        return max(
            spacings[street_class] / settings.density, 2 * (street_class.reach(self.sizes) + self.sizes.kerb_radius) + 8
        )

    def room(self, street_class: StreetClass, region: Bools | bool = True) -> Grid:
        """True where the middle of such a street may run. Only main roads leave the town."""
        land = self.land
        axis = self.land.ground.axis
        clearance = street_class.reach(self.sizes) + land.ground.cell
        room = (
            (land.obstacle_distance.values > clearance) & (land.shore_distance.values > max(clearance + 5, 24)) & region
        )
        in_square = np.abs(axis) < land.size / 2 - clearance
        room &= in_square[:, None] & in_square[None, :]
        return Grid(axis, room & ((land.outskirts.values <= 1) | (street_class >= StreetClass.ARTERIAL)))


class Generator(Protocol):
    """Both methods are given all strokes so far, whoever drew them, and return new ones."""

    def main_roads(self, drawn: Sequence[Stroke]) -> list[Stroke]: ...

    def fill(self, drawn: Sequence[Stroke], region: Bools) -> list[Stroke]:
        """Streets and lanes in a region of the land's grid."""


def lines_of(strokes: Sequence[Stroke]) -> Lines:
    return Lines.of([stroke.points for stroke in strokes])


def within(room: Grid, lines: Lines, street_class: StreetClass, step: float = 8.0) -> list[Stroke]:
    """The stretches of the lines that lie in `room`."""
    if not len(lines):
        return []
    lines = lines.resampled(step)
    return [Stroke(points, street_class) for points in lines.runs_of(room.at(lines.points) > 0.5).split()]


def marked(lines: Lines, axis: Floats) -> Bools:
    """The nodes of an even grid that the lines pass."""
    marks = np.zeros((len(axis), len(axis)), bool)
    cell = axis[1] - axis[0]
    if len(lines):
        column, row = np.rint((lines.resampled(cell / 2).points - axis[0]) / cell).astype(int).clip(0, len(axis) - 1).T
        marks[row, column] = True
    return marks
