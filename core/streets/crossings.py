"""Straight links over water and rough land. The road stage makes bridges and tunnels of them."""

import numpy as np
import shapely

from ..base.arrays import Floats, Ints, best_in_group, cross2, heading, left_of, norm
from ..settings import BridgeSettings
from .graph import StreetClass, StreetGraph, Stroke
from .site import Site

NEAR_OBSTACLE = 75.0
SMALLEST_PIECE = 250.0  # metres of street that are worth a link
SAMPLES = np.linspace(0, 1, 40)


def crossings(graph: StreetGraph, site: Site, settings: BridgeSettings) -> list[Stroke]:
    """The links that join the graph's pieces, and further bridges at the wanted spacing."""
    land = site.land
    pieces = graph.pieces
    worthy = np.bincount(pieces, graph.lines.lengths)[pieces] > SMALLEST_PIECE
    if not settings.longest or (land.shore_distance.values.min() > 0 and len(np.unique(pieces[worthy])) < 2):
        return []
    starts, ways, sources, handicaps = _departures(graph, site)
    ray, targets, lengths = _first_hits(graph, starts, ways, settings.longest)
    starts = starts[ray]
    ways = ways[ray]
    sources = sources[ray]
    ends = starts + ways * lengths[:, None]
    points = starts[:, None] + (ends - starts)[:, None] * SAMPLES[:, None]
    wet = (land.shore_distance.at(points) < 1).mean(axis=1)
    across = graph.lines.direction_at(
        targets, shapely.line_locate_point(graph.lines.take(targets).to_shapely(), shapely.points(ends))
    )
    rise = np.abs(land.ground.at(ends) - land.ground.at(starts))
    fit = worthy[sources] & worthy[targets] & (np.abs(cross2(ways, across)) > 0.75) & (lengths > 30)
    fit &= (rise < 0.8 * site.settings.max_grade * lengths) & (land.shore_distance.at(ends) > 18)
    fit &= (wet > 0.12) | ((pieces[sources] != pieces[targets]) & (wet == 0))
    links = shapely.linestrings(np.stack([starts, ends], axis=1)) if len(ray) else np.empty(0, object)
    fit[shapely.STRtree(land.obstructions).query(links, "dwithin", distance=10)[0]] = False

    costs = lengths * (1 - 0.2 * graph.classes[sources].clip(0, 2)) + handicaps[ray]
    joined = np.arange(pieces.max() + 1)
    chosen = list[int]()
    for link in np.flatnonzero(fit)[np.argsort(costs[fit], kind="stable")].tolist():
        one, other = joined[pieces[[sources[link], targets[link]]]]
        gap = shapely.distance(links[chosen], links[link]).min(initial=np.inf)
        # Once two banks are joined, more bridges go only between the same banks, and not over every bay.
        is_another = (
            wet[link]
            and gap > settings.spacing
            and (pieces[sources[link]] != pieces[targets[link]] or _spans(site, points[link]))
        )
        if gap > 45 and (one != other or is_another):
            joined[joined == other] = one
            chosen.append(link)
    classes = graph.classes[sources].clip(StreetClass.STREET * (wet > 0))
    return [Stroke(np.array([starts[link], ends[link]]), StreetClass(classes[link])) for link in chosen]


def _spans(site: Site, points: Floats) -> bool:
    """Whether the water goes on far to both sides of a link, as a river does."""
    water = site.land.shore_distance
    middle = points[water.at(points) < 1].mean(axis=0)
    aside = left_of(points[-1] - points[0])
    reach = aside / norm(aside) * 220
    return bool((water.at(middle + np.array([reach, -reach])) < 90).all())


def _departures(graph: StreetGraph, site: Site) -> tuple[Floats, Floats, Ints, Floats]:
    """Where links may start, their directions, their streets, and how much less welcome each is.

    Best is straight on from a street that ends at the obstacle; failing that, square off one that passes it.
    """
    opposite = (np.abs(graph.arm_gaps - np.pi) > np.pi / 4) & (graph.arm_degrees > 2)
    onward = graph.arm_angles + np.pi
    clear = np.ones(len(onward), bool)
    other = np.arange(len(onward))
    for _ in range(graph.arm_degrees.max() - 1):
        other = graph.next_arm[other]
        clear &= np.cos(graph.arm_angles[other] - onward) < 0.6
    arms = np.flatnonzero(clear & (opposite | (graph.arm_degrees <= 2)))
    roadways = graph.roadways
    passing = np.flatnonzero((roadways.stations > 18) & (roadways.stations < roadways.lengths[roadways.run] - 18))[::3]
    street = roadways.run[passing]
    aside = left_of(roadways.direction_at(street, roadways.stations[passing]))
    starts = np.r_[graph.arm_places[arms], roadways.points[passing], roadways.points[passing]]
    ways = np.r_[heading(onward[arms]), aside, -aside]
    sources = np.r_[arms // 2, street, street]
    obstacles = site.land.obstacle_distance
    near = (obstacles.at(starts) < NEAR_OBSTACLE) & (obstacles.at(starts + ways * 15) < obstacles.at(starts) - 5)
    return starts[near], ways[near], sources[near], (70.0 * (np.arange(len(starts)) >= len(arms)))[near]


def _first_hits(graph: StreetGraph, starts: Floats, ways: Floats, reach: float) -> tuple[Ints, Ints, Floats]:
    """The rays that meet a street, the first street that each meets, and how far off."""
    if not len(starts):
        return np.empty(0, int), np.empty(0, int), np.empty(0)
    rays = shapely.linestrings(np.stack([starts + ways, starts + ways * (reach + 1)], axis=1))
    streets = graph.lines.to_shapely()
    ray, street = shapely.STRtree(streets).query(rays, "intersects")
    gaps = shapely.distance(shapely.points(starts[ray]), shapely.intersection(rays[ray], streets[street]))
    first = best_in_group(ray, -gaps)
    return ray[first], street[first], gaps[first]
