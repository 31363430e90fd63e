"""Streets from an extended L-system, after Parish and Müller, "Procedural Modeling of Cities", and Lombardo.

A queue holds road and branch modules. Each road proposes its ideal successor, the global goals steer that, and
the local constraints then fit it to the land and to the roads that are there. Places are complex numbers.
"""

import cmath
import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise

import numpy as np
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Bools, as_complex, as_points
from ..base.noise import fractal_noise
from ..geometry.grid import Grid, Probe
from ..settings import LSystemSettings
from .constraints import LandConstraints, RoadIndex
from .goals import GOALS, Goal
from .graph import StreetClass, Stroke
from .site import Site, lines_of, marked

LONGEST_STEP = 30.0
SHARPEST_TURN = math.radians(20)
# As shares of the spacing: how far a road looks ahead and aside, and the room that a branch needs before it.
AHEAD = 0.85
ASIDE = 0.42
BRANCH_ROOM = 0.55
_MULTIPLIER = 6364136223846793005
_MASK = 2**64 - 1


@dataclass(slots=True)
class Symbol:
    """Each has its own stream of chance, so what it does never depends on the order of the queue."""

    place: complex
    heading: complex
    state: int

    def chance(self) -> float:
        self.state = (self.state * _MULTIPLIER + 1442695040888963407) & _MASK
        return (self.state >> 11) / 2**53

    def offspring(self) -> int:
        self.chance()
        return (self.state ^ self.state >> 29) * 0xBF58476D1CE4E5B9 & _MASK


@dataclass(slots=True)
class BranchSymbol(Symbol):
    """A road that may start here, if there is still room for it when its turn comes."""

    parent: int = -1
    is_facing: bool = False  # it may share its junction with another


@dataclass(slots=True)
class RoadSymbol(Symbol):
    number: int = 0
    parent: int = -1
    is_main: bool = False
    curl: float = 0.0
    to_branch: float = 0.0
    side: int = 1
    points: list[complex] = field(default_factory=list)


class LSystem:
    def __init__(self, site: Site, settings: LSystemSettings) -> None:
        self.site = site
        self.settings = settings
        axis = site.land.ground.axis
        self.heights = Probe(site.land.ground)
        self.goals: list[tuple[Goal, Probe]] = []
        weights = {}
        for name, kind in GOALS.items():
            if weight := getattr(settings, name):
                goal = kind(site, settings)
                regions = fractal_noise(keyed.key_of(site.key, name), axis, settings.region_size / 2)
                weights[goal] = weight * goal.strength() * np.exp(2.5 * regions)
        total = sum(weights.values()) + 1e-9
        self.goals = [(goal, Probe(Grid(axis, weight / total))) for goal, weight in weights.items()]
        self.segments = 0

    def main_roads(self, drawn: Sequence[Stroke]) -> list[Stroke]:
        return _Growth(self, StreetClass.ARTERIAL, drawn, True).grown()

    def fill(self, drawn: Sequence[Stroke], region: Bools) -> list[Stroke]:
        streets = _Growth(self, StreetClass.STREET, drawn, region).grown()
        return streets + _Growth(self, StreetClass.LANE, [*drawn, *streets], region).grown()


