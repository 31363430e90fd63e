"""Old-world roads, after Poyck, section 3.3: each place takes the cheapest way to the roads that there already are.

A new road ends between an old one's junctions, so it makes a junction of three. Places are complex numbers. This file
chooses what to connect, and routing.py finds each way.
"""

import re
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, as_complex, as_points
from ..base.errors import CityloomError
from ..inputs.edits import Position
from ..settings import PathSettings
from .graph import StreetClass, Stroke, turns_of
from .routing import Ports, Router, SearchDisc, base_points, stations_of
from .site import Site, complex_of, lines_of

MOST_WAYPOINTS = 100
_NUMBER = r"\s*([-+]?[0-9]+\.?[0-9]*)\s*"

# Gates, where main roads leave the square.
GATE_DIRECTIONS = 120  # that are tried, round the middle of the square
GATE_SHARES = np.linspace(1, 0.2, 40)  # of the way out to the edge, which are tried in turn in each direction
GATE_INSET = 45  # metres inside the edge
GATE_CLEARANCE = 40  # metres from water and obstructions
HIGHEST_PASS = 0.14  # above the centre, as a share of the size
GATE_SEPARATION = 0.8  # the share of the size that gates should lie apart
# What a place costs as a gate, against a gain of 1 for each metre from the centre.
BLOCKED_COST = 1e5
CLIMB_COST = 10  # for each metre
CROWDING_COST = 3  # for each metre by which it is too near another gate

# Lanes, in their spacings.
LANE_START_SPACING = 1.3  # between the places that lanes start from
LANE_START_GAP = 0.6  # from such a place to any road
LANE_SEARCH_MARGIN = 0.7
LANE_LOOP_RADIUS = 1.6

# Ports, where a new road may join an old one.
STEP = 6.0  # metres between the points of the network
PORT_STRIDE = 2  # every second point may be one
STRAIGHT_POINTS = 3  # to either side of a port, over which…
MOST_PORT_BEND = 0.6  # …the road turns by less than so many radians in all
PORT_SHORE_DISTANCE = 24  # metres
PORT_MARGIN = 8  # metres of kerb between its junction and the next

# The search for a way.
RADIUS_REACHES = 1.35  # the tightest bend has a radius of so many reaches…
RADIUS_MARGIN = 2  # …and metres more, so that its inner pavement does not fold
SHORTEST_ROAD = 4  # reaches
MAIN_SEARCH_MARGIN = 450.0  # metres by which the disc that is searched goes past the two ends
ROAD_MARGIN = 40  # metres beyond that disc within which roads count
JUNCTION_MARGIN = 60  # likewise for junctions
STRAIGHT_ROAD_POINTS = 40
STRAIGHT_ROAD_CLEARANCE = 15  # metres from water and obstructions

# Loops, which carry a loose end on to another road. Their lengths are in radii of the disc that is searched.
MAIN_LOOP_RADIUS = 420.0  # metres
LOOP_DISC_AHEAD = 0.6  # from the loose end to the disc's centre
LOOP_PORTS_AHEAD = 0.15  # the least that a port lies ahead of the loose end
MOST_LOOP_COST = 2.5
LOOP_LEAVING = 25  # metres from a loose end within which its road is no obstacle

EARLIER = -1  # in place of a stroke's number, for the roads that the network began with


def parsed_waypoints(text: str, size: float) -> list[complex]:
    """The places in the setting `paths.waypoints`, which must lie in the square of `size` metres."""
    matches = [re.fullmatch(f"{_NUMBER},{_NUMBER}", part) for part in text.split(";") if part.strip()]
    places = [complex(float(match[1]), float(match[2])) for match in matches if match]
    if len(places) < len(matches) or len(places) > MOST_WAYPOINTS:
        raise CityloomError(
            f"paths.waypoints must be up to {MOST_WAYPOINTS} places such as 300,-50; 0,420, not '{text[:80]}'."
        )
    if any(max(abs(place.real), abs(place.imag)) > size / 2 for place in places):
        raise CityloomError(f"paths.waypoints must lie in the square, within {size / 2:g} m of 0.")
    return places


