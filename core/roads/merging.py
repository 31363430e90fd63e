"""Merging the widths of a map's streets into one carriageway and one paved area."""

from dataclasses import replace

import numpy as np
import shapely

from ..base.arrays import Geometries, left_of, with_height
from ..geometry.draped import draped, outlines_of, polygons_in
from ..geometry.ragged import Lines
from ..streets.mapped import MappedGraph
from ..terrain.landscape import Terrain
from .circles import TURNING_RADIUS
from .grades import graded_streets
from .merged import MergedRoads

ROUNDING = 0.45  # of the kerb's radius; more would close the gaps between carriageways
SMALLEST_ISLAND = 40.0  # that is not paved over


def merged_roads(graph: MappedGraph, terrain: Terrain, railways: Geometries, circles: Geometries) -> MergedRoads:
    middles, level = graded_streets(graph, terrain, railways)
    roadways = middles
    lines = graph.lines.to_shapely()
    on_ground = graph.column("layer") == 0
    if len(graph):
        start, end = graph.trims.reshape(-1, 2).T
        steps = np.where(graph.lines.counts > 3, 4.0, 8.0)
        plan = graph.lines.resampled(steps, start, graph.lines.lengths - end)
        heights = middles.at(plan.run, start[plan.run] + plan.stations)[:, 2]
        roadways = Lines(with_height(plan.points, heights), plan.counts)
    discs = circles[np.unique(shapely.STRtree(lines[on_ground]).query(circles, "dwithin", 1.0)[0])]
    shapes = np.r_[lines[on_ground], discs]
    radius = graph.sizes.kerb_radius * ROUNDING
    halves, reaches = (
        np.r_[own[on_ground], np.full(len(discs), TURNING_RADIUS + more)]
        for own, more in ((graph.widths / 2, 0), (graph.reaches, 2))
    )
    carriageway, paved = (
        shapely.union_all(shapely.buffer(shapes, offsets + radius, quad_segs=3))
        .buffer(-radius, quad_segs=3)
        .simplify(0.03)
        for offsets in (halves, reaches)
    )
    paved = _without_islets(paved)
    kerbs = outlines_of(carriageway, level).flipped()
    backs = outlines_of(paved, level).flipped()
    if len(backs):
        nearest = shapely.STRtree(lines[on_ground]).nearest(shapely.points((backs.points + backs.edges / 2)[:, :2]))
        backs = replace(backs, labels=np.flatnonzero(on_ground)[nearest])
    structures = graph.column("structure")[roadways.run]
    roads = MergedRoads(
        graph,
        roadways,
        left_of(roadways.tangents()),
        kerbs,
        kerbs,
        backs,
        structures,
        backs.labels * 0,
        middles=middles,
        level=level,
        carriageway=carriageway,
        paved=paved,
        is_marked=np.empty(0, bool),
    )
    # Markings stay only on the sections that no other street reaches into.
    quads = shapely.polygons(roads.sections(graph.widths / 2)[..., :2])
    street = roadways.run[roadways.segments]
    claims = shapely.buffer(lines, graph.widths / 2 - 0.3, cap_style="flat", quad_segs=2)
    other, quad = shapely.STRtree(quads).query(claims, "intersects")
    is_marked = shapely.is_valid(quads)
    is_marked[quad[(street[quad] != other) & on_ground[other]]] = False
    # Nor on those that cut a bend, or that their own street comes back to.
    shapely.prepare([carriageway, paved])
    is_marked &= shapely.covers(carriageway, shapely.multipoints(roads.sections(graph.widths / 2 - 0.15)[..., :2]))
    one, other = shapely.STRtree(quads).query(quads, "intersects")
    is_marked[one[(street[one] == street[other]) & (np.abs(one - other) > 1)]] = False
    plain = shapely.difference(carriageway, shapely.union_all(quads[is_marked & on_ground[street]]))
    return replace(roads, junctions=draped(plain, level), is_marked=is_marked | ~on_ground[street])


def _without_islets(area: shapely.Geometry) -> shapely.Geometry:
    return shapely.union_all(
        [
            shapely.Polygon(
                part.exterior, [ring for ring in part.interiors if shapely.Polygon(ring).area > SMALLEST_ISLAND]
            )
            for part in polygons_in(area)
        ]
    )