class _Growth:
    """The roads of one class, grown among those drawn before."""

    def __init__(
        self, system: LSystem, street_class: StreetClass, drawn: Sequence[Stroke], region: Bools | bool
    ) -> None:
        site = self.site = system.site
        self.system = system
        self.settings = system.settings
        self.street_class = street_class
        self.spacing = site.spacing(street_class)
        self.room = site.room(street_class, region)
        self.step = min(self.spacing / 3, LONGEST_STEP)
        self.snap = max(2.4 * StreetClass.STREET.reach(site.sizes) + 2 * site.sizes.kerb_radius, 0.12 * self.spacing)
        self.land = LandConstraints(self.room, system.heights, 1.25 * site.settings.max_grade + 0.03)
        self.index = RoadIndex(1.1 * self.spacing + self.step)
        self.queue: list[tuple[float, int, Symbol]] = []
        self.numbers = count()
        self.roads = list[RoadSymbol]()
        self.drawn = drawn
        self.key = keyed.key_of(site.key, "lsystem", street_class)

    def grown(self) -> list[Stroke]:
        self._take_in(self.drawn)
        for axiom in self._axioms():
            for heading in (1, -1):
                self._push(0, self._road(Symbol(axiom.place, axiom.heading * heading, axiom.offspring())))
            self._derive()
        self._derive()
        return [
            Stroke(as_points(np.array(road.points)), self.street_class) for road in self.roads if len(road.points) > 1
        ]

    def _push(self, time: float, module: Symbol) -> None:
        heapq.heappush(self.queue, (time, next(self.numbers), module))

    def _derive(self) -> None:
        while self.queue:
            time, _, module = heapq.heappop(self.queue)
            if isinstance(module, BranchSymbol):
                if self._may_branch(module):
                    self.index.add_junction(module.place)
                    self._push(time, self._road(module, module.parent))
            elif isinstance(module, RoadSymbol) and self._extend(module, time):
                self._push(time + self.step, module)

    def _take_in(self, drawn: Sequence[Stroke]) -> None:
        """Index the earlier roads, and let byways branch from them."""
        lines = lines_of(drawn).resampled(self.step) if drawn else None
        for points in lines.split() if lines else []:
            places = as_complex(points).tolist()
            host = self._road(Symbol(places[0], 1, int(keyed.place_keys(self.key, points[:1])[0])))
            for end in (places[0], places[-1]):
                self.index.add_junction(end)
            for start, end in pairwise(places):
                self.index.add_segment(start, end, host.number)
                host.place = end
                host.heading = (end - start) / (abs(end - start) or 1)
                if not host.is_main:
                    self._sprout(host, abs(end - complex(*self.site.land.centre)) / 4, abs(end - start))

    def _axioms(self) -> Iterator[Symbol]:
        """The centre, and then any land that growth has not reached, such as another bank."""
        land = self.site.land
        angle = math.radians(self.site.settings.angle)
        stride = max(1, round(self.spacing / 3 / self.room.cell))
        inland = ndimage.binary_erosion(self.room.values, iterations=3) & (land.outskirts.values < 0.97)
        places = as_complex(self.room.nodes()[::stride, ::stride][inland[::stride, ::stride]])
        self._derive()
        lines = lines_of(
            [*self.drawn, *(Stroke(as_points(np.array(road.points)), self.street_class) for road in self.roads)]
        )
        far = Grid(self.room.axis, ndimage.distance_transform_edt(~marked(lines, self.room.axis)) * self.room.cell)
        places = places[far.at(as_points(places)) > self.spacing] if len(lines) else places
        for place in places[np.argsort(np.abs(places - complex(*land.centre)), kind="stable")].tolist():
            if all(
                self.index.is_clear(place + 0.45 * self.spacing * way, 0.55 * self.spacing) for way in (1, 1j, -1, -1j)
            ):
                yield Symbol(
                    place, cmath.rect(1, angle), int(keyed.place_keys(self.key, as_points(np.array([place])))[0])
                )

    def _road(self, start: Symbol, parent: int = -1) -> RoadSymbol:
        road = RoadSymbol(start.place, start.heading, start.offspring(), len(self.roads), parent, points=[start.place])
        road.is_main, road.side = self.street_class == StreetClass.ARTERIAL, 1 if road.chance() < 0.5 else -1
        road.to_branch = self.spacing * (0.7 + 0.5 * road.chance()) * (1 if parent >= 0 else road.chance())
        self.roads.append(road)
        return road

    def _may_branch(self, branch: BranchSymbol) -> bool:
        before = branch.place + branch.heading * self.spacing * 0.75
        if not self.land.is_open(before) or not self.index.is_clear(before, self.spacing * BRANCH_ROOM):
            return False
        junction = self.index.junction_near(branch.place, self.snap)
        return junction is None or (branch.is_facing and junction == branch.place)

    def _sprout(self, road: RoadSymbol, time: float, gone: float) -> None:
        """The branches of the ideal successor: to alternate sides, or to both at once."""
        road.to_branch -= gone
        if road.to_branch > 0:
            # Anywhere else a branch waits until all others are grown, to fill what they have left.
            for side in (1j, -1j):
                self._push(time + 1e6, BranchSymbol(road.place, road.heading * side, road.offspring(), road.number))
            return
        is_facing = road.chance() < self.settings.crossroads or road.is_main
        askew = (road.chance() - 0.5) * self.settings.wander
        for side in (1, -1) if is_facing else (road.side,):
            heading = road.heading * side * cmath.rect(1, math.radians(90 + 3 * askew))
            branch = BranchSymbol(road.place, heading, road.offspring(), road.number, is_facing)
            self._push(time + self.spacing * (1 + road.chance()), branch)
        road.side, road.to_branch = (
            -road.side,
            self.spacing * (0.75 + 0.6 * road.chance()) * (1.1 if is_facing else 0.7),
        )

    def _extend(self, road: RoadSymbol, time: float) -> bool:
        """One step. Returns whether the road goes on."""
        wander = math.radians(self.settings.wander) * self.step / 25 * (0.6 if self.street_class else 1)
        road.curl = 0.6 * road.curl + wander * (road.chance() - 0.5) * 2.4
        turn = sum(
            share * goal.turn(road) for goal, weight in self.system.goals if (share := weight(road.place)) > 0.01
        )
        turn = max(-SHARPEST_TURN, min(turn, SHARPEST_TURN)) * (len(road.points) > 1 or road.parent < 0)
        step = self.land.passable(road.place, road.heading * cmath.rect(self.step, turn))
        heading = step / abs(step) if step else road.heading
        ignored = road.parent if len(road.points) < 4 else road.number
        if meeting := self.index.meeting(road.place, heading, self.spacing * AHEAD, self.spacing * ASIDE, ignored):
            stops = road.chance() < self.settings.dead_ends and self.street_class == StreetClass.LANE
            if meeting.is_ahead and not stops and self._join(road, meeting.place, time):
                return False
            # Short of the other road it may still go on a little, to leave no more than a garden's depth.
            if abs(meeting.place - road.place) < self.spacing * 0.6 + self.step / 2 or not meeting.is_ahead:
                return False
            road.to_branch = math.inf
        if step is None:
            return False
        self._advance(road, road.place + step)
        self._sprout(road, time, abs(step))
        return True

    def _join(self, road: RoadSymbol, place: complex, time: float) -> bool:
        """End on another road: at a junction that is near, or else clear of it."""
        faces = road.chance() < self.settings.crossroads or road.is_main
        if (junction := self.index.junction_near(place, self.snap)) is not None:
            place = junction if faces else self.index.beside(junction, place, self.snap) or junction
        way = place - road.place
        steps = math.ceil(abs(way) / self.step)
        if abs(way) < 1 or abs(cmath.phase(way / road.heading)) > 0.75:
            return False
        start = road.place
        lean = road.heading * abs(way) - way
        # A parabola that leaves along the road's own heading, so that it bends and does not kink.
        points = [
            start + way * t + lean * t * (1 - t) * 0.6 for t in (n / (2 * steps) for n in range(1, 2 * steps + 1))
        ]
        if not all(map(self.land.is_open, points[:-2])):
            return False
        for point in points:
            self._advance(road, point)
        self.index.add_junction(place)
        if faces and junction is None:
            self._push(time + self.step, BranchSymbol(place, road.heading, road.offspring(), -1, True))
        return True

    def _advance(self, road: RoadSymbol, place: complex) -> None:
        self.index.add_segment(road.place, place, road.number)
        road.heading = (place - road.place) / abs(place - road.place)
        road.place = place
        road.points.append(place)
        self.system.segments += 1
