"""Streets from an extended L-system, after Parish and Müller, "Procedural Modeling of Cities", and Lombardo.

A queue holds road and branch symbols (symbols.py). Each road proposes its ideal successor, the global goals (goals.py)
steer that, and the local constraints (constraints.py) then fit it to the land and to the roads that are there.

Places and directions are complex numbers. The queue's time is in metres: a road that grows a step comes up again a
step later. Growth is chaotic, so any change in the order of the draws of chance, or of the arithmetic, gives other
streets.
"""

import cmath
import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

import numpy as np
from scipy import ndimage

from ..base import keyed
from ..base.arrays import Bools, Floats, as_complex, as_points
from ..base.noise import fractal_noise
from ..geometry.grid import Grid, Probe
from ..settings import LSystemSettings
from .constraints import LandConstraints, Meeting, RoadIndex
from .goals import GOALS, Goal
from .graph import StreetClass, Stroke
from .site import Site, lines_of, marked
from .symbols import NO_ROAD, BranchSymbol, RoadSymbol, Symbol

# The goals.
REGION_CONTRAST = 2.5  # how strongly noise makes one goal outweigh the others, region by region
LEAST_GOAL_SHARE = 0.01  # a goal that has less of the weight at a place is not asked

# A step.
STEPS_PER_SPACING = 3
LONGEST_STEP = 30.0  # metres
SHARPEST_TURN = math.radians(20)
WANDER_STEP = 25  # metres: the length of step for which the setting `wander` is given
MAJOR_WANDER = 0.6  # the share of that by which streets and main roads wander
CURL_MEMORY = 0.6  # the share of its curl that a road keeps from step to step
CURL_GAIN = 2.4  # how wide the range of what chance adds to it is, against the wander
GRADE_FACTOR = 1.25  # the land may be so many times as steep as a street…
GRADE_MARGIN = 0.03  # …and so much more, since earthworks make up the rest

# Meeting other roads.
AHEAD = 0.85  # spacings that a road searches ahead
ASIDE = 0.42  # and to either side
DEAD_END_GAP = 0.6  # spacings by which a dead end stops short of the road ahead
YOUNG_ROAD = 4  # with fewer points than this, a road is still leaving its parent
SHORTEST_JOIN = 1  # metres
SHARPEST_JOIN = 0.75  # radians off its heading
JOIN_BULGE = 0.6  # 1 would leave exactly along the road's heading, and 0 straight for the other road
SNAP_REACHES = 2.4  # junctions keep so many reaches of a street apart, and two kerb radii more…
SNAP_SPACINGS = 0.12  # …or so many spacings, if that is further

# Branches. A gap is its least, in spacings, and up to its spread more by chance.
FIRST_GAP = 0.7
FIRST_GAP_SPREAD = 0.5
NEXT_GAP = 0.75
NEXT_GAP_SPREAD = 0.6
GAP_AFTER_CROSSROADS = 1.1  # a factor on the next gap
GAP_AFTER_SIDE_STREET = 0.7  # likewise; the next is on the other side, so it can be nearer
BRANCH_SKEW = 3  # how wide the range of a branch's angle about square is, against the setting `wander`
BRANCH_AHEAD = 0.75  # spacings ahead of a branch at which…
BRANCH_ROOM = 0.55  # …no road may lie within so many spacings
LAST_OF_ALL = 1e6  # a delay longer than any growth takes
SPROUTING_PACE = 4  # branches of the earlier roads come up outward from the centre, so many times as fast as roads grow

# Axioms, from which growth starts.
AXIOMS_PER_SPACING = 3
AXIOM_INSET = 3  # cells of the grid inside the open ground
AXIOM_OUTSKIRTS = 0.97  # the share of the town, from its centre, in which they lie
AXIOM_OFFSET = 0.45  # spacings to four sides of an axiom at which…
AXIOM_ROOM = 0.55  # …no road may lie within so many spacings

INDEX_CELL = 1.1  # spacings, and one step more, to the side of a cell of the road index