class OldRoads:
    """The generator. It also builds the roads to the artist's waypoints, whichever generator lays the rest."""

    def __init__(self, site: Site, settings: PathSettings) -> None:
        self.site = site
        self.settings = settings

    def main_roads(self, drawn: Sequence[Stroke]) -> list[Stroke]:
        """A road from the centre to the first gate, and then one from each settlement, waypoint and other gate."""
        land = self.site.land
        centre = self.site.centre
        network = _Network(self.site, self.settings, StreetClass.ARTERIAL, drawn)
        settlements = [complex_of(position) for position in land.settlements]
        places = settlements + parsed_waypoints(self.settings.waypoints, land.size)
        places.sort(key=lambda place: abs(place - centre))
        first_gate, *other_gates = _gates(self.site)

        network.add_first_road(centre, first_gate)
        for place in places + other_gates:
            network.connect(place, share=self.settings.reach)
        if self.settings.reach == 1:
            for road in range(len(network.strokes)):
                network.close_loop(road, MAIN_LOOP_RADIUS)
        return network.strokes

    def reaching(self, drawn: Sequence[Stroke], positions: Sequence[Position]) -> list[Stroke]:
        """Main roads from the positions to the roads that there are, the nearest first."""
        network = _Network(self.site, self.settings, StreetClass.ARTERIAL, drawn)
        for place in sorted(map(complex_of, positions), key=network.distance_from):
            if not network.connect(place):
                network.connect_straight(place)
        return network.strokes

    def linking(self, drawn: Sequence[Stroke], position: Position) -> list[Stroke]:
        """A street from the position to the roads that there are, if it finds a way.

        Where all of them are too short for a junction well clear of the others, it may end close to one.
        """
        network = _Network(self.site, self.settings, StreetClass.STREET, drawn)
        place = complex_of(position)
        if not network.connect(place):
            network.junctions = network.junctions[:0]
            if not network.connect(place):
                network.connect_straight(place)
        return network.strokes

    def fill(self, drawn: Sequence[Stroke], region: Bools) -> list[Stroke]:
        """Lanes from scattered places in `region`, a mask of the land's grid, (rows, columns), to the roads."""
        network = _Network(self.site, self.settings, StreetClass.LANE, drawn)
        spacing = self.site.spacing(StreetClass.LANE)
        for place in self._lane_starts(network, region):
            is_unserved = network.distance_from(place) > LANE_START_GAP * spacing
            if is_unserved and network.connect(place, margin=LANE_SEARCH_MARGIN * spacing):
                network.close_loop(len(network.strokes) - 1, LANE_LOOP_RADIUS * spacing)
        return network.strokes

    def _lane_starts(self, network: "_Network", region: Bools) -> list[complex]:
        """Places on the open ground of `region`, (rows, columns); the nearest to a road first, so lanes spread out."""
        site = self.site
        spacing = site.spacing(StreetClass.LANE) * LANE_START_SPACING
        points = base_points(keyed.key_of(site.key, "lanes"), site.land.size / 2, spacing, "grid")
        well_inside = 0.9  # of the room's grid, which blends from 0 on closed ground to 1 on open
        points = points[site.room(StreetClass.LANE, region).at(points) > well_inside]
        if len(network.points):
            ranks, _ = cKDTree(as_points(network.points)).query(points)
        else:
            ranks = points[:, 0]
        places: list[complex] = as_complex(points[np.argsort(ranks, kind="stable")]).tolist()
        return places


def _gates(site: Site) -> list[complex]:
    """Where roads leave the square: two low places far apart on its edge, and a pass if the land rises to one."""
    land = site.land
    edge = np.exp(2j * np.pi * np.arange(GATE_DIRECTIONS) / GATE_DIRECTIONS)
    edge *= (land.size / 2 - GATE_INSET) / np.maximum(abs(edge.real), abs(edge.imag))  # from a circle to a square
    rays = as_points(GATE_SHARES * edge[:, None])  # (directions, shares, 2), from the edge inward
    ray_climbs = land.ground.at(rays) - land.ground.at(as_points(np.array(site.centre)))
    is_free = (_clearances(site, rays) > GATE_CLEARANCE) & (ray_climbs < HIGHEST_PASS * land.size)

    outermost_free = np.arange(GATE_DIRECTIONS), is_free.argmax(axis=1)
    places = as_complex(rays[outermost_free])
    climbs = ray_climbs[outermost_free]
    costs = np.where(is_free[outermost_free], 0.0, BLOCKED_COST) - np.abs(places - site.centre)
    gates = []
    # The first two gates prefer the centre's height, and the third the highest land.
    for hardship in (np.abs(climbs), np.abs(climbs), -climbs):
        gate = places[(costs + CLIMB_COST * hardship).argmin()]
        gates.append(gate)
        costs = costs + CROWDING_COST * (land.size * GATE_SEPARATION - np.abs(places - gate)).clip(0)
    return gates


