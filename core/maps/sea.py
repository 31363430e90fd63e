"""The sea, from a map's coastlines. They run with the land on their left, and an extract has only pieces of them."""

import numpy as np
import shapely

from ..base.arrays import Floats, Geometries, left_of, norm, unit
from ..geometry.ragged import Lines
from .projected import ProjectedMap

# Metres.
OPEN_SEA = 30_000.0  # that the sea may reach from the origin, along x and y
PAST_HORIZON = 4 * OPEN_SEA  # that a loose end of a coast is carried on
LONGEST_GAP = 400.0  # in a coastline, that is closed
PROBE_OFFSET = 0.2  # beside a coast, where it is tested what lies on that side

# Outside its area a map has only some of the coast, which may contradict the rest. Its vote counts for this much.
OUTSIDE_WEIGHT = 1e-3


def sea_of(projected: ProjectedMap) -> Geometries:
    """The polygons of the sea, (polygons,).

    The coasts are carried on to the horizon, and cut the world into regions. The sea is those on their right.
    """
    if not projected.of("coast"):
        return np.empty(0, object)
    area = projected.area
    coasts = _joined(projected.shapes("coast"))
    unbroken = _joined([*coasts.to_shapely(), *_links_over_gaps(coasts, area)])
    dividers = [shapely.LineString(_carried_to_horizon(points, area)) for points in unbroken.split()]
    world = shapely.box(-OPEN_SEA, -OPEN_SEA, OPEN_SEA, OPEN_SEA)
    regions = shapely.get_parts(shapely.polygonize([shapely.union_all([world.boundary, *dividers])]))
    return np.asarray(regions[_votes_for_land(regions, coasts, area) < 0])


def _joined(line_strings: Geometries | list[shapely.LineString]) -> Lines:
    """Line strings, (lines,), as lines in plan, joined wherever one ends and another begins."""
    merged = shapely.line_merge(shapely.multilinestrings(line_strings), directed=True)
    return Lines.from_shapely(np.array([merged]))


def _links_over_gaps(coasts: Lines, area: shapely.Geometry) -> list[shapely.LineString]:
    """A straight link from the end of one coast to the start of another, wherever each is the other's nearest."""
    ends = coasts.points[coasts.lasts]
    starts = coasts.points[coasts.starts]
    gaps = norm(ends[:, None] - starts)  # a row for each end, and a column for each start
    is_closed = np.diag(gaps) == 0
    gaps[is_closed] = np.inf
    np.fill_diagonal(gaps, np.inf)

    links = []
    for end, start in enumerate(gaps.argmin(axis=1)):
        if gaps[end, start] < LONGEST_GAP and gaps[:, start].argmin() == end:
            links.append(shapely.LineString([ends[end], starts[start]]))
    return [link for link in links if not _passes_through(link, area)]


def _carried_to_horizon(coast: Floats, area: shapely.Geometry) -> Floats:
    """A coast, (points, 2), with a far point before and after it, unless it is closed."""
    if (coast[0] == coast[-1]).all():
        return coast
    return np.vstack([_far_point(coast[::-1], area), coast, _far_point(coast, area)])


def _far_point(coast: Floats, area: shapely.Geometry) -> Floats:
    """Where, (2,), a coast, (points, 2), goes from its last point: on as it has run, or else away from the map."""
    end = coast[-1]
    onward = end + unit(end - coast[0]) * PAST_HORIZON
    if not _passes_through(shapely.LineString([end, onward]), area):
        return np.asarray(onward)
    middle = shapely.get_coordinates(area.centroid)[0]
    return np.asarray(end + unit(end - middle) * PAST_HORIZON)


def _passes_through(made_up: shapely.LineString, area: shapely.Geometry) -> bool:
    """Whether a made-up piece of coast crosses the area from outside. If it were real, the map would have had it."""
    return bool(area.intersects(made_up) and not area.intersects(made_up.boundary))


def _votes_for_land(regions: Geometries, coasts: Lines, area: shapely.Geometry) -> Floats:
    """The metres of coast that have each of `regions` on their left, less those that have it on their right.

    `regions` and the result are (regions,). `coasts` are lines in plan.
    """
    middles = (coasts.points[1:] + coasts.points[:-1])[coasts.segments] / 2
    steps = np.diff(coasts.points, axis=0)[coasts.segments]
    segments = shapely.linestrings(np.stack([middles - steps / 2, middles + steps / 2], axis=1))
    weights = norm(steps) * np.where(shapely.intersects(area, segments), 1, OUTSIDE_WEIGHT)

    votes = np.zeros(len(regions))
    for side in (-1, 1):  # the right, and the left
        probes = middles + left_of(unit(steps)) * side * PROBE_OFFSET
        segment, region = shapely.STRtree(regions).query(shapely.points(probes), "within")
        votes += side * np.bincount(region, weights=weights[segment], minlength=len(regions))
    return votes
