"""The least-cost way over the land for a road that must hold a grade and cannot turn on the spot.

The search runs over links between scattered points, and may pass from one link to the next only if a bend of the
least radius fits between them. On a steep slope the cheapest way up is then a run of switchbacks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Voronoi, cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, as_complex, as_points, ranges, smoothstep
from ..geometry.grid import Grid
from .site import Site

EASY_GRADE = 0.62  # of the limit: the grade that climbs most cheaply, which leaves some for the hairpins
LINK_SPAN = (1.25, 2.6)  # in spacings of the points
WATER_COST = 7.0
TURN_COST = 30.0
EXCESS_COST = 22.0
STRAYING_COST = 8.0
CORRIDORS = (90.0, 180.0, 1e6)  # metres to either side
TOLERATED_SHORTFALL = 12.0  # which earthworks halve


def base_points(key: np.uint64, half: float, spacing: float, base: str) -> Floats:
    """A scrambled grid, or the corners of the Voronoi cells of one."""
    is_grid = base == "grid"
    axis = np.arange(-half, half, spacing * (1 if is_grid else 2**0.5))
    nodes = Grid(axis, axis).nodes().reshape(-1, 2)
    keys = keyed.place_keys(key, nodes)
    nodes = nodes + (np.stack([keyed.uniform(keys, name) for name in "xy"], axis=1) - 0.5) * (axis[1] - axis[0]) * 0.8
    points = nodes if is_grid else Voronoi(nodes).vertices
    return np.asarray(points[np.abs(points).max(axis=1) < half])


@dataclass(frozen=True, eq=False)
class Ports:
    """Where a new road may meet those that there are: the place, and the direction of the road there."""

    places: Floats
    directions: Floats


class Router:
    """Places are complex numbers."""

    def __init__(self, site: Site, base: str, radius: float, reach: float) -> None:
        land = site.land
        self.radius = radius
        self.reach = reach
        self.spacing = radius * 0.95
        points = base_points(keyed.key_of(site.key, "base"), land.size / 2 - reach - 4, self.spacing, base)
        if len(land.obstructions):
            points = points[land.free_distance.at(points) > reach + self.spacing]
        self.places = as_complex(points)
        self.tree = cKDTree(points)
        self.site = site
        self.slopes = Grid(land.ground.axis, land.ground.slopes())

    def link_costs(self, tails: Floats, heads: Floats) -> Floats:
        land = self.site.land
        middles = as_points((tails + heads) / 2)
        lengths = np.abs(heads - tails)
        grades = np.abs(land.ground.at(as_points(heads)) - land.ground.at(as_points(tails))) / lengths
        steepness = grades / self.site.settings.max_grade
        hardship = (
            (steepness / EASY_GRADE) ** 2 + EXCESS_COST * (steepness - 0.9).clip(0) + 3 * self.slopes.at(middles) ** 2
        )
        return np.asarray(lengths * (1 + hardship + WATER_COST * (land.shore_distance.at(middles) < self.reach + 8)))

    def route(
        self, start: complex, heading: complex | None, roads: Floats, ports: Ports, window: tuple[complex, float]
    ) -> Floats | None:
        """From `start` to the cheapest port, within a disc, and clear of the `roads` (points along them) elsewhere."""
        nodes = self.places[np.sort(self.tree.query_ball_point(as_points(np.array(window[0])), window[1]))].astype(
            complex
        )
        clearance = 2 * self.reach + 0.5 * self.spacing + 3
        if len(roads) and len(nodes):
            nodes = nodes[
                np.isinf(cKDTree(as_points(roads)).query(as_points(nodes), distance_upper_bound=clearance)[0])
            ]
        if len(nodes) < 3 or not len(ports.places):
            return None
        tree = cKDTree(as_points(nodes))
        pairs = tree.query_pairs(self.spacing * LINK_SPAN[1], output_type="ndarray")
        pairs = pairs[np.abs(nodes[pairs[:, 0]] - nodes[pairs[:, 1]]) > self.spacing * LINK_SPAN[0]]
        costs = np.tile(self.link_costs(nodes[pairs[:, 0]], nodes[pairs[:, 1]]), 2)
        tails, heads = np.r_[pairs, pairs[:, ::-1]].T

        # The start and the ports are further nodes, with links of their own.
        longest = clearance + 2.2 * self.spacing
        firsts = np.array(tree.query_ball_point(as_points(np.array(start)), longest), int)
        ways = nodes[firsts] - start
        firsts = firsts[
            (np.abs(ways) > self.spacing) & (np.abs(np.angle(ways / (heading or 1))) < (0.5 if heading else 4))
        ]
        near = cKDTree(as_points(ports.places)).sparse_distance_matrix(tree, longest, output_type="ndarray")
        near = near[
            np.abs(np.sin(np.angle((nodes[near["j"]] - ports.places[near["i"]]) / ports.directions[near["i"]]))) > 0.72
        ]
        count = len(nodes)
        nodes = np.r_[nodes, start, ports.places]
        extra = np.r_[np.full(len(firsts), count), near["j"]], np.r_[firsts, count + 1 + near["i"]]
        tails = np.r_[tails, extra[0]]
        heads = np.r_[heads, extra[1]]
        costs = np.r_[costs, self.link_costs(nodes[extra[0]], nodes[extra[1]])]
        order = np.argsort(tails, kind="stable")
        tails = tails[order]
        heads = heads[order]
        costs = costs[order]

        # On a steep slope a road keeps near its bearing, so it climbs in a stack of bends and not round the mountain.
        # It gets more room only if it cannot hold its grade otherwise.
        aside = np.abs(((nodes - start) * np.exp(-1j * np.angle(window[0] - start))).imag)
        steepness = smoothstep(0.2, 0.35, self.slopes.at(as_points(nodes)))
        way = None
        for corridor in CORRIDORS:
            straying = 1 + STRAYING_COST * smoothstep(corridor, corridor + 100, aside) * steepness
            links = self._cheapest(nodes, tails, heads, costs * straying[heads], tails == count, heads > count)
            way = None if links is None else rounded(np.r_[start, nodes[heads[links]]])
            if way is None or straying.max() == 1 or self._shortfall(way) < TOLERATED_SHORTFALL:
                break
        return way

    def _shortfall(self, way: Floats) -> float:
        """The most by which the land climbs or falls further along a stretch of the way than the grade allows."""
        heights = self.site.land.ground.at(as_points(way))
        allowed = np.r_[0, np.cumsum(np.abs(np.diff(way)))] * self.site.settings.max_grade
        return max(
            float((excess - np.minimum.accumulate(excess)).max()) for excess in (heights - allowed, -heights - allowed)
        )

    def _cheapest(
        self, nodes: Floats, tails: Ints, heads: Ints, costs: Floats, begins: Bools, ends: Bools
    ) -> Ints | None:
        steps = (nodes[heads] - nodes[tails]).astype(np.complex64)
        lengths = np.abs(steps)
        ways = steps / lengths
        degrees = np.bincount(tails, minlength=len(nodes))
        before = np.repeat(np.arange(len(tails)), degrees[heads])
        after = ranges((np.cumsum(degrees) - degrees)[heads], degrees[heads])
        cosines = (ways[after] * ways[before].conj()).real
        # A bend of the least radius must fit into half of the shorter link.
        tangent = (lengths / (2 * self.radius)) ** 2
        fits = (1 - tangent) / (1 + tangent)
        allowed = np.flatnonzero(cosines > np.maximum(fits[before], fits[after]))
        before = before[allowed]
        after = after[allowed]
        # One more state, the last, leads to the links that leave the start.
        firsts = np.flatnonzero(begins)
        count = len(tails)
        pointers = np.cumsum(np.r_[0, np.bincount(before, minlength=count), len(firsts)])
        weights = np.r_[costs[after] + TURN_COST * (1 - cosines[allowed]), costs[firsts]]
        moves = csr_matrix((weights, np.r_[after, firsts], pointers), (count + 1, count + 1))
        totals, previous = dijkstra(moves, indices=count, return_predecessors=True)
        totals = np.where(ends, totals[:-1], np.inf)
        if not np.isfinite(totals).any():
            return None
        links = [int(totals.argmin())]
        while previous[links[-1]] != count:
            links.append(previous[links[-1]])
        return np.array(links[::-1])


def rounded(corners: Floats, samples: int = 7) -> Floats:
    """The line with each corner made the widest arc that takes no more than half of either side."""
    steps = np.diff(corners)
    ways = steps / np.abs(steps)
    turns = np.angle(steps[1:] / steps[:-1])
    room = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) * 0.499
    turns = np.where(np.abs(turns) < 1e-4, 1e-4, turns)
    radii = room / np.tan(turns / 2)
    swept = np.exp(1j * turns[:, None] * np.linspace(0, 1, samples))
    arcs = (corners[1:-1] - ways[:-1] * room)[:, None] + (ways[:-1] * radii * 1j)[:, None] * (1 - swept)
    return np.asarray(np.r_[corners[0], arcs.ravel(), corners[-1]])