class LSystem:
    """The generator. It grows arterials, streets and lanes in turn, all steered by the same goals."""

    def __init__(self, site: Site, settings: LSystemSettings) -> None:
        self.site = site
        self.settings = settings
        self.heights = Probe(site.land.ground)
        self.goals = _weighted_goals(site, settings)
        self.segments = 0  # how many have been grown, for the benchmark

    def main_roads(self, drawn: Sequence[Stroke]) -> list[Stroke]:
        return _Growth(self, StreetClass.ARTERIAL, drawn).grown()

    def fill(self, drawn: Sequence[Stroke], region: Bools) -> list[Stroke]:
        """Streets, and then lanes between them, in `region`: a mask of the land's grid, (rows, columns)."""
        streets = _Growth(self, StreetClass.STREET, drawn, region).grown()
        lanes = _Growth(self, StreetClass.LANE, [*drawn, *streets], region).grown()
        return streets + lanes


def _weighted_goals(site: Site, settings: LSystemSettings) -> list[tuple[Goal, Probe]]:
    """Each goal that the settings ask for, with a probe of its share of all the goals' weight at any place."""
    axis = site.land.ground.axis
    weights = {}
    for name, goal_class in GOALS.items():
        weight = getattr(settings, name)
        if weight:
            goal = goal_class(site, settings)
            regions = fractal_noise(keyed.key_of(site.key, name), axis, settings.region_size / 2)
            weights[goal] = weight * goal.strength() * np.exp(REGION_CONTRAST * regions)
    total = sum(weights.values()) + 1e-9  # never zero
    return [(goal, Probe(Grid(axis, weight / total))) for goal, weight in weights.items()]


