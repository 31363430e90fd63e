"""The L-system's global goals. A new one is a class here, an entry in GOALS, and a weight in the settings.

Places and directions are complex numbers, and turns are in radians.
"""

import cmath
import math
from typing import Protocol

import numpy as np

from ..base.arrays import Floats, as_complex, smoothstep
from ..geometry.grid import Grid, Probe
from ..settings import LSystemSettings
from .site import Site

RAYS = (0.0, -0.5, 0.5, -1.0, 1.0)  # as shares of the scan angle
RAY_SAMPLES = 6
RAY_LENGTH = 420.0


class Road(Protocol):
    place: complex
    heading: complex
    is_main: bool
    curl: float  # the turn that chance has it making


class Goal:
    def __init__(self, site: Site, settings: LSystemSettings) -> None:
        self.site = site
        self.settings = settings

    def strength(self) -> Floats | float:
        """Where on the land's grid the goal applies, from 0 to 1."""
        return 1.0

    def turn(self, road: Road) -> float:
        raise NotImplementedError


def _towards_nearest_axis(heading: complex, axis: complex) -> float:
    return (cmath.phase(axis / heading) + math.pi / 4) % (math.pi / 2) - math.pi / 4


class Basic(Goal):
    """Byways wander. A main road takes the ray along which most people live, the nearer ones counting more."""

    def __init__(self, site: Site, settings: LSystemSettings) -> None:
        super().__init__(site, settings)
        self.population = Probe(site.land.population)

    def turn(self, road: Road) -> float:
        if not road.is_main:
            return road.curl
        turns = [math.radians(self.settings.scan_angle) * share + road.curl / 2 for share in RAYS]
        # Rays are long and steps short, so only part of the turn is taken at once.
        return max(turns, key=lambda turn: self.weight(road.place, road.heading * cmath.rect(1, turn))) * 0.4

    def weight(self, start: complex, direction: complex) -> float:
        step = direction * RAY_LENGTH / RAY_SAMPLES
        return float(sum(self.population(start + step * n) * (1 - n / RAY_SAMPLES) for n in range(RAY_SAMPLES)))


class NewYork(Goal):
    def turn(self, road: Road) -> float:
        return _towards_nearest_axis(road.heading, cmath.rect(1, math.radians(self.site.settings.angle)))


class Radial(Goal):
    def strength(self) -> Floats:
        land = self.site.land
        return np.asarray(
            1 - 0.8 * smoothstep(0.15, 0.5, np.abs(as_complex(land.ground.nodes() - land.centre)) / land.size)
        )

    def turn(self, road: Road) -> float:
        outward = road.place + road.heading * 12 - complex(*self.site.land.centre)
        return _towards_nearest_axis(road.heading, outward) if abs(outward) > 30 else 0.0


class Contours(Goal):
    def __init__(self, site: Site, settings: LSystemSettings) -> None:
        super().__init__(site, settings)
        self.gradient = site.land.ground.gradient()
        self.uphill = Probe(Grid(site.land.ground.axis, self.gradient))

    def strength(self) -> Floats:
        return smoothstep(0.03, 0.14, np.abs(self.gradient)) * 3

    def turn(self, road: Road) -> float:
        uphill = self.uphill(road.place + road.heading * 12)
        return _towards_nearest_axis(road.heading, uphill) if uphill else 0.0


# By the names of their weights.
GOALS: dict[str, type[Goal]] = {"basic": Basic, "new_york": NewYork, "radial": Radial, "contours": Contours}
