"""Clearing the streets from painted obstructions, and leading the main roads round them.

Where no main road comes near, the streets count as such. Lanes just end.

                                .--->---.
---->---####---->----    --->--'  ####   '-->---      A main road that is blocked leaves its line at the ring:
        ####                      ####                the obstruction's outline, grown and rounded.
"""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from ...base.arrays import Floats, Geometries, norm, unit
from ...geometry.grid import Grid
from ...geometry.ragged import Lines
from ...streets.graph import StreetClass, StreetGraph, Stroke
from .linking import with_main_roads_linked
from .splicing import (
    NARROWEST_BLOCK,
    SAME_PLACE,
    STEP,
    cut_back,
    cut_clear,
    is_minor,
    is_touching,
    streets_near,
    with_priority,
)
from .tidying import Mender

# Metres.
VERGE = 1.0  # from an obstruction to the pavement of a street that may stay
RING_MARGIN = 8.0  # from an obstruction to the pavement of a detour
ROUNDING = 60.0  # the radius to which bays of an obstruction are filled
SMOOTHING = 4.0  # by which the steps of the land's grid are ironed out of its outline
EASING = 45.0  # to either side of the corner between a road and its detour, over which that is rounded
SHORTEST_EASING = 12.0

EASING_SHARES = np.linspace(0, 1, 16)[:, None]


class _Exit(NamedTuple):
    """Where a main road crosses a ring."""

    station: float  # metres round the ring
    road: shapely.LineString  # from there outward, as far as the next junction of main roads
    street_class: StreetClass


def obstructed(graph: StreetGraph, mender: Mender, obstructions: Geometries) -> StreetGraph:
    """The graph with no generated street on the `obstructions`, (polygons,), which the site's land already has."""
    if not is_touching(graph, obstructions, VERGE).any():
        return graph
    mended = graph
    for zone, street_class in _zones(graph, obstructions):
        mended = _led_round(mended, zone, mender.site.room(min(street_class, StreetClass.ARTERIAL)), street_class)
    mended = mender.tidied(mender.joined(cut_clear(mended, obstructions, VERGE), graph), graph)
    # Beside a junction of main roads a detour may be too cramped to survive the clean-up.
    mended = mender.tidied(with_main_roads_linked(mended, graph, mender.site), mended)
    return mender.kept_off(mended, obstructions, VERGE)


def _zones(graph: StreetGraph, obstructions: Geometries) -> list[tuple[shapely.Polygon, StreetClass]]:
    """The areas that roads must go round, each with the class of the widest that it blocks.

    `obstructions` is (polygons,). Those that leave no room for a road between them make one area.
    """
    blocked = graph.take(is_touching(graph, obstructions, VERGE) & (graph.classes > StreetClass.LANE))
    widest = max(StreetClass.HIGHWAY.reach(graph.sizes), StreetClass.ARTERIAL.reach(graph.sizes))
    zones = []
    for cluster in shapely.get_parts(shapely.union_all(shapely.buffer(obstructions, widest + RING_MARGIN + SMOOTHING))):
        is_here = streets_near(blocked, cluster, 0)
        # A street needs no way round of its own if a main road passes by.
        has_main_road = (streets_near(graph, cluster, NARROWEST_BLOCK) & ~is_minor(graph)).any()
        if has_main_road:
            is_here &= ~is_minor(blocked)
        if is_here.any():
            street_class = StreetClass(blocked.classes[is_here][blocked.reaches[is_here].argmax()])
            members = shapely.union_all(obstructions[shapely.intersects(obstructions, cluster)])
            clearance = street_class.reach(graph.sizes) + RING_MARGIN
            zone = members.buffer(clearance + ROUNDING).simplify(SMOOTHING / 8).buffer(-ROUNDING)
            zones += [(part, street_class) for part in shapely.get_parts(zone)]
    return zones


