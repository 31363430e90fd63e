"""Straight links over water and rough land. The road stage makes bridges and tunnels of them.

Rays are cast from the streets that lie near an obstacle. Each ray that meets another street is a candidate, and of
those that are fit to build the cheapest are chosen.
"""

from typing import NamedTuple

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Geometries, Ints, best_in_group, cross2, heading, left_of, norm
from ..settings import BridgeSettings
from .arms import streets_of
from .graph import StreetClass, StreetGraph, Stroke
from .site import Site

# Where a link may start.
NEAR_OBSTACLE = 75.0  # metres
APPROACH = 15  # metres along a ray, in which it must get…
LEAST_APPROACH = 5  # …so many metres nearer to the obstacle
CLEAR_COSINE = 0.6  # no other arm of a junction may leave within about 53° of a link
JUNCTION_CLEARANCE = 18  # metres from the ends of a roadway to a link that leaves its side
SIDE_STRIDE = 3  # links may leave at every third point of the roadways

# Which links are fit to build.
SMALLEST_PIECE = 250.0  # metres of street that are worth a link
SHORTEST_LINK = 30  # metres
LEAST_LANDING_SINE = 0.75  # a link meets the far street at about 49° or more
GRADE_SHARE = 0.8  # of the steepest grade that a street may have
LANDING_SHORE_DISTANCE = 18  # metres of land between the water and the far end
LEAST_WET_SHARE = 0.12  # of a bridge's length
OBSTRUCTION_CLEARANCE = 10  # metres

# Which are chosen.
SIDE_HANDICAP = 70.0  # metres added to the cost of a link that leaves the side of a street
CLASS_DISCOUNT = 0.2  # of the cost, for each class that its street is above a lane, up to an arterial
LEAST_LINK_GAP = 45  # metres between any two links
RIVER_REACH = 220  # metres to either side of a bridge at which a river…
RIVER_NEARNESS = 90  # …is still within so many metres

SAMPLES = np.linspace(0, 1, 40)  # the shares of a link's length at which it is tested for water
WET = 1  # metres from the water within which a sample is over it


class _Rays(NamedTuple):
    starts: Floats  # (rays, 2)
    directions: Floats  # (rays, 2): unit vectors
    streets: Ints  # (rays,): the street that each leaves
    handicaps: Floats  # (rays,): the metres that are added to its cost

    def take(self, rays: Ints | Bools) -> "_Rays":
        """Only the rays of these numbers, (chosen,), or of this mask, (rays,)."""
        return _Rays(self.starts[rays], self.directions[rays], self.streets[rays], self.handicaps[rays])


class _Hits(NamedTuple):
    rays: Ints  # (hits,): the rays that meet a street
    streets: Ints  # (hits,): the first street that each meets
    distances: Floats  # (hits,): how many metres off that is


class _Links(NamedTuple):
    """The candidates, each a straight line from one street to another."""

    rays: _Rays  # how each begins
    ends: Floats  # (links, 2)
    targets: Ints  # (links,): the street that it ends on
    lengths: Floats  # (links,), in metres
    samples: Floats  # (links, samples, 2): points along it
    wet_shares: Floats  # (links,): the share of those that are over water
    geometries: Geometries  # (links,): as line strings


def crossings(graph: StreetGraph, site: Site, settings: BridgeSettings) -> list[Stroke]:
    """The links that join the graph's pieces, and further bridges at the wanted spacing."""
    piece_lengths = np.bincount(graph.pieces, weights=graph.lines.lengths)
    is_worthy = piece_lengths[graph.pieces] > SMALLEST_PIECE
    is_all_dry = site.land.shore_distance.values.min() > 0
    if not settings.longest or (is_all_dry and len(np.unique(graph.pieces[is_worthy])) < 2):
        return []

    links = _candidates(graph, site, settings.longest)
    is_fit = is_worthy[links.rays.streets] & is_worthy[links.targets] & _can_be_built(links, graph, site)
    chosen = _chosen(links, is_fit, graph, site, settings.spacing)

    least_classes = np.where(links.wet_shares > 0, StreetClass.STREET, StreetClass.LANE)
    classes = np.maximum(graph.classes[links.rays.streets], least_classes)
    return [
        Stroke(np.array([links.rays.starts[link], links.ends[link]]), StreetClass(classes[link])) for link in chosen
    ]


