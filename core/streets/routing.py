"""The least-cost way over the land for a road that must hold a grade and cannot turn on the spot.

The search runs over links between scattered points, and may pass from one link to the next only if a bend of the
least radius fits between them. On a steep slope the cheapest way up is then a run of switchbacks.

Places and directions are complex numbers, in arrays too. Costs are in metres of level road.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Voronoi, cKDTree

from ..base import keyed
from ..base.arrays import Bools, Floats, Ints, as_complex, as_points, ranges, smoothstep, starts_of
from ..geometry.grid import Grid
from .site import Site

# The scattered points, and the links between them.
JITTER = 0.8  # the share of its cell in which a point of the grid strays
SPACING_RADII = 0.95  # the spacing of the points, in turning radii
EDGE_MARGIN = 4  # metres between a road's pavement and the square's edge
ROAD_MARGIN = 3  # metres between two roads' pavements, besides half a spacing for the bends
SHORTEST_LINK = 1.25  # spacings
LONGEST_LINK = 2.6  # spacings
END_LINK_REACH = 2.2  # spacings by which a link from the start, or to a port, may exceed the clearance round roads
SHARPEST_START = 0.5  # radians between the first link and the heading, if one is given
LEAST_PORT_SINE = 0.72  # a road arrives at a port at about 46° or more

# Costs. All but TURN_COST are factors on the length.
EASY_GRADE = 0.62  # of the limit: the grade that climbs most cheaply, which leaves some for the hairpins
EXCESS_GRADE = 0.9  # of the limit: above this…
EXCESS_COST = 22.0  # …the cost rises so fast
HILLSIDE_COST = 3  # times the square of the land's slope, in whatever direction
WATER_COST = 7.0
WATER_MARGIN = 8  # metres between a pavement and the water, within which that is paid
TURN_COST = 30.0  # metres for a right angle
STRAYING_COST = 8.0  # outside the corridor, on steep land

# Corridors along the bearing, which keep a climb in a stack of bends.
CORRIDORS = (90.0, 180.0, 1e6)  # metres to either side, in the order in which they are tried
CORRIDOR_FADE = 100  # metres beyond a corridor over which the cost of straying sets in
CORRIDOR_SLOPES = (0.2, 0.35)  # the slopes at which it begins to be paid, and is paid in full
TOLERATED_SHORTFALL = 12.0  # metres of height, which earthworks halve

# Rounding the corners.
ARC_SHARE = 0.499  # of the shorter side: just under half, so that two arcs share no point
LEAST_TURN = 1e-4  # radians, so that every arc has a finite radius


def base_points(key: np.uint64, half: float, spacing: float, base: str) -> Floats:
    """Scattered points, (points, 2), about `spacing` metres apart, within `half` metres of the middle on both axes.

    They are a jittered grid if `base` is "grid", and else the corners of the Voronoi cells of one.
    """
    is_grid = base == "grid"
    # Voronoi cells have twice as many corners as sites.
    axis = np.arange(-half, half, spacing if is_grid else spacing * 2**0.5)
    nodes = Grid(axis, axis).nodes().reshape(-1, 2)
    keys = keyed.place_keys(key, nodes)
    shifts = np.stack([keyed.uniform(keys, "x"), keyed.uniform(keys, "y")], axis=1) - 0.5
    nodes = nodes + shifts * (axis[1] - axis[0]) * JITTER
    points = nodes if is_grid else Voronoi(nodes).vertices
    return np.asarray(points[np.abs(points).max(axis=1) < half])


@dataclass(frozen=True, eq=False)
class Ports:
    """Where a new road may meet those that there are."""

    places: Floats  # (ports,), complex
    directions: Floats  # (ports,), complex: that of the road there, which the new one must meet about squarely


class SearchDisc(NamedTuple):
    """The part of the land in which a way is sought."""

    centre: complex
    radius: float

    def holds(self, places: Floats, margin: float) -> Bools:
        """Whether each of the complex `places`, (places,), is in the disc or within `margin` of it, as (places,)."""
        return np.asarray(np.abs(places - self.centre) < self.radius + margin)


class _LinkGraph(NamedTuple):
    """The directed links of one search, sorted by the node that they leave."""

    nodes: Floats  # (nodes,), complex: the scattered points, then the start, and then the ports
    start_node: int
    tails: Ints  # (links,): the node that each leaves
    heads: Ints  # (links,): the node that it leads to
    costs: Floats  # (links,)


class _Bends(NamedTuple):
    """The pairs of links that a road may take one after the other, sorted by the first."""

    before: Ints  # (bends,)
    after: Ints  # (bends,)
    costs: Floats  # (bends,): that of the turn alone


class Router:
    """Finds ways for roads that turn no tighter than `radius` metres, and take up `reach` metres to either side."""

    def __init__(self, site: Site, base: str, radius: float, reach: float) -> None:
        land = site.land
        self.site = site
        self.radius = radius
        self.reach = reach
        self.spacing = radius * SPACING_RADII
        self.clearance = 2 * reach + 0.5 * self.spacing + ROAD_MARGIN  # from the middle of any other road
        points = base_points(keyed.key_of(site.key, "base"), land.size / 2 - reach - EDGE_MARGIN, self.spacing, base)
        if len(land.obstructions):
            points = points[land.obstruction_distance.at(points) > reach + self.spacing]
        self.places = as_complex(points)  # (points,)
        self.tree = cKDTree(points)
        self.slopes = Grid(land.ground.axis, land.ground.slopes())

    def link_costs(self, tails: Floats, heads: Floats) -> Floats:
        """The cost of a straight road, either way, from each of `tails` to each of `heads`. All three are (links,)."""
        land = self.site.land
        middles = as_points((tails + heads) / 2)
        lengths = np.abs(heads - tails)
        grades = np.abs(land.ground.at(as_points(heads)) - land.ground.at(as_points(tails))) / lengths
        steepness = grades / self.site.settings.max_grade

        for_climbing = (steepness / EASY_GRADE) ** 2
        for_excess = EXCESS_COST * (steepness - EXCESS_GRADE).clip(0)
        for_hillside = HILLSIDE_COST * self.slopes.at(middles) ** 2
        hardship = for_climbing + for_excess + for_hillside
        is_wet = land.shore_distance.at(middles) < self.reach + WATER_MARGIN
        return np.asarray(lengths * (1 + hardship + np.where(is_wet, WATER_COST, 0.0)))

    def route(
        self, start: complex, heading: complex | None, obstacles: Floats, ports: Ports, disc: SearchDisc
    ) -> Floats | None:
        """The places, (points,), along the cheapest way from `start` to any port; None if the disc holds no way.

        It sets off near `heading`, if that is given. `obstacles` is (obstacles,): places along the roads that it keeps
        clear of until it ends.
        """
        nodes = self._free_nodes(disc, obstacles)
        if len(nodes) < 3 or not len(ports.places):
            return None
        links = self._link_graph(nodes, start, heading, ports)
        bends = self._possible_bends(links)

        # On a steep slope a road keeps near its bearing, so it climbs in a stack of bends and not round the mountain.
        # It gets more room only if it cannot hold its grade otherwise.
        off_bearing = np.abs(((links.nodes - start) * np.exp(-1j * np.angle(disc.centre - start))).imag)
        gentle_slope, steep_slope = CORRIDOR_SLOPES
        steepness = smoothstep(gentle_slope, steep_slope, self.slopes.at(as_points(links.nodes)))
        way = None
        for corridor in CORRIDORS:
            straying = 1 + STRAYING_COST * smoothstep(corridor, corridor + CORRIDOR_FADE, off_bearing) * steepness
            taken = _cheapest_links(links, bends, links.costs * straying[links.heads])
            if taken is None:
                return None
            way = rounded(np.r_[start, links.nodes[links.heads[taken]]])
            is_unconfined = straying.max() == 1
            if is_unconfined or self._shortfall(way) < TOLERATED_SHORTFALL:
                break
        return way

    def _free_nodes(self, disc: SearchDisc, obstacles: Floats) -> Floats:
        """The scattered places, (nodes,), that lie in the disc and clear of the places `obstacles`, (obstacles,)."""
        in_disc = np.sort(self.tree.query_ball_point(as_points(np.array(disc.centre)), disc.radius)).astype(int)
        nodes: Floats = self.places[in_disc].astype(complex)
        if not len(obstacles) or not len(nodes):
            return nodes
        gaps, _ = cKDTree(as_points(obstacles)).query(as_points(nodes), distance_upper_bound=self.clearance)
        return nodes[np.isinf(gaps)]  # which is what the tree gives beyond its bound

    def _link_graph(self, nodes: Floats, start: complex, heading: complex | None, ports: Ports) -> _LinkGraph:
        """Links both ways between the places `nodes`, (nodes,), and one way from the start and to the ports."""
        tree = cKDTree(as_points(nodes))
        pairs = tree.query_pairs(self.spacing * LONGEST_LINK, output_type="ndarray")
        pairs = pairs[np.abs(nodes[pairs[:, 0]] - nodes[pairs[:, 1]]) > self.spacing * SHORTEST_LINK]
        pair_costs = self.link_costs(nodes[pairs[:, 0]], nodes[pairs[:, 1]])

        first_nodes = self._first_nodes(nodes, tree, start, heading)
        last_nodes, reached_ports = self._last_nodes(nodes, tree, ports)
        start_node = len(nodes)
        all_nodes = np.r_[nodes, start, ports.places]
        end_tails = np.r_[np.full(len(first_nodes), start_node), last_nodes]
        end_heads = np.r_[first_nodes, start_node + 1 + reached_ports]

        tails = np.r_[pairs[:, 0], pairs[:, 1], end_tails]
        heads = np.r_[pairs[:, 1], pairs[:, 0], end_heads]
        costs = np.r_[pair_costs, pair_costs, self.link_costs(all_nodes[end_tails], all_nodes[end_heads])]
        order = np.argsort(tails, kind="stable")
        return _LinkGraph(all_nodes, start_node, tails[order], heads[order], costs[order])

    @property
    def _longest_end_link(self) -> float:
        """In metres. It must cross the clearance round a road, in which there are no nodes."""
        return self.clearance + END_LINK_REACH * self.spacing

    def _first_nodes(self, nodes: Floats, tree: cKDTree, start: complex, heading: complex | None) -> Ints:
        """The numbers, (firsts,), of those of `nodes`, (nodes,), that the start links to. `tree` holds the nodes."""
        near = np.array(tree.query_ball_point(as_points(np.array(start)), self._longest_end_link), int)
        steps = nodes[near] - start
        is_fit = np.abs(steps) > self.spacing
        if heading:
            is_fit &= np.abs(np.angle(steps / heading)) < SHARPEST_START
        return near[is_fit]

    def _last_nodes(self, nodes: Floats, tree: cKDTree, ports: Ports) -> tuple[Ints, Ints]:
        """The node and the port of each link that ends a way, both (links,). `tree` holds the `nodes`, (nodes,)."""
        port_tree = cKDTree(as_points(ports.places))
        near = port_tree.sparse_distance_matrix(tree, self._longest_end_link, output_type="ndarray")
        port = near["i"]
        node = near["j"]
        arrival_angles = np.angle((nodes[node] - ports.places[port]) / ports.directions[port])
        is_square = np.abs(np.sin(arrival_angles)) > LEAST_PORT_SINE
        return node[is_square], port[is_square]

    def _possible_bends(self, links: _LinkGraph) -> _Bends:
        """Each link with each that leaves its head, if a bend of the least radius fits into half of the shorter."""
        steps = (links.nodes[links.heads] - links.nodes[links.tails]).astype(np.complex64)
        lengths = np.abs(steps)
        directions = steps / lengths

        # The links that leave a node are a run, since they are sorted by their tails.
        leaving_counts = np.bincount(links.tails, minlength=len(links.nodes))
        onward_counts = leaving_counts[links.heads]
        before = np.repeat(np.arange(len(links.tails)), onward_counts)
        after = ranges(starts_of(leaving_counts)[links.heads], onward_counts)
        cosines = (directions[after] * directions[before].conj()).real

        # For the sharpest turn that a link allows, tan(turn / 2) is half its length over the radius.
        squared_tangents = (lengths / (2 * self.radius)) ** 2
        least_cosines = (1 - squared_tangents) / (1 + squared_tangents)
        allowed = np.flatnonzero(cosines > np.maximum(least_cosines[before], least_cosines[after]))
        return _Bends(before[allowed], after[allowed], costs=TURN_COST * (1 - cosines[allowed]))

    def _shortfall(self, way: Floats) -> float:
        """The most metres by which the land outclimbs the grade, up or down, on any stretch of `way`, (points,)."""
        heights = self.site.land.ground.at(as_points(way))
        allowed_climbs = stations_of(way) * self.site.settings.max_grade
        return max(_greatest_rise(heights - allowed_climbs), _greatest_rise(-heights - allowed_climbs))


def _greatest_rise(heights: Floats) -> float:
    """The most by which any of `heights`, (points,), lies above an earlier one."""
    return float((heights - np.minimum.accumulate(heights)).max())


def _cheapest_links(links: _LinkGraph, bends: _Bends, costs: Floats) -> Ints | None:
    """The links, (taken,), in order along the cheapest way from the start to a port; None if there is no way.

    `costs` is (links,). The search's states are the links and its moves are the bends, so that it can forbid turns.
    """
    link_count = len(costs)
    # One more state, the last, leads to the links that leave the start.
    origin = link_count
    first_links = np.flatnonzero(links.tails == links.start_node)
    row_starts = np.cumsum(np.r_[0, np.bincount(bends.before, minlength=link_count), len(first_links)])
    move_costs = np.r_[costs[bends.after] + bends.costs, costs[first_links]]
    moves = csr_matrix((move_costs, np.r_[bends.after, first_links], row_starts), (link_count + 1, link_count + 1))
    totals, previous = dijkstra(moves, indices=origin, return_predecessors=True)

    ends_at_port = links.heads > links.start_node
    totals = np.where(ends_at_port, totals[:link_count], np.inf)
    if not np.isfinite(totals).any():
        return None
    backwards = [int(totals.argmin())]
    while previous[backwards[-1]] != origin:
        backwards.append(previous[backwards[-1]])
    return np.array(backwards[::-1])


def stations_of(way: Floats) -> Floats:
    """How many metres along `way`, (points,), each of its places is, as (points,)."""
    return np.asarray(np.r_[0, np.cumsum(np.abs(np.diff(way)))])


def rounded(corners: Floats, samples: int = 7) -> Floats:
    """The line through `corners`, (corners,), with each inner one made the widest arc within half of either side.

    The result is (points,): the two ends, and between them `samples` places for each arc.
    """
    steps = np.diff(corners)
    arriving = (steps / np.abs(steps))[:-1]  # the direction in which the line comes to each inner corner
    turns = np.angle(steps[1:] / steps[:-1])
    turns = np.where(np.abs(turns) < LEAST_TURN, LEAST_TURN, turns)
    setbacks = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) * ARC_SHARE
    radii = setbacks / np.tan(turns / 2)  # negative for a turn to the right

    arc_starts = corners[1:-1] - arriving * setbacks
    to_centres = arriving * radii * 1j
    rotations = np.exp(1j * turns[:, None] * np.linspace(0, 1, samples))
    arcs = arc_starts[:, None] + to_centres[:, None] * (1 - rotations)
    return np.asarray(np.r_[corners[0], arcs.ravel(), corners[-1]])