def _led_round(graph: StreetGraph, zone: shapely.Polygon, room: Grid, street_class: StreetClass) -> StreetGraph:
    """The graph in which arcs of a zone's ring join the main roads that entered it, as far as `room` allows."""
    ring = shapely.LineString(zone.exterior)
    is_led = (graph.classes >= min(street_class, StreetClass.ARTERIAL)) & ~graph.is_drawn
    exits = _exits(graph.take(is_led & streets_near(graph, zone, 2 * EASING)), zone)
    arcs = _arcs(ring, exits, room)
    if not arcs:
        return graph

    strokes = []
    replaced = [zone]
    for first, points in arcs.items():
        second = (first + 1) % len(exits)
        # Where a road has only this arc to go on by, the two are one road.
        if (first - 1) % len(exits) not in arcs:
            points, old_stretch = _eased(points, exits[first].road)
            replaced.append(old_stretch)
        if second not in arcs:
            points, old_stretch = _eased(points[::-1], exits[second].road)
            replaced.append(old_stretch)
        strokes.append(Stroke(points, min(exits[first].street_class, exits[second].street_class, street_class)))
    cleared = cut_back(graph, is_led, shapely.union_all(replaced))
    return with_priority(cleared, strokes)


def _exits(main: StreetGraph, zone: shapely.Polygon) -> list[_Exit]:
    """Where the main roads leave a zone, in order round its ring."""
    if not len(main):
        return []
    lines = main.lines.to_shapely()
    roads = shapely.line_merge(shapely.multilinestrings(lines)).difference(zone)
    exits = []
    for points in Lines.from_shapely(np.array([roads])).split():
        for outward in (points, points[::-1]):
            start = shapely.Point(outward[0])
            if zone.exterior.distance(start) < SAME_PLACE / 10:
                street_class = StreetClass(main.classes[shapely.distance(lines, start).argmin()])
                exits.append(_Exit(zone.exterior.project(start), shapely.LineString(outward), street_class))
    return sorted(exits, key=lambda found: found.station)


def _arcs(ring: shapely.LineString, exits: list[_Exit], room: Grid) -> dict[int, Floats]:
    """The arcs to build, each (points, 2), by the number of the exit from which it runs to the next."""
    arcs = {}
    lengths = {}
    for first, start in enumerate(exits if len(exits) > 1 else []):
        length = (exits[(first + 1) % len(exits)].station - start.station) % ring.length
        stations = (start.station + np.linspace(0, length, int(length / STEP) + 2)) % ring.length
        points = shapely.get_coordinates(shapely.line_interpolate_point(ring, stations))
        if length > 2 * SAME_PLACE and (room.at(points) > 0).all():
            arcs[first] = points
            lengths[first] = length
    if arcs and len(arcs) == len(exits):
        del arcs[max(lengths, key=lambda first: lengths[first])]  # the others join all the roads
    return arcs


def _eased(arc: Floats, road: shapely.LineString) -> tuple[Floats, shapely.Geometry]:
    """The arc, (points, 2), begun further out on its road in a curve; and the area of road that this replaces."""
    stations = np.r_[0, np.cumsum(norm(np.diff(arc, axis=0)))]
    along_road = min(EASING, road.length / 2)
    past_curve = int(np.searchsorted(stations, min(EASING / 2, stations[-1] / 3)))
    if along_road < SHORTEST_EASING or past_curve + 1 >= len(arc):
        return arc, shapely.Polygon()
    old_stretch = substring(road, 0, along_road)
    *_, before_start, start = shapely.get_coordinates(old_stretch)
    end = arc[past_curve]

    # A cubic Bézier curve, which leaves along the road and arrives along the arc.
    handle = norm(end - start) / 3
    first_handle = start + unit(before_start - start) * handle
    second_handle = end + unit(end - arc[past_curve + 1]) * handle
    t = EASING_SHARES
    curve = (1 - t) ** 3 * start + 3 * t * (1 - t) * ((1 - t) * first_handle + t * second_handle) + t**3 * end
    corner = shapely.Point(arc[0]).buffer(SAME_PLACE)
    return np.r_[curve, arc[past_curve + 1 :]], old_stretch.buffer(SAME_PLACE, cap_style="flat").union(corner)