def _candidates(graph: StreetGraph, site: Site, longest: float) -> _Links:
    """A link for each ray that meets a street within about `longest` metres."""
    rays = _rays_towards_obstacles(graph, site)
    hits = _first_hits(graph, rays, longest)
    rays = rays.take(hits.rays)
    starts = rays.starts
    ends = starts + rays.directions * hits.distances[:, None]
    samples = starts[:, None] + (ends - starts)[:, None] * SAMPLES[:, None]
    return _Links(
        rays=rays,
        ends=ends,
        targets=hits.streets,
        lengths=hits.distances,
        samples=samples,
        wet_shares=(site.land.shore_distance.at(samples) < WET).mean(axis=1),
        geometries=shapely.linestrings(np.stack([starts, ends], axis=1)) if len(starts) else np.empty(0, object),
    )


def _rays_towards_obstacles(graph: StreetGraph, site: Site) -> _Rays:
    """Where links may start: straight on from a street that ends at an obstacle, or square off one that passes it."""
    arms = _arms_with_a_clear_way_on(graph)
    onward = heading(graph.arm_angles[arms] + np.pi)

    roadways = graph.roadways
    last_stations = roadways.lengths[roadways.run] - JUNCTION_CLEARANCE
    is_clear = (roadways.stations > JUNCTION_CLEARANCE) & (roadways.stations < last_stations)
    side_points = np.flatnonzero(is_clear)[::SIDE_STRIDE]
    side_streets = roadways.run[side_points]
    side_starts = roadways.points[side_points]
    lefts = left_of(roadways.direction_at(side_streets, roadways.stations[side_points]))

    rays = _Rays(
        starts=np.r_[graph.arm_places[arms], side_starts, side_starts],
        directions=np.r_[onward, lefts, -lefts],
        streets=np.r_[streets_of(arms), side_streets, side_streets],
        handicaps=np.r_[np.zeros(len(arms)), np.full(2 * len(side_points), SIDE_HANDICAP)],
    )
    distances = site.land.obstacle_distance.at(rays.starts)
    distances_ahead = site.land.obstacle_distance.at(rays.starts + rays.directions * APPROACH)
    return rays.take((distances < NEAR_OBSTACLE) & (distances_ahead < distances - LEAST_APPROACH))


def _arms_with_a_clear_way_on(graph: StreetGraph) -> Ints:
    """The arms, (clear,), whose street could carry straight on beyond their junction, where no other arm leaves."""
    onward_angles = graph.arm_angles + np.pi
    is_clear = np.ones(2 * len(graph), bool)
    neighbours = np.arange(2 * len(graph))
    for _ in range(graph.arm_degrees.max() - 1):
        neighbours = graph.next_arm[neighbours]
        is_clear &= np.cos(graph.arm_angles[neighbours] - onward_angles) < CLEAR_COSINE
    has_corner = np.abs(graph.arm_gaps - np.pi) > np.pi / 4
    return np.flatnonzero(is_clear & (has_corner | (graph.arm_degrees <= 2)))


def _first_hits(graph: StreetGraph, rays: _Rays, longest: float) -> _Hits:
    if not len(rays.starts):
        return _Hits(np.empty(0, int), np.empty(0, int), np.empty(0))
    # A ray begins one metre out, so that it does not meet the street that it leaves.
    near_ends = rays.starts + rays.directions
    far_ends = rays.starts + rays.directions * (longest + 1)
    ray_lines = shapely.linestrings(np.stack([near_ends, far_ends], axis=1))
    street_lines = graph.lines.to_shapely()
    ray, street = shapely.STRtree(street_lines).query(ray_lines, "intersects")
    meetings = shapely.intersection(ray_lines[ray], street_lines[street])
    distances = shapely.distance(shapely.points(rays.starts[ray]), meetings)
    nearest = best_in_group(ray, -distances)
    return _Hits(ray[nearest], street[nearest], distances[nearest])


