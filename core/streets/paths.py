"""Old-world roads, after Poyck, section 3.3: each place takes the cheapest way to the roads that there already are.

A new road ends between an old one's junctions, so it makes a junction of three. Places are complex numbers.
"""

import re
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, as_complex, as_points
from ..base.errors import CityloomError
from ..settings import PathSettings
from .graph import StreetClass, Stroke, turns_of
from .routing import Ports, Router, base_points
from .site import Site, lines_of

STEP = 6.0
HIGHEST_PASS = 0.14  # above the centre, as a share of the size
MOST_WAYPOINTS = 100
_NUMBER = r"\s*([-+]?[0-9]+\.?[0-9]*)\s*"


def parsed_waypoints(text: str, size: float) -> list[complex]:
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
    def __init__(self, site: Site, settings: PathSettings) -> None:
        self.site = site
        self.settings = settings

    def main_roads(self, drawn: Sequence[Stroke]) -> list[Stroke]:
        land = self.site.land
        net = _Network(self.site, self.settings, StreetClass.ARTERIAL, drawn)
        centre = complex(*land.centre)
        places = [
            *(complex(*place) for place in land.settlements),
            *parsed_waypoints(self.settings.waypoints, land.size),
        ]
        first, *gates = self._gates(centre)
        net.connect(centre, ends_at=first)
        for place in sorted(places, key=lambda place: abs(place - centre)):
            net.connect(place, share=self.settings.reach)
        for gate in gates:
            net.connect(gate, share=self.settings.reach)
        if self.settings.reach == 1:
            net.close_loops()
        return net.strokes

    def reaching(self, drawn: Sequence[Stroke], places: Sequence[tuple[float, float]]) -> list[Stroke]:
        """Main roads from the places to those that there are."""
        net = _Network(self.site, self.settings, StreetClass.ARTERIAL, drawn)
        for place in sorted(places, key=lambda place: net.distance_from(complex(*place))):
            if not net.connect(complex(*place)):
                net.connect_straight(complex(*place))
        return net.strokes

    def fill(self, drawn: Sequence[Stroke], region: Bools) -> list[Stroke]:
        site = self.site
        net = _Network(self.site, self.settings, StreetClass.LANE, drawn)
        spacing = site.spacing(StreetClass.LANE)
        room = site.room(StreetClass.LANE, region)
        points = base_points(keyed.key_of(site.key, "lanes"), site.land.size / 2, spacing * 1.3, "grid")
        points = points[room.at(points) > 0.9]
        gaps = cKDTree(as_points(net.points)).query(points)[0] if len(net.points) else points[:, 0]
        for place in as_complex(points[np.argsort(gaps, kind="stable")]).tolist():
            if net.distance_from(place) > 0.6 * spacing and net.connect(place, margin=0.7 * spacing):
                net.close_loops(-1, 1.6 * spacing)
        return net.strokes

    def _gates(self, centre: complex) -> list[complex]:
        """Where roads leave the square: two low places far apart on its edge, and a pass if the land rises to one."""
        land = self.site.land
        around = np.exp(2j * np.pi * np.arange(120) / 120)
        around *= (land.size / 2 - 45) / np.maximum(abs(around.real), abs(around.imag))
        rays = as_points(np.linspace(1, 0.2, 40) * around[:, None])
        is_free = np.minimum(land.shore_distance.at(rays), land.free_distance.at(rays)) > 40
        climbs = land.ground.at(rays) - land.ground.at(as_points(np.array(centre)))
        is_free &= climbs < HIGHEST_PASS * land.size
        picks = np.arange(len(rays)), is_free.argmax(axis=1)
        places = as_complex(rays[picks])
        climbs = climbs[picks]
        crowding = 1e5 * ~is_free[picks] - np.abs(places - centre)
        gates = []
        for hardship in (np.abs(climbs), np.abs(climbs), -climbs):
            gates.append(places[(crowding + 10 * hardship).argmin()])
            crowding = crowding + 3 * (land.size * 0.8 - np.abs(places - gates[-1])).clip(0)
        return gates