def _clearances(site: Site, points: Floats) -> Floats:
    """The metres from each of `points`, (..., 2), to the nearest water or obstruction, as (...)."""
    return np.asarray(np.minimum(site.land.shore_distance.at(points), site.land.obstruction_distance.at(points)))


class _Network:
    """The roads so far, as points every few metres, and the new ones as strokes."""

    def __init__(self, site: Site, settings: PathSettings, street_class: StreetClass, drawn: Sequence[Stroke]) -> None:
        self.site = site
        self.street_class = street_class
        reach = street_class.reach(site.sizes)
        turning_radius = max(settings.turning_radius, reach * RADIUS_REACHES + RADIUS_MARGIN)
        self.router = Router(site, settings.base, turning_radius, reach)

        self.strokes: list[Stroke] = []  # the new roads, each of which runs towards the network that it joined
        self.points = np.empty(0, complex)  # (points,): along all roads, old and new
        self.directions = np.empty(0, complex)  # (points,): that of the road there
        self.point_roads = np.empty(0, int)  # (points,): its number in `strokes`, or EARLIER
        self.is_port = np.empty(0, bool)  # (points,): whether the place is fit for a junction
        self.junctions = np.empty(0, complex)  # (2 * roads,): the ends of all roads
        self.loose_ends: dict[complex, complex] = {}  # by place: the direction straight on from it
        if drawn:
            self._index(drawn, EARLIER)

    def distance_from(self, place: complex) -> float:
        """The metres to the nearest road; infinite if there is none."""
        return float(np.abs(self.points - place).min(initial=np.inf))

    def add_first_road(self, start: complex, end: complex) -> None:
        """Build a road between two places, if there is a way, and take no heed of the other roads."""
        # It ends in the open, and may arrive from any side: two ports at right angles allow that.
        ports = Ports(places=np.array([end, end]), directions=np.array([1, 1j]))
        disc = _disc_round(start, end, MAIN_SEARCH_MARGIN)
        way = self.router.route(start, heading=None, obstacles=np.empty(0, complex), ports=ports, disc=disc)
        if way is not None:
            self._build(way)

    def connect(self, place: complex, share: float = 1.0, margin: float = MAIN_SEARCH_MARGIN) -> bool:
        """Build a road from `place` to the network, or only the `share` of it nearest the network. False if none is.

        The way may stray about `margin` metres beyond `place` and the nearest point of the network.
        """
        if not self._needs_road(place):
            return False
        disc = _disc_round(place, complex(self._nearest_point(place)), margin)
        is_near = disc.holds(self.points, ROAD_MARGIN)
        ports = self._ports(is_near, disc)
        way = self.router.route(place, heading=None, obstacles=self.points[is_near], ports=ports, disc=disc)
        if way is None:
            return False
        stations = stations_of(way)
        first_kept = min(int(np.searchsorted(stations, stations[-1] * (1 - share))), len(way) - 2)
        self._build(way[first_kept:])
        return True

    def connect_straight(self, place: complex) -> None:
        """Build a straight road from `place` to the nearest road, if nothing is in the way.

        This is for a network whose streets are all too short for a junction well clear of the others.
        """
        if not self._needs_road(place):
            return
        goal = self._nearest_point(place)
        past_goal = goal + (goal - place) / abs(goal - place)  # by a metre, so that the roads surely cross
        way = np.linspace(place, past_goal, STRAIGHT_ROAD_POINTS)
        if _clearances(self.site, as_points(way)).min() > STRAIGHT_ROAD_CLEARANCE:
            self._build(way)

    def close_loop(self, road: int, radius: float) -> None:
        """Carry one of `strokes` on from its loose end to another road about `radius` away, if the way is easy."""
        end, behind_end = as_complex(self.strokes[road].points[:2]).tolist()
        if end not in self.loose_ends:
            return
        del self.loose_ends[end]

        heading = (end - behind_end) / abs(end - behind_end)
        disc = SearchDisc(end + heading * radius * LOOP_DISC_AHEAD, radius)
        is_near = disc.holds(self.points, ROAD_MARGIN)
        is_other_road = self.point_roads != road
        obstacles = self.points[is_near & (is_other_road | (np.abs(self.points - end) > LOOP_LEAVING))]
        # Only what lies well ahead, or the road would hook back to its neighbour.
        is_ahead = ((self.points - end) / heading).real > radius * LOOP_PORTS_AHEAD
        ports = self._ports(is_near & is_other_road & is_ahead, disc)

        way = self.router.route(end, heading, obstacles, ports, disc)
        if way is not None and self.router.link_costs(way[:-1], way[1:]).sum() < MOST_LOOP_COST * radius:
            self._build(way, starts_loose=False)

    def _needs_road(self, place: complex) -> bool:
        """Whether there is a network, and the place is not already on it."""
        return SHORTEST_ROAD * self.router.reach < self.distance_from(place) < np.inf

    def _nearest_point(self, place: complex) -> complex:
        nearest: complex = self.points[np.abs(self.points - place).argmin()]
        return nearest

    def _ports(self, is_wanted: Bools, disc: SearchDisc) -> Ports:
        """Where a new road may end: at loose ends in the disc, or at points that `is_wanted`, (points,), marks.

        Those points must be fit for a junction, and clear of the junctions that there are.
        """
        candidates = np.flatnonzero(is_wanted & self.is_port)[::PORT_STRIDE]
        junctions = self.junctions[disc.holds(self.junctions, JUNCTION_MARGIN)]
        gaps, _ = cKDTree(as_points(junctions)).query(as_points(self.points[candidates]))
        least_gap = SHORTEST_ROAD * self.router.reach + 2 * self.site.sizes.kerb_radius + PORT_MARGIN
        chosen = candidates[gaps > least_gap]

        # Roads arrive square to a port, so a loose end poses as a road across itself, and is carried straight on.
        ends = [end for end in self.loose_ends if abs(end - disc.centre) < disc.radius]
        across_ends = [self.loose_ends[end] * 1j for end in ends]
        return Ports(places=np.r_[self.points[chosen], ends], directions=np.r_[self.directions[chosen], across_ends])

    def _build(self, way: Floats, starts_loose: bool = True) -> None:
        """Add a new road along the complex places of `way`, (points,). Loose ends that it meets are loose no more."""
        for end in (way[0], way[-1]):
            self.loose_ends.pop(complex(end), None)
        if starts_loose:
            self.loose_ends[complex(way[0])] = complex(way[0] - way[1])
        stroke = Stroke(as_points(way), self.street_class)
        self._index([stroke], road=len(self.strokes))
        self.strokes.append(stroke)

    def _index(self, strokes: Sequence[Stroke], road: int) -> None:
        """Add points along the strokes to the network's arrays, all under the number `road`."""
        lines = lines_of(strokes).resampled(STEP)
        # A junction needs a straight, dry stretch.
        window = np.ones(2 * STRAIGHT_POINTS + 1)
        bends = np.convolve(turns_of(lines), window, "full")[STRAIGHT_POINTS:-STRAIGHT_POINTS]
        is_port = (bends < MOST_PORT_BEND) & (self.site.land.shore_distance.at(lines.points) > PORT_SHORE_DISTANCE)

        self.points = np.r_[self.points, as_complex(lines.points)]
        self.directions = np.r_[self.directions, as_complex(lines.direction_at(lines.run, lines.stations))]
        self.point_roads = np.r_[self.point_roads, np.full(len(lines.points), road)]
        self.is_port = np.r_[self.is_port, is_port]
        self.junctions = np.r_[self.junctions, as_complex(lines.points[np.r_[lines.starts, lines.lasts]])]


def _disc_round(start: complex, end: complex, margin: float) -> SearchDisc:
    """The least disc that holds two places, widened by `margin` metres."""
    return SearchDisc((start + end) / 2, abs(start - end) / 2 + margin)