def _can_be_built(links: _Links, graph: StreetGraph, site: Site) -> Bools:
    """Whether each link, (links,), lands well, holds its grade, has something to cross and avoids all obstructions."""
    land = site.land
    target_lines = graph.lines.take(links.targets).to_shapely()
    landing_stations = shapely.line_locate_point(target_lines, shapely.points(links.ends))
    target_directions = graph.lines.direction_at(links.targets, landing_stations)
    lands_squarely = np.abs(cross2(links.rays.directions, target_directions)) > LEAST_LANDING_SINE
    lands_ashore = land.shore_distance.at(links.ends) > LANDING_SHORE_DISTANCE

    rises = np.abs(land.ground.at(links.ends) - land.ground.at(links.rays.starts))
    holds_grade = rises < GRADE_SHARE * site.settings.max_grade * links.lengths

    is_bridge = links.wet_shares > LEAST_WET_SHARE
    joins_pieces_by_land = (graph.pieces[links.rays.streets] != graph.pieces[links.targets]) & (links.wet_shares == 0)
    is_useful = (links.lengths > SHORTEST_LINK) & (is_bridge | joins_pieces_by_land)

    is_fit: Bools = lands_squarely & lands_ashore & holds_grade & is_useful
    obstructions = shapely.STRtree(land.obstructions)
    obstructed, _ = obstructions.query(links.geometries, "dwithin", distance=OBSTRUCTION_CLEARANCE)
    is_fit[obstructed] = False
    return is_fit


def _chosen(links: _Links, is_fit: Bools, graph: StreetGraph, site: Site, spacing: float) -> list[int]:
    """Of the links that `is_fit`, (links,), marks, those to build; the cheapest first.

    A link is built if it joins pieces that are still apart, or if it is a bridge `spacing` metres from all the others.
    """
    ranks = graph.classes[links.rays.streets].clip(StreetClass.LANE, StreetClass.ARTERIAL)
    costs = links.lengths * (1 - CLASS_DISCOUNT * ranks) + links.rays.handicaps
    cheapest_first = np.flatnonzero(is_fit)[np.argsort(costs[is_fit], kind="stable")]
    source_pieces = graph.pieces[links.rays.streets]
    target_pieces = graph.pieces[links.targets]

    networks = np.arange(graph.pieces.max() + 1)  # for each piece; those that links have joined share a number
    chosen: list[int] = []
    for link in cheapest_first.tolist():
        source_network = networks[source_pieces[link]]
        target_network = networks[target_pieces[link]]
        gap = shapely.distance(links.geometries[chosen], links.geometries[link]).min(initial=np.inf)
        # Once two banks are joined, more bridges go only between the same banks, and not over every bay.
        is_further_bridge = (
            links.wet_shares[link] > 0
            and gap > spacing
            and (source_pieces[link] != target_pieces[link] or _spans_a_river(site, links.samples[link]))
        )
        if gap > LEAST_LINK_GAP and (source_network != target_network or is_further_bridge):
            networks[networks == target_network] = source_network
            chosen.append(link)
    return chosen


def _spans_a_river(site: Site, samples: Floats) -> bool:
    """Whether the water goes on far to both sides of a link. `samples` is (samples, 2): the points along it."""
    shore_distance = site.land.shore_distance
    midstream = samples[shore_distance.at(samples) < WET].mean(axis=0)
    left = left_of(samples[-1] - samples[0])
    along_river = left / norm(left) * RIVER_REACH
    both_sides = midstream + np.array([along_river, -along_river])
    return bool((shore_distance.at(both_sides) < RIVER_NEARNESS).all())
