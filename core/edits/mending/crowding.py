"""Closer streets where more people are painted, fewer where fewer are, and none where the town is not wanted."""

import numpy as np
import shapely

from ...base import keyed
from ...base.arrays import Bools, left_of, norm, unit
from ...geometry.grid import Grid
from ...geometry.ragged import Lines
from ...lots.subdivision import LARGEST_HALVED
from ...streets.graph import StreetClass, StreetGraph, Stroke
from ...streets.site import Site
from .linking import OVERSHOOT, without_lifelines
from .splicing import NARROWEST_BLOCK, STEP, area_of, cut_back, faces_of, is_minor, streets_near, with_infill
from .tidying import Mender

# The strength of paint at which a block is divided is its least, and up to its spread more by the block's luck.
DIVIDING_STRENGTH = 0.2
DIVIDING_SPREAD = 0.5
LONGEST_CROWDED_BLOCK = 1.15  # spacings of the lanes
HALVINGS = 2
MOST_THINNED = 0.6  # the share of the lanes that would go at full strength
LUCK_CELL = 20.0  # metres, so that a block which is reshaped a little keeps its luck


def crowded(graph: StreetGraph, mender: Mender, crowding: Grid) -> StreetGraph:
    """The graph with lanes through the blocks where `crowding` is above 0, and fewer lanes where it is below."""
    site = mender.site
    middles = graph.middles()
    luck = keyed.uniform(keyed.place_keys(site.key, middles), "thinning")
    is_spare = is_minor(graph) & (graph.classes == StreetClass.LANE) & (luck < -crowding.at(middles) * MOST_THINNED)
    thinned = graph.take(~without_lifelines(graph, is_spare)) if is_spare.any() else graph

    faces = faces_of(graph)
    faces = faces[shapely.area(faces) < LARGEST_HALVED]
    places = shapely.get_coordinates(shapely.point_on_surface(faces))
    luck = keyed.uniform(keyed.place_keys(site.key, places / LUCK_CELL), "dividing")
    faces = faces[crowding.at(places) > DIVIDING_STRENGTH + DIVIDING_SPREAD * luck]
    room = site.room(StreetClass.LANE)
    lanes = [lane for face in faces for lane in _halving_lanes(face, site, room, HALVINGS)]
    return mender.tidied(with_infill(thinned, lanes, shapely.multipolygons(faces)), graph)


def _halving_lanes(face: shapely.Polygon, site: Site, room: Grid, halvings: int) -> list[Stroke]:
    """A lane across the middle of a block that is long enough, and those that halve its halves in turn."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(face))
    sides = np.diff(corners[:3], axis=0)
    long_side = sides[norm(sides).argmax()]
    shortest_half = 2 * StreetClass.STREET.reach(site.sizes) + NARROWEST_BLOCK
    if not halvings or norm(long_side) < max(LONGEST_CROWDED_BLOCK * site.spacing(StreetClass.LANE), 2 * shortest_half):
        return []
    middle = shapely.get_coordinates(face.centroid)[0]
    across = left_of(long_side)
    cut = shapely.LineString([middle - across, middle + across])
    chords = Lines.from_shapely(np.array([cut.intersection(face)]))
    if len(chords) != 1 or (room.at(chords.resampled(STEP).points) < 0.5).any():
        return []
    start, end = chords.points[chords.tips]
    beyond = unit(end - start) * OVERSHOOT
    lanes = [Stroke(np.array([start - beyond, end + beyond]), StreetClass.LANE)]
    one_side = cut.buffer(norm(long_side), single_sided=True)
    for half in (face.intersection(one_side), face.difference(one_side)):
        if isinstance(half, shapely.Polygon) and not half.is_empty:
            lanes += _halving_lanes(half, site, room, halvings - 1)
    return lanes


def emptied(graph: StreetGraph, mender: Mender, region: Bools) -> StreetGraph:
    """The graph without lesser streets in a region of the land's grid, (rows, columns), but for those that link it."""
    area = area_of(region, mender.site.land.ground.axis)
    is_unwanted = without_lifelines(graph, streets_near(graph, area, 0) & is_minor(graph))
    return mender.tidied(cut_back(graph, is_unwanted, area), graph)
