"""Laying the artist's streets over a plan: those that are drawn, and the roads to waypoints."""

import numpy as np
import shapely

from ...inputs.edits import DrawnStreet, Position
from ...settings import PathSettings
from ...streets.drawn import SNAP, drawn_strokes
from ...streets.graph import StreetClass, StreetGraph
from ...streets.joining import joined
from ...streets.paths import OldRoads
from .linking import cheapest_way, widening_costs, with_main_roads_linked
from .splicing import is_minor, streets_near, with_class, with_priority, with_strokes
from .tidying import Mender

ROAD_SEARCH = 600.0  # metres beyond the nearest street within which a road from a waypoint heeds the others


def with_drawn(graph: StreetGraph, mender: Mender, streets: tuple[DrawnStreet, ...]) -> StreetGraph:
    """The graph with the drawn streets, which outrank all others."""
    mended = mender.tidied(mender.joined(laid(graph, mender, streets), graph), graph)
    return mender.tidied(with_main_roads_linked(mended, graph, mender.site), mended)


def laid(graph: StreetGraph, mender: Mender, streets: tuple[DrawnStreet, ...]) -> StreetGraph:
    """The graph with the artist's streets in it, not yet tidied."""
    strokes = drawn_strokes(mender.site.land.size, streets)
    if not strokes:
        return graph
    return with_priority(graph, joined(strokes, SNAP, mender.site.room(StreetClass.ARTERIAL)))


def with_waypoint(graph: StreetGraph, mender: Mender, settings: PathSettings, waypoint: Position) -> StreetGraph:
    """The graph with a main road to the waypoint: a new one as far as the streets, and then widened streets."""
    place = shapely.Point(waypoint)
    distance = shapely.distance(graph.lines.to_shapely(), place).min()
    near = graph.take(streets_near(graph, place, distance + ROAD_SEARCH))
    mended, is_new = with_strokes(graph, OldRoads(mender.site, settings).reaching(near.strokes(), [waypoint]))

    main_junctions = mended.ends[(mended.classes >= StreetClass.ARTERIAL) & ~is_new].ravel()
    nearest = shapely.distance(mended.lines.to_shapely(), place).argmin()
    if len(main_junctions):
        costs = widening_costs(mended, mender.site)
        way = np.r_[nearest, cheapest_way(mended, costs, main_junctions, mended.ends[nearest])]
        way = way[is_minor(mended)[way] & (costs[way] <= mended.lines.lengths[way])]
        if len(way):
            mended = with_class(mended, way, StreetClass.ARTERIAL)
    return mender.tidied(mended, graph)
