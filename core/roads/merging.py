"""Merging the widths of a map's streets into one carriageway and one paved area."""

from dataclasses import replace

import numpy as np
import shapely

from ..base.arrays import Bools, Floats, Geometries, left_of, with_height
from ..geometry.draped import draped, outlines_of, polygons_in
from ..geometry.ragged import Lines, Rings
from ..streets.mapped import MappedGraph
from ..terrain.landscape import Terrain
from .circles import TURNING_RADIUS
from .grades import graded_streets
from .merged import MergedRoads

ROUNDING = 0.45  # of the kerb's radius; more would close the gaps between carriageways
SMALLEST_ISLAND = 40.0  # square metres; a smaller gap between pavements is paved over
MOST_STRAIGHT_POINTS = 3  # a street with more points than this counts as curved

# Metres.
CURVED_STEP = 4.0  # the longest section of a curved street
STRAIGHT_STEP = 8.0
CIRCLE_SNAP = 1.0  # a turning circle further than this from every street on the ground is left out
CIRCLE_PAVEMENT = 2
OUTLINE_TOLERANCE = 0.03
ALLOWED_OVERLAP = 0.3  # by which another street may reach into a section that keeps its markings
ALLOWED_OVERHANG = 0.15  # by which the corners of such a section may lie beyond the kerb


def merged_roads(graph: MappedGraph, terrain: Terrain, railways: Geometries, circles: Geometries) -> MergedRoads:
    """The roads of a map's streets.

    `railways` is (railways,): lines in plan that bridges must clear. `circles` is (circles,): the points at which the
    map has turning circles.
    """
    middles, level = graded_streets(graph, terrain, railways)
    roadways = _roadways(graph, middles)
    lines = graph.lines.to_shapely()
    carriageway, paved = _paved_areas(graph, lines, circles)
    kerbs = outlines_of(carriageway, level).flipped()
    backs = _labelled_with_streets(outlines_of(paved, level).flipped(), graph, lines)
    # The junctions and the markings are worked out from the sections of these roads, so they start as placeholders.
    roads = MergedRoads(
        graph=graph,
        roadways=roadways,
        lefts=left_of(roadways.tangents()),
        junctions=kerbs,
        kerbs=kerbs,
        backs=backs,
        structures=graph.column("structure")[roadways.run],
        edge_structures=np.zeros_like(backs.labels),  # all on the ground
        middles=middles,
        level=level,
        carriageway=carriageway,
        paved=paved,
        is_marked=np.empty(0, bool),
    )

    shapely.prepare([carriageway, paved])
    quads = shapely.polygons(roads.sections(graph.widths / 2)[..., :2])
    on_ground = graph.column("layer")[roadways.run[roadways.segments]] == 0
    is_clear = _clear_sections(roads, quads, lines)
    unmarked = shapely.difference(carriageway, shapely.union_all(quads[is_clear & on_ground]))
    return replace(roads, junctions=draped(unmarked, level), is_marked=is_clear | ~on_ground)


def _roadways(graph: MappedGraph, middles: Lines) -> Lines:
    """The part of each street between its junctions, as a line in space with the heights of the whole `middles`."""
    if not len(graph):
        return middles
    start_trims, end_trims = graph.trims.reshape(-1, 2).T
    steps = np.where(graph.lines.counts > MOST_STRAIGHT_POINTS, CURVED_STEP, STRAIGHT_STEP)
    in_plan = graph.lines.resampled(steps, start_trims, graph.lines.lengths - end_trims)
    heights = middles.at(in_plan.run, start_trims[in_plan.run] + in_plan.stations)[:, 2]
    return Lines(with_height(in_plan.points, heights), in_plan.counts)


def _paved_areas(
    graph: MappedGraph, lines: Geometries, circles: Geometries
) -> tuple[shapely.Geometry, shapely.Geometry]:
    """The area in plan of the roads on the ground: out to the kerbs, and out to the backs of the pavements.

    `lines` is (streets,): their middles. `circles` is (circles,): the points at which the map has turning circles.
    """
    on_ground = graph.column("layer") == 0
    on_street, _ = shapely.STRtree(lines[on_ground]).query(circles, "dwithin", CIRCLE_SNAP)
    circles = circles[np.unique(on_street)]
    middles = np.r_[lines[on_ground], circles]
    to_kerbs = np.r_[graph.widths[on_ground] / 2, np.full(len(circles), TURNING_RADIUS)]
    to_backs = np.r_[graph.reaches[on_ground], np.full(len(circles), TURNING_RADIUS + CIRCLE_PAVEMENT)]

    radius = graph.sizes.kerb_radius * ROUNDING
    carriageway = _rounded_union(middles, to_kerbs, radius)
    paved = _without_islets(_rounded_union(middles, to_backs, radius))
    return carriageway, paved


def _rounded_union(middles: Geometries, offsets: Floats, radius: float) -> shapely.Geometry:
    """All that lies within `offsets` metres of `middles`, both (lines and points,), with its inner corners rounded."""
    # Growing too far and shrinking back is what rounds them.
    grown = shapely.union_all(shapely.buffer(middles, offsets + radius, quad_segs=3))
    return grown.buffer(-radius, quad_segs=3).simplify(OUTLINE_TOLERANCE)


def _without_islets(area: shapely.Geometry) -> shapely.Geometry:
    """The area with its small holes filled."""
    parts = []
    for part in polygons_in(area):
        holes = [ring for ring in part.interiors if shapely.Polygon(ring).area > SMALLEST_ISLAND]
        parts.append(shapely.Polygon(part.exterior, holes))
    return shapely.union_all(parts)


def _labelled_with_streets(backs: Rings, graph: MappedGraph, lines: Geometries) -> Rings:
    """The backs, each edge labelled with the nearest street on the ground. `lines` is (streets,): their middles."""
    if not len(backs):
        return backs
    ground_streets = np.flatnonzero(graph.column("layer") == 0)
    edge_middles = shapely.points((backs.points + backs.edges / 2)[:, :2])
    nearest = shapely.STRtree(lines[ground_streets]).nearest(edge_middles)
    return replace(backs, labels=ground_streets[nearest])


def _clear_sections(roads: MergedRoads, quads: Geometries, lines: Geometries) -> Bools:
    """Which sections, (sections,), have their piece of the carriageway to themselves, and so can keep their markings.

    `quads` is (sections,): their polygons in plan. `lines` is (streets,): the streets' middles.
    """
    half_widths = roads.graph.widths / 2
    street_of_section = roads.roadways.run[roads.roadways.segments]
    on_ground = roads.graph.column("layer") == 0
    tree = shapely.STRtree(quads)
    is_clear = shapely.is_valid(quads)

    # Not those that another street reaches into.
    strips = shapely.buffer(lines, half_widths - ALLOWED_OVERLAP, cap_style="flat", quad_segs=2)
    street, section = tree.query(strips, "intersects")
    is_clear[section[(street_of_section[section] != street) & on_ground[street]]] = False

    # Nor those that cut a bend.
    corners = shapely.multipoints(roads.sections(half_widths - ALLOWED_OVERHANG)[..., :2])
    is_clear &= shapely.covers(roads.carriageway, corners)

    # Nor those that their own street comes back to.
    section, touched = tree.query(quads, "intersects")
    is_same_street = street_of_section[section] == street_of_section[touched]
    is_clear[section[is_same_street & (np.abs(section - touched) > 1)]] = False
    return is_clear