class _Network:
    """The roads so far, as points every few metres, and the new ones as strokes."""

    def __init__(self, site: Site, settings: PathSettings, street_class: StreetClass, drawn: Sequence[Stroke]) -> None:
        self.site = site
        self.street_class = street_class
        reach = street_class.reach(site.sizes)
        self.router = Router(site, settings.base, max(settings.turning_radius, reach * 1.35 + 2), reach)
        self.strokes: list[Stroke] = []
        self.points = np.empty(0, complex)
        self.directions = np.empty(0, complex)
        self.owners = np.empty(0, int)
        self.is_port = np.empty(0, bool)
        self.junctions = np.empty(0, complex)
        self.loose: dict[complex, complex] = {}
        self._add(drawn, -1)

    def _add(self, strokes: Sequence[Stroke], owner: int) -> None:
        if strokes:
            land = self.site.land
            lines = lines_of(strokes).resampled(STEP)
            # A junction needs a straight, dry stretch, on a hillside not too steep to leave squarely.
            bends = np.convolve(turns_of(lines), np.ones(7), "full")[3:-3]
            fit = (bends < 0.6) & (land.shore_distance.at(lines.points) > 24)
            self.points = np.r_[self.points, as_complex(lines.points)]
            self.is_port = np.r_[self.is_port, fit]
            self.directions = np.r_[self.directions, as_complex(lines.direction_at(lines.run, lines.stations))]
            self.owners = np.r_[self.owners, np.full(len(fit), owner)]
            self.junctions = np.r_[self.junctions, as_complex(lines.points[np.r_[lines.starts, lines.lasts]])]

    def distance_from(self, place: complex) -> float:
        return float(np.abs(self.points - place).min(initial=np.inf))

    def _ports(self, chosen: Bools, window: tuple[complex, float]) -> Ports:
        chosen = np.flatnonzero(chosen & self.is_port)[::2]
        junctions = self.junctions[np.abs(self.junctions - window[0]) < window[1] + 60]
        gaps, _ = cKDTree(as_points(junctions)).query(as_points(self.points[chosen]))
        chosen = chosen[gaps > 4 * self.router.reach + 2 * self.site.sizes.kerb_radius + 8]
        # A loose end is carried straight on, which is as square as can be to a road across it.
        ends = [end for end in self.loose if abs(end - window[0]) < window[1]]
        return Ports(
            np.r_[self.points[chosen], ends], np.r_[self.directions[chosen], [self.loose[end] * 1j for end in ends]]
        )

    def connect(
        self, place: complex, ends_at: complex | None = None, share: float = 1.0, margin: float = 450.0
    ) -> bool:
        """A road from `place` to the network, or to `ends_at`, of which the `share` nearest the network is kept."""
        if ends_at is None and not 4 * self.router.reach < self.distance_from(place) < np.inf:
            return False
        goal = ends_at if ends_at is not None else complex(self.points[np.abs(self.points - place).argmin()])
        window = (place + goal) / 2, abs(place - goal) / 2 + margin
        near = np.abs(self.points - window[0]) < window[1] + 40
        # The first road ends in the open, and may arrive from any side.
        ports = self._ports(near, window) if ends_at is None else Ports(np.array([goal, goal]), np.array([1, 1j]))
        way = self.router.route(place, None, self.points[near & (ends_at is None)], ports, window)
        if way is None:
            return False
        gone = np.r_[0, np.cumsum(np.abs(np.diff(way)))]
        self._keep(way[min(np.searchsorted(gone, gone[-1] * (1 - share)), len(way) - 2) :])
        return True

    def connect_straight(self, place: complex) -> None:
        """For a network whose streets are all too short for a junction well clear of the others."""
        if 4 * self.router.reach < self.distance_from(place) < np.inf:
            goal = self.points[np.abs(self.points - place).argmin()]
            land = self.site.land
            way = np.linspace(place, goal + (goal - place) / abs(goal - place), 40)
            if np.minimum(land.shore_distance.at(as_points(way)), land.free_distance.at(as_points(way))).min() > 15:
                self._keep(way)

    def close_loops(self, first: int = 0, radius: float = 420.0) -> None:
        """Carry roads on from their loose ends to another road, where the way is short and easy."""
        for owner in range(len(self.strokes))[first:]:
            end, before = as_complex(self.strokes[owner].points[:2]).tolist()
            if self.loose.pop(end, None) is None:
                continue
            heading = (end - before) / abs(end - before)
            window = end + heading * radius * 0.6, radius
            near = np.abs(self.points - window[0]) < radius + 40
            obstacles = self.points[near & ((self.owners != owner) | (np.abs(self.points - end) > 25))]
            # Only what lies well ahead, or the road would hook back to its own neighbour.
            ahead = near & (self.owners != owner) & (((self.points - end) / heading).real > radius * 0.15)
            way = self.router.route(end, heading, obstacles, self._ports(ahead, window), window)
            if way is not None and self.router.link_costs(way[:-1], way[1:]).sum() < 2.5 * radius:
                self._keep(way, is_loose=False)

    def _keep(self, way: Floats, is_loose: bool = True) -> None:
        for end in (way[0], way[-1]):
            self.loose.pop(complex(end), None)
        if is_loose:
            self.loose[complex(way[0])] = complex(way[0] - way[1])
        self.strokes.append(Stroke(as_points(way), self.street_class))
        self._add(self.strokes[-1:], len(self.strokes) - 1)
