"""The least-cost way over the land for a road that must hold a grade and cannot turn on the spot.

The search runs over links between scattered points, and may pass from one link to the next only if a bend of the
least radius fits between them. On a steep slope the cheapest way up is then a run of switchbacks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Voronoi, cKDTree

from .. import keyed
from ..arrays import Bools, Floats, Ints, as_complex, as_points, ranges
from ..geometry.grid import Grid
from .site import Site

EASY_GRADE = 0.62  # of the limit: the grade that climbs most cheaply, which leaves some for the hairpins
LINK_SPAN = (1.25, 2.6)  # in spacings of the points
WATER_COST, TURN_COST = 7.0, 30.0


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
        land, self.radius, self.reach = site.land, radius, reach
        self.spacing = radius * 0.95
        points = base_points(keyed.key_of(site.key, "base"), land.size / 2 - reach - 4, self.spacing, base)
        if len(land.obstructions):
            points = points[land.free_distance.at(points) > reach + self.spacing]
        self.places, self.tree = as_complex(points), cKDTree(points)
        self.site, self.slopes = site, Grid(land.ground.axis, land.ground.slopes())

    def link_costs(self, tails: Floats, heads: Floats) -> Floats:
        land, middles, lengths = self.site.land, as_points((tails + heads) / 2), np.abs(heads - tails)
        grades = np.abs(land.ground.at(as_points(heads)) - land.ground.at(as_points(tails))) / lengths
        hardship = (grades / (EASY_GRADE * self.site.settings.max_grade)) ** 2 + 3 * self.slopes.at(middles) ** 2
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
            np.abs(np.sin(np.angle((nodes[near["j"]] - ports.places[near["i"]]) / ports.directions[near["i"]]))) > 0.8
        ]
        count, nodes = len(nodes), np.r_[nodes, start, ports.places]
        extra = np.r_[np.full(len(firsts), count), near["j"]], np.r_[firsts, count + 1 + near["i"]]
        tails, heads = np.r_[tails, extra[0]], np.r_[heads, extra[1]]
        costs = np.r_[costs, self.link_costs(nodes[extra[0]], nodes[extra[1]])]
        order = np.argsort(tails, kind="stable")
        tails, heads = tails[order], heads[order]
        links = self._cheapest(nodes, tails, heads, costs[order], tails == count, heads > count)
        return None if links is None else rounded(np.r_[start, nodes[heads[links]]])

    def _cheapest(
        self, nodes: Floats, tails: Ints, heads: Ints, costs: Floats, begins: Bools, ends: Bools
    ) -> Ints | None:
        steps = (nodes[heads] - nodes[tails]).astype(np.complex64)
        lengths = np.abs(steps)
        ways, degrees = steps / lengths, np.bincount(tails, minlength=len(nodes))
        before, after = (
            np.repeat(np.arange(len(tails)), degrees[heads]),
            ranges((np.cumsum(degrees) - degrees)[heads], degrees[heads]),
        )
        cosines = (ways[after] * ways[before].conj()).real
        # A bend of the least radius must fit into half of the shorter link.
        tangent = (lengths / (2 * self.radius)) ** 2
        fits = (1 - tangent) / (1 + tangent)
        allowed = np.flatnonzero(cosines > np.maximum(fits[before], fits[after]))
        before, after = before[allowed], after[allowed]
        pointers = np.r_[0, np.cumsum(np.bincount(before, minlength=len(tails)))]
        moves = csr_matrix((costs[after] + TURN_COST * (1 - cosines[allowed]), after, pointers), (len(tails),) * 2)
        if not begins.any():
            return None
        totals, previous, _ = dijkstra(moves, indices=np.flatnonzero(begins), min_only=True, return_predecessors=True)
        links = [int(np.where(ends, totals, np.inf).argmin())]
        if not ends[links[0]] or np.isinf(totals[links[0]]):
            return None
        while previous[links[-1]] >= 0:
            links.append(previous[links[-1]])
        return np.array(links[::-1])


def rounded(corners: Floats, samples: int = 7) -> Floats:
    """The line with each corner made the widest arc that takes no more than half of either side."""
    steps = np.diff(corners)
    ways, turns = steps / np.abs(steps), np.angle(steps[1:] / steps[:-1])
    room = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) * 0.499
    turns = np.where(np.abs(turns) < 1e-4, 1e-4, turns)
    radii = room / np.tan(turns / 2)
    swept = np.exp(1j * turns[:, None] * np.linspace(0, 1, samples))
    arcs = (corners[1:-1] - ways[:-1] * room)[:, None] + (ways[:-1] * radii * 1j)[:, None] * (1 - swept)
    return np.asarray(np.r_[corners[0], arcs.ravel(), corners[-1]])