class _Growth:
    """The roads of one class, grown among those drawn before."""

    def __init__(
        self, system: LSystem, street_class: StreetClass, drawn: Sequence[Stroke], region: Bools | bool = True
    ) -> None:
        """`region` is a mask of the land's grid, (rows, columns), or True for all of the land."""
        site = system.site
        self.site = site
        self.system = system
        self.settings = system.settings
        self.street_class = street_class
        self.drawn = drawn
        self.key = keyed.key_of(site.key, "lsystem", street_class)

        self.spacing = site.spacing(street_class)
        self.step = min(self.spacing / STEPS_PER_SPACING, LONGEST_STEP)
        junction_size = SNAP_REACHES * StreetClass.STREET.reach(site.sizes) + 2 * site.sizes.kerb_radius
        self.snap_distance = max(junction_size, SNAP_SPACINGS * self.spacing)  # nearer junctions become one
        self.wander = math.radians(self.settings.wander) * self.step / WANDER_STEP  # radians a step
        if street_class != StreetClass.LANE:
            self.wander *= MAJOR_WANDER

        self.room = site.room(street_class, region)
        self.land = LandConstraints(self.room, system.heights, GRADE_FACTOR * site.settings.max_grade + GRADE_MARGIN)
        self.index = RoadIndex(INDEX_CELL * self.spacing + self.step)
        self.queue: list[tuple[float, int, Symbol]] = []  # a heap, by time and then by order of arrival
        self.arrivals = count()
        self.roads: list[RoadSymbol] = []

    def grown(self) -> list[Stroke]:
        """The new roads: first those that branch from earlier ones, and then those from axioms on land still empty."""
        self._take_in_drawn()
        self._derive()
        for axiom in self._axioms():
            for sense in (1, -1):
                start = Symbol(axiom.place, axiom.heading * sense, axiom.child_state())
                self._push(0, self._new_road(start))
            self._derive()
        return [self._stroke_of(road) for road in self.roads if len(road.points) > 1]

    def _stroke_of(self, road: RoadSymbol) -> Stroke:
        return Stroke(as_points(np.array(road.points)), self.street_class)

    def _state_at(self, place: complex) -> int:
        """The first state of a stream of chance that depends only on where it begins."""
        keys = keyed.place_keys(self.key, as_points(np.array([place])))
        return int(keys[0])

    def _push(self, time: float, symbol: Symbol) -> None:
        heapq.heappush(self.queue, (time, next(self.arrivals), symbol))

    def _derive(self) -> None:
        """Rewrite the earliest symbol until none is left: a branch becomes a road, and a road grows a step."""
        while self.queue:
            time, _, symbol = heapq.heappop(self.queue)
            if isinstance(symbol, BranchSymbol):
                if self._may_branch(symbol):
                    self.index.add_junction(symbol.place)
                    self._push(time, self._new_road(symbol, symbol.parent))
            elif isinstance(symbol, RoadSymbol):
                goes_on = self._extend(symbol, time)
                if goes_on:
                    self._push(time + self.step, symbol)

    def _take_in_drawn(self) -> None:
        """Index the earlier roads. Unless it is main roads that are being grown, queue branches along them too."""
        if not self.drawn:
            return
        centre = self.site.centre
        for points in lines_of(self.drawn).resampled(self.step).split():
            places = as_complex(points).tolist()
            # It walks along the earlier road, but gathers no points, and so makes no stroke.
            walker = self._new_road(Symbol(places[0], heading=1, state=self._state_at(places[0])))
            self.index.add_junction(places[0])
            self.index.add_junction(places[-1])
            for start, end in pairwise(places):
                length = abs(end - start)
                self.index.add_segment(start, end, walker.number)
                walker.place = end
                walker.heading = (end - start) / (length or 1)
                if not walker.is_main:
                    self._sprout(walker, abs(end - centre) / SPROUTING_PACE, length)

    def _axioms(self) -> Iterator[Symbol]:
        """Starts on any land that growth has not reached, such as another bank; the nearest to the centre first.

        Each is tested only when it is asked for, and so against all that has grown from those before.
        """
        heading = cmath.rect(1, math.radians(self.site.settings.angle))
        offsets = [AXIOM_OFFSET * self.spacing * side for side in (1, 1j, -1, -1j)]
        clearance = AXIOM_ROOM * self.spacing
        places = self._unreached_places()
        for place in places[np.argsort(np.abs(places - self.site.centre), kind="stable")].tolist():
            if all(self.index.is_clear(place + offset, clearance) for offset in offsets):
                yield Symbol(place, heading, self._state_at(place))

    def _unreached_places(self) -> Floats:
        """Complex places, (places,), on a lattice over the town's open ground, more than a spacing from any road."""
        room = self.room
        stride = max(1, round(self.spacing / AXIOMS_PER_SPACING / room.cell))
        is_inland = ndimage.binary_erosion(room.values, iterations=AXIOM_INSET)
        is_inland &= self.site.land.outskirts.values < AXIOM_OUTSKIRTS
        places = as_complex(room.nodes()[::stride, ::stride][is_inland[::stride, ::stride]])

        lines = lines_of([*self.drawn, *map(self._stroke_of, self.roads)])
        if not len(lines):
            return places
        road_distance = Grid(room.axis, ndimage.distance_transform_edt(~marked(lines, room.axis)) * room.cell)
        return places[road_distance.at(as_points(places)) > self.spacing]

    def _new_road(self, start: Symbol, parent: int = NO_ROAD) -> RoadSymbol:
        """Number a road that begins at `start`, and draw the side and the distance of its first branch."""
        road = RoadSymbol(
            start.place, start.heading, start.child_state(), len(self.roads), parent, points=[start.place]
        )
        road.is_main = self.street_class == StreetClass.ARTERIAL
        road.side = 1 if road.chance() < 0.5 else -1
        road.to_branch = self.spacing * (FIRST_GAP + FIRST_GAP_SPREAD * road.chance())
        if parent == NO_ROAD:  # with no parent to keep clear of, it may branch sooner
            road.to_branch *= road.chance()
        self.roads.append(road)
        return road

    def _may_branch(self, branch: BranchSymbol) -> bool:
        """Whether there is open, empty land ahead of a branch, and no junction near but one that it may share."""
        ahead = branch.place + branch.heading * self.spacing * BRANCH_AHEAD
        if not self.land.is_open(ahead) or not self.index.is_clear(ahead, self.spacing * BRANCH_ROOM):
            return False
        junction = self.index.junction_near(branch.place, self.snap_distance)
        return junction is None or (branch.is_facing and junction == branch.place)

    def _sprout(self, road: RoadSymbol, time: float, step_length: float) -> None:
        """Queue branches at the tip of a road that has just made a step: to alternate sides, or to both at once."""
        road.to_branch -= step_length
        if road.to_branch > 0:
            # No branch is due here. These wait until all others are grown, to fill what those have left.
            for quarter_turn in (1j, -1j):
                branch = BranchSymbol(road.place, road.heading * quarter_turn, road.child_state(), road.number)
                self._push(time + LAST_OF_ALL, branch)
            return

        is_crossroads = road.chance() < self.settings.crossroads or road.is_main
        skew = (road.chance() - 0.5) * self.settings.wander
        to_left = cmath.rect(1, math.radians(90 + BRANCH_SKEW * skew))
        sides = (1, -1) if is_crossroads else (road.side,)
        for side in sides:
            heading = road.heading * side * to_left
            branch = BranchSymbol(road.place, heading, road.child_state(), road.number, is_crossroads)
            delay = self.spacing * (1 + road.chance())
            self._push(time + delay, branch)

        road.side = -road.side
        gap = self.spacing * (NEXT_GAP + NEXT_GAP_SPREAD * road.chance())
        road.to_branch = gap * (GAP_AFTER_CROSSROADS if is_crossroads else GAP_AFTER_SIDE_STREET)

    def _extend(self, road: RoadSymbol, time: float) -> bool:
        """Grow a road by one step, or end it. Returns whether it goes on."""
        road.curl = CURL_MEMORY * road.curl + self.wander * (road.chance() - 0.5) * CURL_GAIN
        ideal_step = road.heading * cmath.rect(self.step, self._turn_for_goals(road))
        step = self.land.passable(road.place, ideal_step)

        # Even where the land bars the way, there may be a road ahead to end on.
        heading = step / abs(step) if step else road.heading
        ignored = road.parent if len(road.points) < YOUNG_ROAD else road.number
        meeting = self.index.meeting(road.place, heading, self.spacing * AHEAD, self.spacing * ASIDE, ignored)
        if meeting is not None:
            has_ended = self._meet(road, meeting, time)
            if has_ended:
                return False

        if step is None:
            return False
        self._advance(road, road.place + step)
        self._sprout(road, time, abs(step))
        return True

    def _turn_for_goals(self, road: RoadSymbol) -> float:
        """The radians by which the goals together turn a road's next step. A branch makes its first step unturned."""
        if len(road.points) == 1 and road.parent != NO_ROAD:
            return 0.0
        turns = []
        for goal, share_at in self.system.goals:
            share = share_at(road.place)
            if share > LEAST_GOAL_SHARE:
                turns.append(share * goal.turn(road))
        return max(-SHARPEST_TURN, min(sum(turns), SHARPEST_TURN))

    def _meet(self, road: RoadSymbol, meeting: Meeting, time: float) -> bool:
        """Join a road to the one that it has come upon, or make it a dead end. Returns whether it has ended now."""
        stops_short = road.chance() < self.settings.dead_ends and self.street_class == StreetClass.LANE
        if not meeting.is_ahead:
            return True
        if not stops_short and self._join(road, meeting.place, time):
            return True
        if abs(meeting.place - road.place) < self.spacing * DEAD_END_GAP + self.step / 2:
            return True
        # Short of the other road it may still go on a little, to leave no more than a garden's depth.
        road.to_branch = math.inf
        return False

    def _join(self, road: RoadSymbol, place: complex, time: float) -> bool:
        """End a road on another at `place`, or at a junction near there, or else clear of that. False if it cannot."""
        is_crossroads = road.chance() < self.settings.crossroads or road.is_main
        junction = self.index.junction_near(place, self.snap_distance)
        if junction is not None:
            beside = None if is_crossroads else self.index.place_beside(junction, place, self.snap_distance)
            place = beside or junction

        chord = place - road.place
        if abs(chord) < SHORTEST_JOIN or abs(cmath.phase(chord / road.heading)) > SHARPEST_JOIN:
            return False
        points = self._curve_along(road, chord)
        # The last two points are at the other road, which may itself lie just outside the open ground.
        if not all(map(self.land.is_open, points[:-2])):
            return False

        for point in points:
            self._advance(road, point)
        self.index.add_junction(place)
        if is_crossroads and junction is None:
            far_side = BranchSymbol(place, road.heading, road.child_state(), parent=NO_ROAD, is_facing=True)
            self._push(time + self.step, far_side)
        return True

    def _curve_along(self, road: RoadSymbol, chord: complex) -> list[complex]:
        """The points after a road's tip, about half a step apart, of a parabola that ends `chord` away from it.

        It leans towards the road's heading, so that the road bends and does not kink.
        """
        start = road.place
        lean = road.heading * abs(chord) - chord
        point_count = 2 * math.ceil(abs(chord) / self.step)
        points = []
        for number in range(1, point_count + 1):
            share = number / point_count
            points.append(start + chord * share + lean * share * (1 - share) * JOIN_BULGE)
        return points

    def _advance(self, road: RoadSymbol, place: complex) -> None:
        """Move a road's tip straight to `place`, and index the new segment."""
        self.index.add_segment(road.place, place, road.number)
        road.heading = (place - road.place) / abs(place - road.place)
        road.place = place
        road.points.append(place)
        self.system.segments += 1
