"""The L-system's global goals. A new one is a class here, an entry in GOALS, and a weight in the settings.

Places and directions are complex numbers, and turns are in radians, anticlockwise.
"""

import cmath
import math
from typing import Protocol

import numpy as np

from ..base.arrays import Floats, as_complex, smoothstep
from ..geometry.grid import Grid, Probe
from ..settings import LSystemSettings
from .site import Site, hilliness

# The rays by which a main road searches for people.
RAYS = (0.0, -0.5, 0.5, -1.0, 1.0)  # as shares of the scan angle
RAY_SAMPLES = 6
RAY_LENGTH = 420.0  # metres
RAY_TURN_SHARE = 0.4  # rays are long and steps short, so only this much of the turn is taken at once

LOOKAHEAD = 12  # metres before a road's tip at which a goal reads its direction: about the middle of the next step
RADIAL_DEAD_ZONE = 30  # metres round the centre, in which the outward direction changes too fast to follow


class RoadTip(Protocol):
    """What a goal knows of the growing end of a road."""

    place: complex
    heading: complex
    is_main: bool
    curl: float  # the turn that chance has it making


class Goal:
    """A wish about where roads should head. The L-system blends the turns of all goals by their weights."""

    def __init__(self, site: Site, settings: LSystemSettings) -> None:
        self.site = site
        self.settings = settings

    def strength(self) -> Floats | float:
        """A factor on the goal's weight: one for each node of the land's grid, (rows, columns), or one for all."""
        return 1.0

    def turn(self, road: RoadTip) -> float:
        """The turn that the goal asks of the road's next step."""
        raise NotImplementedError


def _towards_nearest_axis(heading: complex, axis: complex) -> float:
    """The least turn, within 45° either way, that brings `heading` along `axis` or square to it."""
    return (cmath.phase(axis / heading) + math.pi / 4) % (math.pi / 2) - math.pi / 4


class Basic(Goal):
    """Byways wander. A main road takes the ray along which most people live."""

    def __init__(self, site: Site, settings: LSystemSettings) -> None:
        super().__init__(site, settings)
        self.population = Probe(site.land.population)

    def turn(self, road: RoadTip) -> float:
        if not road.is_main:
            return road.curl
        turns = [math.radians(self.settings.scan_angle) * share + road.curl / 2 for share in RAYS]
        best_turn = max(turns, key=lambda turn: self.people_along(road.place, road.heading * cmath.rect(1, turn)))
        return best_turn * RAY_TURN_SHARE

    def people_along(self, start: complex, direction: complex) -> float:
        """The population summed along a ray, with the nearer samples counting more."""
        step = direction * RAY_LENGTH / RAY_SAMPLES
        return float(sum(self.population(start + step * n) * (1 - n / RAY_SAMPLES) for n in range(RAY_SAMPLES)))


class NewYork(Goal):
    """Roads run along or across the main grid's direction."""

    def turn(self, road: RoadTip) -> float:
        return _towards_nearest_axis(road.heading, cmath.rect(1, math.radians(self.site.settings.angle)))


class Radial(Goal):
    """Roads ring the town's centre, or radiate from it."""

    def __init__(self, site: Site, settings: LSystemSettings) -> None:
        super().__init__(site, settings)
        self.centre = site.centre

    def strength(self) -> Floats:
        """For each node, (rows, columns): 1 near the centre, and falling to a fifth at half the land's size away."""
        land = self.site.land
        remoteness = np.abs(as_complex(land.ground.nodes() - land.centre)) / land.size
        most_fading = 0.8
        return np.asarray(1 - most_fading * smoothstep(low=0.15, high=0.5, values=remoteness))

    def turn(self, road: RoadTip) -> float:
        outward = road.place + road.heading * LOOKAHEAD - self.centre
        return _towards_nearest_axis(road.heading, outward) if abs(outward) > RADIAL_DEAD_ZONE else 0.0


class Contours(Goal):
    """Roads follow the contours, or go straight up and down the slope."""

    def __init__(self, site: Site, settings: LSystemSettings) -> None:
        super().__init__(site, settings)
        self.gradient = site.land.ground.gradient()  # (rows, columns), complex: it points uphill
        self.uphill = Probe(Grid(site.land.ground.axis, self.gradient))

    def strength(self) -> Floats:
        """For each node, (rows, columns): 0 on level land, and enough to outweigh the other goals on steep land."""
        on_steep_land = 3
        return hilliness(np.abs(self.gradient)) * on_steep_land

    def turn(self, road: RoadTip) -> float:
        uphill = self.uphill(road.place + road.heading * LOOKAHEAD)
        return _towards_nearest_axis(road.heading, uphill) if uphill else 0.0


# By the names of their weights in `LSystemSettings`.
GOALS: dict[str, type[Goal]] = {"basic": Basic, "new_york": NewYork, "radial": Radial, "contours": Contours}
